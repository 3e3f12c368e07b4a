"""Float stages first; whatever they leave open goes to the exact path."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.errors import InvalidMatrixError
from fastwit.exact.two_qubit import decide_two_qubit
from fastwit.inputs.batch import Batch
from fastwit.inputs.scalars import read_choice, read_tol
from fastwit_kernels import codes
from fastwit_kernels.rounding import require_standard_arithmetic

METHODS = ("auto", "mesh", "exact")

Codes: TypeAlias = NDArray[np.uint8]


@cache
def float_stages(method: str) -> tuple[Callable[..., None], ...]:
    from fastwit_kernels.two_qubit.mesh import mesh
    from fastwit_kernels.two_qubit.stages import careful_cone, plain_probes, quick_cone

    return (quick_cone, careful_cone, mesh) if method == "auto" else (plain_probes, mesh)


@dataclass(frozen=True)
class Cascade:
    tol: mpq | None
    method: str
    mark_invalid: bool

    @classmethod
    def from_options(cls, tol: Any, method: Any, on_invalid: Any = "raise") -> "Cascade":
        require_standard_arithmetic()
        mark_invalid = read_choice(on_invalid, "on_invalid", ("raise", "mark")) == "mark"
        return cls(read_tol(tol), read_choice(method, "method", METHODS), mark_invalid)

    def filter(self, batch: Batch, start: int, stop: int) -> Codes:
        """The float stages on one chunk. They release the GIL."""
        if self.method == "exact":
            return np.full(stop - start, codes.UNCHECKED, np.uint8)
        data, tol, asymmetry, found = batch.rounded(start, stop, self.tol)
        for stage in float_stages(self.method):
            rows = (found == codes.OPEN).nonzero()[0]
            if not len(rows):
                break
            stage(data, rows, tol, asymmetry, found)
        return found

    def finish(self, batch: Batch, start: int, found: Codes) -> Codes:
        """Completes a filtered chunk, in place."""
        if not self.mark_invalid and (found == codes.INVALID).any():
            for row in np.isin(found, (codes.INVALID, codes.UNCHECKED)).nonzero()[0]:
                batch.given(start + int(row)).shifted(self.tol)  # raises at the first, naming the entry
        for row in (found & codes.VERDICT_MASK == codes.UNDECIDED).nonzero()[0]:
            found[row] = self._decide_exactly(batch, start + row)
        return found

    def _decide_exactly(self, batch: Batch, index: int) -> int:
        try:
            matrix = batch.given(index).shifted(self.tol).matrix
        except InvalidMatrixError:
            if self.mark_invalid:
                return codes.INVALID
            raise
        return codes.EXACT + decide_two_qubit(matrix).verdict
