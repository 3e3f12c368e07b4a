"""Runs a plan: kernels in floating point first, and the exact path on whatever they leave open.

Each matrix has a one-byte code, for its verdict and the stage that proved it (see
fastwit_kernels/codes.py). What a verdict means is the plan's business, and not the cascade's.
"""

from functools import cache, lru_cache, partial
from typing import Any, Generic, TypeVar

import numpy as np
from gmpy2 import mpq

from fastwit.base.blas import one_blas_thread
from fastwit.base.question import Question
from fastwit.base.waiting import pulse
from fastwit.batches.sources import OneExact, Rounded, Source, as_rows
from fastwit.engine.decision import UNDECIDED, Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plan import Maker, Plan, Setting, Stage
from fastwit.errors import InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes, Rows
from fastwit_kernels.rounding import require_standard_arithmetic

SomePlan = TypeVar("SomePlan", bound=Plan)

_FIRST_ROW = np.zeros(1, np.intp)


@lru_cache(maxsize=4)
def _every_row(count: int) -> Rows:
    return np.arange(count)


def open_rows(found: Codes) -> Rows:
    """Returns the rows whose code is still OPEN."""
    if len(found) == 1:  # NumPy's overhead would then be most of the call
        return _FIRST_ROW if found.item() == codes.OPEN else _FIRST_ROW[:0]
    is_open = found == codes.OPEN
    return _every_row(len(found)) if is_open.all() else is_open.nonzero()[0]


@cache
def _ready(makers: tuple[Maker, ...], setting: Setting) -> tuple[Stage, ...]:
    return tuple(filter(None, (make(setting) for make in makers)))


def _exact_row(source: Source, start: int, tol: mpq | None, row: int) -> ExactMatrix:
    return source.exact(start + row, tol)


class Cascade(Generic[SomePlan]):
    """Answers one question, which has no cut, under the options of one call.

    `decide` takes one matrix through every tier, and keeps what decides it. A batch goes through
    the same tiers by `glance` and `run_tier`, and then by `finish`, and keeps only the codes.
    """

    def __init__(self, question: Question, plan: SomePlan, options: Options) -> None:
        self.question, self.plan, self.options = question, plan, options
        self.tiers = (options.method == "mesh" and plan.mesh_tiers) or plan.tiers
        self._stages: dict[tuple[bool, bool, int], tuple[Stage, ...]] = {}

    def _stages_for(self, exact_input: bool, is_bulk: bool, tier: int) -> tuple[Stage, ...]:
        if (key := (exact_input, is_bulk, tier)) not in self._stages:
            setting = Setting(self.question, self.options.effort, exact_input, is_bulk)
            self._stages[key] = _ready(self.tiers[tier].stages, setting)
        return self._stages[key]

    def _with_exact_rows(self, chunk: Rounded, source: Source, start: int) -> Rounded:
        return chunk._replace(exact=partial(_exact_row, source, start, self.options.tol))

    def filter(
        self, source: Source, start: int, stop: int, findings: list[Any] | None = None
    ) -> Codes:
        """Returns the codes that all the tiers give some matrices. INVALID is only a suspicion."""
        require_standard_arithmetic()
        if self.options.method == "exact":
            return np.full(stop - start, codes.NEEDS_EXACT, np.uint8)
        chunk = source.rounded(start, stop, self.options.tol)
        if findings is not None:
            chunk = chunk._replace(findings=findings)
        is_bulk = findings is None and source.is_bulk  # the kernels for bulk keep too few digits
        found = self._run(chunk, self._stages_for(chunk.is_exact, is_bulk, 0))
        for tier in range(1, len(self.tiers)):
            if codes.OPEN not in found.tobytes():
                break
            stages = self._stages_for(chunk.is_exact, is_bulk, tier)
            self._run(self._with_exact_rows(chunk, source, start), stages)
        return found

    def validate(self, source: Source, start: int, stop: int) -> None:
        """Raises InvalidMatrixError for a bad matrix of a chunk, unless those are to be marked."""
        if not self.options.mark_invalid:
            self.glance(source, start, stop, most_stages=1)

    def glance(
        self, source: Source, start: int, stop: int, most_stages: int | None = None
    ) -> Codes:
        """Returns the codes of the first tier for a chunk.

        An invalid matrix is marked, or raises.
        """
        if self.options.method == "exact":
            found, is_sure = np.full(stop - start, codes.INVALID, np.uint8), False
        elif source.has_own_type and self.options.method == "auto" and not most_stages:
            found, is_sure = self._glance_in_own_type(source, start, stop)
        else:
            chunk = source.rounded(start, stop, self.options.tol)
            is_sure = chunk.is_exact  # otherwise the rounding may be what is invalid
            found = self._run(chunk, self._stages_for(is_sure, source.is_bulk, 0)[:most_stages])
        if codes.INVALID in found and not (is_sure and self.options.mark_invalid):
            for row in (found == codes.INVALID).nonzero()[0].tolist():
                found[row] = codes.NEEDS_EXACT if self._read(source, start + row) else codes.INVALID
        if not (
            self.plan.is_complete or self.options.mark_invalid or self.options.method == "exact"
        ):  # rounding may hide a fault
            for row in (found == codes.NEEDS_EXACT).nonzero()[0].tolist():
                self._read(source, start + row)
        return found

    def run_tier(self, tier: int, source: Source, found: Codes) -> None:
        """Runs a later tier on those matrices of a source whose code is OPEN, and updates those."""
        if tier >= len(self.tiers):
            return
        chunk = source.rounded(0, len(found), self.options.tol)._replace(codes=found)
        stages = self._stages_for(chunk.is_exact, source.is_bulk, tier)
        self._run(self._with_exact_rows(chunk, source, 0), stages)

    def _run(self, chunk: Rounded, stages: tuple[Stage, ...]) -> Codes:
        """Runs the stages on a chunk until no row is open, and returns the codes."""
        found = chunk.codes
        for stage in stages:
            if not len(rows := open_rows(found)):
                break
            stage(chunk, rows)
        return found

    def _glance_in_own_type(self, source: Any, start: int, stop: int) -> tuple[Codes, bool]:
        """Spares the first stage a copy. The few matrices that it leaves become complex doubles."""
        chunk = source.in_own_type(start, stop, self.options.tol)
        first, *later = self._stages_for(chunk.is_exact, True, 0)
        first(chunk, open_rows(found := chunk.codes))
        if len(rows := open_rows(found)):
            left = chunk._replace(data=as_rows(chunk.data[rows]), codes=found[rows])
            found[rows] = self._run(left, tuple(later))
        return found, chunk.is_exact

    def _read(self, source: Source, index: int) -> ExactMatrix | None:
        """Returns X exactly. For an invalid matrix it names the fault, or if asked returns None."""
        pulse()
        try:
            return source.exact(index, self.options.tol)
        except InvalidMatrixError:
            if not self.options.mark_invalid:
                raise
        return None

    def finish(self, source: Source, found: Codes) -> Codes:
        """Returns the codes once the exact path has run on what the tiers left of a source."""
        found = found.copy()
        for row in ((found == codes.OPEN) | (found == codes.NEEDS_EXACT)).nonzero()[0].tolist():
            pulse()
            try:
                found[row] = self._finished(source, row, found.item(row)).code
            except InvalidMatrixError:
                if not self.options.mark_invalid:
                    raise
                found[row] = codes.INVALID
        return found

    def _finished(self, source: Source, index: int, code: int) -> Decision:
        with one_blas_thread(not self.plan.is_complete):
            return self.plan.finish(source, index, self.question, self.options, code)

    def decide(self, source: Source, by_tiers_alone: bool = False) -> Decision:
        """Returns the decision on a source of one matrix, with the means to make its evidence."""
        findings: list[Any] = []
        is_skipped = self.plan.is_quick and not source.holds_floats and not by_tiers_alone
        if is_skipped and self.options.method == "auto":
            require_standard_arithmetic()
            code = codes.NEEDS_EXACT
        else:
            code = self.filter(source, 0, 1, findings).item()
        if (verdict := code & codes.VERDICT_MASK) < codes.UNDECIDED:
            found = self.plan.meaning(code, self.question, findings[-1] if findings else None)
            return found._replace(stage=code - verdict)
        if code == codes.GIVEN_UP or by_tiers_alone:
            return UNDECIDED
        return self._finished(source, 0, code)

    def decide_other(self, x: ExactMatrix, effort: Effort) -> Decision:
        """Asks the same question about a matrix that the library has made, with ε = 0."""
        return Cascade(self.question, self.plan, Options(effort=effort)).decide(OneExact(x))
