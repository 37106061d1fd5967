"""Numba compilation. Importing this module imports Numba, so only kernel modules do, on first use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first call, cached on disk where there is a place to write."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # A read-only install with no writable home has nowhere to cache.
        return cast(Function, numba.njit(nogil=True)(function))
