"""A chart as inline SVG for the page.

Matplotlib takes 50 ms a figure, and its text shrinks with the picture. Here the marks stretch to any width,
while text and strokes keep their size, and hundreds of figures take under a second.
"""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from rbkit._core.arrays import Floats
from rbkit._report.chart import Chart, Mark, colour_of
from rbkit._report.ticks import linear_ticks, log_ticks, name_step, tick_texts

_SIDE = 2000
_LETTERS_WIDE, _LETTERS_NARROW = 110, 36
_LAYERS = ("band", "cloud", "faint", "line", "dashed", "dotted", "points", "below", "above")


@dataclass(frozen=True)
class _Scale:
    start: float
    end: float
    log: bool = False

    def share(self, values: Floats | float) -> Floats:
        """How far along the axis the values are, from 0 to 1."""
        return ((np.log10(values) if self.log else np.asarray(values)) - self.start) / (self.end - self.start)

    def ticks(self, whole: bool = False) -> list[tuple[float, str]]:
        low, high = sorted((self.start, self.end))
        found = log_ticks(10**low, 10**high) if self.log else linear_ticks(low, high, 6, whole)
        return list(zip(found, tick_texts(found), strict=True))


def _limits(values: Floats, margin: float) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    room = max((high - low) * margin, abs(high) * 1e-9) if high > low else abs(high) * 0.05 or 1.0
    return low - room, high + room


def chart_svg(chart: Chart) -> Markup:
    """The chart's axes and marks. Its title, labels and legend are the page's to set."""
    if not chart.marks:
        return Markup("")
    across = np.concatenate([mark.x for mark in chart.marks] + [np.arange(len(chart.names))])
    heights = np.concatenate([own for mark in chart.marks for own in (mark.y, *(mark.spread or ()))])
    heights = heights[np.isfinite(heights)]
    x = _Scale(*_limits(across, 0.25 if 0 < len(chart.names) < 3 else 0.03))
    bottom, top = _limits(np.log10(heights) if chart.log else heights, 0.05)
    y = _Scale(top, bottom, chart.log)
    x_ticks, y_ticks, always_shown = x.ticks(whole=x.end - x.start > 1), y.ticks(), 1
    if chart.names:
        step = name_step(chart.names, _LETTERS_WIDE)
        x_ticks = [(place, chart.names[place]) for place in range(0, len(chart.names), step)]
        always_shown = name_step([name for _, name in x_ticks], _LETTERS_NARROW)
    grid = [f"M{_SIDE * x.share(tick):.0f} 0V{_SIDE}" for tick, _ in x_ticks]
    grid += [f"M0 {_SIDE * y.share(tick):.0f}H{_SIDE}" for tick, _ in y_ticks]
    labels = [f'<text x="-6" y="{y.share(tick):.1%}" dy="4">{text}</text>' for tick, text in y_ticks]
    for place, (tick, text) in enumerate(x_ticks):
        style = "x spare" if place % always_shown else "x"
        labels.append(f'<text class="{style}" x="{x.share(tick):.1%}" y="100%" dy="16">{escape(text)}</text>')
    marks = sorted(chart.marks, key=lambda mark: _LAYERS.index(mark.style))
    gutter = 2 + max((len(text) for _, text in y_ticks), default=0)
    return Markup(
        f'<div class="area" style="padding-left:{gutter}ch"><svg>'
        f'<svg viewBox="0 0 {_SIDE} {_SIDE}" preserveAspectRatio="none">'
        f'<path class="grid" d="{"".join(grid)}"/><path class="axis" d="M0 0V{_SIDE}H{_SIDE}"/>'
        f"{''.join(_paths(mark, x, y) for mark in marks)}</svg>"
        f"{''.join(_arrowheads(mark, x, y) for mark in marks)}{''.join(labels)}</svg></div>"
    )


def _paths(mark: Mark, x: _Scale, y: _Scale) -> str:
    def whole(scale: _Scale, values: Floats) -> list[int]:
        shares = np.nan_to_num(scale.share(values), posinf=1, neginf=0)
        return list(np.rint(_SIDE * shares).astype(int).tolist())

    def path(style: str, steps: str) -> str:
        return f'<path class="{style}" color="{colour_of(mark.colour)}" d="{steps}"/>'

    across = whole(x, mark.x)
    places = [f"{one} {other}" for one, other in zip(across, whole(y, mark.y), strict=True)]
    low, high = (whole(y, own) for own in mark.spread) if mark.spread else ([], [])
    if mark.style == "band":
        outline = zip(across + across[::-1], low + high[::-1], strict=True)
        return path("band", "M" + " ".join(f"{one} {other}" for one, other in outline) + "Z")
    if mark.style in ("line", "faint", "dashed", "dotted"):
        return path(mark.style, "M" + " ".join(places))
    if mark.style in ("below", "above"):
        return ""
    # A point is a stroke of almost no length, whose cap keeps its shape when the axes stretch.
    dots = "".join(f"M{place}h.1" for place in dict.fromkeys(places))
    shape = " square" * ((mark.colour or 0) % 2) + " small" * (mark.style == "points" and len(places) >= 40)
    bars = "".join(f"M{one} {start}V{end}" for one, start, end in zip(across, low, high, strict=False))
    return path("bars", bars) * bool(bars) + path(mark.style + shape, dots)


def _arrowheads(mark: Mark, x: _Scale, y: _Scale) -> str:
    if mark.style not in ("below", "above"):
        return ""
    head = "M-5 0H5L0 8Z" if mark.style == "below" else "M-5 0H5L0-8Z"
    return "".join(
        f'<svg x="{one:.1%}" y="{other:.1%}"><path fill="{colour_of(mark.colour)}" d="{head}"/></svg>'
        for one, other in zip(x.share(mark.x), y.share(mark.y), strict=True)
    )
