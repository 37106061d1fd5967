"""The 1-to-1 norm over Hermitian inputs, of differences of channels. A pure state attains it."""

import math

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.seeding import stream
from rbkit._groups.operators import level_projectors, to_operators, to_vectors
from rbkit._noise.channel import choi_matrices

_NEWTON_STEPS = 100


def norm_bounds(differences: Floats, effort: bool = True) -> tuple[Floats, Floats]:
    """A lower and a rigorous upper bound for each transfer matrix, shape (maps, d^2, d^2). Equal for d = 2.

    Without `effort` they are looser, and several times quicker.
    """
    dimension = math.isqrt(differences.shape[-1])
    if dimension == 2:
        exact = _qubit_norms(differences[:, 1:, 0], differences[:, 1:, 1:])
        return exact, exact
    upper = np.minimum(_spectral_bound(differences, dimension), 2.0)
    if effort:
        upper = np.minimum(upper, _diamond_bound(differences, dimension))
    return np.minimum(_attained(differences, dimension, rounds=3 if effort else 0), upper), upper


def _qubit_norms(shift: Floats, linear: Floats) -> Floats:
    """The largest |shift + linear r| over unit Bloch vectors r, from the problem's exact convex dual."""
    strengths, axes = np.linalg.eigh(linear.swapaxes(1, 2) @ linear)
    squared = strengths[:, -1] + (shift**2).sum(axis=1)
    pull = (shift[:, None] @ linear @ axes)[:, 0] ** 2
    if pull.max() > 1e-36:
        gaps, pull = np.ascontiguousarray((strengths[:, -1:] - strengths).T), np.ascontiguousarray(pull.T)
        # The multiplier solves sum(pull / (gaps + x)^2) = 1. Newton's method on the inverse root of that sum
        # climbs to it from any lower bound (More and Sorensen), and every x > 0 gives an upper bound on the
        # norm.
        multiplier = (np.sqrt(pull) - gaps).max(axis=0).clip(1e-40)
        for _ in range(_NEWTON_STEPS):
            inverse = 1 / (gaps + multiplier)
            terms = pull * inverse * inverse
            total = terms.sum(axis=0)
            step = total * (np.sqrt(total) - 1).clip(0) / ((terms * inverse).sum(axis=0) + 1e-300)
            multiplier += step
            if (step * (total - 1) <= 1e-14 * squared).all():
                break
        squared += multiplier + (pull / (gaps + multiplier)).sum(axis=0)
    return np.asarray(np.sqrt(squared.clip(0)))


def _spectral_bound(differences: Floats, dimension: int) -> Floats:
    """The trace norm is at most sqrt(d) times the Frobenius norm."""
    linear = differences[:, 1:, 1:]
    largest = np.sqrt(np.linalg.eigvalsh(linear.swapaxes(1, 2) @ linear)[:, -1].clip(0))
    return np.asarray(np.linalg.norm(differences[:, 1:, 0], axis=1) + largest * math.sqrt(dimension - 1))


def _diamond_bound(differences: Floats, dimension: int) -> Floats:
    """The largest eigenvalue of Tr_out |J|, with J the Choi matrix, bounds even the diamond norm."""
    values, vectors = np.linalg.eigh(choi_matrices(differences))
    absolute = (vectors * np.abs(values)[:, None]) @ vectors.conj().swapaxes(1, 2)
    reduced = np.trace(absolute.reshape(-1, *[dimension] * 4), axis1=1, axis2=3)
    return np.asarray(np.linalg.eigvalsh(reduced)[:, -1])


def _attained(differences: Floats, dimension: int, rounds: int) -> Floats:
    """The norm on a good input: the best of some trial states, improved by alternating with its witness."""
    kets = stream(0, "trial states").normal(size=(48, dimension, 2)) @ np.array([1, 1j])
    kets /= np.linalg.norm(kets, axis=1, keepdims=True)
    trials = np.vstack([level_projectors(dimension), to_vectors(kets[:, :, None] * kets.conj()[:, None])])
    states = trials[np.linalg.norm(differences @ trials.T, axis=1).argmax(axis=1)]
    for remaining in range(rounds, -1, -1):
        values, vectors = np.linalg.eigh(to_operators((differences @ states[..., None])[..., 0], dimension))
        if remaining:
            witness = to_vectors((vectors * np.sign(values)[:, None]) @ vectors.conj().swapaxes(1, 2))
            best = np.linalg.eigh(to_operators((witness[:, None] @ differences)[:, 0], dimension))[1][..., -1]
            states = to_vectors(best[:, :, None] * best.conj()[:, None])
    return np.asarray(np.abs(values).sum(axis=1))
