"""Applies local filters that bring a state's marginals near to multiples of I, with an error bound.

Each filter A is lower triangular, and is whatever doubles were computed for it: no proof needs it
to be accurate. Let X' be X under all of those filters, exactly, and Y' the matrix that is computed.
If X is separable, so is X'. If X' is positive definite, each filter is invertible, and the converse
holds.

Errors, in Frobenius norm. ‖Y - X‖ <= (3n + 4)UB, and ‖Y‖ <= √2 nB. For a factor of dimension d,
let |A| hold the moduli of the entries of A. Its largest singular value is at most its largest
diagonal entry plus the norm of the rest; let a >= 1 bound that sum. The filter stretches both a
matrix and its error by at most a². A real or imaginary part of a product is a sum of at most 2d
terms, so the two products add 4√2 dU a²‖Y‖. With G the product of every a², and D the sum of every
d, ‖Y' - X'‖ <= (3n + 4 + 8nD)UBG. Keeping only the upper triangle costs a factor √2. G is kept
below 2^40, so nothing overflows, and underflow is negligible. A marginal that is singular may leave
a NaN or an infinity in A. Either reaches a, and the bound is then ∞.
"""

import math

from fastwit_kernels.elimination import times
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import Doubles, Lanes, Rows, lane, select, splat, sqrt
from fastwit_kernels.matrices.storage import (
    Complexes,
    get,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    zero,
)
from fastwit_kernels.rounding import U
from fastwit_kernels.vectors import larger

BALANCING_ERROR = 1.5 * U

ROUNDS = 2


@inline
def _guess_filter(full: Doubles, n: int, d: int, inner: int, room: Doubles) -> Lanes:
    """Leaves in `room` the rows of [M | A], where A is the inverse of the Cholesky factor of M.

    M is the mean over the other factors, and `inner` the order of the later ones. Returns a.
    """
    for i in range(d):
        for j in range(d):
            total = zero()
            for outer in range(0, n, d * inner):
                for line in range(outer, outer + inner):
                    z = get(full, (line + i * inner) * stride(n) + line + j * inner)
                    total = total[0] + z[0], total[1] + z[1]
            put(room, 2 * d * i + j, times(total, splat(d / n)))
            put(room, 2 * d * i + d + j, (splat(1.0 * (i == j)), splat(0.0)))
    largest, beside = splat(0.0), splat(0.0)
    for k in range(d):
        scale = 1.0 / sqrt(get(room, 2 * d * k + k)[0])
        for j in range(2 * d * k, 2 * d * (k + 1)):
            put(room, j, times(get(room, j), scale))
        for i in range(k + 1, d):
            ratio = times(get(room, 2 * d * k + i), splat(-1.0))
            for j in range(k + 1, d + k + 1):
                z = plus_conjugate_product(
                    get(room, 2 * d * i + j), get(room, 2 * d * k + j), ratio
                )
                put(room, 2 * d * i + j, z)
        for j in range(k + 1):
            re, im = get(room, 2 * d * k + d + j)
            square = re * re + im * im
            if j == k:
                largest = larger(square, largest) + 0.0 * square  # a NaN stays to the end
            else:
                beside = beside + square
    return larger(splat(1.0), sqrt(largest) + sqrt(beside))


@inline
def _apply_filter(full: Doubles, n: int, d: int, inner: int, room: Doubles) -> None:
    """Forms AYA†, in place. It reads only the lower triangle of A."""
    for side in range(2):
        along, across, sign = (1, stride(n), -1.0) if side else (stride(n), 1, 1.0)
        for outer in range(0, n, d * inner):
            for line in range(outer, outer + inner):
                for other in range(n):
                    start, step = line * along + other * across, inner * along
                    for i in range(d - 1, -1, -1):
                        z = zero()
                        for j in range(i + 1):
                            re, im = get(room, 2 * d * i + d + j)
                            z = plus_product(z, (re, sign * im), get(full, start + j * step))
                        put(full, start + i * step, z)


@routine
def balance(
    full: Doubles, n: int, dims: Rows, size: Lanes, room: Doubles, kept: Complexes
) -> Lanes:
    """Filters Y in place, to a trace of about n. Returns a bound on ‖Y' - X'‖, which may be ∞.

    The bound also holds for the Hermitian matrix that has the upper triangle of Y'. `room` has
    space for 4d² numbers in each lane, for the largest factor d. `kept` is empty, or gets the first
    lane's filters, by [round, factor, row, column]. Only their lower triangles are written.
    """
    growth, total = splat(1.0), 0
    for turn in range(ROUNDS):
        inner = n
        for f in range(len(dims)):
            d = dims[f]
            inner //= d
            bound = _guess_filter(full, n, d, inner, room)
            _apply_filter(full, n, d, inner, room)
            growth, total = growth * bound * bound, total + d
            for i in range(d if len(kept) else 0):
                for j in range(i + 1):
                    re, im = get(room, 2 * d * i + d + j)
                    kept[turn, f, i, j] = complex(lane(re, 0), lane(im, 0))
    error = BALANCING_ERROR * (3 * n + 4 + 8 * n * total) * size * growth
    return select(growth < 2.0**40, error, math.inf)
