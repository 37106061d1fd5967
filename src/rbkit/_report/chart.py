"""A plot as plain data, which Matplotlib draws for files and `svg` draws for the page."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from rbkit._core.arrays import Floats

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours, which colour-blind readers tell apart, less the yellow that white hides."""

_GREY = "#555555"

Style: TypeAlias = Literal["cloud", "points", "below", "above", "line", "faint", "dashed", "dotted", "band"]
"""A cloud is faint single rows; "below" and "above" are limits, drawn as arrowheads."""


@dataclass(frozen=True, eq=False)
class Mark:
    """Finite points drawn in one style. `spread` is the low and high ends of bars, or the edges of a band."""

    style: Style
    x: Floats
    y: Floats
    colour: int | None = 0
    """A place in the palette; None is grey."""
    label: str = ""
    spread: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Chart:
    """One pair of axes. `names` label the places 0, 1, 2... of x, and a `remark` says what is missing."""

    title: str
    x_label: str
    y_label: str
    marks: tuple[Mark, ...]
    caption: str = ""
    remark: str = ""
    log: bool = False
    names: tuple[str, ...] = ()


def colour_of(place: int | None) -> str:
    return _GREY if place is None else PALETTE[place % len(PALETTE)]


def shortened(text: str, most: int = 28) -> str:
    """A label that leaves room for the plot."""
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
