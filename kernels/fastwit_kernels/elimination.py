"""LDL† elimination in floats, and what its success and its failure prove.

Eliminate a Hermitian A of order n, with pivots d_k and columns a_k (whose k-th entry is d_k). While
the pivots are positive, S = Σ a_k a_k† / d_k is exactly positive semidefinite. A product reaches a
real or imaginary part through at most 2n + 1 roundings (a reciprocal, two products, 2n - 2
subtractions), so |S - A|_ij <= (2n + 1)√2 U sqrt(S_ii S_jj), and ‖S - A‖ <= e = (2n + 1)√2 U tr A.

Success. If every pivot exceeds the floor, λ_min(A) >= -e.

Failure. Let d_k be the first diagonal entry that falls to the floor. If A_kk < 0, so is λ_min(A).
Otherwise cut A, and S so far, to the rows eliminated and row k, and take e for the cut matrix. S is
singular. If S_kk <= A_kk, then ‖S - A‖ <= e + floor as before. If not, shrink the last row and
column of S until S_kk = A_kk; it is then within e of A with its last off-diagonal entries shrunk
alike, a mean of two matrices similar to A. Either way λ_min(A) <= e + floor.

Until a failure the diagonal stays above the floor, which bounds every product by the size of A
over the floor: nothing overflows, and underflow stays below 2^-600.

In single precision only success is used. A pivot above the floor has a finite reciprocal, and an
overflow anywhere later leaves -∞ or NaN on the diagonal, which is a failure. So nothing overflows
in a success. Underflow adds 2^-150 times the size of A to an entry, at each operation.
"""

from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import WIDTH, Floats, Lanes, Mask, any_lane, read, select, write
from fastwit_kernels.vectors import Complex

PIVOT_FLOOR = 2.0**-150  # for two qubits, where double-doubles need it so low
_FLOOR = 2.0**-100  # for any order, in singles or doubles


@inline
def times(a: Complex, factor: Lanes) -> Complex:
    return a[0] * factor, a[1] * factor


@inline
def reduce_diagonal(entry: Lanes, ratio: Complex, a: Complex) -> Lanes:
    return entry - ratio[0] * a[0] - ratio[1] * a[1]


@inline
def reduce(entry: Complex, ratio: Complex, a: Complex) -> Complex:
    """entry - conj(ratio)·a."""
    return reduce_diagonal(entry[0], ratio, a), entry[1] - ratio[0] * a[1] + ratio[1] * a[0]


@inline
def place(n: int, i: int, j: int) -> int:
    """For i < j, entry (i, j) keeps its real part at (i, j) and its imaginary part at (j, i)."""
    return (i * n + j) * WIDTH


@inline
def _entry(work: Floats, n: int, i: int, j: int) -> Complex:
    return read(work, place(n, i, j)), read(work, place(n, j, i))


@inline
def three_eliminate(d: tuple[Lanes, Lanes, Lanes], a: Complex, b: Complex, c: Complex) -> Mask:
    """Takes the steps of `eliminates` for order 3, on a diagonal and the entries 01, 02 and 12.

    They stay in registers. A lane that has failed may overflow afterwards, which changes nothing.
    """
    inverse = 1.0 / d[0]
    first, second = times(a, inverse), times(b, inverse)
    middle, last = reduce_diagonal(d[1], first, a), reduce_diagonal(d[2], second, b)
    c = reduce(c, first, b)
    pivot = reduce_diagonal(last, times(c, 1.0 / middle), c)
    return (d[0] > _FLOOR) & (middle > _FLOOR) & (last > _FLOOR) & (pivot > _FLOOR)


@routine
def eliminates(work: Floats, n: int) -> Mask:
    """Tells whether the elimination succeeds, for each matrix in `work`, which it overwrites."""
    alive = read(work, 0) > _FLOOR
    for k in range(n - 1):
        if not any_lane(alive):
            break
        inverse = select(alive, 1.0 / read(work, place(n, k, k)), 0.0)
        for i in range(k + 1, n):
            above = _entry(work, n, k, i)
            ratio = times(above, inverse)
            diagonal = reduce_diagonal(read(work, place(n, i, i)), ratio, above)
            write(work, place(n, i, i), diagonal)
            alive = alive & (diagonal > _FLOOR)
            for j in range(i + 1, n):
                re, im = reduce(_entry(work, n, i, j), ratio, _entry(work, n, k, j))
                write(work, place(n, i, j), re)
                write(work, place(n, j, i), im)
    return alive
