"""Whether the means lie on the curve as closely as the scatter within each length says they should."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rbkit._fitting.weighting import Weighted, tangent_basis

_WIDEN_BELOW = 1e-3


@dataclass(frozen=True)
class Misfit:
    """The `ratio` of the misfit to its expectation, on `freedom` spare lengths, and its chance."""

    ratio: float
    freedom: int
    p_value: float

    @property
    def widening(self) -> float:
        """The factor on an interval. Means that plainly miss the curve have errors that no row shows."""
        return math.sqrt(self.ratio) if self.p_value < _WIDEN_BELOW else 1.0


def lack_of_fit(curve: Weighted, *, free: bool) -> Misfit:
    """An F test of the misfit against the scatter between rows of the same length."""
    rows, means = curve.rows, curve.means
    repeated = rows.counts > 1
    spare = len(rows.lengths) - 2 - free
    unfitted = np.maximum(1 - curve.trend.leverage, 0) * repeated
    if spare < 1 or unfitted.sum() < 0.5:
        return Misfit(1.0, max(spare, 0), 1.0)
    misfit = float((means.weight * repeated) @ (means.value - curve.trend.fitted) ** 2)
    scores = np.sqrt(means.weight)[rows.index] * curve.share * curve.residual
    expected = float(unfitted @ rows.total(scores * scores))
    directions = float(unfitted.sum())
    within = directions**2 / float(unfitted**2 @ (1 / np.maximum(rows.counts - 1, 1)))
    if rows.observations.nested and repeated.all():
        draw = rows.draw
        basis = tangent_basis(means, curve.trend.rate, free=free)
        followed = sum(
            float((np.bincount(draw, scores * column[rows.index]) ** 2).sum()) for column in basis.T
        )
        expected = float(scores @ scores) - followed
        # Inherited scatter is smooth in m, so it fills fewer directions than there are lengths.
        inherited = float(unfitted @ (curve.growing * means.weight)) / directions
        thinning = 1 + inherited**2 * (directions - min(directions, 4) ** 0.8) / min(directions, 4) ** 0.8
        directions, within = directions / thinning, within / thinning
    expected *= 1 + float(unfitted @ (means.weight * curve.weighting_cost)) / float(unfitted.sum())
    floor = float(unfitted @ (means.weight * (curve.known / 2 + rows.rounding)))
    ratio = misfit / max(expected, floor)
    return Misfit(ratio, spare, float(special.fdtrc(directions, within, ratio)))
