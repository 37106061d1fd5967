"""The coverage study's cells for standard RB."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import rbkit as rb
from benchmarks.coverage_cell import Cell, Trial
from benchmarks.coverage_peer import qiskit_error_rate
from rbkit._core.data import select_rows


@dataclass(frozen=True)
class Standard:
    """A standard RB experiment. `fixed` draws random targets, so the analysis fixes the asymptote."""

    noise: str
    lengths: tuple[int, ...]
    sequences: int
    shots: int | None
    qubits: int = 1
    nested: bool = False
    fixed: bool = False
    uneven: bool = False

    def data(self, seed: int) -> rb.Data:
        design = rb.design(
            self.qubits, self.lengths, self.sequences, seed, nested=self.nested, random_target=self.fixed
        )
        data = rb.simulate(design, self.noise, shots=None if self.uneven else self.shots, seed=seed)
        return self._made_uneven(data, seed) if self.uneven else data

    def run(self, seed: int) -> Trial:
        result = rb.analyze(self.data(seed))
        assert isinstance(result, rb.Result)
        return {"r": (result.error_rate, _true_rate(self.noise, self.qubits))}

    def peer(self, seed: int) -> Trial:
        estimate = qiskit_error_rate(self.data(seed), self.qubits, fixed=self.fixed)
        return {"r": (estimate, _true_rate(self.noise, self.qubits))}

    def _made_uneven(self, exact: rb.Data, seed: int) -> rb.Data:
        """From 5 sequences a length upwards, and from 10 shots a sequence upwards."""
        rng = np.random.default_rng(seed)
        kept = rng.integers(5, self.sequences + 1, len(self.lengths))
        rows = select_rows(exact, exact.sequence < kept[np.searchsorted(self.lengths, exact.length)])
        shots = np.exp(rng.uniform(math.log(10), math.log(self.shots or 10), len(rows))).astype(np.int64)
        survived = rng.binomial(shots, rows.survival)
        return replace(rows, kind="counts", survived=survived, shots=shots, survival=survived / shots)

    def cell(self, name: str, noise: str, conservative: tuple[str, ...] = ()) -> Cell:
        shots = "exact" if self.shots is None else f"{self.shots:,}"
        sequences = f"{self.sequences} nested" if self.nested else f"{self.sequences}"
        size = f"5-{sequences} x 10-{shots}" if self.uneven else f"{sequences} x {shots}"
        description = (
            f"{self.qubits}Q {noise}, r = {_true_rate(self.noise, self.qubits):.1g}, {size}, "
            f"m to {self.lengths[-1]:,}, B {'fixed' if self.fixed else 'free'}"
        )
        return Cell(name, description, self.run, self.peer if self.shots else None, conservative)


@cache
def _true_rate(noise: str, qubits: int) -> float:
    return float(rb.predict(noise, qubits=qubits, lengths=[1]).error_rate)


def standard_cells() -> list[Cell]:
    """Every regime that the intervals are meant for, in the standard protocol."""
    long, middle = (1, 10, 25, 50, 100, 200, 400, 800), (1, 3, 8, 20, 45, 90, 180, 350)
    short, even = (1, 2, 4, 8, 16, 32, 64, 128), (1, 25, 50, 75, 100, 150, 200, 300)
    readout = "readout:zero_to_one=0.01,one_to_zero=0.04"
    depolarizing, coherent = "depolarizing:r=0.005", "rotation:angle=0.17,axis=x"
    mixed = f"rotation:angle=0.09,axis=x;depolarizing:r=0.0035;{readout}"
    two_coherent = "rotation:angle=0.15,axis=zz;rotation:angle=0.12,axis=x"
    damping, over = "damping:probability=0.015", "over-rotation:delta=0.1"
    experiments = {
        "default": ("depolarizing", Standard("depolarizing:r=0.001", long, 30, 1000)),
        "depolarizing-5": ("depolarizing", Standard(depolarizing, middle, 5, 100)),
        "depolarizing-5-nested": (
            "depolarizing and readout", Standard(f"{depolarizing};{readout}", middle, 5, 1000, nested=True),
        ),
        "near-one": ("depolarizing", Standard("depolarizing:r=0.0001", long, 10, 50, fixed=True)),
        "tiny-rate": (
            "depolarizing", Standard("depolarizing:r=0.000001", (1, 300, 1000, 3000), 5, 10_000, fixed=True),
        ),
        "huge-rate": ("depolarizing", Standard("depolarizing:r=0.1", (0, 1, 2, 3, 5, 8, 12, 20), 10, 100)),
        "one-shot": ("coherent", Standard(coherent, middle, 100, 1, fixed=True)),
        "coherent-5": ("coherent", Standard(coherent, middle, 5, 1000)),
        "coherent-10": ("coherent", Standard(coherent, even, 10, 1000)),
        "coherent-5-nested": ("coherent", Standard(coherent, middle, 5, 1000, nested=True, fixed=True)),
        "coherent-exact": ("coherent", Standard(coherent, middle, 10, None, fixed=True)),
        "mixed-5": ("partly coherent and readout", Standard(mixed, middle, 5, 1000, fixed=True)),
        "mixed-uneven": ("partly coherent and readout", Standard(mixed, middle, 20, 3000, uneven=True)),
        "damping-5": ("damping", Standard(damping, middle, 5, 10_000)),
        "damping-30-nested": (
            "damping and readout", Standard(f"{damping};{readout}", even, 30, 1000, nested=True),
        ),
        "over-rotation-10": ("over-rotation", Standard(over, middle, 10, 1000)),
        "over-rotation-500": ("over-rotation", Standard(over, short, 500, 1000, fixed=True)),
        "two-qubit-5": ("coherent", Standard(two_coherent, short, 5, 1000, qubits=2)),
        "two-qubit-nested": (
            "damping and readout",
            Standard(f"{damping};{readout}", short, 10, 100, qubits=2, nested=True, fixed=True),
        ),
    }  # fmt: skip
    beyond_the_target = {
        "few-2": ("coherent", Standard(coherent, middle, 2, 1000, fixed=True)),
        "too-short": ("depolarizing", Standard("depolarizing:r=0.0001", long, 10, 50)),
    }
    return [
        *(experiment.cell(name, noise) for name, (noise, experiment) in experiments.items()),
        *(
            experiment.cell(name, noise, conservative=("r",))
            for name, (noise, experiment) in beyond_the_target.items()
        ),
    ]
