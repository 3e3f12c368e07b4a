"""Two programs about the slack of X: the largest tr P with P positive and X - P block-positive.

The first guesses such a P. The second guesses weights for an upper bound.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse

from fastwit.base.question import Question
from fastwit.base.waiting import pulse
from fastwit.exact.matrix import ExactMatrix
from fastwit.squares.extensions import Side, sides_at, stored
from fastwit.squares.program import Doubles, Matrix, Variable, adjoint
from fastwit.squares.proving import reporter
from fastwit.squares.solver import solve_for_least

# An X on the boundary leaves the solver no room. So it may add s·I, at this price for each unit.
_PRICE = 1e4
_MOST_ADDED = 1e-6  # with a larger s, the level does not prove X itself


def guess_subtraction(sides: Sequence[Side], x: Matrix, free: Matrix) -> Matrix | None:
    """Returns the positive P of the largest trace for which the level proves X - P, or None.

    The range of P lies in the span of the orthonormal columns `free`.
    """
    dtype, rank = sides[0].program.dtype, free.shape[1]
    if rank == len(x):
        free = np.eye(rank)
    elif dtype is float:  # their span then has a real basis
        free = np.linalg.eigh((free @ adjoint(free)).real)[1][:, -rank:]
    whole = sparse.vstack([side.marginal().T for side in sides])
    lift = sparse.csr_array(np.kron(free, free.conj()))  # from the small matrix to P
    if dtype is complex:
        lift = sparse.kron(lift.real, np.eye(2)) + sparse.kron(lift.imag, [[0, -1], [1, 0]])
    coefficients = whole @ lift
    own = [sparse.hstack([c.forward for c in side.program.variables]) for side in sides]
    identity = np.concatenate([side.program.identity for side in sides])
    forward = sparse.hstack([-identity[:, None] / _PRICE, coefficients, sparse.block_diag(own)])
    variables = [Variable(rank, dtype, coefficients)]
    variables += [variable for side in sides for variable in side.program.variables]
    cost = np.concatenate([[1.0], -stored(np.eye(rank), dtype)])
    cost = np.pad(cost, (0, forward.shape[1] - len(cost)))
    report = reporter(sides[0].program)
    found = solve_for_least(variables, forward, cost, whole @ stored(x, dtype), report)
    if not found or found[0][0] > _PRICE * _MOST_ADDED:
        return None
    return free @ found[1][0] @ adjoint(free)


def subtractions(
    x: ExactMatrix, question: Question, levels: Iterable[int], free: Matrix
) -> Iterator[tuple[Matrix, Matrix]]:
    """Yields each level's guess at P, over the largest part of X, as `guess_subtraction` finds it.

    Beside it come the real and the imaginary parts that the symmetries of X allow to be non-zero.
    """
    for level in levels:
        sides = sides_at(x, question, level)
        if (p := guess_subtraction(sides, x.rounded(), free)) is not None:
            kept = np.diff(sides[0].marginal().indptr).reshape(x.order, x.order, -1) > 0
            yield p, np.moveaxis(np.pad(kept, [(0, 0), (0, 0), (0, 2 - kept.shape[2])]), 2, 0)


def cover(vectors: Matrix, values: Doubles) -> Doubles | None:
    """Returns the weights c >= 0 with Σ c zz† >= I and the least Σ c·value, or None."""
    n = vectors.shape[1]
    rows, columns = np.triu_indices(n)
    # An equation for the real part of each entry of the upper triangle, and for the imaginary part.
    above, mirrored = 2 * (rows * n + columns), 2 * (columns * n + rows)
    one, beside = sparse.eye_array(2 * n * n, format="csr"), rows < columns
    entries = sparse.vstack(
        [one[above] + one[mirrored], (one[above + 1] - one[mirrored + 1])[beside]]
    )
    outer = np.array([stored(np.outer(z, z.conj()), complex) for z in vectors])
    excess = Variable(n, complex, -entries)
    forward = sparse.hstack([entries @ outer.T, excess.forward])
    cost, right = np.pad(values, (0, 2 * n * n)), entries @ stored(np.eye(n), complex)
    found = solve_for_least([excess], forward, cost, right, pulse)
    return found[0] if found else None
