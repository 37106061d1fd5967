"""Drawing a chart with Matplotlib, on the given axes alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

from rbkit._report.chart import Chart, Mark, colour_of
from rbkit._report.ticks import log_ticks, name_step, tick_texts

_MARKERS = "osD"
_LINES = {"line": "-", "dashed": "--", "dotted": ":"}


class _LogLocator(Locator):
    """Matplotlib's own leaves a range of under a decade without labelled ticks."""

    def __call__(self) -> Sequence[float]:
        return log_ticks(*sorted(self.axis.get_view_interval())) if self.axis else []

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return (v0, v1) if 0 < v0 < v1 < np.inf else (v1 / 2, v1 * 2) if 0 < v1 < np.inf else (0.1, 1.0)


class _Formatter(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick_texts([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return tick_texts(list(values))


def literal(text: str) -> str:
    """Text that Matplotlib neither reads as mathematics nor hides from a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def draw_chart(chart: Chart, ax: Axes) -> None:
    """Draw in colours that the axes do not hold yet, so that results can be laid over each other."""
    taken = {line.get_color() for line in ax.lines if isinstance(line.get_color(), str)}
    shift = next((place for place in range(len(taken) + 1) if colour_of(place) not in taken), 0)
    for mark in chart.marks:
        _draw_mark(mark, ax, None if mark.colour is None else mark.colour + shift)
    if chart.log:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(_LogLocator())
        ax.yaxis.set_minor_locator(NullLocator())
    else:
        ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(_Formatter())
    if chart.names:
        places = range(0, len(chart.names), name_step(chart.names, 75))
        ax.set_xticks(places, [literal(chart.names[place]) for place in places], usetex=False)
        margin = max(0.5, len(chart.names) / 60)
        ax.set_xlim(-margin, len(chart.names) - 1 + margin)
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel(literal(chart.x_label), usetex=False)
    ax.set_ylabel(literal(chart.y_label), usetex=False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if chart.remark or any(mark.label for mark in chart.marks):
        _draw_legend(chart, ax)


def _draw_legend(chart: Chart, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    place: dict[str, Any] = {}
    if chart.names:
        # An overview has no empty corner, so its legend gets a strip of its own.
        low, high = ax.get_ylim()
        share = 0.24 if chart.remark else 0.14
        ax.set_ylim(
            low, high * (high / low) ** share if chart.log else high + share * (high - low), auto=None
        )
        place = {"loc": "upper right", "ncols": 3}
    title = literal(chart.remark) or None
    legend = ax.legend(
        handles, labels, title=title, fontsize=9, title_fontsize=9, edgecolor="#dddddd", **place
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_usetex(False)


def _draw_mark(mark: Mark, ax: Axes, place: int | None) -> None:
    look: dict[str, Any] = {"color": colour_of(place), "label": literal(mark.label) or None}
    marker = _MARKERS[(place or 0) % len(_MARKERS)]
    if mark.style == "band" and mark.spread is not None:
        ax.fill_between(mark.x, *mark.spread, alpha=0.2, linewidth=0, **look)
    elif mark.style in _LINES:
        ax.plot(mark.x, mark.y, _LINES[mark.style], linewidth=1 if place is None else 1.5, **look)
    elif mark.style == "faint":
        ax.plot(mark.x, mark.y, linewidth=0.8, alpha=0.4, **look)
    elif mark.style == "cloud":
        ax.plot(mark.x, mark.y, marker, markersize=3, markeredgewidth=0, alpha=0.3, **look)
    else:
        if mark.spread is not None:
            ax.vlines(mark.x, *mark.spread, color=look["color"], linewidth=1.2, zorder=3)
        marker = {"below": "v", "above": "^"}.get(mark.style, marker)
        size = 6.5 if len(mark.x) < 40 else 4.5
        ax.plot(
            mark.x, mark.y, marker, ms=size, markeredgecolor="white", markeredgewidth=0.7, zorder=4, **look
        )
