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
_MOST_COMPARED = 3
_MOST_WHOLE_NOTES = 6
_MOST_NOTES = 12
_PARAMETERS = ("decay", "amplitude", "asymptote", "process_infidelity")
"""Left out of a table of registers, where they would crowd out the figures that differ in meaning."""
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
"""The classes that keep Jupyter from reading dollar signs in a label as mathematics."""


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


def _exact_reading(estimate: Estimate) -> str:
    """A computed figure, whose ends are no confidence limits: a range, or one number."""
    if estimate.value is None:
        return "not determined"
    low, high = (_three_digits(end) for end in (estimate.low, estimate.high))
    return low if low == high else f"{low} to {high}"


def _three_digits(number: float) -> str:
    if number == 0 or not math.isfinite(number):
        return f"{number + 0.0:g}"
    mantissa, exponent = f"{number:.2e}".split("e")
    return f"{number:#.3g}" if -1 <= int(exponent) <= 1 else f"{mantissa}e{int(exponent)}"


def is_whole(result: "Result") -> bool:
    """Whether the result combines the other registers' fits, as a chain does, and has none of its own."""
    return not result._curves and any(own.name == result._headline for own in result._quantities)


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
    if is_whole(result):
        found = derived
    exact = {own.name for own in result._quantities if own.exact}
    figures = []
    for name in sorted(found, key=lambda name: name != result._headline):
        label, estimate, note = found[name]
        value, interval = (
            (_exact_reading(estimate), "") if name in exact else reading(estimate, result.dimension)
        )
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
    if is_whole(result) and result.register:
        return f"{protocol_title(result)} on a {printable(result.register)} of {size_of(result)}"
    register = f", register {printable(result.register)}" if result.register else ""
    return f"{protocol_title(result)} on {size_of(result)}{register}"


def protocol_title(result: "Result") -> str:
    return f"{sentence_case(printable(result.protocol))} RB"


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """Lines whose columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def alike(results: Sequence["Result"]) -> list[list["Result"]]:
    """The results that answer the same question, such as a chain apart from its pairs."""

    def question(result: "Result") -> tuple[str, str, str] | None:
        analysed = result._curves or result._quantities
        return (result.protocol, result._headline, result.unit) if analysed else None

    questions = [question(result) for result in results]
    # A register that could not be analysed stays among its fellows.
    commonest = max(filter(None, dict.fromkeys(reversed(questions))), key=questions.count, default=None)
    groups: dict[object, list[Result]] = {}
    for own, result in zip(questions, results, strict=True):
        groups.setdefault(own or commonest, []).append(result)
    return list(groups.values())


def compared(figures: Sequence[Sequence[Shown]]) -> list[Shown]:
    """The columns of a table of registers: the headline, then the figures that say something else."""
    columns: dict[str, Shown] = {}
    for own in sorted(figures, key=len, reverse=True):
        columns |= {figure.name: figure for figure in own if figure.name not in columns}
    headline, *others = columns.values()
    telling = [own for own in others if own.name not in _PARAMETERS and not own.name.endswith("_decay")]
    return [headline, *(telling or [own for own in others if own.name == "decay"])]


def result_text(result: "Result") -> str:
    """A few lines for `print` and the prompt, with the names of the attributes."""
    return "\n".join(_lines([result]) + [f"  {line}" for line in _notes([result])])


def result_html(result: "Result") -> str:
    """A small table for a notebook."""
    return f"<div>{_markup([result])}{_paragraphs(_notes([result]))}</div>"


def results_text(results: Sequence["Result"]) -> str:
    """One line a register."""
    lines = [line for group in alike(results) for line in _lines(group)]
    return "\n".join(lines + [f"  {line}" for line in _notes(results)]) or "Results of no registers"


def results_html(results: Sequence["Result"]) -> str:
    """One row a register, for a notebook."""
    return f"<div>{''.join(map(_markup, alike(results)))}{_paragraphs(_notes(results))}</div>"


def _caption(results: Sequence["Result"]) -> str:
    first = results[0]
    title = title_of(first) if len(results) == 1 else f"{protocol_title(first)} on {len(results)} registers"
    return f"{title} ({percent(first.confidence)} intervals)"


def _lines(results: Sequence["Result"]) -> list[str]:
    if len(results) > 1:
        return [_caption(results), *aligned(_register_rows(results))]
    figures = aligned([(own.name, own.text) for own in figures_of(results[0])])
    return [_caption(results), *figures, *(f"  {line}" for line in _remarks(results[0]))]


def _markup(results: Sequence["Result"]) -> str:
    if len(results) > 1:
        header, *rows = _register_rows(results)
        return _html_table(_caption(results), header, rows)
    rows = [[own.label, own.name, own.value, own.interval] for own in figures_of(results[0])]
    table = _html_table(_caption(results), ("figure", "attribute", "value", "interval"), rows)
    return table + _paragraphs(_remarks(results[0]))


def _remarks(result: "Result") -> list[str]:
    remarks = [f"Table {own.name}: {len(own.rows)} row{'s' * (len(own.rows) != 1)}" for own in result._tables]
    if result.first_order is not None:
        remarks.append(f"First order: {result.first_order.verdict}")
    remarks += [f"Warning ({own.code}): {own.message}" for own in result.warnings]
    return [printable(remark) for remark in remarks]


def _notes(results: Sequence["Result"]) -> list[str]:
    """The distinct notes: whole if they are few, and else by their openings."""
    notes = list(dict.fromkeys(printable(note) for result in results for note in result.notes))
    if len(notes) <= _MOST_WHOLE_NOTES:
        return [f"Note: {note}" for note in notes]
    brief = [f"Note: {note if len(note) <= 110 else note[:107] + '...'}" for note in notes[:_MOST_NOTES]]
    cut = len(notes) > _MOST_NOTES or max(map(len, notes)) > 110
    return brief + [f"All {len(notes)} notes are in full in the attribute notes."] * cut


def _register_rows(results: Sequence["Result"]) -> list[list[str]]:
    """A header of the attributes' names, and a row for each of the first registers."""
    figures = [figures_of(result) for result in results[:_MOST_LISTED]]
    names = [own.name for own in compared(figures)[:_MOST_COMPARED]]
    any_warning = any(result.warnings for result in results)
    rows = [["register", *names, *["warnings"] * any_warning]]
    for result, own in zip(results, figures, strict=False):
        texts = {figure.name: figure.text for figure in own}
        codes = [_codes([result])] * any_warning
        rows.append([printable(result.register), *(texts.get(name, "") for name in names), *codes])
    if rest := results[_MOST_LISTED:]:
        rows.append(["...", f"{len(rest)} more", *[""] * (len(names) - 1), *[_codes(rest)] * any_warning])
    return rows


def _codes(results: Sequence["Result"]) -> str:
    return ", ".join(dict.fromkeys(own.code for result in results for own in result.warnings))


def _paragraphs(lines: Iterable[str]) -> str:
    return "".join(f'<p class="{_NO_MATHEMATICS}">{html.escape(line)}</p>' for line in lines)


def _html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        opening = f'<{tag} class="{_NO_MATHEMATICS}" style="text-align:left">'
        return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{line(header, 'th')}{body}</table>"
