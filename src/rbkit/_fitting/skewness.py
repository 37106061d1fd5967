"""How skewed each mean is. With few sequences, this is what makes a symmetric interval miss."""

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._fitting.rows import STATED_SEQUENCES, Rows
from rbkit._fitting.variance import Trend, Variances, shot_probability

_PRIOR_WEIGHT = 20.0
"""How firmly the factor is held at 1: about as much as five sequences at five lengths tell."""

_UNDERSTATEMENT = 2.0
"""A small sample shows about half of its source's skewness, because its outliers also raise its variance."""


def third_moments(
    rows: Rows, trend: Trend, variances: Variances, share: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    """For each length's mean: the third cumulant of the known noise, and the skewness of growing scatter.

    Under unitary errors, one qubit's infidelity is exponential over sequences, with skewness 2, until it
    saturates. Other errors are less skewed, so one factor for the whole curve is taken from the residuals.
    """
    signal = trend.height * np.exp(trend.rate * (rows.lengths[0] - rows.lengths))
    unitary = _unitary_skewness(signal, variances.growing)
    known = np.zeros(len(share))
    if rows.shots is not None:
        bias = 1 - 2 * shot_probability(rows, rows.shots, trend.fitted)
        known = bias[rows.index] * (3 * variances.row - 2 * variances.known) / rows.shots
    elif rows.observations.stderr is not None:
        each = _unitary_skewness(signal[rows.index], STATED_SEQUENCES * variances.known)
        known = each / STATED_SEQUENCES**0.5 * variances.known**1.5
    # Subtracting a mean of few rows takes away part of their skewness.
    visible = np.maximum(1 - 2 * share, 0) / np.sqrt(1.000001 - share)
    scale = variances.row**-1.5
    inherited = unitary * (variances.growing / np.maximum(variances.between, 1e-300)) ** 1.5
    expected = visible * scale * inherited[rows.index] * (variances.row - variances.known) ** 1.5
    observed = scale * (residual * residual * residual - visible * known)
    prior = _PRIOR_WEIGHT * (2 if rows.observations.nested else 1)
    factor = (prior + _UNDERSTATEMENT * float(expected @ observed)) / (prior + float(expected @ expected))
    cubes = share * share * share
    averaging = rows.total(cubes) / rows.total(share * share) ** 1.5
    return rows.total(cubes * known), min(max(factor, 0.0), 2.0) * unitary * averaging


def _unitary_skewness(signal: Floats, variance: Floats) -> Floats:
    """Close to that of a beta distribution with the mean and variance that unitary errors give."""
    return np.asarray(-2 * signal / (np.abs(signal) + 1.5 * np.sqrt(variance) + 1e-300))
