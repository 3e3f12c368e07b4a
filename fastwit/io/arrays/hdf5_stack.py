"""A large stack in the chunks of an HDF5 file, which cannot be mapped into memory."""

import math
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.file_watch import FileWatch, Stamp
from fastwit.errors import InputError
from fastwit.inputs.deferred import Deferred
from fastwit.io.memory import check_fits

_MOST_ENTRIES = 1 << 21  # in the matrices that share a chunk, which must be unpacked together
_ADVICE = "`fastwit screen` reads this one in pieces"


class DatasetStack(Deferred):
    def __init__(
        self, dataset: Any, file: IO[bytes], convert: Callable[[NDArray[Any]], NDArray[Any]]
    ) -> None:
        """Keeps the way to the dataset. `convert` turns a slice of its numbers into matrices."""
        self._path, self.stamp, self._reference = file.name, Stamp.of(file), dataset.ref
        self._convert, self._bytes = convert, dataset.size * dataset.dtype.itemsize
        self.shape, self.chunks = dataset.shape, dataset.chunks
        self.dtype = convert(np.zeros((1, *self.shape[1:]), dataset.dtype)).dtype

    @staticmethod
    def suits(dataset: Any) -> bool:
        """Tells whether a dataset is a stack in small chunks, all of which were really written."""
        shape, chunks = dataset.shape, dataset.chunks
        if len(shape) != 3 or shape[1] != shape[2] or not chunks:
            return False
        count = math.prod(-(-side // step) for side, step in zip(shape, chunks, strict=True))
        return chunks[0] * shape[1] ** 2 <= _MOST_ENTRIES and dataset.id.get_num_chunks() == count

    def read(self, start: int, stop: int) -> NDArray[Any]:
        import h5py

        with FileWatch(self):
            try:
                with open(self.stamp.path, "rb") as file, h5py.File(file, "r") as opened:
                    values = opened[self._reference][start:stop]
            except MemoryError:
                raise
            except Exception as error:  # h5py raises many kinds on a damaged file
                damage = f"a truncated or damaged HDF5 file ({error})"
                raise InputError(f"{self._path}: {damage}") from None
        return self._convert(values)

    def whole(self) -> NDArray[Any]:
        try:
            check_fits(self._bytes)
        except InputError as error:
            raise InputError(f"{self._path}: {error}; {_ADVICE}") from None
        try:
            return super().whole()
        except MemoryError:
            raise InputError(f"{self._path}: it does not fit in memory; {_ADVICE}") from None
