"""Mirror RB: random layers, then their inverses (Proctor et al., Phys. Rev. Lett. 129, 150502 (2022)).

The length counts the layers of both halves. Random Paulis between them are merged into the one-qubit
Cliffords.
"""

from dataclasses import replace

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._core.data import Data
from rbkit._core.design import Batch, Design, Segment, Track
from rbkit._core.errors import InputError
from rbkit._core.outcomes import Outcomes
from rbkit._core.result import Result
from rbkit._core.seeding import stream
from rbkit._fitting.estimator import fit_decay
from rbkit._groups.gate_lists import conjugate, one_qubit_layers
from rbkit._groups.table import clifford_table
from rbkit._protocols import _layers
from rbkit._protocols._drawing import random_steps
from rbkit._protocols._protocol import Draft, Protocol, Request, Score, Settings
from rbkit._protocols._results import (
    chosen_asymptote,
    each_register,
    fit_survival,
    ideal_asymptote,
    observed,
    one_series,
    result_of,
)
from rbkit._protocols._scoring import tally, wrong_bits


def draw(request: Request) -> Draft:
    if odd := [length for length in request.lengths if length % 2]:
        raise InputError(
            "A mirror circuit's length counts its layers and their inverses, so it is even, but got "
            f"{odd[0]}. Use lengths such as 0,2,4,8,16."
        )
    layers = _layers.layers_of(request)
    halves = replace(request, lengths=tuple(length // 2 for length in request.lengths))
    tracks = {
        ("", 2 * half): (_mirrored(layers, forward, stream(request.seed, "paulis", half)),)
        for half, forward in random_steps(halves, layers.draw, *layers.register)
    }
    return Draft((layers.register,), tracks, layers.options)


def _mirrored(layers: _layers.Layers, forward: Ints, rng: np.random.Generator) -> Track:
    one, qubits = clifford_table(1), len(layers.register)
    sequences, half = forward.shape[:2]
    # Going back, each layer's two-qubit gates follow the Cliffords that undo the layer after it.
    undo = np.zeros((sequences, half + 1, qubits), dtype=one.dtype)
    undo[:, 1:] = one.invert(one.elements)[forward[:, ::-1, :qubits, 0]]
    paulis = one.target_elements()[0][rng.integers(4, size=undo.shape, dtype=np.uint8)]
    singles = one_qubit_layers(one.multiply(paulis, undo))
    pairs = forward[:, ::-1, qubits:].copy()
    pairs[..., 0][pairs[..., 1] >= 0] = clifford_table(2).invert(np.array(layers.gate))
    steps = np.concatenate([forward, np.concatenate([singles[:, :-1], pairs], axis=2)], axis=1)
    last = singles[:, -1:]
    z_strings = 3 * np.eye(qubits, dtype=np.uint8)
    played = (np.vstack([own.reshape(-1, 3), end[0]]) for own, end in zip(steps, last, strict=True))
    targets = np.array([conjugate(z_strings, gates).minus for gates in played])
    return Track(layers.register, (Segment("gates", steps), Segment("gates", last)), targets)


def score(design: Design, batch: Batch, outcomes: Outcomes) -> list[Score]:
    """Polarization: (4^n sum of (-1/2)^k h_k - 1)/(4^n - 1), where h_k of the shots have k wrong bits."""
    histogram = outcomes.on(batch.qubits)
    distance = wrong_bits(batch.tracks[0], histogram).sum(axis=1)
    floor = 1 / 4 ** len(batch.qubits)
    weighted = histogram.total(np.where(histogram.leaked, floor, (-0.5) ** distance)) / histogram.total()
    return [tally(histogram, "", distance == 0, polarization=(weighted - floor) / (1 - floor))]


def analyze(data: Data, settings: Settings) -> list[Result]:
    if "polarization" not in data.extra:
        raise InputError(
            "Mirror RB fits the Hamming-weighted polarization, which survival counts alone do not give. "
            "Add a column `polarization`, or make the data from the bit strings with collect."
        )
    one_series(data)
    return each_register(data, settings, lambda own: _analyze_register(own, settings))


def _analyze_register(data: Data, settings: Settings) -> Result:
    if data.kind == "counts" and (data.survival == 1).all():
        # Polarizations without scatter say nothing of how rare an error could be; the counts do.
        fit = fit_survival(replace(data, random_target=True), replace(settings, asymptote=None))
        result = result_of(data, fit, settings, expected=ideal_asymptote(data), unit="layer")
    else:
        points, asymptote = observed(data, data.extra["polarization"]), chosen_asymptote(settings, 0.0)
        fit = fit_decay(points, asymptote=asymptote, confidence=settings.confidence, expected_asymptote=0.0)
        result = result_of(data, fit, settings, expected=0.0, measures="polarization", unit="layer")
    source = "mirror randomized benchmarking (Proctor et al., Phys. Rev. Lett. 129, 150502 (2022))"
    return _layers.described(
        result,
        data,
        source,
        "Mirror RB can read slightly low, since a layer and its inverse share their errors.",
    )


PROTOCOL = Protocol(
    draw,
    score,
    analyze,
    _layers.truth,
    options=_layers.OPTIONS,
    example_noise=_layers.example_noise,
    lengths=lambda _: _layers.LENGTHS,
    reach=2.0,
    random_target="always",
)
