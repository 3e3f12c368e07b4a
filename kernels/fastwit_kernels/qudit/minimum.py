"""A proved enclosure of μ for d x 2, by branch and bound on the cells of the Bloch sphere.

The upper end falls whenever the centre of a cell is proved below it. A cell is dropped once it is
proved above the lower end, which follows the upper one down at a fixed distance.
"""

import math
from typing import NamedTuple

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.intake import unscaled
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Rows, any_lane, lane, read, select, splat, write
from fastwit_kernels.matrices.loading import load, take_lane
from fastwit_kernels.matrices.positivity import positivity, transpose_last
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
from fastwit_kernels.vectors import holds_in, scatter

_GROWING = np.array([3.0**k for k in range(WIDTH)])
_EVEN = np.array([2.0 * (k + 1) / (WIDTH + 1) for k in range(WIDTH)])


class Best(NamedTuple):
    upper: float
    chart: float
    x: float
    y: float


@inline
def _repeated(best: Best) -> Points:
    return Points(splat(best.chart), splat(best.x), splat(best.y))


@routine
def _lowest_proved(pencil: Pencil, best: Best, step: float, multiples: Doubles) -> Best:
    trials = best.upper - step * read(multiples, 0)
    below = proved_below(pencil, _repeated(best), trials)
    for index in range(WIDTH - 1, -1, -1):
        if holds_in(below, index):
            return Best(lane(trials, index), best.chart, best.x, best.y)
    return best


@routine
def _improve(pencil: Pencil, best: Best, at: Points, count: int, gap: float) -> Best:
    """Lowers the upper end until none of `count` points is proved to lie `gap` below it."""
    while True:
        t = best.upper - gap
        index = cells.first_lane(proved_below(pencil, at, splat(t)), count)
        if index < 0:
            return best
        found = Best(t, lane(at.chart, index), lane(at.x, index), lane(at.y, index))
        best = _lowest_proved(pencil, found, gap, _GROWING)
        best = _lowest_proved(pencil, best, max(found.upper - best.upper, 0.5 * gap), _EVEN)


@routine
def _settle(pencil: Pencil, best: Best, at: Points, count: int, gap: float, finest: float) -> Best:
    while gap > finest:
        gap = max(gap / 1024, finest)
        best = _improve(pencil, best, at, count, gap)
    return best


@inline
def _spread(y: Complexes) -> float:
    """Roughly how much the expectations vary."""
    spread = 0.0
    for i in range(len(y)):
        spread = max(spread, abs(y[i, i].real - y[0, 0].real))
        for j in range(i):
            spread = max(spread, abs(y[i, j].real), abs(y[i, j].imag))
    return spread


@routine
def _search(y: Complexes, pencil: Pencil, queue: Doubles, width: float) -> tuple[bool, Best]:
    """Returns the lowest point found, and whether μ is proved within `width` below its value."""
    fill_parts(y, pencil.parts)
    spread, finest = _spread(y) + width, 0.5 * width
    best = Best(y[0, 0].real + 0.25 * width, 0.0, 0.0, 0.0)
    best = _improve(pencil, best, cells.probes(), WIDTH, max(spread / 32, finest))
    best = _settle(pencil, best, cells.probes(), 2, spread / 32, finest)
    head, tail = 0, cells.start(queue)
    while head < tail:
        count = min(WIDTH, tail - head)
        centre, h = cells.peek(queue, head)
        best = _improve(pencil, best, centre, count, max(spread * lane(h, 0) ** 2 / 4, finest))
        proved = cell_proved_above(pencil, centre, h, splat(best.upper - width))
        head, tail = head + count, cells.quarter(queue, head, count, tail, proved)
    lower = best.upper - width
    if tail > 0 and cells.at_both_poles(proved_above(pencil, cells.probes(), splat(lower))):
        return True, best
    return False, _settle(pencil, best, _repeated(best), 1, spread, finest)


@kernel
def enclose(
    d1: int,
    d2: int,
    max_cells: int,
    data: Doubles,
    rows: Rows,
    asymmetry: float,
    width: float,
    out: Doubles,
) -> None:
    """As two_qubit.minimum.enclose, but six rows: one Bloch vector, of the qubit factor."""
    n, d = d1 * d2, max(d1, d2)
    y, parts = np.empty((n, n), np.complex128), np.empty((d * d, 4))
    packed, transposed, work = zeroed(n * n), zeroed(n * n), zeroed(n * n)
    queue, uppers, proofs = np.zeros((4, max_cells)), zeroed(1), zeroed(1)
    for first in range(0, len(rows), WIDTH):
        code, size, scaling = load(data, rows, first, n, 0.0, asymmetry, packed)
        write(proofs, 0, splat(1.0))
        for index in range(min(WIDTH, len(rows) - first)):
            if lane(code, index) != codes.OPEN:
                continue
            take_lane(packed, index, d1, d2, y)
            pencil, row = Pencil(parts, d, lane(size, index), work), rows[first + index]
            proofs[index], best = _search(y, pencil, queue, width * pencil.size)
            uppers[index], s = best.upper, best.x * best.x + best.y * best.y
            out[3, row], out[4, row] = 2.0 * best.x / (1.0 + s), 2.0 * best.y / (1.0 + s)
            out[5, row] = (1.0 - 2.0 * best.chart) * (1.0 - s) / (1.0 + s)
        lower, proved = read(uppers, 0) - width * size, read(proofs, 0) > 0.0
        if any_lane(~proved):  # a continuum of minima exhausts the cells, but X or X^Γ may serve
            transpose_last(packed, n, d2, transposed)
            proved = proved | positivity(packed, n, size, lower, ~proved, work)[0]
            proved = proved | positivity(transposed, n, size, lower, ~proved, work)[0]
        lower, upper = unscaled(select(proved, lower, -math.inf), read(uppers, 0), scaling)
        scatter(out[0], rows, first, code)
        scatter(out[1], rows, first, lower)
        scatter(out[2], rows, first, upper)
