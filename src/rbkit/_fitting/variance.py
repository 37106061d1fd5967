"""A smooth model of each row's variance: shot noise, plus the scatter between sequences.

Raw sample variances make bad weights. Survival is skewed, so a length whose few sequences happen to lie
high also happens to look precise, and the fit is pulled towards too small an error rate.
"""

from dataclasses import dataclass

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._fitting.rows import Means, Rows

_STEPS = 12


@dataclass(frozen=True, eq=False)
class Trend:
    """A fitted curve: its `rate`, `height` above the `asymptote` at the shortest length, and values."""

    rate: float
    height: float
    asymptote: float
    fitted: Floats
    leverage: Floats


@dataclass(frozen=True, eq=False)
class Variances:
    """The modelled variance of the rows.

    Attributes:
        known: For each row, the part that shots or a stated error explain.
        between: For each length, the variance between sequences.
        growing: The part of `between` that builds up along a sequence, and so is skewed and inherited.
        row: For each row, the whole.
    """

    known: Floats
    between: Floats
    growing: Floats
    row: Floats


def fit_variances(rows: Rows, trend: Trend, means: Means, row_weight: Floats) -> Variances:
    """Fit the scatter that is left beyond the known noise, as a positive mix of physical shapes."""
    known = _known_variance(rows, trend)
    # One shot has the variance F(1 - F) whatever the sequences do.
    exposed = np.ones(len(known)) if rows.shots is None else 1 - 1 / rows.shots
    alone = rows.counts == 1
    share = row_weight / means.weight[rows.index]
    centre = np.where(alone, trend.fitted, means.value)[rows.index]
    kept = np.maximum(1 - np.where(alone, trend.leverage, 1.0)[rows.index] * share, 1e-9)
    squares = (rows.observations.value - centre) ** 2 / kept
    emphasis = share * share * kept
    total = rows.total(emphasis)
    observed, base, gain = (rows.total(emphasis * part) / total for part in (squares, known, exposed))
    freedom = rows.total(share * kept) ** 2 / total
    shapes = _shapes(rows.lengths, trend.rate)
    sizes = _component_sizes(shapes * gain, base, observed, freedom)
    if freedom.sum() < 1e-3:
        sizes[:] = 0  # The curve passes through every row.
    elif alone.all() and not rows.observations.bounded and rows.observations.stderr is None:
        sizes = _constant_unless_refuted(sizes, shapes, base, observed, freedom)
    between = sizes @ shapes
    return Variances(known, between, sizes[1:] @ shapes[1:], known + exposed * between[rows.index])


def coherent_shape(remaining: Floats) -> Floats:
    """The variance of one qubit's polarization under purely unitary errors, once `remaining` is left."""
    return (1 - remaining) ** 2 * (1 + 2 * remaining) / 3


def shot_probability(rows: Rows, shots: Floats, fitted: Floats) -> Floats:
    """The fitted survival, kept half a count from 0 and 1 so that perfect counts still have a variance."""
    margin = 0.5 / (rows.total(shots) + 1)
    return np.minimum(np.maximum(fitted, margin), 1 - margin)


def _known_variance(rows: Rows, trend: Trend) -> Floats:
    if rows.shots is not None:
        survival = shot_probability(rows, rows.shots, trend.fitted)
        return (survival * (1 - survival))[rows.index] / rows.shots + rows.rounding
    if rows.observations.stderr is not None:
        return _smoothed(rows, rows.observations.stderr**2, trend.rate) + rows.rounding
    return np.full(len(rows.index), rows.rounding)


def _smoothed(rows: Rows, stated: Floats, rate: float) -> Floats:
    """Stated variances are sample variances too: follow their trend, and keep only clear departures."""
    positive = stated > 0
    if not positive.any():
        return stated
    logs = np.log(np.where(positive, stated, stated[positive].min()))
    lost = -np.expm1(-rate * (rows.lengths + 1))
    basis = np.stack([np.ones(len(lost)), np.log(lost), lost / lost[-1]], axis=1)[rows.index]
    departure = logs - basis @ np.linalg.lstsq(basis, logs)[0]
    trusted = np.clip(np.abs(departure) - 1.5, 0, 1)
    return np.asarray(np.exp(logs - (1 - trusted) * departure))


def _shapes(lengths: Floats, rate: float) -> Floats:
    depth = rate * (lengths + 1)  # The inverse has an error too.
    lost = -np.expm1(-depth)
    remaining = 1 - lost
    shapes = np.array(
        [
            np.ones(len(depth)),  # Readout that depends on the target; an amplifier's noise.
            lost**2 * (1 + 2 * remaining),  # Unitary errors.
            (depth * remaining) ** 2,  # A rate that differs between sequences: drift, or partial coherence.
            lost * (1 + remaining),  # Damping, which saturates.
            depth * remaining**2,  # Stochastic errors that depend on the gate.
        ]
    )
    return np.asarray(shapes / np.maximum(shapes.max(axis=1, keepdims=True), 1e-300))


def _component_sizes(shapes: Floats, base: Floats, observed: Floats, freedom: Floats) -> Floats:
    """Climb the chi-square likelihood by multiplicative steps, which keep every size positive."""
    relevance = shapes @ freedom + 1e-300
    sizes = np.full(len(shapes), (observed @ freedom) / relevance.sum())
    for _ in range(_STEPS):
        expected = base + sizes @ shapes
        pull = freedom / expected
        sizes *= (shapes @ (pull * observed / expected)) / (shapes @ pull + 1e-300)
    return sizes


def _constant_unless_refuted(
    sizes: Floats, shapes: Floats, base: Floats, observed: Floats, freedom: Floats
) -> Floats:
    """An analogue signal's noise is usually the same throughout, and a few points cannot afford more."""
    constant = np.zeros(len(sizes))
    constant[0] = observed @ freedom / freedom.sum()
    deviances = [
        freedom @ (observed / expected + np.log(expected))
        for expected in (base + constant @ shapes, base + sizes @ shapes)
    ]
    return constant if deviances[0] - deviances[1] < 0.7 else sizes
