"""The paper's scalable constructions: blocks of b random gates that approach a 2-design."""

import math
from typing import Literal, TypeAlias

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._groups.gate_lists import EMPTY_SLOT, conjugate, net_of_gates
from rbkit._groups.paulis import generator_letters, x_part, z_part
from rbkit._groups.standard_gates import standard_index
from rbkit._groups.table import clifford_table

Walk: TypeAlias = Literal["generators", "pairs"]
WALKS: tuple[Walk, ...] = ("generators", "pairs")


def default_block_size(walk: Walk, qubits: int) -> int:
    """A b that brings the frame potential within 0.01 of 2 (see benchmarks/frame_potential.py)."""
    if walk == "pairs" and qubits == 2:
        return 1
    return math.ceil((5.0 if walk == "generators" else 0.75) * qubits * math.log(100 * qubits))


def draw_gates(walk: Walk, qubits: int, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
    """Random gates, shape (*shape, 3), on uniform qubits or ordered pairs."""
    gates = np.empty((*shape, 3), dtype=np.int16)
    first = rng.integers(qubits, size=shape, dtype=np.int16)
    gates[..., 1] = first
    gates[..., 2] = (first + rng.integers(1, max(qubits, 2), size=shape, dtype=np.int16)) % qubits
    if walk == "pairs":
        gates[..., 0] = clifford_table(2).draw(rng, shape)
        return gates
    moves = _generator_moves(qubits)
    move = rng.integers(len(moves), size=shape, dtype=np.uint8)
    gates[..., 0] = np.array(moves, dtype=np.int16)[move]
    gates[..., 2][move < 4] = -1
    gates[move == 0] = EMPTY_SLOT
    return gates


def exact_frame_potential(walk: Walk, qubits: int, block_size: int) -> float:
    """The mean of |Tr(U^dagger V)|^4 over two blocks, for one or two qubits.

    A gate and its inverse are equally likely, so U^dagger V is a walk of 2b gates.
    """
    table = clifford_table(qubits)
    weight = np.trace(table.ptms, axis1=1, axis2=2) ** 2
    if walk == "pairs":
        return float(weight.mean() if block_size else weight[0])
    moves = np.array(
        [
            (index, first, 1 - first if move == 4 else -1)
            for move, index in enumerate(_generator_moves(qubits))
            for first in range(qubits)
        ]
    )
    neighbours = table.multiply(net_of_gates(moves, qubits)[:, None], table.elements)
    for _ in range(2 * block_size):
        weight = weight[neighbours].mean(axis=0)
    return float(weight[0])


def sampled_frame_potential(
    walk: Walk, qubits: int, block_size: int, samples: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The same at any size, by sampling: the mean and its standard error."""
    walks = (draw_gates(walk, qubits, rng, (2 * block_size,)) for _ in range(samples))
    values = np.array([_squared_trace(gates, qubits) ** 2 for gates in walks])
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(samples))


def _generator_moves(qubits: int) -> list[int]:
    # H, S and CNOT are all odd, so without the idle move a walk would reach only half of the group.
    names = ["id", "h", "s", "sdg", "cx"]
    return [standard_index(name) for name in names[: 4 if qubits == 1 else 5]]


def _squared_trace(gates: Ints, qubits: int) -> float:
    """|Tr U|^2: the number of Paulis that U keeps up to a sign, or 0 if it negates any of them."""
    generators = generator_letters(qubits)
    moved = conjugate(generators, gates).letters ^ generators
    rows = np.hstack([x_part(moved), z_part(moved), generators])
    for column in range(2 * qubits):
        if (hits := np.flatnonzero(rows[:, column])).size:
            rows[hits[1:]] ^= rows[hits[0]]
            rows = np.delete(rows, hits[0], axis=0)
    kept = rows[:, 2 * qubits :]
    return 0.0 if len(kept) and conjugate(kept, gates).minus.any() else 2.0 ** len(kept)
