"""Searches for the sum of k product vectors with the least expectation, for any factors.

The search is in doubles. Its result is rounded to fractions, whose expectation is exact.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.exact.matrix import ExactMatrix, Products, Vector, exact_vector, summed
from fastwit.exact.rationals import nearest_complex
from fastwit.search.guessing import lowest_state
from fastwit.search.short import ANY_LENGTH
from fastwit.search.violations import short_negative_vector
from fastwit.search.zeros import lowest_sum_near


def _roundings(factors: list[NDArray[Any]]) -> Iterator[Products]:
    """Yields a sum of products in ever longer fractions. The last is as precise as doubles."""
    if len(factors[0]) > 1:
        # With an identity in the second factor's best columns, few numbers are free.
        from scipy.linalg import qr

        rows, triangle = np.linalg.qr(factors[1].T)  # its own rows may be dependent
        factors = [triangle @ factors[0], rows.T]
        columns = qr(factors[1], mode="r", pivoting=True)[1][: len(factors[1])]
        corner = factors[1][:, columns]
        factors = [corner.T @ factors[0], np.linalg.solve(corner, factors[1])]
    factors = [v / v.flat[abs(v).argmax()] for v in factors]
    for scale in ANY_LENGTH:
        whole = [(v * scale).round() for v in factors]
        yield [
            [[(a / scale, b / scale) for a, b in exact_vector(v)] for v in term]
            for term in zip(*whole, strict=True)
        ]


def _is_zero(vector: Vector) -> bool:
    return not any(a or b for a, b in vector)


def best_sum(x: ExactMatrix, terms: int, slack: mpq | None = None) -> tuple[mpq, Products]:
    """Searches for a low sum of `terms` products, and returns its expectation and the sum.

    Of the roundings, it takes the shortest that is within `slack` of the best value. With no
    `slack` it takes the shortest negative one, or else the best.
    """
    found = [
        (x.value_in(u), p)
        for p in _roundings(lowest_sum_near(x, lowest_state(x, terms)))
        if not _is_zero(u := summed(p))
    ]
    value, basis_state = x.lowest_basis_state()
    nothing = [[(mpq(0), mpq(0))] * d for d in x.dims]
    found.insert(0, (value, [basis_state] + [nothing] * (terms - 1)))
    best = min(value for value, _ in found)
    return next(
        pair for pair in found if pair[0] <= best + (slack or 0) or (slack is None and pair[0] < 0)
    )


def best_sum_near(x: ExactMatrix, products: Products, terms: int) -> tuple[mpq, Products]:
    """Descends from a sum of products, and returns the expectation and the sum that it reaches."""
    products = products + [[[(mpq(0), mpq(0))] * d for d in x.dims]] * (terms - len(products))
    state = np.array(
        [[nearest_complex(*z) for vector in term for z in vector] for term in products]
    )
    *_, nearby = _roundings(lowest_sum_near(x, state))
    return min(((x.local_value(p), p) for p in (products, nearby)), key=lambda pair: pair[0])


def shortest_negative(x: ExactMatrix, factors: list[NDArray[Any]]) -> Products:
    """Returns a sum of products on which X is negative, from one in doubles that is proved to be.

    `factors` has, for each factor, a row for each term. They are rounded as short as can be.
    """
    for products in _roundings(factors):
        if not _is_zero(vector := summed(products)) and x.value_in(vector) < 0:
            return products
    return [list(map(exact_vector, term)) for term in zip(*factors, strict=True)]


def as_products(vector: Vector, dims: tuple[int, ...]) -> Products:
    """Writes any vector of two factors as a sum of products.

    There is one term for each basis vector of the smaller factor.
    """
    (d1, d2), least = dims, min(dims)
    units = [[(mpq(int(i == j)), mpq(0)) for i in range(least)] for j in range(least)]
    if d2 == least:
        return [[vector[j::d2], unit] for j, unit in enumerate(units)]
    return [[unit, vector[i * d2 : (i + 1) * d2]] for i, unit in zip(range(d1), units, strict=True)]


def violating_sum(x: ExactMatrix, question: Question) -> Products | None:
    """Returns a vector of the question on which X is negative, or None. X must not be positive."""
    if question.admits_every_vector:
        return as_products(short_negative_vector(x.re, x.im), x.dims)
    value, basis_state = x.lowest_basis_state()
    if value < 0:
        return [basis_state]
    value, products = best_sum(x, question.terms)
    return products if value < 0 else None
