"""Rounds a guess in doubles to an exact sum of squares, if its margin can absorb the rounding."""

import math

import numpy as np
from gmpy2 import mpq

from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.exact.rationals import nearest_doubles
from fastwit.squares.identity import Squares, Terms, is_dominant, remainder, taken_from
from fastwit.squares.program import Matrix, Program, adjoint
from fastwit.squares.relaxation import Block, Relaxation

LEAST_MARGIN = 2.0**-48  # the noise of doubles would outweigh a smaller margin


def _terms(factor: Matrix, block: Block, margin: float, unit: mpq) -> Terms:
    """Rounds Q = factor·factor† to terms c uu†, with enough bits to use little of the margin."""
    factor = factor * block.lengths[:, None]
    stretch = max(block.lengths.max(), block.lengths.min() ** -2)
    size = 64 * block.order * max(1.0, float(np.linalg.norm(factor))) * stretch
    bits = max(0, math.ceil(math.log2(size / margin)))
    columns = (factor.T * 2.0**bits).round().tolist()
    return [(unit / 4**bits, [(int(z.real), int(z.imag)) for z in u]) for u in columns if any(u)]


def triangular(factor: Matrix) -> Matrix:
    """Returns a triangular F with the same FF†, which halves the size of a certificate."""
    return adjoint(np.asarray(np.linalg.qr(adjoint(factor), mode="r"))) if factor.size else factor


def _factor(q: Matrix, negligible: float) -> Matrix:
    """Returns an F with FF† = Q, but for the eigenvalues of Q that are negative or negligible."""
    values, vectors = np.linalg.eigh(q)
    return triangular((vectors * np.sqrt(abs(values)))[:, values > negligible])


def rounded(program: Program, grams: list[Matrix], x: ExactMatrix, margin: float) -> Squares | None:
    """Rounds the matrices Q of a guess with this margin to a proof for X, or returns None."""
    if not margin > LEAST_MARGIN:
        return None
    others = program.by_block(grams)[program.relaxation.plain :]
    factors = [_factor(q, margin / 8 / len(grams)) for q in others]
    return rounded_factors(program.relaxation, factors, x, program.unit, margin, len(grams))


def rounded_factors(
    relaxation: Relaxation,
    factors: list[Matrix],
    x: ExactMatrix,
    unit: mpq,
    margin: float,
    shares: int = 0,
) -> Squares | None:
    """As `rounded`, from a factor of each Q that is not plain. The guess is for X/unit.

    Each block may use one of so many `shares` of the margin; by default there is one for each.
    """
    if not margin > LEAST_MARGIN:
        return None
    plain, share = relaxation.plain, margin / (shares or len(relaxation.blocks))
    pairs = zip(factors, relaxation.blocks[plain:], strict=True)
    others = [_terms(factor, block, share, unit) for factor, block in pairs]
    squares = Squares(relaxation, [[]] * plain + others)
    if is_dominant(left := remainder(squares, x), relaxation):
        return squares
    # The plain blocks take what is left, but for half of its margin, which absorbs their rounding.
    own: list[Terms] = []
    for (re, im), block in zip(relaxation.by_block(left / unit), relaxation.blocks, strict=False):
        q = (nearest_doubles(re) + 1j * nearest_doubles(im)) / np.outer(
            block.lengths, block.lengths
        )
        try:
            factor = np.linalg.cholesky(q - margin / 2 * np.eye(block.order))
        except np.linalg.LinAlgError:
            return None
        own.append(_terms(factor, block, margin, unit))
    left = taken_from(left, relaxation, own + [[]] * len(others))
    return Squares(relaxation, own + others) if is_dominant(left, relaxation) else None


def shortened_witness(witness: Matrix, room: float, dims: Dims) -> ExactMatrix:
    """Returns a witness plus room·I, in decimals whose rounding takes at most half of that room."""
    places = math.ceil(math.log10(2 * len(witness) / room))
    return ExactMatrix.to_places(witness + room * np.eye(len(witness)), places, dims)
