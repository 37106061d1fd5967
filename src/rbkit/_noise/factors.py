"""The pieces of a noisy step, each on a few places of a register, and how they act on states.

Every array has a first axis of length 1, or with an entry for each gate being applied. States have shape
(gates, vectors, d^2), with one more entry, the leaked population, where the register can leak.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from rbkit._core.arrays import Complexes, Floats, Ints
from rbkit._groups.clifford_group import CliffordGroup
from rbkit._groups.group import FiniteGroup, Group
from rbkit._groups.operators import conjugation_ptms, to_operators, to_vectors
from rbkit._groups.paulis import signed_permutations
from rbkit._groups.table import CliffordTable


@dataclass(frozen=True)
class Ideal:
    """Elements of a group, without error."""

    places: tuple[int, ...]
    group: Group
    elements: Ints


@dataclass(frozen=True)
class Joint:
    """Transfer matrices on all the places together."""

    places: tuple[int, ...]
    ptms: Floats


@dataclass(frozen=True)
class Local:
    """The same one-qubit transfer matrices on each of the places."""

    places: tuple[int, ...]
    ptms: Floats


@dataclass(frozen=True)
class Unitary:
    """Unitary errors, which are far smaller than their transfer matrices."""

    places: tuple[int, ...]
    matrices: Complexes


@dataclass(frozen=True)
class Depolarizing:
    """Keep the state of the places with probability `decay`, else mix it completely. Has no size limit."""

    places: tuple[int, ...]
    decay: Floats


@dataclass(frozen=True)
class Leak:
    """Population leaves the register's computational space, and seeps back completely mixed."""

    places: tuple[int, ...]
    leakage: Floats
    seepage: Floats


Factor: TypeAlias = Ideal | Joint | Local | Unitary | Depolarizing | Leak


def apply_all(factors: Iterable[Factor], states: Floats, dimension: int) -> Floats:
    """The states of a register of this dimension after the factors, first one first."""
    for factor in factors:
        states = _apply(factor, states, dimension)
    return states


def matrices_of(factors: Iterable[Factor], size: int, dimension: int) -> Floats:
    """The factors' product as matrices, shape (gates, size, size)."""
    return apply_all(factors, np.eye(size)[None], dimension).swapaxes(1, 2)


def renumbered(factors: Iterable[Factor], new_place: Callable[[int], int]) -> Iterator[Factor]:
    """The same factors within a smaller or a larger register."""
    return (replace(factor, places=tuple(map(new_place, factor.places))) for factor in factors)


def twirled(factor: Factor) -> Factor:
    """An error with everything but its Pauli part dropped."""
    if isinstance(factor, Unitary):
        factor = Joint(factor.places, conjugation_ptms(factor.matrices))
    if isinstance(factor, Joint | Local):
        return type(factor)(factor.places, factor.ptms * np.eye(factor.ptms.shape[-1]))
    return factor


def _apply(factor: Factor, states: Floats, dimension: int) -> Floats:
    size = dimension**2
    if isinstance(factor, Leak):
        return _leak(factor, states, dimension)
    if isinstance(factor, Joint) and factor.ptms.shape[-1] == states.shape[-1] > size:
        return states @ factor.ptms.swapaxes(1, 2)
    if states.shape[-1] > size:
        inside = _apply(factor, states[..., :size], dimension)
        return np.concatenate([inside, np.broadcast_to(states[..., size:], (*inside.shape[:2], 1))], axis=-1)
    if isinstance(factor, Local):
        return apply_all((Joint((place,), factor.ptms) for place in factor.places), states, dimension)
    qubits = dimension.bit_length() - 1
    if dimension.bit_count() != 1 or factor.places == tuple(range(qubits)):
        return _act(factor, states)
    own, last = [2 + place for place in factor.places], range(-len(factor.places), 0)
    moved = np.moveaxis(states.reshape(*states.shape[:2], *[4] * qubits), own, last)
    after = _act(factor, moved.reshape(len(moved), -1, 4 ** len(own)))
    return np.moveaxis(after.reshape(-1, *moved.shape[1:]), last, own).reshape(len(after), -1, size)


def _act(factor: Ideal | Joint | Unitary | Depolarizing, states: Floats) -> Floats:
    match factor:
        case Joint(_, ptms):
            return states @ ptms.swapaxes(1, 2)
        case Depolarizing(_, decay):
            after = states * decay[:, None, None]
            after[..., 0] = states[..., 0]
            return after
        case Unitary(_, matrices):
            left = matrices[:, None]
            return to_vectors(left @ to_operators(states, left.shape[-1]) @ left.conj().swapaxes(-1, -2))
        case Ideal(_, group, elements):
            return _act_ideally(group, elements, states)


def _act_ideally(group: Group, elements: Ints, states: Floats) -> Floats:
    if isinstance(group, FiniteGroup) and not (isinstance(group, CliffordTable) and states.shape[1] == 1):
        return states @ group.ptms[elements].swapaxes(1, 2)
    assert isinstance(group, CliffordGroup)
    if isinstance(group, CliffordTable):
        code, minus = group.code[elements], group.minus[elements]
    else:
        code, minus = signed_permutations(group.images(elements))
    signed = states * (1.0 - 2.0 * minus[:, None])
    after = np.empty_like(signed)
    np.put_along_axis(after, code[:, None], signed, axis=-1)
    return after


def _leak(factor: Leak, states: Floats, dimension: int) -> Floats:
    leakage, seepage = np.broadcast_arrays(factor.leakage[:, None], factor.seepage[:, None])
    inside, outside = states[..., 0] * np.sqrt(dimension), states[..., -1]
    after = states * (1 - leakage[..., None])
    after[..., 0] += seepage * outside / np.sqrt(dimension)
    after[..., -1] = leakage * inside + (1 - seepage) * outside
    return np.asarray(after)
