"""The very numbers of NumPy's `Generator(SFC64).standard_normal`, with the state kept in registers.

The generator is Doty-Humphrey's SFC64, and the method Marsaglia and Tsang's ziggurat. A seed's
meaning rests on their matching NumPy bit for bit, which a test checks.
"""

import hashlib
import math
from typing import TypeAlias

import numpy as np
from numba.np.random import _constants as ziggurat
from numpy.typing import NDArray

from fastwit_kernels.jit import inline, kernel
from fastwit_kernels.lanes import Doubles
from fastwit_kernels.rounding import U

State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_LIMITS, _HEIGHTS = ziggurat.ki_double.astype(np.int64), ziggurat.fi_double
_SIGNED_WIDTHS = np.concatenate([ziggurat.wi_double, -ziggurat.wi_double])
_EDGE, _OVER_EDGE = ziggurat.ziggurat_nor_r, ziggurat.ziggurat_nor_inv_r
# These tables are private to Numba. With others, every seed would draw other matrices.
_TABLES = np.r_[_LIMITS, _HEIGHTS, ziggurat.wi_double, _EDGE, _OVER_EDGE].astype("<f8")
if not hashlib.sha256(_TABLES.tobytes()).hexdigest().startswith("5c7736080ea33b41"):
    raise RuntimeError("this Numba has other tables for random numbers: install an earlier one")


@inline
def _advance(state: State) -> tuple[np.uint64, State]:
    a, b, c, count = state
    bits, turned = a + b + count, c << np.uint64(24) | c >> np.uint64(40)
    return bits, (
        b ^ b >> np.uint64(11),
        c + (c << np.uint64(3)),
        turned + bits,
        count + np.uint64(1),
    )


@inline
def _uniform(state: State) -> tuple[float, State]:
    bits, state = _advance(state)
    return np.int64(bits >> np.uint64(11)) * U, state


@kernel
def fill_normals(stored: NDArray[np.uint64], out: Doubles) -> None:
    state, done = (stored[0], stored[1], stored[2], stored[3]), 0
    while done < len(out):
        # 99% lie within their layer's rectangle. With no call in it, this loop needs no memory.
        while True:
            bits, state = _advance(state)
            layer = bits & np.uint64(0xFF)
            place = np.int64(bits >> np.uint64(9) & np.uint64(2**52 - 1))
            out[np.uint64(done)] = x = place * _SIGNED_WIDTHS[bits & np.uint64(0x1FF)]
            if place >= _LIMITS[layer] or done == len(out) - 1:
                break
            done += 1
        if place < _LIMITS[layer]:
            done += 1
        elif layer:
            u, state = _uniform(state)
            low, high = _HEIGHTS[layer], _HEIGHTS[np.int64(layer) - 1]
            done += (high - low) * u + low < math.exp(-0.5 * x * x)
        else:  # in the tail
            beyond, height = 1.0, 0.0
            while not height + height > beyond * beyond:
                u, state = _uniform(state)
                v, state = _uniform(state)
                beyond, height = -_OVER_EDGE * math.log1p(-u), -math.log1p(-v)
            out[done] = -(_EDGE + beyond) if place >> 8 & 1 else _EDGE + beyond
            done += 1
    stored[0], stored[1], stored[2], stored[3] = state
