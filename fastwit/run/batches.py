"""A batch as a study: each matrix goes through steps of growing cost, until one is done with it.

The first step is quick, and takes the whole batch before any other starts, so a bad matrix is
reported at once. Each later step gathers the matrices that are left into chunks of its own size, so
that chunks are cut by work, and not by bytes.
"""

import base64
import hashlib
import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.batch import Batch
from fastwit.batches.file_watch import FileWatch
from fastwit.batches.pieces import Piece, Pieces
from fastwit.run.running import Chunk, Pass, Runner, Study
from fastwit_kernels.lanes import WIDTH

# Arrays by name, with a row for each matrix. "step" is the one that it needs next, or DONE.
Columns: TypeAlias = dict[str, NDArray[Any]]
DONE = 255

_LARGEST_CHUNK = 1 << 17
_ENTRIES_COPIED = 3 << 19  # by all threads together: 24 MB


class Step(NamedTuple):
    size: int  # the most matrices in a chunk
    holds_gil: bool = False


class Job(ABC):
    """What is to be found of each matrix. It is sent to the workers, so it holds no matrices."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Returns what tells this job from any other, for a checkpoint."""

    @abstractmethod
    def steps(self) -> list[Step]: ...

    @abstractmethod
    def columns(self, count: int) -> Columns:
        """Returns zeroed columns for so many matrices, without "step"."""

    @abstractmethod
    def glance(self, batch: Batch, start: int, stop: int) -> Columns:
        """Runs the first step on some matrices of a batch."""

    @abstractmethod
    def run_step(self, step: int, batch: Batch, known: Columns) -> Columns:
        """Runs a later step on a whole batch, of which so much is known."""

    def counts(self, done: Columns) -> dict[str, int]:
        """Returns how many of these matrices have each verdict, if the job has verdicts."""
        return {}


@dataclass
class Found:
    """The state of a batch's study. It is changed in place."""

    columns: Columns
    done: int = 0
    # By the place of a piece's first matrix: the default tol of the piece, or of each matrix.
    tols: dict[int, list[float]] = field(default_factory=dict)


class _Part(NamedTuple):
    """The result of a chunk."""

    rows: slice | NDArray[np.intp]
    columns: Columns
    tols: Any = None  # for a piece


def _even_size(count: int, most: int, threads: int) -> int:
    """Returns a size of at most `most`, whose chunks end all the threads together."""
    chunks = max(1, -(-count // most))
    chunks += -chunks % threads if chunks > threads else 0
    return max(1, -(-count // chunks))


def _first_size(batch: Batch, most: int, threads: int) -> int:
    """Returns a size that hides Python's overhead, and bounds copies and the wait for Ctrl-C."""
    if not batch.has_doubles:  # each matrix is then read in Python
        return min(most, 256 if batch.order == 4 else WIDTH * max(1, 2**15 // batch.order**3))
    copied = most if batch.in_place else _ENTRIES_COPIED // threads // batch.order**2
    worth_a_thread = max(2**16 // batch.order**2, -(-len(batch) // threads))
    largest = max(WIDTH, min(most, copied, _LARGEST_CHUNK, worth_a_thread))
    return -(-_even_size(len(batch), largest, threads) // WIDTH) * WIDTH  # so every lane is used


def _tols_of(batch: Batch) -> list[float]:
    return np.asarray(batch.default_tols(), float).ravel().tolist()


def _glance(job: Job, batch: Batch, rows: slice, watch: FileWatch) -> _Part:
    watch.check()
    return _Part(rows, job.glance(batch, rows.start, rows.stop))


def _glance_at_piece(job: Job, piece: Piece, numbers: Any) -> _Part:
    batch = piece.batch(numbers)
    size = _first_size(batch, job.steps()[0].size, 1)
    parts = [job.glance(batch, at, min(at + size, len(batch))) for at in range(0, len(batch), size)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return _Part(piece.rows, columns, _tols_of(batch))


def _read_and_glance(job: Job, pieces: Pieces, piece: Piece) -> _Part:
    return _glance_at_piece(job, piece, pieces.array[piece.place])


def _later(job: Job, step: int, rows: NDArray[np.intp], batch: Batch, known: Columns) -> _Part:
    return _Part(rows, job.run_step(step, batch, known))


class BatchStudy(Study):
    """Runs a job over a caller's batch.

    If that lies in a file, a result is folded only while the file is as it was at the start. So a
    checkpoint is always true of the matrices that it names.
    """

    def __init__(self, job: Job, pieces: Pieces, runner: Runner) -> None:
        self._job, self._pieces, self._runner = job, pieces, runner
        self._count = math.prod(pieces.shape)
        self._watch = FileWatch(pieces.array)

    def running(self) -> AbstractContextManager[Any]:
        return self._watch

    def _batches(self, wanted: NDArray[np.bool_]) -> Iterator[tuple[slice, Batch]]:
        """Yields the whole batch, or else each piece that holds a wanted matrix."""
        if self._pieces.whole is not None:
            yield slice(0, self._count), self._pieces.whole
            return
        for piece in self._pieces:
            if wanted[piece.rows].any():
                yield piece.rows, self._pieces.read(piece, self._runner.client)

    def parameters(self) -> dict[str, Any]:
        digest = hashlib.sha256(str(self._pieces.shape).encode())
        for _, batch in self._batches(np.ones(self._count, bool)):
            for part in batch.as_bytes():
                digest.update(part)
                self._watch.check()
        return self._job.parameters() | {"matrices": digest.hexdigest()}

    def initial(self) -> Found:
        return Found(self._job.columns(self._count) | {"step": np.zeros(self._count, np.uint8)})

    def _first_chunks(self, state: Found, most: int) -> Iterator[Chunk]:
        job, pieces, steps = self._job, self._pieces, state.columns["step"]
        if pieces.whole is not None and self._runner.client is None:
            size = _first_size(pieces.whole, most, self._runner.threads)
            # Chunks are folded in order, so the matrices that are still unseen come last.
            for start in range(
                np.count_nonzero(steps) if steps[:1].any() else 0, self._count, size
            ):
                rows = slice(start, min(start + size, self._count))
                yield Chunk(partial(_glance, job, pieces.whole, rows, self._watch))
            return
        for piece in pieces:
            if steps[piece.rows].all():
                continue
            state.done -= int(
                np.count_nonzero(steps[piece.rows] == DONE)
            )  # if it was cut otherwise
            if self._runner.client is None:  # it is read on its worker, and so held only there
                yield Chunk(partial(_read_and_glance, job, pieces, piece))
            else:
                self._watch.check()
                yield Chunk(partial(_glance_at_piece, job, piece), pieces.to_send(piece))

    def _later_chunks(self, step: int, size: int, columns: Columns) -> Iterator[Chunk]:
        for span, batch in self._batches(wanted := columns["step"] == step):
            left = wanted[span].nonzero()[0]
            even = _even_size(len(left), size, self._runner.threads)
            for own in np.split(left, range(even, len(left), even)):
                known = {name: column[span][own] for name, column in columns.items()}
                self._watch.check()
                # A copy is safe from a file that shrinks in the middle of a slow chunk.
                taken = batch.take(own, copy=self._watch.is_mapped)
                yield Chunk(partial(_later, self._job, step, span.start + own, taken, known))

    def passes(self, done: int, state: Found) -> Iterator[Pass]:
        (first, *later), steps = self._job.steps(), state.columns["step"]
        whole = self._pieces.whole
        holds_gil = first.holds_gil or (whole is not None and not whole.has_doubles)
        yield Pass(self._first_chunks(state, first.size), holds_gil=holds_gil)
        for number, step in enumerate(later, 1):
            if state.done < self._count and number in steps:
                chunks = self._later_chunks(number, step.size, state.columns)
                yield Pass(chunks, 1, step.holds_gil, uses_blas=not step.holds_gil)

    def fold(self, state: Found, chunk: int, result: _Part) -> Found:
        self._watch.check()
        rows, columns, tols = result
        if tols is not None and isinstance(rows, slice):
            state.tols[rows.start] = tols
        # "step" goes last, so that Ctrl-C cannot leave a matrix marked as done without its results.
        for name in sorted(columns, key="step".__eq__):
            state.columns[name][rows] = columns[name]
        state.done += int(np.count_nonzero(columns["step"] == DONE))
        return state

    def samples_in(self, state: Found) -> int:
        return state.done

    def counts(self, state: Found) -> dict[str, int]:
        """Returns how many of the matrices that are done have each verdict."""
        is_done = state.columns["step"] == DONE
        return self._job.counts({name: own[is_done] for name, own in state.columns.items()})

    def so_far(self, state: Found) -> str:
        done = np.count_nonzero(state.columns["step"] == DONE)
        listed = self._pieces.question.counts_in_words(self.counts(state))
        return f"{done:,} of {self._count:,} matrices were done{listed and ': '}{listed}"

    def stored(self, state: Found) -> dict[str, Any]:
        packed = {name: zlib.compress(own.tobytes(), 1) for name, own in state.columns.items()}
        return {name: base64.b64encode(own).decode() for name, own in packed.items()}

    def restored(self, stored: dict[str, Any]) -> Found:
        columns = self.initial().columns
        for name, own in columns.items():
            own.flat[:] = np.frombuffer(zlib.decompress(base64.b64decode(stored[name])), own.dtype)
        return Found(columns, int(np.count_nonzero(columns["step"] == DONE)))

    def default_tols(self, state: Found) -> float | NDArray[np.float64]:
        """Returns the default tolerance of the batch, or that of each matrix if they differ."""
        if self._pieces.whole is not None:
            with self._watch:
                tols = np.asarray(self._pieces.whole.default_tols(), float)
            return tols if tols.ndim else tols.item()
        found = {}
        for piece in self._pieces:  # a resumed run has not seen every piece
            known = state.tols.get(piece.offset)
            found[piece.offset] = known or _tols_of(self._pieces.read(piece, self._runner.client))
        if len(distinct := {tol for each in found.values() for tol in each}) == 1:
            return distinct.pop()
        tols = np.empty(self._count)
        for piece in self._pieces:
            tols[piece.rows] = found[piece.offset]
        return tols.reshape(self._pieces.shape)
