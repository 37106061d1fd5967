"""The tests behind the warnings. Each gives the chance of such data, were nothing amiss."""

import math

import numpy as np
from scipy import special

from rbkit._core.arrays import Floats
from rbkit._fitting.fit import DecayFit
from rbkit._fitting.sandwich import uncertainty
from rbkit._fitting.variance import shot_probability
from rbkit._fitting.weighting import Weighted, tangent_basis


def scatter_test(curve: Weighted) -> tuple[float, float]:
    """The variance that builds up along sequences, over that of shot noise, and its chance without any."""
    rows = curve.rows
    if rows.shots is None or curve.spare < 1:
        return 1.0, 1.0
    pooled = rows.total(rows.shots * rows.observations.value) / rows.total(rows.shots)
    if rows.counts.max() == 1:
        centre, usable = curve.trend.fitted, np.ones(len(pooled), dtype=bool)
        freedom = float(curve.spare)
    else:
        # Chi-square needs several failures a length, and single shots say nothing of their sequence.
        total = rows.total(rows.shots)
        centre, usable = pooled, (np.minimum(pooled, 1 - pooled) * total >= 5) & (total > rows.counts)
        freedom = float((rows.counts - 1) @ usable)
    if freedom < 1:
        return 1.0, 1.0
    survival = shot_probability(rows, rows.shots, centre)
    squares = rows.total(rows.shots * (rows.observations.value - centre[rows.index]) ** 2)
    statistic = float((squares / (survival * (1 - survival))) @ usable)
    return statistic / freedom, float(special.chdtrc(freedom, statistic))


def bend_test(curve: Weighted, *, free: bool) -> float:
    """The chance of a curve that bends down so far from one exponential; near 1 if it bends up."""
    means, trend = curve.means, curve.trend
    if len(means.lengths) < 3 + free or curve.spare < 1:
        return 0.5
    steps = (means.lengths - means.lengths[0]) / (means.lengths[-1] - means.lengths[0])
    root = np.sqrt(means.weight)
    basis = tangent_basis(means, trend.rate, free=free)
    bend = (
        math.copysign(1, trend.height)
        * root
        * steps**2
        * np.exp(trend.rate * (means.lengths[0] - means.lengths))
    )
    bend -= basis @ (basis.T @ bend)
    if not bend.any():
        return 0.5
    weights = bend / np.linalg.norm(bend) * root
    observed = float(weights @ (means.value - trend.fitted))
    spread = uncertainty([(curve, weights)])
    if curve.modelled.all() and curve.rows.observations.stderr is None:
        # The scatter was fitted to these residuals, so the bend must be taken out of it.
        rest = float(means.weight @ (means.value - trend.fitted) ** 2) - observed**2
        if curve.spare < 2 or curve.rows.observations.nested:
            return 0.5
        known = float(weights**2 @ curve.known)
        return float(
            special.stdtr(curve.spare - 1, observed / math.sqrt(max(rest / (curve.spare - 1), known)))
        )
    return spread.chance_below(observed)


def shape_test(fit: DecayFit) -> float:
    """The chance of so poor a fit by one exponential: the lesser of a smooth bend's and any misfit's."""
    free = not fit.asymptote_fixed and fit.assumed_asymptote is None
    bend = bend_test(fit.weighted, free=free)
    return min(1.0, 4 * min(bend, 1 - bend), 2 * fit.region.misfit.p_value)


def drift_test(curve: Weighted) -> tuple[float, float]:
    """The relative change of the rate from the start of the run to its end, and a chance without drift.

    Rows are compared with others of their length only, so that a wrong model cannot pass for drift.
    """
    rows, order = curve.rows, curve.rows.observations.order
    if order is None or np.ptp(order) == 0:
        return 0.0, 1.0
    time = (order - order.min()) / np.ptp(order)
    time = time - rows.total(curve.share * time)[rows.index]
    deviation = (rows.observations.value - curve.means.value[rows.index]) / np.sqrt(curve.variances.row)
    trend = curve.trend
    shape = trend.height * np.exp(trend.rate * (rows.lengths[0] - rows.lengths))
    scale = time / np.sqrt(curve.variances.row)
    by_rate = -(trend.rate * (rows.lengths + 1) * shape)[rows.index] * scale
    by_contrast = shape[rows.index] * scale
    chances = [_trend_chance(curve, pattern, deviation) for pattern in (by_rate, by_contrast)]
    size = float(by_rate @ by_rate)
    change = float(by_rate @ deviation) / size if size else 0.0
    return (change if chances[0] <= chances[1] else math.nan), min(1.0, 2 * min(chances))


def _trend_chance(curve: Weighted, pattern: Floats, deviation: Floats) -> float:
    """A t test of the deviations against a pattern in time, with each length's own scatter."""
    rows = curve.rows
    size = float(pattern @ pattern)
    if size < 1e-200 or float(deviation @ deviation) < 1e-2:
        return 1.0
    pattern = pattern / math.sqrt(size)
    slope = float(pattern @ deviation)
    left = deviation - slope * pattern
    portion = rows.total(pattern * pattern)
    freedom = np.maximum(rows.counts - 1 - portion, 1e-9)
    if rows.observations.nested:
        draw = rows.draw
        spare = float(draw.max() - 1)
        # Rows of one sequence that are run together repeat one piece of evidence.
        loading = np.bincount(draw, pattern * np.sqrt(portion)[rows.index])
        scores = np.bincount(draw, left * np.sqrt(portion)[rows.index])
        together = float(loading @ loading)
        alone = float(portion @ (rows.total(left * left) / freedom))
        variance = together * float(scores @ scores) / max(spare, 1) + max(1 - together, 0) * alone
    else:
        variance = float(portion @ (rows.total(left * left) / freedom))
        spare = 1 / float(portion**2 @ (1 / freedom))
    if spare < 1:
        return 1.0
    return 2 * float(special.stdtr(spare, -abs(slope) / math.sqrt(variance + 1e-300)))


def outlier_test(curve: Weighted) -> tuple[int, float]:
    """The row that lies furthest beyond the others of its length, and the chance of one so far.

    Coherent errors give a long tail, so the chance is that for exponential deviations, with a margin.
    """
    rows, values = curve.rows, curve.rows.observations.value
    ends = np.cumsum(rows.counts)
    median = values[np.lexsort((values, rows.index))][ends - 1 - rows.counts // 2]
    deviation = np.abs(values - median[rows.index])
    by_size = np.lexsort((deviation, rows.index))
    worst, runner_up = by_size[ends - 1], by_size[ends - np.minimum(rows.counts, 2)]
    # A few counts or a few hundredths are no evidence, however alike the other rows are.
    floor = (
        2 * np.sqrt(curve.variances.known[worst])
        + 0.01 * rows.scale
        + (0 if rows.shots is None else 2 / rows.shots[worst])
    )
    ratio = np.maximum(deviation[worst] / np.maximum(deviation[runner_up], floor) / 1.5, 1)
    chances = rows.counts * ratio * special.beta(rows.counts, ratio)
    return int(worst[chances.argmin()]), min(1.0, float(chances.min()) * len(chances))
