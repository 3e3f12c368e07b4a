"""Runs a study's chunks on dask.distributed."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fastwit.errors import InputError

_CONNECT_SECONDS = 5


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at this address, or None for none."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install fastwit with its [dask] extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def _run_group(work: Callable[[int], Any], chunks: range) -> list[Any]:
    return [work(chunk) for chunk in chunks]


def in_order_on(
    client: Any, work: Callable[[int], Any], chunks: range, group: int
) -> Generator[Any, None, None]:
    """A task is `group` chunks. Dask runs again whatever a lost worker held."""
    from distributed import KilledWorker

    running: deque[Any] = deque()
    try:
        window = 4 * max(2, sum(client.nthreads().values()))
        for at in range(0, len(chunks), group):
            running.append(client.submit(_run_group, work, chunks[at : at + group], pure=False))
            if len(running) > window:
                yield from running.popleft().result()
        while running:
            yield from running.popleft().result()
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(f"the Dask cluster failed: {error}") from None
    finally:
        for future in running:
            future.release()
