"""The form of a plan: all that differs from one kind of question to another.

witnesses/plan.py and states/plan.py add what only those questions need. The plans themselves are in
the planning.py beside each.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, Source
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.exact.matrix import ExactMatrix
from fastwit_kernels.lanes import Rows


class Setting(NamedTuple):
    """All that a stage may depend on."""

    question: Question
    effort: Effort = Effort()
    exact_input: bool = True  # whether the doubles are the caller's numbers, and not roundings
    is_bulk: bool = False  # whether the batch is long enough to repay compiling a quicker kernel


# A stage runs a kernel on the rows of a chunk that are still open, and writes the code of each row
# that it settles. For a single matrix the chunk has a list of `findings`, to which the stage adds
# what its proof rests on, such as the violating state. The certificate is then made from that.
Stage: TypeAlias = Callable[[Rounded, Rows], None]
# Makes a stage ready, which loads its kernel. Returns None if the stage has no use in a setting.
Maker: TypeAlias = Callable[[Setting], Stage | None]
# Decides X = H + εI in exact arithmetic, or returns None to pass X on to the next method.
ExactMethod: TypeAlias = Callable[[ExactMatrix, Question, Effort], Decision | None]


class Tier(NamedTuple):
    """Stages of about one cost. A whole batch goes through one tier before the next."""

    stages: tuple[Maker, ...]
    entries: int = 1 << 23  # of all the matrices in a chunk, which should take under a second


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(ABC):
    """How one kind of question is answered. The first step to prove anything decides."""

    tiers: tuple[Tier, ...]  # the first is quick, and its first stage finds any invalid matrix
    mesh_tiers: tuple[Tier, ...] = ()  # in place of `tiers`, under method="mesh"
    # Whether `finish` decides every matrix. It is then exact arithmetic, which holds the GIL.
    is_complete: bool = False
    # Whether that takes only a millisecond. Kernels are then not even loaded for one matrix of
    # exact numbers.
    is_quick: bool = False

    @abstractmethod
    def meaning(self, code: int, question: Question, finding: Any) -> Decision:
        """Returns the decision of a stage, from the code that it wrote and what it found."""

    @abstractmethod
    def finish(
        self, source: Source, index: int, question: Question, options: Options, code: int
    ) -> Decision:
        """Decides one matrix of a source, which the tiers have left with this code.

        Raises InvalidMatrixError if it is no matrix for this question.
        """
