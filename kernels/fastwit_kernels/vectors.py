"""Small vectors and complex numbers of lanes, as tuples."""

from typing import TypeAlias

import fastwit_kernels.lowering  # noqa: F401 (registers lanes with Numba)
from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Lanes, Mask, Rows, lane, select, sqrt

Complex: TypeAlias = tuple[Lanes, Lanes]
Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]

# Keeps a divisor away from zero in guesses. No proof depends on it.
TINY = 2.0**-200


@inline
def larger(a: Lanes, b: Lanes) -> Lanes:
    """The maximum; b if either is NaN."""
    return select(a > b, a, b)


@inline
def smaller(a: Lanes, b: Lanes) -> Lanes:
    """The minimum; b if either is NaN."""
    return select(a < b, a, b)


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def scaled(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def plus_scaled(a: Vector, factor: Lanes, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def select_vector(mask: Mask, a: Vector, b: Vector) -> Vector:
    return select(mask, a[0], b[0]), select(mask, a[1], b[1]), select(mask, a[2], b[2])


@inline
def opposite_direction(a: Vector) -> Vector:
    """-a / |a|, and some unit vector for a = 0."""
    nudged = a[0], a[1], a[2] + TINY
    return scaled(-1.0 / sqrt(dot(nudged, nudged)), nudged)


@inline
def holds_in(mask: Mask, index: int) -> bool:
    return lane(select(mask, 1.0, 0.0), index) > 0.0


@inline
def scatter(out: Codes | Doubles, rows: Rows, first: int, values: Lanes) -> None:
    """Writes each lane to the row that it was gathered from."""
    if first + WIDTH <= len(rows):  # a constant count is unrolled
        for index in range(WIDTH):
            out[rows[first + index]] = lane(values, index)
    else:
        for index in range(len(rows) - first):
            out[rows[first + index]] = lane(values, index)
