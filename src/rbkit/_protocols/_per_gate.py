"""From the error per Clifford to an error per native gate, with the assumption that this takes."""

from collections.abc import Mapping
from dataclasses import replace

from rbkit._core import rates
from rbkit._core.estimate import Estimate, mapped
from rbkit._core.result import Quantity, Result, Table


def with_gate_figures(
    result: Result, counts: Mapping[str, float], widths: Mapping[str, int], stated: float | None
) -> Result:
    """Add the error per gate, from the count that the user `stated` or else from the counted gates."""
    physical = {name: count for name, count in counts.items() if count > 0 and widths.get(name, 1) > 0}
    if stated is not None:
        gates, count, width = "gates", stated, result.qubits
    elif physical:
        width = max(widths.get(name, 1) for name in physical)
        widest = [name for name in physical if widths.get(name, 1) == width]
        gates, count = f"gates ({', '.join(widest)})", sum(physical[name] for name in widest)
    else:
        return result
    figure = Quantity(
        "error_per_gate",
        "mean error per native gate",
        _per_gate(result, count, width),
        f"Assumes that all the error is depolarizing and shared equally by the {count:.4g} {gates} "
        f"in a mean {result.unit}.",
    )
    rows: tuple[dict[str, str | float | Estimate], ...] = tuple(
        {"gate": name, "per_clifford": own, "at_most": _per_gate(result, own, widths.get(name, 1))}
        for name, own in physical.items()
    )
    note = "Each row assumes that this gate alone makes all the error, so it is an upper bound on its error."
    tables = (Table("native_gates", "Error per native gate", rows, note),) if rows else ()
    return replace(result, _quantities=(*result._quantities, figure), _tables=result._tables + tables)


def _per_gate(result: Result, count: float, width: int | None) -> Estimate:
    def rate(decay: float) -> float:
        decay = min(max(decay, 0.0), 1.0)
        if width is None or width == result.qubits:
            return rates.error_rate(decay ** (1 / count), result.dimension)
        # Process fidelities, unlike decays, multiply across gates on different qubits.
        fidelity = 1 - rates.process_infidelity(decay, result.dimension)
        return float(2**width / (2**width + 1) * (1 - fidelity ** (1 / count)))

    return mapped(result.decay, rate)
