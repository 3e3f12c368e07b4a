"""What a Metropolis chain steers by: μ, or a lowest eigenvalue, of traceless directions.

A move is accepted only if its value is above a floor that is drawn beforehand. Most moves are not,
and a cheap test shows that, so the full value is found only for the others. The test leaves a slack
for the error of that value, and so changes no step of any chain.
"""

import numpy as np

from fastwit.choices import Dims
from fastwit.engine.minimum.faces import Round, enclose_on_faces
from fastwit.engine.minimum.kernels import by_cells
from fastwit.inputs.sources import Rounded, as_rows
from fastwit.search.guessing import lowest_found, search_plan
from fastwit.studies.bases import Complexes, Doubles
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH

# All of these are part of what a seed means.
QUICK_WIDTH = 2.0**-20  # of μ's enclosure. It moves a volume by far less than any standard error
_STARTS, _SWEEPS = 16, 8  # of the search that steers where there is no qubit
_HALVINGS = 22  # for an eigenvalue there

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


def _local(directions: Complexes, dims: Dims, floors: Doubles) -> Doubles:
    """Returns μ. With no qubit it is a search's value, which is too high at times: see ends.py."""
    data, rows = as_rows(directions), np.arange(len(directions))
    glance = lowest_found(data, rows, search_plan(dims, range(3), 1, 4, -np.inf))[0]
    rows, found = rows[glance > floors - _SLACK], np.full(len(directions), -np.inf)
    if len(rows) and 2 in dims:
        found[rows] = _proved_with_a_qubit(directions[rows], dims)
    elif len(rows):
        plan = search_plan(dims, range(_STARTS), WIDTH, _SWEEPS, -np.inf)
        found[rows] = lowest_found(data, rows, plan)[0]
    return found


def steering(
    kind: str, directions: Complexes, dims: Dims, floors: Doubles | None = None
) -> Doubles:
    """Returns the value of each direction for a kind of set, or -∞ if it is below its floor."""
    from fastwit_kernels.any_order.spectrum import lowest_eigenvalue

    floors = np.full(len(directions), -np.inf) if floors is None else floors
    if kind == "block_positive":
        return _local(directions, dims, floors)
    last, out = dims[1] if kind == "ppt" else 1, np.empty(len(directions))
    halvings = _HALVINGS_WITH_A_QUBIT if 2 in dims else _HALVINGS
    lowest_eigenvalue(as_rows(directions), len(directions[0]), last, halvings, floors - _SLACK, out)
    return out
