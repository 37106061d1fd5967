"""The native gates that rbkit knows by name, and the rule for a user's own names."""

import math
import re
from functools import cache
from typing import NamedTuple

import numpy as np

from rbkit._core.arrays import Complexes
from rbkit._core.errors import InputError
from rbkit._groups.standard_gates import UNITARIES, clifford_element

QUARTER = math.pi / 2
ROTATIONS = ("rx", "ry", "rz")
PULSES = {
    "x90": ("rx", QUARTER),
    "xm90": ("rx", -QUARTER),
    "x180": ("rx", math.pi),
    "y90": ("ry", QUARTER),
    "ym90": ("ry", -QUARTER),
    "y180": ("ry", math.pi),
}
BUILT_IN_NAMES = (*ROTATIONS, *UNITARIES, *PULSES)
VIRTUAL = "rz"

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


class NativeGate(NamedTuple):
    """A gate that the hardware plays. `element` is its index in the Clifford table of `qubits` qubits."""

    name: str
    angle: float | None
    qubits: int
    element: int


def built_in_unitary(name: str, angle: float | None = None) -> Complexes:
    """The matrix of a built-in gate, first qubit most significant."""
    if name in PULSES:
        return built_in_unitary(*PULSES[name])
    if angle is None:
        return UNITARIES[name]
    return math.cos(angle / 2) * np.eye(2, dtype=complex) - 1j * math.sin(angle / 2) * UNITARIES[name[1]]


@cache
def built_in_gates(name: str) -> tuple[NativeGate, ...]:
    """What a built-in name stands for: one gate, or a rotation by each Clifford angle."""
    angles = (QUARTER, -QUARTER, math.pi) if name in ROTATIONS else (None,)
    return tuple(gate_of(name, built_in_unitary(name, angle), angle) for angle in angles)


def gate_of(name: str, unitary: Complexes, angle: float | None = None) -> NativeGate:
    """The native gate with this matrix, refused unless it is a Clifford on one or two qubits."""
    if len(unitary) not in (2, 4):
        raise InputError(
            f"Gate {name!r} has {len(unitary)} rows. A native gate acts on one or two qubits: give 2 or 4."
        )
    element = clifford_element(unitary)
    if element is None:
        raise InputError(
            f"Gate {name!r} is not a Clifford: it does not map Paulis to Paulis. "
            "List only rotations by multiples of 90 degrees, such as sx or cz."
        )
    return NativeGate(name, angle, len(unitary) // 2, int(element))


def is_plain_name(name: object) -> bool:
    """Whether a name is a letter followed by at most 63 letters, digits and underscores."""
    return isinstance(name, str) and _PLAIN_NAME.fullmatch(name) is not None
