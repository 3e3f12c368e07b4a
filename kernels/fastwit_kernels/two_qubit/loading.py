"""From stored numbers to Y, a scaled and rounded copy of X = H + εI, with the input checks.

Each matrix is multiplied by the power of two that puts its largest part σ in [1, 2), which changes
no verdict; X now means the scaled matrix. Its parts are at most `size` = B = σ(1 + tol), and the
caller keeps tol <= 8, so 1 <= B < 18 and nothing built from Y overflows. Scaling is exact but for
underflow.

The doubles given, and tol, may each be a rounding of the user's number. A part off the diagonal
then has two errors (that one, and the sum with its mirror image): 2UB. One on the diagonal has Uσ
from the input, 3U·tol·σ from ε and UB from the sum: at most 4UB. So

    ‖Y - X‖_F <= sqrt(24·2² + 4·4²) UB < 13 UB.
"""

from typing import Any, NamedTuple

from fastwit_kernels.intake import Scaling, input_code, power_of_two_scaling
from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Doubles, Lanes, Rows, gather_pair, select
from fastwit_kernels.vectors import Complex, larger
from fastwit_kernels.wide import like

DOUBLE = 0.0  # a `kind` for load


class Hermitian(NamedTuple):
    """The diagonal and the upper triangle."""

    d0: Lanes
    d1: Lanes
    d2: Lanes
    d3: Lanes
    x01: Complex
    x02: Complex
    x03: Complex
    x12: Complex
    x13: Complex
    x23: Complex


class Loaded(NamedTuple):
    matrix: Hermitian
    size: Lanes
    code: Lanes  # OPEN, or what the input alone settles
    scaling: Scaling


@inline
def _largest_part(a: Complex, b: Complex) -> Lanes:
    return larger(larger(abs(a[0]), abs(a[1])), larger(abs(b[0]), abs(b[1])))


@inline
def _largest_in_row(data: Doubles, rows: Rows, first: int, i: int) -> Lanes:
    a, b = gather_pair(data, rows, first, 8 * i), gather_pair(data, rows, first, 8 * i + 2)
    c, d = gather_pair(data, rows, first, 8 * i + 4), gather_pair(data, rows, first, 8 * i + 6)
    return larger(_largest_part(a, b), _largest_part(c, d))


@inline
def _hermitian_entry(
    data: Doubles, rows: Rows, first: int, i: int, j: int, coarse: Lanes, half_fine: Lanes
) -> tuple[Complex, Lanes]:
    """Entry (i, j) of the Hermitian part, and how far its two sources differ (scaled coarsely)."""
    upper = gather_pair(data, rows, first, 8 * i + 2 * j)
    lower = gather_pair(data, rows, first, 8 * j + 2 * i)
    re, im = upper[0] * coarse, upper[1] * coarse
    mirror_re, mirror_im = lower[0] * coarse, lower[1] * coarse
    entry = (
        (like(half_fine, re) + mirror_re) * half_fine,
        (like(half_fine, im) - mirror_im) * half_fine,
    )
    return entry, larger(abs(re - mirror_re), abs(im + mirror_im))


@inline
def _sum_of_parts(a: Complex, b: Complex, c: Complex) -> Lanes:
    return (a[0] + a[1]) + (b[0] + b[1]) + (c[0] + c[1])


@inline
def load(data: Doubles, rows: Rows, first: int, tol: float, asymmetry: float, kind: Any) -> Loaded:
    """Reads WIDTH matrices, each a row of 32 doubles that may be `asymmetry`·σ from its adjoint.

    Y has the type of `kind`. For Wide, the doubles and tol must be the user's exact numbers.
    """
    largest = larger(
        larger(_largest_in_row(data, rows, first, 0), _largest_in_row(data, rows, first, 1)),
        larger(_largest_in_row(data, rows, first, 2), _largest_in_row(data, rows, first, 3)),
    )
    zero = largest == 0.0
    coarse, fine = power_of_two_scaling(select(zero, 1.0, largest))
    half_fine = like(kind, 0.5 * fine)
    x01, gap01 = _hermitian_entry(data, rows, first, 0, 1, coarse, half_fine)
    x02, gap02 = _hermitian_entry(data, rows, first, 0, 2, coarse, half_fine)
    x03, gap03 = _hermitian_entry(data, rows, first, 0, 3, coarse, half_fine)
    x12, gap12 = _hermitian_entry(data, rows, first, 1, 2, coarse, half_fine)
    x13, gap13 = _hermitian_entry(data, rows, first, 1, 3, coarse, half_fine)
    x23, gap23 = _hermitian_entry(data, rows, first, 2, 3, coarse, half_fine)
    x00, gap00 = _hermitian_entry(data, rows, first, 0, 0, coarse, half_fine)
    x11, gap11 = _hermitian_entry(data, rows, first, 1, 1, coarse, half_fine)
    x22, gap22 = _hermitian_entry(data, rows, first, 2, 2, coarse, half_fine)
    x33, gap33 = _hermitian_entry(data, rows, first, 3, 3, coarse, half_fine)
    gap = larger(larger(larger(gap01, gap02), larger(gap03, gap12)), larger(gap13, gap23))
    gap = fine * larger(gap, larger(larger(gap00, gap11), larger(gap22, gap33)))

    # A maximum can lose a NaN; a sum cannot. An infinity makes fine = 0, and so a NaN here too.
    total = _sum_of_parts(x01, x02, x03) + _sum_of_parts(x12, x13, x23)
    total = total + _sum_of_parts(x00, x11, x22) + (x33[0] + x33[1])
    scale = largest * coarse * fine
    code = input_code(total == total, zero, gap, asymmetry * scale)

    shift = tol * like(kind, scale)
    diagonal = x00[0] + shift, x11[0] + shift, x22[0] + shift, x33[0] + shift
    matrix = Hermitian(*diagonal, x01, x02, x03, x12, x13, x23)
    return Loaded(matrix, scale + tol * scale, code, (coarse, fine))


@inline
def lowered(y: Hermitian, t: Lanes) -> Hermitian:
    """Y - tI. If Y was loaded with tol = 0, the bound above holds for it with B = σ + |t|."""
    diagonal = y.d0 - t, y.d1 - t, y.d2 - t, y.d3 - t
    return Hermitian(*diagonal, y.x01, y.x02, y.x03, y.x12, y.x13, y.x23)


@inline
def partial_transpose(y: Hermitian) -> Hermitian:
    """Transposes the second factor."""
    x01, x23 = (y.x01[0], -y.x01[1]), (y.x23[0], -y.x23[1])
    return Hermitian(y.d0, y.d1, y.d2, y.d3, x01, y.x02, y.x12, y.x03, y.x13, x23)
