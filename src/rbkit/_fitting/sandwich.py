"""How far a linear combination of the means may lie from its truth.

The variance is the sandwich over independent clusters of rows, so it holds even if the weights are wrong.
The cut-off is Student's, at Satterthwaite's degrees of freedom, and is shifted for skewness.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from rbkit._core.arrays import Floats, Ints
from rbkit._fitting.rows import STATED_SEQUENCES, totals
from rbkit._fitting.weighting import Weighted

Term: TypeAlias = tuple[Weighted, Floats]
"""A curve, and the coefficient of each of its means."""


@dataclass(frozen=True)
class Uncertainty:
    """The sampling distribution of a combination: its `error`, and the `nominal` one the weights imply."""

    nominal: float
    error: float
    freedom: float
    skewness: float

    def cutoffs(self, confidence: float) -> tuple[float, float]:
        """How far the truth may lie below and above the estimate, in nominal errors."""
        if not math.isfinite(self.error):
            return math.inf, math.inf
        level = (1 + confidence) / 2
        student = float(special.stdtrit(self.freedom, level))
        # To second order this is the likelihood-ratio interval of a Poisson or gamma mean.
        tilt = math.asinh(self.skewness * float(special.ndtri(level)) / 3)
        reach = student * self.error / self.nominal
        return reach * math.exp(-tilt), reach * math.exp(tilt)

    def chance_below(self, observed: float) -> float:
        """The chance of an estimate as low as `observed`, were the truth 0."""
        ratio = observed / self.error
        # Inverts `cutoffs`, by iteration because the tilt depends on the level.
        chance = float(special.stdtr(self.freedom, ratio))
        for _ in range(4):
            normal = float(special.ndtri(min(max(chance, 1e-9), 1 - 1e-9)))
            chance = float(
                special.stdtr(self.freedom, ratio * math.exp(math.asinh(self.skewness * normal / 3)))
            )
        return chance


def uncertainty(terms: Sequence[Term], *, paired: bool = False) -> Uncertainty:
    """The sampling distribution of the sum of the terms. Unless `paired`, the curves are independent."""
    nominal = sum(float(weights**2 @ (1 / curve.means.weight)) for curve, weights in terms)
    if not 0 < nominal < math.inf:
        return Uncertainty(1.0, 1.0, 1.0, 0.0)
    terms = [(curve, weights / math.sqrt(nominal)) for curve, weights in terms]
    variance, freedom = _observed_variance(terms, paired)
    doubt = variance**2 / freedom
    for curve, weights in terms:
        if curve.modelled.any():
            part, part_doubt = _modelled_variance(curve, weights * curve.modelled)
            variance, doubt = variance + part, doubt + part_doubt
    if not math.isfinite(variance):
        return Uncertainty(math.sqrt(nominal), math.inf, 1.0, 0.0)
    variance = max(variance, sum(curve.rows.rounding * float(weights @ weights) for curve, weights in terms))
    freedom = min(max(variance**2 / doubt, 1.0), 1e6) if doubt > 0 else 1e6
    variance *= 1 + sum(float(weights**2 @ curve.weighting_cost) for curve, weights in terms)
    variance += sum(float(weights**2 @ curve.transient) for curve, weights in terms)
    second, third = np.transpose([_moments(curve, weights) for curve, weights in terms])
    skewness = float(third.sum() / second.sum() ** 1.5)
    # In a difference the curves' skewness cancels, but one of them always errs on its long side.
    opposed = float((third**2 / (second + 1e-100)).sum() / second.sum() ** 2) - skewness**2
    variance *= 1 + 2 * min(max(opposed, 0.0), 1.0)
    return Uncertainty(math.sqrt(nominal), math.sqrt(variance * nominal), freedom, skewness)


def _observed_variance(terms: Sequence[Term], paired: bool) -> tuple[float, float]:
    """The variance that the residuals show, and its degrees of freedom."""
    scores, portions, inflated, known = [], [], [], 0.0
    for curve, weights in terms:
        shown = weights * ~curve.modelled
        influence = shown[curve.rows.index] * curve.share
        scores.append(influence * curve.residual)
        portions.append(influence * influence * curve.variances.row)
        inflated.append(portions[-1] / (1 - curve.absorbed))
        known += float(shown**2 @ curve.known)
    score, portion, inflation = (np.concatenate(parts) for parts in (scores, portions, inflated))
    if portion.sum() < 1e-100:
        return 0.0, 1.0
    unpaired = float(score @ score)
    cluster = _clusters([curve for curve, _ in terms], paired)
    if cluster is not None:
        score, portion, inflation = (totals(cluster, part) for part in (score, portion, inflation))
    variance, freedom = float(score @ score), max(float(portion.sum() ** 2 / (portion @ inflation)), 1.0)
    if unpaired < 1e-3 * known:
        return known, 1e6  # Perfect or identical counts still have shot noise.
    if paired and len(terms) > 1:
        return variance, freedom  # Curves from the same shots share their shot noise, which may cancel.
    return max(variance, known * float(special.chdtri(freedom, 0.95)) / freedom), freedom


def _clusters(curves: Sequence[Weighted], paired: bool) -> Ints | None:
    """Number the sets of rows that may be correlated; None if each row is on its own."""
    tables = [curve.rows.observations for curve in curves]
    paired = paired and len(tables) > 1
    nested = any(table.nested for table in tables)
    if not (paired or nested):
        return None
    if len(curves) == 1:
        return curves[0].rows.draw
    draw = np.unique(np.concatenate([table.sequence for table in tables]), return_inverse=True)[1]
    if paired and nested:
        return draw
    if paired:
        other = np.concatenate([table.length for table in tables]).astype(np.int64)
    else:
        other = np.repeat(np.arange(len(tables)), [len(table.length) for table in tables])
    return np.asarray(np.unique(other * len(draw) + draw, return_inverse=True)[1])


def _modelled_variance(curve: Weighted, weights: Floats) -> tuple[float, float]:
    """The variance from lengths with one row, and its square over its degrees of freedom."""
    observations = curve.rows.observations
    between = float(weights**2 @ curve.between)
    if observations.nested:
        # The fit follows a nested sequence's own drift and hides it from the residuals.
        between = 4 * float(np.abs(weights) @ np.sqrt(curve.between)) ** 2
    if observations.stderr is not None:
        stated = weights**2 * np.maximum(curve.rows.total(observations.stderr**2), curve.known / 4)
        variance, doubt = float(stated.sum()), float(stated @ stated)
        if observations.nested:
            # The errors do not say how much of each is shot noise, so allow for all of it being inherited.
            own = np.sign(weights) * np.sqrt(stated)
            variance = max(variance, float(own @ _inherited(curve, own)))
            doubt = max(doubt, variance**2 / 3)
        excess = between if curve.spare else 0.0
        return variance + excess, doubt / (STATED_SEQUENCES - 1) + excess**2 / max(curve.spare, 1)
    variance = float(weights**2 @ curve.known) + between
    if curve.spare:
        return variance, variance**2 / curve.spare
    return (math.inf if curve.rows.shots is None else variance), 0.0


def _inherited(curve: Weighted, own: Floats) -> Floats:
    """The correlations of nested lengths times `own`. Under unitary errors, s steps and t > s have s / t."""
    steps = curve.rows.lengths + 1
    return np.asarray(np.cumsum(own * steps) / steps + steps * np.cumsum((own / steps)[::-1])[::-1] - own)


def _moments(curve: Weighted, weights: Floats) -> tuple[float, float]:
    """The second and third cumulants of a term, by the variance model."""
    own = weights * np.sqrt(curve.growing)
    shared = _inherited(curve, own) if curve.rows.observations.nested else own
    second = weights**2 @ (curve.known + curve.between - curve.growing) + own @ shared
    return float(second), float(weights**3 @ curve.shot_cumulant + (curve.skewness * own) @ shared**2)
