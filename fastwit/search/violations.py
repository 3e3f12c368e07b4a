"""Finds states that prove a rejection, written in numbers that are as short as will serve."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from fastwit.exact.factorisation import negative_vector
from fastwit.exact.limits import is_complete
from fastwit.exact.matrix import (
    ExactMatrix,
    Integers,
    Products,
    Vector,
    exact_vector,
    quadratic_form,
    whole_vector,
)
from fastwit.exact.open_cells import failing_direction
from fastwit.exact.rationals import approximations
from fastwit.exact.subdivision import subdivide
from fastwit.search.guessing import guess_minimum
from fastwit.search.polishing import polished


def short_negative_vector(re: Integers, im: Integers) -> Vector:
    """Returns a vector of short fractions on which the matrix re + i·im is negative.

    The matrix must not be positive semidefinite.
    """

    def candidates() -> Iterator[Vector]:
        rounded = ExactMatrix(re, im, mpq(1), (len(re), 1)).rounded()
        yield from approximations(exact_vector(np.linalg.eigh(rounded)[1][:, 0]))
        if exact := negative_vector(re, im):
            yield from approximations(exact)

    return next(u for u in candidates() if quadratic_form(re, im, whole_vector(u)) < 0)


def _failing_direction(x: ExactMatrix, known: Vector | None) -> Vector | None:
    """Returns a state w of the last factor for which X_w is not positive, or None.

    `known` is such a state. One near the minimum is preferred where that is cheap to find, because
    it still fails when it is rounded to short numbers.
    """
    if known and not is_complete(x.dims):
        return known
    value, (_, w) = x.lowest_basis_state()
    if value < 0 and not is_complete(x.dims):
        return w
    guess = guess_minimum(x)
    if x.local_value(guess) < 0 or x.local_value(guess := polished(x, guess, 256)) < 0:
        return guess[0][1]
    if known or x.dims[1] > 2:
        return known
    return failing_direction(x) if is_complete(x.dims) else subdivide(x).failing_direction


def find_violation(x: ExactMatrix, direction: Vector | None = None) -> Products | None:
    """Returns a product state with a negative expectation, or None if none is found.

    Where `is_complete` holds, it misses nothing. `direction` is a state w of the smaller factor for
    which X_w is known not to be positive.
    """
    if x.dims[0] < x.dims[1]:
        state = find_violation(x.swap_factors(), direction)
        return [state[0][::-1]] if state else None
    if not (direction := _failing_direction(x, direction)):
        return None
    w = next(w for w in approximations(direction) if negative_vector(*x.reduced(w)))
    return [[short_negative_vector(*x.reduced(w)), w]]
