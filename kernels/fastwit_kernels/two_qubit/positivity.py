"""Proves X positive definite, or not positive semidefinite, by a shifted LDL† factorisation.

Eliminate a Hermitian A in floats, with pivots d_k and columns a_k (whose k-th entry is d_k). While
the pivots are positive, S = Σ a_k a_k† / d_k is exactly positive semidefinite. A product reaches
a real or imaginary part through at most 9 roundings (a reciprocal, two products, six
subtractions), so |S - A|_ij <= 9√2 U sqrt(S_ii S_jj), and ‖S - A‖ <= e = 13U tr A <= 52UB.

Success. If every pivot exceeds the floor, λ_min(A) >= -e.

Failure. Let d_k be the first that does not. If A_kk < 0, so is λ_min(A). Otherwise cut A, and S
without that step, to k + 1 rows, and take e for the cut matrix. S is singular. If S_kk <= A_kk,
then ‖S - A‖ <= e + floor as before. If not, shrink the last row and column of S until S_kk = A_kk;
it is then within e of A with its last off-diagonal entries shrunk alike, a mean of two matrices
similar to A. Either way λ_min(A) <= e + floor. Up to that step no pivot is below the floor, so
nothing overflows and underflow stays below 2^-700.

With A = Y ∓ cI, rounded (UB), and ‖Y - X‖ <= 13UB, any c above 66UB gives both proofs.
"""

from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, Mask
from fastwit_kernels.rounding import U
from fastwit_kernels.two_qubit.loading import Hermitian
from fastwit_kernels.vectors import Complex

POSITIVITY_ERROR = 72 * U
PIVOT_FLOOR = 2.0**-100


@inline
def _times(a: Complex, factor: Lanes) -> Complex:
    return a[0] * factor, a[1] * factor


@inline
def _reduce_diagonal(entry: Lanes, ratio: Complex, a: Complex) -> Lanes:
    return entry - ratio[0] * a[0] - ratio[1] * a[1]


@inline
def _reduce(entry: Complex, ratio: Complex, a: Complex) -> Complex:
    """entry - conj(ratio)·a."""
    return _reduce_diagonal(entry[0], ratio, a), entry[1] - ratio[0] * a[1] + ratio[1] * a[0]


@inline
def pivots_positive(y: Hermitian, shift: Lanes) -> Mask:
    """Whether the elimination of Y + shift·I keeps every pivot above the floor."""
    d0 = y.d0 + shift
    inverse = 1.0 / d0
    l1, l2, l3 = _times(y.x01, inverse), _times(y.x02, inverse), _times(y.x03, inverse)
    d1 = _reduce_diagonal(y.d1 + shift, l1, y.x01)
    d2 = _reduce_diagonal(y.d2 + shift, l2, y.x02)
    d3 = _reduce_diagonal(y.d3 + shift, l3, y.x03)
    x12, x13, x23 = _reduce(y.x12, l1, y.x02), _reduce(y.x13, l1, y.x03), _reduce(y.x23, l2, y.x03)

    inverse = 1.0 / d1
    l2, l3 = _times(x12, inverse), _times(x13, inverse)
    d2, d3 = _reduce_diagonal(d2, l2, x12), _reduce_diagonal(d3, l3, x13)
    x23 = _reduce(x23, l2, x13)

    d3 = _reduce_diagonal(d3, _times(x23, 1.0 / d2), x23)
    return (d0 > PIVOT_FLOOR) & (d1 > PIVOT_FLOOR) & (d2 > PIVOT_FLOOR) & (d3 > PIVOT_FLOOR)


@inline
def proved_positive(y: Hermitian, size: Lanes) -> Mask:
    return pivots_positive(y, -POSITIVITY_ERROR * size)


@inline
def proved_not_positive(y: Hermitian, size: Lanes) -> Mask:
    return ~pivots_positive(y, POSITIVITY_ERROR * size)
