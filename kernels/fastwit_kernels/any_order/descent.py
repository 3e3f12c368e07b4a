"""Guesses factors of P and of each Q for split.py, by a descent with momentum on the residual."""

import math
from typing import NamedTuple

from fastwit_kernels.any_order.loading import Complexes
from fastwit_kernels.any_order.products import gram, product
from fastwit_kernels.any_order.storage import (
    add_to_diagonal,
    pack_one,
    put_one,
    stride,
    trace_of,
    unpack,
)
from fastwit_kernels.elimination import place
from fastwit_kernels.jit import routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, Rows, read, select, splat, write
from fastwit_kernels.vectors import larger, smaller

# Adding and subtracting it keeps a dying velocity from turning subnormal and slow.
_FLUSH = 2.0**-20


class Maps(NamedTuple):
    """Map s adds weights[e] times entry sources[e] to entry targets[e], for e in its run."""

    ends: Rows  # of the runs, after a 0
    targets: Rows
    sources: Rows
    weights: Doubles  # each map is its own adjoint
    gain: float  # g


class Descent(NamedTuple):
    """It steers the guess. No proof depends on it."""

    start: Complexes  # the factor of P, then that of each Q, for an X whose trace is its order
    rates: Doubles  # for each of them
    momenta: tuple[float, float]  # at first, and at last
    shift: float  # δ at first, over the mean of the diagonal
    in_turn: bool  # the others see where P's factor went: quicker, but unstable with much momentum
    steps: int


class Work(NamedTuple):
    n: int
    rank: int
    y: Doubles  # these four are packed
    rest: Doubles  # P
    fitted: Doubles  # FF†, for P's own factor
    scratch: Doubles
    full: Doubles
    factors: Doubles  # a row for P, and one for each Q
    velocities: Doubles
    slope: Doubles
    paces: Doubles  # each lane's own factor on the rates


@routine
def subtract_image(maps: Maps, index: int, packed: Doubles, total: Doubles) -> None:
    for e in range(maps.ends[index], maps.ends[index + 1]):
        at, value = maps.targets[e] * WIDTH, read(packed, maps.sources[e] * WIDTH)
        write(total, at, read(total, at) - maps.weights[e] * value)


@routine
def _move(work: Work, index: int, packed: Doubles, rate: Lanes, momentum: Lanes) -> Lanes:
    """Gives a number that is negative if the velocity has turned right round."""
    factor, velocity = work.factors[index], work.velocities[index]
    unpack(packed, work.n, work.full)
    product(work.full, factor, work.n, work.rank, work.slope)
    turn = splat(0.0)
    for at in range(0, len(factor), WIDTH):
        moved = (_FLUSH + momentum * read(velocity, at) + rate * read(work.slope, at)) - _FLUSH
        turn = turn + read(velocity, at) * (moved + 0.5 * read(velocity, at))
        write(velocity, at, moved)
        write(factor, at, read(factor, at) + moved)
    return turn


@routine
def _residual(work: Work, shift: Lanes) -> Lanes:
    """Forms R = P - FF† - δI in `scratch`, and gives about its squared norm."""
    n, square = work.n, splat(0.0)
    if work.rank < n:  # narrow factors take the δ that fits best
        shift = (trace_of(work.rest, n) - trace_of(work.fitted, n)) / n
    for at in range(0, len(work.y), WIDTH):
        write(work.scratch, at, read(work.rest, at) - read(work.fitted, at))
    add_to_diagonal(work.scratch, n, -shift)
    for at in range(0, len(work.y), WIDTH):
        square = square + read(work.scratch, at) * read(work.scratch, at)
    return square


@routine
def descend(work: Work, maps: Maps, descent: Descent, step: Lanes) -> Lanes:
    """Aims at P = FF† + δI, with a δ that shrinks."""
    busy, mean = step > 0.0, trace_of(work.y, work.n) / work.n
    shift = mean * smaller(50.0 / (step * step), splat(descent.shift))
    least, most = splat(descent.momenta[0]), splat(descent.momenta[1])
    momentum = select(busy, larger(smaller(1.0 - 10.0 / step, most), least), 0.0)
    pace = select(busy, read(work.paces, 0), 0.0)
    square = _residual(work, shift)
    turn = _move(work, 0, work.scratch, descent.rates[0] * pace, momentum)
    gram(work.factors[0], work.n, work.rank, work.fitted)
    if descent.in_turn:
        _residual(work, shift)
    for index in range(1, len(maps.ends)):
        for at in range(0, len(work.y), WIDTH):
            write(work.rest, at, splat(0.0))
        subtract_image(maps, index - 1, work.scratch, work.rest)
        turn = turn + _move(work, index, work.rest, -descent.rates[index] * pace, momentum)
    # Steps shorten where they overshoot, and otherwise lengthen.
    write(work.paces, 0, select(turn < 0.0, 0.7 * pace, smaller(1.03 * pace, 1.0 / mean)))
    return square


@routine
def begin(work: Work, start: Complexes, y: Complexes, lane: int) -> bool:
    """False for a trace that no block-positive matrix has."""
    n, trace = work.n, 0.0
    for i in range(n):
        trace += y[i, i].real
    if not trace > 0.0:
        return False
    pack_one(y, work.y, lane)
    root, spread = math.sqrt(trace / n), -trace * trace / n
    for i in range(n):
        for j in range(n):
            spread += y[i, j].real * y[i, j].real + y[i, j].imag * y[i, j].imag
    # A spectrum that is spread out needs shorter steps. Narrow factors' rates allow for that.
    work.paces[lane] = min(n / trace, trace / abs(spread) if work.rank == n else math.inf)
    for at in range(lane, len(work.fitted), WIDTH):
        work.fitted[at] = 0.0
    for i in range(n):  # exact for a square start, which is diagonal; a narrow one is tiny
        work.fitted[place(n, i, i) + lane] = (root * start[0, i, i % work.rank].real) ** 2
    for index in range(len(start)):
        factor, velocity = work.factors[index], work.velocities[index]
        for i in range(n):
            for j in range(work.rank):
                put_one(factor, i * stride(work.rank) + j, lane, root * start[index, i, j])
                put_one(velocity, i * stride(work.rank) + j, lane, 0j)
    return True
