"""For d x 2: tests of X_w - t<w|w> at WIDTH points of the Bloch sphere at once.

The sphere is two charts, w = (1, z) and w = (conj z, 1), with z = x + iy and |x|, |y| <= 1. In the
first X_w = A + xP + yQ + sC with s = |z|², and in the second A and C change places. On a cell with
centre c and half-width h, s is at least its tangent plane at c. If C >= 0, putting that plane for s
gives a lower bound that is affine in z, so the corners prove the cell; there it is |z|² - 2h².

Errors. Coordinates are multiples of 2^-25, so s and 1 + s are exact, and |s| <= 2. Take B to
include |t|. The parts of the sum are at most 7B. They are off by 28UB from Y, 4UB from forming P
and Q, 6UB from the products, 21UB from the sums and 7UB from the shift: 66UB, and so 94dUB in norm.
The elimination adds (2d + 1)√2 U·7dB. Together that is less than 20d(d + 5.2)UB.
"""

from typing import NamedTuple

from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, Mask, read, select, write
from fastwit_kernels.matrices.storage import Complexes
from fastwit_kernels.rounding import U, power_of_two

PENCIL_ERROR = 23 * U
FINEST_CELL = power_of_two(-25)


class Pencil(NamedTuple):
    parts: Doubles  # d² rows of A, P, Q, C, in the order of elimination.place
    d: int
    size: float
    work: Doubles


class Points(NamedTuple):
    chart: Lanes  # 0 or 1
    x: Lanes
    y: Lanes


@routine
def fill_parts(y: Complexes, parts: Doubles) -> None:
    d = len(y) // 2
    for i in range(d):
        for k in range(i, d):
            up, down = y[2 * i, 2 * k + 1], y[2 * i + 1, 2 * k]
            q = complex(down.imag - up.imag, up.real - down.real)
            for at, z in enumerate((y[2 * i, 2 * k], up + down, q, y[2 * i + 1, 2 * k + 1])):
                parts[k * d + i, at] = z.imag
                parts[i * d + k, at] = z.real


@routine
def _eliminates_at(pencil: Pencil, at: Points, dip: Lanes, t: Lanes, side: float) -> Mask:
    parts, d, size, work = pencil
    s = at.x * at.x + at.y * at.y - dip
    a, c = select(at.chart == 0.0, 1.0, s), select(at.chart == 0.0, s, 1.0)
    for k in range(d * d):
        entry = a * parts[k, 0] + at.x * parts[k, 1] + at.y * parts[k, 2] + c * parts[k, 3]
        write(work, k * WIDTH, entry)
    shift = side * PENCIL_ERROR * d * (d + 5) * (size + abs(t)) - t * (1.0 + s)
    for i in range(d):
        write(work, place(d, i, i), read(work, place(d, i, i)) + shift)
    return eliminates(work, d)


@inline
def proved_below(pencil: Pencil, at: Points, t: Lanes) -> Mask:
    """Whether some v⊗w has an expectation below t."""
    return ~_eliminates_at(pencil, at, 0.0 * t, t, 1.0)


@inline
def proved_above(pencil: Pencil, at: Points, t: Lanes) -> Mask:
    return _eliminates_at(pencil, at, 0.0 * t, t, -1.0)


@inline
def cell_proved_above(pencil: Pencil, centre: Points, h: Lanes, t: Lanes) -> Mask:
    """Holds for any lower t too, as 1 + s > 0. Needs A and C proved above the t that is claimed."""
    proved = h > 0.0
    for dx, dy in ((-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (1.0, -1.0)):
        corner = Points(centre.chart, centre.x + dx * h, centre.y + dy * h)
        proved = proved & _eliminates_at(pencil, corner, 2.0 * h * h, t, -1.0)
    return proved
