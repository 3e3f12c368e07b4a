"""Exact Hermitian matrices on a tensor product, and exact vectors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import chain
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.base.question import View

Integers: TypeAlias = list[list[mpz]]
Gaussian: TypeAlias = tuple[mpq, mpq]  # real and imaginary part; integers or rationals
Vector: TypeAlias = list[Gaussian]
# A sum of product vectors, each with a vector for each factor. The product state v⊗w is [[v, w]].
Products: TypeAlias = list[list[Vector]]

SHORT_BITS = 32  # entries that need more, over their common divisor, look like roundings


class ProductState(NamedTuple):
    """v⊗w, not normalised, as `LocalMinimum.exact_state` shows it. The engine uses Products."""

    v: Vector
    w: Vector

    def swapped(self) -> "ProductState":
        return ProductState(self.w, self.v)


@dataclass(frozen=True)
class ExactMatrix:
    """unit·(re + i·im), with unit > 0 and integer re and im. No verdict depends on the unit."""

    re: Integers
    im: Integers
    unit: mpq
    dims: Dims

    @classmethod
    def from_rationals(
        cls, re: Sequence[Sequence[mpq]], im: Sequence[Sequence[mpq]], dims: Dims
    ) -> "ExactMatrix":
        parts = [x for rows in (re, im) for row in rows for x in row]
        denominator = lcm(*[x.denominator for x in parts])
        common = gcd(*[x.numerator for x in parts]) or mpz(1)

        def integers(rows: Sequence[Sequence[mpq]]) -> Integers:
            return [
                [x.numerator // common * (denominator // x.denominator) for x in row]
                for row in rows
            ]

        return cls(integers(re), integers(im), mpq(common, denominator), dims)

    @classmethod
    def zero(cls, dims: Dims) -> "ExactMatrix":
        n = math.prod(dims)
        return cls([[mpz(0)] * n for _ in range(n)], [[mpz(0)] * n for _ in range(n)], mpq(1), dims)

    @classmethod
    def to_places(cls, m: NDArray[Any], places: int, dims: Dims) -> "ExactMatrix":
        """Rounds the Hermitian part of an array to this many decimal places."""
        whole = ((m + m.conj().T) / 2 * 10.0**places).round()
        re, im = ([list(map(mpz, row)) for row in p.tolist()] for p in (whole.real, whole.imag))
        return cls._reduced(re, im, mpq(1, 10**places), dims)

    @classmethod
    def _reduced(cls, re: Integers, im: Integers, unit: mpq, dims: Dims) -> "ExactMatrix":
        """Returns unit·(re + i·im), with any common factor of the integers moved into the unit."""
        if (common := gcd(*chain(*re, *im))) > 1:
            re, im = ([[x // common for x in row] for row in m] for m in (re, im))
        return cls(re, im, unit * (common or 1), dims)

    @property
    def order(self) -> int:
        return len(self.re)

    def entry(self, row: int, column: int) -> Gaussian:
        """In multiples of the unit."""
        return self.re[row][column], self.im[row][column]

    def largest_part(self) -> mpz:
        """Returns the largest real or imaginary part of an entry, in multiples of the unit."""
        return self._largest_part

    @cached_property
    def _largest_part(self) -> mpz:
        return max(map(abs, chain(*self.re, *self.im)))

    @property
    def scale(self) -> mpq:
        return self.unit * self.largest_part()

    @property
    def trace(self) -> mpq:
        return self.unit * sum(row[i] for i, row in enumerate(self.re))

    @property
    def has_long_entries(self) -> bool:
        """Whether its entries look like roundings. The diagonal is left out, as ε makes it long."""
        beside = [abs(z) for m in (self.re, self.im) for i, row in enumerate(m) for z in row[:i]]
        return bool((max(beside) // (gcd(*beside) or 1)).bit_length() > SHORT_BITS)

    def rounded(self) -> NDArray[np.complex128]:
        """The matrix over its largest part, each part rounded to the nearest double."""
        return self._rounded.copy()

    @cached_property
    def _rounded(self) -> NDArray[np.complex128]:
        scale, pairs = int(self.largest_part()) or 1, map(zip, self.re, self.im)
        parts = [int(x) / scale for row in pairs for pair in row for x in pair]
        return np.array(parts).view(complex).reshape(self.order, -1)

    def plus(self, factor: mpq, other: "ExactMatrix") -> "ExactMatrix":
        """self + factor·other."""
        ratio = mpq(factor * other.unit / self.unit)
        a, b = ratio.denominator, ratio.numerator

        def combined(mine: Integers, theirs: Integers) -> Integers:
            pairs = zip(mine, theirs, strict=True)
            return [[a * x + b * y for x, y in zip(*rows, strict=True)] for rows in pairs]

        re, im = combined(self.re, other.re), combined(self.im, other.im)
        return self._reduced(re, im, self.unit / a, self.dims)

    def __sub__(self, other: "ExactMatrix") -> "ExactMatrix":
        return self.plus(mpq(-1), other)

    def __neg__(self) -> "ExactMatrix":
        return self.plus(mpq(-2), self)

    def times(self, factor: mpq) -> "ExactMatrix":
        """For a factor above 0."""
        return replace(self, unit=self.unit * factor)

    def inner(self, other: "ExactMatrix") -> mpq:
        """The trace of their product."""
        rows = zip(self.re + self.im, other.re + other.im, strict=True)
        return self.unit * other.unit * sum(sum(map(mul, *pair)) for pair in rows)

    def shifted(self, shift: mpq) -> "ExactMatrix":
        """self + shift·I."""
        if not shift:
            return self
        ratio = shift / self.unit
        re, im = ([[ratio.denominator * x for x in row] for row in m] for m in (self.re, self.im))
        for i, row in enumerate(re):
            row[i] += ratio.numerator
        return self._reduced(re, im, self.unit / ratio.denominator, self.dims)

    def partial_transpose(self) -> "ExactMatrix":
        """Transposes the last factor."""
        d = self.dims[-1]
        return self._rearranged(self.dims, lambda i, j, k, m: (i * d + m, k * d + j))

    def swap_factors(self) -> "ExactMatrix":
        d = self.dims[1]
        return self._rearranged(self.dims[::-1], lambda i, j, k, m: (j * d + i, m * d + k))

    def smaller_factor_last(self) -> "ExactMatrix":
        return self if self.dims[0] >= self.dims[1] else self.swap_factors()

    def seen_in(self, view: View) -> "ExactMatrix":
        """Returns the matrix with the rows and the factors of a view."""
        rows = view.rows or range(self.order)
        re, im = ([[part[i][j] for j in rows] for i in rows] for part in (self.re, self.im))
        return replace(self, re=re, im=im, dims=view.question.dims)

    def _rearranged(self, dims: Dims, source: Callable[..., tuple[int, int]]) -> "ExactMatrix":
        labels = [divmod(index, dims[-1]) for index in range(self.order)]
        places = [[source(*row, *column) for column in labels] for row in labels]
        re, im = ([[part[i][j] for i, j in row] for row in places] for part in (self.re, self.im))
        return replace(self, re=re, im=im, dims=dims)

    def reduced(self, w: Vector) -> tuple[Integers, Integers]:
        """A positive multiple of X_w, the operator that w leaves on the first factor."""
        return self.reduced_in_ring(whole_vector(w))

    def reduced_in_ring(self, w: Sequence[tuple[Any, Any]]) -> tuple[Integers, Integers]:
        """X_w over the unit, for a w of integers or of FLINT's polynomials."""
        weights = [(j, k, times(conjugate(a), b)) for j, a in enumerate(w) for k, b in enumerate(w)]
        re, im = ([list(map(int, row)) for row in part] for part in (self.re, self.im))
        starts = range(0, self.order, len(w))

        def entry(r: int, s: int) -> Gaussian:
            return total([times(c, (re[r + j][s + k], im[r + j][s + k])) for j, k, c in weights])

        entries = [[entry(r, s) for s in starts] for r in starts]
        return [[z[0] for z in row] for row in entries], [[z[1] for z in row] for row in entries]

    def lowest_basis_state(self) -> tuple[mpq, list[Vector]]:
        """Returns the least diagonal entry, and each factor's vector in that basis state."""
        row = min(range(self.order), key=lambda i: self.re[i][i])
        places = zip(self.dims, np.unravel_index(row, self.dims), strict=True)
        vectors = [[(mpq(int(i == at)), mpq(0)) for i in range(d)] for d, at in places]
        return self.unit * self.re[row][row], vectors

    def expectation(self, state: Products) -> mpq:
        """The expectation in the state as it is, without normalising it."""
        return self.unit * quadratic_form(self.re, self.im, summed(state))

    def local_value(self, state: Products) -> mpq:
        """The expectation in the normalised state."""
        if len(state) == 1:  # each factor may then be scaled, and integers multiply sooner
            state = [list(map(whole_vector, state[0]))]
        return self.value_in(summed(state))

    def value_in(self, vector: Vector) -> mpq:
        """The expectation in the normalised vector."""
        whole = whole_vector(vector)
        return (
            self.unit
            * quadratic_form(self.re, self.im, whole)
            / sum(a * a + b * b for a, b in whole)
        )


def times(a: Gaussian, b: Gaussian) -> Gaussian:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def conjugate(a: Gaussian) -> Gaussian:
    return a[0], -a[1]


def total(terms: Sequence[Gaussian]) -> Gaussian:
    return sum(term[0] for term in terms), sum(term[1] for term in terms)


def tensor(v: Vector, w: Vector) -> Vector:
    return [times(a, b) for a in v for b in w]


def summed(products: Products) -> Vector:
    vectors = [reduce(tensor, factors) for factors in products]
    if len(vectors) == 1:
        return vectors[0]
    return [total(entries) for entries in zip(*vectors, strict=True)]


def whole_vector(vector: Vector) -> Vector:
    """A positive multiple with integer parts."""
    denominator = lcm(*[x.denominator for z in vector for x in z])
    return [(mpz(a * denominator), mpz(b * denominator)) for a, b in vector]


def exact_numbers(floats: NDArray[Any]) -> list[mpq]:
    """Returns a row of finite floats exactly. `mpq(x)` would take four times as long."""
    return [mpq(*x.as_integer_ratio()) for x in floats.tolist()]


def exact_vector(vector: NDArray[np.complex128]) -> Vector:
    return list(zip(exact_numbers(vector.real), exact_numbers(vector.imag), strict=True))


def quadratic_form(re: Integers, im: Integers, vector: Vector) -> mpq:
    """Returns <u|re + i·im|u>, for a vector u that is not normalised."""
    a, b = zip(*vector, strict=True)
    return sum(
        p * (sum(map(mul, real, a)) - sum(map(mul, imaginary, b)))
        + q * (sum(map(mul, real, b)) + sum(map(mul, imaginary, a)))
        for (p, q), real, imaginary in zip(vector, re, im, strict=True)
        if p or q
    ) + mpz(0)


def projector(vector: Vector, dims: Dims) -> ExactMatrix:
    """On a vector that is not zero."""
    whole = whole_vector(vector)
    re = [[a * c + b * d for c, d in whole] for a, b in whole]
    im = [[b * c - a * d for c, d in whole] for a, b in whole]
    found = ExactMatrix._reduced(re, im, mpq(1), dims)
    return found.times(1 / found.trace)


def weighted_gram(weights: Sequence[mpq], vectors: Sequence[Vector]) -> tuple[NDArray[Any], mpz]:
    """Returns Σ c uu† for whole vectors u: its real and imaginary parts, and their denominator."""
    from flint import fmpz_mat

    if any(part.denominator != 1 for u in vectors for z in u for part in z):
        raise ValueError("the vectors must be whole")
    denominator = lcm(*[c.denominator for c in weights])
    whole = np.array([int(c * denominator) for c in weights], object)
    re, im = np.array([[(int(a), int(b)) for a, b in u] for u in vectors], object).T
    left, right = np.hstack([re * whole, im * whole]), np.hstack([re - im, re + im]).T
    # This is Re + Im of the sum. The real part is symmetric, and the imaginary part antisymmetric.
    both = (fmpz_mat(left.tolist()) * fmpz_mat(right.tolist())).entries()
    both = np.array(list(map(int, both)), object).reshape(len(re), -1)
    return np.array([both + both.T, both - both.T]) // 2, denominator
