"""A value with its interval, and how to print one."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A best value and its interval.

    Attributes:
        value: The best value, or None where the data do not determine one. Never NaN.
        low: The lower end of the interval; minus infinity (null in JSON) where there is none.
        high: The upper end of the interval; infinity (null in JSON) where there is none.
    """

    value: float | None
    low: float
    high: float

    def __contains__(self, truth: float) -> bool:
        return bool(self.low <= truth <= self.high)

    def __str__(self) -> str:
        value, low, high = justified_digits(self)
        if self.value is not None:
            return f"{value} [{low}, {high}]"
        bounded = math.isfinite(self.low) or math.isfinite(self.high)
        return f"not determined [{low}, {high}]" if bounded else "not determined"


def mapped(estimate: Estimate, monotone: Callable[[float], float]) -> Estimate:
    """The estimate of a rising or falling function of the estimated quantity."""
    low, high = sorted((float(monotone(estimate.low)), float(monotone(estimate.high))))
    return Estimate(None if estimate.value is None else float(monotone(estimate.value)), low, high)


def justified_digits(estimate: Estimate) -> tuple[str, str, str]:
    """Value, low and high as text, to the second digit of the interval's narrower side."""
    numbers = (estimate.value, estimate.low, estimate.high)
    finite = [number for number in numbers if number is not None and math.isfinite(number)]
    gaps = [abs(first - second) for first in finite for second in finite if first != second]
    largest = max(map(abs, finite), default=0.0)
    if not gaps:
        last_place = _exponent(largest) - 5
    else:
        # A value that almost touches one end must not claim more digits than the width supports.
        last_place = max(_exponent(max(min(gaps), max(gaps) / 20)) - 1, _exponent(largest) - 11)
    value, low, high = (_digits(number, last_place, not 0.01 <= largest < 1e6) for number in numbers)
    return value, low, high


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0


def _digits(number: float | None, last_place: int, scientific: bool) -> str:
    if number is None:
        return "not determined"
    if number == 0 or not math.isfinite(number):
        return f"{number + 0.0:g}"
    if scientific or _exponent(number) <= last_place:
        mantissa, exponent = f"{number:.{max(_exponent(number) - last_place, 1)}e}".split("e")
        return f"{mantissa}e{int(exponent)}" if int(exponent) else mantissa
    return f"{round(number, -last_place):.{max(-last_place, 0)}f}"
