"""Guesses a sum of squares of any level, by a descent on a factor B of each block's Q = BB†.

A polynomial is a Hermitian matrix on the plain monomials, with each entry's two parts side by side.
Each cut that is asked about has one, called a side, which symmetries may cut into blocks. Let R be
the sum of the blocks' squares, and L(W) the polynomial of a matrix W. The descent lowers one of two
values:

- for a given matrix, the weighted squared norm of R - goal + lift;
- for a witness of a state ρ, ‖R - L(W)‖² + (tr Wρ + 1)², where L(W) is the nearest to R.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit_kernels.factors.lbfgs import (
    COUNT,
    FOUND,
    GRADIENT,
    POINT,
    RUNNING,
    STALLED,
    Memory,
    advance,
)
from fastwit_kernels.factors.tiles import across, dot, lanes_at, multiply, set_lanes
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import Floats, Rows, filled, width_of

_BETWEEN_TESTS = 8  # evaluations


class Sparse(NamedTuple):
    """A real matrix: for each e, it adds weights[e] times entry sources[e] to entry targets[e]."""

    targets: NDArray[np.uint32]
    sources: NDArray[np.uint32]
    weights: Floats


class Program(NamedTuple):
    """Where the squares of the blocks go."""

    # A row for each block: its order, that as padded, its columns, where its factor starts, where
    # its entries start, where its side starts, and whether it is plain.
    blocks: Rows
    keys: NDArray[np.uint32]  # by entry of a block: the real part to which it is added, in its side
    weights: Floats  # likewise
    sides: Rows  # a row for each of their blocks: where it starts, and its order
    metric: Floats  # the weight of each part of the residual
    left: Sparse  # L
    solve: Sparse  # from L†R to the coefficients of W. It is empty for a given matrix
    span: Sparse  # from those to W


class Task(NamedTuple):
    """What is to be found, and room to work in."""

    goal: Floats  # L of the given matrix, or else room for L(W)
    lift: Floats  # what the squares are to leave of the goal
    allowed: Floats  # if not empty: for each block in turn, a projector that its factor keeps to
    state: Floats  # a multiple of ρ
    pull: Floats  # the W that has the least L(W) among those with tr Wρ = 1, over that squared norm
    trace: float  # of `state`
    room: float  # the least eigenvalue that the remainder needs; for a witness, over the norm of W
    matrices: Floats  # rows for W, and for two intermediate values
    residual: Floats
    square: Floats  # room for one block
    slope: Floats  # likewise


@routine
def _clear(array: Floats) -> None:
    for at in range(len(array)):
        array[at] = 0.0


@routine
def _apply(
    targets: NDArray[np.uint32],
    sources: NDArray[np.uint32],
    weights: Floats,
    given: Floats,
    out: Floats,
) -> None:
    _clear(out)
    for e in range(len(targets)):
        out[targets[e]] += weights[e] * given[sources[e]]


@routine
def _add_squares(program: Program, task: Task, x: Floats, with_plain: bool) -> None:
    """Forms R in `residual`. It adds up the upper triangle of each Q, and then mirrors that."""
    total, square, keys, weights, one = (
        task.residual,
        task.square,
        program.keys,
        program.weights,
        np.uint32(1),
    )
    _clear(total)
    for block in program.blocks:
        n, pad, columns, start, entries, side, is_plain = (
            block[0],
            block[1],
            block[2],
            block[3],
            block[4],
            block[5],
            block[6],
        )
        if is_plain and not with_plain:
            continue
        own = total[side:]
        multiply(x[start:], (1, 2 * pad, pad), x[start:], (n, columns, pad), True, square)
        for p in range(n):
            square[2 * p * pad + p] *= 0.5
            for q in range(p, n):
                e, at = np.uintp(entries + p * n + q), np.uintp(2 * p * pad + q)
                own[keys[e]] += weights[e] * square[at]
                own[keys[e] + one] += weights[e] * square[at + np.uintp(pad)]
    for side in program.sides:
        own, n = total[side[0] :], side[1]
        for p in range(n):
            for q in range(p, n):
                above, below = np.uintp(2 * (p * n + q)), np.uintp(2 * (q * n + p))
                re, im = own[above] + own[below], own[above + one] - own[below + one]
                own[above], own[above + one], own[below], own[below + one] = re, im, re, -im


@routine
def _pull_back(program: Program, task: Task, x: Floats, gradient: Floats) -> None:
    """Forms the gradient, from the weighted residual."""
    square, keys, weights, one, done = task.square, program.keys, program.weights, np.uint32(1), 0
    for block in program.blocks:
        n, pad, columns, start, entries, side = (
            block[0],
            block[1],
            block[2],
            block[3],
            block[4],
            block[5],
        )
        own = task.residual[side:]
        for p in range(n):
            for q in range(n - n % width_of(x), pad, width_of(x)):  # the padding
                set_lanes(square, 2 * p * pad + q, filled(x, 0.0))
                set_lanes(square, (2 * p + 1) * pad + q, filled(x, 0.0))
            for q in range(n):
                e, at = np.uintp(entries + p * n + q), np.uintp(2 * p * pad + q)
                square[at] = weights[e] * own[keys[e]]
                square[at + np.uintp(pad)] = weights[e] * own[keys[e] + one]
        strides, shape, out = (2 * pad, 1, pad), (columns, n, pad), gradient[start:]
        multiply(x[start:], strides, square, shape, False, task.slope if len(task.allowed) else out)
        if len(task.allowed):
            multiply(task.slope, strides, task.allowed[done:], shape, False, out)
            done += 2 * n * pad


@routine
def _evaluate(program: Program, task: Task, x: Floats, gradient: Floats) -> float:
    """Returns a quarter of the value, of which `gradient` is then the gradient."""
    residual, left, solve, span = task.residual, program.left, program.solve, program.span
    w, first, second, miss = task.matrices[0], task.matrices[1], task.matrices[2], 0.0
    _add_squares(program, task, x, True)
    if len(solve.weights):
        _apply(left.sources, left.targets, left.weights, residual, first)
        _apply(solve.targets, solve.sources, solve.weights, first, second)
        _apply(span.targets, span.sources, span.weights, second, w)
        miss = dot(w, task.state) + 1.0
        # L(pull) has the norm 1, and is at right angles to R - L(W). So the value is a squared
        # norm.
        for at in range(0, len(w), width_of(w)):
            set_lanes(first, at, lanes_at(w, at) - miss * lanes_at(task.pull, at))
        _apply(left.targets, left.sources, left.weights, first, task.goal)
    value = filled(x, 0.0)
    for at in range(0, len(residual), width_of(x)):
        part = lanes_at(residual, at) - lanes_at(task.goal, at) + lanes_at(task.lift, at)
        set_lanes(residual, at, part * lanes_at(program.metric, at))
        value = value + part * lanes_at(residual, at)
    _pull_back(program, task, x, gradient)
    return across(value, x) / 4.0


@routine
def _seems_positive(m: Floats, n: int, floor: float) -> bool:
    """Tells whether a side's matrix has no eigenvalue below the floor. It overwrites the matrix."""
    for k in range(n):
        top, pivot = m[2 * k * n :], m[2 * (k * n + k)] - floor
        if not pivot > 0.0:
            return False
        for i in range(k + 1, n):
            row, re, im = m[2 * i * n :], top[2 * i] / pivot, top[2 * i + 1] / pivot
            for j in range(i, n):
                a, b = np.uintp(2 * j), np.uintp(2 * j + 1)
                row[a] -= re * top[a] + im * top[b]
                row[b] -= re * top[b] - im * top[a]
    return True


@routine
def _is_promising(program: Program, task: Task, x: Floats) -> bool:
    """Tells whether the blocks that are not plain leave a remainder with room."""
    floor, left, w = task.room, program.left, task.matrices[0]
    if len(program.solve.weights):  # the witness is W - tI, for any t above its expectation
        floor = dot(w, task.state) / task.trace + task.room * np.sqrt(dot(w, w))
        _apply(left.targets, left.sources, left.weights, w, task.goal)
    _add_squares(program, task, x, False)
    for at in range(len(task.residual)):
        task.residual[at] = task.goal[at] - task.residual[at]
    for side in program.sides:  # noqa: SIM110, as Numba compiles no generator
        if not _seems_positive(task.residual[side[0] :], side[1], floor):
            return False
    return True


@kernel
def descend(program: Program, task: Task, memory: Memory, until: int) -> int:
    """Goes on to this count of evaluations. Returns RUNNING, FOUND or STALLED."""
    x, gradient = memory.vectors[POINT], memory.vectors[GRADIENT]
    while memory.numbers[COUNT] < until:
        value = _evaluate(program, task, x, gradient)
        if (memory.numbers[COUNT] + 1) % _BETWEEN_TESTS == 0 and _is_promising(program, task, x):
            return FOUND
        if not advance(memory, value):
            return STALLED
    return RUNNING
