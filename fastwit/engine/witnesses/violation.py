"""Rejects X by a violation: a product state, or a sum of k, whose expectation is negative."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.certificates.proofs import (
    Proof,
    Violation,
)
from fastwit.engine.decision import Claim, Decision
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix, Products, Vector, exact_vector
from fastwit.search.guessing import CLEARLY_POSITIVE, lowest_value
from fastwit.search.polishing import best_found
from fastwit.search.sums import shortest_negative, violating_sum
from fastwit.search.violations import find_violation
from fastwit.verdict import Verdict


def _proof(violation: Callable[[ExactMatrix], Products], claim: Claim) -> Proof:
    products = violation(claim.x)
    value = claim.h.expectation(products)
    return Violation(claim.question, products, value)


def _rejection(vector: str, violation: Callable[[ExactMatrix], Products]) -> Decision:
    step = f"a {vector} has a negative expectation"
    return Decision(Verdict.NOT_BLOCK_POSITIVE, step, partial(_proof, violation), violation)


def _product_state(direction: Vector | None, x: ExactMatrix) -> Products:
    state = find_violation(x, direction)
    assert state  # with no direction, it is a basis state or the search misses none
    return state


def rejected(direction: Vector | None = None) -> Decision:
    """Returns a rejection of a matrix of two factors. Its product state is found on demand.

    `direction` is a state w of the smaller factor for which X_w is not positive, if one is at hand.
    """
    return _rejection("product state", partial(_product_state, direction))


def rejected_by_kernel(question: Question, finding: NDArray[Any] | None) -> Decision:
    """Returns the decision for a kernel's rejection of a matrix of two factors.

    `finding` is the qubit's state w, from the subdivision; or a row with both factors' states, from
    the search; or None.
    """
    if finding is not None and finding.ndim == 2:
        first, second = question.dims
        finding = finding[0, first:] if first >= second else finding[0, :first]
    return rejected(None if finding is None else exact_vector(finding))


def _at_hand(state: Products, x: ExactMatrix) -> Products:
    return state


def rejected_at(question: Question, state: Products) -> Decision:
    """Returns a rejection, from a vector of the question on which X is known to be negative."""
    if not question.is_usual:
        return _rejection(question.vector_in_words, partial(_at_hand, state))
    v, w = state[0]
    return rejected(w if len(w) <= len(v) else v)


def _kernels_sum(question: Question, finding: NDArray[Any] | None, x: ExactMatrix) -> Products:
    if finding is not None:
        return shortest_negative(x, np.split(finding, np.cumsum(x.dims)[:-1], axis=1))
    products = violating_sum(x, question)
    assert products  # with no finding, it is a basis state or every vector counts
    return products


def rejected_by_kernel_sum(question: Question, finding: NDArray[Any] | None) -> Decision:
    """Returns the decision for a kernel's rejection, with several parties or a Schmidt rank.

    `finding` has a row for each term of the violating sum, with the factors' vectors in turn.
    """
    return _rejection(question.vector_in_words, partial(_kernels_sum, question, finding))


def search_sums(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Searches for a violation, with several parties or a Schmidt rank. None if none is found."""
    return rejected_at(question, products) if (products := violating_sum(x, question)) else None


def search(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Searches for a violating product state of two factors. Returns None if none is found."""
    x = x.smaller_factor_last()
    value, (_, w) = x.lowest_basis_state()
    if value < 0:
        return rejected(w)
    if not question.has_qubit and lowest_value(x) > CLEARLY_POSITIVE:
        return None
    return rejected(state[0][1]) if x.local_value(state := best_found(x)) < 0 else None
