"""The least error that relaxation allows."""

import math

from rbkit._core.checks import qubit_count
from rbkit._noise.spec import term_from


def coherence_floor(t1: float | str, t2: float | str, duration: float | str, qubits: int = 1) -> float:
    """The error rate of a gate whose only fault is T1 and T2 decay of each of its qubits.

    On one qubit it is 1/2 - (2 exp(-t/T2) + exp(-t/T1)) / 6. Times are seconds, or text with a unit.

    >>> round(coherence_floor(t1="100us", t2="100us", duration="50ns"), 6)
    0.00025
    """
    times = dict(term_from("relaxation", {"t1": t1, "t2": t2, "duration": duration}).parameters)
    lost = (
        -(2 * math.expm1(-times["duration"] / times["t2"]) + math.expm1(-times["duration"] / times["t1"])) / 4
    )
    count = qubit_count(qubits)
    dimension: int = 2**count
    return -math.expm1(count * math.log1p(-lost)) * (dimension / (dimension + 1))
