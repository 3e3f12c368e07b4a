"""Whether Y - tI and its partial transpose are positive, with one matrix in each lane.

Take B to include |t|. A row of Y - X sums to at most 2√2(n - 1)UB + 4UB, and shifting the diagonal
adds 2UB: less than (3n + 4)UB. The elimination adds e = (2n + 1)√2 U tr A (elimination.py). A shift
above their sum proves positivity by success, and its absence by failure.

A diagonal entry is the expectation of a basis state, which is a product state. It is off by 4UB.
"""

from fastwit_kernels import codes
from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import kernel, routine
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
    splat,
    write,
)
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import add_to_diagonal, copy, zeroed
from fastwit_kernels.rounding import U
from fastwit_kernels.vectors import scatter, smaller

POSITIVITY_ERROR = 1.6 * U
DIAGONAL_ERROR = 5 * U


@routine
def transpose_last(y: Doubles, n: int, last: int, out: Doubles) -> None:
    """Writes the partial transpose of y on its last factor, which has the dimension `last`."""
    for top in range(0, n, last):
        for a in range(last):
            i = top + a
            write(out, place(n, i, i), read(y, place(n, i, i)))
            for j in range(i + 1, top + last):
                write(out, place(n, i, j), read(y, place(n, i, j)))
                write(out, place(n, j, i), -read(y, place(n, j, i)))
            for left in range(top + last, n, last):
                for b in range(last):
                    write(out, place(n, i, left + b), read(y, place(n, top + b, left + a)))
                    write(out, place(n, left + b, i), read(y, place(n, left + a, top + b)))


@routine
def positivity(
    y: Doubles, n: int, size: Lanes, t: Lanes, wanted: Mask, work: Doubles
) -> tuple[Mask, Mask]:
    """Returns where y - tI is proved positive, and where it is proved not to be.

    Lanes that are not `wanted` may be left with neither.
    """
    trace = splat(0.0)
    for i in range(n):
        trace = trace + abs(read(y, place(n, i, i)) - t)
    margin = POSITIVITY_ERROR * ((2 * n + 1) * trace + (2 * n + 3) * (size + abs(t)))
    copy(y, work)
    add_to_diagonal(work, n, -t)
    add_to_diagonal(work, n, margin)
    may_be = eliminates(work, n)
    if not any_lane(may_be & wanted):
        return may_be & wanted, ~may_be
    copy(y, work)
    add_to_diagonal(work, n, -t)
    add_to_diagonal(work, n, -margin)
    return eliminates(work, n), ~may_be


@kernel
def sort_by_positivity(
    n: int,
    last: int,
    doubtful: int,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """Tries the basis states, and positivity. A matrix that stays OPEN is proved not positive.

    One whose partial transpose is within rounding of being positive gets the code `doubtful`. With
    `last` = 1 no partial transpose is tried.
    """
    y, transposed, work = zeroed(n * n), zeroed(n * n), zeroed(n * n)
    for first in range(0, len(rows), WIDTH):
        code, size, _ = load(data, rows, first, n, tol, asymmetry, y)
        least = read(y, 0)
        for i in range(1, n):
            least = smaller(least, read(y, place(n, i, i)))
        rejected = (code == codes.OPEN) & (least < -DIAGONAL_ERROR * size)
        code = select(rejected, codes.PROBE + codes.NOT_BLOCK_POSITIVE, code)
        is_open = code == codes.OPEN
        positive, not_positive = positivity(y, n, size, splat(0.0), is_open, work)
        found = select(positive, codes.POSITIVITY + codes.POSITIVE, codes.NEEDS_EXACT)
        code, is_open = select(is_open & ~not_positive, found, code), is_open & not_positive
        if last > 1 and any_lane(is_open):
            transpose_last(y, n, last, transposed)
            positive, not_positive = positivity(transposed, n, size, splat(0.0), is_open, work)
            found = select(positive, codes.POSITIVITY + codes.WITNESS, doubtful)
            code = select(is_open & ~not_positive, found, code)
        scatter(out, rows, first, code)
