"""The operator basis of transfer matrices: normalised Paulis, or Gell-Mann matrices for a qudit."""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from rbkit._core.arrays import Complexes, Floats
from rbkit._core.errors import InputError
from rbkit._groups.paulis import pauli_matrices

MAX_DENSE_QUBITS = 5
MAX_DENSE_DIMENSION = 2**MAX_DENSE_QUBITS


@cache
def operator_basis(dimension: int) -> Complexes:
    """An orthonormal Hermitian basis, shape (d^2, d, d), that starts with the identity over sqrt(d)."""
    if dimension.bit_count() == 1:
        return np.asarray(pauli_matrices(dimension.bit_length() - 1) / np.sqrt(dimension))
    basis = [np.eye(dimension, dtype=complex)]
    for row, column in combinations(range(dimension), 2):
        for entry in (1, -1j):
            upper = np.zeros((dimension, dimension), dtype=complex)
            upper[row, column] = entry
            basis.append(upper + upper.conj().T)
    basis += [np.diag([1 + 0j] * k + [-k] + [0] * (dimension - k - 1)) for k in range(1, dimension)]
    return np.array([element / np.linalg.norm(element) for element in basis])


def to_vectors(operators: Complexes) -> Floats:
    """Hermitian operators, shape (..., d, d), as coefficients in the basis, shape (..., d^2)."""
    size = operators.shape[-1] ** 2
    parts = np.ascontiguousarray(operators, dtype=complex).reshape(-1, size).view(np.float64)
    return np.asarray(parts @ _real_basis(operators.shape[-1]).T).reshape(*operators.shape[:-2], size)


def to_operators(vectors: Floats, dimension: int) -> Complexes:
    """Undo `to_vectors`."""
    parts = vectors.reshape(-1, dimension**2) @ _real_basis(dimension)
    return parts.view(np.complex128).reshape(*vectors.shape[:-1], dimension, dimension)


def _real_basis(dimension: int) -> Floats:
    """Real and imaginary parts side by side, which makes both conversions one real matrix product."""
    return operator_basis(dimension).reshape(dimension**2, -1).view(np.float64)


@cache
def level_projectors(dimension: int) -> Floats:
    """|k><k| for each level k, shape (d, d^2)."""
    return np.ascontiguousarray(np.diagonal(operator_basis(dimension), axis1=1, axis2=2).real.T)


def conjugation_ptms(matrices: Complexes) -> Floats:
    """The transfer matrices of rho -> M rho M^dagger, for matrices of shape (..., d, d)."""
    left = matrices[..., None, :, :]
    moved = left @ operator_basis(matrices.shape[-1]) @ left.conj().swapaxes(-1, -2)
    return np.ascontiguousarray(to_vectors(moved).swapaxes(-1, -2))


def is_from_qiskit(value: object) -> bool:
    """Whether the object is one of Qiskit's, without importing it."""
    return any(str(kind.__module__).startswith("qiskit") for kind in type(value).__mro__)


def square_matrices(given: ArrayLike, name: str, ndim: int, largest: int = MAX_DENSE_DIMENSION) -> Complexes:
    """A user's square matrix (ndim=2) or list of them (ndim=3), checked for shape and finite entries."""
    wanted = "a square matrix" if ndim == 2 else "a list of square matrices of one size"
    for one in given if ndim == 3 and isinstance(given, list | tuple) else [given]:
        if is_from_qiskit(one) and getattr(one, "num_qubits", 1) != 1:
            raise InputError(
                f"{name}: Qiskit's matrices have the first qubit least significant, and rbkit's most "
                "significant. Give a plain array in rbkit's order, such as "
                "Operator(gate).reverse_qargs().data."
            )
    try:
        matrices = np.array(given, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be {wanted}, with numbers as entries. In a file, "
            'a complex one is text such as "0.5+0.5j".'
        ) from None
    if matrices.ndim != ndim or matrices.shape[-1] != matrices.shape[-2] or matrices.shape[-1] < 2:
        raise InputError(f"{name} must be {wanted}, at least 2 by 2, but has shape {matrices.shape}.")
    if matrices.shape[-1] > largest:
        raise InputError(f"{name} has {matrices.shape[-1]} rows, and the limit is {largest} (five qubits).")
    if matrices.size == 0 or not np.isfinite(matrices).all():
        raise InputError(f"{name} must have entries, but got none, or one that is not finite.")
    return matrices


def checked_unitaries(given: ArrayLike, name: str, ndim: int) -> Complexes:
    """A user's unitary or list of them, with typed-in rounding removed."""
    left, singular_values, right = np.linalg.svd(square_matrices(given, name, ndim))
    worst = np.abs(singular_values - 1).max()
    if worst > 1e-6:
        raise InputError(
            f"{name} is not unitary: a singular value differs from 1 by {worst:.2g}. "
            "Check the normalisation, and give at least seven digits."
        )
    return np.asarray(left @ right)
