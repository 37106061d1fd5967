"""Intervals for smooth functions of several fits.

An end of the interval is the function's extreme over the parameters that fit, so it follows the same bent
ridges as the interval of p. The sandwich, which carries the pairing, says how much extra misfit is allowed.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.estimate import Estimate
from rbkit._fitting.fit import DecayFit, Parameters, holding
from rbkit._fitting.region import CurveRegion, Region
from rbkit._fitting.sandwich import uncertainty

_AT_A_LIMIT = 1.07
"""If the true B is near a limit, the misfit gains up to half a degree of freedom on one side."""


def derive(function: Callable[..., float], fits: Sequence[DecayFit], *, paired: bool) -> Estimate:
    """The value and interval of a function of the fits' parameters, at the first fit's confidence.

    Args:
        function: Takes one `Parameters` for each fit, in order. It is called with 0 < p <= 1.
        fits: The fits. The value is None if one that the function depends on has none.
        paired: Whether rows of different curves that share a length and a sequence (or only a sequence,
            if nested) may be correlated.
    """
    best = [Parameters(*fit.region.best[fit.member].tolist()) for fit in fits]
    centre = _evaluate(function, best)
    if not math.isfinite(centre):
        return Estimate(None, -math.inf, math.inf)
    places: dict[Region, list[int]] = {}
    for place, fit in enumerate(fits):
        places.setdefault(fit.region, []).append(place)
    sections = [_Section(function, best, centre, fits, group) for group in places.values()]
    sections = [section for section in sections if section.active.any()]
    if not sections:
        return Estimate(centre, centre, centre)
    terms = [term for section in sections for term in section.region.terms(section.gradient)]
    reaches = uncertainty(terms, paired=paired).cutoffs(fits[0].confidence)
    low, high = (
        _end(function, best, centre, sections, sign, reach)
        for sign, reach in zip((-1, 1), reaches, strict=True)
    )
    value = _evaluate(function, [fit.parameters for fit in fits])
    determined = math.isfinite(value) and all(section.determined for section in sections)
    return holding(Estimate(None, low, high), value if determined else None)


def _evaluate(function: Callable[..., float], arguments: Sequence[Parameters]) -> float:
    """The function's value; NaN where it has none."""
    try:
        return float(function(*arguments))
    except (ZeroDivisionError, OverflowError, ValueError):
        return math.nan


class _Section:
    """The function as the fits of one region vary, with all others held at their best."""

    def __init__(
        self,
        function: Callable[..., float],
        best: list[Parameters],
        centre: float,
        fits: Sequence[DecayFit],
        places: list[int],
    ) -> None:
        self.function, self.best, self.centre = function, best, centre
        self.fits = {place: fits[place] for place in places}
        first = fits[places[0]]
        self.region = first.region
        self.least_cutoff = first.least_cutoff
        self.size = first.weighted.rows.scale
        self.active = self._dependence(varied=2 if first.asymptote_fixed else 3)
        self.gradient = self._gradient(self.region.best, centre)
        self.assumes = first.assumed_asymptote is not None and bool(self.active[:, 1:].any())
        used = [fit for fit in self.fits.values() if self.active[fit.member].any()]
        self.determined = not self.assumes and all(fit.decay.value is not None for fit in used)

    def place(self, parameters: Floats, arguments: list[Parameters]) -> list[Parameters]:
        """Put this region's parameters among the function's arguments."""
        for place, fit in self.fits.items():
            arguments[place] = Parameters(*parameters[fit.member].tolist())
        return arguments

    def value(self, parameters: Floats) -> float:
        return _evaluate(self.function, self.place(parameters, self.best.copy()))

    def extreme(self, sign: int, cutoff: float) -> tuple[float, Floats]:
        """How far the function can move this way within the cut-off, and where it does."""
        region = self.region
        cutoff = max(cutoff * region.misfit.widening, self.least_cutoff)
        if self._loose_asymptote():
            cutoff *= _AT_A_LIMIT
        if isinstance(region, CurveRegion) and not self.active[0, 1:].any():
            points = np.array([region.best, region.best])
            slowest, fastest = region.ridge.span(cutoff, cutoff)
            least = 1e-300 if fastest >= region.ridge.places[-1] else math.exp(-fastest)
            points[:, 0, 0] = math.exp(-slowest), least
        else:
            points = region.extremes(lambda at: sign * np.array([self._gradient(one) for one in at]), cutoff)
        gains = [sign * (self.value(point) - self.centre) for point in points]
        gains = [0.0 if math.isnan(gain) else gain for gain in gains]
        gain = max(gains)
        return (gain, points[gains.index(gain)]) if gain > 0 else (0.0, region.best)

    def _loose_asymptote(self) -> bool:
        """Whether the function depends on a B whose interval reaches one of its limits."""
        return any(
            self.active[fit.member, 2]
            and fit.observations.bounded
            and not 0 < fit.asymptote.low < fit.asymptote.high < 1
            for fit in self.fits.values()
        )

    def _dependence(self, varied: int) -> Floats:
        """Which parameters matter. Large steps find those that have no slope at the best fit, too."""
        active = np.zeros(self.region.best.shape)
        point = self.region.best * [0.999, 1.001, 1] + [0, 0, (varied - 2) * 1e-3 * self.size]
        start = self.value(point)
        for member in {fit.member for fit in self.fits.values()}:
            for column in range(varied):
                moved = point.copy()
                moved[member, column] -= 0.01 * (point[member, 0] if column == 0 else self.size)
                active[member, column] = self.value(moved) != start
        if not active.any() and self.value(self.region.best * [1 - 1e-9, 1, 1]) != self.centre:
            active[:, 0] = 1  # A function that is clipped may be flat a large step away.
        return active

    def _gradient(self, parameters: Floats, start: float | None = None) -> Floats:
        start = self.value(parameters) if start is None else start
        gradient = np.zeros(parameters.shape)
        for member, column in zip(*np.nonzero(self.active), strict=True):
            moved = parameters.copy()
            here = parameters[member, column]
            if column == 0:
                moved[member, 0] -= max(1e-5 * here * (1 - here), 1e-11 * here)
            else:
                moved[member, column] += 1e-6 * max(abs(here), self.size)
            change = self.value(moved) - start
            if math.isfinite(change) and change:
                gradient[member, column] = change / (moved[member, column] - here)
        return gradient


def _end(
    function: Callable[..., float],
    best: list[Parameters],
    centre: float,
    sections: list[_Section],
    sign: int,
    cutoff: float,
) -> float:
    """Share the allowed misfit between the regions, as far as each can move the function."""
    gains = [section.extreme(sign, cutoff)[0] for section in sections]
    reach, total = max(gains), math.hypot(*gains)
    if len(sections) > 1 and 0 < total < math.inf:
        arguments = best.copy()
        for section, gain in zip(sections, gains, strict=True):
            if gain:
                section.place(section.extreme(sign, cutoff * gain / total)[1], arguments)
        together = sign * (_evaluate(function, arguments) - centre)
        reach = total if math.isnan(together) else max(reach, together)
    slopes = sum(
        float(np.abs(section.gradient[:, 0]) @ (section.region.best[:, 0] < 1)) for section in sections
    )
    end = centre + sign * max(
        reach, 1e-15 * (slopes + 2 * abs(centre) * bool(reach))
    )  # Never within rounding.
    if reach > 1e100:
        return sign * math.inf  # As in a ratio whose denominator may be 0.
    return 0.0 if abs(end) < 1e-9 * min(reach, abs(centre)) else end
