"""Density matrices from Gaussian factors, one in each lane."""

import numpy as np

from fastwit_kernels.elimination import times
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Rows, gather_pair, read, sqrt, write
from fastwit_kernels.matrices.products import gram, product
from fastwit_kernels.matrices.storage import (
    get,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    trace_of,
    zero,
    zeroed,
)


@routine
def _gather(data: Doubles, rows: Rows, first: int, n: int, sign: float, out: Doubles) -> None:
    """Matrices with n rows; a sign of -1 conjugates them."""
    columns = data.shape[1] // (2 * n)
    for i in range(n):
        for j in range(columns):
            re, im = gather_pair(data, rows, first, 2 * (i * columns + j))
            put(out, i * stride(columns) + j, (re, sign * im))


@routine
def _one_plus_unitary(m: Doubles, n: int) -> None:
    """1 + Q, for m = QR with a positive diagonal in R. A second pass mends the first's rounding."""
    for j in range(n):
        for earlier in range(2 * j):
            k, overlap = earlier - j * (earlier >= j), zero()
            for row in range(0, n * stride(n), stride(n)):
                overlap = plus_conjugate_product(overlap, get(m, row + j), get(m, row + k))
            for row in range(0, n * stride(n), stride(n)):
                z = plus_product(get(m, row + j), (-overlap[0], -overlap[1]), get(m, row + k))
                put(m, row + j, z)
        square = zero()
        for row in range(0, n * stride(n), stride(n)):
            square = plus_conjugate_product(square, get(m, row + j), get(m, row + j))
        inverse = 1.0 / sqrt(square[0])
        for row in range(0, n * stride(n), stride(n)):
            put(m, row + j, times(get(m, row + j), inverse))
    for i in range(n):
        re, im = get(m, i * stride(n) + i)
        put(m, i * stride(n) + i, (re + 1.0, im))


@kernel
def fill_states(
    factors: Doubles, turns: Doubles, n: int, sources: Rows, signs: Doubles, out: Doubles
) -> None:
    """GG†/tr GG† for each row G of `factors`, or for (1 + U)G if `turns` has a row to make U of.

    Double c of a row of `out` is signs[c] times the packed entry sources[c].
    """
    rank, rows = factors.shape[1] // (2 * n), np.arange(len(out))
    factor, turned = zeroed(2 * n * stride(rank)), zeroed(2 * n * stride(rank))
    unitary, packed = zeroed(2 * n * stride(n)), zeroed(n * n)
    for first in range(0, len(out), WIDTH):
        _gather(factors, rows, first, n, -1.0, factor)
        if len(turns):
            _gather(turns, rows, first, n, 1.0, unitary)
            _one_plus_unitary(unitary, n)
            product(unitary, factor, n, rank, turned)
        gram(turned if len(turns) else factor, n, rank, packed)
        inverse = 1.0 / trace_of(packed, n)
        for at in range(0, len(packed), WIDTH):
            write(packed, at, inverse * read(packed, at))
        for lane in range(min(WIDTH, len(out) - first)):
            row = out[first + lane]
            for c in range(len(row)):
                row[c] = signs[c] * packed[np.uintp(sources[c] * WIDTH + lane)]
