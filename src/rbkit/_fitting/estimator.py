"""The estimator: A p^m + B with profile intervals, and no starting guess."""

import math
from dataclasses import replace

import numpy as np

from rbkit._core.checks import confidence_level, real_number
from rbkit._core.estimate import Estimate
from rbkit._core.observations import Observations
from rbkit._fitting.fit import DecayFit, Outcome, basis_sentence, cutoffs
from rbkit._fitting.region import CurveRegion
from rbkit._fitting.rows import Rows, group_rows, require_lengths
from rbkit._fitting.search import SLOWEST
from rbkit._fitting.weighting import weigh

_CONVINCING = 3.7
"""Noise alone rarely gains the square of this from the best of all exponentials: about once in 1,000."""

_ROUNDING = 1e-15


def fit_decay(
    observations: Observations,
    *,
    asymptote: float | None = None,
    confidence: float = 0.95,
    expected_asymptote: float | None = None,
) -> DecayFit:
    """Fit A p^m + B, with 0 <= p <= 1.

    Args:
        observations: The rows.
        asymptote: B, if it is known. Otherwise it is fitted, within [0, 1] for probabilities.
        confidence: The level of the intervals.
        expected_asymptote: The ideal B. A flat curve fits any p if B is free, so the limit on p then
            assumes this one. It changes nothing where a decay is clearly seen.
    """
    confidence = confidence_level(confidence)
    rows = group_rows(observations)
    require_lengths(rows, asymptote_fixed=asymptote is not None)
    limits = asymptote_limits(observations, asymptote)
    fit = _fit(rows, limits, confidence)
    if asymptote is not None or expected_asymptote is None or not fit.least_cutoff:
        return fit
    assumed = _fit(rows, (expected_asymptote, expected_asymptote), confidence)
    if assumed.outcome == "no-signal":
        return replace(fit, outcome="no-signal")
    if assumed.outcome != "no-decay":
        return replace(fit, outcome="too-fast" if assumed.outcome == "too-fast" else "straight")
    return replace(
        assumed,
        amplitude=fit.amplitude,
        asymptote=fit.asymptote,
        asymptote_fixed=False,
        assumed_asymptote=expected_asymptote,
        rests_on=f"{assumed.rests_on} No decay is seen, so it assumes an asymptote of {expected_asymptote:g}.",
    )


def asymptote_limits(observations: Observations, asymptote: float | None) -> tuple[float, float]:
    """The least and the greatest B that a fit may take."""
    limits = (0.0, 1.0) if observations.bounded else (-math.inf, math.inf)
    if asymptote is None:
        return limits
    fixed = real_number(asymptote, "asymptote", *limits)
    return fixed, fixed


def _fit(rows: Rows, limits: tuple[float, float], confidence: float) -> DecayFit:
    region = CurveRegion(*weigh(rows, *limits))
    ridge, free = region.ridge, region.model.free
    units = np.eye(3)[:, None]
    faster, slower = cutoffs(region, units[0], confidence)
    faint = _evidence(region) < _CONVINCING
    least_cutoff = _CONVINCING if faint else 0.0
    slowest, fastest = ridge.span(max(slower, least_cutoff), max(faster, least_cutoff))
    open_slow, open_fast = slowest <= SLOWEST, fastest >= ridge.places[-1]
    outcome: Outcome = "decay"
    if faint:
        outcome = "no-decay" if free else "no-signal"
    elif open_fast and not open_slow:
        outcome = "too-fast"
    elif open_slow and not open_fast:
        outcome = "straight" if free else "no-decay"
    determined = outcome == "decay" or (outcome == "no-decay" and not free)
    low = 0.0 if open_fast else max(math.exp(-fastest) - _ROUNDING, 0.0)
    decay = Estimate(float(region.best[0, 0]), low, min(math.exp(-slowest) + _ROUNDING, 1.0))
    estimates = [decay]
    for column in (1, 2):
        best = float(region.best[0, column])
        if column == 2 and not free:
            estimates.append(Estimate(best, best, best))
            continue
        ends = []
        for sign, cutoff in zip((-1, 1), cutoffs(region, units[column], confidence), strict=True):
            gradient = sign * units[column]
            points = region.extremes(lambda _, fixed=gradient: fixed, max(cutoff, least_cutoff))  # type: ignore[misc]
            ends.append(sign * max(float((sign * points[:, 0, column]).max()), sign * best))
        estimates.append(Estimate(best, *(_open_if_huge(end, rows) for end in ends)))
    if not determined:
        estimates[: 2 + free] = [replace(estimate, value=None) for estimate in estimates[: 2 + free]]
    sentence = basis_sentence(region.curves[0])
    if region.misfit.widening > 1:
        sentence += f" It is widened {region.misfit.widening:.2g} times because the means miss the curve."
    decay, amplitude, asymptote = estimates
    return DecayFit(
        decay, amplitude, asymptote, not free, sentence, rows.observations, confidence, outcome, region,
        least_cutoff=least_cutoff,
    )  # fmt: skip


def _evidence(region: CurveRegion) -> float:
    """The root of the misfit that the decay removes from a curve with A = 0."""
    model = region.model
    value, weight = model.means.value, model.means.weight
    level = value @ weight / weight.sum() if model.free else model.floor
    return math.sqrt(max(float((value - level) ** 2 @ weight) - region.least, 0.0))


def _open_if_huge(end: float, rows: Rows) -> float:
    """An end a million times the data's size is where the search stopped, and not a limit."""
    size = 1.0 if rows.observations.bounded else float(np.abs(rows.observations.value).max()) or 1.0
    return math.copysign(math.inf, end) if abs(end) > 1e6 * size else end
