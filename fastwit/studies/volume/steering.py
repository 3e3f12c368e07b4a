"""What a Metropolis chain steers by: μ, or a lowest eigenvalue, of traceless directions.

A move is accepted only if its value is above a floor that is drawn beforehand. Most moves are not,
and a cheap test shows that, so the full value is found only for the others. The test leaves a slack
for the error of that value, and so changes no step of any chain. Beyond 3 x 3 the test starts from
the chain's last minimisers; it may then also refuse a move into a blind spot of the search.
"""

import math
from typing import Any

import numpy as np

from fastwit.base.choices import Dims
from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, as_rows
from fastwit.engine.minimum.faces import Round, enclose_on_faces
from fastwit.engine.minimum.kernels import by_cells
from fastwit.search.guessing import lowest_found, search_plan
from fastwit.studies.bases import Complexes, Doubles
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH

# All of these are part of what a seed means.
QUICK_WIDTH = 2.0**-20  # of μ's enclosure. It moves a volume by far less than any standard error
# The starts and sweeps of the search, by sorted dims and k. A chain seeks out the search's blind
# spots, so each is as strong as it must be for the corrections at the ends to stay near 1.
SEARCHES = {
    ((3, 3), 1): (16, 8),
    ((3, 3), 2): (32, 16),
    ((2, 8), 1): (64, 28),
    ((3, 4), 1): (64, 12),
    ((4, 4), 1): (128, 16),
    ((2, 2, 2), 1): (64, 12),
}
STRONGER = 4  # times the starts and the sweeps, for a centre and at the ends of the chains
QUTRITS = Question((3, 3))
_REMEMBERED = 2 * WIDTH  # minimisers, for each chain
_HALVINGS = 22  # for an eigenvalue beside such a search

_HALVINGS_WITH_A_QUBIT = 40
_ROUND = Round(range(3), 4, 100, 61)
_SLACK = 2.0**-17  # for directions of norm 1


def as_chunk(matrices: Complexes) -> Rounded:
    return Rounded(as_rows(matrices), 0.0, 1.0, np.full(len(matrices), codes.OPEN, np.uint8), True)


def least_with_a_qubit(matrices: Complexes, dims: Dims, width: float = QUICK_WIDTH) -> Doubles:
    """Returns the upper end of an enclosure of μ, for d x 2."""
    return by_cells(dims, as_chunk(matrices), np.arange(len(matrices)), width)[1]


def _proved_with_a_qubit(matrices: Complexes, dims: Dims) -> Doubles:
    """As `least_with_a_qubit`, but by a split on the face where that is quicker."""
    rows, rounds = np.arange(len(matrices)), [_ROUND] * (max(dims) <= 5)
    lower, upper, _ = enclose_on_faces(
        dims, as_chunk(matrices), rows, (QUICK_WIDTH, -np.inf), rounds
    )
    if (left := lower == -np.inf).any():
        upper[left] = least_with_a_qubit(matrices[left], dims)
    return upper


def _after_a_glance(directions: Complexes, dims: Dims, floors: Doubles) -> Doubles:
    """Returns μ for d x 2, and the search's value for 3 x 3."""
    data, rows = as_rows(directions), np.arange(len(directions))
    glance = lowest_found(data, rows, search_plan(dims, range(3), 1, 4, -np.inf))[0]
    rows, found = rows[glance > floors - _SLACK], np.full(len(directions), -np.inf)
    if len(rows) and 2 in dims:
        found[rows] = _proved_with_a_qubit(directions[rows], dims)
    elif len(rows):
        found[rows] = lowest_found(data, rows, plan_of(QUTRITS))[0]
    return found


def has_long_chains(question: Question) -> bool:
    """Tells whether the question is beyond 7 x 2 and the product vectors of 3 x 3."""
    return (tuple(sorted(question.dims)), question.k) in SEARCHES and question != QUTRITS


def plan_of(question: Question, strength: int = 1) -> Any:
    """Returns the settings of the steering search, or of one with more starts and sweeps."""
    starts, sweeps = SEARCHES[tuple(sorted(question.dims)), question.k]
    starts, sweeps = strength * starts, strength * sweeps
    return search_plan(question.dims, range(starts), WIDTH, sweeps, -np.inf, question.k)


def lowest_vectors(matrices: Complexes, question: Question, strength: int = 1) -> Complexes:
    """Returns, for each matrix, the lowest unit vector that the search finds."""
    plan = plan_of(question, strength)
    states = lowest_found(as_rows(matrices), np.arange(len(matrices)), plan)[1]
    z = states[:, :, plan.places].prod(axis=2).sum(axis=1)
    return z / np.linalg.norm(z, axis=1, keepdims=True)


def _lowest_eigenvalues(directions: Complexes, dims: Dims, last: int, floors: Doubles) -> Doubles:
    from fastwit_kernels.sampling.spectrum import lowest_eigenvalue

    out, is_searched = np.empty(len(directions)), (tuple(sorted(dims)), 1) in SEARCHES
    halvings = _HALVINGS if is_searched else _HALVINGS_WITH_A_QUBIT
    lowest_eigenvalue(as_rows(directions), len(directions[0]), last, halvings, floors - _SLACK, out)
    return out


class Steering:
    """Gives the value of each chain's direction for a kind of set, or -∞ if it is below its floor.

    A search's value is too high at times: see ends.py.
    """

    def __init__(self, kind: str, question: Question, count: int) -> None:
        self._kind, self._question, self._plan = kind, question, None
        if kind == "block_positive" and has_long_chains(question):
            self._plan = plan_of(question)
            self._memory = np.tile(self._plan.starts[:_REMEMBERED], (count, 1, 1, 1))

    def __call__(self, directions: Complexes, floors: Doubles | None = None) -> Doubles:
        dims, count = self._question.dims, len(directions)
        floors = np.full(count, -np.inf) if floors is None else floors
        if self._plan:
            from fastwit_kernels.sampling.steering import steer

            steer(self._plan, self._memory, as_rows(directions), floors, out := np.empty(count))
            return out
        if self._kind == "block_positive":
            return _after_a_glance(directions, dims, floors)
        if self._kind == "positive":
            return _lowest_eigenvalues(directions, dims, 1, floors)
        found, n = _lowest_eigenvalues(directions, dims, dims[-1], floors), math.prod(dims)
        for d in dims[:-1] if len(dims) > 2 else ():  # each of the other factors is put last
            directions = directions.reshape(count, d, n // d, d, n // d).transpose(0, 2, 1, 4, 3)
            directions = directions.reshape(count, n, n)
            found = np.minimum(found, _lowest_eigenvalues(directions, dims, d, floors))
        return found
