"""The points of a sweep, and the noise at each."""

import inspect
import itertools
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sized
from typing import Any

import numpy as np

from rbkit._core.checks import whole_number
from rbkit._core.errors import InputError
from rbkit._noise.model import Noise, NoiseLike, as_noise

MAX_EXPERIMENTS = 10**7
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


def grid_points(
    grid: Mapping[str, Iterable[float | str]], repeats: int, reserved: tuple[str, ...]
) -> list[dict[str, Any]]:
    """Every combination of the grid's values."""
    if not isinstance(grid, Mapping):
        raise InputError(
            f"grid must map names to values, as in {{'r': [0.001, 0.01]}}, but got {grid!r:.60}."
        )
    axes: dict[str, Any] = {}
    for name, values in grid.items():
        if name in reserved or not str(name).isidentifier():
            raise InputError(
                f"The grid's name {name!r} must be a plain word, and none of: {', '.join(reserved)}."
            )
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        axes[name] = (
            values if isinstance(values, Sized) else list(itertools.islice(values, MAX_EXPERIMENTS + 1))
        )
    whole_number(
        repeats * math.prod(map(len, axes.values())), "The number of experiments", 1, MAX_EXPERIMENTS
    )
    for name, values in axes.items():
        axes[name] = [own.item() if isinstance(own, np.generic) else own for own in values]
        if not all(isinstance(own, str | numbers.Real) for own in axes[name]):
            raise InputError(f"Each value of the grid's {name!r} must be a number or text.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def noise_at(noise: NoiseLike | Callable[..., NoiseLike], point: Mapping[str, Any]) -> Noise:
    """The noise with the point's values in its placeholders, or passed to its function."""
    if callable(noise):
        try:
            inspect.signature(noise).bind(**point)
        except TypeError as error:
            raise InputError(
                f"The noise function must take the grid's names, {sorted(point)}: {error}."
            ) from None
        return as_noise(noise(**point))
    parts = list(noise) if isinstance(noise, list | tuple) else [noise]
    placeholders = {name for part in parts if isinstance(part, str) for name in _PLACEHOLDER.findall(part)}
    if placeholders != point.keys():
        raise InputError(
            f"The noise has the placeholders {sorted(placeholders)}, but the grid has {sorted(point)}. "
            "They must match, as in depolarizing:r={r} with a grid over r."
        )
    return as_noise(
        [
            _PLACEHOLDER.sub(lambda found: str(point[found[1]]), part) if isinstance(part, str) else part
            for part in parts
        ]
    )
