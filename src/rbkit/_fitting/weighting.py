"""Alternate between the curve and its variance model, and keep what the intervals need of each row."""

from dataclasses import dataclass

import numpy as np

from rbkit._core.arrays import Bools, Floats
from rbkit._fitting.rows import Means, Rows
from rbkit._fitting.search import Model, best_rate, rate_grid
from rbkit._fitting.skewness import third_moments
from rbkit._fitting.variance import Trend, Variances, coherent_shape, fit_variances

_ROUNDS = 3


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
    shot_cumulant: Floats
    skewness: Floats
    spare: int


def weigh(rows: Rows, floor: float, ceiling: float) -> tuple[Weighted, Model, float]:
    """Fit with B between the limits. Returns the rows, the model and the resolution of the rate."""
    grid = rate_grid(rows.lengths)
    spread = max(float(rows.observations.value.var()), rows.rounding)
    row_weight = np.full(len(rows.index), 1 / spread)
    for remaining in range(_ROUNDS, -1, -1):
        model = Model(rows.averaged(row_weight), floor, ceiling)
        rate, resolution = best_rate(model, grid)
        trend = trend_at(model, rate)
        if remaining:
            variances = fit_variances(rows, trend, model.means, row_weight)
            row_weight = 1 / variances.row
    return _summarize(rows, model, trend, variances), model, resolution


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
    share = 1 / (variances.row * means.weight[rows.index])
    alone = rows.counts == 1
    absorbed = np.where(alone, trend.leverage, 1.0)[rows.index] * share
    if observations.nested and alone.any():
        # The curve follows a whole nested sequence, and not only its single rows.
        draw = np.unique(observations.sequence, return_inverse=True)[1]
        draw_share = np.bincount(draw, trend.leverage[rows.index] * share) / trend.leverage.sum()
        absorbed = np.where(alone[rows.index], np.maximum(absorbed, draw_share[draw]), absorbed)
    spare = len(share) - 2 - model.free
    modelled = alone & ((rows.total(absorbed) > 0.3) | (spare < 30))
    absorbed = np.where(modelled[rows.index], 0.0, np.minimum(absorbed, 1 - 1e-9))
    centre = np.where(alone, trend.fitted, means.value)[rows.index]
    residual = np.where(modelled[rows.index], 0.0, observations.value - centre) / np.sqrt(1 - absorbed)
    known = rows.total(share * share * variances.known)
    between = np.maximum(1 / means.weight - known, 0.0)
    growing = between * variances.growing / np.maximum(variances.between, 1e-300)
    if spare == 0 and observations.stderr is None:
        # Nothing shows how far sequences differ, so allow for the most that they can.
        remaining = np.exp(-trend.rate * (rows.lengths + 1))
        between = growing = min(trend.height**2, 1.0) * coherent_shape(remaining)
    shot_cumulant, skewness = third_moments(rows, trend, variances, share, residual)
    return Weighted(
        rows, means, trend, variances, share, residual, absorbed, modelled,
        known, between, growing, shot_cumulant, skewness, spare,
    )  # fmt: skip
