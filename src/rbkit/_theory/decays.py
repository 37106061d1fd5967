"""The decay that an experiment on a known device converges to."""

import math
from functools import cache

import numpy as np

from rbkit._circuits.compile import compile_step
from rbkit._circuits.noisy_register import NoisyRegister
from rbkit._core.arrays import Floats, Ints
from rbkit._core.design import NamedGate, Segment
from rbkit._groups.group import FiniteGroup
from rbkit._groups.operators import conjugation_ptms
from rbkit._noise.channel import decay_parameters
from rbkit._noise.factors import Factor, Ideal, Leak, renumbered
from rbkit._noise.site import Moment, at_step
from rbkit._theory.averages import averaged_operator, leading_decay
from rbkit._theory.products import process_fidelity

_SAMPLED_SLOTS = 2 * 10**6
_SAMPLED_STEPS = 400


def moments_of(register: NoisyRegister, longest: int) -> list[Moment]:
    """Steps that stand for all those of a sequence of this length."""
    steps = np.linspace(1, longest + 1, 5).round() if register.depends_on_step else [1]
    return [at_step(int(step)) for step in steps]


def mean_matrices(register: NoisyRegister, longest: int, gate: NamedGate | None = None) -> Floats:
    """Every element's noisy step, averaged over the steps of a sequence."""
    assert isinstance(register.group, FiniteGroup)
    moments = moments_of(register, longest)
    return np.asarray(
        sum(register.step_matrices(register.group.elements, gate, own) for own in moments) / len(moments)
    )


def real_decay(register: NoisyRegister, longest: int, gate: NamedGate | None = None) -> float:
    """The decay of uniform elements of a listed group, each followed by `gate` if there is one."""
    group = register.group
    assert isinstance(group, FiniteGroup)
    if not register.depends_on_gate:
        size, identity = group.dimension**2, group.elements[:1]
        shared = np.mean(
            [register.step_matrices(identity, gate, own)[0] for own in moments_of(register, longest)], axis=0
        )
        fixed = np.eye(size) if gate is None else conjugation_ptms(group.unitaries(gate.action))
        return min(1.0, float(decay_parameters(shared[:size, :size] @ fixed.T)))
    matrices = mean_matrices(register, longest, gate)
    ideal = group.ptms if gate is None else group.ptms[group.multiply(gate.action, group.elements)]
    return leading_decay(
        averaged_operator(matrices, ideal), None if register.leaks else matrices.mean(axis=0)
    )


def real_unitarity(register: NoisyRegister, longest: int) -> float:
    """The decay of the purity: the leading eigenvalue of the mean of (traceless block) kron (itself)."""
    size = register.group.dimension**2
    matrices = mean_matrices(register, longest)[:, :size, :size]
    return leading_decay(averaged_operator(matrices[:, 1:, 1:], matrices))


def mean_step_fidelity(register: NoisyRegister, segment: Segment, longest: int) -> float:
    """The mean process fidelity of a segment's steps. Errors of different gates are taken not to cancel."""
    steps = segment.elements.reshape(-1, *segment.elements.shape[2:])
    moments = moments_of(register, longest)
    return float(np.mean([_fidelity_at(register, segment, steps, moment) for moment in moments]))


def _fidelity_at(register: NoisyRegister, segment: Segment, steps: Ints, moment: Moment) -> float:
    qubits, encoding = len(register.places), segment.encoding

    fidelity = _gate_fidelity(register.interleaved(segment.interleaved, moment))
    sample = steps[: 20 if qubits in (4, 5) else _SAMPLED_STEPS]  # Their transfer matrices are large.
    fidelity *= _error_fidelity(register.step_errors(encoding, sample, moment), qubits)
    if register.basis is None:
        return fidelity
    if encoding == "gates":
        sample = steps[: max(1, _SAMPLED_SLOTS // steps.shape[1])]
        keys = (sample + 1).astype(np.int64) @ [1 << 32, 1 << 16, 1]
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        slots = sample.reshape(-1, 3)[first].tolist()
        of_slot = np.array(
            [_gate_fidelity(register.slot(tuple(own), moment)) if own[1] >= 0 else 1 for own in slots]
        )
        products = of_slot[which].reshape(keys.shape).prod(axis=1).tolist()
    else:
        of_operation = cache(lambda operation: _gate_fidelity(register.operation(operation, moment)))
        words = (
            compile_step(register.basis, qubits, encoding, step) for step in steps[: 20_000 // qubits**2 + 1]
        )
        products = [math.prod(map(of_operation, word)) for word in words]
    return fidelity * float(np.mean(products))


def _gate_fidelity(factors: list[Factor]) -> float:
    """The fidelity of noisy gates with the ideal ones among the factors."""
    places = sorted({place for factor in factors for place in factor.places})
    gates = [factor for factor in factors if isinstance(factor, Ideal)]
    if len(gates) == 1:
        errors = factors[1:]
    else:
        errors = [
            Ideal(own.places, own.group, own.group.invert(own.elements)) for own in gates[::-1]
        ] + factors
    return _error_fidelity(list(renumbered(errors, places.index)), len(places))


def _error_fidelity(errors: list[Factor], qubits: int) -> float:
    kept = math.prod(1 - float(factor.leakage.mean()) for factor in errors if isinstance(factor, Leak))
    others: list[Factor] = [factor for factor in errors if not isinstance(factor, Leak)]
    return kept * float(process_fidelity(others, qubits).mean()) if others else kept
