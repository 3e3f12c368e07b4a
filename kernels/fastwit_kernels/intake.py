"""Scaling by powers of two, and the input checks, for matrices of any order."""

import sys
from typing import TypeAlias

from fastwit_kernels import codes
from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, Mask, binade, select
from fastwit_kernels.rounding import SMALLEST, U, power_of_two
from fastwit_kernels.vectors import larger

Scaling: TypeAlias = tuple[Lanes, Lanes]

# The asymmetry has one rounding and its limit three. Underflow cannot matter: callers allow an
# asymmetry of at least 2^-41, or pass integers, or a matrix that is exactly Hermitian.
ASYMMETRY_ERROR = 8 * U
TRACE_ERROR = 2.0**-30

_LARGEST = sys.float_info.max
_UP, _DOWN = power_of_two(600), power_of_two(-600)


@inline
def power_of_two_scaling(largest: Lanes) -> Scaling:
    """Two powers of two whose product, which may not be a double, takes `largest` to [1, 2)."""
    coarse = select(largest < 2.0**-500, _UP, select(largest > 2.0**500, _DOWN, 1.0))
    return coarse, 1.0 / binade(largest * coarse)


@inline
def unscaled(lower: Lanes, upper: Lanes, scaling: Scaling) -> tuple[Lanes, Lanes]:
    """An enclosure of μ in the caller's units.

    Undoing the scaling rounds only on underflow, by less than the step added here, or on overflow.
    As μ is at most a diagonal entry, the one overflow that would lose it is the upper end's to -∞.
    """
    coarse, fine = scaling
    lower, upper = lower / fine / coarse, upper / fine / coarse
    return lower - SMALLEST, larger(upper + SMALLEST, -_LARGEST)


@inline
def input_code(finite: Mask, zero: Mask, gap: Lanes, limit: Lanes) -> Lanes:
    """OPEN, or what the input alone settles. `gap` is the distance from the adjoint."""
    code = select(zero, codes.POSITIVITY + codes.POSITIVE, codes.OPEN)
    code = select(gap <= limit * (1.0 - ASYMMETRY_ERROR), code, codes.NEEDS_EXACT)
    return select(finite & (gap <= limit * (1.0 + ASYMMETRY_ERROR)), code, codes.INVALID)


@inline
def has_positive_trace(trace: Lanes, n: int, size: Lanes, tol: float) -> Mask:
    """Tells whether tr H > 0 is proved, given the trace of Y, which includes nε.

    All the roundings come to less than n(n + 8)UB, which is far below TRACE_ERROR times B.
    """
    return trace > size * (n * tol / (1.0 + tol) + TRACE_ERROR)
