"""Rounds what a lane kernel has found about a state to an exact witness, or to an exact mixture."""

from collections.abc import Iterator
from functools import partial, reduce
from itertools import chain

import numpy as np

from fastwit.base.question import Question
from fastwit.batches.sources import Rounded
from fastwit.engine.decision import Decision, Witness
from fastwit.engine.effort import Effort
from fastwit.engine.loading import load
from fastwit.engine.states import descents, separating
from fastwit.engine.states.entangling import by_realignment, first_of, under_filters
from fastwit.engine.states.state import Balanced
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.fitting import Complexes
from fastwit_kernels import codes


def _filters(question: Question, kept: Complexes) -> list[Complexes]:
    """Returns each factor's filter, from those of each round of the kernel's balancing."""
    return [reduce(np.matmul, kept[::-1, f, :d, :d]) for f, d in enumerate(question.dims)]


def _realignments(
    kept: Complexes, x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    """Yields the witness in the kernel's frame, in the shortest numbers first: with no filters."""
    frame = _filters(question, kept)
    yield from by_realignment(x, question, effort)
    for bits in (10, 24, 52):
        yield from under_filters(by_realignment, frame, bits, x, question, effort)


def _witness(question: Question, kept: Complexes, x: ExactMatrix) -> Decision | None:
    return first_of(codes.ENTANGLED_OTHERWISE, partial(_realignments, kept), x, question, Effort())


def realigned(question: Question, chunk: Rounded, filters: Complexes) -> Decision:
    """Returns the decision of the kernel for realignment, which has kept these filters."""
    rounding = partial(_witness, question, filters)
    return Decision(codes.ENTANGLED_OTHERWISE, "its realignment is too large", rounding=rounding)


def _mixture(
    question: Question, chunk: Rounded, kept: Complexes, terms: Complexes, x: ExactMatrix
) -> Decision | None:
    """Returns the exact mixture that the kernel's terms lead to, or None.

    The kernel's remainder is near a multiple of I in the balanced frame. A certificate needs that
    in the given frame, so unless the filters are slight, a descent must go on from those terms.
    """
    frame = Balanced(y := load(chunk, 0).y, question, _filters(question, kept))
    own = descents.unfiltered(terms, frame)
    z = descents.shares_of(own, question).prod(axis=2).sum(axis=1)
    room = separating.room_in(y - z.T @ z.conj(), question)
    as_found = [descents.Mixture(y, question, own, room)] if room > 0 else []
    guesses = filter(None, chain(as_found, (fit.guess(frame, terms) for fit in descents.FITS)))
    return next(filter(None, (guess.exactly(x) for guess in guesses)), None)


def fitted(question: Question, chunk: Rounded, filters: Complexes, terms: Complexes) -> Decision:
    """Returns the decision of the kernel for mixtures, which has kept these filters and terms."""
    own = chunk._replace(findings=None, exact=None)
    rounding = partial(_mixture, question, own, filters, terms)
    return Decision(codes.SEPARABLE, "a descent has found a mixture", rounding=rounding)
