"""Proves X positive definite, or not positive semidefinite, by a shifted LDL† factorisation.

This is elimination.py unrolled for order 4, where e = 9√2 U tr A <= 52UB. It looks at the pivots
alone: in so few steps, with none below the floor, nothing overflows before one fails.

With A = Y ∓ cI, rounded (UB), and ‖Y - X‖ <= 13UB, any c above 66UB gives both proofs.
"""

from fastwit_kernels.elimination import PIVOT_FLOOR, reduce, reduce_diagonal, times
from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, Mask
from fastwit_kernels.rounding import U
from fastwit_kernels.two_qubit.loading import Hermitian
from fastwit_kernels.wide import precision

POSITIVITY_ERROR = 72 * U


@inline
def pivots_positive(y: Hermitian, shift: Lanes) -> Mask:
    """Whether the elimination of Y + shift·I keeps every pivot above the floor."""
    d0 = y.d0 + shift
    inverse = 1.0 / d0
    l1, l2, l3 = times(y.x01, inverse), times(y.x02, inverse), times(y.x03, inverse)
    d1 = reduce_diagonal(y.d1 + shift, l1, y.x01)
    d2 = reduce_diagonal(y.d2 + shift, l2, y.x02)
    d3 = reduce_diagonal(y.d3 + shift, l3, y.x03)
    x12, x13, x23 = reduce(y.x12, l1, y.x02), reduce(y.x13, l1, y.x03), reduce(y.x23, l2, y.x03)

    inverse = 1.0 / d1
    l2, l3 = times(x12, inverse), times(x13, inverse)
    d2, d3 = reduce_diagonal(d2, l2, x12), reduce_diagonal(d3, l3, x13)
    x23 = reduce(x23, l2, x13)

    d3 = reduce_diagonal(d3, times(x23, 1.0 / d2), x23)
    return (d0 > PIVOT_FLOOR) & (d1 > PIVOT_FLOOR) & (d2 > PIVOT_FLOOR) & (d3 > PIVOT_FLOOR)


@inline
def proved_positive(y: Hermitian, size: Lanes) -> Mask:
    return pivots_positive(y, -POSITIVITY_ERROR * precision(y.d0) * size)


@inline
def proved_not_positive(y: Hermitian, size: Lanes) -> Mask:
    return ~pivots_positive(y, POSITIVITY_ERROR * precision(y.d0) * size)
