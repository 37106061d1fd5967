"""The Clifford group on any number of qubits, as packed tableaus, with an exactly uniform seeded sampler."""

import math

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._core.design import Encoding
from rbkit._groups.bits import pack, unpack
from rbkit._groups.clifford_group import CliffordGroup
from rbkit._groups.paulis import Images, letters_from, pauli_as_images, x_part, z_part

_BYTES_AT_ONCE = 2**22


class TableauGroup(CliffordGroup):
    """An element has shape (2n, 2 ceil(n/64) + 1): for each image, its X words, Z words and sign."""

    encoding: Encoding = "tableau"

    def __init__(self, qubits: int) -> None:
        self.qubits, self.dimension = qubits, 2**qubits
        self._words = -(-qubits // 64)
        self.element_shape = (2 * qubits, 2 * self._words + 1)
        self.bytes_per_element = 8 * math.prod(self.element_shape)

    def images(self, elements: Ints) -> Images:
        x = unpack(elements[..., : self._words], self.qubits)
        z = unpack(elements[..., self._words : -1], self.qubits)
        return Images(letters_from(x, z), elements[..., -1].astype(np.uint8))

    def from_images(self, images: Images) -> Ints:
        signs = images.minus[..., None].astype(np.uint64)
        return np.concatenate([pack(x_part(images.letters)), pack(z_part(images.letters)), signs], axis=-1)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
        from rbkit._groups.tableau_kernels import fill_symplectic

        tableaus = np.zeros((math.prod(shape), *self.element_shape), dtype=np.uint64)
        active = np.tile(pack(np.tri(self.qubits, dtype=np.uint8)), 2)
        at_once = max(1, _BYTES_AT_ONCE // self.bytes_per_element)
        for start in range(0, len(tableaus), at_once):
            part = tableaus[start : start + at_once]
            masks = np.broadcast_to(active, (len(part), *active.shape))
            x_images, z_choices = _random_bits(rng, masks), _random_bits(rng, masks)
            while (identity := ~x_images.any(axis=-1)).any():
                x_images[identity] = _random_bits(rng, masks[identity])
            fill_symplectic(part, x_images, z_choices)
            part[..., -1] = rng.integers(2, size=part.shape[:2], dtype=np.uint8)
        return tableaus.reshape(*shape, *self.element_shape)

    def multiply(self, later: Ints, earlier: Ints) -> Ints:
        later, earlier = np.broadcast_arrays(later, earlier)
        totals = earlier.reshape(-1, *self.element_shape)
        return _accumulated(totals, later.reshape(-1, 1, *self.element_shape)).reshape(later.shape)

    def invert(self, elements: Ints) -> Ints:
        flat = elements.reshape(-1, *self.element_shape)
        inverses = np.array([self._unsigned_inverse(element) for element in flat]).reshape(elements.shape)
        inverses[..., -1] = self.multiply(elements, inverses)[..., -1]
        return inverses

    def net(self, elements: Ints) -> Ints:
        identity = self.from_images(pauli_as_images(np.zeros(self.qubits, dtype=np.uint8)))
        return _accumulated(np.broadcast_to(identity, (len(elements), *self.element_shape)), elements)

    def _unsigned_inverse(self, element: Ints) -> Ints:
        letters, n = self.images(element).letters, self.qubits
        x, z = x_part(letters), z_part(letters)
        inverse = letters_from(np.vstack([z[n:].T, x[n:].T]), np.vstack([z[:n].T, x[:n].T]))
        return self.from_images(Images(inverse, np.zeros(2 * n, dtype=np.uint8)))


def _random_bits(rng: np.random.Generator, masks: Ints) -> Ints:
    return np.asarray(rng.bit_generator.random_raw(masks.shape) & masks)


def _accumulated(start: Ints, steps: Ints) -> Ints:
    from rbkit._groups.tableau_kernels import accumulate

    totals = np.array(start, order="C")
    if len(totals):
        # One array type for every caller keeps it to one compilation.
        steps = np.ascontiguousarray(steps).view()
        steps.setflags(write=False)
        accumulate(totals, steps)
    return totals
