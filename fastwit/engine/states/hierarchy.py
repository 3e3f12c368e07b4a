"""Finds witnesses by the solver, among all those that a sum of squares proves."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq

from fastwit.engine.decision import Evidence
from fastwit.engine.effort import Effort
from fastwit.engine.methods.squares import written_squares
from fastwit.engine.states.entangling import LOSS_OF_A_MATRIX, Witness
from fastwit.exact.matrix import ExactMatrix
from fastwit.question import Question
from fastwit.squares.identity import Squares
from fastwit.squares.limits import MAX_EQUATIONS, highest_level

if TYPE_CHECKING:
    from fastwit.squares.extensions import Guess, Side

# Across several cuts, a level above the first runs by default only with so few equations in all.
_QUICK_ACROSS_CUTS = 1000


def _proofs(found: list[Squares], factor: mpq) -> list[Evidence]:
    scaled = (
        squares._replace(terms=[[(factor * c, u) for c, u in terms] for terms in squares.terms])
        for squares in found
    )
    return list(map(written_squares, scaled))


def proved(
    matrix: ExactMatrix, guess: "Guess", sides: list["Side"], question: Question, reason: str
) -> Witness | None:
    """Returns the matrix as a Witness, if the sums of squares of a nearby guess prove it one."""
    from fastwit.squares.rounding import rounded

    found = []
    for view, side, grams in zip(question.views(), sides, guess.grams, strict=True):
        program = side.program.about(seen := matrix.seen_in(view))
        grams = [q / float(program.unit) for q in grams]
        if not (squares := rounded(program, grams, seen, program.margin(grams, program.target))):
            return None
        found.append(squares)
    return Witness(matrix, reason, partial(_proofs, found), is_solved=True)


def _levels(x: ExactMatrix, question: Question, effort: Effort) -> range:
    """With a single cut, level 1 finds only what the partial transposes find, and is left out."""
    if question.cut:
        return range(1, min(effort.levels(view.question) for view in question.views()) + 1)
    return range(2, effort.levels_for(question, x) + 1)


def _budget(question: Question, effort: Effort, level: int, most: int = MAX_EQUATIONS) -> int:
    return _QUICK_ACROSS_CUTS if question.cut and level > 1 and effort.level is None else most


def left_untried(x: ExactMatrix, question: Question, effort: Effort) -> str:
    """Names the first level at which no witness was looked for, and says how to ask for it."""
    from fastwit.squares.extensions import equations_at

    levels = _levels(x, question, effort)
    skipped = (n for n in levels if equations_at(x, question, n) > _budget(question, effort, n))
    level = next(skipped, max(levels.start, levels.stop))
    if level > highest_level(question):
        return "fastwit has no further test to try"
    untried = f"level {level} of the search for a witness was not tried"
    if (size := equations_at(x, question, level)) <= MAX_EQUATIONS:
        if not any(
            Effort(level=level).excess(v.question, [x.seen_in(v)]) for v in question.views()
        ):
            return f"{untried}: --level {level} (level= in Python) asks for it"
        return f"{untried}, as it is too large to run"
    hint = "; a single --cut is a far smaller question" * (len(question.dims) > 2)
    return f"{untried}, as it has {size:,} equations, and the limit is {MAX_EQUATIONS:,}{hint}"


def by_hierarchy(
    x: ExactMatrix, question: Question, effort: Effort, most: int = MAX_EQUATIONS
) -> Iterator[Witness]:
    """Yields the witness of each level that tolerates the most noise, within `most` equations."""
    for level in _levels(x, question, effort):
        from fastwit.squares.extensions import guess_witness, sides_at  # these load SciPy and QICS
        from fastwit.squares.proving import reporter

        if not (sides := sides_at(x, question, level, _budget(question, effort, level, most))):
            return
        state = (y := x.rounded()) / np.trace(y).real
        guess = guess_witness(sides, state, reporter(sides[0].program))
        if not guess or (value := np.vdot(guess.witness, state).real) > -1e-9:
            continue
        # Rounding each entry to a decimal place takes at most half of the room that is added.
        room = min(-value / 2, max(-value * LOSS_OF_A_MATRIX, 1e-7))
        places = math.ceil(math.log10(2 * x.order / room))
        matrix = ExactMatrix.to_places(guess.witness + room * np.eye(x.order), places, x.dims)
        where = " across every cut" if question.cut else ""
        if witness := proved(matrix, guess, sides, question, f"a witness of level {level}{where}"):
            yield witness
