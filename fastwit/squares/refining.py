"""Follows the solver's path further than the solver can: from about 1e-9 to 1e-14.

An optimal witness that is given in doubles has only the margin of its tolerance, 2^-40. The solver
stops far short of that. Its normal equations square a condition number that is already 1/gap, where
the gap is the distance between its two bounds on the margin t. This module takes the same
predictor-corrector steps (Mehrotra's, in Nesterov and Todd's scaling), but solves them by QR.

Each variable keeps an L and a diagonal Λ with Q = LΛL† and L†ZL = Λ, so that small eigenvalues of Q
and of the dual slack Z keep their digits. Steps are taken in that frame.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from fastwit.base.blas import one_blas_thread
from fastwit.squares.program import Doubles, Matrix, Program, Solution, adjoint, folded, unfolded

_MAX_STEPS, _CORRECTIONS = 24, 3
_MAX_FLOPS = 6e10  # of one QR, which Ctrl-C must wait for
_LEAST_GAP = 1e-14


class _Frame(NamedTuple):
    """One variable's Q and Z, kept as L (`basis`) and the diagonal of Λ (`values`)."""

    basis: Matrix
    values: Doubles

    @classmethod
    def of(cls, q: Matrix, z: Matrix) -> "_Frame":
        """Returns the frame of two positive definite matrices Q and Z."""
        root_q, root_z = np.linalg.cholesky(q), np.linalg.cholesky(z)
        _, values, right = np.linalg.svd(adjoint(root_z) @ root_q)
        return cls(root_q @ adjoint(right) / np.sqrt(values), values)

    def moved(self, change_q: Matrix, change_z: Matrix) -> "_Frame":
        """Returns the frame after changes of Q and Z, which are given in this frame."""
        inner = _Frame.of(np.diag(self.values) + change_q, np.diag(self.values) + change_z)
        return _Frame(self.basis @ inner.basis, inner.values)

    def gram(self) -> Matrix:
        """Returns Q."""
        return self.basis * self.values @ adjoint(self.basis)

    def reach(self, change: Matrix) -> float:
        """Returns the largest share of a change, at most 1, that keeps Λ positive."""
        relative = change / np.sqrt(np.outer(self.values, self.values))
        return 1 / max(1.0, -np.linalg.eigvalsh(relative)[0])


class _Step(NamedTuple):
    grams: list[Matrix]
    slacks: list[Matrix]
    dual: Doubles


class _Newton:
    """The conditions for an optimum, linearised at one point and factored by QR.

    Equation 0 only fixes the margin t, so it is used to eliminate t and then left out.
    """

    def __init__(self, program: Program, frames: list[_Frame], dual: Doubles) -> None:
        self.program, self.ends = program, np.cumsum([c.order**2 for c in program.variables])
        pairs = list(zip(program.variables, frames, strict=True))
        scaled = np.zeros((len(dual), self.ends[-1]))
        for (variable, frame), end in zip(pairs, self.ends, strict=True):
            for equations, rows in variable.congruences(frame.basis):
                scaled[equations, end - variable.order**2 : end] = rows
        self.traced = program.identity[1:].nonzero()[0]  # the other equations in which t stands
        scaled[1 + self.traced] -= scaled[0]
        self.factored, self.reflectors, _ = lapack.dgeqrt(
            min(96, len(dual) - 1), scaled[1:].T, overwrite_a=True
        )
        self.triangle = np.asfortranarray(self.factored[: len(dual) - 1])
        left = program.target - program.apply([frame.gram() for frame in frames])
        self.primal = self._solve((left - left[0] * program.identity)[1:], "T")
        self.dual = np.concatenate(
            [
                folded(adjoint(f.basis) @ variable.pull_back(dual) @ f.basis - np.diag(f.values))
                for variable, f in pairs
            ]
        )

    def _solve(self, right: Doubles, transposed: str) -> Doubles:
        return solve_triangular(self.triangle, right, transposed, check_finite=False)

    def _rotate(self, values: Doubles, transposed: str) -> Doubles:
        found = lapack.dgemqrt(self.factored, self.reflectors, values[:, None], trans=transposed)
        return found[0].ravel()

    def step(self, sums: list[Matrix]) -> _Step:
        """Returns changes of Q and Z that add up to `sums`, and that cancel both residuals."""
        total, count = np.concatenate(list(map(folded, sums))), len(self.primal)
        rotated = self._rotate(total - self.dual, "T")
        dual = self._solve(rotated[:count] - self.primal, "N")
        rotated[:count] = self.primal
        change = self._rotate(rotated, "N")
        grams, slacks = (
            [unfolded(part, self.program.dtype) for part in np.split(values, self.ends[:-1])]
            for values in (change, total - change)
        )
        return _Step(grams, slacks, np.concatenate([[-dual[self.traced].sum()], dual]))


def _reaches(frames: list[_Frame], step: _Step) -> list[float]:
    """Returns the shares of a step that keep every Q, and every Z, positive."""
    return [min(map(_Frame.reach, frames, changes)) for changes in step[:2]]


def _corrected(newton: _Newton, frames: list[_Frame]) -> _Step:
    """Returns a predictor step, corrected for as long as that lets more of it be taken.

    A correction costs little beside the QR factorisation, which it reuses.
    """
    step = newton.step([-np.diag(frame.values) for frame in frames])
    mean = np.mean(np.concatenate([frame.values for frame in frames]) ** 2)
    aim, best = mean * (1 - min(_reaches(frames, step))) ** 2, 0.0
    for _ in range(_CORRECTIONS):
        sums = []
        for (_, values), q, z in zip(frames, step.grams, step.slacks, strict=True):
            product = np.diag(aim - values**2) - (q @ z + z @ q) / 2
            sums.append(2 * product / np.add.outer(values, values))
        if (reach := min(_reaches(frames, trial := newton.step(sums)))) <= best:
            break
        step, best = trial, reach
    return step


def can_refine(program: Program) -> bool:
    """Tells whether a program is small enough for `refinements`."""
    flops = 2 * len(program.target) ** 2 * sum(variable.order**2 for variable in program.variables)
    return len(program.target) > 1 and flops <= _MAX_FLOPS


def refinements(program: Program, solution: Solution) -> Iterator[Solution]:
    """Yields ever better solutions, starting from the solver's. Their `slacks` are left empty."""
    try:
        frames, dual = list(map(_Frame.of, solution.grams, solution.slacks)), solution.dual
        for _ in range(_MAX_STEPS):
            with one_blas_thread():
                step = _corrected(_Newton(program, frames, dual), frames)
                a, b = (reach * (0.9 + 0.09 * reach) for reach in _reaches(frames, step))
                frames = [f.moved(a * q, b * z) for f, q, z in zip(frames, *step[:2], strict=True)]
            dual, gap = dual + b * step.dual, sum(f.values @ f.values for f in frames)
            yield Solution(float(dual @ program.target - gap), [f.gram() for f in frames], dual, [])
            if not gap > _LEAST_GAP:
                return
    except np.linalg.LinAlgError:  # doubles have reached their limit
        return
