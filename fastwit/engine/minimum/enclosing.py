"""A proved enclosure of μ, the least expectation in a product state, for one exact matrix.

The upper end is the exact expectation of a state. A lower end t is proved by deciding X - tI. If
that matrix is rejected, its violation leads to a better state.
"""

import math
from itertools import chain, islice

import numpy as np
from gmpy2 import mpq

from fastwit import squares
from fastwit.base.question import Question
from fastwit.engine.cascade import Cascade
from fastwit.engine.effort import NO_SQUARES, Effort
from fastwit.engine.minimum.ends import USUAL_WIDTH, Enclosure, Width
from fastwit.engine.witnesses.filtering import easier_forms
from fastwit.engine.witnesses.plan import WitnessCascade
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.exact.matrix import ExactMatrix, Products
from fastwit.exact.rationals import approximations, nearest_double, simplest_between
from fastwit.search.polishing import best_found, polished
from fastwit.search.sums import best_sum, best_sum_near
from fastwit.squares.levels import (
    LEAST_ROOM,
    SOLVERS_RESOLUTION,
    UNREFINED_ORDER,
    Equations,
    equations_at,
)

_NEAR = 1e-7  # of the largest part: a higher level of a Schmidt rank comes no nearer
_SHORT = 1000  # a denominator
_MOST_RETRIES = 4  # after a lower end was refuted by a better state


def enclose(
    cascade: WitnessCascade, x: ExactMatrix, width: Width, known: mpq | None = None
) -> Enclosure:
    """Encloses μ of X to this width, wherever a method can prove that.

    `known` is a lower end that is proved already. The cascade's effort limits the solver.
    """
    return cascade.plan.minimum.exact(cascade, x, width, known)


def _trial(x: ExactMatrix, reach: mpq, span: mpq, is_complete: bool) -> mpq:
    """Returns a short number, at most `span` below `reach`, to try as a lower end.

    It keeps half of that span as a margin for the proof. A complete method needs none; and where X
    and μ are short numbers, an exact proof on the boundary lets the two ends meet.
    """
    low, high = (reach - span) / x.scale, reach / x.scale
    nearest = simplest_between(low, high)
    if is_complete or (nearest.denominator <= _SHORT and not x.has_long_entries):
        return x.scale * nearest
    return x.scale * simplest_between(low, (low + high) / 2)


def of_two_factors(
    cascade: WitnessCascade, x: ExactMatrix, asked: Width, known: mpq | None
) -> Enclosure:
    """Encloses μ on the product vectors of two factors, with states polished to any precision."""
    if x.dims[0] < x.dims[1]:
        swapped = Cascade(Question(x.dims[::-1]), cascade.plan, cascade.options)
        found = of_two_factors(swapped, x.swap_factors(), asked, known)
        return found._replace(state=[found.state[0][::-1]])
    bits = 64 + int(1 / asked.floor).bit_length()
    state = best_found(x, bits)
    lower, bisect = -2 * x.order * x.scale if known is None else known, False
    quick = NO_SQUARES if cascade.plan.is_complete else cascade.options.effort.without_solver()
    while True:
        upper = x.local_value(state)
        if upper - lower <= (width := asked.around(upper, x)):
            return _shortened(x, lower, state, width)
        # Trying the upper end finishes at once. Alternating with bisection ensures an end.
        reach = upper - (upper - lower) / 3 if bisect else upper
        span = (upper - lower) / 3 if bisect else width
        t = _trial(x, reach, span, cascade.plan.is_complete)
        decision = cascade.decide_other(x.shifted(-t), quick)
        if decision.accepts:
            lower = t
        elif decision.violation:
            worse = decision.violation(x.shifted(-t))
            state = min(worse, polished(x, worse, bits, brief=True), key=x.local_value)
        else:
            lower = _by_solver(cascade, x, lower, t)
            if cascade.question.has_qubit:
                lower = _nearest_proved(cascade, x, lower, upper, span, NO_SQUARES, 256)
            return _shortened(x, lower, state, width)
        bisect = not bisect


def of_sums(cascade: WitnessCascade, x: ExactMatrix, asked: Width, known: mpq | None) -> Enclosure:
    """Encloses μ for several parties, or a Schmidt rank. The search is good to about 1e-14."""
    question = cascade.question
    upper, products = best_sum(x, question.terms, asked.floor * x.scale / 2**20)
    lower = -2 * x.order * x.scale if known is None else known
    for _ in range(_MOST_RETRIES):
        if upper - lower <= (width := asked.around(upper, x)):
            return Enclosure(lower, upper, products)
        t = _trial(x, upper, width, is_complete=False)
        decision = cascade.decide_other(x.shifted(-t), cascade.options.effort.without_solver())
        if decision.accepts:
            return Enclosure(t, upper, products)
        if not decision.violation:
            break
        upper, products = best_sum_near(x, decision.violation(x.shifted(-t)), question.terms)
    return Enclosure(_by_solver(cascade, x, lower, t), upper, products)


def _by_solver(cascade: WitnessCascade, x: ExactMatrix, lower: mpq, aim: mpq) -> mpq:
    """Returns a lower end as near to `aim` as eigenvalues, or else sums of squares, can prove."""
    question = cascade.question
    lower = max(lower, spectral_bound(x))
    if not question.has_rank:
        lower = max(lower, spectral_bound(x.partial_transpose()))
    is_as_near = x.order >= UNREFINED_ORDER and aim - lower < mpq(SOLVERS_RESOLUTION) * x.scale
    if is_as_near or question.admits_every_vector:
        return lower
    missing = _shortfall(cascade, x.shifted(-aim))
    lower, effort = lower if missing is None else max(lower, aim - missing), cascade.options.effort
    level, most = effort.levels.highest(question), effort.levels.budget(Equations.MINIMUM)
    if level and (missing is None or equations_at(x, question, level) > most):
        closest = x.scale * mpq(LEAST_ROOM)
        return _nearest_proved(cascade, x, lower, aim, closest, effort.without_solver(), 3)
    return lower


def _shortfall(cascade: WitnessCascade, x: ExactMatrix) -> mpq | None:
    """Returns a small s >= 0 for which a sum of squares proves X + sI block-positive, or None."""
    levels, question, found = cascade.options.effort.levels, cascade.question, []
    if not levels.highest(question):
        return None
    for y, stretch in easier_forms(x, question):
        highest, most = (
            levels.highest(question._replace(dims=y.dims)),
            levels.budget(Equations.MINIMUM),
        )
        if (missing := squares.shortfall(y, highest, most, question.k)) is not None:
            found.append(missing * stretch)
            if found[-1] < x.scale * USUAL_WIDTH.floor:
                break
    if min(found, default=x.scale) > mpq(_NEAR) * x.scale and (forms := levels.forms(x, question)):
        found += filter(None, [squares.pairing_shortfall(x, question.k, forms, _NEAR)])
    return min(found, default=None)


def _nearest_proved(
    cascade: WitnessCascade,
    x: ExactMatrix,
    lower: mpq,
    upper: mpq,
    failed: mpq,
    effort: Effort,
    enough: int,
) -> mpq:
    """Returns a better lower end, after a proof failed at the distance `failed` below `upper`.

    It bisects on the exponent of the distance from `upper`, until that is known to the ratio
    `enough`.
    """
    while (ratio := int((upper - lower) / failed)) > enough:
        gap = failed * 2 ** (ratio.bit_length() // 2)
        t = x.scale * simplest_between((upper - gap) / x.scale, (upper - gap / 2) / x.scale)
        if cascade.decide_other(x.shifted(-t), effort).accepts:
            lower = t
        else:
            failed = gap
    return lower


def _shortened(x: ExactMatrix, lower: mpq, state: Products, slack: mpq) -> Enclosure:
    """Returns the enclosure, with a simpler state if one is as low. The ends then often meet."""
    upper, (value, basis_state) = x.local_value(state), x.lowest_basis_state()
    if value <= upper:
        return Enclosure(lower, value, [basis_state])
    # Where phases do not matter the search leaves them random, so the moduli are tried too.
    moduli = [
        [(mpq(math.hypot(*map(nearest_double, z))), mpq(0)) for z in vector] for vector in state[0]
    ]
    nearby = islice(zip(*map(approximations, moduli), strict=False), 0 if x.order == 4 else 8)
    for v, w in chain(nearby, zip(*map(approximations, state[0]), strict=False)):
        if (value := x.local_value([[v, w]])) <= upper + slack / 2**20:
            return Enclosure(lower, value, [[v, w]])
    return Enclosure(lower, upper, state)


def spectral_bound(x: ExactMatrix) -> mpq:
    """Returns a proved lower bound on the lowest eigenvalue, and so on μ."""
    guess, slack = mpq(float(np.linalg.eigvalsh(x.rounded())[0])), mpq(1, 2**40)
    while True:
        t = x.scale * simplest_between(guess - 2 * slack, guess - slack)
        if is_positive(x.shifted(-t)):
            return t
        slack *= 16
