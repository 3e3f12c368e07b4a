"""Proves matrices block-positive, and encloses μ, by descents at level 2 and above."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit import squares
from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, as_rows
from fastwit.certificates.proofs import Proof, SumOfSquares
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.loading import Loaded, load
from fastwit.engine.plan import Setting, Stage
from fastwit.engine.witnesses.hierarchy import proof_if_found
from fastwit.search.guessing import STARTS, SWEEPS, lowest_found, search_plan
from fastwit.search.minimisers import Minimisers, minimisers
from fastwit.search.optimising import Stamina
from fastwit.squares.levels import LEAST_ROOM, Degrees, level_of
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH, Rows

# Shares of the largest part of an entry.
_WIDE = 1e-3  # with less room than this, a single zero is better left out of the descent
_NARROWEST = 2.0**-43  # the error bound leaves nothing of less
# The room at right angles to the zeros, over the mean of the diagonal. Flat ones have less.
_BESIDE = 1e-4


def above_level_1(setting: Setting) -> list[Degrees]:
    return [degrees for degrees in setting.effort.descents(setting.question) if max(degrees) > 1]


def proof_on_face(
    x: Loaded, question: Question, ladder: Sequence[Degrees], lowest: Minimisers, least: float
) -> "squares.Factors | None":
    """Returns squares that prove X block-positive, if it is barely so on its minimisers.

    `least` is its expectation in those.
    """
    if not (mean := np.trace(x.y).real / len(x.y)) > 0 < least:
        return None
    for beside, own in (_BESIDE, ladder[:2]), (_BESIDE / 100, ladder):
        rooms = least, min(beside, lowest.gap / mean / 4)
        for degrees in own:
            stamina = Stamina(2500 if degrees in ladder[:2] else 1000, 48)
            found = squares.on_face(x.y, question, degrees, lowest.states, rooms, stamina)
            if found and found.proves(x.y, x.error):
                return found
    return None


def face_ladder(setting: Setting) -> list[Degrees]:
    """Returns the degrees to try on a face. Beyond 4 x 4, level 3 takes many seconds to fail."""
    highest = setting.effort.level or (3 if math.prod(setting.question.dims) <= 16 else 2)
    above = [each for each in above_level_1(setting) if level_of(each) <= highest]
    return [(1,) * len(setting.question.dims), *above]


def _lowest(
    chunk: Rounded, rows: Rows, question: Question, starts: int
) -> Iterator[tuple[int, Loaded, float, NDArray[np.complex128]]]:
    """Yields each row, its matrix, the least expectation that a search finds, and that state."""
    sweeps = min(SWEEPS, 2**23 // len(question.dims) // math.prod(question.dims) ** 2)
    plan = search_plan(question.dims, range(starts), WIDTH, sweeps, -math.inf)
    for row in rows.tolist():
        x = load(chunk, row)
        values, states = lowest_found(as_rows(x.y[None]), np.zeros(1, np.intp), plan)
        yield row, x, values[0], states[0, 0]


def _descent(is_quick: bool, setting: Setting) -> Stage | None:
    """Proves witnesses that have room. Its finding is the squares, and the trace of their Y.

    The quick stage tries only the first degrees, and only where there is wide room.
    """
    question, ladder = setting.question, above_level_1(setting)[: 1 if is_quick else None]
    stamina, least = (Stamina(400), _WIDE) if is_quick else (Stamina(2500, 100, 0.9), LEAST_ROOM)

    def proofs(
        x: Loaded, room: float, state: NDArray[np.complex128]
    ) -> "Iterator[squares.Factors | None]":
        if not is_quick and room < _WIDE * x.size:
            lowest = minimisers(x.y, question.dims, room, state)
            if (room := lowest.value) > _NARROWEST * x.size:
                yield proof_on_face(x, question, face_ladder(setting)[:2], lowest, room)
        for degrees in ladder if room > least * x.size else ():
            found = squares.with_room(x.y, question, degrees, room, stamina)
            yield found if found and found.proves(x.y, x.error) else None

    def stage(chunk: Rounded, rows: Rows) -> None:
        for row, x, room, state in _lowest(chunk, rows, question, WIDTH if is_quick else STARTS):
            if found := next(filter(None, proofs(x, room, state)), None):
                chunk.codes[row] = codes.DESCENT + codes.WITNESS
                if chunk.findings is not None:
                    chunk.findings.append((found, np.trace(x.y).real))

    return stage if ladder else None


quick_descent, long_descent = partial(_descent, True), partial(_descent, False)


def _proof(found: "squares.Factors", trace: float, claim: Claim) -> Proof:
    exact = found.exactly(claim.x, claim.x.trace / mpq(trace))
    return SumOfSquares.of(exact) if exact else proof_if_found(claim)


def by_descent(question: Question, finding: "tuple[squares.Factors, float]") -> Decision:
    """Returns the decision of a descent's stage."""
    level = level_of(finding[0].pattern.degrees)
    return witness(f"a sum of squares of level {level}", partial(_proof, *finding))
