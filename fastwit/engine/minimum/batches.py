"""The job that encloses μ for each matrix of a batch: by kernels, and exactly where those fail."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import TWO_QUBITS, Question, View
from fastwit.base.waiting import count_by
from fastwit.batches.batch import Batch
from fastwit.batches.sources import Rounded
from fastwit.engine.batches import chunk_size, exact_step
from fastwit.engine.effort import Effort
from fastwit.engine.minimum.ends import Ends, Width
from fastwit.engine.minimum.kernels import States
from fastwit.engine.minimum.minima import Part, minimum_of_one, unit_vectors
from fastwit.engine.options import Options
from fastwit.engine.plan import Setting
from fastwit.engine.witnesses.planning import cascade_for, cascades_for, plan_for
from fastwit.exact.rationals import float_above, float_below, nearest_double
from fastwit.run.batches import DONE, Columns, Job, Step
from fastwit.search.guessing import qubit_states

_KERNELS, _EXACT = 1, 2  # the steps, after a glance that only validates
_NO_TOL = mpq(0)  # μ is that of H, and not of H + εI


@lru_cache(maxsize=64)
def _kernels(
    question: Question, effort: Effort, is_bulk: bool
) -> list[Callable[[Rounded, float], Ends]]:
    """Returns the kernel for each cut, or an empty list if the question has none."""
    return [
        partial(kernel, Setting(view.question, effort, is_bulk=is_bulk))
        for view in question.views()
        if (kernel := plan_for(view.question).minimum.kernel)
    ]


def _by_factor(question: Question, states: NDArray[np.complex128]) -> States:
    """Returns a unit vector for each factor, or for a sum a row for each term."""
    factors = np.split(states, np.cumsum(question.dims)[:-1], axis=2)
    if question.has_rank:
        return tuple(factors)
    return tuple(own[:, 0] / np.linalg.norm(own[:, 0], axis=1, keepdims=True) for own in factors)


def _least_across_cuts(views: list[View], each: list[Ends]) -> Ends:
    """Joins the ends across several cuts. The states become vectors of the whole space."""
    uppers = np.array([found.upper for found in each])
    best = uppers.argmin(axis=0)
    whole = np.empty((len(best), 1, len(views[0].rows or ())), complex)
    for at, (view, found) in enumerate(zip(views, each, strict=True)):
        v, w = _by_factor(view.question, found.states[best == at])
        vectors = (v[:, :, None] * w[:, None]).reshape(-1, whole.shape[2])
        whole[best == at, 0] = vectors[:, np.argsort(view.rows or ())]
    return Ends(np.min([found.lower for found in each], axis=0), uppers.min(axis=0), whole)


def _bloch_vector(qubit: NDArray[np.complex128]) -> list[float]:
    z = 2 * qubit[0].conjugate() * qubit[1]
    return [z.real, z.imag, abs(qubit[0]) ** 2 - abs(qubit[1]) ** 2]


@dataclass(frozen=True)
class Minima(Job):
    """Its columns are those of `Ends`."""

    question: Question
    options: Options
    width: Width

    def parameters(self) -> dict[str, Any]:
        about = {"study": "minimum", "width": str(self.width.floor)} | self.question.to_dict()
        return about | self.options.to_dict()

    def steps(self) -> list[Step]:
        order, views = math.prod(self.question.dims), self.question.views()
        last = min(exact_step(cascade_for(view.question, self.options)) for view in views)
        entries = 1 << 18 if len(views) == 1 else 1 << 15  # no matrix is done before its last cut
        return [Step(chunk_size(order, 1 << 20)), Step(chunk_size(order, entries)), last]

    def columns(self, count: int) -> Columns:
        seen = self.question.views()[0].question
        shape = (
            (1, math.prod(seen.dims))
            if self.question.cut == "all"
            else (seen.terms, sum(seen.dims))
        )
        is_bloch = self.question == TWO_QUBITS
        states = np.zeros((6, count)).T if is_bloch else np.zeros((count, *shape), complex)
        return {"lower": np.zeros(count), "upper": np.zeros(count), "states": states}

    def states(self, column: NDArray[Any]) -> States:
        """Returns the unit vectors that attain the upper ends, from their column."""
        if self.question == TWO_QUBITS:
            return qubit_states(column[:, :3].T), qubit_states(column[:, 3:].T)
        if self.question.cut == "all":
            return (column[:, 0],)
        return _by_factor(self.question.views()[0].question, column)

    def glance(self, batch: Batch, start: int, stop: int) -> Columns:
        """Raises InvalidMatrixError for a bad matrix. For two qubits it runs the kernel too."""
        has_kernel = self.has_kernel_for(batch)
        if has_kernel and self.question == TWO_QUBITS:
            found = self._by_kernels(batch, start, stop)
            for row in (found["step"] == _EXACT).nonzero()[0].tolist():
                batch.exact(start + row, None)
            return found
        self.validate(batch, start, stop)
        return {"step": np.full(stop - start, _KERNELS if has_kernel else _EXACT, np.uint8)}

    def validate(self, batch: Batch, start: int, stop: int) -> None:
        """Raises InvalidMatrixError for a bad matrix. Most kernels for μ assume a valid one."""
        view, options = batch.views[0], Options(method="auto" if batch.has_doubles else "exact")
        cascade_for(view.view.question, options).validate(view, start, stop)

    def has_kernel_for(self, batch: Batch) -> bool:
        """Tells whether a kernel knows the question, and can read the batch."""
        return batch.has_doubles and bool(_kernels(self.question, self.options.effort, False))

    def ends_by_cut(self, batch: Batch, start: int, stop: int) -> list[Ends]:
        """Runs the kernel on some valid matrices, across each cut in turn."""
        kernels = _kernels(self.question, self.options.effort, batch.is_bulk)
        width = nearest_double(self.width.floor)
        return [
            kernel(view.rounded(start, stop, _NO_TOL), width)
            for kernel, view in zip(kernels, batch.views, strict=True)
        ]

    def joined(self, each: list[Ends]) -> Ends:
        """Returns the ends across all cuts, from those across each."""
        return each[0] if len(each) == 1 else _least_across_cuts(self.question.views(), each)

    def _by_kernels(self, batch: Batch, start: int, stop: int) -> Columns:
        found = self.joined(self.ends_by_cut(batch, start, stop))
        steps = np.where(found.lower > -np.inf, np.uint8(DONE), np.uint8(_EXACT))
        return found._asdict() | {"step": steps}

    def run_step(self, step: int, batch: Batch, known: Columns) -> Columns:
        if step == _KERNELS:
            if len(batch.views) > 1:
                count_by(lambda: 0)  # a kernel would count those that are done across one cut
            return self._by_kernels(batch, 0, len(batch))
        steps = np.full(len(batch), _EXACT, np.uint8)
        count_by(lambda: (steps == DONE).sum())
        found, views = self.columns(len(batch)), cascades_for(batch, self.options)
        for row in range(len(batch)):
            parts = [Part(v.view, cascade, v.given(row).hermitian_part()) for v, cascade in views]
            lower, upper, state = minimum_of_one(batch.given(row), parts, width=self.width)
            found["lower"][row], found["upper"][row] = float_below(lower), float_above(upper)
            vectors = unit_vectors(state)
            is_bloch = self.question == TWO_QUBITS
            found["states"][row] = np.hstack(
                list(map(_bloch_vector, vectors)) if is_bloch else vectors
            )
            steps[row] = DONE
        return found | {"step": steps}
