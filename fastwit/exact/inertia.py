"""Counts eigenvalues by sign, with multiplicity, by fraction-free congruence (Sylvester's law).

Entries may be integers or integer polynomials; `sign` says what sign to give a polynomial.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import gmpy2

from fastwit.exact.matrix import ExactMatrix, Integers


class Inertia(NamedTuple):
    negative: int
    zero: int
    positive: int


class Elimination:
    """Bareiss's: what is left is the Schur complement times the last pivot."""

    def __init__(self, re: Integers, im: Integers) -> None:
        self.re, self.im = [list(row) for row in re], [list(row) for row in im]
        self.active = list(range(len(re)))
        self.last_pivot = 1

    def eliminate(self, p: int) -> None:
        """Row p keeps the entries that it has now."""
        re, im, active, previous = self.re, self.im, self.active, self.last_pivot
        active.remove(p)
        pivot, row_re, row_im = re[p][p], re[p], im[p]
        for at, i in enumerate(active):
            for j in active[at:]:
                # Every entry is a minor, so the division is exact.
                x = (pivot * re[i][j] - row_re[i] * row_re[j] - row_im[i] * row_im[j]) // previous
                y = (pivot * im[i][j] - row_re[i] * row_im[j] + row_im[i] * row_re[j]) // previous
                re[i][j], im[i][j], re[j][i], im[j][i] = x, y, x, -y
        self.last_pivot = pivot

    def find_pivot(self, nonzero: Callable[[Any], Any]) -> int | None:
        """An index with a non-zero diagonal entry, made by a congruence if need be."""
        re, im, active = self.re, self.im, self.active
        for i in active:
            if nonzero(re[i][i]):
                return i
        for i in active:
            for j in active:
                a, b = re[i][j], im[i][j]
                if nonzero(a) or nonzero(b):
                    diagonal = re[i][i] + (a * a + b * b) * (2 + re[j][j])
                    for k in active:  # row i += (a + ib)·row j, and the column likewise
                        re[i][k] = re[i][k] + a * re[j][k] - b * im[j][k]
                        im[i][k] = im[i][k] + a * im[j][k] + b * re[j][k]
                    for k in active:
                        re[k][i], im[k][i] = re[i][k], -im[i][k]
                    re[i][i], im[i][i] = diagonal, 0 * a
                    return i
        return None


def pivots(re: Integers, im: Integers, nonzero: Callable[[Any], Any] = bool) -> list[Any]:
    """Nested non-zero principal minors, up to the rank, after congruences of determinant 1."""
    rest, found = Elimination(re, im), []
    while (p := rest.find_pivot(nonzero)) is not None:
        rest.eliminate(p)
        found.append(rest.last_pivot)
    return found


def inertia(re: Integers, im: Integers, sign: Callable[[Any], int] = gmpy2.sign) -> Inertia:
    signs = [1, *map(sign, pivots(re, im, sign))]
    negative, rank = sum(a != b for a, b in pairwise(signs)), len(signs) - 1
    return Inertia(negative, len(re) - rank, rank - negative)


def is_positive(x: ExactMatrix) -> bool:
    """Positive semidefinite."""
    return not inertia(x.re, x.im).negative
