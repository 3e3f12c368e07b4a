"""The search that steers a volume's chains in high dimensions. It only guesses.

A chain refuses a move if the least expectation falls below a floor. Most moves are refused, and the
minimisers of the chain's present direction nearly always show it, so they are tried first.
"""

import math

import numpy as np

from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import WIDTH, Doubles, lane, splat
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import Complexes, zeroed
from fastwit_kernels.search.alternating import (
    get_state,
    improve,
    new_trial,
    set_matrix,
    set_state,
)
from fastwit_kernels.search.search import Search

_MEMORY_SWEEPS = 2


@routine
def _keep_lowest(values: Doubles, states: Complexes, gap: float, kept: Complexes) -> None:
    """Copies the lowest states. Those whose values are within `gap` have met, and count once."""
    for at in range(len(kept)):
        best = values.argmin()
        for term in range(kept.shape[1]):
            for component in range(kept.shape[2]):
                kept[at, term, component] = states[best, term, component]
        value = values[best]
        for other in range(len(values)):
            if values[other] <= value + gap:
                values[other] = math.inf


@kernel
def steer(plan: Search, memory: Complexes, data: Doubles, floors: Doubles, out: Doubles) -> None:
    """Writes the least value that the plan's search finds, or -∞ if any value is below the floor.

    `memory` holds, by [matrix, state, term, component], the lowest states of the last search that
    stayed above its floor. The counts of those states and of the starts are multiples of WIDTH.
    """
    n, (count, terms, components) = plan.places.shape[1], plan.starts.shape
    trial, packed = new_trial(plan.places, terms, components), zeroed(n * n)
    values, states, rows = np.empty(count), plan.starts.copy(), np.arange(len(data))
    finalists = plan.starts[: max(WIDTH, count // 5 // WIDTH * WIDTH)].copy()
    for row in range(len(data)):
        _, size, scaling = load(data, rows[row : row + 1], 0, n, 0.0, math.inf, packed)
        set_matrix(trial, packed)
        unit, least = lane(1.0 / scaling[0] / scaling[1], 0), math.inf
        # Three rounds: the memory; every start, briefly; and the lowest of those, to the end.
        for phase in range(3):
            source = memory[row] if phase == 0 else plan.starts if phase == 1 else finalists
            sweeps = plan.sweeps if phase == 2 else plan.sweeps // 4 if phase else _MEMORY_SWEEPS
            for first in range(0, len(source) if least > floors[row] else 0, WIDTH):
                for index in range(WIDTH):
                    set_state(trial, index, source[first + index])
                found = unit * improve(trial, size > 0.0, sweeps, floors[row] / unit, splat(0.0))
                for index in range(WIDTH):
                    values[first + index] = lane(found, index)
                    least = min(least, lane(found, index))
                    get_state(trial, index, states[first + index])
                if least <= floors[row]:
                    break
            if least <= floors[row]:
                least = -math.inf
            elif phase == 0:
                least = math.inf  # the value must not depend on the memory
            elif phase == 1:
                _keep_lowest(values, states, 0.0, finalists)
            else:
                _keep_lowest(values[: len(finalists)], states, 1e-4 * abs(least), memory[row])
        out[row] = least
