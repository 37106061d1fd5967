"""Randomized benchmarking of quantum processors.

design -> simulate | run | export and collect -> analyze -> report, with predict for the exact theory.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from rbkit._core.version import __version__ as __version__

# Each name loads on first use, so that `import rbkit` costs almost nothing.
_HOMES = {
    "Data": "_core.data",
    "Design": "_core.design",
    "Estimate": "_core.estimate",
    "InputError": "_core.errors",
    "Result": "_core.result",
    "Results": "_core.result",
}
__all__ = sorted(_HOMES)  # noqa: PLE0605

if _TYPE_CHECKING:
    from rbkit._core.data import Data as Data
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rbkit' has no attribute {name!r}")
        globals()[name] = value = getattr(_import_module(f"rbkit.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
