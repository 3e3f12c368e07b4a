"""Two-qubit verdicts and μ for your own compiled loops. Call these inside a `numba.njit` function.

They run the kernels of `screen` and `min_local_value`, under the same error bounds, also in a
function with `parallel=True`, `fastmath=True` or `cache=True`. They raise no error for a bad value,
since a parallel loop could lose it. On a thread that flushes subnormal numbers to zero, or rounds
otherwise than to nearest, they prove nothing.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload
from numpy.typing import NDArray

from fastwit.engine.minimum.ends import USUAL_WIDTH
from fastwit.exact.rationals import nearest_double
from fastwit.numbers.number import DOUBLE_TOL
from fastwit_kernels.jit import for_callers
from fastwit_kernels.two_qubit.single import minimum_of_row, verdict_of_row

__all__ = ["min_local_value", "verdict"]

_TOL, _WIDTH = nearest_double(DOUBLE_TOL), nearest_double(USUAL_WIDTH.floor)


def _require_doubles(h: Any) -> None:
    """Other types have other default tolerances, so they are refused when the caller compiles."""


@overload(_require_doubles)
def _when_compiling(h: Any) -> Any:
    is_matrix = isinstance(h, types.Array) and h.ndim == 2
    if not (is_matrix and h.dtype in (types.float64, types.complex128)):
        raise TypingError(f"fastwit.jit takes one 4 x 4 array of float64 or complex128, not {h}")
    return _require_doubles


@for_callers
def _as_row(h: NDArray[Any]) -> NDArray[np.float64]:
    """Returns a matrix as the kernels read it. One of another shape becomes one that is invalid."""
    _require_doubles(h)
    row = np.empty((1, 32))
    if h.shape != (4, 4):
        row[:] = math.nan
        return row
    for i in range(4):
        for j in range(4):
            row[0, 8 * i + 2 * j], row[0, 8 * i + 2 * j + 1] = h[i, j].real, h[i, j].imag
    return row


@for_callers
def verdict(h: NDArray[Any]) -> int:
    """Decides one 4 x 4 array of doubles or complex doubles, under the default `tol` of 2^-40.

    Args:
        h: The matrix of two qubits.

    Returns:
        The value of its `Verdict`. That is UNDECIDED where only the exact path of `check` could
        tell, and INVALID if the matrix is not finite, not Hermitian or not 4 x 4.
    """
    return verdict_of_row(_as_row(h), _TOL)


@for_callers
def min_local_value(h: NDArray[Any]) -> tuple[float, float]:
    """Encloses μ, the least expectation in a product state, of one such array.

    Args:
        h: The matrix of two qubits.

    Returns:
        The proved lower and upper end, within 1e-10 of its largest entry. They are -∞ and ∞ if
        floats prove none, or if the matrix is invalid.
    """
    return minimum_of_row(_as_row(h), _TOL, _WIDTH)
