"""Hoeffding's count of trials."""

import math

from rbkit._core.checks import real_number


def hoeffding_trials(accuracy: float, failure_probability: float = 0.05) -> int:
    """Trials to know one F(m) within epsilon, failing with chance delta: ln(2/delta) / (2 epsilon^2).

    A trial is one shot of a fresh sequence. The count depends on neither m nor the number of qubits.

    >>> hoeffding_trials(0.01, 0.05)
    18445
    """
    epsilon = real_number(accuracy, "accuracy", 1e-100, 1)
    delta = real_number(failure_probability, "failure_probability", 1e-300, 1)
    return math.ceil(math.log(2 / delta) / (2 * epsilon**2))
