"""The short way for one 4 x 4 array of doubles, where Python's overhead is the whole cost."""

from typing import Any

import numpy as np

from fastwit.inputs.number import DOUBLE_TOL
from fastwit.stages import float_stages
from fastwit_kernels import codes
from fastwit_kernels.rounding import require_standard_arithmetic

_FIRST_ROW = np.zeros(1, np.intp)
_TOL = float(DOUBLE_TOL)


def quick_code(matrix: Any) -> int | None:
    """Under the default options. None leaves the matrix to the whole cascade."""
    if type(matrix) is not np.ndarray or matrix.shape != (4, 4) or matrix.dtype.char not in "dD":
        return None
    require_standard_arithmetic()
    data, out = np.ndarray((1, 32), float, matrix.astype(complex, "C")), np.empty(1, np.uint8)
    data.setflags(write=False)
    for stage in float_stages("auto", (2, 2), True)[:2]:
        stage(data, _FIRST_ROW, _TOL, _TOL, out)
        if (code := out.item()) != codes.OPEN:
            break
    return code if code & codes.VERDICT_MASK < codes.UNDECIDED else None
