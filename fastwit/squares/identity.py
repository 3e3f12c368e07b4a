"""The exact test of a sum of squares. Nothing else in this package decides anything.

Take the squares from <ψ|X|ψ>|w|^(2ℓ-2). What is left is a Hermitian form in the plain monomials. If
its diagonal outweighs the rest of each row it is never negative, and so X is block-positive.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.exact.matrix import ExactMatrix, Vector, weighted_gram
from fastwit.squares.relaxation import Relaxation

Terms: TypeAlias = list[tuple[mpq, Vector]]  # Q = Σ c uu†, with integers in each u


class Squares(NamedTuple):
    """A sum of squares in exact numbers."""

    relaxation: Relaxation
    terms: list[Terms]  # for each block

    def transposed_part(self) -> ExactMatrix:
        """Returns the Q of X = P + Q^Γ, for level 1 on two factors.

        Q is made of the squares whose monomials are the components of v⊗conj(w).
        """
        relaxation, n = self.relaxation, math.prod(self.relaxation.dims)
        parts = np.full((2, n, n), mpq(0))
        for block, terms in list(zip(relaxation.blocks, self.terms, strict=True))[
            relaxation.plain :
        ]:
            if terms:
                rows = list(map(relaxation.row_of, block.monomials))
                parts[np.ix_((0, 1), rows, rows)] = gram(terms)
        return ExactMatrix.from_rationals(parts[0].tolist(), parts[1].tolist(), relaxation.dims)


def gram(terms: Terms) -> NDArray[Any]:
    """Returns the real and the imaginary part of Q = Σ c uu†, for one term or more."""
    whole, denominator = weighted_gram(*zip(*terms, strict=True))
    return whole * mpq(1, denominator)


def taken_from(left: NDArray[Any], relaxation: Relaxation, terms: list[Terms]) -> NDArray[Any]:
    """Subtracts the squares from a polynomial, given as real and imaginary parts by key."""
    left = left.copy()
    for block, own in zip(relaxation.blocks, terms, strict=True):
        for part, entries in zip(left, gram(own) if own else (), strict=False):
            np.subtract.at(
                part, block.keys, entries.ravel()[block.entries] * block.counts.astype(object)
            )
    return left


def remainder(squares: Squares, x: ExactMatrix) -> NDArray[Any]:
    """Returns what the squares leave of X's polynomial, as real and imaginary parts by key."""
    return taken_from(squares.relaxation.coefficients(x) * x.unit, *squares)


def is_dominant(left: NDArray[Any], relaxation: Relaxation) -> bool:
    """Tells whether each diagonal entry of a remainder outweighs the rest of its row."""
    return all(
        (2 * re.diagonal() >= (abs(re) + abs(im)).sum(axis=1)).all()
        for re, im in relaxation.by_block(left)
    )


def proves(squares: Squares, x: ExactMatrix) -> bool:
    """Tells whether the squares prove X block-positive."""
    weights_hold = all(c >= 0 for terms in squares.terms for c, _ in terms)
    return weights_hold and is_dominant(remainder(squares, x), squares.relaxation)
