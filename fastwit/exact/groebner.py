"""The paper's Gröbner criterion, in a sound form.

X_w is positive semidefinite exactly when each sum M_n of its principal minors of order n is
non-negative. The minimum of M_n on the unit sphere is a critical value, and every critical value
is a root of g, the minimal polynomial of M_n modulo the ideal of critical points. So if g has no
negative root, M_n >= 0. A negative root may belong to a complex point, and proves nothing.
"""

from collections.abc import Iterable
from itertools import count
from typing import Any

from flint import (
    fmpq_mpoly_ctx,
    fmpq_poly,
    fmpz_mpoly_ctx,
    fmpz_mpoly_vec,
    fmpz_poly,
)

from fastwit.exact.algebraic import real_roots
from fastwit.exact.matrix import ExactMatrix, Integers


def _on_the_sphere(matrix: ExactMatrix) -> tuple[Integers, Integers, tuple[Any, ...]]:
    """X_w, up to a positive factor, in coordinates that range over a unit sphere."""
    d = matrix.dims[1]
    coordinates = fmpz_mpoly_ctx.get(("u", 2 * d - 1), "degrevlex").gens()
    zero = 0 * coordinates[0]
    if d > 2:  # the first component of w is real
        w = [(coordinates[0], zero), *zip(coordinates[1::2], coordinates[2::2], strict=True)]
        return *matrix.reduced_in_ring(w), coordinates
    # 2X_w is affine in the Bloch vector; its values at four states fix it.
    x, y, z = coordinates
    weights = 1 + z - x - y, 1 - z - x - y, x, y
    states = [(1, 0), (0, 0)], [(0, 0), (1, 0)], [(1, 0), (1, 0)], [(1, 0), (0, 1)]
    values = [matrix.reduced(w) for w in states]
    indices = range(matrix.dims[0])
    re, im = (
        [
            [
                sum(c * int(v[k][i][j]) for c, v in zip(weights, values, strict=True))
                for j in indices
            ]
            for i in indices
        ]
        for k in (0, 1)
    )
    return re, im, coordinates


def _minor_sums(re: Integers, im: Integers) -> list[Any]:
    """M_1, M_2, ... by the Faddeev-LeVerrier recurrence."""
    indices, a, b = range(len(re)), re, im
    sums = [sum(a[i][i] for i in indices)]
    for n in range(2, len(re) + 1):
        a = [[(sums[-1] if i == j else 0) - a[i][j] for j in indices] for i in indices]
        a, b = (
            [[sum(re[i][k] * a[k][j] + im[i][k] * b[k][j] for k in indices) for j in indices]
             for i in indices],
            [[sum(im[i][k] * a[k][j] - re[i][k] * b[k][j] for k in indices) for j in indices]
             for i in indices],
        )  # fmt: skip
        sums.append(sum(a[i][i] for i in indices) // n)
    return sums


def _critical_ideal(m: Any, coordinates: tuple[Any, ...]) -> list[Any]:
    """A Gröbner basis for: on the sphere, with the gradient of m along the radius."""
    gradient = [m.derivative(k) for k in range(len(coordinates))]
    equations: list[Any] = [sum(u * u for u in coordinates) - 1] + [
        gradient[i] * coordinates[j] - gradient[j] * coordinates[i]
        for i in range(len(coordinates))
        for j in range(i)
    ]
    nonzero = [equation.primitive()[1] for equation in equations if equation]
    return list(fmpz_mpoly_vec(nonzero, m.context()).buchberger_naive())


def _minimal_polynomial(m: Any, basis: list[Any]) -> fmpz_poly:
    """The first linear relation among the normal forms of 1, m, m², ..."""
    ring = fmpq_mpoly_ctx.get(m.context().names(), "degrevlex")
    m, *basis = (ring.from_dict(p.to_dict()) for p in (m, *basis))
    echelon: dict[Any, tuple[Any, fmpq_poly]] = {}
    power = m**0
    for degree in count():
        rest, relation = power, fmpq_poly([0] * degree + [1])
        while rest and rest.monomial(0) in echelon:
            row, its_relation = echelon[rest.monomial(0)]
            factor = rest.leading_coefficient() / row.leading_coefficient()
            rest, relation = rest - factor * row, relation - factor * its_relation
        if not rest:
            break
        echelon[rest.monomial(0)] = rest, relation
        power, before = power * m, None
        while before is None or power != before:
            before = power
            for divisor in basis:
                power = power % divisor
    return relation.numer()


def first_inconclusive_order(matrix: ExactMatrix, orders: Iterable[int]) -> int | None:
    """The first n among `orders` for which M_n >= 0 is not proved. Has no time limit."""
    re, im, coordinates = _on_the_sphere(matrix)
    sums = _minor_sums(re, im)
    for n in orders:
        if not (m := sums[n - 1]):
            continue
        g = _minimal_polynomial(m, _critical_ideal(m, coordinates))
        if any(root.sign_of([0, 1]) < 0 for root in real_roots(g)):
            return n
    return None
