"""Alternate between the curve and its variance model, and keep what the intervals need of each row."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbkit._core.arrays import Bools, Floats
from rbkit._fitting.rows import STATED_SEQUENCES, Means, Rows
from rbkit._fitting.search import Model, best_rate, rate_grid
from rbkit._fitting.skewness import third_moments
from rbkit._fitting.variance import Trend, Variances, coherent_shape, fit_variances

_ROUNDS = 3
_LONGEST_TRANSIENT = 5

_TRANSIENT_MARGIN = 5.0
"""A known transient starts at a step or two's error. Allowing for more leaves almost none of its bias."""

_COST_OF_WEIGHTS = 6.5
"""Weights fitted to the same rows add to the true variance and take from the sandwich, each by a part that
falls as one over the rows (Kackar and Harville's effect). The constant is calibrated by simulation."""


@dataclass(frozen=True, eq=False)
class Weighted:
    """One curve's rows, with their final weights.

    Attributes:
        share: Each row's part of the mean at its length.
        residual: Each row's deviation, scaled so that its square is unbiased; 0 where `modelled`.
        absorbed: The part of each row's variance that the mean or the fit took up.
        modelled: For each length, whether its lone row shows too little, so the model must speak for it.
        known: For each length, the variance of the mean from shots or stated errors.
        between: For each length, the variance of the mean from the scatter between sequences.
        growing: The part of `between` that nested sequences inherit from their prefixes.
        transient: For each length, the variance allowed to the mean for a transient.
        shot_cumulant: For each length, the third cumulant that shots give the mean.
        skewness: For each length, the skewness of the `growing` part of the mean.
        spare: Rows less fitted parameters.
    """

    rows: Rows
    means: Means
    trend: Trend
    variances: Variances
    share: Floats
    residual: Floats
    absorbed: Floats
    modelled: Bools
    known: Floats
    between: Floats
    growing: Floats
    transient: Floats
    shot_cumulant: Floats
    skewness: Floats
    spare: int

    @cached_property
    def weighting_cost(self) -> Floats:
        """For each length, the variance that fitting the weights adds to the mean's."""
        rows = self.rows
        if rows.observations.stderr is not None:
            return _COST_OF_WEIGHTS / (STATED_SEQUENCES * len(rows.index) * self.means.weight)
        if not (self.spare and self.growing.any()):
            return np.zeros(len(rows.lengths))
        scarcity = max(5 * len(rows.lengths) / len(rows.index), 1.0) ** 0.6  # Errs wide below five sequences.
        # Shot noise needs almost no fitting.
        return np.asarray(_COST_OF_WEIGHTS * scarcity / self.spare * (0.2 * self.known + self.between))


def weigh(rows: Rows, floor: float, ceiling: float, mixing: float = 0.0) -> tuple[Weighted, Model, float]:
    """Fit with B between the limits. Returns the rows, the model and the resolution of the rate."""
    grid = rate_grid(rows.lengths)
    spread = max(float(rows.observations.value.var()), rows.rounding)
    row_weight = np.full(len(rows.index), 1 / spread)
    means = rows.averaged(row_weight)
    for _ in range(_ROUNDS):
        model = Model(means, floor, ceiling)
        trend = trend_at(model, best_rate(model, grid)[0])
        variances = fit_variances(rows, trend, means, row_weight)
        settled = np.abs(row_weight * variances.row - 1).max() < 0.05
        row_weight = 1 / variances.row
        means = rows.averaged(row_weight)
        if settled:
            break
    # Only m = 0 can stray unless the sequences differ, as they do if errors depend on the gate.
    reach = _LONGEST_TRANSIENT if (variances.row > 1.5 * variances.known).any() else 0
    means = _discount_transient(means, trend, reach, free=model.free)
    if mixing and len(means.lengths) > 2 + model.free:
        known_transient = _TRANSIENT_MARGIN * trend.height * min(trend.rate, 0.25) * mixing**means.lengths
        means = replace(means, weight=1 / (1 / means.weight + known_transient**2))
    model = Model(means, floor, ceiling)
    rate, resolution = best_rate(model, grid)
    return _summarize(rows, model, trend_at(model, rate), variances), model, resolution


def _discount_transient(means: Means, trend: Trend, reach: int, *, free: bool) -> Means:
    """Trust lengths up to `reach` less, if they stray from the rest by what a transient could explain.

    Under gate-dependent noise the curve joins its exponential only after a few steps. It is off by about r
    at m = 0 and 1, and by sqrt(r) times less with each step, however many sequences there are.
    """
    if means.lengths[0] > reach or len(means.lengths) < 3 + free:
        return means
    largest = (
        trend.height**2
        * min(trend.rate, 0.25) ** (np.maximum(means.lengths, 1) + 1)
        * (means.lengths <= _LONGEST_TRANSIENT)
    )
    wary = replace(means, weight=1 / (1 / means.weight + largest))
    basis, root = tangent_basis(wary, trend.rate, free=free), np.sqrt(wary.weight)
    residual = root * (means.value - trend.fitted)
    unfitted = np.maximum(1 - (basis * basis).sum(axis=1), 1e-12)
    strayed = (residual - basis @ (basis.T @ residual)) / (root * unfitted)
    by_chance = 1 / means.weight + (1 / unfitted - 1) / wary.weight
    allowed = np.clip(1.5 * (strayed**2 - 2 * by_chance), 0, largest) * (means.lengths <= reach)
    return replace(means, weight=1 / (1 / means.weight + allowed))


def trend_at(model: Model, rate: float) -> Trend:
    """The best curve with this rate."""
    fits = model.solve(np.array([rate]))
    height, asymptote = float(fits.height[0]), float(fits.asymptote[0])
    means = model.means
    change = np.expm1(rate * (means.lengths[0] - means.lengths))
    # From the mean outwards, because A and B are huge and cancel when the curve is a straight line.
    level = asymptote + height
    if model.floor < asymptote < model.ceiling:
        level = (means.value - height * change) @ means.weight / means.weight.sum()
    basis = tangent_basis(means, rate, free=model.free)
    return Trend(rate, height, asymptote, level + height * change, (basis * basis).sum(axis=1))


def tangent_basis(means: Means, rate: float, *, free: bool) -> Floats:
    """Orthonormal columns that span the ways in which the curve can move, in units of each mean's error."""
    steps = means.lengths - means.lengths[0]
    depth = rate * steps
    shape = np.exp(-depth)
    if not free:
        columns = [shape, steps * shape]
    elif depth[-1] < 1e-4:
        columns = [np.ones(len(steps)), steps, steps * steps]
    else:
        columns = [np.ones(len(steps)), np.expm1(-depth), steps * shape]
    return np.asarray(np.linalg.qr((np.array(columns) * np.sqrt(means.weight)).T)[0])


def _summarize(rows: Rows, model: Model, trend: Trend, variances: Variances) -> Weighted:
    means, observations = model.means, rows.observations
    precision = rows.total(1 / variances.row)
    share = 1 / (variances.row * precision[rows.index])
    alone = rows.counts == 1
    absorbed = np.where(alone, trend.leverage, 1.0)[rows.index] * share
    if observations.nested and alone.any():
        # The curve follows a whole nested sequence, and not only its single rows.
        draw = rows.draw
        draw_share = np.bincount(draw, trend.leverage[rows.index] * share) / trend.leverage.sum()
        absorbed = np.where(alone[rows.index], np.maximum(absorbed, draw_share[draw]), absorbed)
    spare = len(share) - 2 - model.free
    modelled = alone & ((rows.total(absorbed) > 0.3) | (spare < 30))
    absorbed = np.where(modelled[rows.index], 0.0, np.minimum(absorbed, 1 - 1e-9))
    centre = np.where(alone, trend.fitted, means.value)[rows.index]
    residual = np.where(modelled[rows.index], 0.0, observations.value - centre) / np.sqrt(1 - absorbed)
    known = rows.total(share * share * variances.known)
    between = np.maximum(1 / precision - known, 0.0)
    growing = between * variances.growing / np.maximum(variances.between, 1e-300)
    if spare == 0 and observations.stderr is None:
        # Nothing shows how far sequences differ, so allow for the most that they can.
        remaining = np.exp(-trend.rate * (rows.lengths + 1))
        between = growing = min(trend.height**2, 1.0) * coherent_shape(remaining)
    shot_cumulant, skewness = third_moments(rows, trend, variances, share, residual)
    transient = np.maximum(1 / means.weight - 1 / precision, 0.0)
    return Weighted(
        rows, means, trend, variances, share, residual, absorbed, modelled,
        known, between, growing, transient, shot_cumulant, skewness, spare,
    )  # fmt: skip
