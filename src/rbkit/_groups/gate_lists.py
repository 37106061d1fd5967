"""Steps that are lists of one- and two-qubit Cliffords (the "gates" encoding of a segment)."""

from functools import cache

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._groups.bits import pack, unpack
from rbkit._groups.cliffords import cliffords
from rbkit._groups.paulis import Images, generator_letters
from rbkit._groups.table import clifford_table

EMPTY_SLOT = (0, -1, -1)


def one_qubit_layers(elements: Ints) -> Ints:
    """Gate lists, shape (..., n, 3), from a one-qubit Clifford for each qubit, shape (..., n)."""
    gates = np.full((*elements.shape, 3), -1, dtype=np.int16)
    gates[..., 0], gates[..., 1] = elements, np.arange(elements.shape[-1])
    return gates


def conjugate(letters: Ints, gates: Ints) -> Images:
    """What Pauli strings, shape (rows, n), become after the gates, shape (..., 3), first gate first."""
    from rbkit._groups.tableau_kernels import push_through

    by_qubit = np.vstack([letters.T, np.zeros(len(letters), dtype=np.uint8)])
    columns = pack(np.stack([by_qubit >> 1, by_qubit & 1], axis=1))
    minus = np.zeros(columns.shape[-1], dtype=np.uint64)
    push_through(columns, minus, np.array(gates, dtype=np.int16).reshape(-1, 3), *_both_tables())
    bits = unpack(columns[:-1], len(letters))
    return Images((2 * bits[:, 0] + bits[:, 1]).T, unpack(minus, len(letters)))


def net_of_gates(gates: Ints, qubits: int) -> Ints:
    """For each entry of the first axis, the one Clifford that all its gates amount to."""
    group, generators = cliffords(qubits), generator_letters(qubits)
    return np.array([group.from_images(conjugate(generators, own)) for own in gates])


@cache
def _both_tables() -> tuple[Ints, Ints]:
    two, one = clifford_table(2), clifford_table(1)
    codes = np.vstack([two.code, np.repeat(4 * one.code, 4, axis=1)])
    signs = np.vstack([two.minus, np.repeat(one.minus, 4, axis=1)])
    return codes.astype(np.uint8), signs.astype(np.uint8)
