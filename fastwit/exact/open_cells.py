"""A complete decision for d x 2, by one point in each open cell of the plane.

For w = (1, x + iy), X_w is a Hermitian matrix of polynomials in x and y. Where its largest
principal minor P that is not identically zero does not vanish, its rank is constant, and so is its
inertia on each connected piece. The w at which X_w fails form an open set, which meets a piece.
"""

from itertools import count, islice
from typing import Any

from flint import fmpz_mpoly_ctx, fmpz_poly
from gmpy2 import lcm, mpq

from fastwit.exact.algebraic import (
    coefficients_in_second,
    interpolated,
    points_between,
    real_roots,
    squarefree,
    value_at,
)
from fastwit.exact.inertia import inertia, pivots
from fastwit.exact.matrix import ExactMatrix, Integers, Vector

_PLANE = fmpz_mpoly_ctx.get(("x", "y"), "lex")


def _minors(matrix: ExactMatrix) -> list[Any]:
    x, y = _PLANE.gens()
    return pivots(*matrix.reduced_in_ring([(x**0, 0 * x), (x, y)]))


def _turning_polynomial(curve: Any) -> fmpz_poly:
    """Between its roots in x, the curve's branches in y neither meet nor escape.

    It is the resultant in y of the curve and its derivative: ± the leading coefficient times the
    discriminant. Interpolating it is quicker than one long call to FLINT, and lets Ctrl-C through.
    """
    in_y = coefficients_in_second(curve)
    if len(in_y) <= 2:
        return in_y[-1]
    # By Bézout, its degree is at most the product of their total degrees. It may be evaluated
    # through the lines x = constant wherever those keep their degree in y.
    degree = int(curve.total_degree())
    whole = (sign * k for k in count() for sign in (1, -1) if k or sign == 1)
    nodes = list(islice(filter(in_y[-1], whole), degree * (degree - 1) + 1))
    lines = (fmpz_poly([c(x) for c in in_y]) for x in nodes)
    return interpolated(nodes, [line.resultant(line.derivative()) for line in lines])


def _line_at(in_y: list[fmpz_poly], x: mpq) -> fmpz_poly:
    values = [value_at(c, x) for c in in_y]
    denominator = lcm(*[value.denominator for value in values])
    return fmpz_poly([int(value * denominator) for value in values])


def failing_direction(matrix: ExactMatrix) -> Vector | None:
    """A w at which X_w is not positive semidefinite; None if X is block-positive."""
    if not (minors := _minors(matrix)):
        return None
    curve = squarefree(minors[-1])
    in_y = coefficients_in_second(curve)
    for x in points_between(real_roots(_turning_polynomial(curve))):
        for y in points_between(real_roots(_line_at(in_y, x))):
            w = [(mpq(1), mpq(0)), (x, y)]
            if inertia(*matrix.reduced(w)).negative:
                return w
    return None


def has_margin(matrix: ExactMatrix) -> bool:
    """For a block-positive X, whether μ > 0: no X_w is singular."""
    if inertia(*matrix.reduced([(0, 0), (1, 0)])).zero:
        return False
    # The leading form of det X_w is now a multiple of (x² + y²)^d, so its zeros are bounded, and
    # if there are any, the leftmost lies over a root of the turning polynomial.
    curve = squarefree(_minors(matrix)[-1])
    form = _bezoutian(coefficients_in_second(curve))
    zeros = [[fmpz_poly(0)] * len(form)] * len(form)
    for root in real_roots(_turning_polynomial(curve)):
        negative, _, positive = inertia(form, zeros, root.sign_of)
        if positive > negative:
            return False
    return True


def _bezoutian(p: list[fmpz_poly]) -> Integers:
    """Of p and p'. Its signature is the number of p's distinct real roots (Hermite)."""
    degree = len(p) - 1
    p = p + [fmpz_poly(0)] * (degree + 1)
    q = [k * c for k, c in enumerate(p)][1:]

    def entry(i: int, j: int) -> fmpz_poly:
        top = i + j + 1
        return sum(p[top - k] * q[k] - p[k] * q[top - k] for k in range(min(i, j) + 1))

    return [[entry(i, j) for j in range(degree)] for i in range(degree)]
