"""Proves X block-positive by X = P + Σ L(Q), with P and every Q positive semidefinite.

Each L is a map, such as the partial transpose, whose images of positive matrices are
block-positive. Given matrices Q that are known to be positive, only P = X - Σ L(Q) needs a test.

Errors. A Q may be a rounded FF†, for an F of r columns; take r = 0 if the stored Q is itself
positive. Let T = Σ tr Q. The maps are tables of whole weights between packed entries, with no row
or column summing to more than g >= 1 in absolute value, over all maps together. They keep diagonal
entries apart from the others, so even with absolute weights each stretches a Frobenius norm by at
most g.

- Y - X is below (3n + 4)UB in norm, also after a shift by t if B includes |t| (positivity.py).
- A part of Q is a sum of 2r products, so it is off by 2rU sqrt(Q_ii Q_jj). In Frobenius norm that
  is 2√2 rU tr Q, and after the maps 2√2 rgUT.
- A part of P is that of Y less at most g products, so it is off by (g + 1)U times their absolute
  sum. In Frobenius norm that is (g + 1)U(√2 nB + gT).
- Shifting the diagonal, and the elimination, add (1 + (2n + 1)√2)U Σ|P_ii|.

The sum is below 1.5U((2n + 2) Σ|P_ii| + (2r + g + 1)gT + (g + 4)(n + 1)B). If P less that much
eliminates, it is positive. U is that of the arrays, doubles or singles. T is kept below 2^40, so
nothing overflows in forming P, and underflow is far below the margin, as B >= 1.
"""

from typing import NamedTuple

from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import allocating, inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Floats, Lanes, Mask, Rows, filled, read, write
from fastwit_kernels.matrices.storage import (
    add_to_diagonal,
    copy,
    roundoff,
    trace_of,
    zeroed_like,
)

SPLIT_ERROR = 1.6  # times U


class Maps(NamedTuple):
    """Map s adds weights[e] times entry sources[e] to entry targets[e], for e in its run."""

    ends: Rows  # of the runs, after a 0
    targets: Rows
    sources: Rows
    weights: Doubles  # each map is its own adjoint
    gain: float  # g


class Parts(NamedTuple):
    """Packed matrices, one in each lane."""

    n: int
    y: Floats
    squares: Floats  # a row for each Q
    rest: Floats  # P
    scratch: Floats


@allocating
def new_parts(sample: Floats, n: int, count: int) -> Parts:
    """Makes room for `count` matrices Q, in the precision of `sample`."""
    squares = zeroed_like(sample, count * n * n).reshape(count, -1)
    y, rest = zeroed_like(sample, n * n), zeroed_like(sample, n * n)
    return Parts(n, y, squares, rest, zeroed_like(sample, n * n))


@routine
def subtract_image(maps: Maps, index: int, packed: Floats, total: Floats) -> None:
    for e in range(maps.ends[index], maps.ends[index + 1]):
        at, value = maps.targets[e] * WIDTH, read(packed, maps.sources[e] * WIDTH)
        write(total, at, read(total, at) - maps.weights[e] * value)


@routine
def form_rest(parts: Parts, maps: Maps) -> None:
    """Forms P = Y - Σ L(Q)."""
    copy(parts.y, parts.rest)
    for index in range(len(parts.squares)):
        subtract_image(maps, index, parts.squares[index], parts.rest)


@inline
def _absolute_trace(packed: Floats, n: int) -> Lanes:
    total = filled(packed, 0.0)
    for i in range(n):
        total = total + abs(read(packed, place(n, i, i)))
    return total


@routine
def proved_positive(packed: Floats, n: int, error: Lanes, scratch: Floats) -> Mask:
    """Tells whether every matrix within 1.5U·error of this one, in norm, is positive."""
    margin = SPLIT_ERROR * roundoff(packed) * ((2 * n + 2) * _absolute_trace(packed, n) + error)
    copy(packed, scratch)
    add_to_diagonal(scratch, n, -margin)
    return eliminates(scratch, n)


@routine
def rest_is_positive(parts: Parts, maps: Maps, size: Lanes, rank: int) -> Mask:
    """Tells whether the P that `form_rest` has formed is proved positive. `size` is B."""
    n, g, traces = parts.n, maps.gain, filled(parts.y, 0.0)
    for index in range(len(parts.squares)):
        traces = traces + trace_of(parts.squares[index], n)
    error = (2 * rank + g + 1) * g * traces + (g + 4) * (n + 1) * size
    return (traces < 2.0**40) & proved_positive(parts.rest, n, error, parts.scratch)


@routine
def keep_squares(parts: Parts, index: int, trace: float, kept: Doubles) -> None:
    """Copies one lane's matrices Q, packed and over the trace of X, to the rows of `kept`."""
    for square in range(len(kept)):
        own = parts.squares[square]
        for entry in range(kept.shape[1]):
            kept[square, entry] = own[entry * (len(own) // kept.shape[1]) + index] / trace
