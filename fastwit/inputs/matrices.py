"""Numbers together with what their file or object says about them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError, InvalidMatrixError, printable
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.inputs.deferred import Deferred
from fastwit.inputs.dims import cuts
from fastwit.numbers.number import Number
from fastwit.numbers.scalars import read_scalar

_PREFIX = "Matrices("


class _Entries:
    """A field that may be given as a `Deferred`, and is fetched whole when it is first read."""

    def __get__(self, matrices: "Matrices | None", owner: Any = None) -> NDArray[Any]:
        if matrices is None:
            raise AttributeError("entries")  # which tells `dataclass` that it has no default
        if isinstance(held := matrices.held, Deferred):
            held = vars(matrices)["entries"] = held.whole()
        return held

    def __set__(self, matrices: "Matrices", entries: NDArray[Any] | Deferred) -> None:
        vars(matrices)["entries"] = entries


@dataclass(frozen=True, eq=False, repr=False)
class Matrices:
    """One matrix or a stack, kept exactly. `numpy.asarray` rounds it; indexing picks matrices."""

    entries: _Entries = _Entries()  # (..., n, n), of numbers or of objects
    dims: Dims | None = None
    names: Sequence[str] | None = None  # one for each matrix
    # Text rounded ahead of time. A matrix here has the default tolerance of doubles; one that has
    # not, or that doubles cannot hold, is NaN.
    doubles: NDArray[np.complex128] | None = None
    source: str | None = None  # the file, for messages
    lines: Sequence[int] | None = None  # where each matrix starts
    factors: tuple[int, ...] | None = None  # in kron order, where it states three or more
    # Why the file's dims are in doubt. The caller must then pass them.
    dims_doubt: str | None = field(default=None, kw_only=True)
    # Qiskit's name for the form of a printed map, such as "SuperOp". A Choi matrix has none.
    map_form: str | None = field(default=None, kw_only=True)
    # The questions, in words, that a file of fastwit's own records. `fastwit verify` holds to them.
    asked: tuple[str, ...] = field(default=(), kw_only=True)
    passed_over: tuple[str, ...] = ()  # the file's keys, variables and lines that were not used

    @classmethod
    def exactly(cls, x: ExactMatrix) -> "Matrices":
        rows = zip(x.re, x.im, strict=True)
        numbers = [
            [Number(x.unit * a, x.unit * b) for a, b in zip(*row, strict=True)] for row in rows
        ]
        return with_factors(cls(np.array(numbers, object)), x.dims)

    @property
    def held(self) -> NDArray[Any] | Deferred:
        """The entries, without fetching any."""
        return vars(self)["entries"]

    @property
    def is_on_disk(self) -> bool:
        """Whether not even doubles are in memory."""
        return isinstance(self.held, Deferred) and self.doubles is None

    def described(self, **about: Any) -> "Matrices":
        """Like `dataclasses.replace`, which would fetch the entries."""
        vars(changed := object.__new__(type(self))).update(vars(self), **about)
        return changed

    def copied(self) -> "Matrices":
        """Returns it with numbers of its own, which no later change to the caller's can reach."""
        doubles = None if self.doubles is None else self.doubles.copy()
        return self.described(entries=np.array(self.entries), doubles=doubles)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.held.shape

    def __repr__(self) -> str:
        """Exact numbers are shown exactly. A long stack is cut short, as NumPy does."""
        if self.entries.dtype.kind in "OU":
            numbers = _exact_text(self.entries)
        else:
            numbers = np.array2string(self.entries, separator=", ", prefix=_PREFIX)
        about = {"dims": self.dims, "factors": self.factors, "source": self.source}
        return f"{_PREFIX}{numbers}{''.join(f', {k}={v!r}' for k, v in about.items() if v)})"

    def __len__(self) -> int:
        return self.shape[0] if isinstance(self.held, Deferred) else len(self.entries)

    def __getitem__(self, index: Any) -> Any:
        picked = (self.held if Deferred.picks_run(index) else self.entries)[index]
        within = isinstance(index, tuple) and len(index) > len(self.shape) - 2
        if len(self.shape) == 2 or within or np.shape(picked)[-2:] != self.shape[-2:]:
            return picked
        doubles = None if self.doubles is None else self.doubles[index]
        return replace(self, entries=picked, names=None, doubles=doubles, lines=None)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if self.held.dtype.kind not in "OU":
            array = self.entries
        else:
            array = (
                np.full(self.shape, np.nan, complex)
                if self.doubles is None
                else self.doubles.copy()
            )
            if (missing := np.isnan(array)).any():
                array[missing] = [_rounded(entry) for entry in self.entries[missing]]
        return np.array(array, dtype) if copy else np.asarray(array, dtype)


def _exact_text(entries: NDArray[Any]) -> str:
    if not entries.ndim:
        return printable(str(entries))
    shown: list[str] = []

    def spelled(entry: Any) -> str:
        shown.append(printable(str(entry)))
        return shown[-1]

    # Once to learn which entries are shown, and again to align each column of them.
    np.array2string(entries, formatter={"all": spelled})
    columns = min(entries.shape[-1], 6 if len(shown) < entries.size else entries.size) or 1
    widths = [max(map(len, shown[k::columns]), default=0) for k in range(columns)]
    padded = (text.rjust(widths[k % columns]) for k, text in enumerate(shown))
    options: dict[str, Any] = {"separator": ", ", "prefix": _PREFIX, "max_line_width": 200}
    return np.array2string(entries, formatter={"all": lambda _: next(padded)}, **options)


def _rounded(entry: Any) -> complex:
    try:
        return complex(read_scalar(entry))
    except InvalidMatrixError:
        return complex(entry) if isinstance(entry, float | complex) else complex("nan")
    except OverflowError:
        raise InputError("an entry is too large for a double") from None


def common_dims(stated: Sequence[Dims | None]) -> Dims | None:
    distinct = sorted({dims for dims in stated if dims})
    if len(distinct) > 1:
        raise InputError(f"the dims disagree: {distinct[0]} and {distinct[1]}")
    return distinct[0] if distinct else None


def common_factors(stated: Sequence[tuple[int, ...] | None]) -> tuple[int, ...] | None:
    """The finest factors whose cuts all of them have."""
    distinct = sorted({factors for factors in stated if factors})
    if len(distinct) < 2:
        return distinct[0] if distinct else None
    shared = set.intersection(*(set(cuts(factors)) for factors in distinct))
    if not shared or len(set(map(math.prod, distinct))) > 1:
        raise InputError(f"the dims disagree: {distinct[0]} and {distinct[-1]}")
    return tuple(
        b // a for a, b in itertools.pairwise([1, *sorted(shared), math.prod(distinct[0])])
    )


def described_by_all(matrices: Matrices, parts: Sequence[Matrices]) -> Matrices:
    """Returns the matrices with all that is known about the parts that they were made from."""
    matrices = matrices.described(
        dims=common_dims([part.dims for part in parts]),
        dims_doubt=next((part.dims_doubt for part in parts if part.dims_doubt), None),
        map_form=next((part.map_form for part in parts if part.map_form), None),
        passed_over=tuple(dict.fromkeys(text for part in parts for text in part.passed_over)),
    )
    return with_factors(matrices, common_factors([part.factors for part in parts]))


def with_factors(matrices: Matrices, factors: Sequence[int] | None) -> Matrices:
    """Two factors are its dims. Factors of 1 do not count."""
    proper = tuple(int(d) for d in factors or () if d > 1)
    if len(proper) == 2:
        return matrices.described(dims=common_dims([matrices.dims, (proper[0], proper[1])]))
    return matrices.described(factors=proper) if len(proper) > 2 else matrices
