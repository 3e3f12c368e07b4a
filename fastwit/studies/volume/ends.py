"""Proved bounds at the end of a chain that a search has steered.

The chain's weight estimates the volume of a star-shaped set with the search's reach ρ'. Times
(ρ/ρ')ⁿ at the chain's last direction, it estimates the volume of any set with reach ρ, without
bias.
"""

import numpy as np
from gmpy2 import mpq

from fastwit import squares
from fastwit.choices import Dims
from fastwit.engine.minimum.enclosing import spectral_bound
from fastwit.engine.minimum.faces import enclose_on_faces, rounds_for
from fastwit.inputs.batch import read_batch, read_single
from fastwit.studies.bases import Complexes, Doubles

_NEAR = 1e-6  # of μ: it moves a volume by less than 1e-4


def _by_solver(direction: Complexes, dims: Dims, levels: int, aim: mpq) -> tuple[float, float]:
    """Returns the lower ends on μ that the highest level and level 1 prove, up to `aim`."""
    x, lowers = read_single(direction, dims).only.hermitian_part(), []
    for level in range(1, levels + 1):
        if aim not in lowers:
            missing = squares.shortfall_at(x.shifted(-aim), level)
            lowers.append(spectral_bound(x) if missing is None else aim - missing)
    lowers = lowers or [spectral_bound(x)]
    return float(max(lowers)), float(lowers[0])


def bounds_on(directions: Complexes, dims: Dims, levels: int) -> Doubles:
    """Returns three rows of bounds on μ, for traceless directions. The reach is as -1/μ.

    They are the value of a state, the best lower end, and the lower end that level 1 proves. The
    kernel's split is of level 1, and only what it leaves goes to the solver.
    """
    count = len(directions)
    chunk = read_batch(directions, dims).rounded(0, count, mpq(0))
    lower, upper, _ = enclose_on_faces(
        dims, chunk, np.arange(count), (_NEAR, -np.inf), rounds_for(dims)
    )
    bounds = np.array([upper, lower, lower])
    for at in (lower == -np.inf).nonzero()[0] if levels else range(count):
        bounds[1:, at] = _by_solver(directions[at], dims, levels, mpq(upper[at] * (1 + _NEAR)))
    return bounds
