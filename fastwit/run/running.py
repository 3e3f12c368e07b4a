"""The one runner. It runs a study's chunks on threads or a cluster, and folds them in their order.

The order of folding is fixed, so the result is the same to the bit wherever the chunks ran.

A chunk runs whole on one worker, which is a thread of the pool or a Dask worker. The caller's
thread only folds, saves and reports, so Ctrl-C reaches it at once; the workers stop at their next
`waiting.pulse`. The caller's thread is itself the worker if there is one thread, or one chunk, or
if the chunks are exact arithmetic, which holds the GIL.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from fastwit.errors import InputError
from fastwit.run.checkpoints import Checkpoint
from fastwit.run.cluster import in_order_on, require_client
from fastwit.run.threads import in_order, thread_count
from fastwit.waiting import pulse

_SAVE_SECONDS = 1.0


class Chunk(NamedTuple):
    """Work for one worker. It takes the `numbers`, if there are any; they may be a Dask array."""

    work: Callable[..., Any]
    numbers: Any = None


class Pass(NamedTuple):
    """Chunks that do not depend on one another."""

    chunks: Iterable[Chunk]
    in_a_task: int = 1  # so many together are worth the overhead of a Dask task
    holds_gil: bool = False


class Study(ABC):
    """What the runner needs to know of a piece of work. Its state is what the chunks add up to."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Returns what tells this run from any other, for a checkpoint."""

    @abstractmethod
    def initial(self) -> Any:
        """Returns the state before any chunk."""

    @abstractmethod
    def passes(self, done: int, state: Any) -> Iterator[Pass]:
        """Yields the work that is left after `done` chunks.

        Each is folded before the next starts.
        """

    @abstractmethod
    def fold(self, state: Any, chunk: int, result: Any) -> Any:
        """Returns the state after one more chunk."""

    @abstractmethod
    def samples_in(self, state: Any) -> int:
        """Returns how many matrices are done."""

    @abstractmethod
    def so_far(self, state: Any) -> str:
        """Says what is known when a run is interrupted."""

    def is_finished(self, state: Any) -> bool:
        """Tells whether to stop, though chunks are left."""
        return False

    def stored(self, state: Any) -> Any:
        """Returns the state as JSON values."""
        return state

    def restored(self, stored: Any) -> Any:
        """Undoes `stored`."""
        return stored


class Runner:
    """The way to run: the caller's options `threads`, `client`, `checkpoint` and `progress`."""

    def __init__(
        self,
        threads: Any = 1,
        client: Any = None,
        checkpoint: Any = None,
        progress: Any = None,
        is_inner: bool = False,
    ) -> None:
        """A runner that `is_inner` runs within one chunk of another, and gives no notices."""
        self._is_inner = is_inner
        if client is not None:
            require_client(client)
        if progress and not callable(progress):
            raise InputError(
                f"progress must be a function, such as a tqdm's update, not {progress!r}"
            )
        self.threads, self.client = thread_count(threads), client
        self.checkpoint, self._report = Checkpoint(checkpoint), progress or int

    def _results(self, study: Study, done: int, state: Any) -> Generator[Any, None, None]:
        for chunks, in_a_task, holds_gil in study.passes(done, state):
            if self.client is not None:
                yield from in_order_on(self.client, chunks, in_a_task)
            else:
                tasks = (work if own is None else partial(work, own) for work, own in chunks)
                yield from in_order(tasks, 1 if holds_gil else self.threads)

    def run(self, study: Study, show: Callable[[Any], None] | None = None) -> Any:
        """Returns the study's last state. `show` gets each one as it is reached."""
        path = self.checkpoint.path
        parameters = study.parameters() if path else {}
        resumed = self.checkpoint.resume(parameters)
        reached = start = (
            (resumed[0], study.restored(resumed[1])) if resumed else (0, study.initial())
        )
        self._report(samples := study.samples_in(start[1]))
        if study.is_finished(start[1]):
            return start[1]
        next_save = 0.0
        try:
            with closing(self._results(study, *start)) as results:
                for result in results:
                    reached = reached[0] + 1, study.fold(reached[1], reached[0], result)
                    before, samples = samples, study.samples_in(reached[1])
                    self._report(samples - before)
                    pulse(None if self._is_inner else f"{samples:,} done")
                    if show:
                        show(reached[1])
                    if study.is_finished(reached[1]):
                        break
                    if path and (now := time.monotonic()) >= next_save:
                        self.checkpoint.save(parameters, reached[0], study.stored(reached[1]))
                        next_save = now + max(_SAVE_SECONDS, 20 * (time.monotonic() - now))
        except KeyboardInterrupt as stop:
            kept = (
                f"The same call resumes from {path}"
                if path
                else "A checkpoint would have kept that"
            )
            stop.add_note(f"{study.so_far(reached[1])}. {kept}.")
            raise
        finally:
            if path and reached is not start:
                self.checkpoint.save(parameters, reached[0], study.stored(reached[1]))
        return reached[1]
