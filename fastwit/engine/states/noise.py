"""The best witness of a state, and how much white noise the state needs to become separable."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Separation,
)
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.engine.states import descents
from fastwit.engine.states.entangling import Finder, after_balancing, shown
from fastwit.engine.states.hierarchy import by_hierarchy, solvable
from fastwit.engine.states.plan import first_decision
from fastwit.engine.states.planning import AWKWARD, BY_LEVELS_OF_A_RANK, state_plan_for
from fastwit.engine.states.state import State
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.squares.levels import Equations

_GRID = 2**14  # upper ends are multiples of its reciprocal, which doubles hold exactly
_FINEST = mpq(4, _GRID)
_WEAK = mpq(1, 100)  # a noise tolerance
_SMALL_ORDER = 12  # up to which the solver takes well under a second


class Threshold(NamedTuple):
    """(1 - p)ρ + pI/N is entangled for p below `lower`, and separable from `upper` on."""

    lower: mpq
    witness: Witness | None  # None if `lower` is 0
    upper: mpq
    separation: Separation  # of the state with p = `upper`
    is_by_descent: bool = False  # whether the solver was too large, so a better witness may exist


def noisy(x: ExactMatrix, p: mpq) -> ExactMatrix:
    """Returns (1 - p)X + p tr(X) I/N, which has the trace of X."""
    return x.plus(-p, x).shifted(p * x.trace / x.order)


def _witnesses(
    finders: list[Finder], x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    return (witness for finder in finders for witness in shown(finder, x, question, effort))


def _strongest(x: ExactMatrix, found: list[Witness]) -> Witness:
    """Returns the witness that tolerates the most noise. A later one must be clearly better."""
    best = found[0]
    for witness in found[1:]:
        if witness.noise_tolerance(x) > best.noise_tolerance(x) * mpq(1025, 1024):
            best = witness
    return best


def _by_solver(question: Question, effort: Effort) -> list[Finder]:
    if not state_plan_for(question).has_hierarchy:
        return []
    finder = partial(by_hierarchy, most=Equations.BETTER_WITNESS)
    return [finder] if question.cut else [finder, partial(after_balancing, finder, AWKWARD)]


def _is_solvable(x: ExactMatrix, question: Question, effort: Effort) -> bool:
    """Tells whether the solver can look for a better witness, if there is any level to try."""
    is_needless = not (
        state_plan_for(question).has_hierarchy and descents.witness_degrees(question, effort)
    )
    return is_needless or bool(solvable(x, question, effort.levels, Equations.BETTER_WITNESS))


def improved(
    x: ExactMatrix, question: Question, effort: Effort, first: Witness, is_ppt: bool
) -> Witness:
    """Returns a better witness than the first, if that is weak or if a better one is cheap."""
    if first.is_solved:
        return first
    if first.noise_tolerance(x) >= _WEAK and not (is_ppt and x.order <= _SMALL_ORDER):
        return first
    finders = [*state_plan_for(question).finders, *_by_solver(question, effort)]
    if first.noise_tolerance(x) < _WEAK and not _is_solvable(x, question, effort):
        finders.append(
            partial(descents.by_bisection, nearest_double(first.noise_tolerance(x)), 0.5, 4)
        )
    return _strongest(x, [first, *_witnesses(finders, x, question, effort)])


def separation(x: ExactMatrix, question: Question, effort: Effort) -> Separation | None:
    """Returns a proof that X is separable, if one is found. It does not look for a witness."""
    plan = state_plan_for(question)
    if next(_witnesses(list(plan.finders), x, question, effort), None):
        return None
    rounds = (each for each in plan.rounds if each.separates and not each.is_fine)
    decision = first_decision(rounds, State.for_evidence(x, question, effort))
    return decision.separation if decision else None


def upper_end(
    x: ExactMatrix, question: Question, effort: Effort, lower: mpq, is_rough: bool = False
) -> tuple[mpq, Separation]:
    """Returns a p above `lower` at which the noisy state is proved separable, and that proof.

    It steps away from `lower` by growing gaps, and then bisects, unless it `is_rough`.
    """

    def on_grid(p: mpq) -> mpq:
        return min(mpq(1), mpq(-(-p * _GRID // 1), _GRID))

    failed, gap = lower, _FINEST
    # It ends, at the latest with p = 1.
    while not (found := separation(noisy(x, p := on_grid(lower + gap)), question, effort)):
        failed, gap = p, 4 * gap
    while p - failed > max(_FINEST + mpq(1, _GRID), (p - lower) / 8) and not is_rough:
        if nearer := separation(noisy(x, middle := on_grid((p + failed) / 2)), question, effort):
            p, found = middle, nearer
        else:
            failed = middle
    return p, found


def threshold(
    x: ExactMatrix, question: Question, effort: Effort, known: Witness | None
) -> Threshold:
    """Encloses the noise threshold of a state that is not proved separable."""
    best, quick = known, list(state_plan_for(question).finders)
    if best:
        best = _strongest(x, [best, *_witnesses(quick, x, question, effort)])
        for _ in range(3):  # these finders' best witness changes with the noise
            edge = noisy(x, min(mpq(1), mpq(best.noise_tolerance(x) * _GRID // 1 + 1, _GRID)))
            best = _strongest(x, [best, *_witnesses(quick, edge, question, effort)])
    lower = best.noise_tolerance(x) if best else mpq(0)
    upper, found = upper_end(x, question, effort, lower)
    is_by_descent = False
    if best and upper - lower > 2 * _FINEST and not best.is_solved:
        finders = _by_solver(question, effort)
        finders += [BY_LEVELS_OF_A_RANK] * bool(effort.levels.forms(x, question))
        if is_by_descent := not _is_solvable(x, question, effort):
            steps = min(7, int((upper - lower) / _FINEST).bit_length())
            finders = [
                partial(descents.by_bisection, nearest_double(lower), nearest_double(upper), steps)
            ]
        best = _strongest(x, [best, *_witnesses(finders, x, question, effort)])
        if best.noise_tolerance(x) > lower:
            lower = best.noise_tolerance(x)
            again = upper_end(x, question, effort, lower)
            upper, found = min((upper, found), again, key=lambda pair: pair[0])
    return Threshold(lower, best, upper, found, is_by_descent)
