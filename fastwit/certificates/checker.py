"""Checks a certificate, in exact arithmetic, with the standard library alone.

    python checker.py MATRIX.json CERTIFICATE.json [--tol NUMBER]
    python checker.py STACK.npy PROOFS.jsonl [--tol NUMBER]

Exit status 0 is a proof, 1 a refusal, and 2 a file that cannot be read or that contradicts itself.
A whole result may stand in place of a certificate. docs/certificates.md gives the formats.

H is the Hermitian part of the matrix, and a certificate proves a verdict about X = H + εI. ε is the
caller's tol times the largest real or imaginary part of an entry; it is never read from the
certificate. X is block-positive if <ψ|X|ψ> >= 0 for every product vector ψ. For a Schmidt rank k,
ψ may be any sum of k product vectors. A witness is block-positive, and not positive semidefinite.

Nothing here trusts the rest of fastwit. To audit one certificate, find its kind of proof in the
table below. Then read "Exact numbers and matrices", the section of that kind, and "From a
certificate to its proof". Each `check_` function returns if its claim holds, and raises otherwise.
"""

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
from typing import Any, NamedTuple, TypeAlias


def kinds_of_proof() -> dict[tuple[str, str | None], "Kind"]:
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
        # X is a mixture of unentangled vectors, and a remainder that is plainly separable.
        ("separable", "mixture"): Kind(check_mixture, version=3, any_rank=True),
        # X meets the hypotheses of a theorem on separable states.
        ("separable", "theorem"): Kind(check_theorem, version=2),
        # There is no proof to check, and so the certificate is refused.
        ("witness", "none"): Kind(refuse_unproved, version=1, any_rank=True),
    }


class Kind(NamedTuple):
    """A row of the table of proofs."""

    check: abc.Callable[["Claim", Any], None]  # takes the `proof`, or else the certificate
    version: int  # the first version of the format that has this kind
    any_rank: bool = False  # whether it is sound for a Schmidt rank above 1


def version_of(certificate: Any) -> int:
    """Returns the version that a certificate must state: the lowest that can express it.

    Each kind of proof has its version in the table. Version 2 also brought Schmidt ranks above 1,
    and more than two factors; and version 4 a multiplier that names several factors. A certificate
    across cuts has the highest version of its parts, and a filtered proof that of its inner one.
    """
    is_usual = certificate.get("k", 1) == 1 and len(certificate["dims"]) == 2
    kind, _ = proof_in(certificate)
    parts = [version_of(part["certificate"]) for part in certificate.get("parts", ())]
    inner = certificate.get("proof", {})
    while inner.get("kind") == "filtered":
        inner = inner["proof"]
    is_new = inner.get("kind") == "fidelity" or len(set(inner.get("multiplier", ()))) > 1
    return max(1 if is_usual else 2, kind.version if kind else 1, 4 * is_new, *parts)


# ---- Exact numbers and matrices ------------------------------------------------------------------


class Refusal(Exception):
    """Says why the certificate does not prove its claim."""


# What Python raises when a part of a document is missing, or is not of the expected type.
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def require(condition: object, reason: str) -> None:
    """Refuses the certificate, for this reason, unless the condition holds."""
    if not condition:
        raise Refusal(reason)


@dataclass(frozen=True)
class Number:
    """The exact number a + b√d, where d is no square. Usually d = -1, and it is a + ib."""

    a: Fraction | int
    b: Fraction | int = 0
    d: int = -1

    def __add__(self, other: "Number") -> "Number":
        return Number(self.a + other.a, self.b + other.b, self.d)

    def __mul__(self, other: "Number") -> "Number":
        a = self.a * other.a + self.d * self.b * other.b
        return Number(a, self.a * other.b + self.b * other.a, self.d)

    def times(self, factor: Fraction | int) -> "Number":
        return Number(factor * self.a, factor * self.b, self.d)

    def inverse(self) -> "Number":
        return Number(self.a, -self.b, self.d).times(1 / Fraction(self.a**2 - self.d * self.b**2))

    def conjugate(self) -> "Number":
        return Number(self.a, -self.b) if self.d < 0 else self

    def size(self) -> Fraction:
        """Returns |re| + |im| of a complex number, which is at least its modulus."""
        return abs(Fraction(self.a)) + abs(Fraction(self.b))

    def sign(self) -> int:
        """Returns the sign of a real number, which is the sign of its larger term."""
        larger = self.a if self.a**2 >= self.d * self.b**2 else self.b
        return (larger > 0) - (larger < 0)


Matrix: TypeAlias = list[list[Number]]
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
        u = [z + reduce(mul, parts) for z, parts in zip(u, product(*factors), strict=True)]
    return u


def difference(x: Matrix, y: Matrix) -> Matrix:
    return [
        [a + b.times(-1) for a, b in zip(*rows, strict=True)] for rows in zip(x, y, strict=True)
    ]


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
        for (a, b), row in zip(whole, x, strict=True)
        for (c, d), z in zip(whole, row, strict=True)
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
        m = [[z + row[0] * r for z, r in zip(row[1:], ratios, strict=True)] for row in rest]
    return True


def adjoint(m: Matrix) -> Matrix:
    return [[z.conjugate() for z in column] for column in zip(*m, strict=True)]


def in_integers(m: Matrix) -> tuple[list[list[int]], list[list[int]], int]:
    """Returns integer matrices re and im, and a denominator d, with m = (re + i im)/d."""
    d = lcm(*(part.denominator for row in m for z in row for part in (z.a, z.b)))
    return [[int(z.a * d) for z in row] for row in m], [[int(z.b * d) for z in row] for row in m], d


def matrix_product(left: Matrix, right: Matrix) -> Matrix:
    """Returns the product of two complex matrices. It works in integers, which are far quicker."""
    (a, b, first), (c, d, second) = in_integers(left), in_integers(adjoint(right))

    def dot(p: list[int], q: list[int]) -> Fraction:
        return Fraction(sum(map(mul, p, q)), first * second)

    rows = [(re + im, im + [-part for part in re]) for re, im in zip(a, b, strict=True)]
    columns = [re + im for re, im in zip(c, d, strict=True)]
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


def violating_vector(certificate: Any) -> list[Number]:
    """Returns the product vector, or the sum of at most k of them, that a certificate gives."""
    dims, k = certificate["dims"], certificate.get("k", 1)
    is_usual = k == 1 and len(dims) == 2
    terms = [[certificate["v"], certificate["w"]]] if is_usual else certificate["products"]
    return sum_of_products(terms, dims, k)


def check_violation(claim: Claim, certificate: Any) -> None:
    """Checks that the certificate's vector is negative on X, and has the stated value on H."""
    u = violating_vector(certificate)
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
            [z if ZERO in (a, b) else z + a * b for z, b in zip(row, columns, strict=True)]
            for row, a in zip(x, row_factors, strict=True)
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

Cell: TypeAlias = tuple[int, Fraction, Fraction, int]  # chart, centre p + iq, and depth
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
    marked = list(zip(tree, cells_of(tree), strict=True))[::-1]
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
        for i, p, q in zip(range(k, n), a, b, strict=True):
            re[i][k:] = [z - p * c - q * d for z, c, d in zip(re[i][k:], a, b, strict=True)]
            im[i][k:] = [z - p * d + q * c for z, c, d in zip(im[i][k:], a, b, strict=True)]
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

Polynomial: TypeAlias = dict[tuple[str, ...], Number]  # by the sorted components of each term
LETTERS = "abcdefg"  # the factors' names


def check_positive_squares(claim: Claim, proof: Any) -> None:
    """Checks that X is positive semidefinite. A Schmidt rank as high as the order admits any ψ."""
    check_squares(claim._replace(k=len(claim.x)), proof)


def check_squares(claim: Claim, proof: Any) -> None:
    """Checks that <ψ|X|ψ>, less the proof's squares, is never negative."""
    x, dims, k = claim.x, claim.dims, claim.k
    names = {
        letter: [f"{letter}{i}" for i in range(d)] for letter, d in zip(LETTERS, dims, strict=False)
    }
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

    pairs = list(zip(rows, turned, strict=True))
    return [[Number(dot(row, re), dot(row, im)) for re, im in pairs] for row in weighted]


def add_form(polynomial: Polynomial, monomials: list[list[str]], m: Matrix) -> None:
    """Adds Σ conj(p) m[p][q] q, over the monomials p and q, to the polynomial."""
    for p, row in zip(monomials, m, strict=True):
        conjugate = [name.swapcase() for name in p]
        for q, z in zip(monomials, row, strict=True):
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
    is_smaller = all(2 <= r <= d for r, d in zip(dims, claim.dims, strict=True))
    require(is_smaller, "a filter is of the wrong shape")
    y = [vector(row, prod(dims)) for row in items(proof["matrix"], prod(dims))]
    require(y == adjoint(y), "the filtered matrix is not Hermitian")
    check_kind(Claim(y, y, dims, claim.k), {"verdict": "witness", "proof": proof["proof"]})
    filters = [
        [vector(row, r) for row in items(rows, d)]
        for rows, r, d in zip(listed, dims, claim.dims, strict=True)
    ]
    a = reduce(kron, filters)
    rest = difference(claim.x, matrix_product(a, matrix_product(y, adjoint(a))))
    evidence = proof.get("rest", {"terms": []})
    check_kind(Claim(rest, rest, claim.dims, 1), evidence | {"verdict": "positive"})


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
        weighted = [[z.times(c) for z in u] for c, u in zip(weights, vectors, strict=True)]
        columns = [list(column) for column in zip(*weighted, strict=True)]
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
    return [
        u[new] for _, new in sorted(zip(rearranged_rows(dims, order), range(len(u)), strict=True))
    ]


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


# ---- From a certificate to its proof -------------------------------------------------------------


def objection(
    given: Matrix, tol: Fraction, document: Any, dims: list[int] | None = None, k: int = 1
) -> str | None:
    """Says why a certificate, or a whole result, is refused for the square matrix `given`.

    Returns None if it proves its verdict. It must be about Schmidt rank `k`, and about `dims`
    unless those are None.
    """
    try:
        examined(given, tol, document, dims, k)
    except (Refusal, *MALFORMED) as error:
        return reason_for(error)
    return None


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, Refusal) else "the certificate is malformed"


class Finding(NamedTuple):
    """What a document was found to prove."""

    verdict: str  # in words
    also: list[str]  # further statements that were proved
    unchecked: list[str]  # the keys of a result that were not

    def in_words(self, about: str) -> str:
        unchecked = f"; not checked: {', '.join(self.unchecked)}" if self.unchecked else ""
        return "; ".join([f"verified: {self.verdict}{about}", *self.also]) + unchecked


def examined(
    given: Matrix, tol: Fraction, document: Any, dims: list[int] | None, k: int
) -> Finding:
    """Checks a certificate or a whole result for the matrix `given`, and says what it proves.

    The result for an entangled state has two matrices that it may be checked for. For the state,
    which is positive, that is its whole claim. For its witness, it is only that this is a witness.
    """
    certificate = unwrapped(document)
    # A document is of one kind, so that no statement can hide behind the keys of another.
    is_a_threshold, foreign = "upper_certificate" in document, {"ppt", "noise_threshold"}
    if is_a_threshold or certificate is document:
        foreign |= {"certificate", "entangled", "witness", "matrix", "measured", "p_value"}
        foreign |= {"verdict", "state", "dims", "k", "cut"} if is_a_threshold else set()
    elif is_about_a_state(document):
        foreign = {"measured"}
    require(not foreign & set(document), "it mixes the keys of different results")
    if is_a_threshold:
        ends = check_threshold(document, certificate, shifted(given, tol)[1], dims, k)
        checked = {"lower", "upper", "lower_witness", "lower_certificate", "upper_certificate"}
        return Finding(ends, [], unchecked_in(document, checked))
    if certificate is document:
        check_claim(given, tol, certificate, dims, k)
        return Finding(verdict_of(certificate), [], [])
    if is_about_a_state(document) and (not document["entangled"] or is_state(given, tol)):
        return check_state(given, tol, document, dims, k)
    check_claim(given, tol, certificate, dims, k)
    check_enclosures(document, certificate, tol * largest_part(given))
    check_own_matrices(document, certificate, given, tol)
    check_coefficients(document)
    checked = set() if lacks_observables(document) else {"coefficients", "observables"}
    also = []
    if document.get("measured"):
        also, checked = [check_measured(document)], checked | {"measured", "expectation", "sigmas"}
    elif document.get("entangled"):  # that is about a state, or about values, which are not here
        return Finding("witness", [], ["entangled", *unchecked_in(document, checked)])
    rests_on_statistics = ["entangled"] * bool(document.get("entangled") and document.get("sigmas"))
    return Finding(
        verdict_of(certificate), also, rests_on_statistics + unchecked_in(document, checked)
    )


def shifted(given: Matrix, tol: Fraction) -> tuple[Matrix, Matrix]:
    """Returns H, and X = H + εI."""
    indices, epsilon, half = range(len(given)), tol * largest_part(given), Fraction(1, 2)
    h = [[(given[i][j] + given[j][i].conjugate()).times(half) for j in indices] for i in indices]
    return h, [[h[i][j] + Number(epsilon) if i == j else h[i][j] for j in indices] for i in indices]


def check_claim(
    given: Matrix, tol: Fraction, certificate: Any, asked: list[int] | None, k: int
) -> None:
    """Checks that a certificate proves its verdict for the matrix `given`.

    It must be about the Schmidt rank k, and about the dims `asked` unless those are None.
    """
    require(certificate["format"] == "fastwit-certificate", "not a fastwit certificate")
    dims = check_question(certificate, len(given), asked, k)
    is_right = certificate["version"] == version_of(certificate)
    require(is_right, "a format version that is unknown, or wrong")
    if "cut" in certificate:
        require(len(dims) > 2, "two factors have no cut to choose")
        kind, _ = proof_in(certificate)
        if certificate["verdict"] != "separable" and not (kind and kind.check is check_fidelity):
            return check_cuts(given, tol, certificate, k)
    cut = certificate.get("cut")
    require(k == 1 or len(dims) == 2 or cut, "a Schmidt rank needs a cut")
    h, x = shifted(given, tol)
    # A proof's numbers are minors of X and the like. Far longer ones could only waste time.
    bits = bit_size(given + x)
    require(longest_text(certificate) <= 10**5 + 64 * len(x) * bits, "a number is too long")
    return check_proof(Claim(h, x, dims, k, cut), certificate)


def check_question(stated: Any, order: int | None, asked: list[int] | None, k: int) -> list[int]:
    """Checks the dims, k and cut that a document states, and returns the dims."""
    dims = stated["dims"]
    whole = isinstance(dims, list) and all(type(d) is int and d >= 2 for d in dims)
    fits = whole and 2 <= len(dims) <= 7 and order in (None, prod(dims))
    require(fits, "dims do not fit the matrix")
    require(asked in (None, dims), "it is about other dims")
    require(type(k) is int and k >= 1 and stated.get("k", 1) == k, "it is about another k")
    if stated.get("cut") not in (None, "all"):
        sides(stated["cut"], len(dims))
    return dims


def check_proof(claim: Claim, certificate: Any) -> None:
    """Checks the proof of a verdict. A witness must also be negative on some state."""
    if certificate["verdict"] == "witness":
        state = vector(certificate["state"], len(claim.x))
        require(expectation(claim.x, state) < 0, "the state is not detected")
    check_kind(claim, certificate)


def check_kind(claim: Claim, certificate: Any) -> None:
    """Hands the proof to the section of its kind."""
    kind, proof = proof_in(certificate)
    is_known = any(certificate["verdict"] == known for known, _ in kinds_of_proof())
    require(kind, "not checked: an unknown kind of proof" if is_known else "an unknown verdict")
    require(claim.k == 1 or kind.any_rank, "this kind of proof is for k = 1 alone")
    kind.check(claim, proof)


def proof_in(certificate: Any) -> tuple[Any, Any]:
    """Returns a certificate's row of the table, or None, and the part that this row checks.

    A row with no kind is always given the certificate itself, whose dims and k have been checked.
    """
    verdict, table = certificate["verdict"], kinds_of_proof()
    name = certificate["proof"]["kind"] if "proof" in certificate else None
    if name is not None and (verdict, name) in table:
        return table[verdict, name], certificate["proof"]
    return table.get((verdict, None)), certificate


def longest_text(value: Any) -> int:
    """Returns the length of the longest string anywhere in a JSON value."""
    if isinstance(value, list | dict):
        return max(
            map(longest_text, value.values() if isinstance(value, dict) else value), default=0
        )
    return len(value) if isinstance(value, str) else 0


def question_of(certificate: Any) -> str:
    """Returns the question that a certificate answers, in words: its dims, cut and Schmidt rank."""
    words = "x".join(map(str, certificate["dims"]))
    if (cut := certificate.get("cut")) == "all":
        words += ", asked of every cut"
    elif cut:
        words += f", across the cut {','.join(map(str, cut))}"
    elif len(certificate["dims"]) > 2:
        words += ", on fully product vectors"
    return words + (f", on Schmidt rank {k}" if (k := certificate.get("k", 1)) != 1 else "")


def verdict_of(certificate: Any, is_about_a_state: bool = False) -> str:
    """Returns a certificate's verdict in words. That on a state is named for the question asked."""
    k, cut = certificate.get("k", 1), certificate.get("cut")
    if not ((is_separable := certificate["verdict"] == "separable") or is_about_a_state):
        return certificate["verdict"]
    if k > 1:
        number = f"{'genuine multipartite ' * (cut == 'all')}Schmidt number"
        return f"{number} {'at most' if is_separable else 'above'} {k}"
    if cut == "all":
        return "biseparable" if is_separable else "genuinely multipartite entangled"
    if cut or len(certificate["dims"]) == 2:
        return "separable" if is_separable else "entangled"
    return "fully separable" if is_separable else "not fully separable"


# ---- Cuts ----------------------------------------------------------------------------------------
# A cut puts some of three or more factors on one side, and the rest on the other. For each cut, the
# certificate has a part: a whole certificate for the matrix as an operator on those two sides.


def check_cuts(given: Matrix, tol: Fraction, certificate: Any, k: int) -> None:
    """Checks a witness on every cut that is asked about, and any other verdict on one of them."""
    dims, parts, factors = (
        certificate["dims"],
        certificate["parts"],
        range(len(certificate["dims"])),
    )
    every = [list(cut) for size in factors[1:] for cut in combinations(factors, size)]
    asked = {
        sides(cut, len(dims))
        for cut in (every if certificate["cut"] == "all" else [certificate["cut"]])
    }
    shown = {sides(part["cut"], len(dims)) for part in parts}
    needed = len(asked) if certificate["verdict"] == "witness" else 1
    require(shown <= asked and len(shown) == len(parts) == needed, "its parts are for other cuts")
    for part in parts:
        cut, inner = part["cut"], part["certificate"]
        require(inner["verdict"] == certificate["verdict"], "a part has another verdict")
        side, order = prod(dims[f] for f in cut), cut + [f for f in factors if f not in cut]
        check_claim(rearranged(given, dims, order), tol, inner, [side, len(given) // side], k)


def sides(cut: Any, count: int) -> frozenset[frozenset[int]]:
    """Returns both sides of a cut between `count` factors, from the list of one side's factors."""
    is_side = isinstance(cut, list) and all(type(f) is int for f in cut)
    require(
        is_side and set() < set(cut) < set(range(count)) and cut == sorted(set(cut)), "a bad cut"
    )
    return frozenset([frozenset(cut), frozenset(range(count)) - set(cut)])


# ---- Whole results -------------------------------------------------------------------------------
# A result, such as that of `check` or `detect`, holds a certificate beside other statements. Those
# that the certificate can confirm or contradict are compared with it.


def unwrapped(document: Any) -> Any:
    """Returns the certificate inside a whole result, and any other document as it is.

    A result is refused if it contradicts its certificate.
    """
    if isinstance(document, dict) and "upper_certificate" in document:  # a noise threshold alone
        return document["upper_certificate"]
    if not (isinstance(document, dict) and isinstance(inner := document.get("certificate"), dict)):
        return document
    # A result that states its dims leaves out k and cut only where they have their defaults.
    stated = ({"k": None, "cut": None} if "dims" in document else {}) | document
    if "p_value" in stated and stated.get("entangled") is None:  # a witness, but too few sigmas
        stated["entangled"] = True
    for key, value in implied_by(inner).items():
        require(repr(stated.get(key, value)) == repr(value), f"its certificate has another {key}")
    for key, value in ruled_out_by(inner).items():
        require(key not in stated or stated[key] != value, f"its certificate rules out this {key}")
    return inner


def implied_by(certificate: Any) -> dict[str, Any]:
    """Returns the value that each key of a result must have beside this certificate."""
    verdict = certificate["verdict"]
    implied = {key: certificate.get(key) for key in ("verdict", "dims", "k", "cut")}
    fails_on_a_cut = verdict == "not-block-positive" and "cut" in certificate
    implied["failing_cut"] = certificate["parts"][0]["cut"] if fails_on_a_cut else None
    # An entangled state comes with the certificate of its witness.
    implied["entangled"] = {"witness": True, "separable": False}.get(verdict)
    if verdict != "witness":
        implied |= dict.fromkeys(["witness", "coefficients", "expectation", "noise_tolerance"])
        implied |= {"optimal": False, "weakly_optimal": False}
    return implied | ({} if verdict == "separable" else {"state": None})


def ruled_out_by(certificate: Any) -> dict[str, Any]:
    """Returns a value that each key of a result cannot have beside this certificate."""
    verdict = certificate["verdict"]
    if verdict == "not-block-positive":
        return {"decomposable": True}
    kind = certificate.get("proof", {}).get("kind")
    is_decomposable = verdict == "positive" or kind in ("cone", "partial-transpose")
    return {"decomposable": False} if is_decomposable else {}


# These keys of a result state nothing to prove, or are always compared with its certificate.
SETTLED = {
    *("certificate", "verdict", "entangled", "dims", "k", "cut", "failing_cut"),
    *("witness", "matrix", "state", "index", "format", "version", "tol", "epsilon"),
    *("label", "reason", "step", "note", "suggested_tol", "suggested_level"),
}


def unchecked_in(result: Any, checked: set[str]) -> list[str]:
    """Returns the keys of a result that state something, and were not checked."""
    keys = (key for key, value in result.items() if value not in (None, [], {}))
    return [ascii(key)[1:-1] for key in keys if key not in SETTLED | checked]


def check_enclosures(result: Any, certificate: Any, epsilon: Fraction) -> None:
    """Checks that a result's bounds on μ, the least expectation of H, allow what was proved."""
    enclosures = [result["min_local_value_digits"]] if result.get("min_local_value_digits") else []
    if ends := result.get("min_local_value"):
        enclosures.append([ends["lower"], ends["upper"]])
    for lower, upper in enclosures:  # an end beyond the range of doubles is None
        if certificate["verdict"] == "not-block-positive":
            part = certificate["parts"][0]["certificate"] if "cut" in certificate else certificate
            squared_norm = sum(z.a**2 + z.b**2 for z in violating_vector(part))
            reached = rational(part["expectation"]) / squared_norm
            fits = lower is None or Decimal(lower) <= reached
        else:
            fits = upper is None or Decimal(upper) >= -epsilon
        require(fits, "its certificate rules out this min_local_value")


def check_own_matrices(result: Any, certificate: Any, given: Matrix, tol: Fraction) -> None:
    """Checks the certificate, with ε = 0, for each matrix that the result gives beside it."""

    def is_proved(stated: Any) -> bool:
        own, _ = read_matrix(stated, Fraction(0))
        if stated["dims"] != certificate["dims"] or other_question(stated, certificate):
            return False
        is_done = own == given and not tol  # a long proof is not checked twice
        return is_done or not objection(own, Fraction(0), certificate, k=certificate.get("k", 1))

    for key in ("witness", "matrix", "state"):
        if key in result and key not in implied_by(certificate):  # or else it is known to be null
            holds = isinstance(result[key], dict) and is_proved(result[key])
            require(holds, f"its certificate is not about its {key}")


def lacks_observables(result: Any) -> bool:
    """Tells whether a result weighs matrices that it does not hold, as those of release 0.3 do."""
    named = (result.get("coefficients") or {}).items()
    has_matrices = any(re.fullmatch(r"observable \d+", name) and rational(c) for name, c in named)
    return has_matrices and "p_value" in result and not {"observables", "measured"} & set(result)


def check_coefficients(result: Any) -> None:
    """Checks that a result's `coefficients`, times the observables so named, give its witness.

    An observable is a Pauli word, or else one of the matrices in the result's `observables`.
    """
    if (coefficients := result.get("coefficients")) is None:
        return
    if lacks_observables(result):
        return
    require(result.get("witness"), "it has coefficients, but no witness")
    left, _ = read_matrix(result["witness"], Fraction(0))
    for name, coefficient in coefficients.items():
        listed = result.get("observables") or {}
        for i, j, z in entries_of(name, listed, len(left)) if rational(coefficient) else ():
            left[i][j] += z.times(-rational(coefficient))
    require(not largest_part(left), "its coefficients do not spell its witness")


def entries_of(name: str, observables: Any, n: int) -> list[tuple[int, int, Number]]:
    """Returns the row, column and value of each entry of an observable that may not be zero."""
    if name == "I":
        return [(i, i, ONE) for i in range(n)]
    if not re.fullmatch("[IXYZ]{2,7}", name):
        require(name in observables, "its coefficients name an unknown observable")
        m = items(read_matrix(observables[name], Fraction(0))[0], n)
        return [(i, j, m[i][j]) for i, j in product(range(n), repeat=2)]
    require(2 ** len(name) == n, "its coefficients are for another number of qubits")
    found = [(0, 0, ONE)]
    for letter in name:
        m, pairs = PAULI["IXYZ".index(letter)], [(a, a ^ (letter in "XY")) for a in (0, 1)]
        found = [(2 * i + a, 2 * j + b, z * m[a][b]) for i, j, z in found for a, b in pairs]
    return found


def check_measured(result: Any) -> str:
    """Checks a result against the `measured` values that it lists, and says what they show.

    A witness must be negative on them, by the stated amount. A separable state must have them.
    """
    rows, listed = result["measured"], result.get("observables") or {}
    values = {row["name"]: rational(row["value"]) for row in rows}
    is_named = all(row["name"] == row["word"] or row["name"] in listed for row in rows)
    require(is_named and len(values) == len(rows), "a measured value is misnamed, or repeated")
    if not result.get("witness"):
        x, _ = read_matrix(result["state"], Fraction(0))
        means = [
            (sum((x[j][i] * z).a for i, j, z in entries_of(name, listed, len(x))), value)
            for name, value in [("I", 1), *((row["name"], rational(row["value"])) for row in rows)]
        ]
        require(all(a == b for a, b in means), "its state does not have the measured values")
        return "the result's own state has exactly the measured values"
    c = {name: rational(text) for name, text in result["coefficients"].items()}
    value = sum(w * (1 if set(name) == {"I"} else values[name]) for name, w in c.items() if w)
    variance = sum((c.get(row["name"], 0) * rational(row["error"])) ** 2 for row in rows)
    require(value < 0, "its witness is not negative on the measured values")
    sigmas = result["sigmas"]
    fits = is_near(Fraction(sigmas) ** 2, value**2 / variance) if variance else sigmas is None
    require(fits and is_near(result["expectation"], value), "a wrong expectation, or sigmas")
    return f"its value on the measured data is {shown(Fraction(value))}"


def is_near(stated: Any, exact: Any, slack: Any = 0) -> bool:
    """Tells whether a stated double is an exact number, to twelve digits."""
    return abs(Fraction(stated) - exact) <= abs(exact) / 10**12 + slack + Fraction(1, 10**320)


# ---- States --------------------------------------------------------------------------------------
# A witness W is never negative on a separable state. So X is entangled if it is positive, and
# tr(WX) < 0. With a share p of white noise, X becomes (1 - p)X + p tr(X) I/n.


def is_about_a_state(result: Any) -> bool:
    """Tells whether a result is one of `detect`, or a line of `screen_states`."""
    return "entangled" in result and "p_value" not in result


def trace(x: Matrix) -> Fraction:
    return Fraction(sum(row[i].a for i, row in enumerate(x)))


def is_state(given: Matrix, tol: Fraction) -> bool:
    return trace(given) > 0 and is_positive(shifted(given, tol)[1])


def check_state(
    given: Matrix, tol: Fraction, result: Any, dims: list[int] | None, k: int
) -> Finding:
    """Checks all that a result says of a state. If that is "entangled", X is known to be one."""
    certificate, x, also = result["certificate"], shifted(given, tol)[1], []
    if result["entangled"]:
        w = proved_witness(result["witness"], certificate, dims, k)
        require(value_and_tolerance(w, x)[0] < 0, "its witness is not negative on this state")
        # These two numbers are stated for the result's own tol.
        own = abs(Fraction(result.get("tol", tol)))
        numbers = value_and_tolerance(w, shifted(given, own)[1])
        stated = zip(map(result.get, ("expectation", "noise_tolerance")), numbers, strict=True)
        fit = all(
            a is None or is_near(a, b, min(own, Fraction(1)) * len(x) ** 2 / 2**48)
            for a, b in stated
        )
        require(fit, "its expectation or noise_tolerance is not that of this state")
    else:
        check_claim(given, tol, certificate, dims, k)
    if result.get("matrix") or result.get("state") or result.get("coefficients"):
        check_own_matrices(result, certificate, given, tol)
        check_coefficients(result)
    # A result from before there was a key `ppt` says so only in its reason.
    if "PPT" in str(result.get("reason")) or result.get("ppt") is not None:
        also.append(check_ppt(x, certificate, result))
    if ends := result.get("noise_threshold"):
        also.append(check_threshold(ends, certificate, x, dims, k))
    checked = {"expectation", "noise_tolerance", "ppt", "noise_threshold"}
    verdict = verdict_of(certificate, is_about_a_state=True)
    return Finding(verdict, also, unchecked_in(result, checked))


def proved_witness(stated: Any, certificate: Any, dims: list[int] | None, k: int) -> Matrix:
    """Returns the Hermitian part of a matrix that a result gives, once it is proved a witness."""
    w, _ = read_matrix(stated, Fraction(0))
    fits = stated["dims"] == certificate["dims"] and not other_question(stated, certificate)
    require(fits and certificate["verdict"] == "witness", "its witness is for another question")
    check_claim(w, Fraction(0), certificate, dims, k)
    return shifted(w, Fraction(0))[0]


def value_and_tolerance(w: Matrix, x: Matrix) -> tuple[Fraction, Fraction]:
    """Returns tr(WX)/tr X, and the share of white noise up to which that stays negative."""
    pairs = (pair for rows in zip(w, x, strict=True) for pair in zip(*rows, strict=True))
    value = sum(p.a * q.a + p.b * q.b for p, q in pairs) / trace(x)
    return value, value / (value - trace(w) / len(w)) if value < 0 else Fraction(0)


def check_ppt(x: Matrix, question: Any, result: Any) -> str:
    """Checks whether every partial transpose is positive; under a single cut, that one alone."""
    dims, cut = question["dims"], question.get("cut")
    factors = range(len(dims))
    every = [list(cut) for size in factors[1:] for cut in combinations(factors[1:], size)]
    is_ppt = all(
        is_positive(
            transposed(
                rearranged(x, dims, [f for f in factors if f not in side] + side),
                prod(dims[f] for f in side),
            )
        )
        for side in (every if cut in (None, "all") else [cut])
    )
    in_words = is_ppt or "PPT" not in str(result.get("reason"))
    require(in_words and result.get("ppt") in (None, is_ppt), "it is wrong about PPT")
    return "PPT" if is_ppt else "not PPT"


def check_threshold(ends: Any, certificate: Any, x: Matrix, dims: list[int] | None, k: int) -> str:
    """Checks that X is entangled with less noise than `lower`, and separable with `upper`."""
    lower, upper, n = Fraction(ends["lower"]), Fraction(ends["upper"]), len(x)
    proofs = [ends["upper_certificate"], *([ends["lower_certificate"]] if lower else [])]
    is_same = all(question_of(proof) == question_of(certificate) for proof in proofs)
    require(
        is_same and proofs[0]["verdict"] == "separable", "its threshold is for another question"
    )
    require(0 <= lower <= upper <= 1 and is_state(x, Fraction(0)), "no threshold of a state")
    if lower:
        w = proved_witness(ends["lower_witness"], proofs[1], dims, k)
        require(lower <= value_and_tolerance(w, x)[1], "its witness tolerates less noise")
    noise = Number(upper * trace(x) / n)
    noisy = [
        [z.times(1 - upper) + (noise if i == j else ZERO) for j, z in enumerate(row)]
        for i, row in enumerate(x)
    ]
    check_claim(noisy, Fraction(0), proofs[0], dims, k)
    return f"a noise threshold from {float(lower)} to {float(upper)}"


# ---- Stacks --------------------------------------------------------------------------------------
# A file of proofs has a whole result on a line for each matrix, in order, all for one question.


class Tally(NamedTuple):
    """What the lines of a stack prove."""

    counts: Counter[str]  # by verdict; and of the PPT states, which have a verdict too
    question: dict[str, Any]  # that of the first line
    unchecked: list[str]

    def in_words(self, about: str) -> str:
        total = sum(n for name, n in self.counts.items() if "PPT" not in name)
        names = sorted(self.counts, key=lambda name: ("PPT" in name, name))
        listed = ", ".join(f"{self.counts[name]:,} {name}" for name in names)
        details = f" ({listed}), as {question_of(self.question)}" if total else ""
        counted = f"{total:,} {'matrix' if total == 1 else 'matrices'}{details}"
        return Finding(counted, [], self.unchecked).in_words(about)


def check_stack(
    matrices: abc.Iterable[abc.Callable[[], tuple[Matrix, Fraction, list[int] | None]]],
    lines: abc.Iterable[bytes],
    k: int | None,
    report: abc.Callable[[int], None],
) -> tuple[str | None, Tally]:
    """Returns the reason to refuse a file of proofs, or None, and what was proved until then.

    Each of `matrices` gives its matrix, tol and dims when called, as an invalid one has none.
    """
    tally = Tally(Counter(), {}, [])
    for index, (read, line) in enumerate(zip_longest(matrices, filter(bytes.strip, lines))):
        try:
            require(read and line, "it has no line" if read else "there is a line, but no matrix")
            result = json.loads(line, object_pairs_hook=without_repeats)
            require(result["index"] == index, "its line is that of another matrix")
            require(result["version"] == 1, "a format version that this release does not know")
            asked = {key: result[key] for key in ("dims", "k", "cut") if key in result}
            check_question(asked, None, None, k or asked.get("k", 1))
            tally.question.update(tally.question or asked)
            require(asked == tally.question, "its line is about another question")
            names, unchecked = check_line(read, result)
        except (Refusal, *MALFORMED) as error:
            return f"matrix {index}: {reason_for(error)}", tally
        tally.counts.update(names)
        tally.unchecked.extend(key for key in unchecked if key not in tally.unchecked)
        report(index + 1)
    return None, tally


def check_line(read: abc.Callable[[], Any], result: Any) -> tuple[list[str], list[str]]:
    """Returns the names under which a line is counted, and what in it was not checked."""
    if result["certificate"] is None:
        name = result.get("verdict", "undecided")
        has_none = name in ("undecided", "invalid") and result.get("entangled") is None
        require(has_none, "its line has a verdict, but no certificate")
        unchecked = [f"the {name} ones", *unchecked_in(result, {"ppt"})]
        if result.get("ppt") is None:
            return [name], unchecked
        given, tol, dims = read()
        check_question(result, len(given), dims, result.get("k", 1))
        is_ppt = check_ppt(shifted(given, tol)[1], result, result) == "PPT"
        return [name] + ["PPT"] * is_ppt, unchecked
    given, tol, dims = read()
    require(not result.get("entangled") or is_state(given, tol), "it is no state")
    require("p_value" not in result, "its line is about measured values")
    found = examined(given, tol, result, dims, result.get("k", 1))
    ppt = ["PPT", *["PPT and entangled"] * bool(result.get("entangled"))]
    return [found.verdict] + ppt * ("PPT" in found.also), found.unchecked


# ---- Files, and the program ----------------------------------------------------------------------


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a dict, but refuses equal keys: JSON keeps the last, and a reader sees the first."""
    require(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)


def read_json(path: str) -> Any:
    return json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats)


def read_matrix(document: Any, tol: Fraction) -> tuple[Matrix, Fraction]:
    """Returns a file's matrix, and how far that is from its adjoint. No key may go unread."""
    keys = ["dims", "im", "re", "format", "version", "tol", "asked"]
    require(isinstance(document, dict) and set(keys[:3]) <= set(document), "it needs dims, re, im")
    require(set(document) <= set(keys), f"it may have no keys but {', '.join(keys)}")
    require(document.get("version", 1) == 1, "a format version that this release does not know")
    n = len(document["re"])
    x = [
        vector([[str(a), str(b)] for a, b in zip(items(re, n), items(im, n), strict=True)], n)
        for re, im in zip(items(document["re"], n), items(document["im"], n), strict=True)
    ]
    pairs = product(range(n), repeat=2)
    gap = largest_part([[x[i][j] + x[j][i].conjugate().times(-1) for i, j in pairs]])
    require(gap <= max(tol, Fraction(1, 2**17)) * largest_part(x), "it is not Hermitian")
    return x, gap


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


def other_question(stated: Any, certificate: Any) -> str | None:
    """Says so if a matrix file asks another question than the certificate answers.

    A file that fastwit wrote has a `format`, and leaves out `asked` only for the usual question:
    product vectors of two factors. A file with neither key leaves the question open.
    """
    asked, answered = stated.get("asked"), question_of(certificate)
    if asked is None and "format" in stated and len(stated["dims"]) == 2:
        asked = question_of(stated)
    if asked in (None, answered):
        return None
    return f"it is about {answered}, and the matrix file asks about {asked!a}"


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


def run_on_stack(stack: str, proofs: str, tol: Fraction) -> int:
    """Checks a file of proofs, and returns the exit status."""
    questions, hints = set(), set()

    def matrix_of(read: abc.Callable[[], Any]) -> tuple[Matrix, Fraction, list[int] | None]:
        x: Any = None
        with suppress(*MALFORMED):
            x, _ = read_matrix(stated := read(), tol)
        require(x, f"it cannot be read from {stack!a}")
        hints.add(str(stated.get("tol", "2^-40 for doubles, or 2^-17 for singles")))
        if "asked" in stated or "format" in stated:
            questions.add(stated.get("asked") or question_of(stated))
        return x, tol, stated["dims"]

    def report(done: int) -> None:
        if done % 100 == 0:
            print(f"{done:,} checked", end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr)

    with Path(proofs).open("rb") as lines:
        matrices = (partial(matrix_of, read) for read in read_stack(stack))
        reason, tally = check_stack(matrices, lines, None, report)
    if not reason and questions and questions != {question_of(tally.question)}:
        reason = f"it is about {question_of(tally.question)}, and the matrix file is not"
    if reason:
        hint = f" (fastwit's own tol is {min(hints)!a}; see --tol)" if hints and not tol else ""
        print(f"refused: {reason}{hint}")
        return 1
    print(tally.in_words(f", with tol {shown(tol)}"))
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
        document = read_json(reading := arguments.certificate)
        certificate, reading = unwrapped(document), path
        is_npy = suffix_of(path) == ".npy"
        stated = items(list(read_npy(path)), 1)[0]() if is_npy else read_json(path)
        x, gap = read_matrix(stated, tol)
        dims = None if is_npy else list(stated["dims"])
        theirs = read_tol(hint := str(stated.get("tol", 0)))
    except (Refusal, OSError, *MALFORMED) as error:
        parser.error(f"cannot read {reading!a}: {error}")
    try:
        found = examined(x, tol, document, dims, certificate.get("k", 1))
        reason = other_question(stated, certificate)
    except (Refusal, *MALFORMED) as error:
        reason = reason_for(error)
    if reason:
        print(f"refused: {reason}")
        if theirs != tol:
            print(f"the matrix file says that it was checked under --tol {hint}")
        return 1
    about = f"H + {shown(tol * largest_part(x))} I" if tol else "H"
    if gap:
        about += (
            f", where H is the Hermitian part of a matrix that is {shown(gap)} from its adjoint"
        )
    print(found.in_words(f", as {question_of(certificate)}, for {about}"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
