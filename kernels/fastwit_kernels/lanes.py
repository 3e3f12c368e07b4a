"""SIMD values for Numba: WIDTH doubles, one from each of WIDTH matrices.

Code on lanes reads like scalar code and compiles to vector instructions, without depending on
the auto-vectoriser. Each function here states its meaning in NumPy, which is what runs under
NUMBA_DISABLE_JIT=1; lowering.py gives the machine code.

Lanes that are read from an array of singles hold twice as many numbers, in the same 64 bytes.
Offsets count steps of 8 bytes for both kinds, so that one routine can serve both.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

WIDTH = 8

Lanes: TypeAlias = Any  # WIDTH doubles; a float stands for WIDTH copies of itself
Mask: TypeAlias = Any  # WIDTH booleans, combined with & | ~
Doubles: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = NDArray[Any]  # doubles or singles
Rows: TypeAlias = NDArray[np.intp]
Codes: TypeAlias = NDArray[np.uint8]


def splat(value: Lanes) -> Lanes:
    return np.full(WIDTH, value)


def select(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(mask, chosen, otherwise)


def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x)


def exact_sum(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """The rounded sum and its error (Knuth). Never fused with a product."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


def exact_product(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """The rounded product and its error: Dekker's splitting here, a fused multiply-add compiled."""
    a1, b1 = ((c := 134217729.0 * x) - (c - x) for x in (a, b))
    a2, b2, product = a - a1, b - b1, a * b
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


def any_lane(mask: Mask) -> bool:
    return bool(mask.any())


def lane(x: Lanes, index: int) -> float:
    return x[index]


def binade(x: Lanes) -> Lanes:
    """The largest power of two that is at most x, for a normal positive x."""
    return (x.view(np.int64) & 0x7FF0000000000000).view(np.float64)


def gather_pair(data: Doubles, rows: Rows, first: int, column: int) -> tuple[Lanes, Lanes]:
    """Two adjacent columns of data, in WIDTH rows from rows[first]. The last row fills the rest.

    Data with three axes is a contiguous stack of matrices, of singles, doubles or integers, real or
    complex. It is read as if it had been converted to rows of complex doubles.
    """
    chosen = rows[np.minimum(first + np.arange(WIDTH), len(rows) - 1)]
    if data.ndim == 3:
        entries = data.reshape(len(data), -1)[chosen, column // 2].astype(complex)
        return entries.real, entries.imag
    return data[chosen, column], data[chosen, column + 1]


def width_of(array: Floats) -> int:
    """Returns how many numbers of the array's type one value of lanes holds."""
    return WIDTH * 8 // array.itemsize


def filled(array: Floats, value: float) -> Lanes:
    """Returns lanes of the array's type, each with this value."""
    return np.full(width_of(array), value, array.dtype)


def read(array: Floats, offset: int) -> Lanes:
    """Returns adjacent entries of a contiguous vector, one for each lane."""
    start = offset * 8 // array.itemsize
    return array[start : start + width_of(array)].copy()


def write(array: Floats, offset: int, x: Lanes) -> None:
    start = offset * 8 // array.itemsize
    array[start : start + width_of(array)] = x


def frozen(array: Floats) -> Floats:
    """Returns a read-only view, which is the type of data that the kernels are compiled for."""
    view = array.view()
    view.setflags(write=False)
    return view


def opaque(x: float) -> float:
    """Returns x, in a way that the compiler cannot see through."""
    return x


def prefetch(data: Doubles, rows: Rows, first: int, quarter: int) -> None:
    """Starts to fetch a quarter of the WIDTH two-qubit matrices from rows[first] on.

    It changes no result.
    """
