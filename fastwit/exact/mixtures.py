"""A state as a mixture of unentangled vectors, and the exact test of what the mixture leaves.

If X = Σ c zz† + E, with every c >= 0 and a remainder E that is separable, then X is separable. Two
short theorems tell that E is:

- Gurvits and Barnum: across any one cut, if tr E >= 0 and (N - 1) tr E² <= (tr E)².
- For any number of factors, if each diagonal entry is at least the sum of |E_xy| over all x < y.
  certificates/checker.py has the proof.
"""

from typing import NamedTuple

import numpy as np
from gmpy2 import gcd, lcm, mpq

from fastwit.base.question import Question, View
from fastwit.exact.matrix import (
    Dims,
    ExactMatrix,
    Gaussian,
    Products,
    Vector,
    conjugate,
    summed,
    times,
    weighted_gram,
)

BALL, DIAGONAL = "Gurvits-Barnum", "diagonal"


class Term(NamedTuple):
    """c zz†, where z is a sum of products of whole numbers, as it is seen across one cut."""

    weight: mpq
    products: Products
    view: View

    def vector(self) -> Vector:
        """Returns z, in the order of the state's own rows."""
        z = summed(self.products)
        return [z[at] for at in np.argsort(self.view.rows)] if self.view.rows else z


def total_of(terms: list[Term], dims: Dims) -> ExactMatrix:
    """Returns Σ c zz†, for at least one term."""
    parts, denominator = weighted_gram([t.weight for t in terms], [t.vector() for t in terms])
    return ExactMatrix(parts[0].tolist(), parts[1].tolist(), mpq(1, denominator), dims)


def remainder(x: ExactMatrix, terms: list[Term]) -> ExactMatrix:
    """Returns E = X - Σ c zz†."""
    return x - total_of(terms, x.dims) if terms else x


def theorem_for(e: ExactMatrix, question: Question) -> str | None:
    """Names a theorem by which E is a mixture of the question's vectors, or returns None."""
    has_two_sides = len(question.dims) == 2 or question.cut
    if has_two_sides and e.trace >= 0 and e.inner(e) * (e.order - 1) <= e.trace**2:
        return BALL
    beside = sum(abs(z) for part in (e.re, e.im) for i, row in enumerate(part) for z in row[:i])
    return DIAGONAL if all(row[i] >= beside for i, row in enumerate(e.re)) else None


def _is_unentangled(term: Term, question: Question) -> bool:
    """Tells whether a term is what `Term` promises, with at most k products."""
    dims = term.view.question.dims
    parts = (part for factors in term.products for v in factors for z in v for part in z)
    return (
        len(term.products) <= question.k
        and all(tuple(map(len, factors)) == dims for factors in term.products)
        and all(part == int(part) for part in parts)
    )


def proves(x: ExactMatrix, terms: list[Term], question: Question) -> str | None:
    """Names the theorem by which these terms prove X separable, or returns None."""
    views = question.views()
    if not all(t.weight >= 0 and t.view in views and _is_unentangled(t, question) for t in terms):
        return None
    return theorem_for(remainder(x, terms), question)


def _over(a: Gaussian, b: Gaussian) -> Gaussian:
    re, im = times(a, conjugate(b))
    return mpq(re) / (size := b[0] ** 2 + b[1] ** 2), mpq(im) / size


def _as_sum(vector: Vector, first: int, most: int) -> Products | None:
    """Writes a vector as a sum of at most `most` products of two factors, or returns None."""
    second = len(vector) // first
    found: Products = []
    while (at := next((i for i, z in enumerate(vector) if any(z)), None)) is not None:
        if len(found) == most:
            return None
        i, j = divmod(at, second)
        v, w = vector[j::second], [_over(z, vector[at]) for z in vector[i * second :][:second]]
        found.append([v, w])
        vector = [(a - c, b - d) for (a, b), (c, d) in zip(vector, summed([[v, w]]), strict=True)]
    return found


def as_term(weight: mpq, vector: Vector, view: View) -> Term | None:
    """Returns c zz† as a Term, if the vector z is not zero and is one that the view asks about."""
    dims, vector = view.question.dims, [vector[at] for at in view.rows] if view.rows else vector
    products = _as_sum(vector, dims[0], view.question.terms)
    for d in dims[1:-1]:  # further parties are parted from the last factor, one at a time
        rest = products and _as_sum(products[0][-1], d, 1)
        products = [products[0][:-1] + rest[0]] if products and rest else None
    if not products:
        return None
    for f in range(len(dims)):
        parts = [mpq(part) for term in products for z in term[f] for part in z]
        unit = mpq(gcd(*[p.numerator for p in parts]), lcm(*[p.denominator for p in parts]))
        for term in products:
            term[f] = [(a / unit, b / unit) for a, b in term[f]]
        weight *= unit**2
    return Term(weight, products, view)
