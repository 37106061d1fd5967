"""Steps 3 and 4: from a register's rows to a fit, and from a fit to a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rbkit._core import rates
from rbkit._core.arrays import Floats
from rbkit._core.data import Data, select_rows, split_registers
from rbkit._core.errors import InputError, unknown
from rbkit._core.estimate import Estimate, mapped
from rbkit._core.observations import Observations
from rbkit._core.result import Caution, Quantity, Result
from rbkit._fitting.diagnostics import diagnose
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.fit import DecayFit
from rbkit._protocols._protocol import Settings

UNKNOWN = Estimate(None, -math.inf, math.inf)
_ONLY_LENGTH_ZERO = 1e-9
PAPER = "Magesan, Gambetta and Emerson, Phys. Rev. Lett. 106, 180504 (2011)"


def series_names(data: Data) -> list[str]:
    """The distinct series of the data."""
    return [str(name) for name in np.unique(data.series)]


def one_series(data: Data) -> None:
    """Refuse data that hold more than the one curve that the protocol fits."""
    if len(names := series_names(data)) > 1:
        raise InputError(
            f"The data hold several series ({', '.join(names[:5])}), and one curve through them all would be "
            "wrong. Name their protocol, such as --protocol interleaved, or analyse one series at a time."
        )


def only_series(data: Data, known: Sequence[str]) -> None:
    """Refuse rows that the protocol would otherwise leave out."""
    if foreign := [name for name in series_names(data) if name and name not in known]:
        raise unknown(f"series for the {data.protocol} protocol:", foreign[0], known[:8])


def series_rows(data: Data, name: str) -> Data:
    """The rows of one series, which the protocol needs."""
    if not (rows := data.series == name).any():
        found = ", ".join(repr(own) for own in series_names(data) if own) or "no series"
        raise InputError(
            f"The {data.protocol} protocol needs rows of the series {name!r}, but the data have {found}. "
            "Add a column `series`, or give one file for each series with --series."
        )
    return select_rows(data, rows)


def observed(data: Data, derived: Floats | None = None) -> Observations:
    """The survival of each row, or a quantity derived from it that is not a counted fraction."""
    if derived is not None:
        return Observations(data.length, derived, data.sequence, data.nested, False, order=data.order)
    bounded = data.kind != "signal"
    shots = data.shots if bounded else None
    return Observations(
        data.length, data.survival, data.sequence, data.nested, bounded, shots, data.stderr, data.order
    )


def ideal_asymptote(data: Data) -> float | None:
    """1/d, unless the rows are a signal in unknown units."""
    return None if data.kind == "signal" else 1 / data.registers[0].dimension


def chosen_asymptote(settings: Settings, known: float | None) -> float | None:
    """The B to fix: the user's, else the one that the design guarantees, if any."""
    if settings.asymptote is None:
        return known
    return None if settings.asymptote == "free" else settings.asymptote


def survival_asymptote(data: Data, settings: Settings) -> float | None:
    """The B to fix for a survival curve. Random targets make it 1/d."""
    if data.kind != "signal" and isinstance(settings.asymptote, float) and not 0 <= settings.asymptote < 1:
        raise InputError(
            f"asymptote must be a probability below 1, such as 0.5, but got {settings.asymptote:g}."
        )
    return chosen_asymptote(settings, ideal_asymptote(data) if data.random_target else None)


def fit_survival(data: Data, settings: Settings, mixing: float = 0.0) -> DecayFit:
    """The zeroth-order fit of one series of one register."""
    if data.registers[0].gate_counts:
        # Compiled, the lone inverse of length 0 has almost no pulses, so that point lies above the curve.
        mixing = max(mixing, _ONLY_LENGTH_ZERO)
    return fit_decay(
        observed(data),
        asymptote=survival_asymptote(data, settings),
        confidence=settings.confidence,
        expected_asymptote=ideal_asymptote(data),
        mixing=mixing,
    )


def _cautions(
    fit: DecayFit, data: Data, expected: float | None, series: str, rate_scale: float | None = None
) -> tuple[Caution, ...]:
    """The fit's warnings, each naming its series if one is given."""
    scale = rate_scale or rates.error_rate(0, data.registers[0].dimension)
    found = diagnose(fit, expected_asymptote=expected, rate_scale=scale)
    return tuple(
        replace(own, message=f"{series.capitalize()}: {own.message}") if series else own for own in found
    )


def result_of(
    data: Data,
    fit: DecayFit,
    settings: Settings,
    *,
    expected: float | None,
    series: str = "",
    measures: str | None = None,
    unit: str = "Clifford",
) -> Result:
    """The result of one fit, to which a protocol adds its own figures."""
    dimension = data.registers[0].dimension
    first_order = None
    if settings.first_order:
        from rbkit._fitting.first_order import fit_first_order

        fixed = fit.asymptote.value if fit.asymptote_fixed else None
        first_order = fit_first_order(fit.observations, asymptote=fixed, confidence=settings.confidence)
    return replace(
        blank_result(data, settings),
        unit=unit,
        decay=fit.decay,
        error_rate=error_rate_of(fit, dimension),
        amplitude=fit.amplitude,
        asymptote=fit.asymptote,
        asymptote_fixed=fit.asymptote_fixed,
        rests_on=fit.rests_on,
        warnings=_cautions(fit, data, expected, series),
        first_order=first_order,
        _curves=(fit.curve(series, measures or measured_name(data)),),
    )


def error_rate_of(fit: DecayFit, dimension: int) -> Estimate:
    """The fit's decay as r."""
    return mapped(fit.decay, lambda decay: rates.error_rate(decay, dimension))


def with_curve(
    result: Result,
    data: Data,
    fit: DecayFit,
    expected: float | None,
    series: str,
    measures: str | None = None,
    rate_scale: float | None = None,
) -> Result:
    """The result with a further curve and its warnings. `rate_scale` is the error rate per unit of 1 - p."""
    return replace(
        result,
        warnings=result.warnings + _cautions(fit, data, expected, series, rate_scale),
        _curves=(*result._curves, fit.curve(series, measures or measured_name(data))),
    )


def measured_name(data: Data) -> str:
    """What the rows hold, for an axis."""
    return "signal" if data.kind == "signal" else "survival probability"


def infidelity_of(result: Result) -> Quantity:
    """The result's decay as a process infidelity."""
    estimate = mapped(result.decay, lambda decay: rates.process_infidelity(decay, result.dimension))
    return Quantity("process_infidelity", f"process infidelity per {result.unit}", estimate)


def each_register(data: Data, settings: Settings, analyze_one: Callable[[Data], Result]) -> list[Result]:
    """A result for every register. One that cannot be fitted costs only its own."""
    results, errors = [], []
    for own in split_registers(data):
        try:
            results.append(analyze_one(own))
        except InputError as error:
            errors.append(error)
            results.append(failed_result(own, settings, str(error)))
    if len(errors) == len(results):
        raise errors[0]
    return results


def failed_result(data: Data, settings: Settings, reason: str) -> Result:
    """A result that holds no number, only the reason why."""
    return replace(blank_result(data, settings), warnings=(Caution("not-analysed", reason),))


def blank_result(data: Data, settings: Settings) -> Result:
    register = data.registers[0]
    return Result(
        protocol=data.protocol,
        register=register.label,
        qubits=register.qubits,
        dimension=register.dimension,
        unit="Clifford",
        confidence=settings.confidence,
        decay=UNKNOWN,
        error_rate=UNKNOWN,
        amplitude=UNKNOWN,
        asymptote=UNKNOWN,
        asymptote_fixed=False,
        rests_on="No fit was made.",
    )
