"""From any number of rows to the few thousand points that a plot can show."""

from typing import NamedTuple

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.observations import Observations

_MOST_MEANS = 60


class Means(NamedTuple):
    length: Floats
    value: Floats
    error: Floats


def means_of(observations: Observations, values: Floats) -> Means:
    """The mean of `values` at each length, and its standard error. Very many lengths are binned."""
    lengths, group = np.unique(observations.length, return_inverse=True)
    if len(lengths) > _MOST_MEANS:
        group = group * _MOST_MEANS // len(lengths)
    # Rows count by their precision, or one row of few shots would move the mean off a good fit.
    weight = _weights(observations)
    count, total = np.bincount(group), np.bincount(group, weight)
    share = weight / total[group]
    length, mean = (np.bincount(group, share * own).astype(float) for own in (observations.length, values))
    variance = np.bincount(group, (share * (values - mean[group])) ** 2) * count / np.maximum(count - 1, 1)
    variance = np.where(count > 1, variance, np.bincount(group, _stated_variance(observations)))
    return Means(length, mean, np.sqrt(variance))


def _weights(observations: Observations) -> Floats:
    if observations.stderr is not None and observations.stderr.min() > 0:
        weights: Floats = (observations.stderr.min() / observations.stderr) ** 2
        return np.maximum(weights, 1e-12)
    if observations.shots is not None:
        return np.maximum(observations.shots, 1).astype(np.float64)
    return np.ones(len(observations.value))


def _stated_variance(observations: Observations) -> Floats:
    if observations.stderr is not None:
        return observations.stderr**2
    if observations.shots is not None:
        return np.maximum(observations.value * (1 - observations.value), 0) / np.maximum(
            observations.shots, 1
        )
    return np.zeros(len(observations.value))


def thinned(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` points: one for each occupied cell of a fine grid, so that no outlier is lost."""
    cells = 512
    while len(x) > most:
        column, row = (((own - own.min()) / (np.ptp(own) or 1) * (cells - 1)).astype(int) for own in (x, y))
        occupant = np.full(cells**2, -1)
        occupant[column * cells + row] = np.arange(len(x))
        kept = occupant[occupant >= 0]
        x, y, cells = x[kept], y[kept], max(cells * 2 // 3, 1)
    return x, y
