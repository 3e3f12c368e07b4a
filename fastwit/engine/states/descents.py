"""Decides states by descents: fits of a mixture, and searches for a witness, in turns.

Each round costs more than the one before, so that neither an entangled nor a separable state pays
much for the other's test. A batch tests what a round finds by bounds.py. For a certificate the same
finding is rounded to exact numbers.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fastwit import squares
from fastwit.certificates.proofs import Filtered, ScalableProof, SumOfSquares
from fastwit.engine.decision import Decision, Witness
from fastwit.engine.effort import Effort
from fastwit.engine.loading import Loaded, load
from fastwit.engine.plan import Setting, Stage
from fastwit.engine.states import bounds, separating
from fastwit.engine.states.entangling import first_of
from fastwit.exact import filters
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.sources import Rounded
from fastwit.question import Question
from fastwit.search.balancing import rough_frame
from fastwit.search.fitting import Complexes, places_of
from fastwit.search.mixing import mixed, with_white_noise
from fastwit.search.optimising import Stamina
from fastwit.squares.levels import Degrees, level_of
from fastwit_kernels import codes
from fastwit_kernels.lanes import Rows

_SINGULAR = 2.0**-16  # a least eigenvalue, over the mean, that leaves a fit by descent no room
_QUICK_ROUNDS = 2
# Near the boundary, the value of a search for a witness falls very slowly before it succeeds.
BRIEF = Stamina(300, 32, 0.99)
PATIENT = Stamina(1000, 64, 0.9999)
_DOGGED = Stamina(1500, 200, 1 - 1e-6)


class _State:
    """A state in doubles, and the frame in which it is roughly balanced."""

    def __init__(self, y: Complexes, question: Question, balances: bool = True) -> None:
        self.y, self.question = y, question
        self.filters = rough_frame(y, question.dims) if balances and not question.cut else None
        self.balanced = bounds.filtered(y, self.filters)
        self.mean = np.trace(self.balanced).real / len(y)

    @cached_property
    def least(self) -> float:
        """The least eigenvalue of the balanced state, over the mean."""
        return float(np.linalg.eigvalsh(self.balanced)[0] / self.mean)


class _Mixture(NamedTuple):
    state: _State
    terms: Complexes  # as in `fitting.random_terms`
    room: float  # the remainder is about this multiple of I

    code: int = codes.FIT + codes.SEPARABLE

    def decides(self, x: Loaded) -> bool:
        question = self.state.question
        places = places_of(question.views())
        places = places[np.arange(len(self.terms)) % len(places)]
        shares = np.take_along_axis(self.terms[:, :, None, :], places[:, None], axis=3)
        return bounds.is_covered(x, shares, len(question.dims) == 2 or bool(question.cut))

    def decision(self, x: ExactMatrix) -> Decision | None:
        scale = float(np.trace(self.state.y).real)
        return separating.by_terms(x, self.state.question, self.terms, scale, self.room)


class _Witness(NamedTuple):
    state: _State
    found: "squares.FoundWitness"  # for the balanced state

    code: int = codes.DESCENT + codes.ENTANGLED_OTHERWISE

    def decides(self, x: Loaded) -> bool:
        return (
            bounds.is_negative(self.found.matrix, x, self.state.filters) and self.found.is_proved()
        )

    def exactly(self) -> Iterator[Witness]:
        if not (exact := self.found.exactly(self.state.balanced)):
            return
        matrix, question = exact[0], self.state.question
        proofs: list[ScalableProof] = list(map(SumOfSquares.of, exact[1]))
        reason = f"a witness of level {level_of(self.found.sides[0].pattern.degrees)}"
        reason += " across every cut" * bool(question.cut)
        if self.state.filters:  # a witness W for FXF† gives the witness F†WF for X
            outward = [filters.adjoint(filters.exact_filter(a)) for a in self.state.filters]
            proofs = [Filtered(outward, matrix, proofs[0])]
            matrix, reason = filters.filtered(matrix, outward), f"after balancing, {reason}"
        yield Witness(matrix, reason, proofs)

    def decision(self, x: ExactMatrix) -> Decision | None:
        return first_of(
            codes.ENTANGLED_OTHERWISE, lambda *_: self.exactly(), x, self.state.question, Effort()
        )


class _Fit(NamedTuple):
    """A round that fits a mixture."""

    room: float  # δ, over the mean of the balanced state's diagonal
    times_the_order: int  # terms
    dtype: Any
    stamina: Stamina

    def attempt(self, state: _State) -> _Mixture | None:
        if state.least < _SINGULAR:
            return None
        question, n = state.question, len(state.y)
        sizes = [np.linalg.svd(a, compute_uv=False) for a in state.filters or ()]
        most, least = (math.prod(each[at] for each in sizes) ** 2 for at in (0, -1))
        # The remainder must be near a multiple of I in the given frame, and not in the balanced.
        room = min(self.room, state.least / 3) * state.mean / most
        target = bounds.filtered(state.y - room * np.eye(n), state.filters) / state.mean
        radius = 0.9 if len(question.dims) == 2 or question.cut else 1 / (0.72 * n + 1)
        aim = radius * room * least / state.mean
        dtype = np.float64 if aim < 1e-5 * n else self.dtype
        if (
            terms := mixed(target, question, aim, self.times_the_order, dtype, self.stamina)
        ) is None:
            return None
        if state.filters:
            parts = np.split(terms, np.cumsum(question.dims)[:-1], axis=2)
            terms = np.dstack(
                [part @ np.linalg.inv(a).T for part, a in zip(parts, state.filters, strict=True)]
            )
        factors = 2 if question.cut else len(question.dims)
        return _Mixture(state, terms * state.mean ** (0.5 / factors), room)


class _Search(NamedTuple):
    """A round that looks for a witness."""

    degrees: Degrees
    dtype: Any
    stamina: Stamina

    def attempt(self, state: _State) -> _Witness | None:
        search = squares.witness_search(state.balanced, state.question, self.degrees, self.dtype)
        return (
            _Witness(state, found) if (found := search.find(state.balanced, self.stamina)) else None
        )


def witness_degrees(question: Question, effort: Effort) -> list[Degrees]:
    """With a single cut, level 1 finds only what the partial transposes find, and is left out."""
    return [degrees for degrees in effort.descents(question) if question.cut or max(degrees) > 1]


@cache
def _rounds(question: Question, effort: Effort) -> list[Any]:
    """Returns the rounds, which were ordered by trial. None stands for one that is left out."""
    ladder, singles, doubles = witness_degrees(question, effort), np.float32, np.float64
    by_level = [next(each) for _, each in groupby(ladder, level_of)]
    first, higher = by_level[0] if by_level else None, by_level[1:]
    others = [degrees for degrees in ladder if degrees not in by_level]
    return [
        first and _Search(first, singles, BRIEF),
        _Fit(2e-3, 3, singles, Stamina(600)),
        first and _Search(first, singles, PATIENT),
        _Fit(1e-4, 4, singles, Stamina(2000, 48)),
        *(_Search(degrees, singles, PATIENT) for degrees in higher),
        _Fit(1e-5, 4, doubles, Stamina(3000, 100, 0.85)),
        *(_Search(degrees, doubles, _DOGGED) for degrees in by_level[-1:]),
        _Fit(1e-6, 6, doubles, Stamina(12000, 300, 0.9)),
        *(_Search(degrees, doubles, _DOGGED) for degrees in others),
    ]


def _findings(
    state: _State, effort: Effort, part: slice, kind: Any = tuple
) -> Iterator[_Mixture | _Witness]:
    rounds = (
        each for each in _rounds(state.question, effort)[part] if each and isinstance(each, kind)
    )
    return filter(None, (each.attempt(state) for each in rounds))


_QUICK, _LONG = slice(_QUICK_ROUNDS), slice(_QUICK_ROUNDS, None)


def _stage(part: slice, setting: Setting) -> Stage | None:
    """Its finding is the mixture or the witness."""

    def stage(chunk: Rounded, rows: Rows) -> None:
        for row in rows.tolist():
            state = _State((x := load(chunk, row)).y, setting.question)
            if part is _LONG and state.least < _SINGULAR:  # the exact path's fit is likelier
                chunk.codes[row] = codes.NEEDS_EXACT
            elif found := next(
                (f for f in _findings(state, setting.effort, part) if f.decides(x)), None
            ):
                chunk.codes[row] = found.code
                if chunk.findings is not None:
                    chunk.findings.append(found)

    return stage


quick_stage, long_stage = partial(_stage, _QUICK), partial(_stage, _LONG)


def _method(
    part: slice, kind: Any, x: ExactMatrix, question: Question, effort: Effort
) -> Decision | None:
    findings = _findings(_State(x.rounded(), question), effort, part, kind)
    return next(filter(None, (found.decision(x) for found in findings)), None)


quick_method, long_method = partial(_method, _QUICK, tuple), partial(_method, _LONG, tuple)
by_fits = partial(_method, slice(4), _Fit)  # the finer fits are too slow for a bisection


def by_bisection(
    low: float, high: float, steps: int, x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    """Yields, from each level, a witness that tolerates a share of noise between these two.

    A descent finds some witness, and not the best, so this bisects on noisy copies of the state.
    """
    state = _State(x.rounded(), question, balances=False)  # a filter would change the noise
    ladder = witness_degrees(question, effort)
    for _, same_level in groupby(ladder, level_of):
        search = squares.witness_search(state.y, question, next(same_level), np.float32)
        if found := search.strongest(state.y, low, high, steps, PATIENT):
            low = found.lowered().noise_tolerance(state.y)
            # Rounding gives up a share of the value on the state that it is shown. Near the
            # threshold that value is small, so little of the tolerance is lost.
            edge = _State(with_white_noise(state.y, 0.98 * low), question, balances=False)
            yield from _Witness(edge, found).exactly()
