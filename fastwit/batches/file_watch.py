"""Tells whether the file behind some matrices has changed, so that no result mixes two versions.

Whatever is read between two passed checks is from one version. A check looks at the file's size and
times, and not at its content, so it takes microseconds. A change that was undone is seen too, since
no program can set back the time at which a file's status last changed.
"""

import mmap
import os
import sys
import time
from typing import IO, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices

_TICK = 0.02  # seconds: the longest step of the clocks by which systems date files
_COARSE_TICK = 2.0  # on a disk that keeps whole seconds


class Stamp(NamedTuple):
    """The status of a file at one moment. Its times are in nanoseconds."""

    path: str
    identity: tuple[int, int]
    size: int
    written: int
    touched: int  # by any change, even of its name or its permissions

    @classmethod
    def of(cls, file: IO[bytes]) -> "Stamp":
        status = os.fstat(file.fileno())
        times = status.st_mtime_ns, status.st_ctime_ns
        return cls(
            os.path.abspath(file.name), (status.st_dev, status.st_ino), status.st_size, *times
        )

    @classmethod
    def at(cls, path: str) -> "Stamp | None":
        try:
            with open(path, "rb", buffering=0) as file:  # a network disk then asks its server
                return cls.of(file)
        except OSError:
            return None

    def wait_for_next_tick(self) -> None:
        """Waits, if the file is brand new, until another write could not get the same times."""
        latest = max(self.written, self.touched)
        tick = _TICK if latest % 10**9 else _COARSE_TICK
        if (left := tick - (time.time() - latest / 1e9)) > 0:
            time.sleep(min(left, tick))


def mapped(file: IO[bytes], *layout: Any) -> NDArray[Any]:
    """Maps an open file into memory, given the dtype, the offset, the shape and any order."""
    stamp, (dtype, *others) = Stamp.of(file), layout
    vars(mapping := np.memmap(file, dtype, "r", *others))["stamp"] = stamp
    return np.asarray(mapping)


def mapping_of(array: Any) -> Any:
    """Returns the `numpy.memmap` of which an array is a view, or None."""
    while array is not None and not isinstance(base := getattr(array, "base", None), mmap.mmap):
        array = base
    return array if isinstance(array, np.memmap) else None


class FileWatch:
    """Watches the file behind some matrices from now on. If they have none, every check passes.

    A `with` block is checked at both ends. An error in it gives way to the news of a change, which
    is its likely cause.
    """

    def __init__(self, matrices: Any) -> None:
        array = matrices.held if isinstance(matrices, Matrices) else matrices
        self._mapping = mapping = mapping_of(array)
        opened = getattr(array if mapping is None else mapping, "stamp", None)
        opened = opened if isinstance(opened, Stamp) else None
        self._path = opened.path if opened else getattr(mapping, "filename", None)
        if mapping is not None and mapping.flags.writeable and sys.platform != "linux":
            mapping.flush()  # or the caller's earlier writes may be dated in the middle of the run
        self._stamp = now = Stamp.at(self._path) if self._path else None
        if opened and mapping is not None and not (now and now.identity == opened.identity):
            self._stamp = None  # the map keeps its numbers when another file takes its name
        elif opened:
            self._stamp = opened._replace(touched=now.touched) if now else opened
        if self._stamp:
            self._stamp.wait_for_next_tick()

    @property
    def is_mapped(self) -> bool:
        return self._mapping is not None

    def check(self) -> None:
        """Raises InputError if the file has changed.

        Call it after reading, and also before: to read a map past the file's end kills the process.
        """
        mapping, stamp = self._mapping, self._stamp
        is_cut = mapping is not None and mapping.base.size() < mapping.offset + mapping.nbytes
        if is_cut or (stamp and Stamp.at(stamp.path) != stamp):
            raise InputError(
                f"{self._path or 'the mapped file'}: the file was changed or moved while its "
                "matrices were in use; read it again, and leave it alone until the run ends"
            ) from None

    def __enter__(self) -> Self:
        self.check()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None or issubclass(kind, Exception):
            self.check()
