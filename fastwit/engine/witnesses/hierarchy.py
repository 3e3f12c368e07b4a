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
    PairedFormulas,
    Proof,
    SumOfSquares,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.guessing import lowest_value
from fastwit.squares.levels import LEAST_ROOM, SOLVERS_RESOLUTION
from fastwit_kernels import codes


def _prove(x: ExactMatrix, question: Question, effort: Effort) -> tuple[Proof, int] | None:
    """Returns a proof that X is block-positive, and its level; or None, within this effort."""
    if not (highest := effort.levels.highest_for(x, question)):
        return None
    room = lowest_value(x, question.terms)
    if found := squares.prove(x, highest, question.k, room):
        return (proof := SumOfSquares.of(found)), len(proof.raised) + 1
    forms = effort.levels.forms(x, question) if room > SOLVERS_RESOLUTION else []
    pairing = squares.pairing_by_solver(x, question.k, forms) if forms else None
    return (PairedFormulas(pairing), pairing.level) if pairing else None


def proof_if_found(claim: Claim) -> Proof:
    """Looks for a sum of squares to certify an X that another method has decided."""
    found = _prove(claim.x, claim.question, claim.effort)
    return (
        found[0]
        if found
        else NoProof("it lies on or too near the boundary for a short certificate")
    )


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


def projector_descent(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves X a witness by a descent at level 2 of a Schmidt rank. X is not positive."""
    if (
        not effort.levels.forms(x, question)
        or (room := lowest_value(x, question.terms)) < LEAST_ROOM
    ):
        return None
    if not (pairing := squares.pairing_by_descent(x, question.k, room)):
        return None
    return witness("a sum of squares of level 2", partial(_at_hand, PairedFormulas(pairing)))


def sums_of_squares(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves X a witness by a sum of squares, or returns None. X is known not to be positive."""
    if not (found := _prove(x, question, effort)):
        return None
    return witness(f"a sum of squares of level {found[1]}", partial(_at_hand, found[0]))
