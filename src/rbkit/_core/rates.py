"""Conversions between a decay and error rates. Integer division keeps them exact at any dimension."""


def error_rate(decay: float, dimension: int) -> float:
    """r = (d - 1)(1 - p) / d."""
    return (dimension - 1) / dimension * (1 - decay)


def process_infidelity(decay: float, dimension: int) -> float:
    """(d^2 - 1)(1 - p) / d^2."""
    return (dimension**2 - 1) / dimension**2 * (1 - decay)


def decay_of(rate: float, dimension: int) -> float:
    """The p that has the error rate r."""
    return 1 - rate * (dimension / (dimension - 1))
