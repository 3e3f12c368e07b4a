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
from fastwit.engine.minimum.every_face import on_every_face
from fastwit.engine.minimum.faces import enclose_on_faces, rounds_for
from fastwit.engine.minimum.kernels import by_cells
from fastwit.engine.plan import Setting
from fastwit.engine.witnesses.descents import face_ladder
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.search.guessing import lowest_found
from fastwit.studies.bases import Complexes, Doubles
from fastwit.studies.volume.bodies import Body
from fastwit.studies.volume.steering import QUTRITS, STRONGER, plan_of

_NEAR = 1e-6  # of the largest entry: it moves a volume by less than 1e-3


def _for_a_rank(x: ExactMatrix, upper: float, question: Question, effort: Effort) -> float:
    """Returns the lower end on μ that the levels of a Schmidt rank prove."""
    if not (forms := effort.levels.forms(x, question)):
        return _by_solver(x, upper, 1, question.k)
    aim = mpq(upper * (1 + _NEAR))
    missing = squares.pairing_shortfall(x.shifted(-aim), question.k, forms, _NEAR)
    return nearest_double(spectral_bound(x) if missing is None else aim - missing)


def _by_solver(x: ExactMatrix, upper: float, level: int, k: int = 1) -> float:
    """Returns the lower end on μ that one level proves, up to just below `upper`."""
    pulse()
    aim = mpq(upper * (1 + _NEAR))
    missing = squares.shortfall_at(x.shifted(-aim), level, k) if level else None
    return nearest_double(spectral_bound(x) if missing is None else aim - missing)


def bounds_on(
    directions: Complexes, question: Question, effort: Effort, wants_split: bool = True
) -> Doubles:
    """Returns three rows of bounds on μ, for traceless directions. The reach is as -1/μ.

    They are the value of a state; the best lower end; and the highest t, up to that value, for
    which X - tI is proved decomposable. Only what the kernels leave goes to the solver, and for the
    third row only if it is wanted.
    """
    dims, rows = question.dims, np.arange(len(directions))
    batch, levels = read_asked(directions, dims), effort.levels.highest(question)
    chunk, setting = batch.rounded(0, len(rows), mpq(0)), Setting(Question(dims), effort)

    def exact(row: int) -> ExactMatrix:
        return batch.given(row).hermitian_part()

    def by_solver(row: int, upper: float, level: int) -> float:
        return _by_solver(exact(row), upper, level)

    values, states = np.full(len(rows), np.inf), None
    if question != QUTRITS:  # there the rounds below search far enough
        values, states = lowest_found(chunk.data, rows, plan_of(question, STRONGER))
    known, aim = None if question.has_rank else states, (_NEAR, -np.inf)
    found = Ends(*enclose_on_faces(dims, chunk, rows, aim, rounds_for(dims), known=known))
    if not levels:
        upper = np.minimum(found.upper, values)
        spectral = np.minimum([by_solver(row, 0.0, 0) for row in rows.tolist()], upper)
        return np.array([upper, spectral, spectral])
    level_1, *higher = face_ladder(setting)
    on_every_face(setting, chunk, found, _NEAR, [level_1])
    split, lower = found.lower.copy(), found.lower
    if question.has_rank:
        lower = np.array(
            [_for_a_rank(exact(row), values[row], question, effort) for row in rows.tolist()]
        )
    elif question.has_qubit:
        lower = by_cells(dims, chunk, rows, _NEAR)[0]
    else:
        on_every_face(setting, chunk, found, _NEAR, higher)
    upper, is_open = np.minimum(found.upper, values), lower == -np.inf
    for row in ((split == -np.inf) & (is_open | wants_split)).nonzero()[0].tolist():
        split[row] = by_solver(row, found.upper[row], 1)
    for row in is_open.nonzero()[0].tolist() if levels > 1 else ():
        lower[row] = by_solver(row, upper[row], levels)
    split = np.minimum(split, upper)
    return np.array([upper, lower if question.has_rank else np.maximum(lower, split), split])


def reaches(body: Body, directions: Complexes, effort: Effort) -> Doubles:
    """Returns the three rows of `bounds_on`, as distances from the centre of the body.

    From a centre C that is no multiple of I, a search gives the first distance ρ. μ is concave, so
    if it is at least c > 0 at C, and at least -s at C + ρU, then the set reaches ρc/(c + s). The
    decomposable set need not hold C, and its row is left at zero.
    """
    if body.level is not None:
        return -body.level / bounds_on(directions, body.question, effort)
    assert body.centre is not None
    radii, order = body.radii_by_search(directions, STRONGER), len(body.centre)
    points = body.centre + np.append(0, radii)[:, None, None] * directions[np.r_[0, : len(radii)]]
    mean = np.trace(body.centre).real / order
    lower = mean + bounds_on(points - mean * np.eye(order), body.question, effort, False)[1]
    depth, shortfalls = max(lower[0], 0.0), -lower[1:].clip(max=-1e-300)
    return np.array([radii, radii * depth / (depth + shortfalls), 0 * radii])
