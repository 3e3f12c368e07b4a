"""A sum of squares proves X block-positive, in any dims. fastwit/squares/ finds it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fastwit import squares
from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    NoProof,
    Proof,
    SumOfSquares,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.guessing import lowest_value
from fastwit_kernels import codes


def _prove(x: ExactMatrix, question: Question, effort: Effort) -> SumOfSquares | None:
    """Returns a sum of squares that proves X block-positive, within this effort, or None."""
    if not (highest := effort.levels.highest_for(x, question)):
        return None
    found = squares.prove(x, highest, question.k, lowest_value(x, question.terms))
    return SumOfSquares.of(found) if found else None


def proof_if_found(claim: Claim) -> Proof:
    """Looks for a sum of squares to certify an X that another method has decided."""
    found = _prove(claim.x, claim.question, claim.effort)
    return found or NoProof("it lies on or too near the boundary for a short certificate")


def _at_hand(proof: Proof, claim: Claim) -> Proof:
    return proof


def split_proof(parts: Sequence[NDArray[np.complex128]], claim: Claim) -> Proof | None:
    """Rounds the matrices Q of a kernel's split to an exact proof. Returns None if that fails."""
    found = squares.from_split(claim.x, parts, claim.question.k)
    return SumOfSquares.of(found) if found else None


def unpacked(packed: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Returns the Hermitian matrix that a kernel has packed into real numbers."""
    m = packed.reshape(math.isqrt(len(packed)), -1)
    above = np.triu(m, 1) + 1j * np.triu(m.T, 1)
    return above + above.conj().T + np.diag(m.diagonal())


def _split_or_other_proof(packed: NDArray[np.float64], claim: Claim) -> Proof:
    return split_proof(list(map(unpacked, packed)), claim) or proof_if_found(claim)


def split_by_kernel(question: Question, finding: NDArray[np.float64]) -> Decision:
    """Returns the decision of a split kernel. `finding` has a packed Q in each row."""
    step = "X = P + Q^Γ, with P and Q positive"
    if not question.is_usual:
        images = "reductions" if question.has_rank else "partial transposes"
        step = f"X is a positive matrix, plus {images} of positive ones"
    return Decision(codes.WITNESS, step, partial(_split_or_other_proof, finding), squares=finding)


def sums_of_squares(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves X a witness by a sum of squares, or returns None. X is known not to be positive."""
    if not (proof := _prove(x, question, effort)):
        return None
    return witness(f"a sum of squares of level {len(proof.raised) + 1}", partial(_at_hand, proof))
