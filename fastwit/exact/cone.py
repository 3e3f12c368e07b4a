"""The cone certificate for two qubits, exactly.

With R[μ,ν] = tr(X σμ⊗σν), J = diag(1,-1,-1,-1) and G = RᵀJR, X is block-positive exactly when the
trace condition holds and G - λJ is positive semidefinite for some λ. Those λ then fill the interval
between the two largest roots of det(G - λJ).
"""

from typing import Any

from flint import fmpz_mat, fmpz_poly
from gmpy2 import mpq

from fastwit.exact.algebraic import RealRoot, real_roots
from fastwit.exact.matrix import ExactMatrix, Integers
from fastwit.exact.rationals import simplest_between

SIGNS = (1, -1, -1, -1)


def _pauli_parts(a: Any, b: Any, c: Any, d: Any) -> list[tuple[Any, Any]]:
    """tr(M σ) for each σ, where M = [[a, b], [c, d]] holds pairs (re, im)."""
    return [
        (a[0] + d[0], a[1] + d[1]),
        (b[0] + c[0], b[1] + c[1]),
        (c[1] - b[1], b[0] - c[0]),
        (a[0] - d[0], a[1] - d[1]),
    ]


def pauli_coefficients(re: Integers, im: Integers) -> Integers:
    """R. The entries may be polynomials."""
    corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
    quarters = [
        _pauli_parts(*[(re[2 * i + j][2 * k + m], im[2 * i + j][2 * k + m]) for j, m in corners])
        for i, k in corners
    ]
    columns = [_pauli_parts(*[each[nu] for each in quarters]) for nu in range(4)]
    return [[column[mu][0] for column in columns] for mu in range(4)]


def cone_form(r: Integers) -> Integers:
    """G."""
    return [
        [sum(s * row[i] * row[j] for s, row in zip(SIGNS, r, strict=True)) for j in range(4)]
        for i in range(4)
    ]


def _characteristic_polynomial(x: ExactMatrix) -> fmpz_poly:
    """Of JG, for X itself rather than its multiple with integer entries."""
    g = cone_form(pauli_coefficients(x.re, x.im))
    whole = fmpz_mat([[s * int(c) for c in row] for s, row in zip(SIGNS, g, strict=True)])
    up, down = int(x.unit.numerator) ** 2, int(x.unit.denominator) ** 2
    coefficients = whole.charpoly().coeffs()
    return fmpz_poly([c * down**k * up ** (4 - k) for k, c in enumerate(coefficients)])


def _is_simple(root: RealRoot, p: fmpz_poly) -> bool:
    return p.derivative().gcd(root.polynomial).degree() == 0


def has_margin(x: ExactMatrix) -> bool:
    """For a block-positive X, whether μ > 0: some λ makes G - λJ definite."""
    p = _characteristic_polynomial(x)
    return _is_simple(real_roots(p)[-1], p)


def multiplier(x: ExactMatrix) -> mpq | RealRoot:
    """A λ for a block-positive X. On the boundary it is a multiple root: of degree 1 or 2."""
    p = _characteristic_polynomial(x)
    *others, largest = real_roots(p)
    if _is_simple(largest, p):
        return simplest_between(others[-1].high, largest.low)
    return largest.low if largest.polynomial.degree() == 1 else largest
