"""For two factors of 3 or more: positivity, and an alternating search for a violating state.

The search is a guess; `_proved_negative` makes a proof of it. Let ψ = v⊗w exactly. Y - X moves
<ψ|X|ψ> by at most (3n + 4)UB|ψ|² (positivity.py). In computing <ψ|Y|ψ>, each term passes four
complex products (√2·2U each, and so 12U) and fewer than 2n sums (√2 U each), and the terms'
absolute values add up to at most √2 nB|ψ|². That is less than (4n² + 20n + 4)UB|ψ|² in all.
"""

import math

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.any_order.loading import Complexes, load
from fastwit_kernels.any_order.positivity import positivity
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows
from fastwit_kernels.rounding import U

SEARCH_ERROR = 4.5 * U

# These steer the search, and what is left to the exact path. No proof depends on them.
_MAX_ROUNDS = 300
_CONVERGED = 2.0**-32
_CLEAR = 2.0**-14


@inline
def _inner(a: Complexes, b: Complexes) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i].real * b[i].real + a[i].imag * b[i].imag
    return total


@inline
def _apply(m: Complexes, v: Complexes, out: Complexes) -> None:
    for i in range(len(v)):
        total = 0j
        for k in range(len(v)):
            total += m[i, k] * v[k]
        out[i] = total


@routine
def _descend(m: Complexes, v: Complexes, residual: Complexes, image: Complexes) -> float:
    """Moves the unit vector v to the best one in its span with m v. Returns its value."""
    _apply(m, v, image)
    value = _inner(v, image)
    for i in range(len(v)):
        residual[i] = image[i] - value * v[i]
    square = _inner(residual, residual)
    if square < 2.0**-80:
        return value
    _apply(m, residual, image)
    gap = 0.5 * (_inner(residual, image) / square - value)
    root = math.sqrt(gap * gap + square)
    for i in range(len(v)):
        v[i] = (gap + root) * v[i] - residual[i]
    inverse = 1.0 / math.sqrt(_inner(v, v))
    for i in range(len(v)):
        v[i] *= inverse
    return value + gap - root


@routine
def _reply(y: Complexes, moved: Complexes, fixed: Complexes, first: bool, work: Complexes) -> float:
    """Improves one factor's vector against the other's. `first` says that `moved` is the first."""
    d = len(moved)
    own, other = (len(fixed), 1) if first else (1, d)
    for i in range(d):
        for k in range(i, d):
            entry = 0j
            for j in range(len(fixed)):
                total = 0j
                for m in range(len(fixed)):
                    total += y[i * own + j * other, k * own + m * other] * fixed[m]
                entry += fixed[j].conjugate() * total
            work[i, k], work[k, i] = entry, entry.conjugate()
    _descend(work, moved, work[-2, :d], work[-1, :d])
    return _descend(work, moved, work[-2, :d], work[-1, :d])


@routine
def _proved_negative(y: Complexes, size: float, v: Complexes, w: Complexes) -> bool:
    n, d, value = len(y), len(w), 0.0
    for i in range(n):
        total = 0j
        for k in range(n):
            total += y[i, k] * (v[k // d] * w[k % d])
        value += ((v[i // d] * w[i % d]).conjugate() * total).real
    norm = _inner(v, v) * _inner(w, w)
    return norm > 0.5 and value < -SEARCH_ERROR * (n * n + 5 * n + 1) * size * norm


@routine
def _search(
    y: Complexes, d: int, starts: Complexes, enough: float, best: Complexes, work: Complexes
) -> float:
    """Leaves v and then w in `best`. Stops early at a value below `enough`."""
    state, lowest = work[-3, : len(best)], math.inf
    v, w = state[:d], state[d:]
    for start in starts:
        for i in range(len(state)):
            state[i] = start[i]
        value = math.inf
        for _ in range(_MAX_ROUNDS):
            _reply(y, v, w, True, work)
            before, value = value, _reply(y, w, v, False, work)
            if value < enough or not before - value > _CONVERGED:
                break
        if value < lowest:
            lowest = value
            for i in range(len(state)):
                best[i] = state[i]
        if lowest < enough:
            break
    return lowest


@kernel
def search(
    d1: int,
    d2: int,
    starts: Complexes,
    enough: float,
    best: Complexes,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """Each start is a unit vector of the larger factor, then one of the smaller.

    `best` keeps the last matrix's state. With `enough` = -∞ every start runs to its end.
    """
    n, d = d1 * d2, max(d1, d2)
    y, work = np.empty((n, n), np.complex128), np.empty((d + 3, d1 + d2), np.complex128)
    lanes = np.empty(n * n * WIDTH)
    for row in rows:
        out[row], size, _ = load(data[row], d1, d2, tol, asymmetry, y)
        if out[row] != codes.OPEN:
            continue
        proved = positivity(y, n // d, size, 0.0, lanes)
        if proved.positive:
            out[row] = codes.POSITIVITY + codes.POSITIVE
        elif proved.copositive and proved.not_positive:
            out[row] = codes.POSITIVITY + codes.WITNESS
        if out[row] != codes.OPEN and enough > -math.inf:
            continue
        lowest = _search(y, d, starts, enough, best, work)
        if _proved_negative(y, size, best[:d], best[d:]):
            out[row] = codes.PROBE + codes.NOT_BLOCK_POSITIVE
        elif lowest > _CLEAR and proved.not_positive and proved.not_copositive:
            out[row] = codes.SEARCHED
