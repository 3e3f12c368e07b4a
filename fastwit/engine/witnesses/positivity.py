"""The quickest proofs of block-positivity: X is positive, or its partial transpose is."""

from functools import partial

import numpy as np

from fastwit import squares
from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Projectors,
    Proof,
    SumOfSquares,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.exact import inertia
from fastwit.exact.factorisation import sum_of_squares
from fastwit.exact.matrix import ExactMatrix, exact_vector, quadratic_form, whole_vector
from fastwit.squares.identity import Squares
from fastwit.verdict import Verdict


def _is_slow_exactly(x: ExactMatrix) -> bool:
    """Whether exact elimination, whose numbers grow with the order, is slow to do and to check."""
    return x.order > 16 and x.order * x.largest_part().bit_length() > 512


def _rounded_proof(x: ExactMatrix, transposed: bool) -> Squares | None:
    """Returns a short proof that a long X, or its partial transpose, is positive; or None."""
    return squares.prove_positive(x, transposed) if _is_slow_exactly(x) else None


def is_positive(x: ExactMatrix) -> bool:
    """Tells exactly whether X is positive semidefinite.

    Where elimination would be slow, floats first guess a negative vector or a Cholesky factor.
    """
    if _is_slow_exactly(x):
        vector = whole_vector(exact_vector(np.linalg.eigh(x.rounded())[1][:, 0]))
        if quadratic_form(x.re, x.im, vector) < 0:
            return False
    return bool(_rounded_proof(x, False)) or inertia.is_positive(x)


def _proof(transposed: bool, claim: Claim) -> Proof:
    """Returns the proof that X, or else its partial transpose, is positive."""
    if found := _rounded_proof(claim.x, transposed):
        return SumOfSquares.of(found)
    h, x = (m.partial_transpose() if transposed else m for m in (claim.h, claim.x))
    return Projectors(sum_of_squares(h if is_positive(h) else x), transposed)


positive_proof, transposed_proof = partial(_proof, False), partial(_proof, True)
POSITIVE = Decision(Verdict.POSITIVE, "no eigenvalue is negative", positive_proof)
COPOSITIVE = witness("the partial transpose is positive", transposed_proof)


def positivity(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Decides X if X or its partial transpose is positive, and otherwise returns None.

    It runs first, so that every later method may call a block-positive X a witness.
    """
    if is_positive(x):
        return POSITIVE
    return COPOSITIVE if not question.has_rank and is_positive(x.partial_transpose()) else None
