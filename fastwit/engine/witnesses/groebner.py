"""The paper's Gröbner criterion, which can prove X block-positive but never refute it."""

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    NoProof,
    Proof,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.time_limit import run_groebner


def _proof(claim: Claim) -> Proof:
    return NoProof("the Gröbner criterion decided it, and leaves no short certificate")


def groebner(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Tries the criterion for `groebner_seconds`. Returns None unless it proves a witness."""
    seconds = effort.groebner_seconds
    if seconds and run_groebner(x.smaller_factor_last(), 1, seconds).proved:
        return witness("the Gröbner criterion holds", _proof)
    return None
