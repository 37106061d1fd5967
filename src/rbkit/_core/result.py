"""What an analysis found. Reports show these values without knowing the protocol."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, overload

from rbkit._core import display
from rbkit._core.arrays import Floats, FrozenArrays
from rbkit._core.errors import unknown
from rbkit._core.estimate import Estimate
from rbkit._core.observations import Observations


@dataclass(frozen=True)
class Caution:
    """A warning: a stable `code`, and a `message` with the evidence and what to do."""

    code: str
    message: str


@dataclass(frozen=True)
class Quantity:
    """A derived figure: its JSON key and attribute `name`, a `label` for people, and its assumption."""

    name: str
    label: str
    estimate: Estimate
    note: str = ""
    exact: bool = False
    """Whether it was computed and not measured, so that its ends are no confidence interval."""


@dataclass(frozen=True)
class Table:
    """Rows of derived figures, such as one for each sub-chain. In JSON, a list of records under `name`."""

    name: str
    label: str
    rows: tuple[Mapping[str, str | int | float | Estimate | None], ...]
    note: str = ""


@dataclass(frozen=True, eq=False)
class Curve(FrozenArrays):
    """One decay, ready to draw.

    Attributes:
        label: The series, such as "reference"; empty if there is only one.
        measures: What the values are, for the axis.
        grid: Lengths at which `fitted`, `low` and `high` (the fit's band) are given; empty if the fit failed.
        expected: The fit at each observation; empty if the fit failed.
        asymptote: The fitted or fixed B; None if the fit failed.
    """

    label: str
    measures: str
    observations: Observations
    grid: Floats
    fitted: Floats
    low: Floats
    high: Floats
    expected: Floats
    asymptote: float | None


@dataclass(frozen=True)
class Branch:
    """One solution of the first-order model B + A p^m + A (q - p^2)(m - 1) p^(m-2)."""

    decay: float
    gate_dependence: float
    amplitude: float
    asymptote: float


@dataclass(frozen=True)
class FirstOrder:
    """The first-order fit.

    Attributes:
        branches: The mirror solutions, best first.
        decay: p, with a profile interval over both branches.
        gate_dependence: q - p^2, likewise.
        p_value: The chance of so large a gain over the zeroth order, were that true; None if untestable.
        determined: Whether the data tell q - p^2 from zero.
        verdict: The same in words.
    """

    branches: tuple[Branch, ...]
    decay: Estimate
    gate_dependence: Estimate
    p_value: float | None
    determined: bool
    verdict: str


@dataclass(frozen=True, repr=False)
class Result:
    """The analysis of one register. A protocol's own figures are attributes too, such as `gate_error`.

    Attributes:
        protocol: The protocol's name.
        register: The register's label; empty if it has none.
        qubits: How many qubits it has; None for a qudit.
        dimension: d.
        unit: What one unit of length is, and so what the rates are per: "Clifford", "block" or "layer".
        confidence: The level of every interval.
        decay: p.
        error_rate: r = (d - 1)(1 - p) / d.
        amplitude: A in A p^m + B.
        asymptote: B.
        asymptote_fixed: Whether B was given and not fitted.
        rests_on: What the interval rests on, in a sentence.
        warnings: What limits the result, each with a `code` and a `message`.
        first_order: The first-order fit, if it was asked for.
        notes: How the data were understood.
        provenance: The version, seeds, options and the data's hash.
    """

    protocol: str
    register: str
    qubits: int | None
    dimension: int
    unit: str
    confidence: float
    decay: Estimate
    error_rate: Estimate
    amplitude: Estimate
    asymptote: Estimate
    asymptote_fixed: bool
    rests_on: str
    warnings: tuple[Caution, ...] = ()
    first_order: FirstOrder | None = None
    notes: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    _quantities: tuple[Quantity, ...] = ()
    _tables: tuple[Table, ...] = ()
    _curves: tuple[Curve, ...] = ()
    _headline: str = "error_rate"
    """The name of the figure that answers the protocol's question."""
    _method: str = ""
    """Sentences for a paper's methods: the protocol, its source and its conventions."""

    def __getattr__(self, name: str) -> Any:
        figures = {quantity.name: quantity.estimate for quantity in self._quantities}
        own = figures | {table.name: table.rows for table in self._tables}
        if name not in own:
            raise AttributeError(
                f"This result has no {name!r}. Its protocol adds: {', '.join(own) or 'nothing'}."
            )
        return own[name]

    def __dir__(self) -> list[str]:
        own = [quantity.name for quantity in self._quantities] + [table.name for table in self._tables]
        return [*super().__dir__(), *own]

    def __repr__(self) -> str:
        return display.result_text(self)

    def _repr_html_(self) -> str:
        return display.result_html(self)


@dataclass(frozen=True, repr=False)
class Results(Sequence[Result]):
    """The results of several registers. Index it by position or by a register's label."""

    _results: tuple[Result, ...]

    @overload
    def __getitem__(self, key: int | str) -> Result: ...
    @overload
    def __getitem__(self, key: slice) -> "Results": ...
    def __getitem__(self, key: int | str | slice) -> "Result | Results":
        if isinstance(key, slice):
            return Results(self._results[key])
        if not isinstance(key, str):
            return self._results[key]
        for result in self._results:
            if result.register == key:
                return result
        raise unknown("register", key, (result.register for result in self._results))

    def __getattr__(self, name: str) -> NoReturn:
        fix = "Pick one, as in results[0], or loop over them."
        raise AttributeError(
            f"These are the results of several registers, and have no {name!r} of their own. {fix}"
        )

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return display.results_text(self)

    def _repr_html_(self) -> str:
        return display.results_html(self)
