"""How a sampler makes its matrices of random numbers, for those samplers that a kernel can follow.

A recipe leaves its last normal numbers undrawn. `matrices` draws them all at once, and `counted`
draws and decides two-qubit matrices a block at a time. Both get the same matrices.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from fastwit.batches.sources import Rounded
from fastwit.exact.matrix import Dims
from fastwit.studies.bases import Basis, Complexes, Doubles, ginibre, states_of, unpacking
from fastwit.studies.streams import normals
from fastwit_kernels.lanes import Rows

_NONE = np.empty((0, 0))


class Sums(NamedTuple):
    """The origin, plus a combination of the basis."""

    basis: Basis
    origin: Any
    coordinates: Doubles | None = None  # by default they are normal


class States(NamedTuple):
    """The states of Gaussian factors with `rank` columns, as in `states_of`."""

    dims: Dims
    rank: int
    transposed: bool
    turns: Complexes | None = None


Drawn: TypeAlias = Sums | States | Complexes  # what a sampler returns


def matrices(drawn: Drawn, rng: Generator, count: int) -> Complexes:
    """Returns the matrices of a sampler that was given this generator and this count."""
    if isinstance(drawn, Sums):
        basis, origin, own = drawn
        return basis.combine(normals(rng, count, basis.size) if own is None else own, origin)
    if isinstance(drawn, States):
        factors = ginibre(rng, count, math.prod(drawn.dims), drawn.rank)
        return states_of(factors, drawn.dims, drawn.transposed, drawn.turns)
    return drawn


def counted(
    drawn: Sums | States, rng: Generator, count: int, about: Rounded, of_states: bool
) -> Rows | None:
    """Counts the codes of two-qubit matrices, under the tolerances of `about`.

    Returns a row for each stage and a column for each verdict; or None if a matrix is in doubt.
    """
    from fastwit_kernels.sampling.counting import COUNTERS, Numbers

    own = _NONE
    recipe: tuple[Any, ...]
    if isinstance(drawn, Sums):
        width, own = drawn.basis.size, _NONE if drawn.coordinates is None else drawn.coordinates
        recipe = drawn.origin.astype(complex).ravel().view(float), *drawn.basis[2:]
    else:
        turns = _NONE if drawn.turns is None else drawn.turns.view(float).reshape(count, 32)
        width, recipe = 8 * drawn.rank, (turns, 4, *unpacking(drawn.dims, drawn.transposed))
    numbers = Numbers(count, width, rng.bit_generator.state["state"]["state"], own)
    kernel, totals = COUNTERS[isinstance(drawn, Sums), of_states], np.zeros(256, np.intp)
    is_settled = kernel(numbers, recipe, about.tol, about.asymmetry, totals)
    return totals.reshape(-1, 8) if is_settled else None
