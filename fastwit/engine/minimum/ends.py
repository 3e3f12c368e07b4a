"""The two ends of μ: how near they are to be, and the forms in which they are found."""

from typing import Any, NamedTuple

from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.exact.matrix import ExactMatrix, Products
from fastwit_kernels.lanes import Doubles


class Width(NamedTuple):
    """How narrow an enclosure is to be: within the larger of these two."""

    relative: mpq  # as a share of |μ|
    floor: mpq  # as a share of the largest part of an entry

    def around(self, value: mpq, x: ExactMatrix) -> mpq:
        """Returns the gap to aim at, for a μ near `value`. It is half of what was asked."""
        return max(self.relative * abs(value), self.floor * x.scale) / 2


USUAL_WIDTH = Width(mpq(0), mpq(1, 2**34))  # kernels can prove this
# The exact path aims at half of the usual width, and its ends may come twice as near again.
SINGLE_WIDTH = Width(mpq(0), USUAL_WIDTH.floor / 4)  # of the kernel, by default, for one matrix
FULL_WIDTH = Width(mpq(1, 2**56), mpq(1, 2**128))  # all that a double can show


class Enclosure(NamedTuple):
    """Proved ends, with lower <= μ <= upper."""

    lower: mpq
    upper: mpq
    state: Products  # attains the upper end


class Ends(NamedTuple):
    """Proved ends of μ for each matrix of a chunk."""

    lower: Doubles  # -∞ where the kernel has proved nothing, which leaves the row to the exact path
    upper: Doubles
    # The vectors that attain the upper ends, by [matrix, term, component], with the factors in
    # turn.
    # For two qubits, whose vectors would take longer to form than μ, their two Bloch vectors.
    states: NDArray[Any]
