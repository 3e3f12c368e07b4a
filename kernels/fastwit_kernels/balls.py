"""Ball arithmetic on doubles: (middle, radius) stands for a real number within radius of middle.

A new radius is the spread of the exact operation plus U|middle| for its rounding. It is a sum of
non-negative terms with at most 7 roundings on any path, which the factor 1 + 16U more than undoes,
and the added 2^-400 covers underflow. Callers keep values far below overflow.
"""

import math
from typing import TypeAlias

from fastwit_kernels.jit import inline
from fastwit_kernels.rounding import U

Ball: TypeAlias = tuple[float, float]

ROUNDING_ERROR = U


@inline
def _rounded(middle: float, spread: float) -> Ball:
    return middle, (spread + ROUNDING_ERROR * abs(middle)) * (1.0 + 16 * U) + 2.0**-400


@inline
def add(a: Ball, b: Ball) -> Ball:
    return _rounded(a[0] + b[0], a[1] + b[1])


@inline
def subtract(a: Ball, b: Ball) -> Ball:
    return _rounded(a[0] - b[0], a[1] + b[1])


@inline
def multiply(a: Ball, b: Ball) -> Ball:
    return _rounded(a[0] * b[0], abs(a[0]) * b[1] + a[1] * (abs(b[0]) + b[1]))


@inline
def times(factor: float, a: Ball) -> Ball:
    return _rounded(factor * a[0], abs(factor) * a[1])


@inline
def square_root(a: Ball) -> Ball:
    """For a ball of positive numbers: |√x - √m| = |x - m| / (√x + √m) <= radius / √m."""
    root = math.sqrt(a[0])
    return _rounded(root, a[1] / root)


@inline
def is_positive(a: Ball) -> bool:
    return a[0] > a[1]


@inline
def is_negative(a: Ball) -> bool:
    return -a[0] > a[1]
