"""A quantum channel, held as its transfer matrix."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rbkit._core import rates
from rbkit._core.arrays import Complexes, Floats, FrozenArrays
from rbkit._core.errors import InputError
from rbkit._groups.operators import (
    MAX_DENSE_DIMENSION,
    checked_unitaries,
    conjugation_ptms,
    operator_basis,
    square_matrices,
)

_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class Channel(FrozenArrays):
    """A completely positive, trace-preserving map. Make one with a `from_` method, which checks that.

    `a.then(b)` and `b @ a` both do a first.

    Attributes:
        ptm: The transfer matrix in the normalised Pauli basis I, X, Y, Z, first qubit most significant.
            For a qudit the basis is the identity and the Gell-Mann matrices.

    >>> flip = Channel.from_unitary([[0, 1], [1, 0]])
    >>> round(flip.error_rate, 6), round(flip.then(flip).error_rate, 6)
    (0.666667, 0.0)
    """

    ptm: Floats

    @classmethod
    def from_unitary(cls, unitary: ArrayLike) -> "Channel":
        """rho -> U rho U^dagger, for a matrix of shape (d, d)."""
        return cls(conjugation_ptms(checked_unitaries(unitary, "The matrix", ndim=2)))

    @classmethod
    def from_kraus(cls, operators: ArrayLike) -> "Channel":
        """rho -> the sum of K rho K^dagger, for operators of shape (count, d, d)."""
        kraus = square_matrices(operators, "The Kraus operators", ndim=3)
        excess = np.abs(np.einsum("kji,kjl->il", kraus.conj(), kraus) - np.eye(kraus.shape[-1])).max()
        if excess > _TOLERANCE:
            raise InputError(
                f"The channel is not trace preserving: the sum of K^dagger K differs from the identity by "
                f"{excess:.2g}. Check the operators' normalisation, and that none is missing."
            )
        return cls(sum((conjugation_ptms(one) for one in kraus[1:]), conjugation_ptms(kraus[0])))

    @classmethod
    def from_ptm(cls, ptm: ArrayLike) -> "Channel":
        """The channel with this real transfer matrix, of shape (d^2, d^2)."""
        matrix = square_matrices(ptm, "The transfer matrix", ndim=2, largest=MAX_DENSE_DIMENSION**2)
        size, dimension = len(matrix), math.isqrt(len(matrix))
        if dimension**2 != size:
            raise InputError(f"A transfer matrix has d^2 rows, such as 4 or 16, but this one has {size}.")
        if np.abs(matrix.imag).max() > _TOLERANCE:
            raise InputError(
                "The transfer matrix has complex entries. Give it in the Pauli basis, where it is real."
            )
        if (excess := np.abs(matrix[0] - np.eye(1, size)).max()) > _TOLERANCE:
            raise InputError(
                "The channel is not trace preserving: the first row of its transfer matrix must be "
                f"1, 0, 0..., and differs by {excess:.2g}. Check whether the matrix is transposed."
            )
        lowest = np.linalg.eigvalsh(choi_matrices(matrix.real))[0] / dimension
        if lowest < -_TOLERANCE:
            raise InputError(
                f"The channel is not completely positive: its Choi matrix has the eigenvalue {lowest:.2g}. "
                "Check the entries, or build the channel from Kraus operators."
            )
        return cls(matrix.real.copy())

    @property
    def dimension(self) -> int:
        """d."""
        return math.isqrt(len(self.ptm))

    @property
    def error_rate(self) -> float:
        """One minus the average gate fidelity with the identity."""
        return rates.error_rate(float(decay_parameters(self.ptm)), self.dimension)

    def then(self, later: "Channel") -> "Channel":
        """This channel, followed by `later`."""
        if not isinstance(later, Channel) or later.dimension != self.dimension:
            raise InputError(f"{self!r} composes only with a channel of the same dimension, not {later!r}.")
        return Channel(later.ptm @ self.ptm)

    def __matmul__(self, earlier: "Channel") -> "Channel":
        return earlier.then(self) if isinstance(earlier, Channel) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.ptm.tobytes())

    def __repr__(self) -> str:
        return f"Channel(dimension={self.dimension}, error_rate={self.error_rate:.3g})"


def decay_parameters(ptms: Floats) -> Floats:
    """The p of the depolarizing channel that each map, shape (..., d^2, d^2), twirls into."""
    return np.asarray(np.trace(ptms[..., 1:, 1:], axis1=-2, axis2=-1) / (ptms.shape[-1] - 1))


def choi_matrices(ptms: Floats) -> Complexes:
    """The sum of Lambda(|i><j|) kron |i><j| for each map: output first, with trace d for a channel."""
    size, dimension = ptms.shape[-1], math.isqrt(ptms.shape[-1])
    basis = operator_basis(dimension).reshape(size, size)
    action = (basis.T @ ptms @ basis.conj()).reshape(*ptms.shape[:-2], *[dimension] * 4)
    return np.asarray(action.swapaxes(-2, -3).reshape(ptms.shape))
