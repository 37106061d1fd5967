"""Where and when an error acts."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rbkit._core.arrays import Complexes, Floats, Ints
from rbkit._core.errors import InputError
from rbkit._groups.group import Group
from rbkit._groups.operators import MAX_DENSE_DIMENSION, MAX_DENSE_QUBITS


@dataclass(frozen=True)
class Moment:
    """The step of the sequence, from 1, and how far the run has come, from 0 to 1: one, or one a gate."""

    step: int | Ints
    progress: Floats


def at_step(step: int | Ints) -> Moment:
    """A step half way through the run, where a drift over the run has its mean value."""
    return Moment(step, np.array([0.5]))


@dataclass(frozen=True)
class Site:
    """Some gates that an error follows, all on the same places.

    Attributes:
        elements: Gives the gates as elements of `group`. It is called only if the error depends on them.
        duration: How long the gates last, in seconds, if they are idles.
    """

    places: tuple[int, ...]
    group: Group
    elements: Callable[[], Ints]
    moment: Moment
    duration: float | None = None

    def unitaries(self) -> Complexes:
        """The gates' matrices."""
        if self.group.dimension > MAX_DENSE_DIMENSION:
            raise InputError(
                f"This error is built from each gate's unitary, which is possible on at most "
                f"{MAX_DENSE_QUBITS} qubits, not {len(self.places)}. Put it on a native gate, with gate=sx."
            )
        return self.group.unitaries(self.elements())

    def distinct(self) -> tuple["Site", Ints]:
        """The site with each of its gates once, and each gate's place among those."""
        elements = self.elements()
        if elements.ndim > 1:
            return self, np.arange(len(elements))
        once, which = np.unique(elements, return_inverse=True)
        return replace(self, elements=lambda: once), which

    def random_offsets(self, label: str) -> Floats:
        """A number in [-1, 1) for each gate, uniform over labels, that is the same whenever it recurs."""
        salt = f"{label},{self.places},".encode()
        distinct, which = self.distinct()
        gates = distinct.elements().astype("<u8")
        digests = b"".join(hashlib.blake2b(salt + gate.tobytes(), digest_size=8).digest() for gate in gates)
        return np.frombuffer(digests, dtype="<i8")[which] / 2.0**63
