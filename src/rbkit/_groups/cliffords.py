"""Which group a register's elements belong to."""

from functools import cache

from rbkit._core.arrays import Complexes
from rbkit._groups.clifford_group import CliffordGroup
from rbkit._groups.group import Group
from rbkit._groups.table import clifford_table
from rbkit._groups.tableaus import TableauGroup
from rbkit._groups.user_group import listed_group


@cache
def cliffords(qubits: int) -> CliffordGroup:
    """The Clifford group: a table for one or two qubits, tableaus for more."""
    return clifford_table(qubits) if qubits <= 2 else TableauGroup(qubits)


def group_of(register: tuple[int, ...], unitaries: Complexes | None) -> Group:
    """The user's group if the design lists one, else the register's Clifford group."""
    return cliffords(len(register)) if unitaries is None else listed_group(unitaries)
