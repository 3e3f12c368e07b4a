"""A sum of squares as factors in doubles, and the two ways in which those become a proof.

A batch tests them under the error bound below. A certificate rounds them to exact numbers.

Monomials are scaled by their lengths. The claim is that E = L(X) - Σ A(BB†) is positive, where the
sum is over the blocks that are not plain. L and each A are sparse tables of positive weights, and L
takes I to I and positive matrices to positive ones, so it stretches no operator norm.

Errors. Let Y be stored in place of X, with ‖Y - X‖ <= e. Let each B have at most r columns, let
T = Σ‖B‖_F², and let at most m terms reach one coefficient. Let g be the root of the largest row sum
times the largest column sum of one table, so that no table stretches a Frobenius norm by more.

- A part of an entry of BB† is a sum of 2r products, in any order, so it is off by
  2rU sqrt(Q_pp Q_qq). In Frobenius norm that is 2√2 rUT for all the blocks.
- A weight has four roots, three products and a quotient, and so is off by a share of 8U. Its
  product with an entry and the sum add mU.

So the computed E is within gU((3r + m + 8)T + (m + 8)‖Y‖_F) of that for Y, in Frobenius norm.
Taking only its upper triangle costs a factor √2, which the 1.5 of `is_definite` covers. T + ‖Y‖_F
is kept between 2^-40 and 2^80, so nothing overflows, and underflow is negligible. A NaN fails that
test.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from scipy import sparse

from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.squares.identity import Squares
from fastwit.squares.program import Matrix, adjoint
from fastwit.squares.relaxation import Block, Degrees, Pattern, Relaxation
from fastwit.squares.rounding import rounded_factors, triangular
from fastwit_kernels.rounding import U

SQUARES_ERROR = 1.0  # the factor on the bound above


class Tables:
    """The maps L and A of a level, for the matrices of one pattern."""

    def __init__(self, pattern: Pattern) -> None:
        self.relaxation = relaxation = Relaxation(pattern)
        self.orders = [block.order for block in relaxation.blocks[: relaxation.plain]]
        self._lengths = relaxation.key_lengths()
        self.left = self._table(relaxation.left_side)
        self.weights = [self._weights(block) for block in relaxation.blocks]
        self.maps = [self._table(block) for block in relaxation.blocks[relaxation.plain :]]
        self.is_left_out = self.left.sum(axis=0) == 0  # for each entry of a matrix
        tables = [self.left, *self.maps]
        self.gain = max((t.sum(axis=0).max() * t.sum(axis=1).max()) ** 0.5 for t in tables)
        self.most_terms = int(np.sum([np.diff(t.indptr) for t in tables], axis=0).max())

    def _weights(self, block: Block) -> Matrix:
        p, q = np.divmod(block.entries, block.order)
        return block.counts * block.lengths[p] * block.lengths[q] / self._lengths[block.keys]

    def _table(self, block: Block) -> Any:
        shape = len(self._lengths), block.order**2
        return sparse.csr_array((self._weights(block), (block.keys, block.entries)), shape)


tables_for = lru_cache(maxsize=16)(Tables)


@lru_cache(maxsize=64)
def _pattern(is_used: bytes, dims: Dims, degrees: Degrees) -> Pattern:
    return Pattern.of_entries(
        np.frombuffer(is_used, bool).reshape(math.prod(dims), -1), dims, degrees
    )


def pattern_of(y: Matrix | None, dims: Dims, degrees: Degrees) -> Pattern:
    """Returns the pattern of a matrix in doubles, or with None the one that serves for all."""
    return _pattern(
        bytes([1]) * math.prod(dims) ** 2 if y is None else (y != 0).tobytes(), dims, degrees
    )


class Factors(NamedTuple):
    """A guess at a sum of squares across one cut."""

    pattern: Pattern
    factors: Sequence[Matrix]  # B, for each block but the plain ones. It may have no columns

    def _remainder(self, y: Matrix) -> list[Matrix]:
        """Returns E, block by block."""
        tables = tables_for(self.pattern)
        left = tables.left @ y.ravel()
        for table, b in zip(tables.maps, self.factors, strict=True):
            if b.size:
                left -= table @ (b @ adjoint(b)).ravel()
        return tables.relaxation.by_block(left)

    def margin(self, y: Matrix) -> float:
        """Estimates the multiple of I that Y could lose, with these squares still a proof."""
        return float(min(np.linalg.eigvalsh(e)[0] for e in self._remainder(y)))

    def proves(self, y: Matrix, error: float) -> bool:
        """Tells whether every matrix within this error of Y, in norm, is proved block-positive.

        Y must be Hermitian exactly.
        """
        from fastwit_kernels.splits.definite import is_definite

        tables, rank = tables_for(self.pattern), max(b.shape[1] for b in self.factors)
        weight, size = sum(np.vdot(b, b).real for b in self.factors), np.vdot(y, y).real ** 0.5
        if y.ravel()[tables.is_left_out].any() or not 2.0**-40 < weight + size < 2.0**80:
            return False
        own = tables.gain * (3 * rank * weight + (tables.most_terms + 8) * (weight + size))
        total = SQUARES_ERROR * own + error / U
        return all(is_definite(np.ascontiguousarray(e), total) for e in self._remainder(y))

    def exactly(self, x: ExactMatrix, unit: mpq) -> Squares | None:
        """Rounds the factors to an exact proof for X, if they were found for X/unit."""
        is_used = np.array([x.re, x.im], bool).any(axis=0).ravel()
        if is_used[tables_for(self.pattern).is_left_out].any():  # an entry was lost to underflow
            return None
        margin = self.margin(x.rounded() * nearest_double(x.scale / unit))
        # A power of two keeps the weights short.
        power = mpq(2) ** (unit.numerator.bit_length() - unit.denominator.bit_length())
        ratio, relaxation = nearest_double(unit / power), tables_for(self.pattern).relaxation
        factors = [triangular(b * ratio**0.5) for b in self.factors]
        return rounded_factors(relaxation, factors, x, power, margin * ratio)
