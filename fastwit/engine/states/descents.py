"""The rounds that decide a state by descents: fits of a mixture, and searches for a witness.

They take turns, and each costs more than the one before, so that neither an entangled nor a
separable state pays much for the other's test. What a round finds is tested by bounds.py, and
failing that in exact numbers.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from fastwit import squares
from fastwit.base.question import Question
from fastwit.certificates.proofs import Filtered, ScalableProof, SumOfSquares
from fastwit.engine.decision import Decision, Witness
from fastwit.engine.effort import Effort
from fastwit.engine.loading import Loaded
from fastwit.engine.states import bounds, separating
from fastwit.engine.states.entangling import first_of
from fastwit.engine.states.state import Balanced, Pace, Round, State
from fastwit.exact import filters
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.balancing import kron_of
from fastwit.search.fitting import Complexes, places_of
from fastwit.search.mixing import mixed, with_white_noise
from fastwit.search.optimising import Stamina
from fastwit.squares.levels import Degrees, level_of
from fastwit_kernels import codes

# Near the boundary, the value of a search for a witness falls very slowly before it succeeds.
BRIEF = Stamina(300, 32, 0.99)
PATIENT = Stamina(1000, 64, 0.9999)
_DOGGED = Stamina(1500, 200, 1 - 1e-6)


def unfiltered(terms: Complexes, frame: Balanced) -> Complexes:
    """Returns the terms of a state, from those of its balanced form."""
    if not frame.filters:
        return terms
    found, views = np.zeros_like(terms), frame.question.views()
    inverses = list(map(np.linalg.inv, frame.filters))
    for at, view in enumerate(views):
        own, start = slice(at, None, len(views)), 0
        for side in separating.sides_of(view, len(inverses)):
            lift = kron_of([inverses[f] for f in side])
            span = slice(start, start := start + len(lift))
            found[own, :, span] = terms[own, :, span] @ lift.T
    return found


def shares_of(terms: Complexes, question: Question) -> Complexes:
    """Returns each factor's share of each entry of each vector, by [term, product, factor, row]."""
    places = places_of(question.views())
    places = places[np.arange(len(terms)) % len(places)]
    return np.take_along_axis(terms[:, :, None, :], places[:, None], axis=3)


class Mixture(NamedTuple):
    """A guess at a mixture for the state y."""

    y: Complexes
    question: Question
    terms: Complexes  # as in `fitting.random_terms`
    room: float  # by about so much the remainder may move

    def holds(self, x: Loaded) -> bool:
        has_two_sides = len(self.question.dims) == 2 or bool(self.question.cut)
        return bounds.is_covered(x, shares_of(self.terms, self.question), has_two_sides)

    def exactly(self, x: ExactMatrix) -> Decision | None:
        scale = float(np.trace(self.y).real)
        return separating.by_terms(x, self.question, self.terms, scale, self.room)


class _Witness(NamedTuple):
    """A guess at a witness for the balanced form of a state."""

    frame: Balanced
    found: "squares.FoundWitness"

    def holds(self, x: Loaded) -> bool:
        return (
            bounds.is_negative(self.found.matrix, x, self.frame.filters) and self.found.is_proved()
        )

    def witnesses(self, *_: Any) -> Iterator[Witness]:
        """Yields it in exact numbers, if it can be rounded. This is a Finder."""
        if not (exact := self.found.exactly(self.frame.matrix)):
            return
        matrix, question = exact[0], self.frame.question
        proofs: list[ScalableProof] = list(map(SumOfSquares.of, exact[1]))
        reason = f"a witness of level {level_of(self.found.sides[0].pattern.degrees)}"
        reason += " across every cut" * bool(question.cut)
        if self.frame.filters:  # a witness W for FXF† gives the witness F†WF for X
            outward = [filters.adjoint(filters.exact_filter(a)) for a in self.frame.filters]
            proofs = [Filtered(outward, matrix, proofs[0])]
            matrix, reason = filters.filtered(matrix, outward), f"after balancing, {reason}"
        yield Witness(matrix, reason, proofs)

    def exactly(self, x: ExactMatrix) -> Decision | None:
        return first_of(codes.ENTANGLED_OTHERWISE, self.witnesses, x, self.frame.question, Effort())


_BY_FIT = Decision(codes.SEPARABLE, "a descent has found a mixture", stage=codes.FIT)
_BY_SEARCH = Decision(
    codes.ENTANGLED_OTHERWISE, "a descent has found a witness", stage=codes.DESCENT
)


def _tested(guess: Mixture | _Witness, proved: Decision, state: State) -> Decision | None:
    """Tests a guess under the error bound, and where that is too coarse, in exact numbers."""
    if not state.needs_evidence and guess.holds(state.loaded):
        return proved._replace(rounding=guess.exactly)
    return guess.exactly(state.x)


class Fit(NamedTuple):
    """How hard a mixture is fitted."""

    room: float  # δ, over the mean of the balanced state's diagonal
    times_the_order: int  # terms
    dtype: Any
    stamina: Stamina

    def guess(self, frame: Balanced, start: Complexes | None = None) -> Mixture | None:
        """Fits the state, from random terms or from these terms of its balanced form."""
        question, n = frame.question, len(frame.y)
        sizes = [np.linalg.svd(a, compute_uv=False) for a in frame.filters or ()]
        most, least = (math.prod(each[at] for each in sizes) ** 2 for at in (0, -1))
        # The remainder must be near a multiple of I in the given frame, and not in the balanced.
        room = min(self.room, frame.least / 3) * frame.mean / most
        target = bounds.filtered(frame.y - room * np.eye(n), frame.filters) / frame.mean
        radius = 0.9 if len(question.dims) == 2 or question.cut else 1 / (0.72 * n + 1)
        aim = radius * room * least / frame.mean
        dtype = np.float64 if aim < 1e-5 * n else self.dtype
        terms = mixed(target, question, aim, self.times_the_order, dtype, self.stamina, start)
        if terms is None:
            return None
        scale = frame.mean ** (0.5 / (2 if question.cut else len(question.dims)))
        return Mixture(frame.y, question, unfiltered(terms, frame) * scale, room)

    def attempt(self, state: State) -> Decision | None:
        guess = None if state.balanced.is_singular else self.guess(state.balanced)
        return _tested(guess, _BY_FIT, state) if guess else None


def witness_degrees(question: Question, effort: Effort) -> list[Degrees]:
    """With a single cut, level 1 finds only what the partial transposes find, and is left out."""
    return [degrees for degrees in effort.descents(question) if question.cut or max(degrees) > 1]


@cache
def _ladder(question: Question, effort: Effort) -> dict[str, list[Degrees]]:
    """Returns the main degrees of the first level, the higher ones and the last; and the rest."""
    every = witness_degrees(question, effort)
    usual = [next(each) for _, each in groupby(every, level_of)]
    others = [degrees for degrees in every if degrees not in usual]
    return {"first": usual[:1], "higher": usual[1:], "last": usual[-1:], "others": others}


def _search(
    rungs: Literal["first", "higher", "last", "others"], dtype: Any, stamina: Stamina, state: State
) -> Decision | None:
    """Looks for a witness at some degrees of the ladder."""
    for degrees in _ladder(state.question, state.effort)[rungs]:
        y = state.balanced.matrix
        found = squares.witness_search(y, state.question, degrees, dtype).find(y, stamina)
        if found and (decision := _tested(_Witness(state.balanced, found), _BY_SEARCH, state)):
            return decision
    return None


FITS = (
    Fit(2e-3, 3, np.float32, Stamina(600)),
    Fit(1e-4, 4, np.float32, Stamina(2000, 48)),
    Fit(1e-5, 4, np.float64, Stamina(3000, 100, 0.85)),
    Fit(1e-6, 6, np.float64, Stamina(12000, 300, 0.9)),
)
# The order was found by trial.
QUICK = (
    Round(partial(_search, "first", np.float32, BRIEF), False, Pace.QUICK),
    Round(FITS[0].attempt, True, Pace.QUICK),
)
LONG = (
    Round(partial(_search, "first", np.float32, PATIENT), False, Pace.LONG),
    Round(FITS[1].attempt, True, Pace.LONG),
    Round(partial(_search, "higher", np.float32, PATIENT), False, Pace.LONG),
    Round(FITS[2].attempt, True, Pace.LONG, is_fine=True),
    Round(partial(_search, "last", np.float64, _DOGGED), False, Pace.LONG),
    Round(FITS[3].attempt, True, Pace.LONG, is_fine=True),
    Round(partial(_search, "others", np.float64, _DOGGED), False, Pace.LONG),
)


def by_bisection(
    low: float, high: float, steps: int, x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    """Yields, from each level, a witness that tolerates a share of noise between these two.

    A descent finds some witness, and not the best, so this bisects on noisy copies of the state.
    """
    y = x.rounded()  # and not balanced, as a filter would change the noise
    for _, same_level in groupby(witness_degrees(question, effort), level_of):
        search = squares.witness_search(y, question, next(same_level), np.float32)
        if found := search.strongest(y, low, high, steps, PATIENT):
            low = found.lowered().noise_tolerance(y)
            # Rounding gives up a share of the value on the state that it is shown. Near the
            # threshold that value is small, so little of the tolerance is lost.
            edge = Balanced(with_white_noise(y, 0.98 * low), question, None)
            yield from _Witness(edge, found).witnesses()
