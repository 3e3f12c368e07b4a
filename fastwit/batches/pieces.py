"""Batches that are read a piece at a time: too large for memory, or bound for a cluster."""

import hashlib
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.batches.batch import Batch, read_asked
from fastwit.batches.file_watch import mapping_of
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.stacking import stack

_BYTES = 8 << 20  # of a piece, unless one chunk of a Dask array is larger


def _kind(array: Any) -> str:
    return type(array).__module__.partition(".")[0]


def is_stored(array: Any) -> bool:
    """Whether it is a stack in a Dask array or an HDF5 dataset, which NumPy would read whole."""
    if isinstance(array, Matrices):
        return array.is_on_disk
    shape = getattr(array, "shape", None) or ()
    return _kind(array) in ("dask", "h5py") and len(shape) > 2 and 0 < math.prod(shape) < math.inf


@dataclass(frozen=True)
class _Mapped:
    """A part of a mapped file, as another machine can find it."""

    path: str
    layout: tuple[Any, ...]  # shape, dtype, offset and strides
    digest: bytes  # of all its numbers, which shows that it is the same file there

    @classmethod
    def of(cls, array: Any) -> "_Mapped | None":
        root = mapping_of(array)
        if root is None or not root.filename or root.mode == "c":
            return None
        offset = root.offset + array.ctypes.data - root.ctypes.data
        return cls(
            os.fspath(root.filename),
            (array.shape, array.dtype, offset, array.strides),
            hashlib.sha256(array.tobytes()).digest(),
        )

    def read(self) -> NDArray[Any]:
        shape, dtype, offset, strides = self.layout
        try:
            array = np.ndarray(shape, dtype, np.memmap(self.path, mode="r"), offset, strides)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"a Dask worker cannot read {self.path}: {error}") from None
        copy = array.tobytes()  # so that what is compared is what is used
        if hashlib.sha256(copy).digest() != self.digest:
            raise InputError(f"a Dask worker sees other numbers in {self.path}")
        return np.ndarray(shape, dtype, copy)


class Piece(NamedTuple):
    """All that makes a Batch of some numbers, but for those numbers."""

    place: tuple[Any, ...]
    offset: int  # of its first matrix
    whole_shape: tuple[int, ...]
    question: Question
    source: str | None
    lines: Sequence[int] | None

    @property
    def rows(self) -> slice:
        """The places of its matrices in the flattened batch."""
        lengths = [span.stop - span.start for span in self.place[-1:]]
        count = math.prod([*lengths, *self.whole_shape[len(self.place) :]])
        return slice(self.offset, self.offset + count)

    def batch(self, numbers: Any) -> Batch:
        numbers = numbers.read() if isinstance(numbers, _Mapped) else numbers
        matrices = replace(stack(numbers), source=self.source, lines=self.lines)
        rows = [span.stop - span.start for span in self.place[-1:]]
        shape = (*rows, *self.whole_shape[len(self.place) :], *[math.prod(self.question.dims)] * 2)
        if matrices.shape != shape:  # as when Dask's map_blocks is not told of a change
            raise InputError(
                f"a part of the array has shape {matrices.shape}, but declares {shape}"
            )
        batch = Batch(matrices, self.question)
        return batch.placed(range(self.offset, self.offset + len(batch)), self.whole_shape)


class Pieces:
    """A caller's batch, wherever it lies. `whole` is that Batch, if it is in memory."""

    def __init__(self, given: Any, *asked: Any) -> None:
        """`asked` is dims, k and cut. A Batch has them already."""
        self.whole = None
        if is_stored(given):
            self.array, one = given, Matrices(np.broadcast_to(0, given.shape[-2:]))
            if isinstance(given, Matrices):
                self.array, one = given.held, given.described(entries=one.entries)
            batch = read_asked(one, *asked)
        else:
            self.whole = batch = given if isinstance(given, Batch) else read_asked(given, *asked)
            self.array = batch.array
        self.question, self.shape = batch.question, tuple(self.array.shape[:-2])
        self._origin = batch.matrices.source, batch.matrices.lines
        self.names = given.names if isinstance(given, Matrices) else None
        self.is_dask = _kind(self.array) == "dask"

    def _spans(self, axis: int, size: int) -> Iterator[slice]:
        """Runs of about this size. A stored chunk is not cut, as each part would cost it whole."""
        length, chunks = self.shape[axis], getattr(self.array, "chunks", None)
        ends = [0]
        if self.is_dask and chunks:
            for before, end in pairwise([0, *accumulate(chunks[axis])]):
                ends += [before] * (end - ends[-1] > size and before > ends[-1])
        else:
            step = chunks[axis] if chunks and chunks[axis] <= 4 * size else 1
            ends = list(range(0, length, max(step, size // step * step)))
        return (slice(a, b) for a, b in pairwise([*ends, length]) if b > a)

    def __iter__(self) -> Iterator[Piece]:
        source, lines = self._origin
        if not self.shape:
            yield Piece((), 0, (), self.question, source, lines)
            return
        # An object costs far more than its pointer, in time as in memory.
        each = math.prod(self.question.dims) ** 2 * (4096 if self.array.dtype.kind in "OU" else 16)
        inner = [math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))]
        axis = next((k for k, count in enumerate(inner) if count * each <= _BYTES), len(inner) - 1)
        spans = list(self._spans(axis, max(1, _BYTES // each // max(1, inner[axis]))))
        for row, outer in enumerate(np.ndindex(self.shape[:axis])):
            for span in spans:
                offset = (row * self.shape[axis] + span.start) * inner[axis]
                own = lines and lines[offset : offset + (span.stop - span.start) * inner[axis]]
                yield Piece((*outer, span), offset, self.shape, self.question, source, own)

    def read(self, piece: Piece, client: Any = None) -> Batch:
        """A Dask array may be one that only the client's own workers can compute."""
        numbers = self.array[piece.place]
        return piece.batch(client.compute(numbers).result() if client and self.is_dask else numbers)

    def to_send(self, piece: Piece) -> Any:
        """What a worker needs for a piece: a lazy Dask array, a place in a file, or the numbers."""
        if self.whole is not None and self.whole.matrices.doubles is not None:
            doubles = self.whole.matrices.doubles[piece.place]
            return Matrices(self.array[piece.place], doubles=doubles)
        numbers = self.array[piece.place]
        return (isinstance(numbers, np.ndarray) and numbers.size and _Mapped.of(numbers)) or numbers
