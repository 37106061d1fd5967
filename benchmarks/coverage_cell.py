"""A cell of the coverage study: an experiment whose answer is known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import rbkit as rb

Trial: TypeAlias = Mapping[str, tuple[rb.Estimate, float]]
"""One run's estimates by name, each with its truth."""


@dataclass(frozen=True)
class Cell:
    """A regime. `run` and `peer` take a run's seed, and must be picklable to run on other processes.

    Attributes:
        name: What `--cells` matches, and the name of the saved file.
        peer: Another tool's estimates from the same data, under the same names.
        conservative: The estimates that may cover more than 97%, such as those the data only limit.
    """

    name: str
    description: str
    run: Callable[[int], Trial]
    peer: Callable[[int], Trial] | None = None
    conservative: tuple[str, ...] = ()
