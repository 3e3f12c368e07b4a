"""Keeps BLAS to one thread during the library's own products.

They are small, so more threads gain nothing. On a busy machine those threads wait for one another,
and a solver's call can take twenty times as long.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limits: dict[bool, Any] = {}  # that are in force, by whether SciPy was loaded when they began
_users = 0


@cache
def _libraries(has_scipy: bool) -> Any:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last thread to leave lifts it."""
    global _users
    with _lock:
        if (has_scipy := "scipy.linalg" in sys.modules) not in _limits:
            _limits[has_scipy] = _libraries(has_scipy).limit(limits=1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _limits and not _users:
                _limits.popitem()[1].restore_original_limits()
