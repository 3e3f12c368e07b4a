"""Proved bounds at the end of a chain that a search has steered.

The chain's weight estimates the volume of a star-shaped set with the search's reach ρ'. Times
(ρ/ρ')ⁿ at the chain's last direction, it estimates the volume of any set with reach ρ, without
bias.
"""

import numpy as np
from gmpy2 import mpq

from fastwit import squares
from fastwit.base.question import Question
from fastwit.base.waiting import pulse
from fastwit.batches.batch import read_asked
from fastwit.engine.effort import Effort
from fastwit.engine.minimum.enclosing import spectral_bound
from fastwit.engine.minimum.ends import Ends
from fastwit.engine.minimum.faces import enclose_on_faces, rounds_for
from fastwit.engine.minimum.kernels import above_level_1, by_cells
from fastwit.engine.plan import Setting
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.search.guessing import lowest_found
from fastwit.studies.bases import Complexes, Doubles
from fastwit.studies.volume.steering import QUTRITS, plan_of

_NEAR = 1e-6  # of the largest entry: it moves a volume by less than 1e-3
_STRONGER = 4  # times the starts and the sweeps of the steering search


def _by_solver(x: ExactMatrix, upper: float, level: int, k: int = 1) -> float:
    """Returns the lower end on μ that one level proves, up to just below `upper`."""
    pulse()
    aim = mpq(upper * (1 + _NEAR))
    missing = squares.shortfall_at(x.shifted(-aim), level, k) if level else None
    return nearest_double(spectral_bound(x) if missing is None else aim - missing)


def bounds_on(directions: Complexes, question: Question, effort: Effort) -> Doubles:
    """Returns three rows of bounds on μ, for traceless directions. The reach is as -1/μ.

    They are the value of a state; the best lower end; and the highest t, up to that value, for
    which X - tI is proved decomposable. Only what the kernels leave goes to the solver.
    """
    dims, rows = question.dims, np.arange(len(directions))
    batch, levels = read_asked(directions, dims), effort.levels.highest(question)
    chunk = batch.rounded(0, len(rows), mpq(0))
    exact = [batch.given(row).hermitian_part() for row in rows.tolist()]
    values, states = np.full(len(rows), np.inf), None
    if question != QUTRITS:  # there the rounds below search far enough
        values, states = lowest_found(chunk.data, rows, plan_of(question, _STRONGER))
    known = None if question.has_rank else states
    found = Ends(
        *enclose_on_faces(dims, chunk, rows, (_NEAR, -np.inf), rounds_for(dims), known=known)
    )
    upper, split = np.minimum(found.upper, values), found.lower.copy()
    for row in (split == -np.inf).nonzero()[0] if levels else rows:
        split[row] = _by_solver(exact[row], found.upper[row], min(levels, 1))
    split = np.minimum(split, upper)
    if not levels:
        return np.array([upper, split, split])
    if question.has_rank:
        lower = np.array(
            [_by_solver(*each, 1, question.k) for each in zip(exact, upper, strict=True)]
        )
        return np.array([upper, lower, split])
    if question.has_qubit:
        lower = by_cells(dims, chunk, rows, _NEAR)[0]
    else:
        lower = above_level_1(Setting(question, effort), chunk, found, _NEAR).lower
    for row in (lower == -np.inf).nonzero()[0] if levels > 1 else ():
        lower[row] = _by_solver(exact[row], upper[row], levels)
    return np.array([upper, np.maximum(lower, split), split])
