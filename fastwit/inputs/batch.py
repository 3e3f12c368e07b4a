"""A stack of matrices, readable in rounded chunks for the kernels or one at a time exactly."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.dims import Dims, resolve_dims
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.scalars import default_tol
from fastwit.inputs.stacking import stack
from fastwit_kernels import codes

_NATIVE = frozenset("?bBhHiIlLqQnNpPefdFD")  # dtypes that round to doubles without overflow


class Rounded(NamedTuple):
    """A chunk as the kernels take it."""

    data: NDArray[np.float64]  # read-only; a row for each matrix, re and im interleaved
    tol: float
    asymmetry: float  # how far from its adjoint a matrix may be, over its largest part
    codes: NDArray[np.uint8]  # OPEN, or UNCHECKED where the rounding may have hidden an asymmetry


@dataclass(frozen=True)
class Batch:
    array: NDArray[Any]  # (..., n, n), of numbers or of objects
    dims: Dims

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape[:-2]

    @property
    def order(self) -> int:
        return self.array.shape[-1]

    @property
    def is_native(self) -> bool:
        """Whether NumPy can round it to doubles, and one default tolerance serves all of it."""
        return self.array.dtype.char in _NATIVE

    def __len__(self) -> int:
        return math.prod(self.shape)

    def given(self, index: int) -> GivenMatrix:
        place = tuple(map(int, np.unravel_index(index, self.shape)))
        name = f"matrix {place[0] if len(place) == 1 else place}" if place else "the matrix"
        if self.is_native:
            return GivenMatrix.read(self.array[place].tolist(), name, default_tol(self.array.dtype))
        return GivenMatrix.read(self.array[place], name)

    def default_tols(self) -> mpq | NDArray[np.object_]:
        """Each matrix has its own, so that no verdict depends on its neighbours."""
        if self.is_native:
            return default_tol(self.array.dtype)
        tols = np.full(len(self), mpq(0), object)
        for index in range(len(self)):
            with contextlib.suppress(InvalidMatrixError):
                tols[index] = self.given(index).default_tol
        return tols[0] if len(set(tols)) == 1 else tols.reshape(self.shape)

    def rounded(self, start: int, stop: int, tol: mpq | None) -> Rounded:
        pending = np.full(stop - start, codes.OPEN, np.uint8)
        if not self.is_native:
            matrices = np.array([self._rounded_exactly(k, tol) for k in range(start, stop)])
            return Rounded(as_rows(matrices), 0.0, 0.0, pending)
        chunk = self._slice(start, stop)
        if chunk.dtype.kind in "iu" and max(int(chunk.max()), -int(chunk.min())) > 2**53:
            pending[(chunk != chunk.swapaxes(1, 2)).any(axis=(1, 2))] = codes.UNCHECKED
        default = default_tol(chunk.dtype)
        # At twice the order every matrix is valid and positive, as it is at any larger tolerance.
        tol = default if tol is None else min(tol, 2 * self.order)
        return Rounded(as_rows(chunk), float(tol), float(max(tol, default)), pending)

    def _rounded_exactly(self, index: int, tol: mpq | None) -> NDArray[np.complex128]:
        try:
            return self.given(index).shifted(tol).matrix.rounded()
        except InvalidMatrixError:
            return np.full((self.order, self.order), np.nan, complex)

    def _slice(self, start: int, stop: int) -> NDArray[Any]:
        if self.array.ndim <= 3 or self.array.flags.c_contiguous:
            return self.array.reshape(-1, self.order, self.order)[start:stop]
        # Reshaping would copy the whole array.
        return self.array[np.unravel_index(np.arange(start, stop), self.shape)]


def as_rows(matrices: NDArray[Any]) -> NDArray[np.float64]:
    """A view where the layout allows. Always read-only, so that each kernel compiles once."""
    doubles = np.ascontiguousarray(matrices, np.complex128)
    if not doubles.flags.aligned:
        doubles = doubles.copy()
    rows = doubles.view(np.float64).reshape(len(matrices), -1)
    rows.setflags(write=False)
    return rows


def read_batch(matrices: Any, dims: Any) -> Batch:
    array = stack(matrices)
    if array.shape == (0,):  # an empty list does not say the order
        array = np.empty((0, 4, 4))
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise InputError(f"expected square matrices, of shape (..., n, n), not shape {array.shape}")
    return Batch(array, resolve_dims(array.shape[-1], dims))


def read_single(matrix: Any, dims: Any) -> Batch:
    batch = read_batch(matrix, dims)
    if batch.shape:
        raise InputError(f"expected one matrix, not shape {batch.array.shape}; screen takes many")
    return batch
