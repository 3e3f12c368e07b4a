"""Estimates the lowest eigenvalue by bisection, one matrix in each lane. Nothing is proved."""

import numpy as np

from fastwit_kernels.any_order.storage import add_to_diagonal, zeroed
from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import WIDTH, Doubles, gather_pair, read, select, splat, sqrt, write
from fastwit_kernels.vectors import scatter

_HALVINGS = 22


@kernel
def lowest_eigenvalue(data: Doubles, n: int, out: Doubles) -> None:
    """Of traceless matrices, to 2^-23 of their Frobenius norm."""
    packed, work, rows = zeroed(n * n), zeroed(n * n), np.arange(len(data))
    for first in range(0, len(data), WIDTH):
        square = splat(0.0)
        for i in range(n):
            for j in range(i, n):
                re, im = gather_pair(data, rows, first, 2 * (i * n + j))
                write(packed, place(n, j, i), im)
                write(packed, place(n, i, j), re)
                square = square + (1.0 + (j > i)) * (re * re + im * im)
        step = 0.5 * sqrt(square)
        guess = -step
        for _ in range(_HALVINGS):
            for at in range(0, len(packed), WIDTH):
                write(work, at, read(packed, at))
            add_to_diagonal(work, n, -guess)
            step = 0.5 * step
            guess = guess + select(eliminates(work, n), step, -step)
        scatter(out, rows, first, guess)
