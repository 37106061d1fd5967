"""Warnings: what limits a fit, the evidence for it, and what to do."""

import math
from collections.abc import Iterator

import numpy as np

from rbkit._core.estimate import Estimate, mapped
from rbkit._core.result import Caution
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.fit import DecayFit
from rbkit._fitting.significance import drift_test, outlier_test, scatter_test, shape_test
from rbkit._fitting.variance import coherent_shape

LEVEL = 0.01
"""The level of each test. Several run on every fit, and clean data should seldom raise any."""

_ENOUGH_SEQUENCES = 5
_FAR_ABOVE_SHOT_NOISE = 2.0
_TELLING_SCATTER = 0.05
"""The share of a fully coherent error's scatter that incoherent ones seldom reach."""


def diagnose(fit: DecayFit, *, expected_asymptote: float | None, rate_scale: float) -> tuple[Caution, ...]:
    """The warnings for a fit, gravest first. Messages quote r = rate_scale * (1 - p)."""
    cautions = [*_about_lengths(fit, expected_asymptote, rate_scale), *_about_sequences(fit)]
    if fit.outcome != "no-signal":
        cautions += [*_about_asymptote(fit, expected_asymptote), *_about_model(fit)]
    return tuple(cautions)


def _rate(fit: DecayFit, rate_scale: float) -> Estimate:
    return mapped(fit.decay, lambda decay: rate_scale * (1 - decay))


def _chance(p_value: float) -> str:
    return "p-value below 1e-6" if p_value < 1e-6 else f"p-value {p_value:.1g}"


def _about_lengths(fit: DecayFit, expected: float | None, rate_scale: float) -> Iterator[Caution]:
    lengths, rate = fit.weighted.rows.lengths, _rate(fit, rate_scale)
    longest = f"{lengths[-1]:,.0f}"
    if fit.outcome == "no-signal":
        yield Caution(
            "no-signal",
            f"From length {lengths[0]:,.0f} on, the data do not stand clear of the asymptote, so there is "
            "no decay to fit. The qubit or its readout may be dead, the targets wrong, the shots too few, "
            "or the decay over before the first length. Check those, and add lengths 1, 2 and 4.",
        )
    elif fit.outcome == "no-decay":
        limit = "so r is not determined"
        if fit.decay.low > 0:
            limit = f"so there is only an upper limit, r < {rate.high:.2g}"
        if fit.assumed_asymptote is not None:
            limit += f", if the asymptote is {fit.assumed_asymptote:g}"
        yield Caution(
            "no-decay",
            f"No decay is seen up to length {longest}, {limit}. Use longer sequences, or more of them. "
            "Pulses that never reach the qubit look the same, unless the targets are random.",
        )
    elif fit.outcome == "too-fast" or (_has_no_upper_limit(fit) and _is_over_early(fit)):
        limit = f"there is only a lower limit, r > {rate.low:.2g}" if rate.low > 0 else "r is not determined"
        yield Caution(
            "decayed-early",
            f"The data cannot tell the decay from one that is over by the second length, {lengths[1]:,.0f}, "
            f"so {limit}. Add shorter lengths, or more sequences if the points scatter widely.",
        )
    elif fit.outcome == "straight" or _asymptote_is_loose(fit, rate, expected):
        yield Caution(
            "lengths-too-short",
            f"Up to length {longest} the curve does not level off clearly enough to fit its asymptote, "
            f"which trades against r. Add longer sequences, or fix the asymptote if it is known."
            f"{_if_fixed(fit, expected, rate_scale)}",
        )


def _has_no_upper_limit(fit: DecayFit) -> bool:
    return fit.outcome == "decay" and fit.decay.low == 0


def _is_over_early(fit: DecayFit) -> bool:
    first, second = fit.weighted.rows.lengths[:2]
    return bool(fit.parameters.decay ** (second - first) < 0.3)


def _asymptote_is_loose(fit: DecayFit, rate: Estimate, expected: float | None) -> bool:
    """Whether less than 60% of the decay was seen, and r is uncertain by more than a fifth."""
    if fit.asymptote_fixed or fit.decay.value is None or not rate.value:
        return False
    remaining = fit.decay.value ** float(fit.weighted.rows.lengths[-1])
    first, last = fit.weighted.trend.fitted[[0, -1]]
    if expected is not None and expected in fit.asymptote and first != expected:
        remaining = (last - expected) / (first - expected)  # Steadier than the loose fit's own figure.
    return bool(remaining > 0.4 and rate.high - rate.low > 0.4 * rate.value)


def _if_fixed(fit: DecayFit, expected: float | None, rate_scale: float) -> str:
    if expected is None:
        return ""
    fixed = fit_decay(fit.observations, asymptote=expected, confidence=fit.confidence)
    caveat = ", but only random targets or an even readout make that value right" * fit.observations.bounded
    return f" Fixing it at {expected:g} would give r = {_rate(fixed, rate_scale)}{caveat}."


def _about_sequences(fit: DecayFit) -> Iterator[Caution]:
    curve, observations = fit.weighted, fit.observations
    counts = curve.rows.counts
    if observations.stderr is not None:
        return
    if observations.nested:
        typical = len(np.unique(observations.sequence)) if counts.max() == 1 else int(np.median(counts))
    else:
        typical = int(np.median(counts))
    if typical >= _ENOUGH_SEQUENCES or (not observations.nested and typical == 1 and curve.spare >= 30):
        if _has_no_upper_limit(fit) and not _is_over_early(fit):
            yield Caution(
                "few-sequences",
                f"The {len(curve.rows.index):,} rows scatter so widely that r has no upper limit. "
                "Add sequences, or fix the asymptote if it is known.",
            )
        return
    if typical == 1:
        evidence = "There is one row a length, so only the misfit of the curve shows how far rows scatter"
        if not curve.spare:
            evidence = "There is one row a length and none to spare, so nothing shows how far rows scatter"
        action = "Give a row for each sequence, or a standard error for each mean"
    else:
        evidence = f"There are only {typical} sequences a length, so their scatter is poorly known"
        action = f"Use at least {_ENOUGH_SEQUENCES}, and better 30"
    yield Caution("few-sequences", f"{evidence}, and the interval is wider for it. {action}.")


def _about_asymptote(fit: DecayFit, expected: float | None) -> Iterator[Caution]:
    asymptote = fit.asymptote
    if (
        expected is not None
        and fit.observations.bounded
        and fit.outcome == "decay"
        and fit.amplitude.high < 0
    ):
        yield Caution(
            "survival-rises",
            "The survival rises with the length, so these look like failures, or the targets are inverted. "
            "That leaves r as it is on one qubit. Check which outcome was counted.",
        )
    if expected is None or fit.asymptote_fixed or asymptote.value is None:
        return
    # Readout error moves B by a few hundredths in any healthy experiment.
    margin = 0.05 if fit.observations.bounded else 0.05 * abs(fit.amplitude.value or 0.0)
    if asymptote.low > expected + margin or asymptote.high < expected - margin:
        yield Caution(
            "asymptote-off",
            f"The fitted asymptote, {asymptote}, is far from the ideal {expected:.3g}. Check the number of "
            "qubits and the targets; otherwise suspect leakage or a strongly biased readout. "
            "Do not fix the asymptote at the ideal value.",
        )


def _about_scatter(fit: DecayFit) -> Iterator[Caution]:
    curve, observations = fit.weighted, fit.observations
    row, chance = outlier_test(curve)
    if chance < LEVEL:
        yield Caution(
            "outlier",
            f"Sequence {observations.sequence[row]} at length {observations.length[row]:,} has the value "
            f"{observations.value[row]:.3g}, far from all others of that length ({_chance(chance)}). It was "
            "kept, and widens the interval. Check it, and rows like it, for a typing error or a failed run.",
        )
        return
    ratio, chance = scatter_test(curve)
    if chance < LEVEL and ratio > _FAR_ABOVE_SHOT_NOISE:
        all_coherent = curve.trend.height**2 * coherent_shape(
            np.exp(-curve.trend.rate * (curve.rows.lengths + 1))
        )
        cause = (
            "Coherent error is likely, so calibration may help; drift does the same."
            if curve.variances.between.sum() > _TELLING_SCATTER * all_coherent.sum()
            else "Coherent error may be the cause, but this much also comes from damping, drift or "
            "sequences with unequal numbers of native gates."
        )
        yield Caution(
            "excess-scatter",
            f"Rows scatter with {ratio:.3g} times the variance of shot noise ({_chance(chance)}). {cause} "
            "The interval allows for it. To narrow it, add sequences rather than shots.",
        )


def _about_model(fit: DecayFit) -> Iterator[Caution]:
    curve = fit.weighted
    yield from _about_scatter(fit)
    chance = shape_test(fit)
    if chance < LEVEL and fit.outcome == "decay":
        first = "a wrong fixed asymptote, " if fit.asymptote_fixed else ""
        yield Caution(
            "not-exponential",
            f"The means do not follow one exponential ({_chance(chance)}), so no single r describes them. "
            f"Suspect {first}leakage, or noise that changes within or between sequences. "
            "Look at the residuals before quoting r.",
        )
    change, chance = drift_test(curve)
    if chance < LEVEL:
        evidence = "The contrast changed during the run"
        if math.isfinite(change) and fit.outcome == "decay":
            direction = "rose" if change > 0 else "fell"
            evidence = f"The error rate {direction} during the run by about {abs(change):.0%} of its mean"
        yield Caution(
            "drift",
            f"{evidence} ({_chance(chance)}), so r is an average over the run. "
            "Recalibrate, shorten the run, or analyse its parts separately.",
        )
