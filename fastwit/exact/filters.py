"""Local filters in exact arithmetic: a matrix A_f for each factor, which act as ⊗A_f."""

from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import lcm, mpq, mpz
from numpy.typing import NDArray

from fastwit.exact.matrix import ExactMatrix, Products
from fastwit.exact.rationals import nearest_doubles

Filter: TypeAlias = NDArray[Any]  # rationals: [real or imaginary part, row, column]


def exact_filter(a: NDArray[np.complex128]) -> Filter:
    return np.frompyfunc(mpq, 1, 1)(np.array([a.real, a.imag]))


def rounded_filter(a: Filter) -> NDArray[np.complex128]:
    return nearest_doubles(a[0]) + 1j * nearest_doubles(a[1])


def adjoint(a: Filter) -> Filter:
    return np.array([a[0].T, -a[1].T])


def product(a: Filter, b: Filter) -> Filter:
    return np.array([a[0] @ b[0] - a[1] @ b[1], a[0] @ b[1] + a[1] @ b[0]])


def _kron(a: Filter, b: Filter) -> Filter:
    re, im = np.kron(a[0], b[0]) - np.kron(a[1], b[1]), np.kron(a[0], b[1]) + np.kron(a[1], b[0])
    return np.array([re, im])


def _as_real(a: Filter) -> NDArray[Any]:
    """Returns the real matrix of twice the size that multiplies as this complex one does."""
    return np.block([[a[0], -a[1]], [a[1], a[0]]])


def inverse(a: Filter) -> Filter:
    """Returns the inverse. Raises ZeroDivisionError if there is none."""
    rows = [[fmpq(int(z.numerator), int(z.denominator)) for z in row] for row in _as_real(a)]
    found = [[mpq(int(z.p), int(z.q)) for z in row] for row in fmpq_mat(rows).inv().tolist()]
    return np.array(found, object)[:, : a.shape[1]].reshape(a.shape)


def filtered(x: ExactMatrix, filters: list[Filter]) -> ExactMatrix:
    """Returns AXA†, for A = ⊗A_f. A filter need not be square."""
    whole = reduce(_kron, filters)
    denominator = lcm(*(mpq(z).denominator for z in whole.flat))
    a, m = (
        fmpz_mat([list(map(int, row)) for row in _as_real(each)])
        for each in (whole * denominator, np.array([x.re, x.im], object))
    )
    order = whole.shape[1]
    rows = [[mpz(int(z)) for z in row[:order]] for row in (a * m * a.transpose()).tolist()]
    found = ExactMatrix.from_rationals(
        rows[:order], rows[order:], tuple(f.shape[1] for f in filters)
    )
    return found.times(x.unit / denominator**2)


def filtered_vector(products: Products, filters: list[Filter]) -> Products:
    """Returns Aψ, for a sum of products ψ."""

    def image(a: Filter, vector: Any) -> Any:
        return list(zip(*product(a, np.array(vector, object).T[..., None])[..., 0], strict=True))

    return [list(map(image, filters, term)) for term in products]


def marginal(x: ExactMatrix, factor: int) -> Filter:
    """Returns the partial trace over all other factors, in multiples of the matrix's unit."""
    d, after = x.dims[factor], int(np.prod(x.dims[factor + 1 :]))
    parts = np.array([x.re, x.im], object).reshape(2, -1, d, after, x.order // d // after, d, after)
    return parts.diagonal(axis1=1, axis2=4).diagonal(axis1=2, axis2=4).sum(axis=(3, 4)) * mpq(1)
