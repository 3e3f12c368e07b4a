"""Looks for a vector ψ = Σ_a ⊗_f v_af with a negative expectation, from several starts.

With one term that is a product vector, and with k terms of two factors it has Schmidt rank k or
less. A step moves one factor's vectors along their gradient, as far as is best. That is a guess;
`value_error` makes a proof of it. The verdict is about whichever vectors were searched.

Errors. Let there be F factors, from 2 to 7, and let S = Σ_a Π_f |v_af|, which is at least |ψ|.

- Y - X moves <ψ|X|ψ> by at most (3n + 4)UBS² (positivity.py).
- Forming ψ is off by (2√2(F - 1) + 2(k - 1))US in norm. As ‖Y‖ <= √2 nB, even with absolute
  entries, that moves it by (8(F - 1) + 4√2(k - 1))nUBS².
- A part of Yψ is a sum of 2n products, and so is the inner product: (2√2 + 2)nU·√2 nBS² more.

The sum is below 7n(n + 2F + k)UBS², and S² <= k Σ_a Π_f |v_af|² = N. Each |v_af|² is kept below
2^20 and N above 2^-20, so nothing overflows, and underflow is far below the margin.
"""

import math
from typing import NamedTuple

from fastwit_kernels import codes
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Lanes, Rows, any_lane, lane, select, splat
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import Complexes, zeroed
from fastwit_kernels.rounding import U
from fastwit_kernels.search.alternating import (
    Trial,
    evaluate,
    get_state,
    improve,
    new_trial,
    norm_of,
    set_matrix,
    set_state,
)
from fastwit_kernels.vectors import holds_in

SEARCH_ERROR = 7.5 * U


class Search(NamedTuple):
    places: Rows  # [f, i]: which component of a term's vectors is factor f's share of ψ_i
    starts: Complexes  # [start, term, component], with the factors' components in turn
    copies: int  # how many lanes each matrix takes, each with its own starts: 1 or WIDTH
    sweeps: int  # over all factors, at most
    enough: float  # a search stops at a value below it
    flat: float = 0.0  # as for `improve`. Above 0 it is for one row, and each start's end is kept


class Lowest(NamedTuple):
    """What was found for each of the rows, in their order.

    With `values`, every start is tried, nothing is proved, and `states` gets the lowest. With
    `states` alone, it gets the state that is proved negative. With neither, only the verdict is
    written.
    """

    values: Doubles  # estimates, which start at infinity
    states: Complexes


@routine
def value_error(trial: Trial, size: Lanes) -> Lanes:
    """Bounds the error of <ψ|X|ψ> as `evaluate` finds it. It is ∞ for vectors out of range."""
    factors, n = trial.places.shape
    sane, bound = size > 0.0, splat(0.0)
    for term in range(trial.terms):
        product = splat(1.0 * trial.terms)
        for f in range(factors):
            square = norm_of(trial, term, f)
            sane, product = sane & (square < 2.0**20), product * square
        bound = bound + product
    margin = SEARCH_ERROR * n * (n + 2 * factors + trial.terms) * size * bound
    return select(sane & (bound > 2.0**-20), margin, math.inf)


@kernel
def search(
    plan: Search,
    lowest: Lowest,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    n, (count, terms, components) = plan.places.shape[1], plan.starts.shape
    trial, packed = new_trial(plan.places, terms, components), zeroed(n * n)
    for first in range(0, len(rows), WIDTH // plan.copies):
        own = rows[first : first + WIDTH // plan.copies]  # a single row fills every lane
        code, size, scaling = load(data, own, 0, n, tol, asymmetry, packed)
        set_matrix(trial, packed)
        left, unit = code == codes.OPEN, 1.0 / scaling[0] / scaling[1]
        for index in range(len(own)):
            out[own[index]] = lane(code, index)
        for start in range(0, count, plan.copies):
            for index in range(WIDTH):
                set_state(trial, index, plan.starts[start + index % plan.copies])
            found = unit * improve(trial, left, plan.sweeps, plan.enough, splat(plan.flat))
            if len(lowest.values):
                for index in range(len(own) * plan.copies):
                    at = start + index if plan.flat else first + index // plan.copies
                    if lane(found, index) < lowest.values[at]:
                        lowest.values[at] = lane(found, index)
                        get_state(trial, index, lowest.states[at])
                continue
            proved = left & (evaluate(trial)[0] < -value_error(trial, size))
            for index in range(len(own) * plan.copies):
                if holds_in(proved, index):
                    out[own[index // plan.copies]] = codes.PROBE + codes.NOT_BLOCK_POSITIVE
                    if len(lowest.states):
                        get_state(trial, index, lowest.states[first + index // plan.copies])
            left = left & ~proved
            if not any_lane(left) or (plan.copies > 1 and any_lane(proved)):
                break
