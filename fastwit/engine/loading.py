"""Y, a scaled and rounded copy of X = H + εI, for the stages that take one matrix at a time.

It is what fastwit_kernels/matrices/loading.py forms, with the same errors: each part is at most B,
with 1 <= B < 514, and is off by 2UB, or by 4UB on the diagonal. The scaling is by a power of two,
and rounds only by underflow, which is negligible beside UB.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.sources import Rounded
from fastwit_kernels.rounding import U

LOADING_ERROR = 1.1 * U


class Loaded(NamedTuple):
    y: NDArray[np.complex128]  # Hermitian exactly
    size: float  # B
    exponent: int  # X is about Y·2^exponent

    @property
    def error(self) -> float:
        """Bounds ‖Y - X‖, in Frobenius norm, also for what `less` returns."""
        return (3 * len(self.y) + 4) * LOADING_ERROR * self.size

    def less(self, t: float) -> "Loaded":
        """Returns the copy of X - tI, with t in the units of Y. The bound covers one such shift."""
        return Loaded(self.y - t * np.eye(len(self.y)), self.size + abs(t), self.exponent)


def load(chunk: Rounded, row: int) -> Loaded:
    """For a matrix that is known to be valid."""
    mantissa, exponent = math.frexp(abs(chunk.data[row]).max())
    parts = np.ldexp(chunk.data[row], 1 - exponent).view(complex)
    given = parts.reshape(n := math.isqrt(len(parts)), n)
    epsilon = chunk.tol * 2 * mantissa
    return Loaded(
        (given + given.conj().T) / 2 + epsilon * np.eye(n), 2 * mantissa + epsilon, exponent - 1
    )
