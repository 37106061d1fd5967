"""Step 2: from the outcomes of circuits to the rows of a data table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rbkit._core.arrays import Bools, Floats, Ints
from rbkit._core.data import Data, Register
from rbkit._core.design import Batch, Design, Track, dimension_of
from rbkit._core.outcomes import Histogram, Outcomes
from rbkit._protocols._protocol import Score, label_of, protocol_named


@dataclass(frozen=True)
class Scored:
    """The scores of some circuits of one batch. Small, so that it can travel between processes."""

    length: int
    sequence: Ints
    order: Ints
    scores: list[Score]


@dataclass(frozen=True)
class GateTally:
    """The native gates of a design.

    Attributes:
        per_clifford: For each register, the mean number of each gate in a Clifford, the inverse included.
        widths: How many qubits each gate acts on; 0 for a virtual gate, which is taken to be free of error.
    """

    per_clifford: Mapping[tuple[int, ...], Mapping[str, float]] = field(default_factory=dict)
    widths: Mapping[str, int] = field(default_factory=dict)


def wrong_bits(track: Track, histogram: Histogram) -> Bools:
    """Where each outcome of the track's register differs from its target."""
    assert track.targets is not None
    return np.asarray(histogram.levels != track.targets[histogram.row])


def tally(histogram: Histogram, series: str, survives: Bools, **extra: Floats) -> Score:
    """The score of the histogram's qubits. A leaked shot stays among the shots, and does not survive."""
    leaked = histogram.leaked
    survived = histogram.total(survives & ~leaked)
    return Score(histogram.qubits, series, survived, histogram.total(), histogram.total(leaked), extra)


def score_survival(design: Design, batch: Batch, outcomes: Outcomes) -> list[Score]:
    """The usual score: for each track, how often it gave its target."""
    scores = []
    for track in batch.tracks:
        histogram = outcomes.on(track.register)
        wrong = wrong_bits(track, histogram)
        if track.parity is None:
            survives = ~wrong.any(axis=1)
        else:
            survives = (wrong & track.parity[histogram.row]).sum(axis=1) % 2 == 0
        scores.append(tally(histogram, batch.series, np.asarray(survives)))
    return scores


def score_batch(design: Design, batch: Batch, outcomes: Outcomes) -> Scored:
    """Score a batch, or some circuits taken from one, as the design's protocol does."""
    scores = protocol_named(design.protocol).score(design, batch, outcomes)
    return Scored(batch.length, batch.sequence, batch.order, scores)


def assemble(
    design: Design,
    parts: Iterable[Scored],
    *,
    exact: bool,
    provenance: Mapping[str, Any],
    notes: tuple[str, ...] = (),
    gates: GateTally | None = None,
) -> Data:
    """The data table of a design, in an order that does not depend on how the work was split."""
    gates = gates or GateTally()
    blocks = [(part, score) for part in parts for score in part.scores]
    sizes = [len(part.sequence) for part, _ in blocks]
    scored = {score.register for _, score in blocks}
    registers = [own for own in design.registers if own in scored] + sorted(scored - set(design.registers))
    place = {register: index for index, register in enumerate(registers)}
    keys = {
        "sequence": np.concatenate([part.sequence for part, _ in blocks]),
        "length": np.repeat([part.length for part, _ in blocks], sizes),
        "series": np.repeat([score.series for _, score in blocks], sizes),
        "register": np.repeat([place[score.register] for _, score in blocks], sizes),
    }
    rows = np.lexsort(tuple(keys.values()))

    def column(pieces: Iterable[Any]) -> Floats:
        return np.concatenate(list(pieces), dtype=np.float64)[rows]

    survived, shots = column(s.survived for _, s in blocks), column(s.shots for _, s in blocks)
    leaked = column(score.leaked for _, score in blocks)
    return Data(
        kind="probability" if exact else "counts",
        length=keys["length"][rows],
        sequence=keys["sequence"][rows],
        register=keys["register"][rows],
        series=keys["series"][rows],
        survival=survived.clip(0, 1) if exact else survived / shots,
        survived=None if exact else survived.astype(np.int64),
        shots=None if exact else shots.astype(np.int64),
        leaked=leaked if leaked.any() or protocol_named(design.protocol).detects_leakage else None,
        order=column(part.order for part, _ in blocks),
        extra={name: column(score.extra[name] for _, score in blocks) for name in blocks[0][1].extra},
        registers=tuple(
            Register(label_of(own), dimension_of(design, own), dict(gates.per_clifford.get(own, {})))
            for own in registers
        ),
        protocol=design.protocol,
        options=dict(design.options) | ({"gate_widths": dict(gates.widths)} if gates.widths else {}),
        nested=design.nested,
        random_target=design.random_target,
        provenance={"design_seed": design.seed, **provenance},
        notes=notes,
    )
