"""The paper's over-rotation: a gate's own Hamiltonian acts a little too long."""

import numpy as np

from rbkit._core.arrays import Complexes, Floats
from rbkit._groups.operators import to_vectors

_TIE = 1e-7


def over_rotations(unitaries: Complexes, delta: Floats) -> Complexes:
    """exp(-i delta G), with G the gate's Hamiltonian scaled so that its eigenvalues span -1 to 1.

    On one qubit that is a further rotation by 2 delta about the gate's axis.
    """
    # With determinant 1, the eigenvalues are roots of unity. A Hermitian mix of U and U^dagger at one radian
    # then shares U's eigenvectors, and eigh keeps them orthonormal where eigenvalues repeat.
    phases = np.angle(np.linalg.det(unitaries)) / unitaries.shape[-1] + 1
    turned = np.exp(-1j * phases)[:, None, None] * unitaries
    _, vectors = np.linalg.eigh(turned + _dagger(turned))
    energies = -np.angle(np.diagonal(_dagger(vectors) @ unitaries @ vectors, axis1=1, axis2=2))

    # Each eigenvalue in turn is taken as the lowest energy; the shortest rotation wins.
    unwrapped = (energies[:, None, :] - energies[:, :, None] + _TIE) % (2 * np.pi) - _TIE
    span = unwrapped.max(axis=-1)
    levels = 2 * unwrapped / np.maximum(span, _TIE)[..., None] - 1
    best = span < span.min(axis=1, keepdims=True) + _TIE

    # Among equally short ones (half turns), the first Pauli component that differs is the larger.
    best &= ~np.tril(np.abs(unwrapped) < _TIE, -1).any(axis=-1)
    gate, candidate = np.nonzero(best & (best.sum(axis=1) > 1)[:, None])
    components = to_vectors((vectors[gate] * levels[gate, candidate][:, None]) @ _dagger(vectors[gate]))
    for component in components.T[1:]:
        if (best.sum(axis=1) == 1).all():
            break
        values = np.zeros(best.shape)
        values[gate, candidate] = component
        best &= values > np.where(best, values, -np.inf).max(axis=1, keepdims=True) - _TIE
    chosen = levels[np.arange(len(levels)), best.argmax(axis=1)]

    identity = span.min(axis=1) < _TIE
    vectors[identity], chosen[identity] = np.eye(unitaries.shape[-1]), np.linspace(1, -1, unitaries.shape[-1])
    return np.asarray((vectors * np.exp(-1j * delta[:, None] * chosen)[:, None, :]) @ _dagger(vectors))


def _dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)
