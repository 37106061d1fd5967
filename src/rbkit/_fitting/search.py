"""The global search for the decay rate, -ln p. A and B are linear, so each rate has one best pair."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._fitting.rows import Means

SLOWEST = 1e-18
"""The rate that stands for p = 1: exp(-SLOWEST) rounds to 1, yet a straight line is still in the model."""

_BATCH = 200_000


@dataclass(frozen=True, eq=False)
class LinearFits:
    """The best A and B at each of several rates. `height` is A p^m at the shortest length.

    Attributes:
        misfit: The weighted sum of squares, with B kept within its limits.
        unlimited: The B that would be best without limits.
        asymptote_error: The standard error of B at this rate; 0 if B is fixed.
        height_error: The standard error of the height at this rate and this B.
        trade: How far the height moves when B rises by one.
    """

    misfit: Floats
    height: Floats
    asymptote: Floats
    unlimited: Floats
    asymptote_error: Floats
    height_error: Floats
    trade: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """A p^m + B for some means, with B between `floor` and `ceiling`; they are equal if B is fixed."""

    means: Means
    floor: float
    ceiling: float

    @property
    def free(self) -> bool:
        """Whether B is fitted."""
        return self.floor < self.ceiling

    def solve(self, rates: Floats) -> LinearFits:
        """Solve for A and B at each rate."""
        step = max(_BATCH // len(self.means.lengths), 1)
        if len(rates) <= step:
            return LinearFits(*self._solve(rates))
        batches = [self._solve(rates[start : start + step]) for start in range(0, len(rates), step)]
        return LinearFits(*map(np.concatenate, zip(*batches, strict=True)))

    def misfit(self, rates: Floats) -> Floats:
        """The least weighted sum of squares at each rate."""
        return self.solve(rates).misfit

    def _solve(self, rates: Floats) -> tuple[Floats, ...]:
        lengths, value, weight = self.means.lengths, self.means.value, self.means.weight
        change = np.expm1(rates[:, None] * (lengths[0] - lengths))
        shape = 1 + change
        norm = (shape * shape) @ weight
        trade = -(shape @ weight) / norm
        if not self.free:
            height = shape @ (weight * (value - self.floor)) / norm
            residual = (value - self.floor) - height[:, None] * shape
            fixed = np.full(len(rates), self.floor)
            return (residual * residual) @ weight, height, fixed, fixed, 0 * norm, norm**-0.5, trade
        total = weight.sum()
        level, mean_change = value @ weight / total, change @ weight / total
        change -= mean_change[:, None]
        spread = (change * change) @ weight
        slope = change @ (weight * (value - level)) / spread
        residual = (value - level) - slope[:, None] * change
        unlimited = level - slope * (1 + mean_change)
        variance = 1 / total + (1 + mean_change) ** 2 / spread
        asymptote = np.minimum(np.maximum(unlimited, self.floor), self.ceiling)
        misfit = (residual * residual) @ weight + (asymptote - unlimited) ** 2 / variance
        height = shape @ (weight * value) / norm + trade * asymptote
        return misfit, height, asymptote, unlimited, np.sqrt(variance), norm**-0.5, trade


def rate_grid(lengths: Floats) -> Floats:
    """Rates from no decay at all to one that is over by the second length, six a decade."""
    # The second limit keeps A, which is extrapolated to m = 0, far from overflow.
    fastest = min(30 / (lengths[1] - lengths[0]), 100 / max(lengths[0], 1))
    slowest = 1e-7 / lengths[-1]
    steps = np.arange(math.ceil(6 * math.log10(fastest / slowest)), -2, -1)[:-1]
    return np.concatenate(([SLOWEST], fastest * 10 ** (-steps / 6)))


def minimize(misfit: Callable[[Floats], Floats], grid: Floats, points: int = 33) -> tuple[float, float]:
    """The best place on a rising grid, refined, and a step over which the misfit barely changes.

    Zooming needs no derivative, so it is safe at the kink where B meets a limit.
    """
    fractions = np.arange(points) / (points - 1)
    for zoom in range(60):
        values = misfit(grid)
        best = int(values.argmin())
        left, right = max(best - 1, 0), min(best + 1, len(grid) - 1)
        width = grid[right] - grid[left]
        rise = values[left] + values[right] - 2 * values[best]
        if zoom and (rise < 0.02 or width < 4e-15 * abs(grid[best])):
            break
        grid = grid[left] + width * fractions
    inside = left < best < right and rise > 0
    vertex = (values[left] - values[right]) / rise * width / 4 if inside else 0.0
    return float(grid[best] + vertex), float(width / 2)


def best_rate(model: Model, grid: Floats) -> tuple[float, float]:
    """The rate with the least misfit, and the resolution at which it was found."""
    return minimize(model.misfit, grid, 33 if len(model.means.lengths) < 200 else 7)
