"""The job that runs cascades over a batch: a step for each tier, and then the exact path."""

import math
import sys
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.base.waiting import count_by
from fastwit.batches.batch import Batch
from fastwit.batches.pieces import Pieces
from fastwit.batches.sources import Source
from fastwit.engine.cascade import Cascade
from fastwit.engine.options import Options
from fastwit.exact.rationals import nearest_double
from fastwit.run.batches import DONE, BatchStudy, Columns, Job, Step
from fastwit.run.running import Runner
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH, Codes

_WORK_IN_A_GLANCE = 1 << 26  # the cube of the order, for all the matrices of a chunk


def chunk_size(order: int, entries: int) -> int:
    """Returns how many matrices have so many entries together; if enough, whole runs of lanes."""
    size = min(entries // order**2, _WORK_IN_A_GLANCE // order**3)
    return size // WIDTH * WIDTH or max(size, 1)


def exact_step(cascade: Cascade[Any]) -> Step:
    """Returns the size of the exact path's chunks.

    Beyond the smallest, a matrix may take seconds.
    """
    order, is_complete = math.prod(cascade.question.dims), cascade.plan.is_complete
    return Step({4: 128, 6: 16}.get(order, 1) if is_complete else 1, holds_gil=is_complete)


def tally(found: Codes, usual: list[int]) -> NDArray[np.int64]:
    """Counts the codes, in a table with a row for each stage and a column for each verdict."""
    table = np.zeros(256, np.int64)
    for start in range(0, len(found), 1 << 17):  # in parts that stay in the cache
        part = found[start : start + (1 << 17)]
        counts = [np.count_nonzero(part == code) for code in usual]
        if sum(counts) == len(part):  # bincount is general, but costs a tenth of the whole screen
            table[usual] += counts
        else:
            table += np.bincount(part, minlength=256)
    return table.reshape(-1, 8)


def stage_counts(table: NDArray[np.int64], stages: dict[str, int]) -> dict[str, int]:
    """Returns how many matrices each stage decided. An undecided matrix counts for no stage."""
    decided = (table.sum(axis=1) - table[:, codes.UNDECIDED]).tolist()
    return {name: decided[code // 8] for name, code in stages.items()}


def shown_tol(tol: Any) -> float:
    """Returns an exact tolerance as a result states it."""
    return min(nearest_double(tol), sys.float_info.max)


@dataclass(frozen=True)
class Screening(Job):
    """Finds each matrix's code under one or more cascades, such as one for each cut."""

    name: ClassVar[str]

    question: Question
    options: Options

    @abstractmethod
    def cascades(self) -> list[Cascade[Any]]: ...

    @abstractmethod
    def sources(self, batch: Batch) -> list[Source]:
        """Returns the batch as each cascade reads it."""

    def finish(self, batch: Batch, found: Codes) -> Codes:
        """Runs the exact path, given the kernels' codes by [cascade, matrix]."""
        each = zip(self.cascades(), self.sources(batch), found, strict=True)
        return np.array([cascade.finish(source, own) for cascade, source, own in each])

    def parameters(self) -> dict[str, Any]:
        about = {"study": "batch", "question": self.name} | self.question.to_dict()
        return about | self.options.to_dict()

    @property
    def _tiers(self) -> int:
        return max(len(cascade.tiers) for cascade in self.cascades())

    def steps(self) -> list[Step]:
        cascades, order = self.cascades(), math.prod(self.question.dims)
        last = min(map(exact_step, cascades))
        tiers = max((cascade.tiers for cascade in cascades), key=len)
        steps = [Step(chunk_size(order, tier.entries)) for tier in tiers]
        return [Step(256, True) if self.options.method == "exact" else steps[0], *steps[1:], last]

    def columns(self, count: int) -> Columns:
        return {"codes": np.zeros((len(self.cascades()), count), np.uint8).T}

    def _with_next_step(self, found: Codes, step: int) -> Columns:
        """Returns the columns, from the codes by [cascade, matrix] after a step."""
        steps = np.full(found.shape[1], DONE, np.uint8)
        if step < self._tiers and (found & codes.VERDICT_MASK).max(initial=0) >= codes.UNDECIDED:
            for code, needed in (codes.NEEDS_EXACT, self._tiers), (codes.OPEN, step + 1):
                if code in found:
                    steps[(found == code).any(axis=0)] = needed
        return {"codes": found.T, "step": steps}

    def glance(self, batch: Batch, start: int, stop: int) -> Columns:
        each = zip(self.cascades(), self.sources(batch), strict=True)
        return self._with_next_step(np.array([c.glance(s, start, stop) for c, s in each]), 0)

    def validate(self, batch: Batch, start: int, stop: int) -> None:
        """Raises InvalidMatrixError for a bad matrix, unless those are to be marked."""
        self.cascades()[0].validate(self.sources(batch)[0], start, stop)

    def run_step(self, step: int, batch: Batch, known: Columns) -> Columns:
        found = known["codes"].T.copy()
        count_by(lambda: ((found != codes.OPEN) & (found != codes.NEEDS_EXACT)).all(axis=0).sum())
        if step == self._tiers:
            found[:] = self.finish(batch, found)
        else:
            for cascade, source, own in zip(
                self.cascades(), self.sources(batch), found, strict=True
            ):
                cascade.run_tier(step, source, own)
        return self._with_next_step(found, step)

    def run(
        self, pieces: Pieces, runner: Runner, study: BatchStudy | None = None
    ) -> tuple[Codes, float | NDArray[np.float64]]:
        """Returns the codes by [cascade, matrix], and the tol of the batch or of each matrix."""
        self.options.effort.require_within_reach(self.question)
        found = runner.run(study := study or BatchStudy(self, pieces, runner))
        if (tol := self.options.tol) is None:
            return found.columns["codes"].T, study.default_tols(found)
        return found.columns["codes"].T, shown_tol(tol)
