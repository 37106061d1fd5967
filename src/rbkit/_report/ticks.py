"""Round numbers along an axis."""

import itertools
import math
from collections.abc import Sequence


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


def name_step(names: Sequence[str], letters: int) -> int:
    """Every how many names one can be shown, on an axis that is as wide as this many letters."""
    return math.ceil(len(names) / max(letters // (max(map(len, names)) + 2), 1))


def tick_texts(ticks: Sequence[float]) -> list[str]:
    """The numbers of one axis in one notation, and never 0.0000 for a small one."""
    largest = max(map(abs, ticks), default=0.0)
    # Matplotlib's ticks can miss zero by a rounding error.
    gap = min((abs(one - other) for one, other in itertools.pairwise(ticks)), default=0.0)
    ticks = [tick if abs(tick) > gap * 1e-9 or min(ticks) > 0 else 0.0 for tick in ticks]
    if 0.005 < largest < 1e6 and not any(0 < abs(tick) < 0.99e-3 for tick in ticks):
        return [f"{tick:.12g}" for tick in ticks]
    parts = [f"{tick:.9e}".split("e") for tick in ticks]
    return [f"{float(digits):.10g}e{int(power)}" if float(digits) else "0" for digits, power in parts]
