"""Finds witnesses of a state among all those that a sum of squares proves."""

from collections.abc import Iterator

from fastwit import squares
from fastwit.certificates.proofs import SumOfSquares
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.question import Question
from fastwit.squares.levels import Equations, Levels, equations_at, last_level


def _first_level(question: Question) -> int:
    """With a single cut, level 1 finds only what the partial transposes find, and is left out."""
    return 1 if question.cut else 2


def _solvable(x: ExactMatrix, question: Question, levels: Levels, most: int) -> list[int]:
    wanted = range(_first_level(question), levels.highest_for(x, question) + 1)
    return levels.solvable(
        x, question, wanted, most, Equations.ABOVE_LEVEL_1 if question.cut else most
    )


def by_hierarchy(
    x: ExactMatrix, question: Question, effort: Effort, most: int = Equations.MOST
) -> Iterator[Witness]:
    """Yields the witness of each level that tolerates the most noise, within `most` equations."""
    levels = _solvable(x, question, effort.levels, most)
    for level, matrix, proofs in squares.witnesses(x, question, levels) if levels else ():
        reason = f"a witness of level {level}{' across every cut' * bool(question.cut)}"
        yield Witness(matrix, reason, list(map(SumOfSquares.of, proofs)), is_solved=True)


def left_untried(x: ExactMatrix, question: Question, effort: Effort) -> str:
    """Names the first level at which no witness was looked for, and says how to ask for it."""
    level = _first_level(question) + len(_solvable(x, question, effort.levels, Equations.MOST))
    if level > last_level(question):
        return "fastwit has no further test to try"
    untried = f"level {level} of the search for a witness was not tried"
    if (size := equations_at(x, question, level)) <= Equations.MOST:
        if not any(Levels(level).excess(v.question, [x.seen_in(v)]) for v in question.views()):
            return f"{untried}: --level {level} (level= in Python) asks for it"
        return f"{untried}, as it is too large to run"
    hint = "; a single --cut is a far smaller question" * (len(question.dims) > 2)
    return f"{untried}, as it has {size:,} equations, and the limit is {Equations.MOST:,}{hint}"
