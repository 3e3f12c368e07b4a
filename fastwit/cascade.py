"""Float stages first; whatever they leave open goes to the exact path."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.deciding import decide
from fastwit.errors import InvalidMatrixError
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.inputs.batch import Batch, Rounded
from fastwit.inputs.scalars import read_choice, read_seconds, read_tol
from fastwit.stages import float_stages
from fastwit.verdict import Verdict
from fastwit_kernels import codes
from fastwit_kernels.rounding import require_standard_arithmetic

METHODS = ("auto", "mesh", "exact")

Codes: TypeAlias = NDArray[np.uint8]


@lru_cache(maxsize=4)
def _every_row(count: int) -> NDArray[np.intp]:
    return np.arange(count)


def _run_floats(chunk: Rounded, method: str, dims: Dims) -> Codes:
    found = chunk.codes
    for stage in float_stages(method, dims, chunk.is_exact):
        is_open = found == codes.OPEN
        rows = _every_row(len(found)) if is_open.all() else is_open.nonzero()[0]
        if not len(rows):
            break
        stage(chunk.data, rows, chunk.tol, chunk.asymmetry, found)
    if not chunk.is_exact:  # the rounding, not the matrix, may be what is invalid
        found[found == codes.INVALID] = codes.UNCHECKED
    return found


@dataclass(frozen=True)
class Cascade:
    tol: mpq | None
    method: str
    mark_invalid: bool
    groebner_seconds: float

    @classmethod
    def from_options(
        cls, tol: Any, method: Any, on_invalid: Any = "raise", groebner_seconds: Any = 0
    ) -> "Cascade":
        require_standard_arithmetic()
        return cls(
            read_tol(tol),
            read_choice(method, "method", METHODS),
            read_choice(on_invalid, "on_invalid", ("raise", "mark")) == "mark",
            read_seconds(groebner_seconds, "groebner_seconds"),
        )

    def filter(self, batch: Batch, start: int, stop: int) -> Codes:
        """The float stages on one chunk. They release the GIL."""
        if self.method == "exact":
            return np.full(stop - start, codes.UNCHECKED, np.uint8)
        return _run_floats(batch.rounded(start, stop, self.tol), self.method, batch.dims)

    def finish(self, batch: Batch, start: int, found: Codes) -> Codes:
        """Completes a filtered chunk, in place."""
        for row in (found & codes.VERDICT_MASK >= codes.UNDECIDED).nonzero()[0].tolist():
            if self.needs_exact_path(found[row]):
                found[row] = self._decide_exactly(batch, start + row)
        return found

    def needs_exact_path(self, code: int) -> bool:
        if code == codes.INVALID:
            return not self.mark_invalid  # it raises, naming the entry
        if code == codes.SEARCHED:
            return self.groebner_seconds > 0
        return code in (codes.OPEN, codes.UNCHECKED)

    def _decide_exactly(self, batch: Batch, index: int) -> int:
        try:
            matrix = batch.given(index).shifted(self.tol).matrix
        except InvalidMatrixError:
            if self.mark_invalid:
                return codes.INVALID
            raise
        return codes.EXACT + decide(matrix, self.groebner_seconds).verdict


def verdict_of(x: ExactMatrix) -> Verdict:
    """The quickest way for one exact matrix. Two qubits do not repay loading the kernels."""
    if x.dims != (2, 2):
        code = _run_floats(Rounded.of(x), "auto", x.dims)[0]
        if code not in (codes.OPEN, codes.UNCHECKED):
            return Verdict(code & codes.VERDICT_MASK)
    return decide(x).verdict
