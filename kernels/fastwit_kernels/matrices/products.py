"""Matrix products across lanes, in tiles of 2 x 2 so that each entry that is read serves twice."""

from typing import TypeAlias

from fastwit_kernels.elimination import place
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import Floats, write
from fastwit_kernels.matrices.storage import get, plus_conjugate_product, put, stride, zero_like
from fastwit_kernels.vectors import Complex

Pair: TypeAlias = tuple[int, int]


@inline
def _pair(first: int, count: int) -> Pair:
    """An odd count takes its last index twice."""
    return first, min(first + 1, count - 1)


@inline
def _tile(
    a: Floats, rows: Pair, step: int, b: Floats, columns: Pair, count: int
) -> tuple[Complex, Complex, Complex, Complex]:
    """Σ_k conj(a[row + k]) b[column + k·step], for two rows and two columns."""
    t00, t01, t10, t11 = zero_like(a), zero_like(a), zero_like(a), zero_like(a)
    for k in range(count):
        a0, a1 = get(a, rows[0] + k), get(a, rows[1] + k)
        b0, b1 = get(b, columns[0] + k * step), get(b, columns[1] + k * step)
        t00, t01 = plus_conjugate_product(t00, b0, a0), plus_conjugate_product(t01, b1, a0)
        t10, t11 = plus_conjugate_product(t10, b0, a1), plus_conjugate_product(t11, b1, a1)
    return t00, t01, t10, t11


@inline
def _pack(packed: Floats, n: int, i: int, j: int, z: Complex) -> None:
    """Entry (i, j), for i <= j. On the diagonal the real part is written last, and stays."""
    write(packed, place(n, j, i), z[1])
    write(packed, place(n, i, j), z[0])


@inline
def _gram(c: Floats, n: int, rank: int, packed: Floats) -> None:
    for first_row in range(0, n, 2):
        i0, i1 = _pair(first_row, n)
        rows = i0 * stride(rank), i1 * stride(rank)
        for first_column in range(first_row, n, 2):
            j0, j1 = _pair(first_column, n)
            tile = _tile(c, rows, 1, c, (j0 * stride(rank), j1 * stride(rank)), rank)
            _pack(packed, n, i0, j0, tile[0])
            _pack(packed, n, i0, j1, tile[1])
            _pack(packed, n, i1, j1, tile[3])
            if j0 > i0:
                _pack(packed, n, i1, j0, tile[2])


@inline
def _product(full: Floats, c: Floats, n: int, rank: int, out: Floats) -> None:
    for first_column in range(0, rank, 2):  # these stay in the cache while R streams past
        j0, j1 = _pair(first_column, rank)
        for first_row in range(0, n, 2):
            i0, i1 = _pair(first_row, n)
            tile = _tile(full, (i0 * stride(n), i1 * stride(n)), stride(rank), c, (j0, j1), n)
            put(out, i0 * stride(rank) + j0, tile[0])
            put(out, i0 * stride(rank) + j1, tile[1])
            put(out, i1 * stride(rank) + j0, tile[2])
            put(out, i1 * stride(rank) + j1, tile[3])


@routine
def gram(c: Floats, n: int, rank: int, packed: Floats) -> None:
    """Packs FF†, where row i of `c` holds the conjugate of row i of F."""
    if n == rank == 6:  # such short loops are much quicker if the compiler knows their length
        _gram(c, 6, 6, packed)
    else:
        _gram(c, n, rank, packed)


@routine
def product(full: Floats, c: Floats, n: int, rank: int, out: Floats) -> None:
    """Forms RF, for the R in `full`. F and the result are held conjugated, as `gram` takes them."""
    if n == rank == 6:
        _product(full, c, 6, 6, out)
    else:
        _product(full, c, n, rank, out)
