"""Proves X block-positive by X = P + Σ L(Q), with P and every Q positive semidefinite.

Each L is a map, such as the partial transpose, whose images of positive matrices are
block-positive. descent.py guesses factors F, and each Q = FF† is then positive exactly, whatever F
is. So only P = X - Σ L(Q) needs a test. Each lane takes a new matrix as soon as it is done with
one.

Errors. Let F have r columns, and let T = Σ tr Q. The maps are tables of whole weights between
packed entries, with no row or column summing to more than g >= 1 in absolute value, over all maps
together. They keep diagonal entries apart from the others, so even with absolute weights each
stretches a Frobenius norm by at most g.

- Y - X is below (3n + 4)UB in norm (positivity.py).
- A part of Q is a sum of 2r products, so it is off by 2rU sqrt(Q_ii Q_jj). In Frobenius norm that
  is 2√2 rU tr Q, and after the maps 2√2 rgUT.
- A part of P is that of Y less at most g products, so it is off by (g + 1)U times their absolute
  sum. In Frobenius norm that is (g + 1)U(√2 nB + gT).
- Shifting the diagonal, and the elimination, add (1 + (2n + 1)√2)U Σ|P_ii|.

The sum is below 1.5U((2n + 2) Σ|P_ii| + (2r + g + 1)gT + (g + 4)(n + 1)B). If P less that much
eliminates, it is positive. T is kept below 2^100, so nothing overflows.

A witness must also fail to be positive. The first test in each lane is for that: with Y for P, the
same margin is added, and a failure proves it (elimination.py).
"""

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.any_order.descent import Descent, Maps, Work, begin, descend, subtract_image
from fastwit_kernels.any_order.loading import load
from fastwit_kernels.any_order.products import gram
from fastwit_kernels.any_order.storage import add_to_diagonal, stride, trace_of, zeroed
from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Codes,
    Doubles,
    Lanes,
    Mask,
    Rows,
    read,
    select,
    splat,
    write,
)
from fastwit_kernels.rounding import U
from fastwit_kernels.vectors import holds_in

SPLIT_ERROR = 1.6 * U

_PATIENCE = 256  # steps


@routine
def _test(work: Work, maps: Maps, size: Lanes, first: Mask) -> Mask:
    """Forms P. Whether it is proved positive; in a `first` lane, whether Y is proved not to be."""
    n, g, traces, diagonal = work.n, maps.gain, splat(0.0), splat(0.0)
    for at in range(0, len(work.y), WIDTH):
        write(work.rest, at, read(work.y, at))
    for index in range(len(maps.ends) - 1):
        gram(work.factors[index + 1], n, work.rank, work.scratch)
        traces = traces + trace_of(work.scratch, n)
        subtract_image(maps, index, work.scratch, work.rest)
    for at in range(0, len(work.y), WIDTH):
        write(work.scratch, at, select(first, read(work.y, at), read(work.rest, at)))
    for i in range(n):
        diagonal = diagonal + abs(read(work.scratch, place(n, i, i)))
    margin = SPLIT_ERROR * (
        (2 * n + 2) * diagonal + (2 * work.rank + g + 1) * g * traces + (g + 4) * (n + 1) * size
    )
    add_to_diagonal(work.scratch, n, select(first, margin, -margin))
    done = eliminates(work.scratch, n)
    return (traces < 2.0**100) & ((first & ~done) | (~first & done))


@kernel
def split(
    maps: Maps,
    descent: Descent,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """A matrix that is not proved a witness within the descent's steps stays open."""
    count, n, rank = descent.start.shape
    one, packed = 2 * n * stride(rank), (zeroed(n * n), zeroed(n * n), zeroed(n * n), zeroed(n * n))
    moving = zeroed(count * one).reshape(count, -1), zeroed(count * one).reshape(count, -1)
    work = Work(n, rank, *packed, zeroed(2 * n * stride(n)), *moving, zeroed(one), zeroed(1))
    y, owners, taken = np.empty((n, n), np.complex128), np.zeros(WIDTH, np.intp), 0
    steps, sizes = zeroed(1), zeroed(1)  # a step of 0 marks an idle lane
    squares, earlier = zeroed(1), zeroed(1)
    while True:
        idle = 0
        for lane in range(WIDTH):
            while steps[lane] == 0 and taken < len(rows):
                owners[lane], taken = rows[taken], taken + 1
                out[owners[lane]], sizes[lane], _ = load(
                    data[owners[lane]], n, 1, tol, asymmetry, y
                )
                if out[owners[lane]] == codes.OPEN and begin(work, descent.start, y, lane):
                    steps[lane] = 1
            idle += steps[lane] == 0
        if idle == WIDTH:
            return
        step = read(steps, 0)
        proved = _test(work, maps, read(sizes, 0), step == 1.0)
        write(squares, 0, descend(work, maps, descent, step))
        for lane in range(WIDTH):
            done = int(steps[lane])
            if done > 1 and holds_in(proved, lane):
                out[owners[lane]], steps[lane] = codes.SPLIT + codes.WITNESS, 0
            elif done == descent.steps or (done == 1 and not holds_in(proved, lane)):
                steps[lane] = 0
            elif done:
                steps[lane] += 1
                if done & (done - 1) == 0:  # it has stalled if twice the steps gained little
                    steps[lane] *= done < _PATIENCE or squares[lane] < 0.7 * earlier[lane]
                    earlier[lane] = squares[lane]
