"""Guesses a split X = P + Σ L(Q), by a descent with momentum on factors of P and of each Q.

With P = FF† + δI and Q = GG†, it lowers the norm of the residual R = Y - P - Σ L(Q). The margin δ
shrinks from step to step. No proof depends on anything here: remainder.py tests the guess.
"""

from typing import NamedTuple

from fastwit_kernels.elimination import place
from fastwit_kernels.jit import allocating, inline, routine
from fastwit_kernels.lanes import WIDTH, Floats, Lanes, Mask, filled, read, select, sqrt, write
from fastwit_kernels.matrices.products import gram, product
from fastwit_kernels.matrices.storage import (
    Complexes,
    add_to_diagonal,
    extent,
    get,
    put,
    stride,
    trace_of,
    unpack,
    zeroed_like,
)
from fastwit_kernels.splits.remainder import Maps, Parts, form_rest, new_parts, subtract_image
from fastwit_kernels.vectors import larger, smaller

# Adding and subtracting it keeps a dying velocity from turning subnormal and slow.
_FLUSH = 2.0**-20


class Descent(NamedTuple):
    """The settings of a descent."""

    start: Complexes  # the factor of P, then that of each Q, for an X whose trace is its order
    rates: Floats  # for each of them. Their precision is that of the whole descent
    momenta: tuple[float, float]  # at first, and at last
    shift: float  # δ at first, over the mean of the diagonal
    in_turn: bool  # the others see where P's factor went: quicker, but unstable with much momentum
    steps: int
    held: int = 0  # how many rows of each factor stay as they start, counted from the first
    lag: float = 10.0  # between its two values, the momentum is 1 - lag/step


class Work(NamedTuple):
    parts: Parts
    rank: int
    fitted: Floats  # FF†, packed
    full: Floats
    factors: Floats  # a row for P, and one for each Q
    velocities: Floats
    slope: Floats
    paces: Floats  # each lane's own factor on the rates


@allocating
def new_work(descent: Descent) -> Work:
    (count, n, rank), like = descent.start.shape, descent.rates
    one, parts = 2 * n * stride(rank), new_parts(like, n, count - 1)
    factors = zeroed_like(like, count * one).reshape(count, -1)
    velocities = zeroed_like(like, count * one).reshape(count, -1)
    fitted, full = zeroed_like(like, n * n), zeroed_like(like, 2 * n * stride(n))
    slope, paces = zeroed_like(like, one), zeroed_like(like, 1)
    return Work(parts, rank, fitted, full, factors, velocities, slope, paces)


@routine
def form_parts(work: Work, maps: Maps) -> None:
    """Forms each Q from its factor, and then what they leave of Y."""
    for index in range(len(work.parts.squares)):
        gram(work.factors[index + 1], work.parts.n, work.rank, work.parts.squares[index])
    form_rest(work.parts, maps)


@routine
def _move(work: Work, index: int, packed: Floats, rate: Lanes, momentum: Lanes, held: int) -> Lanes:
    """Moves one factor. The result is negative if its velocity has turned right round."""
    factor, velocity, n = work.factors[index], work.velocities[index], work.parts.n
    unpack(packed, n, work.full)
    product(work.full, factor, n, work.rank, work.slope)
    turn = filled(factor, 0.0)
    for at in range(2 * WIDTH * held * stride(work.rank), extent(factor), WIDTH):
        moved = (_FLUSH + momentum * read(velocity, at) + rate * read(work.slope, at)) - _FLUSH
        turn = turn + read(velocity, at) * (moved + 0.5 * read(velocity, at))
        write(velocity, at, moved)
        write(factor, at, read(factor, at) + moved)
    return turn


@routine
def _residual(work: Work, shift: Lanes) -> None:
    """Forms R in `scratch`."""
    n, _, _, rest, scratch = work.parts
    if work.rank < n:  # narrow factors take the δ that fits best
        shift = (trace_of(rest, n) - trace_of(work.fitted, n)) / n
    for at in range(0, extent(rest), WIDTH):
        write(scratch, at, read(rest, at) - read(work.fitted, at))
    add_to_diagonal(scratch, n, -shift)


@inline
def margin_at(work: Work, descent: Descent, step: Lanes) -> Lanes:
    """Returns δ."""
    mean = trace_of(work.parts.y, work.parts.n) / work.parts.n
    return mean * smaller(50.0 / (step * step), filled(work.paces, descent.shift))


@routine
def misfit(work: Work) -> Lanes:
    """Returns about the squared norm of the R that the last step saw."""
    square = filled(work.paces, 0.0)
    for at in range(0, extent(work.fitted), WIDTH):
        square = square + read(work.parts.scratch, at) * read(work.parts.scratch, at)
    return square


@routine
def descend(work: Work, maps: Maps, descent: Descent, step: Lanes) -> None:
    """Takes one step, after `form_parts`. Each lane has its own count, which is 0 if it is idle."""
    n, y, _, rest, scratch = work.parts
    busy, shift = step > 0.0, margin_at(work, descent, step)
    least, most = filled(y, descent.momenta[0]), filled(y, descent.momenta[1])
    momentum = select(busy, larger(smaller(1.0 - descent.lag / step, most), least), 0.0)
    pace = select(busy, read(work.paces, 0), 0.0)
    _residual(work, shift)
    turn = _move(work, 0, scratch, descent.rates[0] * pace, momentum, descent.held)
    gram(work.factors[0], n, work.rank, work.fitted)
    if descent.in_turn:
        _residual(work, shift)
    for index in range(1, len(maps.ends)):
        for at in range(0, extent(rest), WIDTH):
            write(rest, at, filled(y, 0.0))
        subtract_image(maps, index - 1, scratch, rest)
        turn = turn + _move(work, index, rest, -descent.rates[index] * pace, momentum, descent.held)
    # Steps shorten where they overshoot, and otherwise lengthen.
    longer = smaller(1.03 * pace, n / trace_of(y, n))
    write(work.paces, 0, select(turn < 0.0, 0.7 * pace, longer))


@routine
def begin(work: Work, start: Complexes, fresh: Mask) -> Mask:
    """Starts the lanes that have a `fresh` matrix in parts.y.

    Returns those whose trace is not positive, and which therefore have no split.
    """
    n, y = work.parts.n, work.parts.y
    trace, spread = trace_of(y, n), filled(y, 0.0)
    for at in range(0, extent(y), WIDTH):
        spread = spread + 2.0 * read(y, at) * read(y, at)
        write(work.fitted, at, select(fresh, 0.0, read(work.fitted, at)))
    root = sqrt(abs(trace) / n)
    for i in range(n):  # exact for a square start, which is diagonal; a narrow one is tiny
        at, entry = place(n, i, i), root * start[0, i, i % work.rank].real
        spread = spread - read(y, at) * read(y, at)
        write(work.fitted, at, select(fresh, entry * entry, read(work.fitted, at)))
    pace = n / trace
    if work.rank == n:  # a spectrum that is spread out needs shorter steps
        pace = smaller(trace / abs(spread - trace * trace / n), pace)
    write(work.paces, 0, select(fresh, pace, read(work.paces, 0)))
    for index in range(len(start)):
        factor, velocity = work.factors[index], work.velocities[index]
        for i in range(n):
            for j in range(work.rank):
                at, z = i * stride(work.rank) + j, start[index, i, j]
                re, im = get(factor, at)
                put(
                    factor, at, (select(fresh, root * z.real, re), select(fresh, root * z.imag, im))
                )
        for at in range(0, extent(velocity), WIDTH):
            write(velocity, at, select(fresh, 0.0, read(velocity, at)))
    return fresh & ~(trace > 0.0)
