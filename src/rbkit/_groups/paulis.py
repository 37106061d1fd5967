"""Paulis as integers, and what a Clifford does to all of them.

One qubit's Pauli is 0, 1, 2, 3 for I, X, Y, Z, so that a product is an XOR up to a phase. Several qubits
are base-4 digits, first qubit most significant. A Clifford is given by its `Images`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rbkit._core.arrays import Complexes, Ints

LETTERS = "IXYZ"
MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_POWER_OF_I = np.array([[0, 0, 0, 0], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]], dtype=np.uint8)


class Images(NamedTuple):
    """Signed Pauli strings. For a Clifford, the 2n rows are the images of X_1..X_n, then Z_1..Z_n.

    `letters` has shape (..., rows, n); `minus` has shape (..., rows) and is 1 where the sign is negative.
    """

    letters: Ints
    minus: Ints


def x_part(letters: Ints) -> Ints:
    """1 where a letter is X or Y."""
    return (letters ^ (letters >> 1)) & 1


def z_part(letters: Ints) -> Ints:
    """1 where a letter is Y or Z."""
    return letters >> 1


def letters_from(x: Ints, z: Ints) -> Ints:
    """The letters that have these X and Z parts."""
    return x ^ (3 * z)


def generator_letters(qubits: int) -> Ints:
    """X_1..X_n and Z_1..Z_n, shape (2n, n)."""
    eye = np.eye(qubits, dtype=np.uint8)
    return np.vstack([eye, 3 * eye])


def pauli_as_images(letters: Ints) -> Images:
    """Pauli strings, shape (..., n), as Cliffords."""
    qubits = letters.shape[-1]
    unchanged = np.broadcast_to(generator_letters(qubits), (*letters.shape[:-1], 2 * qubits, qubits))
    return Images(unchanged, np.concatenate([z_part(letters), x_part(letters)], axis=-1))


def to_codes(letters: Ints) -> Ints:
    """Pauli strings of a few qubits as single integers."""
    return np.asarray(letters.astype(np.intp) @ 4 ** np.arange(letters.shape[-1])[::-1])


def to_letters(codes: Ints, qubits: int) -> Ints:
    """Undo `to_codes`."""
    return ((codes[..., None] >> 2 * np.arange(qubits)[::-1]) & 3).astype(np.uint8)


@cache
def product_phases(qubits: int) -> Ints:
    """k[a, b] such that P_a P_b = i^k P_(a XOR b). It is odd where the two anticommute."""
    if qubits == 1:
        return _POWER_OF_I
    summed = _POWER_OF_I[:, None, :, None] + product_phases(qubits - 1)[None, :, None, :]
    return (summed & 3).reshape(4**qubits, 4**qubits)


@cache
def pauli_matrices(qubits: int) -> Complexes:
    """Every Pauli string as a matrix, shape (4^n, 2^n, 2^n)."""
    if qubits == 1:
        return MATRICES
    products = np.einsum("aij,bkl->abikjl", MATRICES, pauli_matrices(qubits - 1))
    return np.asarray(products.reshape(4**qubits, 2**qubits, 2**qubits))


def signed_permutations(images: Images) -> tuple[Ints, Ints]:
    """For Cliffords C on a few qubits, C P_k C^-1 = (-1)^minus[k] P_code[k]. Both have shape (..., 4^n)."""
    qubits = images.letters.shape[-1]
    phases, generators = product_phases(qubits), to_codes(images.letters).astype(np.int16)
    powers = (2 * images.minus).astype(np.uint8)
    code, power = np.zeros_like(generators[..., :1]), np.zeros_like(powers[..., :1])
    for qubit in reversed(range(qubits)):
        x, z = generators[..., [qubit]], generators[..., [qubits + qubit]]
        x_power, z_power = powers[..., [qubit]], powers[..., [qubits + qubit]]
        # The images of X, Y = iXZ and Z on this qubit multiply everything found for the later qubits.
        factors = ((x, x_power), (x ^ z, x_power + z_power + phases[x, z] + 1), (z, z_power))
        power = np.concatenate([power, *(own + power + phases[left, code] for left, own in factors)], axis=-1)
        code = np.concatenate([code, *(left ^ code for left, _ in factors)], axis=-1)
    return code, (power & 3) >> 1


def unitaries_of(images: Images) -> Complexes:
    """The matrices of Cliffords on a few qubits, each up to a phase."""
    qubits = images.letters.shape[-1]
    signs = 1.0 - 2.0 * images.minus
    operators = pauli_matrices(qubits)[to_codes(images.letters)] * signs[..., None, None]
    projector = np.eye(2**qubits, dtype=complex)
    for qubit in range(qubits):
        projector = (projector + operators[..., qubits + qubit, :, :] @ projector) / 2
    # The projector is U|0><0|U^-1. Any of its non-zero columns is U|0>, and the X images give the rest.
    weights = np.diagonal(projector, axis1=-2, axis2=-1).real
    column = np.take_along_axis(projector, weights.argmax(axis=-1)[..., None, None], axis=-1)
    unitary = column / np.sqrt(weights.max(axis=-1))[..., None, None]
    for qubit in reversed(range(qubits)):
        unitary = np.concatenate([unitary, operators[..., qubit, :, :] @ unitary], axis=-1)
    return np.asarray(unitary)


def images_of_unitary(unitary: Complexes) -> Images | None:
    """The images of a unitary on a few qubits, or None if it is not a Clifford."""
    qubits = len(unitary).bit_length() - 1
    paulis = pauli_matrices(qubits)
    conjugated = unitary @ paulis[to_codes(generator_letters(qubits))] @ unitary.conj().T
    overlaps = np.einsum("gij,kji->gk", conjugated, paulis).real / len(unitary)
    if np.abs(overlaps - overlaps.round()).max() > 1e-6 or np.any(np.abs(overlaps.round()).sum(axis=1) != 1):
        return None
    return Images(to_letters(np.abs(overlaps).argmax(axis=1), qubits), (overlaps.sum(1) < 0).astype(np.uint8))
