"""The decays that errors between registers add, when every register is twirled on its own."""

from collections.abc import Sequence

import numpy as np

from rbkit._circuits.noisy_device import Device
from rbkit._groups.operators import MAX_DENSE_QUBITS
from rbkit._groups.paulis import to_letters
from rbkit._noise.factors import Factor, apply_all, renumbered
from rbkit._noise.site import at_step
from rbkit._theory.products import TooWideError


def crosstalk_decay(
    device: Device, running: tuple[tuple[int, ...], ...], watched: Sequence[tuple[int, ...]]
) -> float:
    """The mean factor by which one step shrinks the Paulis that act on each watched register and no other."""
    inside = [qubit for register in watched for qubit in register]
    terms = [term for term in device.crosstalk(running) if set(term.on or ()) & set(inside)]
    if not terms:
        return 1.0
    qubits = list(dict.fromkeys([*inside, *(qubit for term in terms for qubit in term.on or ())]))
    if len(qubits) > MAX_DENSE_QUBITS:
        raise TooWideError("The crosstalk joins more than five qubits, beyond the exact theory.")
    errors: list[Factor] = []
    for term in terms:
        pair = term.on or ()
        own = device.only(term).on(pair).common_errors(at_step(1))
        errors += renumbered(own, [qubits.index(qubit) for qubit in pair].__getitem__)
    letters = to_letters(np.arange(4 ** len(qubits)), len(qubits))
    chosen = ~letters[:, len(inside) :].any(axis=1)
    for register in watched:
        chosen &= letters[:, [qubits.index(qubit) for qubit in register]].any(axis=1)
    paulis = np.eye(len(letters))[chosen]
    return float(np.vdot(paulis, apply_all(errors, paulis[None], 2 ** len(qubits))) / len(paulis))
