"""Finds witnesses that are negative on a state, each with short numbers and an exact proof.

A finder takes the state X, the Question and an Effort, and yields witnesses, the likeliest first.
Floats only guess here: `shown` tests each witness on the state, and each finder proves its own.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain, product, repeat
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq, mpz

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Filtered,
    Projectors,
    Realignment,
    ScalableProof,
    SquaresBlock,
    SumOfSquares,
)
from fastwit.engine.decision import Decision, Witness
from fastwit.engine.effort import Effort
from fastwit.engine.split_maps import MapTable, map_tables, transposed_factors
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.exact import filters
from fastwit.exact.matrix import (
    ExactMatrix,
    Vector,
    exact_vector,
    projector,
    quadratic_form,
    whole_vector,
)
from fastwit.exact.rationals import nearest_double
from fastwit.exact.realignment import realigned, slack_matrix, unaligned
from fastwit.search.balancing import imbalance, shortened, state_frame
from fastwit.search.fitting import Complexes
from fastwit.search.short import ROUND_NUMBERS
from fastwit.search.violations import short_negative_vector

# Yields witnesses that may be negative on the state X, the likeliest first.
Finder: TypeAlias = Callable[[ExactMatrix, Question, Effort], Iterator[Witness]]

NOTICEABLE = 1.02  # a ratio of a marginal's eigenvalues, from which balancing is worth a cheap try
# What short numbers may cost, as a share of the best expectation.
_LOSS_OF_A_VECTOR, _LOSS_OF_A_MATRIX = 1e-6, 2.0**-11


def shown(finder: Finder, x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields those of a finder's witnesses that are negative on X, with a trace of about one."""
    for witness in finder(x, question, effort):
        if witness.expectation(x) < 0:
            trace = witness.matrix.trace
            yield witness if 0 < abs(trace - 1) < mpq(1, 64) else witness.times(1 / trace)


def first_of(
    verdict: int, finder: Finder, x: ExactMatrix, question: Question, effort: Effort
) -> Decision | None:
    """Makes an exact method of a finder."""
    witness = next(shown(finder, x, question, effort), None)
    return Decision(verdict, witness.reason, witness=witness) if witness else None


def image(x: ExactMatrix, table: MapTable) -> ExactMatrix:
    targets, sources, weights = table
    # `np.array` would spend most of this function's time asking whether each mpz is a sequence.
    parts = np.fromiter(repeat(mpz(0)), object, 2 * x.order**2).reshape(2, -1)
    for part, rows in zip(parts, (x.re, x.im), strict=True):
        entries = np.fromiter(chain(*rows), object)
        np.add.at(part, targets, entries[sources] * weights.astype(int).astype(object))
    re, im = parts.reshape(2, x.order, -1).tolist()
    return ExactMatrix(re, im, x.unit, x.dims)


def _short_lowest_vector(m: ExactMatrix) -> Vector | None:
    """Returns a short vector on which m is negative and nearly at its lowest. None if m >= 0."""
    values, vectors = np.linalg.eigh(y := m.rounded())
    best = vectors[:, 0] / vectors[abs(vectors[:, 0]).argmax(), 0]
    short = np.multiply.outer(ROUND_NUMBERS, best).round()
    reached = (short.conj() * (short @ y.T)).sum(axis=1).real / (abs(short) ** 2).sum(axis=1)
    for guess in short[reached <= values[0] * (1 - _LOSS_OF_A_VECTOR)][: int(values[0] < 0)]:
        if quadratic_form(m.re, m.im, vector := whole_vector(exact_vector(guess))) < 0:
            return vector
    return None if is_positive(m) else whole_vector(short_negative_vector(m.re, m.im))


def one_square(question: Question, index: int, vector: Vector) -> ScalableProof:
    """Returns the proof for the image of a projector under one of the maps."""
    terms = [(mpq(1) / sum(a * a + b * b for a, b in vector), vector)]
    if question.is_usual:
        return Projectors(terms, is_transposed=True)
    flags = (False, False) if question.has_rank else transposed_factors(len(question.dims))[index]
    names = (
        [f"{chr(ord('A' if flag else 'a') + f)}{i}" for i in range(d)]
        for f, (flag, d) in enumerate(zip(flags, question.dims, strict=True))
    )
    traced = index if question.has_rank else None
    return SumOfSquares([], [SquaresBlock(list(map(" ".join, product(*names))), terms, traced)])


def by_maps(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields L(ψψ†) for each partial transpose L, or reduction, under which X is negative on a ψ.

    It misses none, so a state for which it yields nothing is PPT.
    """
    tables = map_tables(question.dims, question.k)
    images = [image(x, table) for table in tables]
    lowest = (
        [np.linalg.eigvalsh(m.rounded())[0] * nearest_double(m.scale / x.scale) for m in images]
        if images[1:]
        else [0]
    )
    name = "reduction" if question.has_rank else "partial transpose"
    reason = f"{'its' if question.is_usual else 'a'} {name} is not positive"
    for index in np.argsort(lowest).tolist():
        if vector := _short_lowest_vector(images[index]):
            matrix = image(projector(vector, x.dims), tables[index])
            yield Witness(matrix, reason, [one_square(question, index, vector)])


def realignment_witness(m: ExactMatrix, t: mpq, k: int, reason: str) -> Witness | None:
    """Returns tI - M as a Witness for the Schmidt rank k, if t >= k‖R(M)‖ holds exactly."""
    if t < 0 or not is_positive(slack_matrix(m, t, k)):
        return None
    return Witness((-m).shifted(t), reason, [Realignment(t)])


def by_realignment(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields tI - M, with R(M) the polar factor of R(X), if R(X) has a trace norm above k."""
    y, k = x.rounded(), question.k
    left, values, right = np.linalg.svd(realigned(y / np.trace(y).real, x.dims), False)
    if not (gap := values.sum() - k) > 1e-12:
        return
    kept = values > gap * _LOSS_OF_A_MATRIX / x.order
    polar = unaligned(left[:, kept] @ right[kept], x.dims)
    enough = math.ceil(math.log10(2 * k * x.order / (gap * _LOSS_OF_A_MATRIX)))
    state, polar = y / np.trace(y).real, (polar + polar.conj().T) / 2
    for places in range(min(enough, 15) + 1):
        short = (polar * 10.0**places).round() / 10.0**places
        norm = k * np.linalg.svd(realigned(short, x.dims), compute_uv=False)[0]
        whole = math.ceil(norm * (1 + 1e-14) * 10 ** (places + 1))
        if np.vdot(short, state).real - whole / 10 ** (places + 1) > gap * (
            1 - 2 * _LOSS_OF_A_MATRIX
        ):
            break
    m, t = ExactMatrix.to_places(polar, places, x.dims), mpq(whole, 10 ** (places + 1))
    reason = f"its realignment has a trace norm of {values.sum():.6g}, which is above {k}"
    if witness := realignment_witness(m, t, k, reason):
        yield witness


def after_balancing(
    finder: Finder, least: float, x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    """Runs a finder on the state with balanced marginals, if its imbalance is at least `least`."""
    if imbalance(y := x.rounded(), x.dims) >= least:
        frame = state_frame(y, x.dims, 2.0**-30, balances=True)
        yield from under_filters(finder, frame, 10, x, question, effort)


def under_filters(
    finder: Finder,
    frame: list[Complexes],
    bits: int,
    x: ExactMatrix,
    question: Question,
    effort: Effort,
) -> Iterator[Witness]:
    """Runs a finder on LXL†, for the local filters L of a frame, once they are cut to so many bits.

    A witness W for LXL† gives the witness L†WL for X.
    """
    inward = [shortened(a, bits) for a in frame]
    balanced, outward = filters.filtered(x, inward), list(map(filters.adjoint, inward))
    smaller = question._replace(dims=balanced.dims)
    if not balanced.scale or smaller.admits_every_vector:
        return
    for inner in finder(balanced, smaller, effort):
        matrix, reason = filters.filtered(inner.matrix, outward), f"after balancing, {inner.reason}"
        yield Witness(
            matrix, reason, [Filtered(outward, inner.matrix, each) for each in inner.proofs]
        )
