"""The paper's over-rotation: a gate's own Hamiltonian acts a little too long."""

import numpy as np

from rbkit._core.arrays import Complexes, Floats, Ints
from rbkit._groups.operators import to_vectors
from rbkit._noise.factors import Factor, Joint, Unitary
from rbkit._noise.site import Site

_TIE = 1e-7


def over_rotation(site: Site, delta: Floats) -> Factor:
    """exp(-i delta G), with G the gate's Hamiltonian scaled so that its eigenvalues span -1 to 1.

    On one qubit that is a further rotation by 2 delta about the gate's axis.
    """
    distinct, which = site.distinct()
    vectors, levels = _hamiltonians(distinct.unitaries())
    if site.group.dimension == 2:
        axes = to_vectors((vectors * levels[:, None, :]) @ _dagger(vectors))[:, 1:] / np.sqrt(2)
        return Joint(site.places, _rotations(axes, which, 2 * delta))
    vectors, levels = vectors[which], levels[which]
    return Unitary(
        site.places, (vectors * np.exp(-1j * delta[:, None] * levels)[:, None, :]) @ _dagger(vectors)
    )


def _rotations(axes: Floats, which: Ints, angle: Floats) -> Floats:
    """Rodrigues' formula, which is far quicker than conjugating many tiny matrices."""
    cross = np.zeros((len(axes), 4, 4))
    cross[:, 1:, 1:] = np.cross(np.eye(3), axes[:, None])
    sine, versine = np.sin(angle)[:, None, None], 2 * np.sin(angle / 2)[:, None, None] ** 2
    return np.asarray(np.eye(4) + sine * cross[which] + versine * (cross @ cross)[which])


def _hamiltonians(unitaries: Complexes) -> tuple[Complexes, Floats]:
    """The eigenvectors of each G, as columns, and its eigenvalues."""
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
    return vectors, chosen


def _dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)
