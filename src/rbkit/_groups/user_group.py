"""Any finite group of unitaries that is a 2-design, of qubits or of a qudit."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rbkit._core.arrays import Complexes, Floats, Ints
from rbkit._core.checks import require_memory
from rbkit._core.errors import InputError
from rbkit._core.seeding import stream
from rbkit._groups.group import FiniteGroup
from rbkit._groups.operators import checked_unitaries, conjugation_ptms

MAX_ELEMENTS = 20_000
MAX_DIMENSION = 8
_SAME = 1e-5


class UserGroup(FiniteGroup):
    """A group listed by its unitaries, the identity first. Global phases are ignored."""

    def __init__(self, unitaries: Complexes) -> None:
        super().__init__(len(unitaries), unitaries.shape[-1])
        self.matrices = unitaries
        self._finder = _Finder(unitaries)

    def multiply(self, later: Ints, earlier: Ints) -> Ints:
        if self.size <= 256:
            return self._products[later, earlier]
        return self._find(self.matrices[later] @ self.matrices[earlier])

    def invert(self, elements: Ints) -> Ints:
        return self._find(self.matrices[elements].conj().swapaxes(-1, -2))

    def unitaries(self, elements: Ints) -> Complexes:
        return self.matrices[elements]

    def draw_targets(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints]:
        elements, levels = self.target_elements()
        chosen = rng.integers(len(elements), size=count)
        return elements[chosen], outcome_levels(self.dimension)[levels[chosen]]

    def target_elements(self) -> tuple[Ints, Ints]:
        reaches = np.abs(self.matrices[:, :, 0]) > 1 - _SAME
        if not reaches.any(axis=0).all():
            raise InputError(
                f"No element of this group takes level 0 to level {reaches.any(axis=0).argmin()}, "
                "so its targets cannot be random. Leave random targets off."
            )
        elements, levels = np.nonzero(reaches)
        return elements.astype(self.dtype), levels

    @cached_property
    def ptms(self) -> Floats:
        require_memory(64 * self.size * self.dimension**4, "This group's table", "Use a smaller group.")
        return conjugation_ptms(self.matrices)

    @cached_property
    def _products(self) -> Ints:
        return self._find(self.matrices[:, None] @ self.matrices)

    def _find(self, unitaries: Complexes) -> Ints:
        found = self._finder.find(unitaries)
        if (found < 0).any():
            raise InputError("The group is not closed: a product of two elements is not among them.")
        return found.astype(self.dtype)


def outcome_levels(dimension: int) -> Ints:
    """Each basis state as a row of levels: bits for qubits, first qubit leftmost, or a qudit's one digit."""
    outcomes = np.arange(dimension)[:, None]
    if dimension.bit_count() == 1:
        outcomes = (outcomes >> np.arange(dimension.bit_length() - 1)[::-1]) & 1
    return outcomes.astype(np.uint8)


def frame_potential(unitaries: Complexes) -> float:
    """The mean of |Tr U|^4 over a group. It is 2 for a 2-design, and more otherwise."""
    return float(np.mean(np.abs(np.trace(unitaries, axis1=1, axis2=2)) ** 4))


def generated_group(generators: ArrayLike) -> UserGroup:
    """The group that some unitaries generate, refused unless it is finite and a 2-design."""
    given = checked_unitaries(generators, "group", ndim=3)
    if given.shape[-1] > MAX_DIMENSION:
        raise InputError(f"group has dimension {given.shape[-1]}, and the limit is {MAX_DIMENSION}.")
    elements = np.eye(given.shape[-1], dtype=complex)[None]
    needed: list[int] = []
    while (missing := np.flatnonzero(_Finder(elements).find(given) < 0)).size:
        needed.append(int(missing[0]))
        elements = _closure(elements, given[needed])
    potential = frame_potential(elements)
    if abs(potential - 2) > 1e-3:
        raise InputError(
            f"This group of {len(elements)} elements is not a unitary 2-design: its frame potential is "
            f"{potential:.4g}, not 2. Averaging over it does not turn every error into depolarizing noise, "
            "so its decay would not give the average error rate. Add generators, such as H and S."
        )
    return listed_group(elements)


def listed_group(unitaries: Complexes) -> UserGroup:
    """The group with exactly these elements, in this order."""
    return _from_bytes(unitaries.astype(complex).tobytes(), unitaries.shape[-1])


@lru_cache(maxsize=4)
def _from_bytes(content: bytes, dimension: int) -> UserGroup:
    return UserGroup(np.frombuffer(content, dtype=complex).reshape(-1, dimension, dimension))


def _closure(elements: Complexes, generators: Complexes) -> Complexes:
    newest, rounds = elements, 0
    while len(newest):
        products = (generators[:, None] @ newest).reshape(-1, *elements.shape[1:])
        newest = products[_Finder(elements).find(products) < 0]
        if len(newest):
            newest = newest[np.unique(_Finder(newest).find(newest))]
        elements, rounds = np.concatenate([elements, newest]), rounds + 1
        if len(elements) > MAX_ELEMENTS or rounds > 500:
            raise InputError(
                f"These unitaries do not close into a finite group of at most {MAX_ELEMENTS:,} elements. "
                "Check for a gate of infinite order or a non-Clifford one such as T, and give full precision."
            )
    return elements


class _Finder:
    """Finds unitaries, up to a phase, by sorting on a generic number that the phase does not change."""

    def __init__(self, unitaries: Complexes) -> None:
        self._unitaries = unitaries
        self._probe = stream(0, "probe").normal(size=(*unitaries.shape[1:], 2)) @ np.array([1, 1j])
        marks = self._marks(unitaries)
        self._by_mark = np.argsort(marks)
        self._sorted_marks = marks[self._by_mark]

    def find(self, unitaries: Complexes) -> Ints:
        """The first match of each, or -1."""
        flat = unitaries.reshape(-1, *unitaries.shape[-2:])
        marks, none = self._marks(flat), len(self._unitaries)
        place = self._sorted_marks.searchsorted(marks - 10 * _SAME)
        end = self._sorted_marks.searchsorted(marks + 10 * _SAME)
        found = np.full(len(flat), none)
        while (open_rows := np.flatnonzero(place < end)).size:
            candidate = self._by_mark[place[open_rows]]
            overlap = np.abs(np.einsum("kij,kij->k", self._unitaries[candidate].conj(), flat[open_rows]))
            matched = overlap / flat.shape[-1] > 1 - _SAME**2
            found[open_rows] = np.minimum(found[open_rows], np.where(matched, candidate, none))
            place += 1
        return np.where(found == none, -1, found).reshape(unitaries.shape[:-2])

    def _marks(self, unitaries: Complexes) -> Floats:
        return np.asarray(np.abs(np.einsum("kij,ij->k", unitaries, self._probe)))
