"""Runs the kernel that encloses μ on the face of its minimiser, in rounds of growing effort.

A search finds the product state z with the least expectation u, which is the upper end. The "face"
is the set of block-positive matrices that vanish on z, as X - uI does. A descent looks there for a
split, which proves a lower end. fastwit_kernels/splits/face.py has the steps.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.base.question import Question, View
from fastwit.base.waiting import count_by
from fastwit.batches.sources import Rounded
from fastwit.engine.slicing import WORK_IN_A_CALL, slices
from fastwit.engine.split_maps import first_row_mends, split_maps, step_work
from fastwit.search.fitting import places_of
from fastwit.search.guessing import STARTS, SWEEPS, lowest_found, search_plan
from fastwit_kernels.lanes import WIDTH, Doubles, Rows

_NOTHING_KEPT = np.empty((0, 0))


class Round(NamedTuple):
    """The effort of one search and then one descent.

    A descent fails if the search missed the minimum, so each round searches further.
    """

    starts: range  # which of the search's fixed starting states are used
    sweeps: int  # of the search, from each start
    polishing: int  # sweeps, for the best state
    steps: int  # of the descent


@cache
def rounds_for(dims: Dims) -> tuple[Round, ...]:
    """Returns three rounds. The first settles about four in five random (GUE) matrices."""
    n = math.prod(dims)
    last = Round(range(STARTS), SWEEPS, 2000, 1500)
    if n <= 6:  # each count of steps ends on one of the kernel's tests
        return Round(range(3), 3, 60, 21), Round(range(8, 16), 8, 400, 253), last
    first = Round(range(min(n // 2, 16)), 4, 8 * n, n // 2 * 8 + 5)
    return first, Round(range(16, 40), 8, 400, 253), last


class Found(NamedTuple):
    """The ends of μ for each matrix of a chunk, and the state that attains the upper one."""

    lower: Doubles  # -∞ where none is proved
    upper: Doubles
    states: NDArray[np.complex128]  # [matrix, 1, component], with the factors' vectors in turn


@cache
def _face(dims: Dims, effort: Round) -> Any:
    """Returns the kernel's settings, found by trial; or None if the order is too large."""
    from fastwit_kernels.splits.descent import Descent
    from fastwit_kernels.splits.face import Face
    from fastwit_kernels.splits.remainder import Maps

    n, terms = math.prod(dims), 2 ** (len(dims) - 1)
    if (steps := min(effort.steps, WORK_IN_A_CALL // step_work(n, terms))) < 16:
        return None
    start = np.tile(np.eye(n, dtype=complex), (terms, 1, 1)) / terms**0.5
    start[:, 0, 0] = 0
    descent = Descent(start, np.full(terms, 0.45), (0.5, 0.97), 0.16, False, steps, 1, 4.0)
    places, maps = places_of([View(Question(dims))])[0], Maps(*split_maps(dims))
    polishing = min(effort.polishing, WORK_IN_A_CALL // (len(dims) * n * n))
    return Face(places, maps, Maps(*first_row_mends(dims)), descent, polishing)


@cache
def _search(dims: Dims, effort: Round) -> tuple[Any, int]:
    """Returns the settings of a round's search, and the round's most work for a row."""
    n, face = math.prod(dims), _face(dims, effort)
    sweep = len(dims) * n * n * len(effort.starts)
    sweeps = min(effort.sweeps, WORK_IN_A_CALL // sweep)
    copies = 1 if len(effort.starts) % WIDTH else WIDTH
    plan = search_plan(dims, effort.starts, copies, sweeps, -math.inf)
    return plan, sweep * sweeps + face.descent.steps * step_work(n, len(face.maps.ends))


def enclose_on_faces(
    dims: Dims,
    chunk: Rounded,
    rows: Rows,
    aim: tuple[float, float],
    rounds: Sequence[Round],
    kept: Doubles | None = None,
    known: NDArray[np.complex128] | None = None,
) -> Found:
    """Encloses μ of these rows of a chunk, on the fully product vectors.

    `aim` is a width and a floor. The lower end to be proved is that width below the upper end, as a
    share of the matrix's largest part, but not below the floor. `kept`, for a single matrix,
    receives the matrices Q of its split. `known` has a state for each matrix, from a stronger
    search than those of the rounds, which it replaces.
    """
    from fastwit_kernels.splits.face import Aim, enclose_on_face

    count, kept = len(chunk.data), _NOTHING_KEPT if kept is None else kept
    ends, states = np.empty((2, count)), np.ones((count, 1, sum(dims)), complex)
    lower, upper = ends[0], ends[1]
    lower[:], upper[:] = -np.inf, np.inf
    count_by(lambda: (lower > -np.inf).sum())  # so later proofs should write into this array too
    for done, effort in enumerate(rounds):
        if not len(rows) or not (face := _face(dims, effort)):
            break
        plan, work = _search(dims, effort)
        for own in slices(rows, work):
            if known is not None:
                best = known[own]
            else:
                values, best = lowest_found(chunk.data, own, plan, chunk.tol)
                if done:
                    best = np.where((values < upper[own])[:, None, None], best, states[own])
            arguments = chunk.data, own, chunk.tol, chunk.asymmetry
            enclose_on_face(face, Aim(*aim), best, kept, *arguments, ends)
            states[own] = best
        rows = rows[lower[rows] == -np.inf]
    return Found(lower, upper, states)
