"""A fitted decay, and the intervals of quantities that are linear in A and B."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.estimate import Estimate
from rbkit._core.observations import Observations
from rbkit._core.result import Curve
from rbkit._fitting.region import Region
from rbkit._fitting.sandwich import uncertainty
from rbkit._fitting.weighting import Weighted

Outcome: TypeAlias = Literal["decay", "no-decay", "no-signal", "too-fast", "straight"]
"""What the data show: a decay; a level above the asymptote; only the asymptote; a drop that is over by the
second length; or a slope with no bend."""


class Parameters(NamedTuple):
    """p, A and B of one curve."""

    decay: float
    amplitude: float
    asymptote: float


@dataclass(frozen=True, eq=False)
class DecayFit:
    """A p^m + B, fitted to `observations`. Where the data do not determine a value, it is None.

    Attributes:
        rests_on: What the intervals rest on, in a sentence.
        region: The parameters that fit, in which this curve has the place `member`.
        parameters: The reported p, A and B, even where they are not determined.
        least_cutoff: The smallest cut-off for intervals; above 0 where a decay may be only noise.
        assumed_asymptote: The B that the limit on p assumes, if a free fit saw no decay.
    """

    decay: Estimate
    amplitude: Estimate
    asymptote: Estimate
    asymptote_fixed: bool
    rests_on: str
    observations: Observations = field(repr=False)
    confidence: float
    outcome: Outcome
    region: Region = field(repr=False)
    parameters: Parameters = field(repr=False)
    member: int = 0
    least_cutoff: float = 0.0
    assumed_asymptote: float | None = None

    @property
    def weighted(self) -> Weighted:
        """The rows with their weights and residuals."""
        return self.region.curves[self.member]

    def curve(self, label: str, measures: str) -> Curve:
        """The fit and its pointwise band, ready to draw."""
        if self.decay.value is None:
            empty = np.empty(0)
            return Curve(label, measures, self.observations, empty, empty, empty, empty, empty, None)
        lengths = self.weighted.rows.lengths
        grid = np.unique(
            np.concatenate(
                (np.linspace(lengths[0], lengths[-1], 40), np.geomspace(max(lengths[0], 1), lengths[-1], 24))
            )
        )
        decay, amplitude, asymptote = self.parameters
        fitted = amplitude * decay**grid + asymptote
        low, high = self._band(grid, fitted)
        expected = amplitude * decay ** self.observations.length.astype(np.float64) + asymptote
        return Curve(label, measures, self.observations, grid, fitted, low, high, expected, asymptote)

    def _band(self, grid: Floats, fitted: Floats) -> tuple[Floats, Floats]:
        def slope(parameters: Floats, lengths: Floats = grid) -> Floats:
            gradient = np.zeros((len(lengths), *parameters.shape))
            decay, amplitude = parameters[:, self.member, 0], parameters[:, self.member, 1]
            powers = decay ** lengths[:, None]
            gradient[:, :, self.member, 0] = amplitude * lengths[:, None] * powers / np.maximum(decay, 1e-300)
            gradient[:, :, self.member, 1] = powers
            gradient[:, :, self.member, 2] = 1
            return gradient

        # The cut-off changes slowly along the curve, so one from its middle serves for all of it.
        middle = slope(self.region.best[None], grid[[len(grid) // 2]])[0, 0]
        cutoff = math.sqrt(math.prod(cutoffs(self.region, middle, self.confidence)))
        points = self.region.extremes(lambda at: np.multiply.outer((-1, 1), slope(at)), cutoff)[
            ..., self.member, :
        ]
        lows, highs = points[..., 1] * points[..., 0] ** grid[:, None] + points[..., 2]
        low, high = np.minimum(lows.min(axis=1), fitted), np.maximum(highs.max(axis=1), fitted)
        if self.observations.bounded:
            return np.maximum(low, np.minimum(fitted, 0)), np.minimum(high, np.maximum(fitted, 1))
        return low, high


def cutoffs(region: Region, gradient: Floats, confidence: float) -> tuple[float, float]:
    """The root of the extra misfit that is allowed below and above a function with this gradient."""
    below, above = uncertainty(region.terms(gradient), paired=region.paired).cutoffs(confidence)
    return below * region.misfit.widening, above * region.misfit.widening


def holding(interval: Estimate, value: float | None) -> Estimate:
    """The interval with this value, stretched to hold it if it must be."""
    if value is None:
        return Estimate(None, interval.low, interval.high)
    return Estimate(value, min(interval.low, value), max(interval.high, value))


def parameter_estimate(
    region: Region, member: int, column: int, confidence: float, least_cutoff: float = 0.0
) -> Estimate:
    """The profile interval of one curve's p, A or B, which are columns 0, 1 and 2."""
    best, gradient = float(region.best[member, column]), np.zeros(region.best.shape)
    gradient[member, column] = 1
    below, above = (max(cutoff, least_cutoff) for cutoff in cutoffs(region, gradient, confidence))
    low = float(region.extremes(lambda _: -gradient, below)[:, member, column].min(initial=best))
    high = float(region.extremes(lambda _: gradient, above)[:, member, column].max(initial=best))
    rows = region.curves[member].rows
    if rows.observations.bounded and column == 1:
        return Estimate(best, min(-1.0, high) if low < -2 else low, max(1.0, low) if high > 2 else high)
    # An end so far beyond the data is where the search stopped, and not a limit.
    far = math.inf if column == 0 else 500 * max(rows.scale, abs(best))
    return Estimate(best, -math.inf if low < -far else low, math.inf if high > far else high)


def basis_sentence(curve: Weighted) -> str:
    """What an interval from these rows rests on."""
    rows, observations = curve.rows, curve.rows.observations
    if not curve.modelled.all():
        if observations.nested:
            draws = len(np.unique(observations.sequence))
            return f"The interval rests on the scatter between {draws:,} nested sequences, each taken whole."
        source = "between sequences of the same length" if rows.counts.max() > 1 else "about the fitted curve"
        noise = ", which includes their shot noise" if rows.shots is not None else ""
        return f"The interval rests on the scatter of {len(rows.index):,} rows {source}{noise}."
    if observations.stderr is not None:
        linked = " of nested sequences" if observations.nested else ""
        return (
            f"The interval rests on the stated standard errors{linked}, and on any further scatter about "
            "the curve."
        )
    if curve.spare:
        noise = " and on their shot noise" if rows.shots is not None else ""
        return (
            f"With one row a length, the interval rests on the scatter of {len(rows.index)} points "
            f"about the fitted curve{noise}, and so on the model being right."
        )
    if rows.shots is not None:
        return (
            "The curve passes through every point, so the interval rests on shot noise "
            "and on the largest scatter that coherent errors could cause."
        )
    return "The curve passes through every point and no errors are stated, so nothing limits the interval."
