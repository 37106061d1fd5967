"""Binary RB: random layers with no inverse (Hines et al., PRX Quantum 5, 030334 (2024)).

The first layer's Cliffords prepare an eigenstate of a uniform random Pauli. A last layer turns what that
Pauli has become into Z on some qubits, and a shot survives if their parity is right.
"""

from dataclasses import replace

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._core.data import Data, as_fraction
from rbkit._core.design import Segment, Track
from rbkit._core.result import Result
from rbkit._core.seeding import stream
from rbkit._fitting.estimator import fit_decay
from rbkit._groups.gate_lists import conjugate, one_qubit_layers
from rbkit._groups.table import clifford_table
from rbkit._protocols import _layers
from rbkit._protocols._drawing import random_steps
from rbkit._protocols._protocol import Draft, Protocol, Request, Settings
from rbkit._protocols._results import chosen_asymptote, each_register, observed, one_series, result_of
from rbkit._protocols._scoring import score_survival


def draw(request: Request) -> Draft:
    layers = _layers.layers_of(request)
    tracks = {
        ("", length): (_measured(layers.register, steps, stream(request.seed, "paulis", length)),)
        for length, steps in random_steps(request, layers.draw, *layers.register)
    }
    return Draft((layers.register,), tracks, layers.options)


def _measured(register: tuple[int, ...], steps: Ints, rng: np.random.Generator) -> Track:
    one, sequences = clifford_table(1), len(steps)
    support = np.zeros((sequences, len(register)), dtype=bool)
    while (empty := ~support.any(axis=1)).any():
        support[empty] = rng.random((empty.sum(), len(register))) < 3 / 4
    evolved = [
        conjugate(3 * own[None].astype(np.uint8), gates) for own, gates in zip(support, steps, strict=True)
    ]
    letters, minus = (np.concatenate(part) for part in zip(*evolved, strict=True))
    # Eight Cliffords take each of X, Y and Z to plus or minus Z. Any will do where the Pauli is I.
    to_z = np.array([np.flatnonzero(one.code[:, letter] == 3) for letter in (1, 2, 3)])
    letter = np.where(letters == 0, rng.integers(1, 4, size=letters.shape), letters)
    last = to_z[letter - 1, rng.integers(8, size=letters.shape)]
    parity, targets = letters != 0, np.zeros_like(letters)
    targets[np.arange(sequences), parity.argmax(axis=1)] = (minus + one.minus[last, letters].sum(axis=1)) % 2
    return Track(
        register,
        (Segment("gates", steps), Segment("gates", one_qubit_layers(last)[:, None])),
        targets,
        parity,
    )


def analyze(data: Data, settings: Settings) -> list[Result]:
    one_series(data)
    return each_register(data, settings, lambda own: _analyze_register(own, settings))


def _analyze_register(data: Data, settings: Settings) -> Result:
    # A random parity is right half of the time, at any width. A signal is the mean of +1 and -1.
    chance = 0.0 if data.kind == "signal" else 0.5
    if data.leaked is not None and data.kind != "signal":
        leaked = as_fraction(data, data.leaked)
        data = replace(data, survival=(data.survival + chance * leaked).clip(0, 1))
    asymptote = chosen_asymptote(settings, chance)
    fit = fit_decay(
        observed(data), asymptote=asymptote, confidence=settings.confidence, expected_asymptote=chance
    )
    measures = "mean parity" if data.kind == "signal" else "probability of the right parity"
    result = result_of(data, fit, settings, expected=chance, measures=measures, unit="layer")
    return _layers.described(
        result, data, "binary randomized benchmarking (Hines et al., PRX Quantum 5, 030334 (2024))"
    )


PROTOCOL = Protocol(
    draw,
    score_survival,
    analyze,
    _layers.truth,
    options=_layers.OPTIONS,
    example_noise=_layers.example_noise,
    lengths=lambda _: _layers.LENGTHS,
    reach=2.0,
    random_target="always",
)
