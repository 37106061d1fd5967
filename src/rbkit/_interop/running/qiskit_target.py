"""What a Qiskit backend can play: its gates, its coupling and the timing of its delays."""

import math
from collections.abc import Collection
from itertools import permutations
from typing import Any

from rbkit._circuits.basis import BasisSpec, resolve_basis
from rbkit._circuits.coupling import CouplingSpec
from rbkit._core.design import Design
from rbkit._core.errors import InputError
from rbkit._interop.exporting.program import (
    ENTANGLERS,
    Program,
    own_entanglers,
    program_of,
    segments_of,
    used_qubits,
)

_ONE_QUBIT_BASES = (("rz", "sx", "x"), ("rz", "sx"), ("rz", "rx"), ("rz", "ry"), ("rx", "ry"), ("rz", "h"))
_OTHER_CLIFFORDS = ("h", "s", "sdg", "sx", "sxdg", "x", "y", "z")


def backend_of(runner: Any) -> Any | None:
    """The backend itself, or the one behind a sampler; None for a sampler that has none."""
    if hasattr(runner, "target"):
        return runner
    # Qiskit's sampler has a property, IBM's a method, and Aer's only a private attribute.
    backend = getattr(runner, "backend", None) or getattr(runner, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if hasattr(backend, "target") else None


def program_for(design: Design, target: Any, basis: BasisSpec, coupling: CouplingSpec) -> Program:
    """The design in the backend's gates and coupling, unless the user gives their own."""
    if basis is None:
        entangler = _entangler(target, used_qubits(design), own_entanglers(design))
        basis = [*_one_qubit_gates(target), *([entangler] if entangler else [])]
    resolved = resolve_basis(basis)
    pair_gates = [name for name, width in resolved.widths.items() if width == 2]
    if coupling is None and pair_gates:
        known = [_places(target, name) for name in pair_gates if name in target.operation_names]
        limits = [pairs for pairs in known if pairs is not None]
        coupling = sorted(limits[0].intersection(*limits)) if limits else None
    _require_qubits(design, target)
    return program_of(design, resolved, coupling)


def missing_gates(program: Program, target: Any) -> list[str]:
    """The gates that the backend takes only as matrices. Refuses a design that it cannot play as it is."""
    missing = [gate for gate in program.gates if gate.name not in target.operation_names]
    for gate in missing:
        if gate.opaque or gate.duration is not None or "unitary" not in target.operation_names:
            own = [name for name in (*ENTANGLERS, "rz", "rx", "ry", *_OTHER_CLIFFORDS) if name in target]
            raise InputError(
                f"The backend has no gate {gate.name!r}, and rbkit never rewrites a gate that you named. "
                f"Use one of its own in the design and the basis ({', '.join(own)}), or add it to the target."
            )
    needed = {
        (gate.name, qubits)
        for gate in program.native.values()
        for qubits in _where(program, gate.qubits, _places(target, gate.name) is not None)
    }
    for register, segment in segments_of(program.design):
        if segment.interleaved is not None:
            gate, qubits = program.named(segment.interleaved, register)
            needed |= {(gate.name, own) for own in ([qubits] if gate.duration is None else zip(qubits))}
    for name, qubits in sorted(needed):
        if _places(target, name) is not None and not target.instruction_supported(name, qubits):
            raise InputError(
                f"The backend has no {name} on qubits {qubits}. Make the design on other qubits, or in the "
                "other direction, and leave the coupling out so that it is read from the backend."
            )
    return [gate.name for gate in missing]


def delay_on(target: Any, seconds: float) -> tuple[float, str]:
    """The nearest delay that keeps the backend's pulses aligned, and its unit."""
    if not target.dt:
        return seconds, "s"
    step = math.lcm(target.granularity, target.pulse_alignment, target.acquire_alignment)
    samples = step * round(seconds / target.dt / step)
    if seconds and not samples:
        raise InputError(
            f"The idle of {seconds * 1e9:.4g} ns is too short for this backend, whose delays are multiples "
            f"of {step * target.dt * 1e9:.4g} ns. Make the design with a longer one."
        )
    return samples, "dt"


def _places(target: Any, name: str) -> set[tuple[int, ...]] | None:
    """Where the target has a gate; None if that is anywhere, or if it does not know the name."""
    places = target.qargs_for_operation_name(name) if name in target.operation_names else None
    return None if places is None else set(places)


def _where(program: Program, width: int, limited: bool) -> list[tuple[int, ...]]:
    """The physical qubits on which a native gate of this width may be played."""
    if not limited:
        return []
    if width == 1:
        return [(qubit,) for qubit in program.qubits]
    pairs: list[tuple[int, ...]] = []
    for register in {register for register, _ in segments_of(program.design)}:
        own, places = program.basis.for_register(register), range(len(register))
        allowed = own.coupling if isinstance(own.coupling, frozenset) else permutations(places, 2)
        pairs += [(register[first], register[second]) for first, second in allowed]
    return pairs


def _require_qubits(design: Design, target: Any) -> None:
    # A simulator has its gates anywhere, and its number of qubits is only that of its default method.
    is_device = any(
        _places(target, name) is not None for name in (*ENTANGLERS, *_OTHER_CLIFFORDS, "rx", "rz")
    )
    highest = used_qubits(design)[-1]
    if is_device and highest >= target.num_qubits:
        raise InputError(
            f"The design uses qubit {highest}, but the backend has only qubits 0 to {target.num_qubits - 1}. "
            "Make the design on a register that it has."
        )


def _one_qubit_gates(target: Any) -> Collection[str]:
    for names in _ONE_QUBIT_BASES:
        if all(name in target.operation_names for name in names):
            return names
    if others := [name for name in _OTHER_CLIFFORDS if name in target.operation_names]:
        return others
    raise InputError(
        f"None of the backend's gates ({', '.join(sorted(target.operation_names))}) is a one-qubit Clifford "
        "that rbkit knows. Give a basis that maps their names to unitaries."
    )


def _entangler(target: Any, qubits: Collection[int], preferred: Collection[str]) -> str | None:
    """The design's own gate if the backend has it, or else the one on most pairs of these qubits."""
    used = set(qubits)

    def merit(name: str) -> tuple[bool, float]:
        pairs = _places(target, name)
        return name in preferred, math.inf if pairs is None else sum(map(used.issuperset, pairs))

    return max((name for name in ENTANGLERS if name in target.operation_names), key=merit, default=None)
