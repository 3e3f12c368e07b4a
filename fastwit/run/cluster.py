"""Runs chunks on dask.distributed."""

import logging
import pickle
import re
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from fastwit.errors import InputError
from fastwit.run.threads import AHEAD

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 2  # between looks at a cluster that has not answered


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Opens a client of the Dask scheduler at this address. With no address it gives None."""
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


def _version() -> str:
    return sys.modules["fastwit"].__version__


class _Watch:
    """Finds out why a cluster does not answer. Workers may join and leave at any time."""

    def __init__(self, client: Any) -> None:
        self.client, self.able, self.waiting = client, set[str](), False

    def require_fastwit(self, workers: list[str] | None = None) -> None:
        """Raises InputError unless these workers have the same version of fastwit as the caller.

        With no workers it asks the scheduler, which unpacks each task too.
        """

        def fault(module: str, wanted: str) -> str | None:  # nested, so that Dask sends its code
            try:
                found = __import__(module).__version__
            except ImportError as error:
                return str(error)
            return None if found == wanted else f"it has version {found}, and this run has {wanted}"

        asked = fault, __name__, _version()
        if workers is None:
            failures = {"scheduler": self.client.run_on_scheduler(*asked)}
        else:
            found = self.client.run(*asked, workers=workers, on_error="ignore")
            failures = {f"worker at {address}": failure for address, failure in found.items()}
        for place, failure in failures.items():
            if failure:
                raise InputError(f"install fastwit on the Dask {place}: {failure}") from None

    def threads(self) -> int:
        """Returns how many threads the workers have now.

        A cluster with no worker may be about to grow, so that is only a warning.
        """
        workers = self.client.nthreads()
        if new := sorted(set(workers) - self.able):
            self.require_fastwit(new)
            self.able.update(new)
        if not workers and not self.waiting:
            logging.getLogger("fastwit").warning(
                "waiting for a worker to join the Dask scheduler at %s; Ctrl-C stops",
                self.client.scheduler.address,
            )
        self.waiting = not workers
        return sum(workers.values())

    def result(self, future: Any) -> Any:
        """Waits for the result of a future, and meanwhile checks the workers that join."""
        while True:
            try:
                return future.result(timeout=_PATIENCE_SECONDS)
            except Exception as error:
                if isinstance(error, TimeoutError) and future.status != "error":
                    self.threads()
                    continue
                if future.status == "error":
                    self.threads()  # a worker that has just joined may be the cause
                if missing := re.search(r"No module named '[\w.]+'", _with_causes(error)):
                    raise InputError(f"the Dask cluster lacks a module: {missing[0]}") from None
                raise


def _with_causes(error: BaseException | None) -> str:
    return f"{error} {_with_causes(error.__cause__)}" if error else ""


def _run_group(packed: bytes, *numbers: Any) -> list[Any]:
    """Runs some pickled functions on a worker, each on its own numbers.

    They are unpickled here, where a missing module is an ordinary error. If Dask unpickled them on
    arrival, a missing module would kill the worker.
    """
    version, works = pickle.loads(packed)
    if version != _version():  # a worker may get a task before the caller has seen it join
        raise InputError(f"a Dask worker has fastwit {_version()}, and this run has {version}")
    pairs = zip(works, numbers, strict=True)
    return [work() if own is None else work(own) for work, own in pairs]


def require_client(client: Any) -> None:
    if not hasattr(client, "nthreads"):
        raise InputError(f"client must be a dask.distributed Client, not a {type(client).__name__}")


def _submit(client: Any, tasks: list[tuple[Callable[..., Any], Any]]) -> Any:
    import cloudpickle
    from dask import delayed

    works, numbers = zip(*tasks, strict=True)
    packed = cloudpickle.dumps((_version(), works))
    if any(hasattr(own, "__dask_graph__") for own in numbers):  # computed on the workers, not sent
        return client.compute(delayed(_run_group, pure=False)(packed, *numbers))
    return client.submit(_run_group, packed, *numbers, pure=False)


def in_order_on(
    client: Any, tasks: Iterable[tuple[Callable[..., Any], Any]], group: int
) -> Generator[Any, None, None]:
    """Yields the result of each function on its numbers, in order. A Dask task runs a `group`.

    Only a few are drawn ahead, which bounds memory. Dask repeats a lost worker's tasks.
    """
    from distributed import KilledWorker

    watch, running, left = _Watch(client), deque[Any](), iter(tasks)
    try:
        watch.require_fastwit()
        window = AHEAD * max(1, watch.threads())
        while some := list(islice(left, group)):
            running.append(_submit(client, some))
            if len(running) > window:
                yield from watch.result(running.popleft())
        while running:
            yield from watch.result(running.popleft())
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(f"the Dask cluster failed: {error}") from None
    finally:
        for future in running:
            future.release()
