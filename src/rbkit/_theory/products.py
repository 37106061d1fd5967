"""Fidelities of errors on any number of qubits, as sums of products over small blocks of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.errors import InputError
from rbkit._groups.operators import MAX_DENSE_QUBITS, level_projectors
from rbkit._noise.factors import Depolarizing, Factor, Local, apply_all, matrices_of, renumbered

_MIX = np.diag([1.0, 0, 0, 0])[None]
Stages = list[list[Factor]]


class BeyondTheoryError(InputError):
    """Noise whose effect the exact theory cannot give."""


def process_fidelity(errors: list[Factor], qubits: int) -> Floats:
    """Tr(Lambda) / d^2."""

    def of_block(stages: Stages, dimension: int) -> Floats:
        return np.asarray(
            np.trace(matrices_of(stages[0], dimension**2, dimension), axis1=1, axis2=2) / dimension**2
        )

    return _summed([errors], qubits, of_block)


def survival(preparation: list[Factor], errors: list[Factor], qubits: int, random_target: bool) -> Floats:
    """The chance of finding the target after the preparation's errors and then the others."""

    def of_block(stages: Stages, dimension: int) -> Floats:
        zeros = level_projectors(dimension)[0]
        state = apply_all(stages[0], zeros[None, None], dimension)
        if random_target:
            # A random Pauli before the errors, undone by reading its target, twirls them.
            state = (
                state
                * np.diagonal(matrices_of(stages[1], dimension**2, dimension), axis1=1, axis2=2)[:, None]
            )
        else:
            state = apply_all(stages[1], state, dimension)
        return np.asarray(state[:, 0] @ zeros)

    return _summed([preparation, errors], qubits, of_block)


def mixing(qubits: int) -> list[Factor]:
    """The error that leaves every state completely mixed."""
    return [Local(tuple(range(qubits)), _MIX)]


def _summed(stages: Stages, qubits: int, of_block: Callable[[Stages, int], Floats]) -> Floats:
    total = np.zeros(1)
    for weight, branch in _branches(stages):
        for block in _blocks(branch, qubits):
            weight = weight * of_block([list(_within(block, own)) for own in branch], 2 ** len(block))
        total = total + weight
    return total


def _branches(stages: Stages) -> Iterator[tuple[Floats, Stages]]:
    """Depolarizing many qubits is a mixture of doing nothing and of mixing each on its own."""
    for number, stage in enumerate(stages):
        for index, factor in enumerate(stage):
            if isinstance(factor, Depolarizing) and len(factor.places) > 2:
                for weight, instead in ((factor.decay, []), (1 - factor.decay, [Local(factor.places, _MIX)])):
                    changed = [
                        *stages[:number],
                        [*stage[:index], *instead, *stage[index + 1 :]],
                        *stages[number + 1 :],
                    ]
                    yield from ((weight * further, branch) for further, branch in _branches(changed))
                return
    yield np.ones(1), stages


def _blocks(stages: Stages, qubits: int) -> set[tuple[int, ...]]:
    block_of: dict[int, tuple[int, ...]] = {place: (place,) for place in range(qubits)}
    for factor in (own for stage in stages for own in stage if not isinstance(own, Local)):
        joined = tuple(sorted({other for place in factor.places for other in block_of[place]}))
        if len(joined) > MAX_DENSE_QUBITS:
            raise BeyondTheoryError(
                "This noise couples more than five qubits, beyond the exact theory. Simulate its twirl "
                "instead."
            )
        block_of |= dict.fromkeys(joined, joined)
    return set(block_of.values())


def _within(block: tuple[int, ...], factors: list[Factor]) -> Iterator[Factor]:
    inside = ((factor, tuple(place for place in factor.places if place in block)) for factor in factors)
    return renumbered((replace(factor, places=places) for factor, places in inside if places), block.index)
