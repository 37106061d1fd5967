"""The estimator: A p^m + B with profile intervals, and no starting guess."""

import math
from dataclasses import replace

import numpy as np

from rbkit._core.checks import confidence_level, real_number
from rbkit._core.estimate import Estimate
from rbkit._core.observations import Observations
from rbkit._fitting.fit import (
    DecayFit,
    Outcome,
    Parameters,
    basis_sentence,
    cutoffs,
    holding,
    parameter_estimate,
)
from rbkit._fitting.region import CurveRegion
from rbkit._fitting.rows import group_rows, require_lengths
from rbkit._fitting.search import SLOWEST
from rbkit._fitting.weighting import weigh

_CONVINCING = 3.5
"""Noise alone rarely gains the square of this from the best of all exponentials: about once in 500."""

_DISTINCT = 2.0
"""A rate gets a value if it fits better than an instant drop by the square of this."""

_ROUNDING = 1e-15


def fit_decay(
    observations: Observations,
    *,
    asymptote: float | None = None,
    confidence: float = 0.95,
    expected_asymptote: float | None = None,
    mixing: float = 0.0,
) -> DecayFit:
    """Fit A p^m + B, with 0 <= p <= 1.

    Args:
        observations: The rows.
        asymptote: B, if it is known. Otherwise it is fitted, within [0, 1] for probabilities.
        confidence: The level of the intervals.
        expected_asymptote: The ideal B. A flat curve fits any p if B is free, so the limit on p then
            assumes this one. It also breaks near ties between fits with a loose B.
        mixing: If the sequences take some steps to become random, the factor by which their transient
            shrinks with each. The shortest lengths then count for less.
    """
    confidence = confidence_level(confidence)
    rows = group_rows(observations)
    require_lengths(rows, asymptote_fixed=asymptote is not None)
    limits = asymptote_limits(observations, asymptote)
    region = CurveRegion(*weigh(rows, *limits, mixing))
    expected = expected_asymptote if asymptote is None else None
    fit = _describe(region, confidence, expected, cautious=_evidence(region) < _CONVINCING)
    if expected is None or not fit.least_cutoff:
        return fit
    # The drop is too faint to fit B by, so ask what the data say at the expected B.
    pinned = CurveRegion(*weigh(rows, expected, expected, mixing))
    assumed = _describe(pinned, confidence, None, cautious=_evidence(pinned) < _CONVINCING)
    if assumed.outcome == "no-decay":
        note = f"No decay is seen, so it assumes an asymptote of {expected:g}."
        return replace(
            assumed, amplitude=fit.amplitude, asymptote=fit.asymptote, asymptote_fixed=False,
            assumed_asymptote=expected, rests_on=f"{assumed.rests_on} {note}",
        )  # fmt: skip
    if assumed.outcome != "decay":
        return replace(fit, outcome=assumed.outcome)
    plain = _describe(region, confidence, expected, cautious=False).decay
    decay = Estimate(
        assumed.decay.value, min(plain.low, assumed.decay.low), max(plain.high, assumed.decay.high)
    )
    note = f"The data do not place the asymptote, so the value, but not the interval, assumes {expected:g}."
    return replace(
        fit, decay=decay, outcome="straight", parameters=assumed.parameters, rests_on=f"{fit.rests_on} {note}"
    )


def asymptote_limits(observations: Observations, asymptote: float | None) -> tuple[float, float]:
    """The least and the greatest B that a fit may take."""
    limits = (0.0, 1.0) if observations.bounded else (-math.inf, math.inf)
    if asymptote is None:
        return limits
    fixed = real_number(asymptote, "asymptote", *limits)
    return fixed, fixed


def _describe(region: CurveRegion, confidence: float, expected: float | None, *, cautious: bool) -> DecayFit:
    """The estimates. Be `cautious` where the decay may be only noise."""
    ridge, free, curve = region.ridge, region.model.free, region.curves[0]
    least_cutoff = _CONVINCING if cautious else 0.0
    faster, slower = cutoffs(region, np.array([[1.0, 0.0, 0.0]]), confidence)
    slowest, fastest = ridge.span(max(slower, least_cutoff), max(faster, least_cutoff))
    open_slow, open_fast = slowest <= SLOWEST, fastest >= ridge.places[-1]
    asymptote = Estimate(region.model.floor, region.model.floor, region.model.floor)
    if free:
        asymptote = parameter_estimate(region, 0, 2, confidence, least_cutoff)
    outcome: Outcome = "decay"
    if cautious:
        outcome = "no-decay" if free else "no-signal"
    elif open_fast and ridge.roots[-1] < _DISTINCT and not _on_its_way(region, asymptote, expected):
        outcome = "too-fast"
    elif open_slow and ridge.roots[0] < _CONVINCING:
        outcome = "straight" if free else "no-decay"
    if outcome == "no-decay" and not free and curve.rows.observations.bounded and curve.trend.height < 0:
        # A survival that stays below its asymptote is a stuck or inverted qubit, and not a perfect one.
        outcome, open_fast, slowest = "no-signal", True, 0.0
    determined = outcome == "decay" or (outcome == "no-decay" and not free)
    parameters = Parameters(*region.preferred(expected)[0].tolist())
    low = 0.0 if open_fast else max(math.exp(-fastest) - _ROUNDING, 0.0)
    decay = Estimate(None, low, min(math.exp(-slowest) + _ROUNDING, 1.0))
    amplitude = parameter_estimate(region, 0, 1, confidence, least_cutoff)
    sentence = basis_sentence(curve)
    if region.misfit.widening > 1:
        sentence += f" It is widened {region.misfit.widening:.2g} times because the means miss the curve."
    return DecayFit(
        decay=holding(decay, parameters.decay if determined else None),
        amplitude=holding(amplitude, parameters.amplitude if determined else None),
        asymptote=holding(asymptote, parameters.asymptote if determined or not free else None),
        asymptote_fixed=not free,
        rests_on=sentence,
        observations=curve.rows.observations,
        confidence=confidence,
        outcome=outcome,
        region=region,
        parameters=parameters,
        least_cutoff=least_cutoff,
    )


def _on_its_way(region: CurveRegion, asymptote: Estimate, expected: float | None) -> bool:
    """Whether what looks like an early plateau is far from the expected B, and may yet be falling to it."""
    if expected is None or expected not in asymptote:
        return False
    plateau = float(region.along(region.ridge.places[-1:])[1][0, 0, 2])
    return abs(plateau - expected) > 0.1 * region.curves[0].rows.scale


def _evidence(region: CurveRegion) -> float:
    """The root of the misfit that the decay removes from a curve with A = 0."""
    model = region.model
    value, weight = model.means.value, model.means.weight
    level = value @ weight / weight.sum() if model.free else model.floor
    return math.sqrt(max(float((value - level) ** 2 @ weight) - region.least, 0.0))
