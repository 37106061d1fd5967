"""The figures that a simulated experiment should find."""

from typing import Any

from rbkit._core import rates
from rbkit._core.design import Design, dimension_of


def true_decay(design: Design, device: Any, register: tuple[int, ...]) -> float | None:
    return None


def decay_figures(design: Design, register: tuple[int, ...], decay: float | None) -> dict[str, float]:
    """A decay and the rates that follow from it, under the names that results use."""
    if decay is None:
        return {}
    dimension = dimension_of(design, register)
    return {
        "decay": decay,
        "error_rate": rates.error_rate(decay, dimension),
        "process_infidelity": rates.process_infidelity(decay, dimension),
    }
