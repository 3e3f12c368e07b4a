"""A stack of matrices, readable in rounded chunks for the kernels or one at a time exactly."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import Question, View
from fastwit.batches.sources import Rounded, as_rows
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.inputs.deferred import Deferred
from fastwit.inputs.dims import check_order, is_vector, not_square, read_dims
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.question import read_question
from fastwit.inputs.stacking import stack
from fastwit.numbers.number import DOUBLE_TOL
from fastwit.numbers.scalars import default_tol, read_scalar
from fastwit_kernels import codes
from fastwit_kernels.rounding import U

_NATIVE = frozenset("?bBhHiIlLqQnNpPefdFD")  # dtypes that round to doubles without overflow
_OWN_TYPES = {"F": "F", "d": "d"} | dict.fromkeys("?bBhHef", "f") | dict.fromkeys("iIlq", "i8")
_LONG, _VERY_LONG = 1 << 9, 1 << 16  # matrices


class Batch:
    """If its question has a cut, the engine takes each of its `views` instead."""

    def __init__(self, matrices: Matrices, question: Question, view: View | None = None) -> None:
        self.matrices, self.question = matrices, question
        # Where there are doubles, the entries are read one matrix at a time, and only if in doubt.
        array: Any = matrices.entries if matrices.doubles is None else matrices.held
        self.array, kind = array, array.dtype.char
        self.view = view or View(Question(question.dims, question.k) if question.cut else question)
        self.dims = self.view.question.dims
        self.shape: tuple[int, ...] = array.shape[:-2]
        self._count = math.prod(self.shape)
        # Where it lies in the caller's batch, if it is a piece of one. Messages need that.
        self.places: Sequence[int] = range(self._count)
        self.whole_shape = self.shape
        self.order: int = array.shape[-1]
        self._native = kind in _NATIVE
        self.holds_floats = array.dtype.kind in "fc"
        # Whether NumPy can give its doubles. Otherwise each is rounded in Python, and rescaled.
        self.has_doubles = self._native or matrices.doubles is not None
        # Two qubits are screened in less time than a copy takes. A very long batch repays a
        # kernel that reads its own type.
        self._own_type = _OWN_TYPES.get(kind) if self.order == 4 else None
        self.has_own_type = self._count >= _VERY_LONG and bool(self._own_type) and question.is_usual

    def __len__(self) -> int:
        return self._count

    @cached_property
    def in_place(self) -> bool:
        """Whether the kernels read its numbers where they lie, with no copy."""
        doubles = self.array if self.matrices.doubles is None else self.matrices.doubles
        wanted = self._own_type if self.has_own_type else complex
        return doubles.dtype == wanted and doubles.flags.c_contiguous and not self.question.cut

    @property
    def views(self) -> list["Batch"]:
        """The same matrices, once for each cut."""
        return self._across_cuts if self.question.cut else [self]

    @cached_property
    def _across_cuts(self) -> list["Batch"]:
        found = (Batch(self.matrices, self.question, view) for view in self.question.views())
        return [batch.placed(self.places, self.whole_shape) for batch in found]

    @property
    def is_bulk(self) -> bool:
        """Whether the caller's whole batch is long enough to repay compiling a quicker kernel."""
        return math.prod(self.whole_shape) >= _LONG

    def placed(self, places: Sequence[int], whole_shape: tuple[int, ...]) -> "Batch":
        """Notes where its matrices lie in the caller's batch, and returns this one."""
        self.places, self.whole_shape = places, whole_shape
        return self

    def take(self, rows: NDArray[np.intp], copy: bool = False) -> "Batch":
        """Returns some of its matrices. A run of neighbours is copied only if that is asked."""
        matrices, listed = self.matrices, rows.tolist()
        if not copy and len(self.shape) == 1 and len(rows) > 1 and (np.diff(rows) == 1).all():
            place: Any = slice(listed[0], listed[-1] + 1)
            places = self.places[place]
        else:
            place = np.unravel_index(rows, self.shape) if self.shape else np.newaxis
            places = [self.places[row] for row in listed]
        is_deferred = isinstance(self.array, Deferred)
        taken = Matrices(
            np.array([self.array[row] for row in listed]) if is_deferred else self.array[place],
            doubles=None if matrices.doubles is None else matrices.doubles[place],
            source=matrices.source,
            lines=matrices.lines and [matrices.lines[row] for row in listed],
        )
        return Batch(taken, self.question).placed(places, self.whole_shape)

    def as_bytes(self) -> Iterator[bytes]:
        """Yields its matrices and their type, as bytes that tell one batch from another.

        Together they are the same, however a batch is cut into pieces.
        """
        size, is_deferred = max(1, 2**16 // self.order**2), isinstance(self.array, Deferred)
        if self._native and 0 in self.places:
            yield self.array.dtype.str.encode()
        for start in range(0, len(self), size):
            stop = min(start + size, len(self))
            part = self.array[start:stop] if is_deferred else self._slice(self.array, start, stop)
            yield part.tobytes() if self._native else "".join(map(_spelled, part.flat)).encode()

    @cached_property
    def only(self) -> GivenMatrix:
        """For a batch of one matrix, which is then read once."""
        return self.given(0)

    def exact(self, index: int, tol: mpq | None) -> ExactMatrix:
        return (self.only if len(self) == 1 else self.given(index)).shifted(tol).matrix

    def given(self, index: int, name: str | None = None) -> GivenMatrix:
        place = tuple(map(int, np.unravel_index(index, self.shape)))
        if name is None:
            shown = tuple(map(int, np.unravel_index(self.places[index], self.whole_shape)))
            name = f"matrix {shown[0] if len(shown) == 1 else shown}" if shown else "the matrix"
        if source := self.matrices.source:
            lines = self.matrices.lines
            name = f"{source}, line {lines[index]}: {name}" if lines else f"{source}: {name}"
        if self._native:
            return GivenMatrix.of_array(self.array[place], self.view, name)
        return GivenMatrix.read(self.array[place], self.view, name)

    def default_tols(self) -> mpq | NDArray[np.object_]:
        """Each matrix has its own, so that no verdict depends on its neighbours."""
        if self._native:
            return default_tol(self.array.dtype)
        doubles = self.matrices.doubles
        unknown = np.ones(len(self)) if doubles is None else np.isnan(doubles[..., 0, 0]).ravel()
        tols = np.full(len(self), DOUBLE_TOL, object)
        for index in unknown.nonzero()[0].tolist():
            with contextlib.suppress(InvalidMatrixError):
                tols[index] = self.given(index).default_tol
        return tols[0] if len(set(tols)) == 1 else tols.reshape(self.shape)

    def in_own_type(self, start: int, stop: int, tol: mpq | None) -> Rounded:
        """Returns a chunk whose data keeps its own type, and the shape (count, 4, 4)."""
        return self.rounded(start, stop, tol, self._in_own_type)

    def _in_own_type(self, chunk: NDArray[Any]) -> NDArray[Any]:
        data = np.require(chunk, np.dtype(self._own_type), ["C", "A", "E"]).view()
        data.setflags(write=False)
        return data

    def rounded(self, start: int, stop: int, tol: mpq | None, convert: Any = as_rows) -> Rounded:
        pending = np.empty(stop - start, np.uint8)
        pending.fill(codes.OPEN)  # which is quicker than np.full
        if not self.has_doubles:
            matrices = np.array([self._rounded_exactly(k, tol) for k in range(start, stop)])
            return Rounded(as_rows(matrices), 0.0, 0.0, pending, False)
        doubles = self.matrices.doubles
        chunk, exact = self._slice(self.array if doubles is None else doubles, start, stop), True
        if rows := self.view.rows:
            chunk = chunk.take(rows, axis=1).take(rows, axis=2)
        if chunk.dtype.kind in "iu" and _passes_doubles(chunk):
            pending[(chunk != chunk.swapaxes(1, 2)).any(axis=(1, 2))] = codes.INVALID
            exact = False
        rounded, asymmetry, is_same = _in_doubles(tol, chunk.dtype, self.order)
        if doubles is not None:  # rounding moves a difference by up to 2Uσ, and σ by Uσ
            asymmetry, exact = asymmetry - 4 * U * (1 + asymmetry), False
        return Rounded(convert(chunk), rounded, asymmetry, pending, exact and is_same)

    def _rounded_exactly(self, index: int, tol: mpq | None) -> NDArray[np.complex128]:
        try:
            return self.exact(index, tol).rounded()
        except InvalidMatrixError:
            return np.full((self.order, self.order), np.nan, complex)

    def _slice(self, array: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
        if array.ndim <= 3 or array.flags.c_contiguous:
            return array.reshape(-1, self.order, self.order)[start:stop]
        # Reshaping would copy the whole array.
        return array[np.unravel_index(np.arange(start, stop), self.shape)]


@lru_cache(maxsize=64)
def _in_doubles(tol: mpq | None, dtype: np.dtype, order: int) -> tuple[float, float, bool]:
    """Returns the tol and the asymmetry that the kernels take, and whether that tol is exact."""
    default = default_tol(dtype)
    # At twice the order every matrix is valid and positive, as it is at any larger tolerance.
    tol = default if tol is None else min(tol, 2 * order)
    return nearest_double(tol), nearest_double(max(tol, default)), nearest_double(tol) == tol


def _spelled(entry: Any) -> str:
    """Returns text that is the same for the same entry in every process."""
    try:
        return repr(str(entry) if isinstance(entry, str) else read_scalar(entry))
    except InputError:
        return "invalid"


def _passes_doubles(integers: NDArray[Any]) -> bool:
    """Whether any is above 2^53. In slices, so that the second pass finds each in the cache."""
    slices = (integers[at : at + 2048] for at in range(0, len(integers), 2048))
    return integers.itemsize > 4 and any(max(int(x.max()), -int(x.min())) > 2**53 for x in slices)


def _square(matrices: Matrices, single: bool, for_many: str = "screen") -> Matrices:
    shape = matrices.shape
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise InputError(not_square(shape) + "; only detect takes a ket" * is_vector(shape))
    check_order(shape[-1])
    if single and len(shape) > 2:
        if matrices.source and math.prod(shape[:-2]) == 1:
            return matrices[(0,) * (len(shape) - 2)]
        raise InputError(f"expected one matrix, not shape {shape}; {for_many} takes many")
    return matrices


def read_asked(
    given: Any,
    dims: Any,
    k: Any = 1,
    cut: Any = None,
    single: bool = False,
    for_many: str = "screen",
) -> Batch:
    """For any question. For a `single` matrix, the refusal of a stack names `for_many`."""
    matrices = stack(given)
    if matrices.shape == (0,):  # an empty list does not say the order
        order = 4 if dims is None else math.prod(read_dims(dims, many=True))
        matrices = Matrices(np.empty((0, order, order)))
    try:
        matrices = _square(matrices, single, for_many)
        if len(matrices.shape) == 2:  # its result reads it later, when it may have been changed
            matrices = matrices.copied()
        return Batch(matrices, read_question(matrices, dims, k, cut))
    except InputError as error:
        raise InputError(f"{matrices.source}: {error}" if matrices.source else str(error)) from None


def read_batch(given: Any, dims: Any, single: bool = False) -> Batch:
    """For product vectors of two factors."""
    return read_asked(given, None if dims is None else read_dims(dims), single=single)


def read_single(matrix: Any, dims: Any) -> Batch:
    return read_batch(matrix, dims, single=True)


def read_square(matrix: Any) -> tuple[GivenMatrix, Matrices]:
    """One matrix whose factors need not be known, and what it says about them."""
    matrices = _square(stack(matrix), single=True)
    if not matrices.shape[0]:
        raise InputError("the matrix is empty")
    return Batch(matrices, Question((matrices.shape[0], 1))).given(0), matrices
