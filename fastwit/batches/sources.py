"""What the engine decides: matrices that can be read rounded, for the kernels, or exactly."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import TWO_QUBITS, View
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.inputs.given import GivenMatrix
from fastwit.numbers.number import DOUBLE_TOL
from fastwit_kernels import codes

_OPEN = np.full(1, codes.OPEN, np.uint8)
_DOUBLE, _COMPLEX = np.dtype(float), np.dtype(complex)
_DOUBLE_TOL = nearest_double(DOUBLE_TOL)


class Rounded(NamedTuple):
    """A chunk as the kernels take it."""

    data: NDArray[np.float64]  # read-only; a row for each matrix, re and im interleaved
    tol: float
    asymmetry: float  # how far from its adjoint a matrix may be, over its largest part
    codes: NDArray[np.uint8]  # OPEN, or INVALID where rounding may have hidden an asymmetry
    is_exact: bool  # whether data and tol are the caller's own numbers
    findings: list[Any] | None = None  # for one matrix: what the deciding kernel found
    # Beyond the first tier: returns a row's H + εI exactly, for a finding that floats cannot test.
    exact: Callable[[int], ExactMatrix] | None = None

    def taken(self, rows: NDArray[np.intp]) -> "Rounded":
        """Returns a copy of some rows, as a chunk of their own."""
        data = self.data[rows]
        data.setflags(write=False)  # as the kernels are compiled for
        return self._replace(data=data, codes=self.codes[rows], exact=None)


def as_rows(matrices: NDArray[Any]) -> NDArray[np.float64]:
    """A view where the layout allows. Always read-only, so that each kernel compiles once."""
    doubles = np.ascontiguousarray(matrices, np.complex128)
    if not doubles.flags.aligned:
        doubles = doubles.copy()
    rows = doubles.view(np.float64).reshape(len(matrices), -1)
    rows.setflags(write=False)
    return rows


class Source(Protocol):
    """Matrices that the cascade can read. `Batch` is the general one; two quicker ones follow.

    A `tol` of None stands for each matrix's own default.
    """

    holds_floats: bool
    has_own_type: bool  # whether it has Batch.in_own_type, a quicker way to feed the first stage

    @property
    def is_bulk(self) -> bool: ...

    def rounded(self, start: int, stop: int, tol: mpq | None) -> Rounded: ...

    def exact(self, index: int, tol: mpq | None) -> ExactMatrix:
        """H + εI."""


class OneExact:
    """A matrix that holds its ε already."""

    holds_floats = is_bulk = has_own_type = False

    def __init__(self, x: ExactMatrix) -> None:
        self.x = x

    def rounded(self, start: int, stop: int, tol: mpq | None) -> Rounded:
        return Rounded(as_rows(self.x.rounded()[None]), 0.0, 0.0, _OPEN.copy(), False)

    def exact(self, index: int, tol: mpq | None) -> ExactMatrix:
        return self.x


class PlainQubits:
    """A 4 x 4 array of doubles under its default tol. As a batch it would take far longer."""

    __slots__ = ("array",)
    holds_floats, is_bulk, has_own_type = True, False, False

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    @staticmethod
    def fits(matrix: Any) -> bool:
        return type(matrix) is np.ndarray and matrix.shape == (4, 4) and matrix.dtype.char in "dD"

    def rounded(self, start: int, stop: int, tol: mpq | None) -> Rounded:
        array = self.array if self.array.dtype is _COMPLEX else self.array.astype(complex)
        data = np.ndarray((1, 32), _DOUBLE, array.tobytes())  # which makes it read-only
        return Rounded(data, _DOUBLE_TOL, _DOUBLE_TOL, _OPEN.copy(), True)

    def exact(self, index: int, tol: mpq | None) -> ExactMatrix:
        return (
            GivenMatrix.read(self.array.tolist(), View(TWO_QUBITS), "the matrix")
            .shifted(None)
            .matrix
        )
