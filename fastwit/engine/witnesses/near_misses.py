"""Spares the solver a large matrix that lies nearer to the boundary than the solver can resolve.

Such a matrix is typically another solver's output. A slightly larger `tol` settles it at once.
"""

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.witnesses.positivity import positivity
from fastwit.engine.witnesses.violation import search, search_sums
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.guessing import lowest_value
from fastwit.squares.levels import SOLVERS_RESOLUTION, UNREFINED_ORDER
from fastwit.verdict import Verdict

_TOO_NEAR = Decision(Verdict.UNDECIDED, "it is nearer to the boundary than the solver can resolve")


def near_miss(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Ends the work on a matrix that has no margin, and only just fails the test of positivity.

    The answer is then a violation if the search finds one, and otherwise undecided.
    """
    if effort.level or x.order < UNREFINED_ORDER or not x.has_long_entries:
        return None
    if not positivity(x.shifted(x.scale * mpq(SOLVERS_RESOLUTION)), question, effort):
        return None
    if lowest_value(x, question.terms) > SOLVERS_RESOLUTION:
        return None
    return (search if question.is_usual else search_sums)(x, question, effort) or _TOO_NEAR
