"""Screens d x 2 at the vertices of a polytope around the Bloch sphere, a matrix in each lane.

For a qubit state w with the Bloch vector n, 2X_w = M0 + n·M, where each M is a sum of two d x d
parts of X. That is affine in n. So if it is positive at each vertex of a polytope that holds the
sphere, X is block-positive. If it is not positive at a point of the ball, which is a mixture of
states w, X is not block-positive.

Errors. The points are exact, and have |n|_1 <= 2.2. A part of an M is at most 2B, so one of the sum
is at most 6.4B. It is off by 26UB from Y, 7UB from forming each M, 5UB from the products, 20UB from
the sums and 7UB from the shift. That is within the 66UB of pencil.py, whose margin therefore
serves.
"""

from fastwit_kernels import codes
from fastwit_kernels.elimination import eliminates, place, three_eliminate
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Codes,
    Doubles,
    Lanes,
    Mask,
    Rows,
    any_lane,
    read,
    select,
    write,
)
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import add_to_diagonal, get, stride, unpack, zeroed
from fastwit_kernels.qudit.pencil import PENCIL_ERROR
from fastwit_kernels.vectors import Complex, scatter


@routine
def _fill_parts(full: Doubles, d1: int, d2: int, parts: Doubles) -> None:
    """Packs M0, Mx, My and Mz, with the four values of each entry side by side."""
    d, row = max(d1, d2), stride(d1 * d2)
    qudit, qubit = (2, 1) if d2 == 2 else (1, d)  # how far a step in each factor moves an index
    for i in range(d):
        for k in range(i, d):
            at = qudit * (i * row + k)
            a, c = get(full, at), get(full, at + qubit * (row + 1))
            up, down = get(full, at + qubit), get(full, at + qubit * row)
            im = a[1] + c[1], up[1] + down[1], up[0] - down[0], a[1] - c[1]
            re = a[0] + c[0], up[0] + down[0], down[1] - up[1], a[0] - c[0]
            for m in range(4):
                write(parts, 4 * place(d, k, i) + m * WIDTH, im[m])
                write(parts, 4 * place(d, i, k) + m * WIDTH, re[m])


@inline
def _part(parts: Doubles, n: tuple[float, float, float], at: int) -> Lanes:
    """Returns the packed entry of M0 + n·M that has this offset."""
    entry = read(parts, 4 * at) + n[0] * read(parts, 4 * at + WIDTH)
    return entry + n[1] * read(parts, 4 * at + 2 * WIDTH) + n[2] * read(parts, 4 * at + 3 * WIDTH)


@inline
def _entry(parts: Doubles, n: tuple[float, float, float], i: int, j: int) -> Complex:
    """For d = 3."""
    return _part(parts, n, place(3, i, j)), _part(parts, n, place(3, j, i))


@inline
def _eliminates_at(
    parts: Doubles, d: int, points: Doubles, row: int, shift: Lanes, work: Doubles
) -> Mask:
    n = points[row, 0], points[row, 1], points[row, 2]
    if d == 3:
        a, b, c = _entry(parts, n, 0, 1), _entry(parts, n, 0, 2), _entry(parts, n, 1, 2)
        top, middle = _part(parts, n, 0) + shift, _part(parts, n, place(3, 1, 1)) + shift
        return three_eliminate((top, middle, _part(parts, n, place(3, 2, 2)) + shift), a, b, c)
    for at in range(0, d * d * WIDTH, WIDTH):
        write(work, at, _part(parts, n, at))
    add_to_diagonal(work, d, shift)
    return eliminates(work, d)


@kernel
def at_vertices(
    d1: int,
    d2: int,
    outer: Doubles,
    inner: Doubles,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """For matrices that are proved not positive.

    `outer` has the polytope's vertices, and `inner` a point of the unit ball below each.
    """
    n, d = d1 * d2, max(d1, d2)
    packed, full = zeroed(n * n), zeroed(2 * n * stride(n))
    parts, work = zeroed(4 * d * d), zeroed(d * d)
    for first in range(0, len(rows), WIDTH):
        size = load(data, rows, first, n, tol, asymmetry, packed).size
        unpack(packed, n, full)
        _fill_parts(full, d1, d2, parts)
        margin, accepted, rejected = PENCIL_ERROR * d * (d + 5) * size, size > 0.0, size < 0.0
        for vertex in range(len(outer)):
            holds = _eliminates_at(parts, d, outer, vertex, -margin, work)
            accepted = accepted & holds
            if any_lane(~holds & ~rejected):
                rejected = rejected | ~_eliminates_at(parts, d, inner, vertex, margin, work)
        code = select(accepted, codes.SUBDIVISION + codes.WITNESS, codes.OPEN)
        scatter(out, rows, first, select(rejected, codes.PROBE + codes.NOT_BLOCK_POSITIVE, code))
