"""The test of remainder.py, for one matrix of doubles that was formed outside the kernels."""

from fastwit_kernels.elimination import place
from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import any_lane, splat, write
from fastwit_kernels.matrices.storage import Complexes, zeroed
from fastwit_kernels.splits.remainder import proved_positive


@kernel
def is_definite(m: Complexes, error: float) -> bool:
    """Tells whether every matrix within 1.5U·error, in norm, of a Hermitian one is positive.

    That one has the upper triangle of m, with a real diagonal. Its entries must be below 2^100.
    In doubles, the terms in U² stay negligible at orders far beyond 128.
    """
    n = len(m)
    packed = zeroed(n * n)
    for i in range(n):
        for j in range(i, n):
            write(packed, place(n, j, i), splat(m[i, j].imag))
            write(packed, place(n, i, j), splat(m[i, j].real))
    return any_lane(proved_positive(packed, n, splat(error), zeroed(n * n)))
