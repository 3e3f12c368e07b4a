"""The one runner. It runs a study's chunks on threads or a cluster, and folds them in their order.

The order of folding is fixed, so the result is the same to the bit wherever the chunks ran.

A chunk runs whole on one worker, which is a thread of the pool or a Dask worker. The caller's
thread only folds, saves and reports, so Ctrl-C reaches it at once; the workers stop at their next
`waiting.pulse`. The caller's thread is itself the worker if there is one thread, or one chunk, or
if the chunks are exact arithmetic, which holds the GIL.
"""

import logging
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple

from fastwit.base.blas import one_blas_thread
from fastwit.base.waiting import Tally, at_each_pulse, counting, pulse
from fastwit.errors import InputError
from fastwit.run.checkpoints import Checkpoint
from fastwit.run.cluster import in_order_on, require_client
from fastwit.run.threads import in_order, thread_count
from fastwit_kernels.rounding import require_standard_arithmetic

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
    uses_blas: bool = False  # the caller's thread then limits that, as it outlasts the workers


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

    def running(self) -> AbstractContextManager[Any]:
        """Returns what is held from the start of the run to its end."""
        return nullcontext()

    def counts_for_itself(self) -> bool:
        """Tells whether the notices get their count from elsewhere than the runner."""
        return False

    def has_chunks_under_way(self) -> bool:
        """Tells whether `stored` would keep some work of chunks that have not ended."""
        return False

    def is_finished(self, state: Any) -> bool:
        """Tells whether to stop, though chunks are left."""
        return False

    def stored(self, state: Any) -> Any:
        """Returns the state as JSON values."""
        return state

    def restored(self, stored: Any) -> Any:
        """Undoes `stored`."""
        return stored


def _in_standard_arithmetic(work: Callable[..., Any], *numbers: Any) -> Any:
    """Runs a chunk. The mode of arithmetic belongs to a thread, so each worker tests its own."""
    require_standard_arithmetic()
    return work(*numbers)


class _Saver:
    """Holds how far a run has got, and keeps its checkpoint up with that."""

    def __init__(self, checkpoint: Checkpoint, study: Study) -> None:
        self._checkpoint, self._study = checkpoint, study
        self._parameters = study.parameters() if checkpoint.path else {}
        resumed = checkpoint.resume(self._parameters)
        # The chunks that are done and the state after them, in a pair that Ctrl-C cannot split.
        self.reached = (resumed[0], study.restored(resumed[1])) if resumed else (0, study.initial())
        self._saved, self._due, self.has_failed = self.reached, 0.0, False

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Saves any new work. A failure is only a warning, as an error would lose the result."""
        reached, study, start = self.reached, self._study, time.monotonic()
        if not self._checkpoint.path or (
            reached is self._saved and not study.has_chunks_under_way()
        ):
            return
        try:
            self._checkpoint.save(self._parameters, reached[0], study.stored(reached[1]))
            self._saved, self.has_failed = reached, False
        except InputError as error:
            if not self.has_failed:
                logging.getLogger("fastwit").warning("the checkpoint was not saved: %s", error)
            self.has_failed = True
        self._due = start + max(_SAVE_SECONDS, 20 * (time.monotonic() - start))

    def what_is_kept(self) -> str:
        if not (path := self._checkpoint.path):
            return "A checkpoint would have kept that"
        if self.has_failed:
            return f"That could not be saved in {path}"
        return f"The same call resumes from {path}"


class Runner:
    """The way to run: the caller's options `threads`, `client`, `checkpoint` and `progress`."""

    def __init__(
        self,
        threads: Any = 1,
        client: Any = None,
        checkpoint: Any = None,
        progress: Any = None,
    ) -> None:
        if client is not None:
            require_client(client)
        if progress and not callable(progress):
            raise InputError(
                f"progress must be a function, such as a tqdm's update, not {progress!r}"
            )
        self.threads, self.client = thread_count(threads), client
        self.checkpoint, self._report = Checkpoint(checkpoint), progress or int
        self._tallies = deque[Tally]()  # of the chunks that are started, but not folded

    def _tallied(self, work: Callable[..., Any], numbers: Any) -> Callable[[], Any]:
        self._tallies.append(tally := Tally())
        return partial(tally.during, work, *[] if numbers is None else [numbers])

    def _done(self, study: Study, state: Any) -> int:
        """Returns how many matrices are done, with those of the chunks under way on threads."""
        return study.samples_in(state) + sum(tally.done() for tally in self._tallies.copy())

    def _results(self, study: Study, done: int, state: Any) -> Generator[Any, None, None]:
        self._tallies.clear()
        for chunks, in_a_task, holds_gil, uses_blas in study.passes(done, state):
            tested = ((partial(_in_standard_arithmetic, work), own) for work, own in chunks)
            if self.client is not None:
                yield from in_order_on(self.client, tested, in_a_task)
            else:
                tasks = starmap(self._tallied, tested)
                results = in_order(tasks, 1 if holds_gil else self.threads)
                with one_blas_thread(uses_blas), closing(results):
                    for result in results:
                        self._tallies.popleft()
                        yield result

    def run(self, study: Study, show: Callable[[Any], None] | None = None) -> Any:
        """Returns the study's last state. `show` gets each one as it is reached."""
        with study.running():
            saver = _Saver(self.checkpoint, study)

            def count() -> int | None:
                return None if study.counts_for_itself() else self._done(study, saver.reached[1])

            try:
                try:
                    with at_each_pulse(saver.save_if_due), counting(count):
                        self._advance(study, saver, show)
                finally:
                    saver.save()
            except KeyboardInterrupt as stop:
                stop.add_note(f"{study.so_far(saver.reached[1])}. {saver.what_is_kept()}.")
                raise
        return saver.reached[1]

    def _advance(self, study: Study, saver: _Saver, show: Callable[[Any], None] | None) -> None:
        done, state = saver.reached
        self._report(samples := study.samples_in(state))
        if study.is_finished(state):
            return
        with closing(self._results(study, done, state)) as results:
            for result in results:
                saver.reached = done, state = done + 1, study.fold(state, done, result)
                before, samples = samples, study.samples_in(state)
                self._report(samples - before)
                pulse("")  # what the chunk was doing is over
                if show:
                    show(state)
                if study.is_finished(state):
                    break
                saver.save_if_due()
