"""The native gates of every one- and two-qubit Clifford: fewest entanglers, then fewest pulses."""

from functools import lru_cache
from typing import TypeAlias

from rbkit._circuits.basis import Basis, Operation
from rbkit._circuits.gates import VIRTUAL
from rbkit._circuits.search import cheapest_words
from rbkit._core.errors import InputError

Word: TypeAlias = tuple[Operation, ...]


def native_table(basis: Basis, qubits: int) -> tuple[Word, ...]:
    """The operations of each element, first played first. The basis is that of the register."""
    return _table(basis.for_register(tuple(range(qubits))), qubits)


@lru_cache(maxsize=32)
def _table(basis: Basis, qubits: int) -> tuple[Word, ...]:
    pairs = [pair for pair in ((0, 1), (1, 0)) if qubits == 2 and basis.allows(*pair)]
    if qubits == 2 and not pairs:
        raise InputError(
            "A two-qubit Clifford falls on qubits that the coupling does not join. "
            "Choose a register of neighbours, or add the pair to the coupling."
        )
    tree = cheapest_words(basis.gates, qubits, pairs)
    words: list[Word] = [()] * len(tree.order)
    parent, last = tree.parent.tolist(), tree.last.tolist()
    for element in tree.order[1:].tolist():
        words[element] = (*words[parent[element]], tree.moves[last[element]])
    idles = [gate.name for gate in basis.gates if gate.qubits == 1 and gate.element == 0]
    if idles and VIRTUAL not in basis.names:
        words[0] = tuple(Operation(idles[0], (place,)) for place in range(qubits))
    return tuple(words)


def placed(word: Word, places: tuple[int, ...]) -> Word:
    """A word of a small register, moved to some places of a larger one."""
    return tuple(Operation(name, tuple([places[p] for p in own]), angle) for name, own, angle in word)


def slot_word(basis: Basis, index: int, first: int, second: int = -1) -> Word:
    """One row of the "gates" encoding: a one- or two-qubit Clifford on some places of the register."""
    if first < 0:
        return ()
    places = (first,) if second < 0 else (first, second)
    return placed(_table_on(basis, places)[index], places)


@lru_cache(maxsize=4096)
def _table_on(basis: Basis, places: tuple[int, ...]) -> tuple[Word, ...]:
    return native_table(basis.for_register(places), len(places))
