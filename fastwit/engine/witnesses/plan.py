"""The form of a plan for a question about witnesses. planning.py has the plans."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.batches.sources import OneExact, Rounded, Source
from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import UNDECIDED, Decision
from fastwit.engine.minimum.ends import USUAL_WIDTH, Enclosure, Ends, Width
from fastwit.engine.options import Options
from fastwit.engine.plan import ExactMethod, Plan, Setting
from fastwit.exact.matrix import ExactMatrix
from fastwit_kernels import codes

# Makes a Decision of a kernel's code, from the question and the kernel's finding, if it had one.
Meaning: TypeAlias = Callable[[Question, Any], Decision]


class MinimumPlan(NamedTuple):
    """How μ is enclosed for one kind of question."""

    exact: Callable[["WitnessCascade", ExactMatrix, Width, mpq | None], Enclosure]
    kernel: Callable[[Setting, Rounded, float], Ends] | None = None  # for batches
    width: Width = USUAL_WIDTH  # for one matrix, if no digits are asked for


@dataclass(frozen=True, eq=False, kw_only=True)
class WitnessPlan(Plan):
    methods: tuple[ExactMethod, ...]  # the exact path, for what the tiers leave
    # For a matrix of the caller's that the methods leave. It decides other matrices on its way, so
    # it does not run on those.
    last_search: ExactMethod | None = None
    meanings: Mapping[int, Meaning]  # by the code that a stage writes
    minimum: MinimumPlan
    is_weakly_optimal: Callable[["WitnessCascade", ExactMatrix, mpq], bool | None]

    def meaning(self, code: int, question: Question, finding: Any) -> Decision:
        return self.meanings[code](question, finding)

    def finish(
        self, source: Source, index: int, question: Question, options: Options, code: int
    ) -> Decision:
        asked = source.exact(index, options.tol), question, options.effort
        found = next(filter(None, (method(*asked) for method in self.methods)), UNDECIDED)
        is_open = found.verdict == codes.UNDECIDED and not isinstance(source, OneExact)
        return (self.last_search(*asked) if is_open and self.last_search else None) or found


WitnessCascade: TypeAlias = Cascade[WitnessPlan]
