"""Finds whether X is decomposable: X = P + Q^Γ, with P and Q positive.

The evidence for yes is P and Q. The evidence for no is a PPT state, one whose partial transpose is
positive, on which X is negative. Both are exact.
"""

from typing import NamedTuple

from fastwit import squares
from fastwit.engine.decision import Decision
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.exact.matrix import ExactMatrix, projector, summed
from fastwit.verdict import Verdict


class Decomposability(NamedTuple):
    """Whether X is decomposable, and the evidence. Each is None where it is not known."""

    answer: bool | None = None
    parts: tuple[ExactMatrix, ExactMatrix] | None = None  # P and Q
    state: ExactMatrix | None = None  # of trace one; it and its partial transpose are positive


def _is_detected(x: ExactMatrix, state: ExactMatrix) -> bool:
    """Tells whether a matrix is a PPT state on which X is negative."""
    return x.inner(state) < 0 and is_positive(state) and is_positive(state.partial_transpose())


def known_at_sight(x: ExactMatrix, decision: Decision) -> bool | None:
    """Tells whether X is decomposable, if its verdict and its order are enough for that.

    On 2 x 2 and 3 x 2 every witness is decomposable (Størmer; Woronowicz).
    """
    if decision.verdict == Verdict.NOT_BLOCK_POSITIVE:
        return False
    return True if decision.verdict == Verdict.POSITIVE or x.order <= 6 else None


def decompose(x: ExactMatrix, decision: Decision, may_solve: bool) -> Decomposability:
    """Looks for P and Q, and failing that for a PPT state on which X is negative."""
    nothing = ExactMatrix.zero(x.dims)
    if decision.verdict == Verdict.POSITIVE:
        return Decomposability(True, (x, nothing))
    if decision.violation:
        return Decomposability(False, state=projector(summed(decision.violation(x)), x.dims))
    if is_positive(transposed := x.partial_transpose()):
        return Decomposability(True, (nothing, transposed))
    if not may_solve:
        return Decomposability()
    if found := squares.prove(x, 1):
        q = found.transposed_part()
        return Decomposability(True, (x - q.partial_transpose(), q))
    state = next((each for each in squares.ppt_states(x) if _is_detected(x, each)), None)
    return Decomposability(False, state=state) if state else Decomposability()
