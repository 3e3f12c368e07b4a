"""Hands semidefinite programs to QICS, an interior-point solver. Nothing it returns is trusted."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import qics
from scipy import sparse

from fastwit.base.blas import one_blas_thread
from fastwit.squares.program import Doubles, Matrix, Solution, Variable

_TOLERANCE = 1e-8  # refining.py goes on from there
_MAX_ITERATIONS = 60

# `_SerialPositive` replaces this private routine. Under another name it would be passed by.
_REPLACED = getattr(qics.cones.PosSemidefinite, "base_congr", lambda: None)
if list(inspect.signature(_REPLACED).parameters) != ["self", "A", "X", "X_rt2"]:
    raise RuntimeError("this QICS lacks a routine that fastwit replaces: pip install 'qics<1.2'")


class _SerialPositive(qics.cones.PosSemidefinite):
    """QICS's cone of positive matrices, without its use of Numba's threads.

    Those are unsafe inside other threads, and after a fork.
    """

    def __init__(self, order: int, iscomplex: bool, on_step: Callable[[], None] | None) -> None:
        super().__init__(order, iscomplex)
        self._on_step = on_step
        self._variable: Variable | None = None

    def base_congr(self, forward: Any, matrix: Matrix, root: Matrix) -> Doubles:
        """Returns tr(A_i matrix A_j matrix), for every two equations i and j."""
        if self._on_step:
            self._on_step()
        if self._variable is None:
            self._variable = Variable(self.n, complex if self.iscomplex else float, forward)
            stored = self._variable.forward
            self._folded = stored[:, ::2] + stored[:, 1::2] if self.iscomplex else stored
        total = np.zeros((forward.shape[0],) * 2)
        for equations, rows in self._variable.congruences(matrix):
            total[equations] = (self._folded @ rows.T).T
        total.flat[:: len(total) + 1] *= 1 + 2.0**-46  # or QICS factors it many times to find that
        return total


def _theirs(variables: Sequence[Variable], on_step: Callable[[], None]) -> list[Any]:
    """Returns QICS's cone for each variable. The first calls `on_step` at each of its steps."""
    return [
        _SerialPositive(c.order, c.dtype is complex, None if k else on_step)
        for k, c in enumerate(variables)
    ]


def _run(cost: Doubles, forward: Any, right: Doubles, **others: Any) -> Any:
    """Returns what QICS found, or None if its arithmetic broke down. Other faults are raised."""
    limits = {"max_iter": _MAX_ITERATIONS, "max_time": np.inf}
    try:
        with np.errstate(all="ignore"), one_blas_thread():
            model = qics.Model(cost[:, None], sparse.csr_matrix(forward), right[:, None], **others)
            return qics.Solver(
                model, tol_gap=_TOLERANCE, tol_feas=_TOLERANCE, verbose=0, **limits
            ).solve()
    except (np.linalg.LinAlgError, ArithmeticError):
        return None
    except ValueError as error:
        if "infs or NaNs" in str(error):  # how SciPy's factorisations report an overflow
            return None
        raise


def _matrices(found: Any, variables: Sequence[Variable], first: int) -> list[Matrix]:
    return [np.array(found[k][0]).reshape(c.order, c.order) for k, c in enumerate(variables, first)]


def _are_sane(*parts: Any) -> bool:
    return all(np.max(np.abs(part)) < 1e30 for part in parts)


def solve(
    variables: Sequence[Variable], target: Doubles, identity: Doubles, on_step: Callable[[], None]
) -> Solution | None:
    """Finds the largest t with Σ A(Q) + t·identity = target. Returns None if the solver fails."""
    # QICS is quickest with no free variable, so t is floor + s, for an s >= 0.
    floor = -1 - float(np.linalg.norm(target))
    forward = sparse.hstack([identity[:, None], *(variable.forward for variable in variables)])
    theirs = [qics.cones.NonNegOrthant(1), *_theirs(variables, on_step)]
    cost = -np.eye(1, forward.shape[1])[0]
    if not (found := _run(cost, forward, target - floor * identity, cones=theirs)):
        return None
    grams, slacks = (_matrices(found[side], variables, 1) for side in ("s_opt", "z_opt"))
    bound, dual = floor + found["s_opt"][0][0].item(), found["y_opt"].reshape(target.shape)
    return Solution(bound, grams, dual, slacks) if _are_sane(bound, dual, *grams, *slacks) else None


def solve_for_least(
    variables: Sequence[Variable],
    forward: Any,
    cost: Doubles,
    right: Doubles,
    on_step: Callable[[], None],
) -> tuple[Doubles, list[Matrix]] | None:
    """Minimises cost·x with forward·x = right. Returns the numbers and the matrices in x, or None.

    x lists some numbers >= 0, and then the stored doubles of a positive matrix for each variable.
    """
    count = len(cost) - sum(variable.forward.shape[1] for variable in variables)
    theirs = [qics.cones.NonNegOrthant(count), *_theirs(variables, on_step)]
    if not (found := _run(cost, forward, right, cones=theirs)):
        return None
    numbers, matrices = np.array(found["s_opt"][0]).ravel(), _matrices(found["s_opt"], variables, 1)
    return (numbers, matrices) if _are_sane(numbers, *matrices) else None


def _pull_backs(groups: Sequence[Sequence[Variable]]) -> Any:
    """Returns the map from a functional for each group to the matrices that must be positive."""
    return sparse.block_diag([sparse.vstack([c.forward.T for c in group]) for group in groups])


def solve_for_functional(
    groups: Sequence[Sequence[Variable]],
    cost: Doubles,
    equations: Any,
    right: Doubles,
    on_step: Callable[[], None],
) -> list[Matrix] | None:
    """Minimises cost·y, where y meets the equations, and returns each matrix Q of the dual side.

    y is a functional for each group of variables in turn, whose pull-backs must be positive.
    """
    variables = [variable for group in groups for variable in group]
    backward = sparse.csr_matrix(-_pull_backs(groups))
    zero = np.zeros((backward.shape[0], 1))
    found = _run(cost, equations, right, G=backward, h=zero, cones=_theirs(variables, on_step))
    grams = _matrices(found["z_opt"], variables, 0) if found else None
    return grams if grams and _are_sane(*grams) else None


def solve_for_nearest(
    groups: Sequence[Sequence[Variable]],
    readings: Any,
    values: Doubles,
    spreads: Doubles,
    on_step: Callable[[], None],
) -> tuple[Doubles, Doubles, list[Matrix]] | None:
    """Minimises the length of u, where readings·y + spreads·u = values, entry by entry.

    y is as in `solve_for_functional`. Returns y, each equation's multiplier, and each matrix Q of
    the dual side; or None if the solver fails.
    """
    variables, count = [variable for group in groups for variable in group], len(values)
    # The unknowns are y, a bound on the length of u, and u.
    forward = sparse.hstack([readings, np.zeros((count, 1)), sparse.diags_array(spreads)])
    backward = sparse.csr_matrix(-sparse.block_diag([_pull_backs(groups), np.eye(count + 1)]))
    cost, zero = np.eye(1, forward.shape[1], readings.shape[1])[0], np.zeros((backward.shape[0], 1))
    theirs = [*_theirs(variables, on_step), qics.cones.SecondOrder(count)]
    if not (found := _run(cost, forward, values, G=backward, h=zero, cones=theirs)):
        return None
    y, multipliers = found["x_opt"].ravel()[: readings.shape[1]], found["y_opt"].ravel()
    grams = _matrices(found["z_opt"], variables, 0)
    return (y, multipliers, grams) if _are_sane(y, multipliers, *grams) else None
