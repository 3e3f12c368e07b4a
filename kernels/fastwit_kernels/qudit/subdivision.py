"""Screens d x 2 and 2 x d: probes, and then subdivision of the Bloch sphere."""

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows, any_lane, lane, splat
from fastwit_kernels.matrices.loading import load, take_lane
from fastwit_kernels.matrices.storage import Complexes, zeroed
from fastwit_kernels.qudit import cells
from fastwit_kernels.qudit.pencil import (
    Pencil,
    Points,
    cell_proved_above,
    fill_parts,
    proved_above,
    proved_below,
)


@routine
def _fails(pencil: Pencil, at: Points, count: int, failing: Doubles) -> bool:
    """Whether X_w is proved not positive at one of `count` points, which goes into `failing`."""
    index = cells.first_lane(proved_below(pencil, at, splat(0.0)), count)
    if index >= 0:
        failing[0], failing[1] = lane(at.chart, index), lane(at.x, index)
        failing[2] = lane(at.y, index)
    return index >= 0


@routine
def _sign_on_sphere(pencil: Pencil, queue: Doubles, failing: Doubles) -> int:
    """1 if every X_w is proved positive, -1 if one is proved not to be, and otherwise 0."""
    zero = splat(0.0)
    head, tail = 0, cells.start(queue)
    while head < tail:
        count = min(WIDTH, tail - head)
        centre, h = cells.peek(queue, head)
        proved = cell_proved_above(pencil, centre, h, zero)
        if any_lane(~proved) and _fails(pencil, centre, count, failing):
            return -1
        head, tail = head + count, cells.quarter(queue, head, count, tail, proved)
    return int(tail > 0 and cells.at_both_poles(proved_above(pencil, cells.probes(), zero)))


@routine
def _decide(y: Complexes, pencil: Pencil, queue: Doubles, failing: Doubles) -> int:
    fill_parts(y, pencil.parts)
    if _fails(pencil, cells.probes(), WIDTH, failing):
        return codes.PROBE + codes.NOT_BLOCK_POSITIVE
    sign = _sign_on_sphere(pencil, queue, failing)
    if sign < 0:
        return codes.SUBDIVISION + codes.NOT_BLOCK_POSITIVE
    return codes.SUBDIVISION + codes.WITNESS if sign > 0 else codes.OPEN


@kernel
def subdivide(
    d1: int,
    d2: int,
    max_cells: int,
    failing: Doubles,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """For matrices that are proved not positive.

    `failing` is left with the chart, x and y of the w that rejected the last matrix to fail.
    """
    n, d = d1 * d2, max(d1, d2)
    y, parts = np.empty((n, n), np.complex128), np.empty((d * d, 4))
    packed, work, queue = zeroed(n * n), zeroed(d * d), np.zeros((4, max_cells))
    for first in range(0, len(rows), WIDTH):
        size = load(data, rows, first, n, tol, asymmetry, packed).size
        for index in range(min(WIDTH, len(rows) - first)):
            take_lane(packed, index, d1, d2, y)
            pencil = Pencil(parts, d, lane(size, index), work)
            out[rows[first + index]] = _decide(y, pencil, queue, failing)
