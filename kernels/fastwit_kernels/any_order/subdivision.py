"""Screens d x 2 and 2 x d: probes, positivity, then subdivision of the Bloch sphere."""

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.any_order import cells
from fastwit_kernels.any_order.loading import Complexes, load
from fastwit_kernels.any_order.pencil import (
    Pencil,
    cell_proved_above,
    fill_blocks,
    proved_above,
    proved_below,
)
from fastwit_kernels.any_order.positivity import positivity
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows, any_lane, splat


@routine
def _sign_on_sphere(pencil: Pencil, queue: Doubles) -> int:
    """1 if every X_w is proved positive, -1 if one is proved not to be, and otherwise 0."""
    zero = splat(0.0)
    head, tail = 0, cells.start(queue)
    while head < tail:
        count = min(WIDTH, tail - head)
        centre, h = cells.peek(queue, head)
        proved = cell_proved_above(pencil, centre, h, zero)
        if any_lane(~proved) and cells.first_lane(proved_below(pencil, centre, zero), count) >= 0:
            return -1
        head, tail = head + count, cells.split(queue, head, count, tail, proved)
    return int(tail > 0 and cells.at_both_poles(proved_above(pencil, cells.probes(), zero)))


@routine
def _decide(y: Complexes, pencil: Pencil, queue: Doubles) -> int:
    fill_blocks(y, pencil.blocks)
    if any_lane(proved_below(pencil, cells.probes(), splat(0.0))):
        return codes.PROBE + codes.NOT_BLOCK_POSITIVE
    proved = positivity(y, 2, pencil.size, 0.0, pencil.work)
    if proved.positive:
        return codes.POSITIVITY + codes.POSITIVE
    if proved.copositive and proved.not_positive:
        return codes.POSITIVITY + codes.WITNESS
    sign = _sign_on_sphere(pencil, queue)
    if sign < 0:
        return codes.SUBDIVISION + codes.NOT_BLOCK_POSITIVE
    return codes.SUBDIVISION + codes.WITNESS if sign > 0 and proved.not_positive else codes.OPEN


@kernel
def subdivide(
    d1: int,
    d2: int,
    max_cells: int,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    n, d = d1 * d2, max(d1, d2)
    y, blocks = np.empty((n, n), np.complex128), np.empty((d * d, 4))
    work, queue = np.empty(n * n * WIDTH), np.zeros((4, max_cells))
    for row in rows:
        code, size, _ = load(data[row], d1, d2, tol, asymmetry, y)
        out[row] = _decide(y, Pencil(blocks, d, size, work), queue) if code == codes.OPEN else code
