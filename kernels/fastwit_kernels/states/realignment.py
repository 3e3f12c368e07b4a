"""Proves a state entangled by its realignment R[(i,k),(j,l)] = Y[(i,j),(k,l)], after balancing.

A state of Schmidt number at most k has ‖R‖_1 <= k tr Y. For any M, Re<M, R> <= ‖M‖ ‖R‖_1. So
Re<M, R> > k‖M‖ tr Y is a proof. M is a guess at the polar factor of R, by Newton-Schulz steps.

Errors. Let R have p rows and q >= p columns, with pq = n², and let e bound ‖Y' - X'‖
(balancing.py). ‖M‖ is the largest singular value of M, and ‖R‖ is the Frobenius norm of R.

- ‖M‖² is at most the largest absolute row sum of MM†. A part of MM† is off by 2qU‖M‖², so a row by
  4pqU‖M‖², and its sum by 2pU more. The root rounds once. So ‖M‖ <= t(1 + 3n²U), for the computed
  t.
- <M, R> has 2n² terms, so it is off by (2n²U‖R‖ + e)‖M‖_F, where ‖M‖_F <= √p t.
- The trace is off by √n e + nU·√n‖R‖, and the products on the right by 3U.

As p <= n and the trace is at most √n‖R‖, all that is below t√n((k + 1)e + (2 + 4k)n²U‖R‖), which is
at most t√n(k + 1)(e + 4n²U‖R‖). The test asks that t lie between 1/2 and 2, so nothing overflows
in M. A NaN or an infinity anywhere fails it.
"""

import math

from fastwit_kernels import codes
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
    sqrt,
    write,
)
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.products import gram, product
from fastwit_kernels.matrices.storage import Complexes, get, put, stride, unpack, zeroed
from fastwit_kernels.rounding import U
from fastwit_kernels.states.balancing import balance
from fastwit_kernels.vectors import larger, scatter

REALIGNMENT_ERROR = 4.5 * U

# A step takes each singular value s to s(a - bs²). The bold ones keep [0, 1.2] within itself, and
# raise a small s by a factor of 2.4. The careful ones take every s that is near 1 to 1.
_BOLD, _CAREFUL = (2.4, 1.45), (1.5, 0.5)
_BOLD_STEPS, _CAREFUL_STEPS = 7, 7


@routine
def _realign(full: Doubles, d1: int, d2: int, out: Doubles) -> None:
    """Writes R, or its transpose, so that the smaller factor gives the rows."""
    row, q = stride(d1 * d2), stride(max(d1, d2) ** 2)
    first, second = (q, 1) if d1 <= d2 else (1, q)
    for i in range(d1 * d2):
        for j in range(d1 * d2):
            at = (i // d2 * d1 + j // d2) * first + (i % d2 * d2 + j % d2) * second
            put(out, at, get(full, i * row + j))


@routine
def _inner(a: Doubles, b: Doubles) -> Lanes:
    total = splat(0.0)
    for at in range(0, len(a), WIDTH):
        total = total + read(a, at) * read(b, at)
    return total


@routine
def _norm_bound(square: Doubles, p: int) -> Lanes:
    """Returns t, from the whole of MM†. It is NaN if any entry of MM† is not finite."""
    largest = splat(0.0)
    for i in range(p):
        total = splat(0.0)
        for j in range(p):
            re, im = get(square, i * stride(p) + j)
            total = total + (abs(re) + abs(im))
        largest = larger(total, largest) + 0.0 * total  # in this order, a NaN stays to the end
    return sqrt(largest)


@routine
def _exceeds(m: Doubles, r: Doubles, t: Lanes, n: int, k: int, trace: Lanes, error: Lanes) -> Mask:
    """Tells whether Re<M, R> > k‖M‖ tr X' is proved. `error` is e, which 1.1 rounds up."""
    own = REALIGNMENT_ERROR * n * n * sqrt(_inner(r, r))
    margin = math.sqrt(n) * (k + 1) * (1.1 * error + own)
    return (t > 0.5) & (t < 2.0) & (_inner(m, r) > t * (k * trace + margin))


@kernel
def realign(
    dims: Rows,
    k: int,
    kept: Complexes,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """For states of two factors. One that is not proved entangled stays open.

    `kept` is as for `balance`. The filters are all that a certificate needs: M is only a guess at
    the polar factor that they fix.
    """
    d1, d2 = dims[0], dims[1]
    n, p, q = d1 * d2, min(d1, d2) ** 2, max(d1, d2) ** 2
    packed, full, room = zeroed(n * n), zeroed(2 * n * stride(n)), zeroed(4 * q)
    r, m, image = zeroed(2 * p * stride(q)), zeroed(2 * p * stride(q)), zeroed(2 * p * stride(q))
    for first in range(0, len(rows), WIDTH):
        size = load(data, rows, first, n, tol, asymmetry, packed).size
        unpack(packed, n, full)
        error, trace = balance(full, n, dims, size, room, kept), splat(0.0)
        for i in range(n):
            trace = trace + get(full, i * stride(n) + i)[0]
        _realign(full, d1, d2, r)
        norm = sqrt(_inner(r, r))
        if not any_lane(math.sqrt(p) * norm > k * trace):  # which bounds the trace norm
            continue
        for at in range(0, len(r), WIDTH):
            write(m, at, read(r, at) / norm)
        for step in range(_BOLD_STEPS + _CAREFUL_STEPS + 1):
            gram(m, p, q, packed)
            unpack(packed, p, full)
            if step < _BOLD_STEPS + _CAREFUL_STEPS:
                a, b = _BOLD if step < _BOLD_STEPS else _CAREFUL
                product(full, m, p, q, image)
                for at in range(0, len(r), WIDTH):
                    write(m, at, a * read(m, at) - b * read(image, at))
        proved = _exceeds(m, r, _norm_bound(full, p), n, k, trace, error)
        code = select(proved, codes.REALIGNMENT + codes.ENTANGLED_OTHERWISE, codes.OPEN)
        scatter(out, rows, first, code)
