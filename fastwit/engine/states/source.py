"""A batch of states, as the cascade reads it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.batches.batch import Batch
from fastwit.batches.sources import Rounded
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.given import GivenMatrix
from fastwit_kernels import codes

# Returns X = ρ + εI for a matrix and a tol, and raises InvalidMatrixError if that is no state.
StateReader: TypeAlias = Callable[[GivenMatrix, mpq | None], ExactMatrix]


def seen_as_states(batch: Batch) -> tuple[Batch, Question]:
    """Returns the batch and the question as the engine takes them.

    One cut makes a question of two factors. Every cut at once is a single question, and not one for
    each cut, because a mixture may use them all.
    """
    if batch.question.cut == "all":
        return batch, batch.question
    return batch.views[0], batch.views[0].view.question


class States:
    """A batch as a source for the cascade, which refuses a matrix that is no state."""

    has_own_type = False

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
        batch = self._batch
        return self._read(batch.only if len(batch) == 1 else batch.given(index), tol)
