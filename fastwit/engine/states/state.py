"""One state as the rounds take it, and the form of a round."""

from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fastwit.base.question import Question
from fastwit.batches.sources import OneExact
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.loading import Loaded, load
from fastwit.engine.plan import ExactMethod
from fastwit.engine.states import bounds
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.balancing import rough_frame
from fastwit.search.fitting import Complexes

_SINGULAR = 2.0**-16  # a least eigenvalue, over the mean, that leaves a fit by descent no room


class Balanced:
    """A state in doubles, and what it becomes under some local filters."""

    def __init__(self, y: Complexes, question: Question, filters: list[Complexes] | None) -> None:
        self.y, self.question, self.filters = y, question, filters
        self.matrix = bounds.filtered(y, filters)
        self.mean = np.trace(self.matrix).real / len(y)

    @cached_property
    def least(self) -> float:
        """The least eigenvalue of the balanced state, over the mean."""
        return float(np.linalg.eigvalsh(self.matrix)[0] / self.mean)

    @property
    def is_singular(self) -> bool:
        return self.least < _SINGULAR


class State:
    """X = ρ + εI, in doubles and exactly. Each form is made when a round first needs it."""

    # Whether a decision must come with its exact witness or mixture, so that floats cannot end it.
    needs_evidence = False

    def __init__(
        self,
        question: Question,
        effort: Effort,
        exact: Callable[[], ExactMatrix],
        loaded: Callable[[], Loaded],
    ) -> None:
        self.question, self.effort, self._exact, self._loaded = question, effort, exact, loaded

    @classmethod
    def for_evidence(cls, x: ExactMatrix, question: Question, effort: Effort) -> Self:
        """Returns the state on which rounds give only decisions with their exact evidence."""
        state = cls(question, effort, lambda: x, lambda: load(OneExact(x).rounded(0, 1, None), 0))
        state.needs_evidence = True
        return state

    @cached_property
    def x(self) -> ExactMatrix:
        return self._exact()

    @cached_property
    def loaded(self) -> Loaded:
        return self._loaded()

    @cached_property
    def balanced(self) -> Balanced:
        """The state in a frame in which its marginals are roughly multiples of I."""
        y, question = self.loaded.y, self.question
        return Balanced(y, question, None if question.cut else rough_frame(y, question.dims))


class Pace(Enum):
    """When a round runs on the states that the lane kernels have left open."""

    QUICK, LONG, LAST = range(3)


class Round(NamedTuple):
    """One attempt to decide a state."""

    attempt: Callable[[State], Decision | None]
    separates: bool  # whether it looks for a mixture, and not for a witness
    pace: Pace = Pace.LAST
    is_fine: bool = False  # whether it is too slow to repeat in a bisection

    @classmethod
    def exact(cls, method: ExactMethod, separates: bool) -> Self:
        return cls(lambda state: method(state.x, state.question, state.effort), separates)
