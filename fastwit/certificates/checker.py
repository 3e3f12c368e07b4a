"""Checks a certificate, in exact arithmetic, with the standard library alone.

    python checker.py MATRIX.json CERTIFICATE.json [--tol NUMBER]
    python checker.py STACK.npy PROOFS.jsonl [--tol NUMBER]

It needs Python 3.9 or later. Exit status 0 is a proof, 1 a refusal, and 2 a file that cannot be
read or that contradicts itself. A whole result may stand in place of a certificate.
docs/certificates.md gives the formats.

H is the Hermitian part of the matrix, and a certificate proves a verdict about X = H + εI. ε is the
caller's tol times the largest real or imaginary part of an entry; it is never read from the
certificate. X is block-positive if <ψ|X|ψ> >= 0 for every product vector ψ. For a Schmidt rank k,
ψ may be any sum of k product vectors. A witness is block-positive, and not positive semidefinite.

Nothing here trusts the rest of fastwit. To audit one certificate, find its kind of proof in the
table below. Then read "Exact numbers and matrices", the section of that kind, "Documents", and
"From a certificate to a fact". A `check_` function returns if its claim holds, and else raises.
"""

from __future__ import annotations

import argparse
import json
import re
import struct
import sys
from collections import Counter, abc
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial, reduce
from itertools import combinations, product, zip_longest
from math import comb, isqrt, lcm, prod
from operator import mul
from pathlib import Path
from typing import Any, NamedTuple


def kinds_of_proof() -> dict[tuple[str, str | None], Kind]:
    """Returns the table of proofs, by verdict and by the `kind` that a certificate's `proof` names.

    The kind is None where the evidence stands in the certificate itself. A new kind of proof is one
    row here, and one section below.
    """
    return {
        # A vector ψ has <ψ|X|ψ> < 0.
        ("not-block-positive", None): Kind(check_violation, version=1, any_rank=True),
        # X is a sum of projectors, with weights >= 0.
        ("positive", None): Kind(check_positive_terms, version=1, any_rank=True),
        # The partial transpose of X is such a sum.
        ("witness", "partial-transpose"): Kind(check_transposed_terms, version=1),
        # For two qubits: one real 4 x 4 matrix, made from X, is positive semidefinite.
        ("witness", "cone"): Kind(check_cone, version=1),
        # For d x 2: X is positive on each of some cells that cover the qubit's Bloch sphere.
        ("witness", "cells"): Kind(check_cells, version=1),
        # <ψ|X|ψ> is a sum of squares, and a remainder that is plainly not negative.
        ("witness", "squares"): Kind(check_squares, version=2, any_rank=True),
        ("positive", "squares"): Kind(check_positive_squares, version=2, any_rank=True),
        # X is a block-positive matrix under local filters, plus a positive one.
        ("witness", "filtered"): Kind(check_filtered, version=3, any_rank=True),
        # X = tI - M, and the realignment of M has a norm of at most t/k.
        ("witness", "realignment"): Kind(check_realignment, version=3, any_rank=True),
        # X = tI - c|u><u|, and across each cut no vector overlaps u enough to make that negative.
        ("witness", "fidelity"): Kind(check_fidelity, version=4, any_rank=True),
        # For a Schmidt rank: X is a sum of formulas in ψ and a projector, each positive or zero.
        ("witness", "projector"): Kind(check_projector, version=5, any_rank=True),
        # X is a mixture of unentangled vectors, and a remainder that is plainly separable.
        ("separable", "mixture"): Kind(check_mixture, version=3, any_rank=True),
        # X meets the hypotheses of a theorem on separable states.
        ("separable", "theorem"): Kind(check_theorem, version=2),
        # There is no proof to check, and so the certificate is refused.
        ("witness", "none"): Kind(refuse_unproved, version=1, any_rank=True),
    }


class Kind(NamedTuple):
    """A row of the table of proofs."""

    check: abc.Callable[[Claim, Any], None]  # takes the `proof`, or else the certificate
    version: int  # the first version of the format that has this kind
    any_rank: bool = False  # whether it is sound for a Schmidt rank above 1


def version_of(certificate: Any) -> int:
    """Returns the version that a certificate must state: the lowest that can express it.

    Each kind of proof has its version in the table. Version 2 also brought Schmidt ranks above 1,
    and more than two factors; and version 4 a multiplier that names several factors. A certificate
    across cuts has the highest version of its parts, and a filtered proof that of its inner one.
    """
    is_usual = certificate.get("k", 1) == 1 and len(certificate["dims"]) == 2
    kind, _ = proof_in(certificate["verdict"], certificate)
    parts = [version_of(part["certificate"]) for part in certificate.get("parts", ())]
    inner = certificate.get("proof", {})
    while inner.get("kind") == "filtered":
        inner = inner["proof"]
    is_new = inner.get("kind") == "fidelity" or len(set(inner.get("multiplier", ()))) > 1
    later = 5 if inner.get("kind") == "projector" else 4 * is_new
    return max(1 if is_usual else 2, kind.version if kind else 1, later, *parts)


# ---- Exact numbers and matrices ------------------------------------------------------------------


class Refusal(Exception):
    """Says why the certificate does not prove its claim."""


class Contradiction(Refusal):
    """Says that a result states something else than its own certificate does."""


# What Python raises when a part of a document is missing, or is not of the expected type.
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def require(condition: object, reason: str, error: type[Refusal] = Refusal) -> None:
    """Refuses the certificate, for this reason, unless the condition holds."""
    if not condition:
        raise error(reason)


def paired(*sequences: abc.Iterable[Any]) -> Any:
    """Returns the zip of sequences that must be equally long. Python 3.9 has no `strict` for it."""
    lists = list(map(list, sequences))
    require(len(set(map(len, lists))) <= 1, "the certificate is malformed")
    return zip(*lists)


@dataclass(frozen=True)
class Number:
    """The exact number a + b√d, where d is no square. Usually d = -1, and it is a + ib."""

    a: Fraction | int
    b: Fraction | int = 0
    d: int = -1

    def __add__(self, other: Number) -> Number:
        return Number(self.a + other.a, self.b + other.b, self.d)

    def __mul__(self, other: Number) -> Number:
        a = self.a * other.a + self.d * self.b * other.b
        return Number(a, self.a * other.b + self.b * other.a, self.d)

    def times(self, factor: Fraction | int) -> Number:
        return Number(factor * self.a, factor * self.b, self.d)

    def inverse(self) -> Number:
        return Number(self.a, -self.b, self.d).times(1 / Fraction(self.a**2 - self.d * self.b**2))

    def conjugate(self) -> Number:
        return Number(self.a, -self.b) if self.d < 0 else self

    def size(self) -> Fraction:
        """Returns |re| + |im| of a complex number, which is at least its modulus."""
        return abs(Fraction(self.a)) + abs(Fraction(self.b))

    def sign(self) -> int:
        """Returns the sign of a real number, which is the sign of its larger term."""
        larger = self.a if self.a**2 >= self.d * self.b**2 else self.b
        return (larger > 0) - (larger < 0)


Matrix = list[list[Number]]
ZERO, ONE, IMAGINARY = Number(0), Number(1), Number(0, 1)


class Claim(NamedTuple):
    """What a proof is about."""

    h: Matrix
    x: Matrix  # H + εI
    dims: list[int]  # the dimension of each factor
    k: int  # the Schmidt rank; 1 for product vectors
    cut: Any = None  # only for a mixture: the factors on one side, or "all"


def integer(digits: str) -> int:
    """Reads digits as an integer. Long ones are read in halves, as int() stops at 4300 digits."""
    if (half := len(digits) // 2) < 300:
        return int(digits)
    return integer(digits[:-half]) * 10**half + integer(digits[-half:])


def rational(text: Any) -> Fraction:
    """Reads a string such as "-3/7"."""
    match: Any = isinstance(text, str) and re.fullmatch(r"(-?)([0-9]+)(?:/0*([1-9][0-9]*))?", text)
    require(match, "a malformed number")
    return Fraction(integer(match[2]) * (-1 if match[1] else 1), integer(match[3] or "1"))


def items(value: Any, length: int) -> list[Any]:
    """Returns the value, which must be a list of this length."""
    require(isinstance(value, list) and len(value) == length, f"expected a list of {length}")
    return value


def vector(pairs: Any, length: int) -> list[Number]:
    """Reads a complex vector from its list of [re, im]."""
    checked = [items(pair, 2) for pair in items(pairs, length)]
    return [Number(rational(a), rational(b)) for a, b in checked]


def sum_of_products(terms: Any, dims: list[int], k: int) -> list[Number]:
    """Reads a sum of at most k product vectors. Each term lists a vector for each factor."""
    require(isinstance(terms, list) and len(terms) <= min(k, *dims), "too many product vectors")
    u = [ZERO] * prod(dims)
    for term in terms:
        factors = map(vector, items(term, len(dims)), dims)
        u = [z + reduce(mul, parts) for z, parts in paired(u, product(*factors))]
    return u


def difference(x: Matrix, y: Matrix) -> Matrix:
    return [[a + b.times(-1) for a, b in paired(*rows)] for rows in paired(x, y)]


def largest_part(x: Matrix) -> Fraction:
    """Returns the largest absolute value of a real or an imaginary part in x."""
    sizes: list[Any] = [abs(part) for row in x for z in row for part in (z.a, z.b)]
    return Fraction(max(sizes))


def bit_size(x: Matrix) -> int:
    """Returns about how many bits an entry of x takes, over their common denominator."""
    denominator = lcm(*(part.denominator for row in x for z in row for part in (z.a, z.b)))
    return int(denominator * (1 + largest_part(x))).bit_length()


def expectation(x: Matrix, u: list[Number]) -> Fraction:
    """Returns <u|x|u>, for a Hermitian x. The vector u is not normalised."""
    scale = lcm(*(part.denominator for z in u for part in (z.a, z.b)))
    whole = [(int(z.a * scale), int(z.b * scale)) for z in u]  # integers are far quicker
    total = sum(
        z.a * (a * c + b * d) + z.b * (b * c - a * d)
        for (a, b), row in paired(whole, x)
        for (c, d), z in paired(whole, row)
    )
    return Fraction(total) / scale**2


def is_semidefinite(m: Matrix) -> bool:
    """Tells whether the Hermitian matrix m has no negative eigenvalue.

    Its first entry must be positive, or its whole first row zero. The same must then hold for what
    is left when that row and column are eliminated, the Schur complement.
    """
    while m:
        (pivot, *top), *rest = m
        if pivot.sign() < 0 or (pivot.sign() == 0 and any(z.a or z.b for z in top)):
            return False
        factor = pivot.inverse().times(-1) if pivot.sign() else pivot
        ratios = [factor * z for z in top]
        m = [[z + row[0] * r for z, r in paired(row[1:], ratios)] for row in rest]
    return True


def adjoint(m: Matrix) -> Matrix:
    return [[z.conjugate() for z in column] for column in paired(*m)]


def in_integers(m: Matrix) -> tuple[list[list[int]], list[list[int]], int]:
    """Returns integer matrices re and im, and a denominator d, with m = (re + i im)/d."""
    d = lcm(*(part.denominator for row in m for z in row for part in (z.a, z.b)))
    return [[int(z.a * d) for z in row] for row in m], [[int(z.b * d) for z in row] for row in m], d


def matrix_product(left: Matrix, right: Matrix) -> Matrix:
    """Returns the product of two complex matrices. It works in integers, which are far quicker."""
    (a, b, first), (c, d, second) = in_integers(left), in_integers(adjoint(right))

    def dot(p: list[int], q: list[int]) -> Fraction:
        return Fraction(sum(map(mul, p, q)), first * second)

    rows = [(re + im, im + [-part for part in re]) for re, im in paired(a, b)]
    columns = [re + im for re, im in paired(c, d)]
    return [[Number(dot(re, column), dot(im, column)) for column in columns] for re, im in rows]


def transposed(x: Matrix, last: int) -> Matrix:
    """Returns the partial transpose of x on its last factor, whose dimension is `last`."""
    labels = [divmod(index, last) for index in range(len(x))]
    return [[x[i * last + m][k * last + j] for k, m in labels] for i, j in labels]


def rearranged(x: Matrix, dims: list[int], factors: list[int]) -> Matrix:
    """Returns x with its tensor factors put in the order that `factors` lists."""
    rows = rearranged_rows(dims, factors)
    return [[x[i][j] for j in rows] for i in rows]


def rearranged_rows(dims: list[int], factors: list[int]) -> list[int]:
    """Returns the old row for each new one, once the factors are put in the order listed."""
    labels = list(product(*map(range, dims)))
    return sorted(range(len(labels)), key=lambda row: [labels[row][f] for f in factors])


# ---- A violating vector --------------------------------------------------------------------------
# One vector ψ with <ψ|X|ψ> < 0 shows that X is not block-positive. The certificate gives ψ factor
# by factor, so ψ is a product vector, or a sum of at most k of them, by construction.


def violating_vector(certificate: Any, dims: list[int], k: int) -> list[Number]:
    """Returns the product vector, or the sum of at most k of them, that a certificate gives."""
    is_usual = k == 1 and len(dims) == 2
    terms = [[certificate["v"], certificate["w"]]] if is_usual else certificate["products"]
    return sum_of_products(terms, dims, k)


def check_violation(claim: Claim, certificate: Any) -> None:
    """Checks that the certificate's vector is negative on X, and has the stated value on H."""
    u = violating_vector(certificate, claim.dims, claim.k)
    kind = "product state" if claim.k == 1 else "vector"
    require(expectation(claim.x, u) < 0, f"the {kind}'s expectation is not negative")
    require(expectation(claim.h, u) == rational(certificate["expectation"]), "a wrong expectation")


# ---- Sums of projectors: terms, and partial-transpose --------------------------------------------
# A sum Σ c |u><u| with every c >= 0 is positive semidefinite. If the partial transpose X^Γ is such
# a sum then X is block-positive, because <v⊗w|X|v⊗w> = <v⊗conj(w)|X^Γ|v⊗conj(w)>.


def check_positive_terms(claim: Claim, certificate: Any) -> None:
    """Checks that X is positive semidefinite."""
    check_terms(claim.x, certificate["terms"])


def check_transposed_terms(claim: Claim, proof: Any) -> None:
    """Checks that the partial transpose of X is positive semidefinite."""
    check_terms(transposed(claim.x, claim.dims[-1]), proof["terms"])


def check_terms(x: Matrix, terms: Any) -> None:
    """Checks that x = Σ c |u><u| + δI, with every weight c >= 0 and some δ >= 0."""
    require(isinstance(terms, list) and len(terms) <= len(x), "expected a short list of terms")
    for term in terms:
        c, u = rational(term["weight"]), vector(term["vector"], len(x))
        require(c >= 0, "a weight is negative")
        row_factors, columns = [z.times(-c) for z in u], [z.conjugate() for z in u]
        x = [
            [z if ZERO in (a, b) else z + a * b for z, b in paired(row, columns)]
            for row, a in paired(x, row_factors)
        ]
    left = x[0][0]
    indices = product(range(len(x)), repeat=2)
    fits = all(x[i][j] == (left if i == j else ZERO) for i, j in indices)
    require(fits and left.sign() >= 0, "the terms do not add up to the matrix")


# ---- Two qubits: cone ----------------------------------------------------------------------------
# A state w of the second qubit leaves the 2 x 2 operator X_w = <w|X|w> on the first. X is
# block-positive if every X_w has a trace and a determinant that are not negative.
#
# Let R[μ][ν] = tr(X σμ⊗σν), J = diag(1, -1, -1, -1), and b = (1, Bloch vector of w). Then
# 4 X_w = Σ (Rb)_μ σμ, so 2 tr X_w = (Rb)_0 and 16 det X_w = bᵀRᵀJRb. As bᵀJb = 0, the determinant
# is never negative if RᵀJR - λJ is positive semidefinite for some λ. The proof gives that λ.

PAULI = [
    [[ONE, ZERO], [ZERO, ONE]],
    [[ZERO, ONE], [ONE, ZERO]],
    [[ZERO, IMAGINARY.times(-1)], [IMAGINARY, ZERO]],
    [[ONE, ZERO], [ZERO, ONE.times(-1)]],
]


def check_cone(claim: Claim, proof: Any) -> None:
    """Checks that the proof's λ shows X to be block-positive, or H, which implies it."""
    require(claim.dims == [2, 2], "the cone certificate is for two qubits")
    multiplier = cone_multiplier(proof)
    holds = cone_holds(claim.x, multiplier) or cone_holds(claim.h, multiplier)
    require(holds, "the cone condition fails")


def cone_multiplier(proof: Any) -> Number:
    """Reads λ: a rational, or the one root of c0 + c1 λ + c2 λ² in an interval."""
    if "lambda" in proof:
        return Number(rational(proof["lambda"]))
    c0, c1, c2 = map(rational, items(proof["polynomial"], 3))
    low, high = map(rational, items(proof["interval"], 2))
    square = c1 * c1 - 4 * c0 * c2
    d = square.numerator * square.denominator
    require(c2 and d > 0 and isqrt(d) ** 2 != d, "the polynomial has no irrational root")
    roots = [Number(-c1, Fraction(s, square.denominator), d).times(1 / (2 * c2)) for s in (1, -1)]
    inside = [r for r in roots if (r + Number(-low)).sign() > 0 > (r + Number(-high)).sign()]
    require(len(inside) == 1, "the interval does not isolate a root")
    return inside[0]


def cone_holds(x: Matrix, multiplier: Number) -> bool:
    """Tells whether tr X_w is never negative, and RᵀJR - λJ is positive semidefinite."""
    four, signs = range(4), (1, -1, -1, -1)

    def coefficient(s: Matrix, t: Matrix) -> Fraction | int:
        return sum((x[i][j] * s[j // 2][i // 2] * t[j % 2][i % 2]).a for i in four for j in four)

    r = [[coefficient(s, t) for t in PAULI] for s in PAULI]
    trace_holds = r[0][0] >= 0 and r[0][0] ** 2 >= sum(c * c for c in r[0][1:])
    g = [[sum(signs[k] * r[k][i] * r[k][j] for k in four) for j in four] for i in four]
    m = [[multiplier.times(-signs[i] * (i == j)) + Number(g[i][j]) for j in four] for i in four]
    return trace_holds and is_semidefinite(m)


# ---- A qubit and a qudit: cells ------------------------------------------------------------------
# A state w of the qubit leaves the d x d operator X_w = <w|X|w> on the other factor. X is
# block-positive if every X_w is positive semidefinite.
#
# Up to a factor, every w is (1, z) or (conj z, 1), with z in the square of corners ±1 ± i. These
# are the two charts. In the first, X_w = A + zB + conj(z)B† + |z|²C, where A, B and C are parts of
# X; in the second, A and C change places. The proof's tree cuts both squares into smaller cells.
#
# On a cell of half-width h, |z|² is at least its tangent plane at the centre, and that plane is
# |z|² - 2h² at the corners. As C >= 0, putting the plane in place of |z|² bounds X_w from below.
# The bound is affine in z, so it is positive on the whole cell if it is so at the four corners.

Cell = tuple[int, Fraction, Fraction, int]  # chart, centre p + iq, and depth
CORNERS = list(product((-1, 1), repeat=2))
MAX_DEPTH = 2048


def check_cells(claim: Claim, proof: Any) -> None:
    """Checks that X_w is positive semidefinite on every cell that the tree does not divide."""
    x, dims, tree, zero = claim.x, claim.dims, proof["tree"], Fraction(0)
    require(len(dims) == 2 and 2 in dims, "cells need a qubit factor")
    holds = corner_test(x if dims[1] == 2 else rearranged(x, dims, [1, 0]))
    require(isinstance(tree, str) and re.fullmatch("[01]{2,100000}", tree), "a malformed tree")

    def is_proved(chart: int, p: Fraction, q: Fraction, depth: int) -> bool:
        h = Fraction(1, 1 << depth)
        return all(holds(chart, p + s * h, q + t * h, 2 * h * h) for s, t in CORNERS)

    # Deep cells are slow to test, so needless depth is refused before any leaf is tested.
    marked = list(paired(tree, cells_of(tree)))[::-1]
    deep = (cell for mark, cell in marked if mark == "1" and cell[3] >= 32)
    require(not any(is_proved(*cell) for cell in deep), "the tree is deeper than this matrix needs")
    leaves = (cell for mark, cell in marked if mark == "0")
    a_and_c_hold = all(holds(chart, zero, zero, zero) for chart in (0, 1))
    is_covered = a_and_c_hold and all(is_proved(*cell) for cell in leaves)
    require(is_covered, "a corner of a cell is not positive")


def cells_of(tree: str) -> list[Cell]:
    """Returns the cell of each mark in the tree. A "1" adds its cell's quarters to the list."""
    cells = [(chart, Fraction(0), Fraction(0), 0) for chart in (0, 1)]
    for at, mark in enumerate(tree):
        require(at < len(cells), "the tree is too long")
        chart, p, q, depth = cells[at]
        if mark == "1":
            require(depth < MAX_DEPTH, "the tree is too deep")
            h = Fraction(1, 2 << depth)
            cells += [(chart, p + s * h, q + t * h, depth + 1) for s, t in CORNERS]
    require(len(cells) == len(tree), "the tree leaves cells unproved")
    return cells


def corner_test(x: Matrix) -> abc.Callable[[int, Fraction, Fraction, Fraction], bool]:
    """Returns a test of X_w >= 0 in a chart, at z = re + i im, with |z|² lowered by `dip`."""
    starts = range(0, len(x), 2)
    real, imaginary, _ = in_integers(x)

    @cache
    def holds(chart: int, re: Fraction, im: Fraction, dip: Fraction) -> bool:
        s = re * re + im * im - dip
        whole = lcm(re.denominator, im.denominator, s.denominator)
        p, q = int(re * whole), int(im * whole)
        a, c = (int(s * whole), whole) if chart else (whole, int(s * whole))

        def part(u: list[list[int]], v: list[list[int]], q: int) -> list[list[int]]:
            """Returns the real part of aA + zB + conj(z)B† + cC, for X = u + iv and z = p + iq."""
            return [
                [
                    a * u[i][k]
                    + p * (u[i][k + 1] + u[i + 1][k])
                    + q * (v[i + 1][k] - v[i][k + 1])
                    + c * u[i + 1][k + 1]
                    for k in starts
                ]
                for i in starts
            ]

        return is_whole_semidefinite(part(real, imaginary, q), part(imaginary, real, -q))

    return holds


def is_whole_semidefinite(re: list[list[int]], im: list[list[int]]) -> bool:
    """Tells whether the Hermitian matrix re + i im, of integers, has no negative eigenvalue.

    It does what `is_semidefinite` does, far more quickly, by Bareiss's elimination. Every entry
    that arises is a minor of the matrix, so each division is exact.
    """
    last = 1
    while re:
        pivot, a, b, rest = re[0][0], re[0], im[0], range(1, len(re))
        if pivot < 0 or (pivot == 0 and any(a + b)):
            return False
        pivot = pivot or last  # a row of zeros is just dropped
        re = [[(pivot * re[i][j] - a[i] * a[j] - b[i] * b[j]) // last for j in rest] for i in rest]
        im = [[(pivot * im[i][j] - a[i] * b[j] + b[i] * a[j]) // last for j in rest] for i in rest]
        last = pivot
    return True


def is_positive(x: Matrix) -> bool:
    """Tells whether the Hermitian matrix x has no negative eigenvalue.

    First it takes projectors |u><u| away, with each u a rounded column of a Cholesky factor. If the
    diagonal of what is left outweighs its rows, x is positive. That keeps the numbers short, but
    needs a little room. Without any, the exact elimination decides.
    """
    whole, n = in_integers(x)[:2], len(x)
    re, im = ([[entry << 128 for entry in row] for row in part] for part in whole)
    spare = 4 * n * isqrt(max(abs(row[i]) for i, row in enumerate(re)))
    for k in range(n):
        root = isqrt(max(re[k][k] - spare, 1))
        a, b = ([first] + [z // root for z in m[k][k + 1 :]] for m, first in ((re, root), (im, 0)))
        for i, p, q in paired(range(k, n), a, b):
            re[i][k:] = [z - p * c - q * d for z, c, d in paired(re[i][k:], a, b)]
            im[i][k:] = [z - p * d + q * c for z, c, d in paired(im[i][k:], a, b)]
        if 2 * re[k][k] < sum(map(abs, re[k] + im[k])):  # this row will not change again
            return is_whole_semidefinite(*whole)
    return True


# ---- Any dims: squares ---------------------------------------------------------------------------
# Let ψ = a⊗b⊗…, so that <ψ|X|ψ> is a polynomial in the components a0, a1, …, b0, … and their
# conjugates, which are written as capitals. Multiply it by the squared norms that the proof's
# `multiplier` names, such as |b|²|b|². That does not change its sign.
#
# Each block of the proof lists monomials m, and stands for the squares Σ c |u†m|² = m†Qm, with
# every c >= 0. Subtract all of them. What is left is Σ R[α][β] conj(α) β, over monomials α and β
# without conjugates, with R Hermitian. As 2|αβ| <= |α|² + |β|², this is never negative if each
# diagonal entry of R outweighs the rest of its row.
#
# With no multiplier and no conjugates, all this is an identity of matrices, and so holds for every
# ψ, product or not. For a Schmidt rank k, a block may then be `traced`. It stands for
# k tr(Q)⊗I - Q, with the trace over one factor. That is never negative on a ψ of Schmidt rank at
# most k, because such a ψ has |ψ><ψ| <= k tr(|ψ><ψ|)⊗I.

Polynomial = dict[tuple[str, ...], Number]  # by the sorted components of each term
LETTERS = "abcdefg"  # the factors' names


def check_positive_squares(claim: Claim, proof: Any) -> None:
    """Checks that X is positive semidefinite. A Schmidt rank as high as the order admits any ψ."""
    check_squares(claim._replace(k=len(claim.x)), proof)


def check_squares(claim: Claim, proof: Any) -> None:
    """Checks that <ψ|X|ψ>, less the proof's squares, is never negative."""
    x, dims, k = claim.x, claim.dims, claim.k
    names = {letter: [f"{letter}{i}" for i in range(d)] for letter, d in zip(LETTERS, dims)}
    basis, multiplier = list(map(list, product(*names.values()))), proof["multiplier"]
    require(
        isinstance(multiplier, list) and set(multiplier) <= set(names), "a malformed multiplier"
    )
    powers = [(len(own), multiplier.count(letter)) for letter, own in names.items()]
    plain = prod(comb(d + power, power + 1) for d, power in powers)  # monomials without conjugates
    require(len(multiplier) < 6 and plain <= 600, "too high a level")
    require(k == 1 or not multiplier, "a multiplier is for product vectors alone")
    left: Polynomial = {}
    add_form(left, basis, x)
    for letter in multiplier:
        before, left = left, {}
        for (key, z), name in product(before.items(), names[letter]):
            longer = tuple(sorted([*key, name, name.upper()]))
            left[longer] = left.get(longer, ZERO) + z
    bits = bit_size(x)
    known = {name for own in names.values() for name in own}
    known |= set(map(str.upper, known)) if k == 1 else set()
    seen: set[tuple[Any, ...]] = set()  # these rules keep the work within that of a true proof
    for block in proof["blocks"]:
        monomials = [sorted(str.split(text)) for text in block["monomials"]]
        traced = block.get("traced")
        for m in monomials:
            letters = sorted(name[0].lower() for name in m)
            require(set(m) <= known and letters == sorted([*names, *multiplier]), "a bad monomial")
            require((traced, *m) not in seen, "a monomial is repeated")
            seen.add((traced, *m))
        q = negated_gram(block["terms"], len(monomials), bits)
        if traced is not None:
            require(1 < k < min(dims) and len(dims) == 2, "a reduction is for a Schmidt rank")
            add_trace(left, monomials, [[z.times(k) for z in row] for row in q], names[traced])
            q = [[z.times(-1) for z in row] for row in q]
        add_form(left, monomials, q)
    require(is_dominant(left), "the squares leave a remainder that may be negative")


def is_dominant(remainder: Polynomial) -> bool:
    """Tells whether each diagonal entry of R outweighs the rest of its row."""
    spare: dict[tuple[str, ...], Fraction | int] = {}
    for key, z in remainder.items():
        alpha, beta = (
            tuple(name.lower() for name in key if name.isupper() == side) for side in (True, False)
        )
        spare[alpha] = spare.get(alpha, 0) + (z.a if alpha == beta else -z.size())
    return min(spare.values(), default=0) >= 0


def negated_gram(terms: Any, order: int, bits_of_x: int) -> Matrix:
    """Returns -Q, for a block's Q = Σ c |u><u|. Each c must be >= 0, and each u must hold integers.

    Numbers far longer than those of X, which has `bits_of_x`, are refused: they only waste time.
    """
    require(isinstance(terms, list) and 0 < len(terms) <= order, "a malformed block")
    weights, vectors = (
        [rational(t["weight"]) for t in terms],
        [vector(t["vector"], order) for t in terms],
    )
    require(min(weights) >= 0, "a weight is negative")
    require(all(z.a.denominator == z.b.denominator == 1 for u in vectors for z in u), "not whole")
    denominator = lcm(*(c.denominator for c in weights))
    whole = [int(c * denominator) for c in weights]
    largest = max(whole) * denominator * largest_part(vectors) ** 2
    require(
        order * (int(largest).bit_length() - 4 * bits_of_x) <= 2 * 10**6, "a number is too long"
    )
    # Row i holds the real parts of every u_i, and then the imaginary parts.
    rows = [[int(u[i].a) for u in vectors] + [int(u[i].b) for u in vectors] for i in range(order)]
    weighted = [list(map(mul, 2 * whole, row)) for row in rows]
    turned = [[-b for b in row[len(terms) :]] + row[: len(terms)] for row in rows]  # those of i·u

    def dot(left: list[int], right: list[int]) -> Fraction:
        return Fraction(-sum(map(mul, left, right)), denominator)

    pairs = list(paired(rows, turned))
    return [[Number(dot(row, re), dot(row, im)) for re, im in pairs] for row in weighted]


def add_form(polynomial: Polynomial, monomials: list[list[str]], m: Matrix) -> None:
    """Adds Σ conj(p) m[p][q] q, over the monomials p and q, to the polynomial."""
    for p, row in paired(monomials, m):
        conjugate = [name.swapcase() for name in p]
        for q, z in paired(monomials, row):
            if z != ZERO:
                key = tuple(sorted(conjugate + q))
                polynomial[key] = polynomial[key] + z if key in polynomial else z


def add_trace(
    polynomial: Polynomial, monomials: list[list[str]], m: Matrix, names: list[str]
) -> None:
    """Adds the form of tr(m)⊗I to the polynomial, as `add_form` does for m.

    The trace is over the factor whose components are `names`.
    """
    for name in names:
        rows = [i for i, monomial in enumerate(monomials) if name in monomial]
        for other in names:
            moved = [[other if each == name else each for each in monomials[i]] for i in rows]
            add_form(polynomial, moved, [[m[i][j] for j in rows] for i in rows])


# ---- Local filters: filtered ---------------------------------------------------------------------
# The proof gives a matrix Y, and a filter A_f for each factor. With A = ⊗A_f, it claims that
# X = AYA† + P, where Y is block-positive and P is positive semidefinite. Then X is block-positive,
# because A† takes a product vector to a product vector, and a sum of k of them to such a sum.
# The filters need not be invertible or square: Y may have smaller factors than X.

MAX_NESTING = 3  # of filtered proofs


def check_filtered(claim: Claim, proof: Any) -> None:
    """Checks the inner `proof` for Y, and the `rest` for P. With no `rest`, P must be δI."""
    depth, inner = 0, proof
    while inner["kind"] == "filtered":
        depth, inner = depth + 1, inner["proof"]
    require(depth <= MAX_NESTING, "too many filters in a row")
    listed = items(proof["filters"], len(claim.dims))
    dims = [len(rows[0]) for rows in listed]
    is_smaller = all(2 <= r <= d for r, d in paired(dims, claim.dims))
    require(is_smaller, "a filter is of the wrong shape")
    y = [vector(row, prod(dims)) for row in items(proof["matrix"], prod(dims))]
    require(y == adjoint(y), "the filtered matrix is not Hermitian")
    check_kind(Claim(y, y, dims, claim.k), "witness", proof)
    filters = [
        [vector(row, r) for row in items(rows, d)]
        for rows, r, d in paired(listed, dims, claim.dims)
    ]
    a = reduce(kron, filters)
    rest = difference(claim.x, matrix_product(a, matrix_product(y, adjoint(a))))
    check_kind(
        Claim(rest, rest, claim.dims, 1), "positive", proof.get("rest", Record({"terms": []}))
    )


def kron(a: Matrix, b: Matrix) -> Matrix:
    return [[p * q for p in row_a for q in row_b] for row_a in a for row_b in b]


# ---- Two factors: realignment --------------------------------------------------------------------
# Let R(M)[(i,k),(j,l)] = M[(i,j),(k,l)]. Then <ψ|M|ψ> is the inner product of R(M) with R(|ψ><ψ|).
# For a unit ψ with the Schmidt coefficients s, the trace norm of the second is (Σ s)², which is at
# most k if there are at most k of them. So X = tI - M is not negative on ψ if t >= k‖R(M)‖.


def check_realignment(claim: Claim, proof: Any) -> None:
    """Checks that t >= 0, and that t²I - k²R†R is positive semidefinite, for R = R(tI - X)."""
    t, x, dims = rational(proof["t"]), claim.x, claim.dims
    require(len(dims) == 2, "realignment is for two factors")
    m = [[Number(t * (i == j)) + z.times(-1) for j, z in enumerate(row)] for i, row in enumerate(x)]
    first, second = (list(product(range(d), repeat=2)) for d in dims)
    r = [[m[i * dims[1] + j][k * dims[1] + n] for j, n in second] for i, k in first]
    r = r if dims[0] >= dims[1] else adjoint(r)  # which has the same norm, and a smaller R†R
    gram = matrix_product(adjoint(r), r)
    left = [
        [Number(t * t * (i == j)) + z.times(-(claim.k**2)) for j, z in enumerate(row)]
        for i, row in enumerate(gram)
    ]
    require(
        t >= 0 and is_whole_semidefinite(*in_integers(left)[:2]), "the realignment is too large"
    )


# ---- Two factors, and a Schmidt rank: projector --------------------------------------------------
# Let ψ have Schmidt rank at most k. Write one factor last, and take a projector P of rank k on it
# with (I⊗P)ψ = ψ. Γ transposes that factor, and ρ₁ is the trace of ρ over it. These are positive:
#
#     ρ = |ψ><ψ|,   σ = ρ₁⊗P,   τ = ρ⊗P,   ω = σ⊗P.
#
# For an orthonormal basis |i> of the range of P, and a matrix M of k columns, ψ = (M⊗I) Σ|ii>. So ρ
# and σ are Σ|ii><jj| and I, of order k², each between M⊗I and its adjoint. The first is at most kI,
# and its partial transpose is the swap, which lies between -I and I. So kσ - ρ and (σ ± ρ)^Γ are
# positive. So are ρ₁⊗I - σ = ρ₁⊗(I - P) and its partial transpose, and so is any of these tensored
# with P or with I - P. Now let tr₂ and tr₃ be the traces over the second and third factor, and F
# their swap. As tr P = k, and P leaves ρ and σ as they are, these formulas are zero:
#
#     tr₂σ - kρ₁,   tr₃τ - kρ,   tr₂τ - σ,   tr₃Fτ - ρ,   tr₃ω - kσ,   tr₃Fω - σ,   FωF - ω.
#
# A proof pairs each formula E with a matrix Q, which is positive unless E is zero. Then
# Re tr Q†E >= 0. Taking all of those from tr Xρ leaves Re tr W†V on each V of ρ, σ, τ and ω. If the
# Hermitian part of each W is positive, then <ψ|X|ψ> >= 0. The proof has a part with P on the first
# factor, and then one with P on the second. Each has its own σ, τ and ω, and they share ρ.

# A term (c, V, "ab AB", "aB Ab") adds c V[ab, AB] to E[aB, Ab], for all values of its letters.
# The letters a and A run over the first factor, and all others over the last. So a letter that
# only V has makes a trace, and one that only E has makes an identity.
Formula = list[tuple[int, str, str, str]]


def positive_formulas(k: int) -> dict[str, Formula]:
    same, turned, marginal = ("ab AB", "ab AB"), ("ab AB", "aB Ab"), (1, "ρ", "ac Ac", "ab Ab")
    found = {
        "state": [(1, "ρ", *same)],
        "reduction": [(k, "σ", *same), (-1, "ρ", *same)],
        "sum": [(1, "σ", *turned), (1, "ρ", *turned)],
        "difference": [(1, "σ", *turned), (-1, "ρ", *turned)],
        "rest": [marginal, (-1, "σ", *same)],
        "transposed rest": [marginal, (-1, "σ", *turned)],
    }

    def longer(entry: str, column: str) -> str:
        return entry.replace(" ", "e ") + column

    for name, terms in list(found.items())[:4]:
        times_p = [
            (c, {"ρ": "τ", "σ": "ω"}[v], longer(p, "E"), longer(q, "E")) for c, v, p, q in terms
        ]
        times_one = [(c, v, p, longer(q, "e")) for c, v, p, q in terms]
        found[f"{name} P"] = times_p
        found[f"{name} I-P"] = times_one + [(-c, v, p, q) for c, v, p, q in times_p]
    return found


def zero_formulas(k: int) -> dict[str, Formula]:
    whole = "ab AB"
    return {
        "sigma trace": [(1, "σ", "ab Ab", "a A"), (-k, "ρ", "ab Ab", "a A")],
        "tau trace": [(1, "τ", "abc ABc", whole), (-k, "ρ", whole, whole)],
        "tau middle": [(1, "τ", "acb AcB", whole), (-1, "σ", whole, whole)],
        "tau swap": [(1, "τ", "acb ABc", whole), (-1, "ρ", whole, whole)],
        "omega trace": [(1, "ω", "abc ABc", whole), (-k, "σ", whole, whole)],
        "omega swap": [(1, "ω", "acb ABc", whole), (-1, "σ", whole, whole)],
        "omega symmetry": [(1, "ω", "acb ACB", "abc ABC"), (-1, "ω", "abc ABC", "abc ABC")],
    }


def order_of(entry: str, dims: list[int]) -> int:
    """Returns the order of the matrix that has an entry with such letters."""
    order = dims[0] * int(dims[1] ** (entry.index(" ") - 1))
    require(order <= 128, "a formula is too large")
    return order


def add_pairing(left: dict[str, Matrix], formula: Formula, q: Matrix, dims: list[int]) -> None:
    """Adds Re tr Q†E to the function Σ Re tr W†V, whose matrices W are in `left`."""
    for c, unknown, source, target in formula:
        order, letters = order_of(source, dims), sorted(set(source + target) - {" "})
        w = left.setdefault(unknown, [[ZERO] * order for _ in range(order)])
        for values in product(*(range(dims[letter not in "aA"]) for letter in letters)):
            value = dict(zip(letters, values))
            i, j, row, column = (
                reduce(lambda at, letter: at * dims[1] + value[letter], index, 0)
                for index in f"{source} {target}".split()
            )
            w[i][j] += q[row][column].times(c)


def check_projector(claim: Claim, proof: Any) -> None:
    """Checks each of the two `factors`' part of the proof, and then what both leave on ρ."""
    require(len(claim.dims) == 2, "a projector needs two factors")
    require(claim.k <= min(claim.dims), "no projector has so high a rank")
    x, dims, bits = claim.x, claim.dims, bit_size(claim.x)

    def is_left_positive(w: Matrix) -> bool:
        twice = [[p + q for p, q in paired(*rows)] for rows in paired(w, adjoint(w))]
        require(len(w) * (bit_size(twice) - 4 * bits) <= 10**5, "a number is too long")
        return is_positive(twice)

    for part in items(proof["factors"], 2):
        x, dims = rearranged(x, dims, [1, 0]), dims[::-1]  # so each factor is last in its turn
        left, positive, zero = {"ρ": x}, positive_formulas(claim.k), zero_formulas(claim.k)
        for block in part["positive"]:  # each formula may be used once
            order = order_of((formula := positive.pop(block["formula"]))[0][3], dims)
            add_pairing(left, formula, negated_gram(block["terms"], order, bits), dims)
        for block in part["zero"]:
            order = order_of((formula := zero.pop(block["formula"]))[0][3], dims)
            rows = (vector(row, order) for row in items(block["matrix"], order))
            add_pairing(left, formula, [[z.times(-1) for z in row] for row in rows], dims)
        x = left.pop("ρ")
        require(all(map(is_left_positive, left.values())), "what is left is not positive")
    require(is_left_positive(x), "what is left of X is not positive")


# ---- Every cut at once: fidelity -----------------------------------------------------------------
# Write u as a matrix M, with a row for each basis state of one side of a cut. A unit vector of
# Schmidt rank at most k across that cut has |<u|ψ>|² <= k‖M‖². So X = tI - c|u><u| is not negative
# on it if c >= 0 and tI - kcMM† is positive semidefinite. That is checked for every cut.


def check_fidelity(claim: Claim, proof: Any) -> None:
    """Checks that X + c|u><u| is some tI, with t large enough across every cut."""
    x, dims, factors = claim.x, claim.dims, range(len(claim.dims))
    c, u = rational(proof["weight"]), vector(proof["vector"], len(x))
    t = x[0][0].a + c * (u[0] * u[0].conjugate()).a

    def less_gram(m: Matrix, weight: Fraction) -> Matrix:
        gram = enumerate(matrix_product(m, adjoint(m)))
        return [
            [Number(t * (i == j)) + z.times(-weight) for j, z in enumerate(row)] for i, row in gram
        ]

    require(c >= 0 and x == less_gram([[z] for z in u], c), "it is not a fidelity witness")
    for cut in (list(cut) for size in factors[1:] for cut in combinations(factors, size)):
        if (side := prod(dims[f] for f in cut)) ** 2 <= len(x):  # the other side has the same norm
            rows = rearranged_rows(dims, cut + [f for f in factors if f not in cut])
            other = len(x) // side
            m = [[u[row] for row in rows[at : at + other]] for at in range(0, len(x), other)]
            left = in_integers(less_gram(m, claim.k * c))
            require(
                is_whole_semidefinite(*left[:2]), "a vector overlaps too much with its projector"
            )


# ---- Separable states: mixture -------------------------------------------------------------------
# The proof lists terms c|z><z| with c >= 0. Each z is given factor by factor, so it is a product
# vector, or a sum of at most k of them. If the claim has a cut, each z is so across a cut of its
# own, which must be the claim's unless that is "all". X is separable if the remainder E is:
#
# Gurvits-Barnum: across any one cut, if tr E >= 0 and (n - 1) tr E² <= (tr E)².
#
# diagonal: for any number of factors, if each diagonal entry is at least the sum of |E[x][y]| over
# all x < y. To see it, take the factors in which the basis states x and y differ. Average the
# projector on ⊗(|x_f> + e^(iθ_f)|y_f>) over all phases with a fixed sum. That separable matrix has
# an entry of modulus 1 at (x, y), its mirror image, and otherwise only ones and zeros on the
# diagonal. Take |E[x][y]| times it from E, for each pair: a diagonal that is not negative is left.


def check_mixture(claim: Claim, proof: Any) -> None:
    """Checks that X, less the proof's terms, meets the hypotheses of the theorem that is named."""
    e, n, terms = claim.x, len(claim.x), proof["terms"]
    require(isinstance(terms, list) and len(terms) <= 2 * n * n, "a mixture has too many terms")
    if terms:
        weights, vectors = (
            [rational(t["weight"]) for t in terms],
            [unentangled(claim, t) for t in terms],
        )
        require(min(weights) >= 0, "a weight is negative")
        weighted = [[z.times(c) for z in u] for c, u in paired(weights, vectors)]
        columns = [list(column) for column in paired(*weighted)]
        e = difference(e, matrix_product(columns, [[z.conjugate() for z in u] for u in vectors]))
    if proof["remainder"] == "Gurvits-Barnum":
        holds = (len(claim.dims) == 2 or claim.cut is not None) and is_in_the_ball(e)
    else:
        beside = sum(z.size() for i, row in enumerate(e) for z in row[:i])
        holds = proof["remainder"] == "diagonal" and all(e[i][i].a >= beside for i in range(n))
    require(holds, "the theorem does not cover the remainder")


def unentangled(claim: Claim, term: Any) -> list[Number]:
    """Returns the vector z of one term."""
    dims, count = claim.dims, len(claim.dims)
    if claim.cut is None:
        return sum_of_products(term["products"], dims, claim.k)
    own = sides(cut := term["cut"], count)
    require(claim.cut == "all" or own == sides(claim.cut, count), "a term is across another cut")
    side, order = prod(dims[f] for f in cut), cut + [f for f in range(count) if f not in cut]
    u = sum_of_products(term["products"], [side, prod(dims) // side], claim.k)
    return [u[new] for _, new in sorted(paired(rearranged_rows(dims, order), range(len(u))))]


def is_in_the_ball(e: Matrix) -> bool:
    """Tells whether the Hermitian matrix e meets the hypotheses of Gurvits and Barnum."""
    purity = sum(z.a**2 + z.b**2 for row in e for z in row)
    return trace(e) >= 0 and purity * (len(e) - 1) <= trace(e) ** 2


# ---- Separable states: theorem -------------------------------------------------------------------
# Peres-Horodecki: on 2 x 2 and 2 x 3, a state whose partial transpose is positive is separable.
# Gurvits-Barnum: a Hermitian ρ of trace 1 and order n is a separable state if tr ρ² <= 1/(n - 1).


def check_theorem(claim: Claim, proof: Any) -> None:
    """Checks that X, scaled to trace 1, meets the hypotheses of the theorem that is named."""
    x, dims, theorem = claim.x, claim.dims, proof["name"]
    require(len(dims) == 2 and trace(x) > 0, "it is no state of two parties")
    if theorem == "Peres-Horodecki":
        holds = len(x) <= 6 and is_semidefinite(x) and is_semidefinite(transposed(x, dims[1]))
    else:
        holds = theorem == "Gurvits-Barnum" and is_in_the_ball(x)
    require(holds, "the theorem does not apply")


# ---- No proof: none ------------------------------------------------------------------------------


def refuse_unproved(claim: Claim, proof: Any) -> None:
    """Refuses a certificate whose verdict came from a computation that left nothing to check."""
    require(False, "not checked: the certificate holds no proof of block-positivity")


# ---- Documents -----------------------------------------------------------------------------------
# A document is a certificate, or a whole result that holds one beside other statements. Its form
# lists the keys that it may use for a claim, and the type of each. A key of another form is
# refused. A key of no form claims nothing here, and is reported as not checked.

NULL, NUMBER = type(None), (int, float)
Form = dict[str, Any]

CERTIFICATE: Form = {"verdict": (str,), "dims": (list,), "k": (int,), "cut": (list, str)}
CERTIFICATE |= {"state": (list,), "expectation": (str,), "proof": (dict,), "parts": (list,)}
RESULT: Form = {"certificate": (dict, NULL), "dims": (list,)}
RESULT |= {"k": (int, NULL), "cut": (list, str, NULL)}
# The results of `check`, `repair` and `improve`.
OF_A_MATRIX = RESULT | {"verdict": (str,), "failing_cut": (list, NULL), "matrix": (dict,)}
OF_A_MATRIX |= dict.fromkeys(["optimal", "weakly_optimal", "decomposable"], (bool, NULL))
OF_A_MATRIX |= {"min_local_value": (dict,), "min_local_value_digits": (list,)}
# What the results of `detect` and of `detect_measured` share.
ANSWER = RESULT | {"entangled": (bool, NULL), "witness": (dict, NULL)}
ANSWER |= {"expectation": (*NUMBER, NULL)}
OF_A_STATE = ANSWER | {"ppt": (bool, NULL), "noise_tolerance": (*NUMBER, NULL)}
OF_A_STATE |= {"noise_threshold": (dict, NULL)}
OF_VALUES = ANSWER | {"p_value": NUMBER, "sigmas": (*NUMBER, NULL), "state": (dict, NULL)}
OF_VALUES |= {"coefficients": (dict, NULL), "measured": (list,), "observables": (dict,)}
THRESHOLD: Form = {"lower": NUMBER, "upper": NUMBER, "upper_certificate": (dict,)}
THRESHOLD |= dict.fromkeys(["lower_witness", "lower_certificate"], (dict, NULL))

# Each form, by a key that it must have and that no later form allows.
FORMS = {
    "upper_certificate": THRESHOLD,
    "p_value": OF_VALUES,
    "entangled": OF_A_STATE,
    "certificate": OF_A_MATRIX,
    "verdict": CERTIFICATE,
}


class Record:
    """A JSON object that knows which of its keys have been checked.

    `record[key]` gives a value to a check that rests on it, and so counts the key as checked.
    `record.stated` is the object as it came, to look at without checking anything.
    """

    def __init__(self, stated: dict[str, Any]) -> None:
        self.stated = stated
        self.checked: set[str] = set()
        self._inner: dict[str, list[Any]] = {}  # by key: its value, or the items of its list

    def __contains__(self, key: str) -> bool:
        return key in self.stated

    def __getitem__(self, key: str) -> Any:
        is_list = isinstance(value := self.stated[key], list)
        if key not in self._inner:
            listed = value if is_list else [value]
            self._inner[key] = [Record(each) if isinstance(each, dict) else each for each in listed]
        self.checked.add(key)
        return self._inner[key] if is_list else self._inner[key][0]

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self.stated else default

    def confirm(self, key: str, holds: object) -> None:
        """Counts a key as checked if a comparison has shown that it holds."""
        if holds:
            self.checked.add(key)

    def unchecked(self) -> list[str]:
        """Returns the keys that no check has used, at any depth. A null states nothing."""
        found = []
        for key, value in self.stated.items():
            # An odd key is quoted, so that it cannot pass for a part of the line that is printed.
            name = key if re.fullmatch("[A-Za-z0-9_]+", key) else ascii(key)
            if key not in self.checked and value is not None:
                found.append(name)
            for part in self._inner.get(key, ()):
                if isinstance(part, Record):
                    found += [f"{name}.{inner}" for inner in part.unchecked()]
        return list(dict.fromkeys(found))


def form_of(record: Record) -> Form:
    """Returns the form of a document, once each key is one that the form allows, with its type."""
    marks = [key for key in FORMS if key in record]
    require(marks, "the certificate is malformed")
    form = FORMS[marks[0]]
    for key, value in record.stated.items():
        if types := form.get(key):
            # To Python, True is an integer too.
            is_right = bool in types if isinstance(value, bool) else isinstance(value, types)
            require(is_right, f"its {key} is of the wrong type")
        else:
            is_foreign = any(key in other for other in FORMS.values())
            require(not is_foreign, f"it mixes the keys of different results, {marks[0]} and {key}")
    return form


def is_same(stated: Any, value: Any) -> bool:
    """Tells whether two JSON values are equal. Unlike ==, it tells 1 from true."""
    return json.dumps(stated) == json.dumps(value)


class Question(NamedTuple):
    """Which vectors count as unentangled."""

    dims: list[int]
    k: int = 1
    cut: Any = None  # the factors on one side, or "all"

    def in_words(self) -> str:
        words = "x".join(map(str, self.dims))
        if self.cut == "all":
            words += ", asked of every cut"
        elif self.cut:
            words += f", across the cut {','.join(map(str, self.cut))}"
        elif len(self.dims) > 2:
            words += ", on fully product vectors"
        return words + (f", on Schmidt rank {self.k}" if self.k != 1 else "")

    def check_order(self, x: Matrix) -> None:
        require(prod(self.dims) == len(x), "dims do not fit the matrix")

    def name_of(self, is_separable: bool) -> str:
        """Returns what this question calls a separable state, or an entangled one."""
        if self.k > 1:
            number = f"{'genuine multipartite ' * (self.cut == 'all')}Schmidt number"
            return f"{number} {'at most' if is_separable else 'above'} {self.k}"
        if self.cut == "all":
            return "biseparable" if is_separable else "genuinely multipartite entangled"
        if self.cut or len(self.dims) == 2:
            return "separable" if is_separable else "entangled"
        return "fully separable" if is_separable else "not fully separable"


def question_in(record: Record) -> Question:
    """Reads the dims, k and cut that a certificate, or a line of a stack, states."""
    dims, k, cut = record["dims"], record.get("k"), record.get("cut")
    are_whole = all(type(d) is int and d >= 2 for d in dims)
    require(are_whole and 2 <= len(dims) <= 7, "dims do not fit the matrix")
    require(k is None or k >= 1, "its k is below 1")
    if cut is not None:
        require(len(dims) > 2, "two factors have no cut to choose")
    if cut not in (None, "all"):
        sides(cut, len(dims))
    require(k in (None, 1) or len(dims) == 2 or cut, "a Schmidt rank needs a cut")
    return Question(dims, k or 1, cut)


class Certificate(NamedTuple):
    """What a certificate states. Only `proved` makes a fact of it."""

    verdict: str
    question: Question
    record: Record


def certificate_in(record: Any) -> Certificate:
    require(record is not None, "it is undecided, and so holds no certificate")
    is_one = form_of(record) is CERTIFICATE and is_same(record["format"], "fastwit-certificate")
    require(is_one, "not a fastwit certificate")
    return Certificate(record["verdict"], question_in(record), record)


# ---- From a certificate to a fact ----------------------------------------------------------------
# Each class below is a fact, and is made in one place, which has just proved it. What is printed
# comes from facts alone.


class Proved(NamedTuple):
    """The Hermitian matrix x has this verdict."""

    verdict: str
    question: Question
    x: Matrix
    kind: str | None = None  # of the proof, if that is one for the whole matrix and has a name

    def in_words(self) -> str:
        return self.question.name_of(True) if self.verdict == "separable" else self.verdict


def shifted(given: Matrix, tol: Fraction) -> tuple[Matrix, Matrix]:
    """Returns H, and X = H + εI."""
    indices, epsilon, half = range(len(given)), tol * largest_part(given), Fraction(1, 2)
    h = [[(given[i][j] + given[j][i].conjugate()).times(half) for j in indices] for i in indices]
    return h, [[h[i][j] + Number(epsilon) if i == j else h[i][j] for j in indices] for i in indices]


def proved(certificate: Certificate, given: Matrix, tol: Fraction = Fraction(0)) -> Proved:
    """Checks a certificate for the square matrix `given`, and returns the verdict on H + εI."""
    verdict, question, record = certificate
    question.check_order(given)
    is_right = is_same(record["version"], version_of(record.stated))
    require(is_right, "a format version that is unknown, or wrong")
    h, x = shifted(given, tol)
    # A mixture, and a fidelity witness, cover every cut by themselves.
    _, kind = proof_in(verdict, record.stated)
    is_whole = verdict == "separable" or kind == "fidelity"
    if question.cut and not is_whole:
        check_cuts(certificate, given, tol)
        return Proved(verdict, question, x)
    # A proof's numbers are minors of X and the like. Far longer ones could only waste time.
    longest = 10**5 + 64 * len(x) * bit_size(given + x)
    require(longest_text(record.stated) <= longest, "a number is too long")
    if verdict == "witness":
        require(expectation(x, vector(record["state"], len(x))) < 0, "the state is not detected")
    check_kind(Claim(h, x, *question), verdict, record)
    return Proved(verdict, question, x, kind)


def check_kind(claim: Claim, verdict: str, holder: Record) -> None:
    """Hands the `proof` in a record, or else that record itself, to the section of its kind."""
    kind, name = proof_in(verdict, holder)
    is_known = any(verdict == known for known, _ in kinds_of_proof())
    require(kind, "not checked: an unknown kind of proof" if is_known else "an unknown verdict")
    require(claim.k == 1 or kind.any_rank, "this kind of proof is for k = 1 alone")
    kind.check(claim, holder if name is None else holder["proof"])


def proof_in(verdict: str, holder: Any) -> tuple[Any, str | None]:
    """Returns the row of the table for what a certificate holds, or None, and its kind's name."""
    name = str(holder["proof"]["kind"]) if "proof" in holder else None
    return kinds_of_proof().get((verdict, name)), name


def longest_text(value: Any) -> int:
    """Returns the length of the longest string anywhere in a JSON value."""
    if isinstance(value, (list, dict)):
        return max(
            map(longest_text, value.values() if isinstance(value, dict) else value), default=0
        )
    return len(value) if isinstance(value, str) else 0


# ---- Cuts ----------------------------------------------------------------------------------------
# A cut puts some of three or more factors on one side, and the rest on the other. For each cut, the
# certificate has a part: a whole certificate for the matrix as an operator on those two sides.


def check_cuts(certificate: Certificate, given: Matrix, tol: Fraction) -> None:
    """Checks a witness on every cut that is asked about, and any other verdict on one of them."""
    verdict, (dims, k, whole_cut), record = certificate
    parts, factors = record["parts"], range(len(dims))
    every = [list(cut) for size in factors[1:] for cut in combinations(factors, size)]
    asked = {sides(cut, len(dims)) for cut in (every if whole_cut == "all" else [whole_cut])}
    shown = {sides(part["cut"], len(dims)) for part in parts}
    needed = len(asked) if verdict == "witness" else 1
    require(shown <= asked and len(shown) == len(parts) == needed, "its parts are for other cuts")
    for part in parts:
        cut, inner = part["cut"], certificate_in(part["certificate"])
        side, order = prod(dims[f] for f in cut), cut + [f for f in factors if f not in cut]
        require(inner.verdict == verdict, "a part has another verdict")
        seen = Given(rearranged(given, dims, order), tol, [side, len(given) // side], k)
        seen.check_question(inner.question)
        proved(inner, seen.matrix, tol)


def sides(cut: Any, count: int) -> frozenset[frozenset[int]]:
    """Returns both sides of a cut between `count` factors, from the list of one side's factors."""
    is_side = isinstance(cut, list) and all(type(f) is int for f in cut)
    require(
        is_side and set() < set(cut) < set(range(count)) and cut == sorted(set(cut)), "a bad cut"
    )
    return frozenset([frozenset(cut), frozenset(range(count)) - set(cut)])


# ---- Facts about states --------------------------------------------------------------------------
# A witness W is never negative on a separable state. So X is entangled if it is a state, and
# tr(WX) < 0. With a share p of white noise, X becomes (1 - p)X + p tr(X) I/n.


class State(NamedTuple):
    """The matrix x has no negative eigenvalue, and its trace is positive."""

    x: Matrix


class Entangled(NamedTuple):
    """A proved witness is negative on a state."""

    question: Question
    value: Fraction  # tr(WX)/tr X
    noise_tolerance: Fraction  # the share of white noise up to which that stays negative

    def in_words(self) -> str:
        return self.question.name_of(False)


class Transposes(NamedTuple):
    """Whether the partial transposes of a state are positive: all, or the one across a cut."""

    are_positive: bool

    def in_words(self) -> str:
        return "PPT" if self.are_positive else "not PPT"


class Threshold(NamedTuple):
    """A state is entangled with less white noise than `lower`, and separable with `upper`."""

    lower: Fraction
    upper: Fraction

    def in_words(self) -> str:
        return f"a noise threshold from {float(self.lower)} to {float(self.upper)}"


def trace(x: Matrix) -> Fraction:
    return Fraction(sum(row[i].a for i, row in enumerate(x)))


def trace_of_product(w: Matrix, x: Matrix) -> Fraction:
    """Returns tr(WX), for two Hermitian matrices."""
    pairs = (pair for rows in paired(w, x) for pair in paired(*rows))
    return Fraction(sum(p.a * q.a + p.b * q.b for p, q in pairs))


def as_state(x: Matrix, is_separable: bool = False) -> State | None:
    """Returns the fact that x is a state, or None. What is proved separable is positive."""
    return State(x) if trace(x) > 0 and (is_separable or is_positive(x)) else None


def entangled(witness: Proved, state: State) -> Entangled:
    require(witness.verdict == "witness", "its witness is not proved to be one")
    w, value = witness.x, trace_of_product(witness.x, state.x) / trace(state.x)
    require(value < 0, "its witness is not negative on this state")
    return Entangled(witness.question, value, value / (value - trace(w) / len(w)))


def transposes(state: State, question: Question) -> Transposes:
    dims, factors = question.dims, range(len(question.dims))
    every = [list(cut) for size in factors[1:] for cut in combinations(factors[1:], size)]

    def is_positive_across(side: list[int]) -> bool:
        x = rearranged(state.x, dims, [f for f in factors if f not in side] + side)
        return is_positive(transposed(x, prod(dims[f] for f in side)))

    asked = every if question.cut in (None, "all") else [question.cut]
    return Transposes(all(map(is_positive_across, asked)))


def threshold(ends: Record, state: State, question: Question) -> Threshold:
    """Checks both ends of a noise threshold. Release 0.3 kept no witness for the lower one."""
    require(form_of(ends) is THRESHOLD, "its noise_threshold is a result of another kind")
    lower, upper, x = Fraction(ends.stated["lower"]), Fraction(ends["upper"]), state.x
    require(0 <= lower <= upper <= 1, "no threshold of a state")
    noise = Number(upper * trace(x) / len(x))
    noisy = [
        [z.times(1 - upper) + (noise if i == j else ZERO) for j, z in enumerate(row)]
        for i, row in enumerate(x)
    ]
    above = certificate_in(ends["upper_certificate"])
    fits = above.verdict == "separable" and above.question == question
    require(fits, "its threshold is for another question")
    proved(above, noisy)
    if not (lower and "lower_witness" in ends):
        ends.confirm("lower", not lower)
        return Threshold(Fraction(0), upper)
    below = certificate_in(ends["lower_certificate"])
    require(below.question == question, "its threshold is for another question")
    fact = entangled(own_matrix(ends, "lower_witness", below), state)
    require(ends["lower"] <= fact.noise_tolerance, "its witness tolerates less noise")
    return Threshold(lower, upper)


# ---- Facts about measured values -----------------------------------------------------------------
# A witness W = Σ c O has the expectation Σ c v in any state in which each O has the value v. So no
# separable state has these values if that sum is negative.

Entries = list[tuple[int, int, Number]]  # the row, column and value of each that may not be zero


class Measurement(NamedTuple):
    """An observable, and what was measured of it."""

    entries: Entries | None  # a caller may leave out those of a Pauli word, as its name tells them
    value: Fraction
    error: Fraction


class OnValues(NamedTuple):
    """The result's witness has this negative value on the data. With None, its state has them."""

    value: Fraction | None

    def in_words(self) -> str:
        if self.value is None:
            return "the result's own state has exactly the measured values"
        value = shown(self.value) + if_rounded(self.value)
        return f"the value of the result's witness on the measured data is {value}"


def is_identity(name: str) -> bool:
    return set(name) == {"I"}


def entries_of(name: str, result: Record, dims: list[int]) -> Entries:
    """Returns the observable of this name: I, a Pauli word, or one of the result's matrices."""
    n = prod(dims)
    if name == "I":
        return [(i, i, ONE) for i in range(n)]
    if not re.fullmatch("[IXYZ]+", name):
        require(
            name in result.get("observables", ()), "its coefficients name an unknown observable"
        )
        m = items(matrix_in(file := result["observables"][name]), n)
        file.confirm("dims", is_same(file.stated["dims"], dims))
        return [(i, j, m[i][j]) for i, j in product(range(n), repeat=2)]
    require(2 ** len(name) == n, "its coefficients are for another number of qubits")
    found = [(0, 0, ONE)]
    for letter in name:
        m, pairs = PAULI["IXYZ".index(letter)], [(a, a ^ (letter in "XY")) for a in (0, 1)]
        found = [(2 * i + a, 2 * j + b, z * m[a][b]) for i, j, z in found for a, b in pairs]
    return found


def weights_in(result: Record, witness: Proved) -> dict[str, Fraction]:
    """Returns the result's coefficients but for zeros, once they are seen to spell its witness."""
    listed, left = result["coefficients"], [list(row) for row in witness.x]
    weights = {name: c for name in listed.stated if (c := rational(listed[name]))}
    for name, c in weights.items():
        for i, j, z in entries_of(name, result, witness.question.dims):
            left[i][j] += z.times(-c)
    require(not largest_part(left), "its coefficients do not spell its witness")
    return weights


def measurements_in(result: Record, dims: list[int]) -> dict[str, Any]:
    """Reads the rows of `measured`, by name. The identity is never among them."""
    data = {}
    for row in result.stated["measured"]:
        name = row["name"]
        is_named = name in result.get("observables", ()) or name == row["word"]
        require(
            is_named and not is_identity(name) and name not in data,
            "a value is misnamed, or repeated",
        )
        numbers = rational(row["value"]), rational(row.get("error", "0"))
        data[name] = Measurement(entries_of(name, result, dims), *numbers)
    return data


def compare_with_values(result: Record, data: dict[str, Any], values: dict[str, Any]) -> None:
    """Checks that a result's data are the caller's values. The caller may leave out the errors."""
    for name, (entries, value, error) in values.items():
        own: Any = data.get(name)
        fits = own and own.value == value and error in (0, own.error)
        fits = fits and (entries is None or [e for e in own.entries if e[2] != ZERO] == entries)
        require(fits, f"it is about another value of {name}")
    for row in result["measured"]:
        require(
            (name := row["name"]) in values, f"it rests on a value of {name!a}, which is not given"
        )
        row.confirm("value", True)
        row.confirm("error", is_same_error := data[name].error == values[name].error)
        if not is_same_error:
            result.checked.discard("sigmas")
        row.confirm("word", name == row.stated.get("word"))  # a sum of words is not parsed


def witness_on_values(result: Record, witness: Proved, data: dict[str, Any]) -> OnValues:
    weights = weights_in(result, witness)
    measured = [(c, data[name]) for name, c in weights.items() if not is_identity(name)]
    value = Fraction(sum(c for name, c in weights.items() if is_identity(name)))
    value += sum(c * each.value for c, each in measured)
    require(value < 0, "its witness is not negative on the measured values")
    variance, sigmas = sum((c * each.error) ** 2 for c, each in measured), result["sigmas"]
    if variance:
        fits = sigmas > 0 and is_near(Fraction(sigmas) ** 2, value**2 / variance)
    else:
        fits = sigmas is None
    require(fits and is_near(result["expectation"], value), "a wrong expectation, or sigmas")
    return OnValues(value)


def state_on_values(separable: Proved, data: dict[str, Any]) -> OnValues:
    require(separable.verdict == "separable", "its state is not proved to be separable")
    x = separable.x
    fits = all(
        sum((x[j][i] * z).a for i, j, z in each.entries) == each.value for each in data.values()
    )
    require(fits and trace(x) == 1, "its state does not have the measured values")
    return OnValues(None)


# ---- Whole results -------------------------------------------------------------------------------
# Each function here takes a document of one form. It proves facts, and compares the document's
# statements with them. The first fact that it returns is the verdict on the caller's matrix.


class Given(NamedTuple):
    """A square matrix, and what its owner asks. None leaves that part to the document."""

    matrix: Matrix
    tol: Fraction = Fraction(0)
    dims: list[int] | None = None
    k: int | None = None
    asked: str | None = None  # the question, in words, that the matrix's file records
    values: dict[str, Measurement] | None = None  # by name, for a result of `detect_measured`

    @property
    def epsilon(self) -> Fraction:
        return self.tol * largest_part(self.matrix)

    @property
    def x(self) -> Matrix:
        return shifted(self.matrix, self.tol)[1]

    def check_question(self, question: Question) -> None:
        """Checks that a document answers the question that is asked."""
        question.check_order(self.matrix)
        require(self.dims in (None, question.dims), "it is about other dims")
        words = question.in_words()
        other = f"it is about {words}, and the matrix file asks about {self.asked!a}"
        require(self.asked in (None, words), other)
        require(self.k in (None, question.k), "it is about another k")

    def in_words(self) -> str:
        words = f"H + {shown(self.epsilon)} I{if_rounded(self.epsilon)}" if self.tol else "H"
        if gap := distance_from_adjoint(self.matrix):
            words += (
                f", where H is the Hermitian part of a matrix that is {shown(gap)} from its adjoint"
            )
        return words


class Finding(NamedTuple):
    """What a document was found to prove."""

    facts: list[Any]  # the verdict first
    question: Question
    unchecked: list[str]

    def in_words(self, subject: str) -> str:
        verdict, *others = (fact.in_words() for fact in self.facts)
        headline = f"{verdict}, as {self.question.in_words()}, for {subject}"
        return last_line([headline, *others], self.unchecked)


def last_line(proved: list[str], unchecked: list[str]) -> str:
    listed = [f"not checked: {', '.join(unchecked)}"] if unchecked else []
    return f"verified: {'; '.join(proved + listed)}"


def objection(
    given: Matrix, tol: Fraction, document: Any, dims: list[int] | None = None, k: int = 1
) -> str | None:
    """Says why a certificate, or a whole result, is refused for the square matrix `given`.

    Returns None if it proves its verdict. It must be about Schmidt rank `k`, and about `dims`
    unless those are None.
    """
    try:
        examined(Given(given, tol, dims, k), Record(document))
    except (Refusal, *MALFORMED) as error:
        return reason_for(error)
    return None


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, Refusal) else "the certificate is malformed"


def examined(given: Given, document: Record) -> Finding:
    """Checks a certificate or a whole result, and returns what it proves of the caller's matrix."""
    form = form_of(document)
    key = "upper_certificate" if form is THRESHOLD else "certificate"
    certificate = certificate_in(document if form is CERTIFICATE else document[key])
    if "certificate" in form:
        compare_with_certificate(document, certificate)
    given.check_question(question := certificate.question)
    facts: list[Any]
    if form is CERTIFICATE:
        facts = [proved(certificate, given.matrix, given.tol)]
    elif form is THRESHOLD:
        facts = [threshold(document, state_of(given), question)]
    elif form is OF_A_MATRIX:
        facts = of_a_matrix(given, document, certificate)
    elif form is OF_A_STATE:
        facts = of_a_state(given, document, certificate)
    else:
        facts = of_values(given, document, certificate)
    return Finding(facts, question, document.unchecked())


def expect(result: Record, key: str, value: Any) -> None:
    """Refuses a result that gives this key another value than its certificate implies."""
    result.confirm(key, holds := is_same(result.stated.get(key, value), value))
    require(holds, f"its certificate has another {key}", Contradiction)


def compare_with_certificate(result: Record, certificate: Certificate) -> None:
    """Checks what every form of result says of its question, and of its verdict."""
    verdict, (dims, k, cut), record = certificate
    expect(result, "verdict", verdict)
    expect(result, "dims", dims)
    # A result that states its dims leaves out k and cut only where they have their defaults.
    for key, value, default in ("k", k, 1), ("cut", cut, None):
        stated = result.get(key, None if "dims" in result else value)
        holds = is_same(default if stated is None else stated, value)
        require(holds, f"its certificate has another {key}", Contradiction)
    fails_on_a_cut = verdict == "not-block-positive" and cut
    expect(result, "failing_cut", record.stated["parts"][0]["cut"] if fails_on_a_cut else None)
    if "entangled" in result:  # which is checked once a state, or values, are seen to be so
        # An entangled state comes with the certificate of its witness. So do measured values,
        # and there the answer is null if the witness is negative by too few standard errors.
        of_a_witness = [True, None] if "p_value" in result else [True]
        answers: Any = {"separable": [False], "witness": of_a_witness}
        fits = result.stated["entangled"] in answers.get(verdict, [])
        require(fits, "its certificate has another entangled", Contradiction)
        about_a_witness = ["witness", "expectation", "noise_tolerance", "coefficients"]
        for key in ["state"] if verdict == "witness" else about_a_witness:
            expect(result, key, None)


def confirm_tolerance(result: Record, given: Given) -> None:
    """Counts a result's `tol` and `epsilon` as checked if they are the caller's."""
    for key, value in ("tol", given.tol), ("epsilon", given.epsilon):
        stated = result.stated.get(key)
        result.confirm(key, type(stated) in NUMBER and is_near(stated, value))


def is_near(stated: Any, exact: Any, slack: Any = 0) -> bool:
    """Tells whether a stated double is an exact number, to twelve digits."""
    allowed = abs(exact) / 10**12 + slack + Fraction(1, 10**320)
    return exact - allowed <= stated <= exact + allowed


def matrix_in(file: Record) -> Matrix:
    """Returns the Hermitian part of a matrix that stands in a result, with the keys of a file."""
    h, _ = shifted(read_matrix(file.stated, Fraction(0)), Fraction(0))
    for key in ("re", "im", "version"):
        file.confirm(key, True)
    file.confirm("format", file.stated.get("format") == "fastwit-matrix")
    file.confirm("tol", file.stated.get("tol") == "0")
    return h


def own_matrix(
    result: Record, key: str, certificate: Certificate, known: Proved | None = None
) -> Proved:
    """Checks a certificate, with ε = 0, for a matrix that a result gives beside it.

    `known` is what that certificate has proved already, so that a long proof is not checked twice.
    """
    fact: Any = None
    try:
        x, cause = matrix_in(file := result[key]), ""
        own = Given(x, dims=file["dims"], asked=asked_in(file.stated))
        own.check_question(certificate.question)
        file.confirm("asked", True)
        fact = known if known and known.x == x else proved(certificate, x)
    except (Refusal, *MALFORMED) as error:
        cause = reason_for(error)
    require(fact, f"its certificate is not about its {key} ({cause})")
    return fact


def of_a_matrix(given: Given, result: Record, certificate: Certificate) -> list[Any]:
    fact = proved(certificate, given.matrix, given.tol)
    confirm_tolerance(result, given)
    if "matrix" in result:
        own_matrix(result, "matrix", certificate, fact)
    # Only a witness is optimal. A matrix is decomposable if it or its partial transpose is
    # positive, or if it is a witness on two qubits (Størmer); and it is then block-positive.
    implied = {} if fact.verdict == "witness" else {"optimal": False, "weakly_optimal": False}
    if fact.verdict == "positive" or fact.kind in ("cone", "partial-transpose"):
        implied["decomposable"] = True
    elif fact.verdict == "not-block-positive" and fact.question.k == 1 and not fact.question.cut:
        implied["decomposable"] = False
    for key, value in implied.items():
        require(
            result.get(key) in (None, value), f"its certificate rules out this {key}", Contradiction
        )
    check_enclosures(result.stated, certificate, given.epsilon)
    return [fact]


def check_enclosures(result: Any, certificate: Certificate, epsilon: Fraction) -> None:
    """Refuses bounds on μ, the least expectation of H, that the proved verdict rules out.

    That does not prove them, so they stay unchecked.
    """
    enclosures = [result["min_local_value_digits"]] if "min_local_value_digits" in result else []
    if "min_local_value" in result:
        enclosures.append([result["min_local_value"][end] for end in ("lower", "upper")])
    for lower, upper in enclosures:  # an end beyond the range of doubles is None
        if certificate.verdict == "not-block-positive":
            _, (dims, k, cut), part = certificate
            if cut:
                _, (dims, k, _), part = certificate_in(part["parts"][0]["certificate"])
            squared_norm = sum(z.a**2 + z.b**2 for z in violating_vector(part, dims, k))
            fits = lower is None or Decimal(lower) <= rational(part["expectation"]) / squared_norm
        else:
            fits = upper is None or Decimal(upper) >= -epsilon
        require(fits, "its certificate rules out this min_local_value")


def state_of(given: Given, is_separable: bool = False) -> Any:
    require(state := as_state(given.x, is_separable), "it is no state")
    return state


def of_a_state(given: Given, result: Record, certificate: Certificate) -> list[Any]:
    """The result for an entangled state may be checked for that state, or for its witness."""
    fact: Any
    if certificate.verdict == "separable":
        fact = proved(certificate, given.matrix, given.tol)
        state = state_of(given, is_separable=True)
    elif state := as_state(given.x):
        fact = entangled(witness := own_matrix(result, "witness", certificate), state)
        check_numbers(result, fact, witness, given)
    else:
        fact = proved(certificate, given.matrix, given.tol)
        own_matrix(result, "witness", certificate, fact)
        return [fact]
    result.confirm("entangled", True)
    confirm_tolerance(result, given)
    facts, question = [fact], certificate.question
    if claims := ppt_claims(result):
        # A mixture of products, across the cut if there is one, is PPT with no need of a test.
        is_implied = isinstance(fact, Proved) and question.k == 1 and question.cut != "all"
        facts.append(
            agreed(claims, Transposes(True) if is_implied else transposes(state, question))
        )
    if ends := result.get("noise_threshold"):
        facts.append(threshold(ends, state, question))
    return facts


def check_numbers(result: Record, fact: Entangled, witness: Proved, given: Given) -> None:
    """Compares `expectation` and `noise_tolerance` with those of the caller's H + εI.

    Numbers that are right only for another tol, which the result names, stay unchecked.
    """
    for key, number in ("expectation", fact.value), ("noise_tolerance", fact.noise_tolerance):
        if (stated := result.stated.get(key)) is None or is_near(stated, number):
            result.confirm(key, True)
            continue
        own = abs(Fraction(result.stated.get("tol", given.tol)))
        w, x = witness.x, given._replace(tol=own).x
        value = trace_of_product(w, x) / trace(x)
        exact = value if key == "expectation" else value / (value - trace(w) / len(w))
        slack = min(own, Fraction(1)) * len(x) ** 2 / 2**48  # that tol is rounded to a double
        require(is_near(stated, exact, slack), f"its {key} is not that of this state")


def ppt_claims(result: Record) -> set[bool]:
    """Returns what a result says about PPT, if anything. Release 0.3 said it only in its reason."""
    in_words = {True} if "PPT" in str(result.stated.get("reason")) else set()
    return in_words | {result.get("ppt")} - {None}


def agreed(claims: set[bool], fact: Transposes) -> Transposes:
    require(claims == {fact.are_positive}, "it is wrong about PPT")
    return fact


def of_values(given: Given, result: Record, certificate: Certificate) -> list[Any]:
    """The result of `detect_measured` is checked for its witness, or for its separable state."""
    fact = proved(certificate, given.matrix, given.tol)
    is_witness = fact.verdict == "witness"
    own = own_matrix(result, "witness" if is_witness else "state", certificate, fact)
    if "measured" not in result:
        require(given.values is None, "it does not list the values that it is about")
        # Release 0.3 listed neither the values, nor the observables that are no Pauli words.
        if (listed := result.stated.get("coefficients")) is not None:
            weighed = " ".join(name for name in listed if rational(listed[name]))
            if "observables" in result or "observable" not in weighed:
                weights_in(result, own)
        return [fact]
    data = measurements_in(result, own.question.dims)
    on_values = witness_on_values(result, own, data) if is_witness else state_on_values(own, data)
    if given.values is not None:
        compare_with_values(result, data, given.values)
        # A witness shows only that no separable state has the values. "Entangled" would also need
        # some state to have them, and with errors it rests on statistics.
        result.confirm("entangled", not is_witness)
    return [fact, on_values]


# ---- Stacks --------------------------------------------------------------------------------------
# A file of proofs has a whole result on a line for each matrix, in order, all for one question.


@dataclass
class Tally:
    """What the lines of a stack prove."""

    counts: Counter[str]  # by verdict; and of the PPT states, which have a verdict too
    tols: set[Fraction]  # the caller's, for the matrices that were read
    unchecked: list[str]
    question: Question | None = None  # once some matrix has been held to it

    def in_words(self) -> str:
        total = sum(n for name, n in self.counts.items() if "PPT" not in name)
        names = sorted(self.counts, key=lambda name: ("PPT" in name, name))
        words = f"{total:,} {'matrix' if total == 1 else 'matrices'}"
        if total:
            words += f" ({', '.join(f'{self.counts[name]:,} {name}' for name in names)})"
        if self.question:
            tols = " or ".join(map(shown, sorted(self.tols)))
            words += f", as {self.question.in_words()}, with tol {tols}{if_rounded(*self.tols)}"
        return last_line([words], self.unchecked)


def check_stack(
    matrices: abc.Iterable[abc.Callable[[], Given]],
    lines: abc.Iterable[bytes],
    report: abc.Callable[[int], None],
) -> tuple[str | None, Tally]:
    """Returns the reason to refuse a file of proofs, or None, and what was proved until then.

    Each of `matrices` gives its matrix when called, as an invalid one cannot be read.
    """
    tally, first = Tally(Counter(), set(), []), None
    for index, (read, text) in enumerate(zip_longest(matrices, filter(bytes.strip, lines))):
        try:
            require(read and text, "it has no line" if read else "there is a line, but no matrix")
            line = Record(json.loads(text, object_pairs_hook=without_repeats))
            is_a_result = form_of(line) in (OF_A_MATRIX, OF_A_STATE)
            require(is_a_result, "its line is no result for a matrix or a state")
            require(is_same(line["index"], index), "its line is that of another matrix")
            require(is_same(line["version"], 1), "a format version that this release does not know")
            line.confirm("format", line.stated.get("format") == "fastwit-proof")
            question = question_in(line)
            require(question == (first := first or question), "its line is about another question")
            count_line(tally, line, question, read)
        except (Refusal, *MALFORMED) as error:
            return f"matrix {index}: {reason_for(error)}", tally
        report(index + 1)
    if first and not tally.question:  # every line is of an invalid matrix
        tally.unchecked += ["dims", "k", "cut"]
    return None, tally


def count_line(
    tally: Tally, line: Record, question: Question, read: abc.Callable[[], Given]
) -> None:
    """Checks one line, and adds what it proves to the tally."""
    facts: list[Any] = []
    names = []
    if line["certificate"] is None:
        names = [line.get("verdict", "undecided")]
        has_none = names in (["undecided"], ["invalid"]) and line.get("entangled") is None
        require(has_none, "its line has a verdict, but no certificate")
    if names != ["invalid"]:
        (given := read()).check_question(question)
        if names:
            confirm_tolerance(line, given)
            if claims := ppt_claims(line):
                facts = [agreed(claims, transposes(state_of(given), question))]
        else:
            facts = examined(given, line).facts
            is_claimed = line.stated.get("entangled")
            require(isinstance(facts[0], Entangled) or not is_claimed, "it is no state")
        tally.question = question
        tally.tols.add(given.tol)
    unchecked = [f"the {name} ones" for name in names] + line.unchecked()
    tally.unchecked = list(dict.fromkeys(tally.unchecked + unchecked))
    tally.counts.update(names or [facts[0].in_words()])
    if any(isinstance(fact, Transposes) and fact.are_positive for fact in facts):
        tally.counts.update(["PPT"] + ["PPT and entangled"] * isinstance(facts[0], Entangled))


# ---- Files, and the program ----------------------------------------------------------------------


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a dict, but refuses equal keys: JSON keeps the last, and a reader sees the first."""
    require(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)


def read_json(path: str) -> Any:
    return json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats)


def distance_from_adjoint(x: Matrix) -> Fraction:
    return largest_part(difference(x, adjoint(x)))


def read_matrix(document: Any, tol: Fraction) -> Matrix:
    """Returns a file's matrix, which must be nearly Hermitian. No key may go unread."""
    keys = ["dims", "im", "re", "format", "version", "tol", "asked"]
    require(isinstance(document, dict) and set(keys[:3]) <= set(document), "it needs dims, re, im")
    require(set(document) <= set(keys), f"it may have no keys but {', '.join(keys)}")
    is_known = is_same(document.get("version", 1), 1)
    require(is_known, "a format version that this release does not know")
    n = len(document["re"])
    x = [
        vector([[str(a), str(b)] for a, b in paired(items(re, n), items(im, n))], n)
        for re, im in paired(items(document["re"], n), items(document["im"], n))
    ]
    allowed = max(tol, Fraction(1, 2**17)) * largest_part(x)
    require(distance_from_adjoint(x) <= allowed, "it is not Hermitian")
    return x


def asked_in(file: Any) -> str | None:
    """Returns the question that a matrix file records, in words, or None if it leaves that open.

    A file that fastwit wrote has a `format`, and leaves out `asked` only for the usual question:
    product vectors of two factors.
    """
    if file.get("asked") is None and "format" in file and len(file["dims"]) == 2:
        return Question(file["dims"]).in_words()
    return file.get("asked")


def given_in(file: Any, tol: Fraction) -> Given:
    return Given(read_matrix(file, tol), tol, file["dims"], None, asked_in(file))


def read_npy(path: str) -> abc.Iterator[abc.Callable[[], Any]]:
    """Yields, for each matrix of a NumPy file, a function that gives it as a matrix file would."""
    with Path(path).open("rb") as file:
        start = file.read(8)
        header = file.read(int.from_bytes(file.read(2 if start[6:7] == b"\1" else 4), "little"))
        plain = rb"{'descr': '[<|](\w+)', 'fortran_order': False, 'shape': \(([0-9, ]+)\), } *\n"
        match: Any = re.fullmatch(plain, header)
        require(start[:6] == b"\x93NUMPY" and match, "it needs numbers in C order, little-endian")
        *leading, rows, n = map(int, match[2].split(b","))
        require(rows == n <= 128, "its matrices are not square, or too large")
        kinds = {"f4": "f", "f8": "d", "c8": "ff", "c16": "dd", "i4": "i", "i8": "q"}
        entry = struct.Struct("<" + kinds[match[1].decode()])

        def as_file(data: bytes) -> dict[str, Any]:
            entries = [(*z, 0) for z in items(list(entry.iter_unpack(data)), n * n)]
            parts = ([str(Fraction(z[part])) for z in entries] for part in (0, 1))
            real, imaginary = ([p[at : at + n] for at in range(0, n * n, n)] for p in parts)
            return {"dims": None, "re": real, "im": imaginary}

        for _ in range(prod(leading)):
            yield partial(as_file, file.read(entry.size * n * n))


def suffix_of(path: str) -> str:
    return Path(path).suffix.lower()


def read_stack(path: str) -> abc.Iterator[abc.Callable[[], Any]]:
    """As `read_npy`, for that or for a file with a matrix on each line."""
    if suffix_of(path) == ".npy":
        yield from read_npy(path)
        return
    with Path(path).open("rb") as file:
        for line in filter(bytes.strip, file):
            yield partial(json.loads, line, object_pairs_hook=without_repeats)


def read_tol(text: str) -> Fraction:
    """Reads a tolerance such as 1e-9, 1/1000 or 2^-40, exactly."""
    if power := re.fullmatch(r"2\^-([0-9]{1,4})", text):
        return Fraction(1, 2 ** int(power[1]))
    is_decimal = re.fullmatch(r"[0-9]*\.?[0-9]+([eE]-?[0-9]{1,4})?", text)
    require(not text.startswith("-"), "it is negative")
    return Fraction(text) if is_decimal else rational(text)


def shown(x: Fraction) -> str:
    """Returns x to three digits, even beyond the range of doubles."""
    return f"{Decimal(x.numerator) / Decimal(x.denominator):.3g}"


def if_rounded(*numbers: Fraction) -> str:
    """Returns a remark for numbers that `shown` does not give exactly."""
    return "" if all(Fraction(shown(x)) == x for x in numbers) else " (to three digits)"


def run_on_stack(stack: str, proofs: str, tol: Fraction) -> int:
    """Checks a file of proofs, and returns the exit status."""
    hints = set()

    def matrix_of(read: abc.Callable[[], Any]) -> Given:
        given: Any = None
        with suppress(*MALFORMED):
            given = given_in(file := read(), tol)
        require(given, f"it cannot be read from {stack!a}")
        hints.add(str(file.get("tol", "2^-40 for doubles, or 2^-17 for singles")))
        return given

    def report(done: int) -> None:
        if done % 100 == 0:
            print(f"{done:,} checked", end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr)

    with Path(proofs).open("rb") as lines:
        matrices = (partial(matrix_of, read) for read in read_stack(stack))
        reason, tally = check_stack(matrices, lines, report)
    if reason:
        hint = f" (fastwit's own tol is {min(hints)!a}; see --tol)" if hints and not tol else ""
        print(f"refused: {reason}{hint}")
        return 1
    print(tally.in_words())
    return 0


def main() -> int:
    """Checks the files that the command line names, and returns the exit status."""
    parser = argparse.ArgumentParser(description="Checks a fastwit certificate, exactly.")
    parser.add_argument("matrix", help="as --exact-matrix writes it; or a stack in a .npy file")
    parser.add_argument("certificate", help="as --certificate, --json or --certificates writes it")
    parser.add_argument("--tol", default="0", help="such as 1e-9 or 2^-40 [default: 0]")
    arguments, reading = parser.parse_args(), "--tol"
    try:
        tol, path = read_tol(arguments.tol), arguments.matrix
        if suffix_of(arguments.certificate) == ".jsonl" and suffix_of(path) in (".npy", ".jsonl"):
            Path(reading := arguments.certificate).stat()
            return run_on_stack(reading := path, arguments.certificate, tol)
        document, reading = read_json(reading := arguments.certificate), path
        is_npy = suffix_of(path) == ".npy"
        file = items(list(read_npy(path)), 1)[0]() if is_npy else read_json(path)
        given, theirs = given_in(file, tol), read_tol(hint := str(file.get("tol", 0)))
    except (Refusal, OSError, *MALFORMED) as error:
        parser.error(f"cannot read {reading!a}: {error}")
    try:
        found = examined(given, Record(document))
    except (Refusal, *MALFORMED) as error:
        print(f"refused: {reason_for(error)}")
        if theirs != tol:
            print(f"the matrix file says that it was checked under --tol {hint}")
        return 2 if isinstance(error, Contradiction) else 1
    print(found.in_words(given.in_words()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
