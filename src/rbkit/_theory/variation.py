"""gamma_j: how far the errors of each step lie from the mean error."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._theory.norms import norm_bounds

_EXACT_ENTRIES = 2 * 10**6


class Variation(NamedTuple):
    """gamma_j's upper bounds, the mean of its lower ones, and the largest norm at the last step."""

    upper: Floats
    low: float
    largest_last: float


def variations(
    errors: Callable[[int], Iterable[Floats]], gates: int, means: dict[int, Floats]
) -> dict[int, Variation]:
    """The variation for each number of steps in `means`, which holds the mean error of so many.

    `errors(steps)` gives the first steps' errors in pieces of shape (some steps, gates, d^2, d^2).
    """
    longest = max(means)
    entries = gates * means[longest].size

    def about_mean(steps: int) -> tuple[Floats, Floats, Floats]:
        rows = []
        for piece in errors(steps):
            differences = (piece - means[steps]).reshape(-1, *piece.shape[2:])
            bounds = norm_bounds(differences, effort=longest == 1 or longest * entries < _EXACT_ENTRIES)
            lower, upper = (own.reshape(-1, gates) for own in bounds)
            rows.append(np.column_stack([lower.mean(axis=1), upper.mean(axis=1), upper.max(axis=1)]))
        lower, upper, largest = np.vstack(rows).T
        return lower, upper, largest

    lower, upper, largest = about_mean(longest)
    found = {longest: Variation(upper, float(lower.mean()), float(largest[-1]))}
    shorter = sorted(means.keys() - {longest})
    if not shorter:
        return found
    shifts = norm_bounds(np.array([means[steps] - means[longest] for steps in shorter]), effort=False)[1]
    for steps, spent, shift in zip(shorter, np.cumsum(shorter) * entries, shifts, strict=True):
        if spent < _EXACT_ENTRIES:
            own_lower, own_upper, own_largest = about_mean(steps)
            found[steps] = Variation(own_upper, float(own_lower.mean()), float(own_largest[-1]))
        else:
            # The triangle inequality spares a pass over the steps for every length.
            low = max(0.0, lower[:steps].mean() - shift)
            found[steps] = Variation(upper[:steps] + shift, float(low), float(largest[steps - 1] + shift))
    return found
