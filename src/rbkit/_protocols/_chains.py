"""Products of the fidelities of pairs along a chain, and its best stretch of each size."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from rbkit._core import rates
from rbkit._core.estimate import Estimate, mapped
from rbkit._fitting.derived import derive
from rbkit._fitting.fit import DecayFit
from rbkit._protocols._protocol import label_of


class Part(NamedTuple):
    """A pair or a spare qubit. `fit` is None if it shows no decay that can be fitted."""

    qubits: tuple[int, ...]
    fit: DecayFit | None


def fidelity_product(powers: Sequence[tuple[Part, float]]) -> Estimate:
    """The product of the parts' process fidelities, each to its power."""
    shapes = [(1 / 4 ** len(part.qubits), power) for part, power in powers]
    return derive(
        lambda *fits: math.prod(
            (floor + (1 - floor) * fit.decay) ** power
            for fit, (floor, power) in zip(fits, shapes, strict=True)
        ),
        [part.fit for part, _ in powers if part.fit],
        paired=True,
    )


def per_gate(fidelity: Estimate, gates: int) -> Estimate:
    """The error per layered gate."""
    return mapped(fidelity, lambda own: 1 - max(own, 0.0) ** (1 / gates))


def chain_order(parts: Sequence[Part]) -> list[int]:
    """The qubits from one end to the other; empty if the pairs do not form one chain."""
    pairs = [part.qubits for part in parts if len(part.qubits) == 2]
    uses = Counter(qubit for pair in pairs for qubit in pair)
    order = [qubit for qubit, count in uses.items() if count == 1][:1]
    while order and (pair := next((own for own in pairs if order[-1] in own), None)):
        pairs.remove(pair)
        order.append(pair[1] if pair[0] == order[-1] else pair[0])
    return order if not pairs and len(set(order)) == len(order) else []


def best_sub_chains(
    order: list[int], parts: Sequence[Part], confidence: float
) -> tuple[Mapping[str, int | str | Estimate], ...]:
    """For each size, the stretch with the highest layer fidelity that touches no dead part."""
    place = {qubit: index for index, qubit in enumerate(order)}
    parts = [part for part in parts if place.keys() >= set(part.qubits)]
    ends = np.array([(place[part.qubits[0]], place[part.qubits[-1]]) for part in parts])
    decays = [part.fit.decay.value if part.fit else None for part in parts]
    dead = np.array([decay is None for decay in decays])
    logs = np.array(
        [
            math.log1p(-rates.process_infidelity(own or 0, 2 ** len(part.qubits)))
            for part, own in zip(parts, decays, strict=True)
        ]
    )
    rows: list[Mapping[str, int | str | Estimate]] = []
    for size in range(2, len(order) + 1):
        starts = np.arange(len(order) - size + 1)[:, None, None]
        powers = ((ends >= starts) & (ends < starts + size)).mean(axis=2)
        usable = np.flatnonzero(~powers[:, dead].any(axis=1))
        if not len(usable):
            break
        start = int(usable[(powers[usable] @ logs).argmax()])
        fidelity = fidelity_product(
            [(part, own) for part, own in zip(parts, powers[start].tolist(), strict=True) if own]
        )
        fidelity = _after_picking(fidelity, len(usable), confidence)
        rows.append(
            {
                "qubits": size,
                "register": label_of(tuple(order[start : start + size])),
                "layer_fidelity": fidelity,
                "error_per_layered_gate": per_gate(fidelity, size - 1),
            }
        )
    return tuple(rows)


def _after_picking(fidelity: Estimate, candidates: int, confidence: float) -> Estimate:
    """The best of many looks better than it is, so the low end must hold for all at once (Bonferroni)."""
    if fidelity.value is None or fidelity.low <= 0:
        return fidelity
    tail = (1 - confidence) / 2
    widening = NormalDist().inv_cdf(tail / candidates) / NormalDist().inv_cdf(tail)
    return Estimate(
        fidelity.value, fidelity.value * (fidelity.low / fidelity.value) ** widening, fidelity.high
    )
