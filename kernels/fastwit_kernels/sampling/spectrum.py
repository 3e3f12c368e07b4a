"""Estimates the lowest eigenvalue by bisection, one matrix in each lane. Nothing is proved."""

import math

import numpy as np

from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Doubles,
    Lanes,
    Mask,
    Rows,
    any_lane,
    gather_pair,
    read,
    select,
    splat,
    sqrt,
    write,
)
from fastwit_kernels.matrices.positivity import transpose_last
from fastwit_kernels.matrices.storage import add_to_diagonal, copy, zeroed
from fastwit_kernels.vectors import holds_in, scatter


@routine
def _gather(data: Doubles, rows: Rows, first: int, n: int, last: int, both: Doubles) -> Lanes:
    """Packs the matrices, and their partial transposes if last > 1. Returns their norms."""
    square = splat(0.0)
    for i in range(n):
        for j in range(i, n):
            re, im = gather_pair(data, rows, first, 2 * (i * n + j))
            write(both[0], place(n, j, i), im)
            write(both[0], place(n, i, j), re)
            square = square + (1.0 + (j > i)) * (re * re + im * im)
    if last > 1:
        transpose_last(both[0], n, last, both[1])
    return sqrt(square)


@routine
def _is_above(both: Doubles, n: int, last: int, value: Lanes, work: Doubles) -> Mask:
    above = value == value
    for side in range(1 + (last > 1)):
        if any_lane(above):
            copy(both[side], work)
            add_to_diagonal(work, n, -value)
            above = above & eliminates(work, n)
    return above


@kernel
def lowest_eigenvalue(
    data: Doubles, n: int, last: int, halvings: int, floors: Doubles, out: Doubles
) -> None:
    """Of traceless matrices, to 2^-(halvings + 1) of their Frobenius norm.

    If last > 1, the partial transpose on a last factor of that dimension counts too. A matrix that
    has an eigenvalue below its entry of `floors` gets -∞, which is far quicker.
    """
    both, work, own = zeroed(2 * n * n).reshape(2, -1), zeroed(n * n), zeroed(1)
    rows, count = np.arange(len(data)), 0
    for first in range(0, len(data), WIDTH):
        norm = _gather(data, rows, first, n, last, both)
        for index in range(WIDTH):
            own[index] = floors[min(first + index, len(data) - 1)]
        floor = read(own, 0)
        above = _is_above(both, n, last, select(floor < -norm, -norm, floor), work)
        for index in range(min(WIDTH, len(data) - first)):
            out[first + index], rows[count] = -math.inf, first + index
            count += holds_in(above, index)
    for first in range(0, count, WIDTH):
        step = 0.5 * _gather(data, rows[:count], first, n, last, both)
        guess = -step
        for _ in range(halvings):
            step = 0.5 * step
            guess = guess + select(_is_above(both, n, last, guess, work), step, -step)
        scatter(out, rows[:count], first, guess)
