"""The exact average over all sequences of a listed group, in time linear in m or better.

The average is a convolution on the group. A small group keeps one state for each net element, which is
exact. A large one keeps only the two Fourier components in which ideal gates lie; the others matter only
if every step's error, the last included, depends on the gate, and then fall as gamma^(m+1).
"""

from typing import Protocol

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._groups.group import FiniteGroup

_LARGEST_EXACT_GROUP = 256
_LARGEST_POWERED_MATRIX = 512


class Average(Protocol):
    """The state of all sequences at once."""

    def advance(self, matrices: Floats, steps: int) -> None:
        """Take steps in which element g does matrices[g].

        The array is the same object while noise is steady.
        """

    def fidelity(self, ending: Floats) -> float:
        """F now, where ending[g] is the row that applies g as the last gate and then measures."""


def average_from(group: FiniteGroup, state: Floats, transient_over: bool = False) -> Average:
    """The average over sequences of length 0.

    `transient_over` allows the quick method where the exact one is slow.
    """
    slow = group.size * len(state) > _LARGEST_POWERED_MATRIX
    by_component = group.size > _LARGEST_EXACT_GROUP or (slow and transient_over)
    return (_ByComponent if by_component else _ByNetElement)(group, state)


def averaged_operator(matrices: Floats, ideal: Floats) -> Floats:
    """The mean of (noisy gate) kron (the ideal gate's traceless block)."""
    count, size, traceless = len(matrices), matrices.shape[-1], ideal.shape[-1] - 1
    mean = matrices.reshape(count, -1).T @ ideal[:, 1:, 1:].reshape(count, -1) / count
    return np.asarray(
        mean.reshape(size, size, traceless, traceless).swapaxes(1, 2).reshape(size * traceless, -1)
    )


def leading_decay(operator: Floats, mean_gate: Floats | None = None) -> float:
    """The real decay: the averaged operator's leading eigenvalue.

    If the gates do not randomise at all, what survives of the mean noisy gate decays more slowly, and wins.
    """
    values = np.linalg.eigvals(operator)
    if mean_gate is not None:
        values = np.concatenate([values, np.linalg.eigvals(mean_gate[1:, 1:])])
    return min(1.0, float(values[np.abs(values).argmax()].real))


class _Powers:
    """Applies a power of a matrix by its repeated squares."""

    def __init__(self, matrix: Floats) -> None:
        self._squares = [matrix]

    def apply(self, power: int, state: Floats) -> Floats:
        for bit in range(power.bit_length()):
            if bit == len(self._squares):
                self._squares.append(self._squares[-1] @ self._squares[-1])
            if power >> bit & 1:
                state = self._squares[bit] @ state
        return state


class _ByNetElement:
    def __init__(self, group: FiniteGroup, state: Floats) -> None:
        self._inverse = group.invert(group.elements)
        # Gate g reaches the net element h from g^-1 h, and gate h f^-1 reaches it from f.
        self._source = group.multiply(self._inverse[None], group.elements[:, None]).astype(np.intp)
        self._gate = group.multiply(group.elements[:, None], self._inverse[None])
        self._states = np.zeros((group.size, len(state)))
        self._states[0] = state
        self._powers: _Powers | None = None

    def advance(self, matrices: Floats, steps: int) -> None:
        count, size = self._states.shape
        if steps > 1 and count * size <= _LARGEST_POWERED_MATRIX:
            if self._powers is None:
                self._powers = _Powers(matrices[self._gate].swapaxes(1, 2).reshape(count * size, -1) / count)
            self._states = self._powers.apply(steps, self._states.ravel()).reshape(count, size)
            return
        stacked = matrices.swapaxes(1, 2).reshape(-1, size) / count
        for _ in range(steps):
            self._states = self._states.take(self._source, axis=0).reshape(count, -1) @ stacked

    def fidelity(self, ending: Floats) -> float:
        return float(np.vdot(ending[self._inverse], self._states))


class _ByComponent:
    def __init__(self, group: FiniteGroup, state: Floats) -> None:
        self._group, self._start, self._steps = group, state, 0
        self._trivial = state
        self._adjoint: Floats = np.kron(state[:, None], np.eye(group.dimension**2 - 1)).astype(np.float64)
        self._matrices: Floats | None = None
        self._ending: Floats | None = None

    def advance(self, matrices: Floats, steps: int) -> None:
        if matrices is not self._matrices:
            self._matrices = matrices
            self._powers = (
                _Powers(matrices.mean(axis=0)),
                _Powers(averaged_operator(matrices, self._group.ptms)),
            )
        self._trivial = self._powers[0].apply(steps, self._trivial)
        self._adjoint = self._powers[1].apply(steps, self._adjoint)
        self._steps += steps

    def fidelity(self, ending: Floats) -> float:
        group = self._group
        if self._steps == 0:
            return float(ending[0] @ self._start)
        if self._steps == 1:
            assert self._matrices is not None
            return float(
                np.vdot(ending[group.invert(group.elements)], self._matrices @ self._start) / group.size
            )
        if ending is not self._ending:
            adjoint = np.tensordot(ending, group.ptms[:, 1:, 1:], axes=(0, 0)).swapaxes(1, 2) / group.size
            self._ending, self._last = ending, (ending.mean(axis=0), adjoint)
        traceless = group.dimension**2 - 1
        return float(self._last[0] @ self._trivial + traceless * np.vdot(self._last[1], self._adjoint))
