"""Decides d x 2 by testing X_w = <w|X|w>, for the qubit's states w on the whole Bloch sphere.

X is block-positive exactly if every X_w is positive.
"""

from functools import partial

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Cells,
    Proof,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.engine.witnesses.hierarchy import proof_if_found
from fastwit.engine.witnesses.positivity import is_positive, transposed_proof
from fastwit.engine.witnesses.violation import rejected
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.open_cells import failing_direction
from fastwit.exact.subdivision import subdivide


def _proof(tree: str | None, claim: Claim) -> Proof:
    """Returns a certificate's proof that X is block-positive, from a tree of cells if given one."""
    if not tree and is_positive(claim.x.partial_transpose()):  # a kernel misses a singular one
        return transposed_proof(claim)
    if tree := tree or subdivide(claim.x.smaller_factor_last()).tree:
        return Cells(tree)
    return proof_if_found(claim)


def subdivided(tree: str | None = None) -> Decision:
    """Returns the decision for a witness that is proved on cells. `tree` lists them, if known."""
    return witness("X_w is positive on every cell of the Bloch sphere", partial(_proof, tree))


def subdivision(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Decides X by cutting the sphere into ever smaller cells. Returns None if they run out."""
    tree, direction = subdivide(x.smaller_factor_last())
    return subdivided(tree) if tree else rejected(direction) if direction else None


def open_cells(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    """Decides any X, by testing one X_w in each region of the sphere where its rank is fixed."""
    if direction := failing_direction(x.smaller_factor_last()):
        return rejected(direction)
    return witness("X_w is positive in every open cell", partial(_proof, None))
