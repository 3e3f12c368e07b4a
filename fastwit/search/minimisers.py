"""Guesses every product state in which a matrix has its least expectation.

A symmetry of the matrix carries one minimiser to others: to a few, or to a whole torus of them. No
group has to be known. Random starts are followed to their ends, until the lowest ends repeat.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.base.waiting import pulse
from fastwit.batches.sources import as_rows
from fastwit.search.fitting import Complexes, Doubles
from fastwit.search.guessing import SWEEPS, search_plan
from fastwit.search.zeros import minima_near
from fastwit_kernels.lanes import WIDTH

_ONLY_ROW = np.zeros(1, np.intp)
_FIRST_STARTS, _MOST_STARTS = 32, 512
_WORK = 1 << 27  # in products of entries, for one call of the kernel
# For a matrix whose largest part is about 1: the squared gradient at which a first search stops,
# and how near to the lowest value its end must be to be polished.
_ROUGH, _WORTH_POLISHING = 2.0**-24, 2.0**-14
_NARROWEST, _WIDEST = 2.0**-38, 2.0**-20  # a room beyond these changes nothing
_SAME = 1 - 1e-9  # an overlap from which two states count as one


class Minimisers(NamedTuple):
    """The lowest product states that a search has found."""

    states: Complexes  # a row for each, with its unit vectors side by side; the lowest first
    value: float
    gap: float  # to the next higher local minimum, or ∞


def _plan(dims: Dims, starts: range = range(WIDTH)) -> Any:
    return search_plan(dims, starts, WIDTH, SWEEPS, -math.inf)


def _followed(
    y: Complexes, dims: Dims, starts: Complexes, flat: float, sweeps: int = SWEEPS
) -> tuple[Doubles, Complexes]:
    """Returns the value and the state in which the search from each start ends."""
    from fastwit_kernels.search.search import Lowest, search

    pulse()
    padded = starts[np.arange(-(-len(starts) // WIDTH) * WIDTH) % len(starts)]
    sweeps = min(sweeps, 8 + _WORK // (len(dims) * y.size * len(padded) // WIDTH))
    ends = Lowest(np.full(len(padded), np.inf), padded.copy())
    arguments = as_rows(y[None]), _ONLY_ROW, 0.0, math.inf, np.empty(1, np.uint8)
    search(_plan(dims)._replace(starts=padded, sweeps=sweeps, flat=flat), ends, *arguments)
    return ends.values[: len(starts)], ends.states[: len(starts)]


def _polished(
    y: Complexes, dims: Dims, starts: Complexes, room: float
) -> tuple[Doubles, Complexes]:
    """Follows states until they stop moving. Near a flat minimum that takes Newton's steps."""
    values, ends = _followed(y, dims, starts, flat := (room / 64) ** 2)
    moves = abs(_followed(y, dims, ends, flat, 1)[1] - ends).max(axis=(1, 2))
    if (is_moving := moves > room / 8).any():
        values[is_moving], ends[is_moving] = minima_near(y, dims, ends[is_moving])
    return values, ends


def _are_new(states: Complexes, dims: Dims) -> NDArray[np.bool_]:
    """Tells which states differ from all before them, by more than a phase."""
    z = states[:, _plan(dims).places].prod(axis=1)
    return (abs(z @ z.conj().T) > _SAME).argmax(axis=1) == np.arange(len(z))


def minimisers(y: Complexes, dims: Dims, room: float, known: Complexes | None = None) -> Minimisers:
    """Searches a Hermitian matrix whose largest part is about 1. `known` is one more start.

    The states are good enough for a proof that has so much `room` below their value.
    """
    room = min(max(room, _NARROWEST), _WIDEST)
    values, states = np.zeros(0), np.zeros((0, 1, sum(dims)), complex)
    numbers = range(_FIRST_STARTS)
    while True:
        starts = _plan(dims, numbers).starts
        if known is not None and not numbers.start:
            starts = np.concatenate([known[None, None], starts[1:]])
        rough, ends = _followed(y, dims, starts, _ROUGH)
        if (
            is_low := rough < min(rough.min(), values.min(initial=np.inf)) + _WORTH_POLISHING
        ).any():
            rough[is_low], ends[is_low] = _polished(y, dims, ends[is_low], room)
        values, states = np.concatenate([values, rough]), np.concatenate([states, ends])
        order = values.argsort()
        lowest = states[order[: (hits := int((values <= values.min() + room / 8).sum()))], 0]
        count = len(distinct := lowest[_are_new(lowest, dims)])
        # So many hits would most likely have shown one more minimiser. So many minimisers of a
        # continuum span all that it does.
        is_enough = hits >= (count + 1) * (math.log(count + 1) + 4) or count >= 4 * len(y)
        if is_enough or numbers.stop >= _MOST_STARTS:
            gap = values[order[hits]] - values.min() if hits < len(values) else math.inf
            return Minimisers(distinct, float(values.min()), float(gap))
        numbers = range(numbers.stop, 2 * numbers.stop)
