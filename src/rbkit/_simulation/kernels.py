"""Compiled loops that carry states through long sequences."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rbkit._core.arrays import Floats, Ints
from rbkit._core.compiled import compiled


@cache
def advance_loop(size: int) -> Callable[[Floats, Ints, Floats], None]:
    """The loop for states of this size. A constant size lets the compiler unroll and vectorise it."""

    def advance(transposed: Floats, elements: Ints, states: Floats) -> None:
        after = np.empty(size)
        for first in range(0, len(elements), 8):
            # Neighbouring sequences are independent, so their memory reads overlap.
            for step in range(elements.shape[1]):
                for row in range(first, min(first + 8, len(elements))):
                    element = elements[row, step]
                    for i in range(size):
                        after[i] = transposed[element, 0, i] * states[row, 0]
                    for j in range(1, size):
                        weight = states[row, j]
                        for i in range(size):
                            after[i] += transposed[element, j, i] * weight
                    for i in range(size):
                        states[row, i] = after[i]

    return compiled(advance)
