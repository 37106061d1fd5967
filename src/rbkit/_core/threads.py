"""Control of the threads that NumPy's linear algebra uses."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_limit_lock = threading.Lock()
_limits: list[Any] = []


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep it to one thread: rounding depends on their number, and small matrices gain nothing from more."""
    with _limit_lock:
        _limits.append(None if _limits else _thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        # The setting belongs to the whole process, so the last thread to leave restores it.
        with _limit_lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
