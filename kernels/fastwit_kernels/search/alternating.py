"""Lowers the expectation of ψ = Σ_a ⊗_f v_af, one factor at a time. It only guesses."""

import math
from typing import NamedTuple

from fastwit_kernels.elimination import times
from fastwit_kernels.jit import allocating, inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, Mask, Rows, any_lane, select, splat, sqrt
from fastwit_kernels.matrices.storage import (
    Complexes,
    get,
    mixed,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    unpack,
    zero,
    zeroed,
)
from fastwit_kernels.search.pairs import Pair, best_turn, fill_table, new_pair, sweep_pair
from fastwit_kernels.vectors import TINY

_CONVERGED = 2.0**-36


class Trial(NamedTuple):
    places: Rows  # as in search.Search
    terms: int
    components: int  # of one term's vectors together
    matrix: Doubles
    vectors: Doubles  # [term, component]
    slopes: Doubles  # likewise
    others: Doubles  # [term, i]: the product of the shares of ψ_i, but for one factor's
    psi: Doubles
    image: Doubles  # Yψ
    change: Doubles  # of ψ
    moved: Doubles  # Y times that
    pair: Pair  # for one term of two factors; otherwise its factors are 0


@allocating
def new_trial(places: Rows, terms: int, components: int) -> Trial:
    n = places.shape[1]
    short = zeroed(2 * terms * components), zeroed(2 * terms * components)
    long = zeroed(2 * terms * n), zeroed(2 * n), zeroed(2 * n), zeroed(2 * n), zeroed(2 * n)
    first = places[1, 0] * (len(places) == 2 and terms == 1)
    pair = new_pair(first, components - first if first else 0)
    return Trial(places, terms, components, zeroed(2 * n * stride(n)), *short, *long, pair)


@routine
def set_matrix(trial: Trial, packed: Doubles) -> None:
    unpack(packed, trial.places.shape[1], trial.matrix)
    fill_table(trial.pair, trial.matrix)


@routine
def set_state(trial: Trial, index: int, state: Complexes) -> None:
    """Puts a state, with a row for each term, into one lane."""
    for term in range(trial.terms):
        for c in range(trial.components):
            at = 2 * WIDTH * (term * trial.components + c) + index
            trial.vectors[at], trial.vectors[at + WIDTH] = state[term, c].real, state[term, c].imag


@routine
def get_state(trial: Trial, index: int, state: Complexes) -> None:
    for term in range(trial.terms):
        for c in range(trial.components):
            at = 2 * WIDTH * (term * trial.components + c) + index
            state[term, c] = complex(trial.vectors[at], trial.vectors[at + WIDTH])


@inline
def _span(trial: Trial, term: int, f: int) -> tuple[int, int]:
    """Where the term's vector of factor f begins and ends."""
    first = term * trial.components
    return first + trial.places[f, 0], first + trial.places[f, -1] + 1


@inline
def _inner(a: Doubles, b: Doubles, start: int, stop: int) -> Lanes:
    """Its real part."""
    re, im = zero()
    for i in range(start, stop):
        x, y = get(a, i), get(b, i)
        re, im = re + x[0] * y[0], im + x[1] * y[1]
    return re + im


@inline
def norm_of(trial: Trial, term: int, f: int) -> Lanes:
    """Squared."""
    return _inner(trial.vectors, trial.vectors, *_span(trial, term, f))


@inline
def _mix(p: Lanes, a: Doubles, q: Lanes, b: Doubles, start: int, stop: int) -> None:
    for i in range(start, stop):
        put(a, i, mixed(p, get(a, i), q, get(b, i)))


@routine
def _apply(matrix: Doubles, n: int, vector: Doubles, out: Doubles) -> None:
    """Three rows at a time, so that no sum waits for the one before."""
    for i in range(0, n, 3):
        j, k = min(i + 1, n - 1), min(i + 2, n - 1)
        a, b, c = zero(), zero(), zero()
        for column in range(n):
            z = get(vector, column)
            a = plus_product(a, get(matrix, i * stride(n) + column), z)
            b = plus_product(b, get(matrix, j * stride(n) + column), z)
            c = plus_product(c, get(matrix, k * stride(n) + column), z)
        put(out, i, a)
        put(out, j, b)
        put(out, k, c)


@routine
def _form_others(trial: Trial, f: int) -> None:
    factors, n = trial.places.shape
    for term in range(trial.terms):
        first = term * trial.components
        for i in range(n):
            z = get(trial.vectors, first + trial.places[int(f == 0), i])
            for g in range(1 + (f == 0), factors):
                if g != f:
                    z = plus_product(zero(), z, get(trial.vectors, first + trial.places[g, i]))
            put(trial.others, term * n + i, z)


@routine
def _combine(trial: Trial, f: int, vectors: Doubles, out: Doubles) -> None:
    """ψ, with these vectors for factor f."""
    n = trial.places.shape[1]
    for i in range(n):
        z = zero()
        for term in range(trial.terms):
            own = get(vectors, term * trial.components + trial.places[f, i])
            z = plus_product(z, own, get(trial.others, term * n + i))
        put(out, i, z)


@routine
def evaluate(trial: Trial) -> tuple[Lanes, Lanes]:
    """<ψ|Y|ψ> and <ψ|ψ>, afresh from the vectors. search.py bounds the error of the first."""
    n = trial.places.shape[1]
    _form_others(trial, 0)
    _combine(trial, 0, trial.vectors, trial.psi)
    _apply(trial.matrix, n, trial.psi, trial.image)
    return _inner(trial.psi, trial.image, 0, n), _inner(trial.psi, trial.psi, 0, n)


@routine
def _orthonormalise(trial: Trial, f: int, active: Mask) -> None:
    """For two factors: the terms' vectors of factor f. The other's change so as to keep ψ."""
    v = trial.vectors
    for term in range(trial.terms):
        own, partner = _span(trial, term, f), _span(trial, term, 1 - f)
        for back in range(trial.components, (term + 1) * trial.components, trial.components):
            overlap = zero()
            for i in range(own[0], own[1]):
                overlap = plus_conjugate_product(overlap, get(v, i), get(v, i - back))
            overlap = times(overlap, select(active, 1.0, 0.0))
            for i in range(own[0], own[1]):
                put(v, i, plus_product(get(v, i), times(overlap, splat(-1.0)), get(v, i - back)))
            for i in range(partner[0], partner[1]):
                put(v, i - back, plus_product(get(v, i - back), overlap, get(v, i)))
        length = select(active, sqrt(norm_of(trial, term, f) + TINY), 1.0)
        _mix(1.0 / length, v, splat(0.0), v, own[0], own[1])
        _mix(length, v, splat(0.0), v, partner[0], partner[1])


@routine
def _step(trial: Trial, f: int, active: Mask) -> tuple[Lanes, Lanes, Lanes]:
    """Moves the unit vector ψ to the best in its span with factor f's gradient.

    Returns its value before and after, and the squared length of that gradient.
    """
    n, along, length, square = trial.places.shape[1], splat(0.0), splat(0.0), splat(0.0)
    if trial.terms > 1:
        _orthonormalise(trial, 1 - f, active)
    _form_others(trial, f)
    for term in range(trial.terms):
        start, stop = _span(trial, term, f)
        for at in range(start, stop):
            put(trial.slopes, at, zero())
        for i in range(n):
            at, other = term * trial.components + trial.places[f, i], term * n + i
            slope = get(trial.slopes, at)
            slope = plus_conjugate_product(slope, get(trial.image, i), get(trial.others, other))
            put(trial.slopes, at, slope)
        along = along + _inner(trial.slopes, trial.vectors, start, stop)
        length = length + _inner(trial.vectors, trial.vectors, start, stop)
    # The value is found afresh, or an error in the length of ψ would grow from step to step.
    value = along / length
    for term in range(trial.terms):
        start, stop = _span(trial, term, f)
        _mix(splat(1.0), trial.slopes, -value, trial.vectors, start, stop)
        square = square + _inner(trial.slopes, trial.slopes, start, stop)
    _combine(trial, f, trial.slopes, trial.change)
    _apply(trial.matrix, n, trial.change, trial.moved)
    keep, add, lowered = best_turn(value, _inner(trial.change, trial.moved, 0, n), square, active)
    _mix(keep, trial.image, add, trial.moved, 0, n)
    for term in range(trial.terms):
        start, stop = _span(trial, term, f)
        _mix(keep, trial.vectors, add, trial.slopes, start, stop)
    return value, lowered, square


@routine
def _sweep(trial: Trial, active: Mask, is_first: bool) -> tuple[Lanes, Lanes, Lanes]:
    """Moves each factor once. Returns the value before and after, and the squared gradient."""
    if is_first:
        evaluate(trial)
    before, after, slope = splat(0.0), splat(0.0), splat(0.0)
    for f in range(len(trial.places)):
        value, after, square = _step(trial, f, active)
        before, slope = before if f else value, slope + square
    return before, after, slope


@routine
def improve(trial: Trial, active: Mask, sweeps: int, enough: float, flat: Lanes) -> Lanes:
    """Lowers a unit ψ in each active lane, and returns an estimate of its value.

    A lane stops at a value below `enough`, or once its squared gradient is below `flat`. With
    `flat` = 0 it stops once a sweep gains next to nothing. It then stays as it is, so no result
    depends on another lane.
    """
    value = splat(math.inf)
    for done in range(sweeps):
        if trial.pair.first:
            before, after, slope = sweep_pair(trial.pair, trial.vectors, active)
        else:
            before, after, slope = _sweep(trial, active, done == 0)
        gains = (before - after > _CONVERGED) | (flat > 0.0)
        value = select(active, after, value)
        active = active & (after > enough) & (slope > flat) & gains
        if not any_lane(active):
            break
    return value
