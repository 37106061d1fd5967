"""The cheapest experiment that reaches a precision, or the most precise one within a time."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.checks import confidence_level, qubit_count, real_number
from rbkit._core.errors import InputError
from rbkit._noise.spec import seconds
from rbkit._planning.precision import Guess, relative_variances
from rbkit._theory.hoeffding import hoeffding_trials

FEWEST_SEQUENCES = 10
_SHARES_OF_LONGEST = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])
_LOOSEST_PRECISION = 0.5
_NEVER = 1e100
_SHOTS = np.array(sorted({float(f"{shots:.2g}") for shots in np.geomspace(1, 1e6, 200).round()}))


@dataclass(frozen=True)
class Plan:
    """An experiment, and what it promises. `rbkit.design(**plan.design_arguments)` draws it.

    Attributes:
        precision: Half the width of the interval of r, as a fraction of r.
        time: How long the experiment takes, in seconds.
        hoeffding_trials: The single-shot sequences at each length that Hoeffding's bound asks for, to measure
            F as closely as this precision needs.
        random_target_saving: The share of the time that random targets would save, at the same precision.
            Zero if the plan has them.
    """

    qubits: int
    lengths: tuple[int, ...]
    sequences: int
    shots: int
    random_target: bool
    error_rate: float
    precision: float
    confidence: float
    time: float
    hoeffding_trials: int
    random_target_saving: float

    @property
    def design_arguments(self) -> dict[str, Any]:
        """The keyword arguments of `rbkit.design`."""
        return {name: getattr(self, name) for name in ("qubits", "lengths", "sequences", "random_target")}


def plan(
    error_rate: float,
    precision: float | None = None,
    *,
    budget: float | str | None = None,
    qubits: int = 1,
    shot_time: float | str = "250us",
    gate_time: float | str = "50ns",
    sequence_time: float | str = "50ms",
    random_target: bool = False,
    coherent: float = 0.0,
    readout_error: float = 0.0,
    confidence: float = 0.95,
) -> Plan:
    """Choose lengths, sequences and shots for standard RB. Times are seconds, or text such as "50ns".

    Args:
        error_rate: A guess of r per Clifford.
        precision: The wanted half-width of r's interval, as a fraction of r. 0.1 unless there is a budget.
        budget: The time to spend, instead of a precision.
        shot_time: The cost of a shot, apart from its gates: reset and readout.
        gate_time: The cost of one Clifford in one shot.
        sequence_time: The cost of a new sequence: compiling and loading it.
        random_target: Plan for random targets, which fix the asymptote.
        coherent: The share of r that is coherent, from 0 to 1. It makes sequences differ, so more are needed.
        readout_error: The chance that one qubit is misread.

    >>> chosen = plan(error_rate=0.001, precision=0.05)
    >>> chosen.precision <= 0.05, len(chosen.lengths)
    (True, 7)
    """
    guess = Guess(
        real_number(error_rate, "error_rate", 1e-8, 0.25),
        qubit_count(qubits),
        real_number(coherent, "coherent", 0, 1),
        real_number(readout_error, "readout_error", 0, 0.4),
    )
    if guess.contrast < 1e-6:
        raise InputError(
            "With this readout error, almost no shot of so many qubits survives. Use fewer qubits."
        )
    if precision is not None and budget is not None:
        raise InputError("Give precision or budget, not both: the plan finds the other.")
    times = {"shot_time": shot_time, "gate_time": gate_time, "sequence_time": sequence_time}
    costs = _Costs(*(seconds(value, name, zero_allowed=True) for name, value in times.items()))
    if not costs.shot and not costs.gate:
        raise InputError("Shots cannot be free. Give a shot_time or a gate_time above zero.")
    search = _Search(guess, costs, confidence_level(confidence))
    if budget is None:
        name = "precision (a fraction of r, such as 0.1)"
        wanted = real_number(0.1 if precision is None else precision, name, 1e-4, _LOOSEST_PRECISION)
        best = search.cheapest(wanted, bool(random_target))
    else:
        best = search.most_precise(seconds(budget, "budget"), bool(random_target))
    saving = 0.0 if random_target else max(0.0, 1 - search.cheapest(best.precision, True).time / best.time)
    # Where F is most sensitive to r, at m = 1/(1 - p), a relative change x of r moves it by x A/e.
    accuracy = best.precision * guess.contrast * (1 - guess.floor) / math.e
    return Plan(
        qubits=guess.qubits,
        random_target=bool(random_target),
        error_rate=guess.error_rate,
        confidence=search.confidence,
        hoeffding_trials=hoeffding_trials(accuracy, 1 - search.confidence),
        random_target_saving=saving,
        **best._asdict(),
    )


class _Costs(NamedTuple):
    shot: float
    gate: float
    sequence: float


class _Choice(NamedTuple):
    lengths: tuple[int, ...]
    sequences: int
    shots: int
    precision: float
    time: float


@dataclass(frozen=True)
class _Search:
    """Tries every reach of the lengths with every number of shots."""

    guess: Guess
    costs: _Costs
    confidence: float

    def cheapest(self, precision: float, fixed: bool) -> _Choice:
        lengths, variance, round_time = self._candidates(fixed)
        sequences = np.full(variance.shape, float(FEWEST_SEQUENCES))
        for _ in range(3):
            sequences = np.ceil(variance * (self._cutoff(sequences) / precision) ** 2).clip(FEWEST_SEQUENCES)
        sequences += self._cutoff(sequences) ** 2 * variance / sequences > precision**2
        return self._choice(lengths, variance, round_time, sequences, sequences * round_time)

    def most_precise(self, budget: float, fixed: bool) -> _Choice:
        lengths, variance, round_time = self._candidates(fixed)
        sequences = np.floor(budget / round_time).clip(1, 10**9)
        merit = np.where(
            sequences >= FEWEST_SEQUENCES, self._cutoff(sequences) ** 2 * variance / sequences, np.inf
        )
        if merit.min() > _LOOSEST_PRECISION**2:
            least = self.cheapest(_LOOSEST_PRECISION, fixed).time
            raise InputError(
                f"A budget of {budget:.3g} s cannot measure r even to within {_LOOSEST_PRECISION:.0%}. "
                f"Allow at least {1.01 * least:.3g} s, or lower the costs."
            )
        return self._choice(lengths, variance, round_time, sequences, merit)

    def _candidates(self, fixed: bool) -> tuple[list[tuple[int, ...]], Floats, Floats]:
        """Lists of lengths; and, by list and shots, the variance and the time of one round of them."""
        # A free asymptote is trusted only if the curve is seen to level off.
        reaches = np.geomspace(0.5 if fixed else 2.5, 8, 24) / -math.log(self.guess.decay)
        rounded = (
            [math.ceil(float(f"{m:.2g}")) for m in max(reach, 6) * _SHARES_OF_LONGEST] for reach in reaches
        )
        lengths = [tuple(sorted({1, *own})) for own in rounded]
        variance = np.array([relative_variances(self.guess, np.array(own), _SHOTS, fixed) for own in lengths])
        variance[:, self.guess.useful_shots < _SHOTS] = _NEVER
        shot, gate, sequence = self.costs
        times = [len(own) * sequence + _SHOTS * sum(shot + (m + 1) * gate for m in own) for own in lengths]
        return lengths, variance, np.array(times)

    def _cutoff(self, sequences: Floats) -> Floats:
        from scipy.special import stdtrit

        # About three lengths carry the information on r, so they set the degrees of freedom.
        return np.asarray(stdtrit(3 * (sequences.clip(2) - 1), (1 + self.confidence) / 2))

    def _choice(
        self,
        lengths: list[tuple[int, ...]],
        variance: Floats,
        round_time: Floats,
        sequences: Floats,
        merit: Floats,
    ) -> _Choice:
        best = np.unravel_index(merit.argmin(), merit.shape)
        count = sequences[best]
        precision = float(self._cutoff(np.array(count)) * np.sqrt(variance[best] / count))
        return _Choice(
            lengths[best[0]], int(count), int(_SHOTS[best[1]]), precision, float(count * round_time[best])
        )
