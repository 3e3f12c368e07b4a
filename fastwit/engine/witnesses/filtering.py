"""Decides X by deciding an easier matrix Y, where X = AYA† + P for local filters A.

A local filter is a product A = ⊗A_f, of one matrix for each factor. If Y is block-positive and the
rest P is positive, X is block-positive. search/balancing.py guesses Y and A. A marginal is the
partial trace over all factors but one, and X is balanced if each is a multiple of I.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Filtered,
    NoProof,
    Proof,
)
from fastwit.engine.decision import Claim, Decision, witness
from fastwit.engine.effort import Effort
from fastwit.engine.plan import ExactMethod
from fastwit.engine.witnesses.hierarchy import split_proof, sums_of_squares, unpacked
from fastwit.engine.witnesses.positivity import is_positive, positive_proof
from fastwit.engine.witnesses.violation import rejected_at
from fastwit.exact import filters
from fastwit.exact.matrix import ExactMatrix, summed
from fastwit.exact.rationals import nearest_double
from fastwit.search.balancing import Reduced, balanced, imbalance, kron_of, on_support

# Ratios of a marginal's eigenvalues. Below the first, balancing changes too little to try it. From
# the second on, the balanced matrix goes to the solver before the given one.
_NOTICEABLE, _AWKWARD = 1.05, 8.0


def _mapped_back(reduced: Reduced, inner: Decision, claim: Claim) -> Proof | None:
    """Turns a kernel's split of Y into a proof for X that names no filter, or returns None.

    A filtered Q^Γ is again a partial transpose, of Q under filters of which some are conjugated.
    The reductions that serve for a Schmidt rank have no such rule.
    """
    if inner.squares is None or claim.question.has_rank or claim.x.dims != reduced.matrix.dims:
        return None
    first, *others = map(filters.rounded_filter, reduced.outward)
    conjugated = product(*((a, a.conj()) for a in others))
    wholes = [kron_of([first, *each]) for each in conjugated]
    ratio = nearest_double(reduced.matrix.trace / claim.x.trace)
    pairs = zip(wholes[1:], map(unpacked, inner.squares), strict=True)
    squares = [ratio * a @ q @ a.conj().T for a, q in pairs]
    return split_proof(squares, claim) if np.isfinite(squares).all() else None


def _proof(reduced: Reduced, inner: Decision, claim: Claim) -> Proof:
    """Returns a certificate's proof that X is block-positive, from the decision on Y."""
    if direct := _mapped_back(reduced, inner, claim):
        return direct
    assert inner.prove
    y, question = reduced.matrix, claim.question._replace(dims=reduced.matrix.dims)
    if isinstance(proof := inner.prove(Claim(y, y, question, claim.effort)), NoProof):
        return proof
    rest = claim.x - filters.filtered(y, reduced.outward)
    of_rest = positive_proof(claim._replace(h=rest, x=rest)) if rest.scale else None
    return Filtered(reduced.outward, y, proof, of_rest)


def _carried_over(
    x: ExactMatrix, question: Question, reduced: Reduced, inner: Decision | None, how: str
) -> Decision | None:
    """Returns what the decision on Y proves about X, which is known not to be positive."""
    if inner and inner.violation:
        state = filters.filtered_vector(inner.violation(reduced.matrix), reduced.inward)
        return rejected_at(question, state) if x.value_in(summed(state)) < 0 else None
    if not (inner and inner.accepts):
        return None
    if not is_positive(x - filters.filtered(reduced.matrix, reduced.outward)):
        return None
    return witness(f"{how}, {inner.step}", partial(_proof, reduced, inner))


def by_support(
    decide: ExactMethod, x: ExactMatrix, question: Question, effort: Effort
) -> Decision | None:
    """Decides a matrix that lives on smaller factors, such as one that is padded with zeros."""
    if not (reduced := on_support(x)):
        return None
    dims = reduced.matrix.dims
    inner = decide(reduced.matrix, question._replace(dims=dims), effort)
    return _carried_over(x, question, reduced, inner, f"on its {'x'.join(map(str, dims))} support")


def balanced_form(x: ExactMatrix, question: Question) -> Reduced | None:
    """Returns X with balanced marginals. None if it has them already, or if balancing fails.

    For a Schmidt rank, a proof that exists for the balanced matrix may not exist under even a
    slight filter, so there the balance must be precise.
    """
    least, bits = (1 + 2.0**-20, 26) if question.has_rank else (_NOTICEABLE, 8)
    return None if imbalance(x.rounded(), x.dims) < least else balanced(x, bits)


def by_balance(
    decide: ExactMethod,
    x: ExactMatrix,
    question: Question,
    effort: Effort,
) -> Decision | None:
    """Decides X by running `decide` on its balanced form. Returns None if that proves nothing."""
    if not (reduced := balanced_form(x, question)):
        return None
    inner = decide(reduced.matrix, question, effort)
    return _carried_over(x, question, reduced, inner, "after balancing")


def squares_either_way(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Tries sums of squares on X and on its balanced form, the likelier one first.

    Both are tried because, above level 1, either may have a proof where the other has none.
    """
    if not effort.levels.highest(question):
        return None
    methods: list[ExactMethod] = [sums_of_squares, partial(by_balance, sums_of_squares)]
    if imbalance(x.rounded(), x.dims) > _AWKWARD:
        methods.reverse()
    return next(filter(None, (method(x, question, effort) for method in methods)), None)


def easier_forms(x: ExactMatrix, question: Question) -> Iterator[tuple[ExactMatrix, mpq]]:
    """Yields pairs Y and c such that, if Y + sI is block-positive for an s >= 0, so is X + csI.

    The last Y is X itself. If X is far from balanced, its balanced form comes first: then
    X = AYA†, and c is at least the largest eigenvalue of AA†.
    """
    if imbalance(x.rounded(), x.dims) > _AWKWARD and (reduced := balanced_form(x, question)):
        yield reduced.matrix, math.prod(mpq((a * a).sum()) for a in reduced.outward)
    yield x, mpq(1)
