"""Lines of matrices, base + a·direction, tested at irrational a.

A convex set of a that is a single irrational point holds no rational to test. The point is then a
root of a polynomial on which the matrix degenerates, and each such root is tested exactly.
"""

from typing import Any, NamedTuple

from flint import fmpz_mpoly_ctx, fmpz_poly
from gmpy2 import mpq

from fastwit.exact.algebraic import (
    RealRoot,
    coefficients_in_second,
    real_roots,
    squarefree,
    univariate,
)
from fastwit.exact.cone import SIGNS, cone_form, pauli_coefficients
from fastwit.exact.inertia import inertia, pivots
from fastwit.exact.matrix import ExactMatrix, Integers


class Line(NamedTuple):
    base: ExactMatrix
    direction: ExactMatrix

    def at(self, a: mpq) -> ExactMatrix:
        return self.base.plus(a, self.direction)

    def partial_transpose(self) -> "Line":
        return Line(self.base.partial_transpose(), self.direction.partial_transpose())

    def polynomials(self) -> tuple[Integers, Integers]:
        """A positive multiple, with integer polynomials in a for entries."""
        ratio = self.direction.unit / self.base.unit

        def entries(constant: Integers, slope: Integers) -> Integers:
            return [
                [
                    fmpz_poly([int(c * ratio.denominator), int(s * ratio.numerator)])
                    for c, s in zip(*rows, strict=True)
                ]
                for rows in zip(constant, slope, strict=True)
            ]

        return entries(self.base.re, self.direction.re), entries(self.base.im, self.direction.im)


def positive_at_a_root(line: Line, low: mpq, high: mpq) -> bool:
    """Whether the line is positive somewhere in [low, high] where its rank drops."""
    re, im = line.polynomials()
    roots = real_roots(minors[-1]) if (minors := pivots(re, im)) else []
    return any(r.lies_in(low, high) and not inertia(re, im, r.sign_of).negative for r in roots)


def cone_holds_at_a_root(line: Line, low: mpq, high: mpq) -> bool:
    """For two qubits: whether the cone certificate holds where two of its candidates for λ meet."""
    r = pauli_coefficients(*line.polynomials())
    g = cone_form(r)
    a, multiplier = fmpz_mpoly_ctx.get(("a", "l"), "lex").gens()

    def lifted(p: fmpz_poly) -> Any:
        return sum((c * a**k for k, c in enumerate(p.coeffs())), 0 * a)

    pencil = [
        [lifted(g[i][j]) - (i == j) * SIGNS[i] * multiplier for j in range(4)] for i in range(4)
    ]
    determinant = pivots(pencil, [[0 * a] * 4] * 4)[-1]
    trace_margin = r[0][0] ** 2 - sum(c * c for c in r[0][1:])
    for root in real_roots(univariate(squarefree(determinant).discriminant("l"))):
        if root.lies_in(low, high) and min(map(root.sign_of, (r[0][0], trace_margin))) >= 0:
            u, v = _multiple_root(coefficients_in_second(determinant), root)
            m = [[v * (v * g[i][j] - (i == j) * SIGNS[i] * u) for j in range(4)] for i in range(4)]
            if not inertia(m, [[fmpz_poly(0)] * 4] * 4, root.sign_of).negative:
                return True
    return False


def _multiple_root(p: list[fmpz_poly], at: RealRoot) -> tuple[fmpz_poly, fmpz_poly]:
    """λ = u/v, if gcd(p, p') has one distinct root there. Any guess is sound; v is not zero."""
    q = [k * c for k, c in enumerate(p)][1:]
    while q:
        while len(p) >= len(q):
            padded = [fmpz_poly(0)] * (len(p) - len(q)) + q
            p = [q[-1] * x - p[-1] * y for x, y in zip(p, padded, strict=True)]
            while p and not at.sign_of(p[-1]):
                p.pop()
        p, q = q, p
    return (-p[-2], (len(p) - 1) * p[-1]) if len(p) > 1 else (p[0], p[0])
