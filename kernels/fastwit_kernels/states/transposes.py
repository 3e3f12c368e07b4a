"""The first tests of a state: that X is positive, and whether each image L(X) is.

An image that is not positive proves the state entangled, if L is a partial transpose; and of a
higher Schmidt number, if L is a reduction.

Errors. A partial transpose only moves entries, so positivity.py covers it. A map of gain g
stretches Y - X by at most g (remainder.py), and forming the image adds (g + 1)Ug√2 nB. Together,
with the shift of the diagonal, that is below (3n + 4)g(g + 2)UB. So the margin of positivity.py
serves, with g(g + 2)B in place of B.
"""

from typing import NamedTuple

from fastwit_kernels import codes
from fastwit_kernels.intake import has_positive_trace
from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows, any_lane, select, splat, write
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.positivity import positivity
from fastwit_kernels.matrices.storage import trace_of, zeroed
from fastwit_kernels.splits.remainder import Maps, subtract_image
from fastwit_kernels.vectors import scatter


class Sorting(NamedTuple):
    stretch: float  # the factor on B: 1 for partial transposes, and otherwise g(g + 2)
    passed: int  # the code of a state whose images are all proved positive
    doubtful: int  # that of a state for which rounding hides the sign of one


@kernel
def sort_states(
    n: int,
    negated: Maps,
    sorting: Sorting,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """`negated` holds each map -L. A matrix that is proved not positive is INVALID."""
    y, image, work, zero = zeroed(n * n), zeroed(n * n), zeroed(n * n), splat(0.0)
    for first in range(0, len(rows), WIDTH):
        given, size, _ = load(data, rows, first, n, tol, asymmetry, y)
        valid = given == codes.OPEN
        positive, not_positive = positivity(y, n, size, zero, valid, work)
        left = valid & positive & has_positive_trace(trace_of(y, n), n, size, tol)
        invalid = (given == codes.INVALID) | (valid & not_positive)
        code = select(left, sorting.passed, select(invalid, codes.INVALID, codes.NEEDS_EXACT))
        for index in range(len(negated.ends) - 1):
            if not any_lane(left):
                break
            for at in range(0, len(image), WIDTH):
                write(image, at, zero)
            subtract_image(negated, index, y, image)
            positive, not_positive = positivity(image, n, sorting.stretch * size, zero, left, work)
            code = select(left & ~positive, sorting.doubtful, code)
            code = select(left & not_positive, codes.TRANSPOSE + codes.ENTANGLED, code)
            left = left & ~not_positive
        scatter(out, rows, first, code)
