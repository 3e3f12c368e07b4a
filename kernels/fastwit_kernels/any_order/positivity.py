"""Whether X - tI and its partial transpose are positive, in one elimination of four lanes.

Take B to include |t|. A row of Y - X sums to at most 2√2(n - 1)UB + 4UB, and shifting the diagonal
adds 2UB: less than (3n + 4)UB. The elimination adds e = (2n + 1)√2 U tr A (elimination.py). A shift
above their sum proves positivity by success, and its absence by failure.
"""

from typing import NamedTuple

import numpy as np

from fastwit_kernels.any_order.loading import Complexes
from fastwit_kernels.elimination import eliminates, place
from fastwit_kernels.jit import routine
from fastwit_kernels.lanes import WIDTH, Doubles, read, select, write
from fastwit_kernels.rounding import U
from fastwit_kernels.vectors import holds_in

POSITIVITY_ERROR = 1.6 * U

_SIGNS = np.resize([-1.0, 1.0], WIDTH)
_TRANSPOSED = np.resize([0.0, 0.0, 1.0, 1.0], WIDTH)


class Positivity(NamedTuple):
    """What is proved."""

    positive: bool
    not_positive: bool
    copositive: bool
    not_copositive: bool


@routine
def positivity(y: Complexes, last: int, size: float, t: float, work: Doubles) -> Positivity:
    """`last` is the dimension of the second factor."""
    n, trace = len(y), 0.0
    for i in range(n):
        trace += abs(y[i, i].real - t)
    margin = POSITIVITY_ERROR * ((2 * n + 1) * trace + (2 * n + 3) * (size + abs(t)))
    transposed = read(_TRANSPOSED, 0) > 0.0
    for i in range(n):
        write(work, place(n, i, i), (y[i, i].real - t) + margin * read(_SIGNS, 0))
    for block in range(0, n, last):
        for other in range(block, n, last):
            for a in range(last):
                for b in range(a + 1 if other == block else 0, last):
                    i, j = block + a, other + b
                    plain, mirrored = y[i, j], y[block + b, other + a]
                    write(work, place(n, i, j), select(transposed, mirrored.real, plain.real))
                    write(work, place(n, j, i), select(transposed, mirrored.imag, plain.imag))
    done = eliminates(work, n)
    return Positivity(
        holds_in(done, 0), not holds_in(done, 1), holds_in(done, 2), not holds_in(done, 3)
    )
