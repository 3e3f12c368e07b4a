"""Keeps BLAS to one thread during the library's own products.

They are small, so more threads gain nothing. On a busy machine those threads wait for one another,
and a solver's call can take twenty times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_owner = threading.RLock()


@cache
def _libraries() -> Any:
    """Finding them takes milliseconds."""
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread(is_wanted: bool = True) -> Iterator[None]:
    """The limit holds for the whole process, so only one thread at a time sets and lifts it."""
    with ExitStack() as stack:
        if is_wanted and _owner.acquire(blocking=False):
            stack.callback(_owner.release)
            stack.enter_context(_libraries().limit(limits=1))
        yield
