"""Finds witnesses of a state among all those that a sum of squares proves."""

from collections.abc import Iterator

from fastwit import squares
from fastwit.base.question import Question
from fastwit.certificates.proofs import PairedFormulas, SumOfSquares
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.squares.levels import Equations, Levels


def _first_level(question: Question) -> int:
    """With a single cut, level 1 finds only what the partial transposes find, and is left out."""
    return 1 if question.cut else 2


def solvable(x: ExactMatrix, question: Question, levels: Levels, most: int) -> list[int]:
    """Returns the levels at which the solver may look for a witness, within this budget."""
    wanted = range(_first_level(question), levels.highest_for(x, question) + 1)
    return levels.solvable(
        x, question, wanted, most, Equations.ABOVE_LEVEL_1 if question.cut else most
    )


def by_hierarchy(
    x: ExactMatrix, question: Question, effort: Effort, most: int = Equations.MOST
) -> Iterator[Witness]:
    """Yields the witness of each level that tolerates the most noise, within `most` equations."""
    levels = solvable(x, question, effort.levels, most)
    for level, matrix, proofs in squares.witnesses(x, question, levels) if levels else ():
        reason = f"a witness of level {level}{' across every cut' * bool(question.cut)}"
        yield Witness(matrix, reason, list(map(SumOfSquares.of, proofs)), is_solved=True)


def by_projectors(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields the best witness of a Schmidt number that each form of levels 2 and 3 has."""
    forms = effort.levels.forms(x, question)
    for matrix, pairing in squares.paired_witnesses(x, question.k, forms) if forms else ():
        yield Witness(matrix, f"a witness of level {pairing.level}", [PairedFormulas(pairing)])


def left_untried(x: ExactMatrix, question: Question, effort: Effort) -> str:
    """Says what was not tried in the search for a witness, and how to ask for it."""
    if question.has_rank and not question.cut:
        if Levels(3).forms(x, question) != effort.levels.forms(x, question):
            return "level 3 was not tried in full: --level 3 (level= in Python) asks for it"
        return "for a Schmidt number, fastwit has no further test that is small enough to run"
    if level := effort.levels.worth_naming(x, question):
        level = max(level, _first_level(question))
        return (
            f"level {level} was not tried in full: --level {level} (level= in Python) asks for it"
        )
    hint = "; a single --cut is a far smaller question" * (len(question.dims) > 2)
    return f"the higher levels were not tried, as they are too large to run{hint}"
