"""The steps of alternating.py for one product of two factors, several times quicker.

The expectation of v⊗w is bilinear in the packed entries of vv† and ww†. So a real table of n²
numbers takes either of those to the small matrix that it leaves on the other factor. It only
guesses.
"""

from typing import NamedTuple

from fastwit_kernels.elimination import place
from fastwit_kernels.jit import allocating, inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, Mask, read, select, splat, sqrt, write
from fastwit_kernels.matrices.storage import (
    get,
    mixed,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    zero,
    zeroed,
)


class Pair(NamedTuple):
    first: int  # the dimensions of the factors
    second: int
    table: Doubles  # [packed entry of the first factor, packed entry of the second]
    outer: Doubles  # one factor's vv†, packed, and doubled off the diagonal
    small: Doubles  # what that leaves on the other factor, packed
    slope: Doubles


@allocating
def new_pair(first: int, second: int) -> Pair:
    d = max(first, second)
    return Pair(
        first, second, zeroed((first * second) ** 2), zeroed(d * d), zeroed(d * d), zeroed(2 * d)
    )


@routine
def fill_table(pair: Pair, full: Doubles) -> None:
    d1, d2, table = pair.first, pair.second, pair.table
    row = stride(d1 * d2)
    for i in range(d1):
        for k in range(i, d1):
            corner, re, im = (
                (i * row + k) * d2,
                place(d1, i, k) * d2 * d2,
                place(d1, k, i) * d2 * d2,
            )
            for j in range(d2):
                for m in range(j, d2):
                    a, b = get(full, corner + j * row + m), get(full, corner + m * row + j)
                    # On a diagonal, the real part is written last and stays.
                    write(table, im + place(d2, m, j), 0.5 * (b[0] - a[0]))
                    write(table, im + place(d2, j, m), 0.5 * (a[1] + b[1]))
                    write(table, re + place(d2, m, j), 0.5 * (a[1] - b[1]))
                    write(table, re + place(d2, j, m), 0.5 * (a[0] + b[0]))


@inline
def best_turn(
    value: Lanes, curvature: Lanes, square: Lanes, active: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    """Finds the lowest unit vector in the span of ψ and its gradient s.

    It takes <ψ|Y|ψ>, <s|Y|s> and <s|s>. It returns the weights of ψ and of s, and the new value.
    """
    gap = 0.5 * (curvature / square - value)
    root, moves = sqrt(gap * gap + square), active & (square > 2.0**-90)
    inverse = 1.0 / sqrt((gap + root) * (gap + root) + square)
    keep, add = select(moves, (gap + root) * inverse, 1.0), select(moves, -inverse, 0.0)
    return keep, add, select(moves, value + gap - root, value)


@inline
def _reduce(pair: Pair, vectors: Doubles, f: int, d: int, other: int) -> None:
    """Fills `small` with what the other factor's vector leaves on factor f."""
    start, along, across = (0, 1, d * d) if f else (d, other * other, 1)
    for j in range(other):
        w = get(vectors, start + j)
        write(pair.outer, place(other, j, j), w[0] * w[0] + w[1] * w[1])
        for m in range(j + 1, other):
            z = plus_conjugate_product(zero(), (w[0] + w[0], w[1] + w[1]), get(vectors, start + m))
            write(pair.outer, place(other, j, m), z[0])
            write(pair.outer, place(other, m, j), z[1])
    for p in range(0, d * d, 4):  # four at a time, so that no sum waits for the one before
        q, r, s = min(p + 1, d * d - 1), min(p + 2, d * d - 1), min(p + 3, d * d - 1)
        a, b, c, e = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for entry in range(other * other):
            weight, at = read(pair.outer, entry * WIDTH), entry * across
            a = a + weight * read(pair.table, (at + p * along) * WIDTH)
            b = b + weight * read(pair.table, (at + q * along) * WIDTH)
            c = c + weight * read(pair.table, (at + r * along) * WIDTH)
            e = e + weight * read(pair.table, (at + s * along) * WIDTH)
        write(pair.small, p * WIDTH, a)
        write(pair.small, q * WIDTH, b)
        write(pair.small, r * WIDTH, c)
        write(pair.small, s * WIDTH, e)


@inline
def _step(
    pair: Pair, vectors: Doubles, f: int, d: int, other: int, active: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    """Returns the value before and after the step, and the squared length of the gradient."""
    start = other if f else 0
    small, along, length = pair.small, splat(0.0), splat(0.0)
    _reduce(pair, vectors, f, d, other)
    for i in range(d):
        v, diagonal = get(vectors, start + i), read(small, place(d, i, i))
        z = diagonal * v[0], diagonal * v[1]
        for k in range(i):
            entry = read(small, place(d, k, i)), read(small, place(d, i, k))
            z = plus_conjugate_product(z, get(vectors, start + k), entry)
        for k in range(i + 1, d):
            entry = read(small, place(d, i, k)), read(small, place(d, k, i))
            z = plus_product(z, get(vectors, start + k), entry)
        put(pair.slope, i, z)
        along, length = along + (z[0] * v[0] + z[1] * v[1]), length + (v[0] * v[0] + v[1] * v[1])
    value, square, curvature = along / length, splat(0.0), splat(0.0)
    for i in range(d):
        s = mixed(splat(1.0), get(pair.slope, i), -value, get(vectors, start + i))
        put(pair.slope, i, s)
        size, z = s[0] * s[0] + s[1] * s[1], zero()
        for k in range(i):
            entry = read(small, place(d, k, i)), read(small, place(d, i, k))
            z = plus_conjugate_product(z, get(pair.slope, k), entry)
        own = size * read(small, place(d, i, i)) + 2.0 * (s[0] * z[0] + s[1] * z[1])
        square, curvature = square + size, curvature + own
    keep, add, lowered = best_turn(value, curvature, square, active)
    for i in range(d):
        put(vectors, start + i, mixed(keep, get(vectors, start + i), add, get(pair.slope, i)))
    return value, lowered, square


@inline
def _sweep(
    pair: Pair, vectors: Doubles, d1: int, d2: int, active: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    before, _, first = _step(pair, vectors, 0, d1, d2, active)
    _, after, second = _step(pair, vectors, 1, d2, d1, active)
    return before, after, first + second


@routine
def sweep_pair(pair: Pair, vectors: Doubles, active: Mask) -> tuple[Lanes, Lanes, Lanes]:
    """Moves each factor once. Returns the value before and after, and the squared gradient."""
    # Loops of two or three turns are mostly overhead, unless the compiler knows their length.
    if pair.first == 3 and pair.second == 3:
        return _sweep(pair, vectors, 3, 3, active)
    if pair.first == 3 and pair.second == 2:
        return _sweep(pair, vectors, 3, 2, active)
    return _sweep(pair, vectors, pair.first, pair.second, active)
