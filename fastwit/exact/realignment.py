"""The realignment R(M)[(i,k),(j,l)] = M[(i,j),(k,l)], and the witnesses that it proves.

<ψ|M|ψ> is the inner product of R(M) with R(ψψ†), whose trace norm is at most k for a unit ψ of
Schmidt rank at most k. So tI - M is never negative on such a ψ if t >= k‖R(M)‖.
"""

from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.exact.matrix import ExactMatrix


def realigned(m: NDArray[Any], dims: Dims) -> NDArray[Any]:
    return m.reshape(*dims, *dims).swapaxes(1, 2).reshape(dims[0] ** 2, -1)


def unaligned(r: NDArray[Any], dims: Dims) -> NDArray[Any]:
    """Undoes `realigned`."""
    return (
        r.reshape(dims[0], dims[0], dims[1], dims[1]).swapaxes(1, 2).reshape(dims[0] * dims[1], -1)
    )


def slack_matrix(m: ExactMatrix, t: mpq, k: int) -> ExactMatrix:
    """Returns t²I - k²R†R, for R = R(M). It is positive exactly if |t| >= k‖R‖."""
    m = m.smaller_factor_last()
    re, im = (
        realigned(np.array([list(map(int, row)) for row in part], object), m.dims)
        for part in (m.re, m.im)
    )
    mixed = re.T @ im
    gram = (-(re.T @ re + im.T @ im)).tolist(), (mixed.T - mixed).tolist()
    return ExactMatrix(*gram, (k * m.unit) ** 2, (m.dims[1],) * 2).shifted(t * t)
