"""A result's figures in words, shared by `print`, notebooks, the terminal and the page."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rbkit._core import rates
from rbkit._core.estimate import Estimate, justified_digits

if TYPE_CHECKING:
    from rbkit._core.result import Result

_MOST_LISTED = 20


@dataclass(frozen=True)
class Shown:
    """A figure ready to print: its `value` or limit, and its `interval` or a remark on the value."""

    name: str
    label: str
    estimate: Estimate
    value: str
    interval: str
    note: str = ""
    truth: str = ""

    @property
    def text(self) -> str:
        return f"{self.value} {self.interval}".rstrip()


def printable(text: str) -> str:
    """A user's text with control and direction codes spelled out, so that nothing obeys them."""
    if text.isprintable():
        return text
    return "".join(own if own.isprintable() else own.encode("unicode_escape").decode() for own in text)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def percent(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"


def open_ends(estimate: Estimate, dimension: int) -> tuple[bool, bool]:
    """Whether each end is only the edge of what is possible, and so says nothing about the data."""
    ceilings = (1.0, math.inf, rates.error_rate(0, dimension), rates.process_infidelity(0, dimension))
    if estimate.low == estimate.high:
        return False, False
    return estimate.low in (0.0, -1.0, -math.inf), estimate.high in ceilings


def reading(estimate: Estimate, dimension: int) -> tuple[str, str]:
    """The value and its interval as text. A one-sided interval reads as a limit."""
    value, low, high = justified_digits(estimate)
    open_low, open_high = open_ends(estimate, dimension)
    best = "" if estimate.value is None else f"(best fit {value})"
    if open_low and open_high:
        return "not determined", best
    if open_low or open_high:
        _, low, high = justified_digits(Estimate(None, estimate.low, estimate.high))
        return f"< {high}" if open_low else f"> {low}", best or f"({'upper' if open_low else 'lower'} limit)"
    return value, "" if value == low == high else f"[{low}, {high}]"


def figures_of(result: "Result", truth: Mapping[str, float] | None = None) -> list[Shown]:
    """Every figure of a result, the headline first and its own kind next to it."""
    # With several curves, the fit's parameters are those of the first.
    series = f" ({result._curves[0].label})" if len(result._curves) > 1 and result._curves[0].label else ""
    fitted = {
        "error_rate": (f"error per {result.unit}, r{series}", result.error_rate, ""),
        "decay": (f"decay, p{series}", result.decay, ""),
    }
    if result._curves:
        fitted["amplitude"] = (f"amplitude, A{series}", result.amplitude, "")
        fitted["asymptote"] = (f"asymptote, B{series}", result.asymptote, "")
    derived = {own.name: (own.label, own.estimate, own.note) for own in result._quantities}
    found = derived | fitted if result._headline in derived else fitted | derived
    figures = []
    for name in sorted(found, key=lambda name: name != result._headline):
        label, estimate, note = found[name]
        value, interval = reading(estimate, result.dimension)
        if name == "asymptote" and result.asymptote_fixed:
            interval = "(fixed)"
        true = _true_text(truth[name], estimate) if truth and name in truth else ""
        figures.append(Shown(name, printable(label), estimate, value, interval, printable(note), true))
    return figures


def _true_text(truth: float, estimate: Estimate) -> str:
    if abs(truth) < 1e-14:
        return "0"  # What is left is the theory's rounding.
    width = estimate.high - estimate.low
    # At least three digits, and as many as the estimate beside it.
    reach = min(width if 0 < width < math.inf else math.inf, abs(truth) / 3, abs(1 - truth) / 3) / 2
    return justified_digits(Estimate(truth, truth - reach, truth + reach))[0]


def size_of(result: "Result") -> str:
    if result.qubits is None:
        return f"a qudit of dimension {result.dimension}"
    return f"{result.qubits:,} qubit{'s' * (result.qubits != 1)}"


def title_of(result: "Result") -> str:
    """Such as "Standard RB on 2 qubits, register 5,2"."""
    register = f", register {printable(result.register)}" if result.register else ""
    return f"{protocol_title(result)} on {size_of(result)}{register}"


def protocol_title(result: "Result") -> str:
    return f"{sentence_case(printable(result.protocol))} RB"


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """Lines whose columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def result_text(result: "Result") -> str:
    """A few lines for `print` and the prompt, with the names of the attributes."""
    lines = [f"{title_of(result)} ({percent(result.confidence)} intervals)"]
    lines += aligned([(own.name, own.text) for own in figures_of(result)])
    return "\n".join(lines + [f"  {line}" for line in _remarks(result)])


def result_html(result: "Result") -> str:
    """A small table for a notebook."""
    caption = f"{title_of(result)} ({percent(result.confidence)} intervals)"
    rows = [(own.label, own.name, own.value, own.interval) for own in figures_of(result)]
    remarks = "".join(f"<p>{html.escape(line)}</p>" for line in _remarks(result))
    return f"<div>{_html_table(caption, ('figure', 'attribute', 'value', 'interval'), rows)}{remarks}</div>"


def _remarks(result: "Result") -> list[str]:
    remarks = [f"Table {own.name}: {len(own.rows)} rows" for own in result._tables]
    if result.first_order is not None:
        remarks.append(f"First order: {result.first_order.verdict}")
    remarks += [f"Warning ({own.code}): {own.message}" for own in result.warnings]
    return [printable(remark) for remark in remarks]


def results_text(results: Sequence["Result"]) -> str:
    """One line a register."""
    return "\n".join([f"Results of {len(results)} registers", *aligned(_register_rows(results))])


def results_html(results: Sequence["Result"]) -> str:
    """One row a register, for a notebook."""
    header = ("register", "figure", "value and interval", "warnings")
    return _html_table(f"Results of {len(results)} registers", header, _register_rows(results))


def _register_rows(results: Sequence["Result"]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for result in results[:_MOST_LISTED]:
        headline, codes = figures_of(result)[0], ", ".join(dict.fromkeys(own.code for own in result.warnings))
        rows.append((printable(result.register), headline.name, headline.text, codes))
    return rows + [("...", f"{len(results) - _MOST_LISTED} more", "", "")] * (len(results) > _MOST_LISTED)


def _html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        # The classes keep Jupyter from reading dollar signs in a label as mathematics.
        opening = f'<{tag} class="tex2jax_ignore mathjax_ignore" style="text-align:left">'
        return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{line(header, 'th')}{body}</table>"
