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
            return value if value == low == high else f"{value} [{low}, {high}]"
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
    gaps = [min(abs(first - second), 1e308) for first in finite for second in finite if first != second]
    largest = max(map(abs, finite), default=0.0)
    scientific = not 0.1 <= largest < 1e6
    # A decay's information lies in its distance from 1.
    size = min(largest, abs(1 - largest) or 1.0)
    if math.isfinite(estimate.low) and math.isfinite(estimate.high) and max(gaps, default=0) <= 1e-7 * size:
        exact = _trimmed(_digits(finite[0], max(_exponent(size) - 5, _exponent(largest) - 14), scientific))
        return "not determined" if estimate.value is None else exact, exact, exact
    # A value that almost touches one end must not claim more digits than the width supports.
    scale = max(min(gaps), max(gaps) / 20) if gaps else size
    last_place = max(_exponent(scale) - 1, _exponent(largest) - 14)
    value, low, high = (_digits(number, last_place, scientific) for number in numbers)
    return value, low, high


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0


def _digits(number: float | None, last_place: int, scientific: bool) -> str:
    if number is None:
        return "not determined"
    if number == 0 or not math.isfinite(number):
        return f"{number + 0.0:g}"
    if scientific or (_exponent(number) <= last_place and abs(number) < 0.01):
        decimals = max(_exponent(number) - last_place, 1)
        carried = int(f"{number:.{decimals}e}".split("e")[1])  # 9.996e-4 rounds up to 1.000e-3.
        shown = float(f"{number:.{decimals}e}") if carried < 308 else number
        mantissa, exponent = f"{shown:.{max(carried - last_place, 1)}e}".split("e")
        return f"{mantissa}e{int(exponent)}" if int(exponent) else mantissa
    last_place = min(last_place, _exponent(number) - 1)
    if 1e-12 < 1 - number < 10.0**last_place:
        last_place = _exponent(1 - number)  # A decay just below 1 must not read as no decay.
    return f"{round(number, -last_place):.{max(-last_place, 0)}f}"


def _trimmed(text: str) -> str:
    mantissa, marker, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + marker + exponent
