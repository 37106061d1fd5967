"""The one- and two-qubit Clifford groups (24 and 11,520 elements), computed on first use.

Design files hold indices into these tables, so the order can never change: the identity, then the rest
in rising order of (code, sign) of the images of X_1..X_n, Z_1..Z_n.
"""

from functools import cache, cached_property

import numpy as np

from rbkit._core.arrays import Floats, Ints
from rbkit._groups.clifford_group import CliffordGroup
from rbkit._groups.group import FiniteGroup
from rbkit._groups.paulis import (
    Images,
    generator_letters,
    pauli_as_images,
    product_phases,
    signed_permutations,
    to_codes,
    to_letters,
    x_part,
)


class CliffordTable(FiniteGroup, CliffordGroup):
    """Element g maps Pauli k to (-1)^minus[g, k] times Pauli code[g, k]."""

    def __init__(self, qubits: int) -> None:
        self.qubits = qubits
        self._bits = 2 * qubits + 1
        self._generators = to_codes(generator_letters(qubits))
        # A signed Pauli is 2 code + minus, so that a sign flips with an XOR.
        self._signed_images = _all_signed_images(qubits)
        super().__init__(len(self._signed_images), 2**qubits)
        self._index_of_key = np.zeros(1 << self._bits * 2 * qubits, dtype=self.dtype)
        self._index_of_key[self._keys(self._signed_images)] = self.elements
        self.code, self.minus = signed_permutations(self.images(self.elements))
        self._signed_action = (2 * self.code + self.minus).astype(np.uint8).ravel()
        self._products = self._compose(self.elements[:, None], self.elements) if qubits == 1 else None

    def images(self, elements: Ints) -> Images:
        signed = self._signed_images[elements]
        return Images(to_letters(signed >> 1, self.qubits), signed & 1)

    def from_images(self, images: Images) -> Ints:
        return np.asarray(self._index_of_key[self._keys(2 * to_codes(images.letters) + images.minus)])

    def multiply(self, later: Ints, earlier: Ints) -> Ints:
        if self._products is None:
            return self._compose(later, earlier)
        return np.asarray(self._products.take(np.asarray(later, dtype=np.uint16) * self.size + earlier))

    def invert(self, elements: Ints) -> Ints:
        sources = np.argsort(self.code[elements], axis=-1)[..., self._generators]
        minus = np.take_along_axis(self.minus[elements], sources, axis=-1)
        return np.asarray(self._index_of_key[self._keys(2 * sources + minus)])

    def target_elements(self) -> tuple[Ints, Ints]:
        letters = to_letters(np.arange(4**self.qubits), self.qubits)
        return self.from_images(pauli_as_images(letters)), x_part(letters) @ 2 ** np.arange(self.qubits)[::-1]

    @cached_property
    def ptms(self) -> Floats:
        paulis = 4**self.qubits
        matrices = np.zeros((self.size, paulis, paulis))
        matrices[self.elements[:, None], self.code, np.arange(paulis)] = 1.0 - 2.0 * self.minus
        return matrices

    def _compose(self, later: Ints, earlier: Ints) -> Ints:
        first = self._signed_images.take(earlier, axis=0)
        start = np.asarray(later, dtype=np.intp)[..., None] << 2 * self.qubits
        both = self._signed_action.take(start + (first >> 1)) ^ (first & 1)
        return np.asarray(self._index_of_key.take(self._keys(both)))

    def _keys(self, signed_images: Ints) -> Ints:
        key = signed_images[..., 0].astype(np.int32)
        for row in range(1, 2 * self.qubits):
            key = (key << self._bits) | signed_images[..., row]
        return key


@cache
def clifford_table(qubits: int) -> CliffordTable:
    """The table for one or two qubits."""
    return CliffordTable(qubits)


def _all_signed_images(qubits: int) -> Ints:
    anticommute = product_phases(qubits) & 1
    generators = to_codes(generator_letters(qubits))
    signed = np.arange(2, 2 * 4**qubits, dtype=np.uint8)
    found = np.zeros((1, 0), dtype=np.uint8)
    for row, generator in enumerate(generators):
        # Each image must commute with the earlier images just as its generator does with theirs.
        relations = anticommute[:, signed >> 1][found >> 1]
        fits = (relations == anticommute[generators[:row], generator][:, None]).all(axis=1)
        earlier, candidate = np.nonzero(fits)
        found = np.column_stack([found[earlier], signed[candidate]])
    is_identity = (found == 2 * generators).all(axis=1)
    return np.vstack([found[is_identity], found[~is_identity]])
