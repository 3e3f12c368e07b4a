"""Proves a state separable, by fitting Y' ≈ Σ zz† + δI after balancing, one state in each lane.

Each z = Σ_a ⊗_f v_af is unentangled by its form. The fit is a descent with momentum, and only
guesses. The proof is that a theorem covers the remainder E = X' - Σ zz†
(fastwit/exact/mixtures.py). Either test below also shows E positive definite, so that X is
separable with X' (balancing.py).

Errors, in Frobenius norm. Let there be M terms of k products of F factors, and let
T = k Σ_z Σ_a ‖⊗_f v_af‖², which is at least Σ|z|².

- Forming a z is off by (2√2(F - 1) + 2(k - 1))U times the sum of its products' norms. So the zz†
  are off by (6F + 4k)UT together.
- A part of Σ zz† is a sum of 2M products, which adds 2√2 MUT.
- The subtraction adds U‖E‖. The sums over the entries of E round too: its norm by less than
  n²U‖E‖, its trace by √n·nU‖E‖, and Σ_{x<y} |E_xy| by n·n²U‖E‖.

Let e be the first two, with the error of balancing. E is in the ball if √(n - 1)(‖E‖ + e) is below
tr E - √n e. It is diagonal enough if Σ_{x<y} |E_xy| + ne is below its least diagonal entry less e.
Adding 4n²U‖E‖ to e covers the third error, and the rounding of those two tests. All the vectors
together are kept below 2^20 in squared norm, and F <= 7, so nothing overflows, and underflow is
negligible. A NaN fails every test.
"""

import math
from typing import NamedTuple

import numpy as np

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
    lane,
    read,
    select,
    splat,
    sqrt,
    write,
)
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.products import gram, product
from fastwit_kernels.matrices.storage import (
    Complexes,
    add_to_diagonal,
    copy_lane,
    get,
    mixed,
    pack,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    trace_of,
    unpack,
    zero,
    zeroed,
)
from fastwit_kernels.rounding import U
from fastwit_kernels.states.balancing import balance
from fastwit_kernels.vectors import TINY, holds_in, larger, smaller

MIXTURE_ERROR = 1.1 * U

_PATIENCE = 128  # steps, after which a fit that has stalled is given up
_LEAST_ROOM = 2.0**-16  # a state with a lower eigenvalue is not tried: δ never gets so small


class Fit(NamedTuple):
    dims: Rows
    places: Rows  # [cut, f, i]: which component is factor f's share of z_i. Terms take cuts in turn
    starts: Complexes  # [term, product, component], for a state of trace n
    has_two_sides: bool  # whether the ball may serve; otherwise E must be fully separable
    steps: int


class Terms(NamedTuple):
    """The vectors are held conjugated, as `gram` takes them."""

    vectors: Doubles  # [term, product, component]
    velocities: Doubles  # likewise
    z: Doubles  # [i, term]
    images: Doubles  # likewise, of the residual times z
    slopes: Doubles  # [product, component], for one term


@routine
def _form_terms(plan: Fit, vectors: Doubles, z: Doubles) -> Lanes:
    """Forms each z, and returns T."""
    (count, products, components), (cuts, factors, n) = plan.starts.shape, plan.places.shape
    total = splat(0.0)
    for term in range(count):
        places = plan.places[term % cuts]
        for i in range(n):
            entry = zero()
            for first in range(term * products, (term + 1) * products):
                share = get(vectors, first * components + places[0, i])
                for f in range(1, factors):
                    share = plus_product(
                        zero(), share, get(vectors, first * components + places[f, i])
                    )
                entry = entry[0] + share[0], entry[1] + share[1]
                total = total + (share[0] * share[0] + share[1] * share[1])
            put(z, i * stride(count) + term, entry)
    return products * total


@routine
def _is_covered(plan: Fit, e: Doubles, known: Lanes, weight: Lanes) -> Mask:
    """Tells whether a theorem covers E. `known` is the error of balancing, and `weight` is T."""
    (count, products, _), (_, factors, n) = plan.starts.shape, plan.places.shape
    square, beside, least = splat(0.0), splat(0.0), read(e, 0)
    for i in range(n):
        diagonal = read(e, place(n, i, i))
        square, least = square + diagonal * diagonal, smaller(diagonal, least)
        for j in range(i + 1, n):
            re, im = read(e, place(n, i, j)), read(e, place(n, j, i))
            square = square + 2.0 * (re * re + im * im)
            if not plan.has_two_sides:
                beside = beside + sqrt(re * re + im * im)
    norm, own = sqrt(square), (3 * count + 6 * factors + 4 * products) * weight
    error = known + MIXTURE_ERROR * (own + 4 * n * n * norm)
    if plan.has_two_sides:
        return math.sqrt(n - 1) * (norm + error) < trace_of(e, n) - math.sqrt(n) * error
    return beside + (n + 1) * error < least


@routine
def _move(plan: Fit, terms: Terms, rate: Lanes, momentum: Lanes) -> None:
    """Moves each factor's vector along its gradient, over the squared norm of the other factors."""
    (count, products, components), (cuts, factors, n) = plan.starts.shape, plan.places.shape
    vectors, velocities, slopes = terms.vectors, terms.velocities, terms.slopes
    for term in range(count):
        places, start = plan.places[term % cuts], term * products * components
        for f in range(factors):
            low, high, square = places[f, 0], places[f, -1] + 1, splat(TINY)
            for first in range(0, products * components, components):
                for at in range(first + low, first + high):
                    put(slopes, at, zero())
                for i in range(n):
                    other = get(vectors, start + first + places[int(f == 0), i])
                    for g in range(1 + (f == 0), factors):
                        if g != f:
                            other = plus_product(
                                zero(), other, get(vectors, start + first + places[g, i])
                            )
                    image, at = get(terms.images, i * stride(count) + term), first + places[f, i]
                    put(slopes, at, plus_conjugate_product(get(slopes, at), image, other))
                    square = square + (other[0] * other[0] + other[1] * other[1])
            pace = rate * (high - low) / square
            for first in range(0, products * components, components):
                for at in range(first + low, first + high):
                    moved = mixed(momentum, get(velocities, start + at), pace, get(slopes, at))
                    put(velocities, start + at, moved)
    for at in range(0, len(vectors), WIDTH):
        write(vectors, at, read(vectors, at) + read(velocities, at))


@routine
def _squared_norm(array: Doubles) -> Lanes:
    total = splat(0.0)
    for at in range(0, len(array), WIDTH):
        total = total + read(array, at) * read(array, at)
    return total


@routine
def _begin(starts: Complexes, terms: Terms, fresh: Mask) -> None:
    for at, z in enumerate(starts.flat):
        (re, im), (dre, dim) = get(terms.vectors, at), get(terms.velocities, at)
        put(terms.vectors, at, (select(fresh, z.real, re), select(fresh, z.imag, im)))
        put(terms.velocities, at, (select(fresh, 0.0, dre), select(fresh, 0.0, dim)))


@routine
def _keep(vectors: Doubles, kept: Complexes) -> None:
    count, products, components = kept.shape
    for at in range(count * products * components):
        (re, im), term = get(vectors, at), at // (products * components)
        kept[term, at // components % products, at % components] = complex(
            lane(re, 0), -lane(im, 0)
        )


@kernel
def fit(
    plan: Fit,
    filters: Complexes,
    kept: Complexes,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """A state that is not proved separable stays open. A lane that is done takes the next state.

    `filters` and `kept` are empty, or there is a single row. They then get its filters, as for
    `balance`, and the vectors that prove it, in the shape of `plan.starts`.
    """
    (count, products, components), n = plan.starts.shape, plan.places.shape[2]
    moving = zeroed(2 * plan.starts.size), zeroed(2 * plan.starts.size)
    wide = zeroed(2 * n * stride(count)), zeroed(2 * n * stride(count))
    terms = Terms(*moving, *wide, zeroed(2 * products * components))
    y, e, waiting, full = zeroed(n * n), zeroed(n * n), zeroed(n * n), zeroed(2 * n * stride(n))
    steps, errors, waiting_errors, earlier = zeroed(1), zeroed(1), zeroed(1), zeroed(1)
    room, owners, taken = zeroed(n * n), np.zeros(WIDTH, np.intp), 0
    while True:
        for index in range(WIDTH):
            if steps[index] == 0 and taken < len(rows):
                if taken % WIDTH == 0:
                    size = load(data, rows, taken, n, tol, asymmetry, waiting).size
                    unpack(waiting, n, full)
                    error = balance(full, n, plan.dims, size, room, filters)
                    pack(full, n, waiting)
                    pack(full, n, e)
                    add_to_diagonal(e, n, splat(-_LEAST_ROOM))
                    write(waiting_errors, 0, select(eliminates(e, n), error, math.inf))
                copy_lane(waiting, taken % WIDTH, y, index)
                owners[index], errors[index] = rows[taken], waiting_errors[taken % WIDTH]
                steps[index], taken = 1, taken + 1
        step = read(steps, 0)
        if not any_lane(step > 0.0):
            return
        if any_lane(step == 1.0):
            _begin(plan.starts, terms, step == 1.0)
        weight = _form_terms(plan, terms.vectors, terms.z)
        gram(terms.z, n, count, e)
        for at in range(0, len(e), WIDTH):
            write(e, at, read(y, at) - read(e, at))
        sane = (_squared_norm(terms.vectors) < 2.0**20) & (read(errors, 0) < math.inf)
        proved = sane & _is_covered(plan, e, read(errors, 0), weight)
        if len(kept) and holds_in(proved, 0):
            _keep(terms.vectors, kept)
        add_to_diagonal(e, n, -smaller(60.0 / (step * step), splat(0.08)))
        unpack(e, n, full)
        product(full, terms.z, n, count, terms.images)
        momentum = larger(smaller(1.0 - 8.0 / step, splat(0.97)), splat(0.75))
        _move(plan, terms, select(step > 0.0, 0.35, 0.0), select(step > 0.0, momentum, 0.0))
        for index in range(WIDTH):
            done = int(steps[index])
            if done and holds_in(proved, index):
                out[owners[index]], steps[index] = codes.FIT + codes.SEPARABLE, 0
            elif done == plan.steps or not holds_in(sane, index):
                steps[index] = 0
            elif done:
                steps[index] += 1
                if 2 * done >= _PATIENCE and done & (done - 1) == 0:
                    # It has stalled if twice the steps have gained little.
                    square = lane(_squared_norm(e), index)
                    steps[index] *= done < _PATIENCE or square < 0.5 * earlier[index]
                    earlier[index] = square
