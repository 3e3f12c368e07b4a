"""The job that gives each state of a batch its verdict, and tells whether it is PPT."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.engine.batches import Screening, stage_counts, tally
from fastwit.engine.cascade import Cascade
from fastwit.engine.states.planning import PPT, state_cascade_for
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.batch import Batch
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.sources import Rounded, Source
from fastwit.question import Question
from fastwit.run.batches import Columns
from fastwit.tally import ByVerdict
from fastwit.verdict import StateVerdict
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

# Returns X = ρ + εI for a matrix and a tol, and raises InvalidMatrixError if that is no state.
StateReader: TypeAlias = Callable[[GivenMatrix, mpq | None], ExactMatrix]

_USUAL = [codes.TRANSPOSE + codes.ENTANGLED, codes.TRANSPOSE + codes.SEPARABLE]


def seen_as_states(batch: Batch) -> tuple[Batch, Question]:
    """Returns the batch and the question as the engine takes them.

    One cut makes a question of two factors. Every cut at once is a single question, and not one for
    each cut, because a mixture may use them all.
    """
    if batch.question.cut == "all":
        return batch, batch.question
    return batch.views[0], batch.views[0].view.question


class _States:
    """A batch as a source for the cascade, which refuses a matrix that is no state."""

    has_portions = False

    def __init__(self, batch: Batch, read: StateReader) -> None:
        self._batch, self._read = batch, read
        self.holds_floats, self.is_bulk = batch.holds_floats, batch.is_bulk

    def rounded(self, start: int, stop: int, tol: mpq | None) -> Rounded:
        """Returns a chunk for the kernels, which must be able to tell the sign of each tr ρ.

        Exact numbers reach them with ε already added. No default ε is large enough to turn a matrix
        without a positive trace into a state, but one that the caller chose may be.
        """
        chunk = self._batch.rounded(start, stop, tol)
        if tol and not self._batch.has_doubles:
            for row in np.flatnonzero(np.isfinite(chunk.data).all(axis=1)).tolist():
                if sum(line[i] for i, line in enumerate(self._batch.given(start + row).re)) <= 0:
                    chunk.codes[row] = codes.INVALID
        return chunk

    def exact(self, index: int, tol: mpq | None) -> ExactMatrix:
        return self._read(self._batch.given(index), tol)


class StateVerdicts(NamedTuple):
    verdicts: Codes
    ppt: NDArray[np.bool_]
    counts: ByVerdict[int]
    stages: dict[str, int]


@dataclass(frozen=True)
class StateScreening(Screening):
    """A second cascade tells which states are PPT, where the first does not."""

    name: ClassVar[str] = "states"

    read: StateReader

    def cascades(self) -> list[Cascade]:
        question = (
            self.question if self.question.cut == "all" else self.question.views()[0].question
        )
        first = state_cascade_for(question, self.options)
        second = (
            [] if first.plan.tells_ppt else [Cascade(Question(question.dims), PPT, self.options)]
        )
        return [first, *second]

    def sources(self, batch: Batch) -> list[Source]:
        return [_States(seen_as_states(batch)[0], self.read)] * len(self.cascades())

    def read_codes(self, found: Codes) -> StateVerdicts:
        """Returns what the codes, by [cascade, state], say."""
        # ENTANGLED and INVALID are the verdicts whose two lowest bits are zero.
        ppt, verdicts = found[-1] & 3 != 0, found[0] & codes.VERDICT_MASK
        verdicts *= verdicts != codes.ENTANGLED_OTHERWISE
        counts = {each.label: np.count_nonzero(verdicts == each.value) for each in StateVerdict}
        counts["ppt"] = np.count_nonzero(ppt)
        counts["ppt-entangled"] = np.count_nonzero(ppt & (verdicts == codes.ENTANGLED))
        stages = stage_counts(tally(found[0], _USUAL), codes.STATE_STAGES)
        return StateVerdicts(
            verdicts, ppt, ByVerdict((k, int(n)) for k, n in counts.items()), stages
        )

    def counts(self, done: Columns) -> dict[str, int]:
        return self.read_codes(done["codes"].T).counts
