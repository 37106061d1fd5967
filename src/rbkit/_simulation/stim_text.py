"""Gates and Pauli errors as Stim instructions."""

from functools import cache

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.errors import InputError
from rbkit._groups.operators import conjugation_ptms
from rbkit._groups.paulis import LETTERS, product_phases, to_letters
from rbkit._groups.standard_gates import stim_names
from rbkit._groups.table import clifford_table
from rbkit._noise.factors import Depolarizing, Factor, Joint, Leak, Local, Unitary

_NEGLIGIBLE = 1e-12


class NotPauliError(InputError):
    """An error that the stabilizer engine cannot represent."""


def gate_text(index: int, targets: list[int]) -> str:
    """A one- or two-qubit Clifford."""
    return _gate_template(len(targets), index).format(*targets)


def error_text(factor: Factor, offset: int) -> str:
    """An error whose places start at qubit `offset` of the circuit. It must be a Pauli channel."""
    targets = [place + offset for place in factor.places]
    listed = " ".join(map(str, targets))
    match factor:
        case Leak():
            raise InputError(
                "The stabilizer engine has no leaked level. Simulate leakage on at most five qubits."
            )
        case Depolarizing(_, decay):
            chance = min(1.0, (1 - float(decay[0])) * (1 - 4.0 ** -len(targets)))
            return f"DEPOLARIZE{len(targets)}({chance!r}) {listed}\n"
        case Unitary(_, matrices):
            chances = _pauli_chances(conjugation_ptms(matrices[0]))
        case Joint(_, ptms) | Local(_, ptms):
            chances = _pauli_chances(ptms[0])
        case _:
            raise AssertionError(factor)
    if len(chances) <= 16:
        arguments = ",".join(map(repr, chances[1:].tolist()))
        return f"PAULI_CHANNEL_{1 if len(chances) == 4 else 2}({arguments}) {listed}\n"
    lines: list[str] = []
    remaining = 1.0
    for code in np.flatnonzero(chances[1:] > _NEGLIGIBLE) + 1:
        letters = to_letters(np.asarray(code), len(targets))
        string = " ".join(
            f"{LETTERS[own]}{qubit}" for own, qubit in zip(letters, targets, strict=True) if own
        )
        chance = min(1.0, float(chances[code]) / remaining)
        lines.append(f"{'ELSE_' if lines else ''}CORRELATED_ERROR({chance!r}) {string}\n")
        remaining -= float(chances[code])
    return "".join(lines)


def _pauli_chances(ptm: Floats) -> Floats:
    kept = np.diagonal(ptm)
    if np.abs(ptm - np.diag(kept)).max() > _NEGLIGIBLE:
        cause = "is not unital, like damping" if np.abs(ptm[1:, 0]).max() > _NEGLIGIBLE else "is coherent"
        raise NotPauliError(
            "The stabilizer engine, which runs more than five coupled qubits, takes only Pauli noise, but "
            f"an error here {cause}. Add --twirl (twirl=True) to replace each error by its Pauli twirl, "
            "which keeps its error rate, or use the dense engine on at most five."
        )
    signs = 1.0 - 2.0 * (product_phases(len(kept).bit_length() // 2) & 1)
    chances = (signs @ kept).clip(0)
    return np.asarray(chances / chances.sum())


@cache
def _gate_template(qubits: int, index: int) -> str:
    if (name := stim_names().get((qubits, index))) is not None:
        return f"{name} {' '.join(f'{{{place}}}' for place in range(qubits))}\n"
    return "".join(
        f"{gate.name} {' '.join(f'{{{target.value}}}' for target in gate.targets_copy())}\n"
        for gate in clifford_table(qubits).to_stim(index).to_circuit()
    )
