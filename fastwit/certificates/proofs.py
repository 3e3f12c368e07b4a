"""The kinds of proof, as exact objects that write their own JSON.

docs/certificates.md gives each format, and checker.py has a section that checks it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self, TypeAlias, cast

import numpy as np
from gmpy2 import mpq, mpz

from fastwit.base.question import Cut, Question
from fastwit.exact.algebraic import RealRoot
from fastwit.exact.filters import Filter
from fastwit.exact.matrix import ExactMatrix, Products, Vector, whole_vector
from fastwit.exact.mixtures import Term
from fastwit.squares.identity import Squares, Terms
from fastwit.squares.monomials import spelled
from fastwit.squares.projectors import Pairing

Json: TypeAlias = dict[str, Any]


class Proof(Protocol):
    def to_json(self) -> Json: ...


class ScalableProof(Proof, Protocol):
    """The kinds that prove the witness of a state, which is rescaled once it is found."""

    def times(self, factor: mpq) -> Self:
        """Returns the proof for this positive multiple of the matrix."""


def placed(proof: Proof) -> Json:
    """Returns the keys that a proof adds to a certificate. One with a `kind` goes under `proof`."""
    written = proof.to_json()
    return {"proof": written} if "kind" in written else written


def written_vector(vector: Vector) -> list[list[str]]:
    """Returns a vector as a certificate holds it: pairs [re, im] of strings."""
    return [[str(mpq(a)), str(mpq(b))] for a, b in vector]


def _written_rows(parts: Filter) -> list[list[list[str]]]:
    return [written_vector(list(zip(*rows, strict=True))) for rows in zip(*parts, strict=True)]


def _written_terms(terms: Terms) -> list[Json]:
    return [{"weight": str(c), "vector": written_vector(whole_vector(u))} for c, u in terms]


def _written_products(products: Products) -> list[Any]:
    return [list(map(written_vector, term)) for term in products]


def _scaled(terms: Terms, factor: mpq) -> Terms:
    return [(factor * c, u) for c, u in terms]


@dataclass(frozen=True)
class Violation:
    """A vector of the question, and its expectation on H, which shows X negative on it."""

    question: Question
    products: Products
    expectation: mpq

    def to_json(self) -> Json:
        terms = _written_products(self.products)
        is_usual = self.question.is_usual
        vector = dict(zip("vw", terms[0], strict=True)) if is_usual else {"products": terms}
        return vector | {"expectation": str(self.expectation)}


@dataclass(frozen=True)
class Projectors:
    """X, or its partial transpose, is Σ c uu† plus at most εI."""

    terms: Terms
    is_transposed: bool

    def times(self, factor: mpq) -> Self:
        return replace(self, terms=_scaled(self.terms, factor))

    def to_json(self) -> Json:
        kind = {"kind": "partial-transpose"} if self.is_transposed else {}
        return kind | {"terms": _written_terms(self.terms)}


@dataclass(frozen=True)
class Cone:
    """For two qubits: G - λJ is positive, for this λ."""

    multiplier: mpq | RealRoot  # a rational, or the larger root of a quadratic

    def to_json(self) -> Json:
        if not isinstance(root := self.multiplier, RealRoot):
            return {"kind": "cone", "lambda": str(root)}
        c0, c1, c2 = (mpz(int(c)) for c in root.polynomial.coeffs())
        # Any interval from the vertex to beyond the larger root isolates it.
        interval = [str(mpq(-c1, 2 * c2)), str(root.high // 1 + 1)]
        return {"kind": "cone", "polynomial": [str(c0), str(c1), str(c2)], "interval": interval}


@dataclass(frozen=True)
class Cells:
    """For d x 2: X_w is positive on each cell that this tree cuts the Bloch sphere into."""

    tree: str

    def to_json(self) -> Json:
        return {"kind": "cells", "tree": self.tree}


class SquaresBlock(NamedTuple):
    monomials: list[str]
    terms: Terms
    traced: int | None = None  # the factor, if the block stands for a reduction


@dataclass(frozen=True)
class SumOfSquares:
    """<ψ|X|ψ>, times the squared norms of some factors, is at least a sum of squares."""

    raised: list[int]  # a factor for each of those norms
    blocks: list[SquaresBlock]

    @classmethod
    def of(cls, squares: Squares) -> Self:
        dims, degrees = squares.relaxation.dims, squares.relaxation.degrees
        blocks = [
            SquaresBlock([spelled(m, dims) for m in block.monomials], terms, block.traced)
            for block, terms in zip(squares.relaxation.blocks, squares.terms, strict=True)
            if terms
        ]
        return cls([f for f, g in enumerate(degrees) for _ in range(1, g)], blocks)

    def times(self, factor: mpq) -> Self:
        return replace(
            self, blocks=[b._replace(terms=_scaled(b.terms, factor)) for b in self.blocks]
        )

    def to_json(self) -> Json:
        blocks = [
            {"monomials": names, "terms": _written_terms(terms)}
            | ({} if traced is None else {"traced": "ab"[traced]})
            for names, terms, traced in self.blocks
        ]
        multiplier = [chr(ord("a") + f) for f in self.raised]
        return {"kind": "squares", "multiplier": multiplier, "blocks": blocks}


@dataclass(frozen=True)
class PairedFormulas:
    """For a Schmidt rank: X is at least a sum of formulas that are each positive or zero."""

    pairing: Pairing

    def times(self, factor: mpq) -> Self:
        formulas, positive, multipliers = self.pairing
        scaled = [_scaled(terms, factor) for terms in positive], [factor * m for m in multipliers]
        return replace(self, pairing=Pairing(formulas, *scaled))

    def to_json(self) -> Json:
        formulas, positive, multipliers = self.pairing
        parts: list[Json] = [{"positive": [], "zero": []} for _ in range(2)]
        for (name, f, _), terms in zip(formulas.positive, positive, strict=True):
            if terms:
                parts[f]["positive"].append({"formula": name, "terms": _written_terms(terms)})
        for (name, f, _), matrix in zip(formulas.zero, multipliers, strict=True):
            parts[f]["zero"].append({"formula": name, "matrix": _written_rows(matrix)})
        return {"kind": "projector", "factors": parts}


@dataclass(frozen=True)
class Filtered:
    """X = AYA† + P, for local filters A, a block-positive Y and a positive P."""

    filters: Sequence[Filter]
    matrix: ExactMatrix  # Y
    inner: Proof  # for Y
    rest: Proof | None = None  # for P, unless that is 0

    def times(self, factor: mpq) -> Self:
        assert not self.rest
        inner = cast(ScalableProof, self.inner).times(factor)
        return replace(self, matrix=self.matrix.times(factor), inner=inner)

    def to_json(self) -> Json:
        y = self.matrix
        return {
            "kind": "filtered",
            "filters": list(map(_written_rows, self.filters)),
            "matrix": _written_rows(np.array([y.re, y.im], object) * y.unit),
            "proof": self.inner.to_json(),
        } | ({"rest": placed(self.rest)} if self.rest else {})


@dataclass(frozen=True)
class Realignment:
    """X = tI - M, and the realignment of M has a norm of at most t/k."""

    t: mpq

    def times(self, factor: mpq) -> Self:
        return replace(self, t=factor * self.t)

    def to_json(self) -> Json:
        return {"kind": "realignment", "t": str(self.t)}


@dataclass(frozen=True)
class Fidelity:
    """X = tI - c uu†, and t is large enough across every cut at once."""

    weight: mpq  # c
    vector: Vector

    def times(self, factor: mpq) -> Self:
        return replace(self, weight=factor * self.weight)

    def to_json(self) -> Json:
        return {"kind": "fidelity", **_written_terms([(self.weight, self.vector)])[0]}


@dataclass(frozen=True)
class Separation:
    """X = Σ terms + a remainder, which this theorem shows to be separable."""

    terms: list[Term]
    theorem: str
    is_whole: bool = False  # whether the certificate need only name the theorem
    cut: Cut | None = None  # across which X was seen, for the terms that have none of their own

    def to_json(self) -> Json:
        if self.is_whole and not self.cut:
            return {"kind": "theorem", "name": self.theorem}
        terms = [
            {"weight": str(weight), "products": _written_products(products)}
            | ({"cut": list(side)} if (side := view.cut or self.cut) else {})
            for weight, products, view in self.terms
        ]
        return {"kind": "mixture", "terms": terms, "remainder": self.theorem}


@dataclass(frozen=True)
class NoProof:
    """Stands in a certificate whose verdict came from a computation that left nothing to check."""

    reason: str

    def to_json(self) -> Json:
        return {"kind": "none", "reason": self.reason}
