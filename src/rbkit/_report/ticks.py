"""Round numbers along an axis."""

import math

_MOST_NAMES = 12


def linear_ticks(low: float, high: float, most: int = 6, whole: bool = False) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    rough = max((high - low) / most, 1.0 if whole else 1e-300)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def log_ticks(low: float, high: float) -> list[float]:
    """Powers of ten, with 2 and 5 between them if there is room."""
    if high < 6 * low:
        return linear_ticks(low, high)
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    factors = (1, 2, 5) if high < 500 * low else (1,)
    powers = range(first, min(last, 307) + 1, math.ceil((last - first) / 8))
    return [tick for power in powers for factor in factors if low <= (tick := factor * 10.0**power) <= high]


def named_ticks(names: tuple[str, ...], most: int = _MOST_NAMES) -> list[int]:
    """The places whose names fit side by side."""
    room = max(min(most, 5 * most // (max(map(len, names)) + 2)), 1)
    return list(range(0, len(names), math.ceil(len(names) / room)))


def tick_text(tick: float) -> str:
    """Short, and never 0.0000 for a small number."""
    if tick == 0 or 0.01 <= abs(tick) < 1e5:
        return f"{tick + 0.0:.12g}"
    mantissa, exponent = f"{tick:.9e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
