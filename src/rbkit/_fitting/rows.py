"""Rows grouped by length, and their weighted means: all that the search for p needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rbkit._core.arrays import Floats, Ints
from rbkit._core.errors import InputError
from rbkit._core.observations import Observations

STATED_SEQUENCES = 10
"""A stated standard error does not say how many sequences it came from; ten is a modest guess."""

_ROUNDING = 2e-14
"""The relative error that arithmetic may have left in an exact value."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Observations with their distinct `lengths`, each row's `index` among those, and rows per length."""

    observations: Observations
    lengths: Floats
    index: Ints
    counts: Ints
    shots: Floats | None
    """Each row's shots, where the values are binomial fractions."""
    scale: float
    """The size of the values: 1 for probabilities."""

    @property
    def rounding(self) -> float:
        """The variance of floating-point rounding, which keeps the weights of exact data finite."""
        return (_ROUNDING * self.scale) ** 2

    @cached_property
    def draw(self) -> Ints:
        """Each row's sequence, numbered from 0."""
        return np.unique(self.observations.sequence, return_inverse=True)[1]

    def total(self, per_row: Floats) -> Floats:
        """The sum over the rows of each length."""
        return totals(self.index, per_row)

    def averaged(self, row_weight: Floats) -> "Means":
        """The weighted mean at each length."""
        values = self.observations.value
        weight = self.total(row_weight)
        mean = self.total(row_weight * values) / weight
        # A second pass removes the rounding of a long sum, which exact data would show as scatter.
        mean += self.total(row_weight * (values - mean[self.index])) / weight
        return Means(self.lengths, mean, weight)


@dataclass(frozen=True, eq=False)
class Means:
    """The mean `value` at each length, and its `weight`: one over its modelled variance."""

    lengths: Floats
    value: Floats
    weight: Floats


def totals(group: Ints, per_row: Floats) -> Floats:
    """The sum over the rows of each group."""
    return np.asarray(np.bincount(group, per_row), dtype=np.float64)


def group_rows(observations: Observations) -> Rows:
    """Group the rows by length."""
    if not np.isfinite(observations.value).all():
        raise InputError("The values to fit must be finite numbers. Remove the rows that are not.")
    lengths, index, counts = np.unique(observations.length, return_inverse=True, return_counts=True)
    counted = observations.shots if observations.bounded and observations.stderr is None else None
    scale = 1.0 if observations.bounded else float(np.abs(observations.value).max(initial=0.0)) or 1.0
    shots = None if counted is None else counted.astype(np.float64)
    return Rows(observations, lengths.astype(np.float64), index, counts, shots, scale)


def require_lengths(rows: Rows, *, asymptote_fixed: bool) -> None:
    """Refuse data with fewer distinct lengths than A p^m + B has unknowns."""
    found = len(rows.lengths)
    if asymptote_fixed and found < 2:
        raise InputError(
            f"A decay needs at least 2 distinct lengths, but the data have {found}. Measure more lengths."
        )
    if not asymptote_fixed and found < 3:
        raise InputError(
            f"A decay with a free asymptote needs at least 3 distinct lengths, but the data have {found}. "
            "Measure more lengths, or fix the asymptote, which needs only two."
        )
