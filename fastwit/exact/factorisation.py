"""Evidence for and against positivity: a sum of squares, or a vector."""

from itertools import combinations

from gmpy2 import gcd, mpq

from fastwit.exact.inertia import Elimination
from fastwit.exact.matrix import ExactMatrix, Integers, Vector, times, total


def sum_of_squares(x: ExactMatrix) -> list[tuple[mpq, Vector]]:
    """Weights c > 0 and integer vectors u with x = Σ c u u†, for a positive semidefinite x."""
    rest, terms = Elimination(x.re, x.im), []
    while positive := [i for i in rest.active if rest.re[i][i] > 0]:
        p = positive[0]
        column = [
            (rest.re[i][p], rest.im[i][p]) if i in rest.active else (0, 0) for i in range(x.order)
        ]
        common = gcd(*[part for z in column for part in z])
        weight = x.unit * mpq(common**2, rest.re[p][p] * rest.last_pivot)
        terms.append((weight, [(a // common, b // common) for a, b in column]))
        rest.eliminate(p)
    return terms


def negative_vector(re: Integers, im: Integers) -> Vector | None:
    """A vector with a negative expectation; None if the matrix is positive semidefinite."""
    rest, eliminated = Elimination(re, im), []
    while not (entries := _plainly_negative(rest)):
        if (p := next((i for i in rest.active if rest.re[i][i]), None)) is None:
            return None
        rest.eliminate(p)
        eliminated.append(p)
    for p in reversed(eliminated):
        a, b = total([times((rest.re[p][j], rest.im[p][j]), z) for j, z in entries.items()])
        entries[p] = mpq(-a, rest.re[p][p]), mpq(-b, rest.re[p][p])
    return [entries.get(i, (mpq(0), mpq(0))) for i in range(len(re))]


def _plainly_negative(rest: Elimination) -> dict[int, tuple[mpq, mpq]]:
    re, im = rest.re, rest.im
    for i in rest.active:
        if re[i][i] < 0:
            return {i: (mpq(1), mpq(0))}
    for i, j in combinations(rest.active, 2):
        if re[i][i] == re[j][j] == 0 and (re[i][j] or im[i][j]):
            return {i: (mpq(re[i][j]), mpq(im[i][j])), j: (mpq(-1), mpq(0))}
    return {}
