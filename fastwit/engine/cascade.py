"""Runs a plan: kernels in floating point first, and the exact path on whatever they leave open.

Each matrix has a one-byte code, for its verdict and the stage that proved it (see
fastwit_kernels/codes.py). What a verdict means is the plan's business, and not the cascade's.
"""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fastwit.engine.decision import UNDECIDED, Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plan import ExactMethod, Maker, Plan, Setting, Stage
from fastwit.errors import InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.sources import OneExact, Rounded, Source, as_rows
from fastwit.question import Question
from fastwit.waiting import pulse
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes, Rows
from fastwit_kernels.rounding import require_standard_arithmetic

if TYPE_CHECKING:
    from fastwit.engine.minimum.enclosing import MinimumPlan

_FIRST_ROW = np.zeros(1, np.intp)


@lru_cache(maxsize=4)
def _every_row(count: int) -> Rows:
    return np.arange(count)


def open_rows(found: Codes) -> Rows:
    """Returns the rows whose code is still OPEN."""
    is_open = found == codes.OPEN
    return _every_row(len(found)) if is_open.all() else is_open.nonzero()[0]


@cache
def _ready(makers: tuple[Maker, ...], setting: Setting) -> tuple[Stage, ...]:
    return tuple(filter(None, (make(setting) for make in makers)))


class Cascade:
    """Answers one question, which has no cut, under the options of one call."""

    def __init__(self, question: Question, plan: Plan, options: Options) -> None:
        self.question, self.plan, self.options = question, plan, options
        self.tiers = (options.method == "mesh" and plan.mesh_tiers) or plan.tiers
        self._stages: dict[tuple[bool, bool, int | None], tuple[Stage, ...]] = {}

    @property
    def minimum(self) -> "MinimumPlan":
        """How μ is enclosed. Every question about witnesses has a way."""
        assert self.plan.minimum
        return self.plan.minimum

    def _stages_for(self, exact_input: bool, is_bulk: bool, tier: int | None) -> tuple[Stage, ...]:
        if (key := (exact_input, is_bulk, tier)) not in self._stages:
            tiers = self.tiers if tier is None else self.tiers[tier : tier + 1]
            makers = tuple(make for each in tiers for make in each.stages)
            setting = Setting(self.question, self.options.effort, exact_input, is_bulk)
            self._stages[key] = _ready(makers, setting)
        return self._stages[key]

    def filter(
        self, source: Source, start: int, stop: int, findings: list[Any] | None = None
    ) -> Codes:
        """Returns the codes that all the kernels give some matrices.

        INVALID is only a suspicion.
        """
        require_standard_arithmetic()
        if self.options.method == "exact":
            return np.full(stop - start, codes.NEEDS_EXACT, np.uint8)
        chunk = source.rounded(start, stop, self.options.tol)
        if findings is not None:
            chunk = chunk._replace(findings=findings)
        return self._run(chunk, self._stages_for(chunk.is_exact, source.is_bulk, None))

    def glance(self, source: Source, start: int, stop: int) -> Codes:
        """Returns the codes of the first tier for a chunk.

        An invalid matrix is marked, or raises.
        """
        if self.options.method == "exact":
            found, is_sure = np.full(stop - start, codes.INVALID, np.uint8), False
        elif source.has_portions and self.options.method == "auto":
            found, is_sure = self._glance_in_portions(source, start, stop)
        else:
            chunk = source.rounded(start, stop, self.options.tol)
            is_sure = chunk.is_exact  # otherwise the rounding may be what is invalid
            found = self._run(chunk, self._stages_for(is_sure, source.is_bulk, 0))
        if codes.INVALID in found and not (is_sure and self.options.mark_invalid):
            for row in (found == codes.INVALID).nonzero()[0].tolist():
                found[row] = codes.NEEDS_EXACT if self._read(source, start + row) else codes.INVALID
        if not (
            self.plan.is_complete or self.options.mark_invalid or self.options.method == "exact"
        ):  # rounding may hide a fault
            for row in (found == codes.NEEDS_EXACT).nonzero()[0].tolist():
                self._read(source, start + row)
        return found

    def run_tier(self, tier: int, source: Source, found: Codes) -> Codes:
        """Runs a later tier on those matrices of a source whose code is OPEN."""
        chunk = source.rounded(0, len(found), self.options.tol)._replace(codes=found.copy())
        return self._run(chunk, self._stages_for(chunk.is_exact, source.is_bulk, tier))

    def _run(self, chunk: Rounded, stages: tuple[Stage, ...]) -> Codes:
        """Runs the stages on a chunk until no row is open, and returns the codes."""
        found = chunk.codes
        single = len(found) == 1  # NumPy's overhead would then be most of the call
        for stage in stages:
            if found.item() != codes.OPEN if single else codes.OPEN not in found:
                break
            stage(chunk, _FIRST_ROW if single else open_rows(found))
        return found

    def _glance_in_portions(self, source: Any, start: int, stop: int) -> tuple[Codes, bool]:
        """Gives the first stage each portion as it comes. The few matrices left go on together."""
        parts, left = [], []
        for portion in source.portions(start, stop, self.options.tol):
            first, *later = self._stages_for(portion.is_exact, True, 0)
            first(portion, open_rows(portion.codes))
            left.append(portion.data[(portion.codes == codes.OPEN).nonzero()[0]])
            parts.append(portion.codes)
        found, data = np.concatenate(parts), np.concatenate(left)
        if len(data):
            rows, data = open_rows(found), as_rows(data if data.ndim == 3 else data.view(complex))
            found[rows] = self._run(portion._replace(data=data, codes=found[rows]), tuple(later))
        return found, portion.is_exact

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
        """Returns the codes once the exact path has run on what the kernels left of a source."""
        found = found.copy()
        for row in ((found == codes.OPEN) | (found == codes.NEEDS_EXACT)).nonzero()[0].tolist():
            x, skipped = (
                self._read(source, row),
                self.plan.repeats * (found[row] == codes.OPEN).item(),
            )
            found[row] = codes.EXACT + self.by_methods(x, skipped).verdict if x else codes.INVALID
        return found

    def _decide_exactly(self, source: Source, index: int) -> Decision:
        return self.by_methods(source.exact(index, self.options.tol))

    def by_methods(self, x: ExactMatrix, skipped: tuple[ExactMethod, ...] = ()) -> Decision:
        """Returns the decision of the first exact method that has one, on X = H + εI."""
        methods = (method for method in self.plan.methods if method not in skipped)
        decisions = (method(x, self.question, self.options.effort) for method in methods)
        return next(filter(None, decisions), UNDECIDED)

    def decide(self, source: Source) -> Decision:
        """Returns the decision on a source of one matrix, with the means to make its evidence."""
        if self.plan.is_quick and not source.holds_floats and self.options.method == "auto":
            require_standard_arithmetic()
            return self._decide_exactly(source, 0)
        return self.decide_by_kernels(source) or self._decide_exactly(source, 0)

    def decide_by_kernels(self, source: Source) -> Decision | None:
        """As `decide`, but returns None where the exact path would have to run."""
        findings: list[Any] | None = None if self.plan.is_quick else []
        if (code := self.filter(source, 0, 1, findings).item()) == codes.GIVEN_UP:
            return UNDECIDED
        if code & codes.VERDICT_MASK >= codes.UNDECIDED:
            return None
        return self.plan.meanings[code](self.question, findings[-1] if findings else None)

    def decide_other(self, x: ExactMatrix, effort: Effort) -> Decision:
        """Asks the same question about a matrix that the library has made, with ε = 0."""
        return Cascade(self.question, self.plan, Options(effort=effort)).decide(OneExact(x))
