"""The exact methods that prove a state separable. exact/mixtures.py has the test that decides."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question, View
from fastwit.base.waiting import pulse
from fastwit.certificates.proofs import (
    Separation,
)
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.split_maps import map_tables, transposed_factors
from fastwit.engine.states.entangling import image
from fastwit.exact import mixtures
from fastwit.exact.factorisation import sum_of_squares
from fastwit.exact.matrix import ExactMatrix, conjugate
from fastwit.exact.mixtures import BALL, Term
from fastwit.exact.rationals import nearest_double
from fastwit.search import fitting
from fastwit.search.balancing import kron_of, state_frame
from fastwit.search.fitting import Complexes, Problem
from fastwit.search.zeros import lowest_vectors
from fastwit_kernels import codes

PERES_HORODECKI = "Peres-Horodecki"
_WHOLE_STATE = {
    PERES_HORODECKI: "a positive partial transpose is enough on 2 x 2 and 2 x 3",
    BALL: "it lies in the ball of separable states around I",
}
_NOISE = 2.0**-46  # of doubles, as a share of the largest entry
_SINGULAR = 2.0**-30  # likewise, an eigenvalue that counts as zero
_TIMES_THE_ORDER = 4  # terms, in a fit of a state with room to spare
_LARGEST_SEARCHED = 36  # order, for `_start_in_range`
# Above this order, a state with so large a least eigenvalue is left to the descents.
_LARGEST_WIDE, _ROOMY = 16, 2.0**-12
_STARTS = 4  # of a fit with about as many terms as the rank


def _separable(terms: list[Term], theorem: str, question: Question) -> Decision:
    if terms:
        step = f"a mixture of {len(terms)} vector{'s' * (len(terms) > 1)}"
        step += f", and a remainder that the {theorem} theorem covers"
    elif theorem in _WHOLE_STATE:
        step = f"the {theorem} theorem: {_WHOLE_STATE[theorem]}"
    else:
        step = "its diagonal outweighs all its other entries together"
    is_whole = not terms and question.is_usual and theorem in _WHOLE_STATE
    return Decision(codes.SEPARABLE, step, separation=Separation(terms, theorem, is_whole))


def by_peres_horodecki(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    """For 2 x 2 and 2 x 3, once the partial transpose is proved positive."""
    return _separable([], PERES_HORODECKI, question)


def by_theorem(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves a state that is near to I, or nearly diagonal, with no terms at all."""
    return _tested(x, [], question)


def by_elimination(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves a state whose exact LDL† factors are unentangled, as a product state's are.

    This needs no room at all. It is tried on short numbers only, unless every vector counts.
    """
    terms, views = [], question.views()
    is_slow = x.order * x.largest_part().bit_length() > 2048
    if is_slow and not any(view.question.admits_every_vector for view in views):
        return None
    for weight, vector in sum_of_squares(x):
        found = (mixtures.as_term(weight, vector, view) for view in views)
        if not (term := next(filter(None, found), None)):
            return None
        terms.append(term)
    return _tested(x, terms, question)


def _tested(x: ExactMatrix, terms: list[Term], question: Question) -> Decision | None:
    theorem = mixtures.proves(x, terms, question)
    return _separable(terms, theorem, question) if theorem else None


class _Attempt(NamedTuple):
    target: Complexes  # X over its largest part, less a remainder of about room·I
    room: float
    counts: list[
        int
    ]  # of terms, for each fit in turn; 0 for a wide fit, and -1 for `_start_in_range`
    rank: int


def _attempts(y: Complexes) -> Iterator[_Attempt]:
    """Yields first the part of X above its flat tail of eigenvalues, and then nearly all of X."""
    n, (values, vectors) = len(y), np.linalg.eigh(y)
    if not values[0] > _NOISE:
        return
    tail = max(t for t in range(1, n) if np.std(values[:t]) * t**0.5 < values[:t].mean() / 2)
    is_singular = values[0] < _SINGULAR
    if tail > 1 or is_singular:
        room, rank, top = values[:tail].mean(), n - tail, vectors[:, tail:]
        counts = [rank] * _STARTS + [rank + 1, rank + 2] if 2 * rank <= n + 2 or is_singular else []
        target = top * (values[tail:] - room) @ top.conj().T
        yield _Attempt(target, room, counts + [-1, 0, 0] * bool(is_singular), rank)
    if not is_singular:
        room = max(values[0] * 2.0**-14, 2.0**-36)
        yield _Attempt(y - room * np.eye(n), room, [0], n)


def sides_of(view: View, count: int) -> list[list[int]]:
    """Returns the parties that make up each factor of a view."""
    if not view.cut:
        return [[f] for f in range(count)]
    return [list(view.cut), [f for f in range(count) if f not in view.cut]]


def _rounded_terms(factors: list[Complexes], view: View, scale: mpq, bits: int) -> list[Term]:
    """Rounds terms to whole vectors of so many bits. A factor is by [term, product, component]."""
    steps, whole = 0, []
    for own in factors:
        parts = np.stack([own.real, own.imag], axis=3)
        step = np.frexp(abs(parts).max(axis=(1, 2, 3)))[1] - bits
        rounded = np.ldexp(parts, -step[:, None, None, None]).round().astype(np.int64).tolist()
        whole.append([[list(map(tuple, vector)) for vector in term] for term in rounded])
        steps = steps + step
    return [
        Term(scale * mpq(4) ** step, list(map(list, zip(*vectors, strict=True))), view)
        for step, *vectors in zip(np.ravel(steps).tolist(), *whole, strict=True)
    ]


def room_in(left: Complexes, question: Question) -> float:
    """Estimates how far a remainder may move and still be covered. Below 0 it is not covered."""
    if len(question.dims) == 2 or question.cut:
        return float(np.trace(left).real / (len(left) - 1) ** 0.5 - np.linalg.norm(left))
    return float(left.diagonal().real.min() - abs(np.triu(left, 1).view(float)).sum())


def _start_in_range(target: Complexes, view: View) -> Complexes | None:
    """Returns terms to start a fit of a singular state from, or None if it finds none.

    Each vector of a mixture lies in the range of the state, and its conjugates in the ranges of the
    partial transposes. Often only a few product vectors do all that, and only weights are left to
    fit.
    """
    from scipy.optimize import nnls

    def off_range(m: Complexes) -> Complexes:
        values, vectors = np.linalg.eigh(m)
        return (own := vectors[:, values < _SINGULAR * values[-1]]) @ own.conj().T

    tables, shape = map_tables(view.question.dims), target.shape
    penalty = off_range(target)
    for _, sources, _ in tables:
        penalty += off_range(target.ravel()[sources].reshape(shape)).ravel()[sources].reshape(shape)
    low = lowest_vectors(penalty, view, 12 * len(target))
    outer = (low.vectors[:, :, None] * low.vectors[:, None].conj()).reshape(len(low.values), -1)
    is_inside = low.values < _SINGULAR
    weights, miss = nnls(outer.view(float).T * is_inside, target.ravel().view(float), maxiter=10**4)
    terms = np.dstack(low.factors) * weights[:, None, None] ** (0.5 / len(low.factors))
    return terms[weights > 1e-6] if miss < 1e-4 else None


def _fits(x: ExactMatrix, attempt: _Attempt, question: Question) -> Iterator[list[Term]]:
    """Yields the terms of each fit that looks good enough for the exact test."""
    y, views = x.rounded(), question.views()
    for seed, count in enumerate(attempt.counts):
        pulse("fitting a mixture")
        inward = state_frame(attempt.target, x.dims, _NOISE, balances=not count)
        outward, whole = list(map(np.linalg.pinv, inward)), kron_of(inward)
        target, back = whole @ attempt.target @ whole.conj().T, kron_of(outward)
        trace, n = np.trace(target).real, len(target)
        smaller = question._replace(dims=tuple(map(len, inward))).views()
        start = None
        if count < 0:
            is_plain = not (question.cut or question.has_rank) and n <= _LARGEST_SEARCHED
            if not is_plain or (start := _start_in_range(target / trace, smaller[0])) is None:
                continue
            count = len(start)
        count = count or -(-_TIMES_THE_ORDER * n // len(views)) * len(views)
        outside = np.linalg.eigh(target)[1][:, : max(0, n - attempt.rank)].conj().T
        if fitting.size_of(smaller, count, len(outside)) > fitting.MAX_JACOBIAN:
            continue
        turn = np.roll(np.arange(len(views)), -seed)  # few terms cannot try every cut at once
        smaller, own = [smaller[at] for at in turn], [views[at] for at in turn]
        places = fitting.places_of(smaller)[np.arange(count) % len(views)]
        problem = Problem(target / trace, places, outside / count**0.5)
        aim = attempt.room / (8 * len(y) * trace * np.linalg.norm(back, 2) ** 2)
        start = fitting.random_terms(smaller, count, seed) if start is None else start
        terms = fitting.fitted(problem, start, aim)
        z = problem.vectors(terms) @ back.T
        if not room_in(y - trace * z.T @ z.conj(), question) > 0:
            continue
        bits = min(60, 8 + int(math.log2(len(y) * np.trace(y).real / attempt.room)))
        found = []
        for at, term in enumerate(terms):
            view, sides = own[at % len(own)], sides_of(own[at % len(own)], len(x.dims))
            parts = np.split(term, np.cumsum(smaller[at % len(own)].question.dims), axis=1)
            lifts = [kron_of([outward[f] for f in side]) for side in sides]
            factors = [part @ lift.T for part, lift in zip(parts, lifts, strict=False)]
            factors[0] = factors[0] * trace**0.5
            found += _rounded_terms([each[None] for each in factors], view, x.scale, bits)
        yield found


def by_terms(
    x: ExactMatrix, question: Question, terms: Complexes, trace: float, room: float
) -> Decision | None:
    """Proves a state by terms in doubles, as `fitting.random_terms` holds them.

    They were fitted to the multiple of X that has this trace, and their remainder may move by
    about `room` there.
    """
    views, bits = question.views(), min(60, 6 + int(math.log2(x.order * trace / room)))
    ratio = x.trace / mpq(trace)
    power = mpq(2) ** (
        ratio.numerator.bit_length() - ratio.denominator.bit_length()
    )  # short weights
    found = []
    for at, view in enumerate(views):
        *factors, _ = np.split(terms[at :: len(views)], np.cumsum(view.question.dims), axis=2)
        factors[0] = factors[0] * nearest_double(ratio / power) ** 0.5
        found += _rounded_terms(factors, view, power, bits)
    return _tested(x, found, question)


def _nullity(x: ExactMatrix) -> int:
    return int((np.linalg.eigvalsh(x.rounded()) < _SINGULAR).sum())


def _conjugated(term: Term, flags: Sequence[bool]) -> Term:
    """Returns the term with the vectors of the marked factors conjugated."""
    own = [
        [list(map(conjugate, v)) if flag else v for v, flag in zip(factors, flags, strict=True)]
        for factors in term.products
    ]
    return term._replace(products=own)


def _by_fit(is_wide: bool, x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Proves a state by fitting a mixture to it. The fit needs some room, if only that of ε.

    A state is separable just if its partial transposes are, and one of lower rank is easier to fit.
    """
    y, flags = x, (False,) * len(question.views()[0].question.dims)
    if not (question.cut or question.has_rank):
        transposes = zip(map_tables(x.dims), transposed_factors(len(x.dims)), strict=True)
        images = [(y, flags), *((image(x, table), own) for table, own in transposes)]
        y, flags = max(images, key=lambda pair: _nullity(pair[0]))
    if is_wide and x.order > _LARGEST_WIDE and np.linalg.eigvalsh(x.rounded())[0] > _ROOMY:
        return None
    attempts = (each for each in _attempts(y.rounded()) if (each.rank == x.order) == is_wide)
    fits = (terms for each in attempts for terms in _fits(y, each, question))
    tested = (_tested(x, [_conjugated(term, flags) for term in terms], question) for terms in fits)
    return next(filter(None, tested), None)


# For a state that is singular, or so but for white noise; and for any other, which takes longer.
by_fit_of_low_rank, by_wide_fit = partial(_by_fit, False), partial(_by_fit, True)
