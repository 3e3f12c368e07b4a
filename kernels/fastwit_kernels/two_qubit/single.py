"""One two-qubit matrix of doubles at a time, for compiled code, by the kernels of a batch."""

import math

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.jit import inline, kernel
from fastwit_kernels.lanes import Doubles, frozen, opaque
from fastwit_kernels.rounding import SMALLEST, U
from fastwit_kernels.two_qubit.minimum import enclose
from fastwit_kernels.two_qubit.stages import careful_cone, double_double, quick_cone


@inline
def _is_standard_arithmetic() -> bool:
    """The test of rounding.py, in a form that the compiler must leave to each call."""
    least, one = opaque(SMALLEST), opaque(1.0)
    return opaque(least + least) > 0.0 and opaque(one + U) == 1.0 == opaque(one - U / 2)


@kernel
def verdict_of_row(data: Doubles, tol: float) -> int:
    """Returns the verdict on a row of 32 doubles, which may be `tol` from Hermitian."""
    if not _is_standard_arithmetic():
        return codes.UNDECIDED
    rows, found = np.zeros(1, np.intp), np.empty(1, np.uint8)
    quick_cone(frozen(data), rows, tol, tol, found)
    if found[0] == codes.OPEN:
        careful_cone(frozen(data), rows, tol, tol, found)
    if found[0] == codes.OPEN:
        double_double(frozen(data), rows, tol, tol, found)
    return found[0] & codes.VERDICT_MASK


@kernel
def minimum_of_row(data: Doubles, asymmetry: float, width: float) -> tuple[float, float]:
    """Returns the ends of μ for such a row, or -∞ and ∞."""
    if _is_standard_arithmetic():
        out = np.empty((9, 1))
        enclose(frozen(data), np.zeros(1, np.intp), asymmetry, width, out)
        if out[0, 0] == codes.POSITIVITY + codes.POSITIVE:  # the zero matrix
            return 0.0, 0.0
        if out[0, 0] == codes.OPEN and out[1, 0] > -math.inf:
            return out[1, 0], out[2, 0]
    return -math.inf, math.inf
