"""What the Clifford group can do at any size, whether tabulated or held as tableaus."""

from abc import abstractmethod
from typing import Any

import numpy as np

from rbkit._core.arrays import Complexes, Ints
from rbkit._groups.group import Group
from rbkit._groups.paulis import Images, letters_from, pauli_as_images, unitaries_of, x_part, z_part


class CliffordGroup(Group):
    """The Clifford group on `qubits` qubits, up to phases."""

    qubits: int

    @abstractmethod
    def images(self, elements: Ints) -> Images:
        """What the elements do to X and Z on each qubit."""

    @abstractmethod
    def from_images(self, images: Images) -> Ints:
        """Undo `images`."""

    def draw_targets(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints]:
        letters = rng.integers(4, size=(count, self.qubits), dtype=np.uint8)
        return self.from_images(pauli_as_images(letters)), x_part(letters)

    def unitaries(self, elements: Ints) -> Complexes:
        return unitaries_of(self.images(elements))

    def to_stim(self, element: Ints | int) -> Any:
        """One element as a `stim.Tableau`."""
        import stim

        letters, minus = self.images(np.asarray(element))
        x, z, signs, n = x_part(letters) == 1, z_part(letters) == 1, minus == 1, self.qubits
        return stim.Tableau.from_numpy(
            x2x=x[:n], x2z=z[:n], z2x=x[n:], z2z=z[n:], x_signs=signs[:n], z_signs=signs[n:]
        )

    def from_stim(self, tableau: Any) -> Ints:
        """The element that a `stim.Tableau` is."""
        x2x, x2z, z2x, z2z, x_signs, z_signs = (part.astype(np.uint8) for part in tableau.to_numpy())
        letters = letters_from(np.vstack([x2x, z2x]), np.vstack([x2z, z2z]))
        return self.from_images(Images(letters, np.concatenate([x_signs, z_signs])))
