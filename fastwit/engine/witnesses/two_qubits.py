"""The paper's procedure decides two qubits, and the cone certificate is a witness's proof."""

from fastwit.base.question import Question
from fastwit.certificates.proofs import Cone, Proof
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.engine.witnesses.positivity import POSITIVE
from fastwit.engine.witnesses.violation import rejected
from fastwit.exact.cone import multiplier
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.two_qubit import decide_two_qubit


def _cone_proof(claim: Claim) -> Proof:
    return Cone(multiplier(claim.x))


BY_VERDICT: dict[int, Decision] = {
    decision.verdict: decision
    for decision in (rejected(), witness("the cone condition holds", _cone_proof), POSITIVE)
}


def papers_procedure(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    """Decides any two-qubit matrix, and names the step of the procedure that did."""
    verdict, step = decide_two_qubit(x)
    return BY_VERDICT[verdict]._replace(step=step)
