"""μ of one of the caller's matrices, across each cut that is asked about."""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import View
from fastwit.engine.minimum.enclosing import enclose
from fastwit.engine.minimum.ends import Enclosure, Width
from fastwit.engine.minimum.kernels import States
from fastwit.engine.witnesses.plan import WitnessCascade
from fastwit.exact.matrix import ExactMatrix, Products, Vector, summed
from fastwit.exact.rationals import nearest_complex
from fastwit.inputs.given import GivenMatrix

GUARD_DIGITS = 3  # an enclosure has this many more digits than were asked for


class Part(NamedTuple):
    """One matrix, as it is seen across one cut."""

    view: View
    cascade: WitnessCascade
    h: ExactMatrix


def _enclosed(part: Part, digits: int | None, known: mpq | None, width: Width | None) -> Enclosure:
    """Encloses μ across one cut, to so many digits or else to this width."""
    plan = part.cascade.plan.minimum
    if digits is None:
        return enclose(part.cascade, part.h, width or plan.width, known)
    if (
        not part.cascade.plan.is_complete
    ):  # a narrow enclosure may fail where the usual one does not
        known = enclose(part.cascade, part.h, plan.width, known).lower
    relative = mpq(1, 10 ** (digits + GUARD_DIGITS))
    return enclose(part.cascade, part.h, Width(relative, relative / 10**digits), known)


def minimum_of_one(
    given: GivenMatrix,
    parts: list[Part],
    digits: int | None = None,
    known: mpq | None = None,
    width: Width | None = None,
) -> Enclosure:
    """Encloses the least μ across the cuts. `known` is a lower end that is proved already.

    With several cuts the factors differ from cut to cut, so the state is one vector of the whole
    space, in the caller's order of rows.
    """
    each = [_enclosed(part, digits, known, width) for part in parts]
    best = min(range(len(each)), key=lambda at: each[at].upper)
    state, slack = each[best].state, given.reading_error
    if len(parts) > 1:
        state = in_whole_space(state, parts[best].view)
    return Enclosure(min(found.lower for found in each) - slack, each[best].upper + slack, state)


def in_whole_space(state: Products, view: View) -> Products:
    """Returns a state across a cut as one vector, in the caller's order of rows."""
    vector = summed(state)
    return [[[vector[at] for at in np.argsort(view.rows or ())]]]


def unit_vectors(products: Products) -> States:
    """Rounds a state to doubles: a vector for each factor, or for a sum a row for each term."""

    def rounded(vector: Vector) -> NDArray[np.complex128]:
        return np.array([nearest_complex(a, b) for a, b in vector])

    factors = [np.array(list(map(rounded, own))) for own in zip(*products, strict=True)]
    if len(products) == 1:
        return tuple(own[0] / np.linalg.norm(own) for own in factors)
    return factors[0] / np.linalg.norm(rounded(summed(products))), factors[1]
