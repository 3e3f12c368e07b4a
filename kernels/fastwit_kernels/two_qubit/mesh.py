"""The paper's criterion on a locally refined mesh of angles.

With c1, c6 > 0, det X_w >= 0 everywhere exactly when g_Δ, g1, g2 and one of g3, g4 are
non-negative at every φ. One angle where that provably fails rejects X. To accept, take θ = 2φ:

- Between mesh points h apart, f >= min(f at the two ends) - (h²/8) max|f''|.
- Bernstein's inequality for degree n gives max|f''| <= n² max|f|.
- The two together, on the coarse mesh, give max|f| <= (max of |f| on that mesh) / (1 - n²h²/8).

Then X_w is never indefinite, and as g_Δ > 0 and c1 > 0 it is never singular: tr X gives its sign.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fastwit_kernels import codes
from fastwit_kernels.balls import Ball, is_negative, is_positive, subtract
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows, lane, select
from fastwit_kernels.rounding import U
from fastwit_kernels.two_qubit.cone import TRACE_ERROR
from fastwit_kernels.two_qubit.g_polynomials import (
    DEGREES,
    Phase,
    Quartic,
    Values,
    g_values,
    quartic_of,
    rotate,
)
from fastwit_kernels.two_qubit.loading import DOUBLE, load
from fastwit_kernels.two_qubit.pauli import determinant_form, form_error, to_pauli
from fastwit_kernels.two_qubit.positivity import proved_not_positive

_DEPTH = 30
_TURN = 1 << _DEPTH  # a position p is the angle θ = 2π p / _TURN
_COARSE_POINTS = 16
_COARSE_STEP = _TURN // _COARSE_POINTS
_MAX_POINTS = 2000

# h²/8 for one unit of position. 5 exceeds π²/2 by 1%, which covers the rounding of each bound.
SAG = 5.0 / _TURN**2


def _half_angle_table() -> NDArray[np.float64]:
    """cos φ and sin φ at positions 2^k, within U: 200-bit fixed point, rounded once."""
    one = 1 << 200
    cosine, table = -one, []
    for _ in range(_DEPTH):
        cosine, sine = (math.isqrt((one + sign * cosine) * one // 2) for sign in (1, -1))
        table.append((cosine / one, sine / one))
    return np.array(table[::-1])


_HALF_ANGLES = _half_angle_table()


@routine
def _values_at(q: Quartic, position: int) -> Values:
    phase: Phase = (1.0, 0.0), (0.0, 0.0)
    for bit in range(_DEPTH):  # a full turn is position 0 again
        if position >> bit & 1:
            phase = rotate(phase, ((_HALF_ANGLES[bit, 0], U), (_HALF_ANGLES[bit, 1], U)))
    return g_values(q, phase)


@inline
def _violated(g: Values) -> bool:
    alternative_fails = is_negative(g[3]) and is_negative(g[4])
    return is_negative(g[0]) or is_negative(g[1]) or is_negative(g[2]) or alternative_fails


@inline
def _stays_positive(left: Ball, right: Ball, sag: float) -> bool:
    return is_positive(subtract(left, (sag, 0.0))) and is_positive(subtract(right, (sag, 0.0)))


@inline
def _holds_between(left: Values, right: Values, step: int, curvature: Doubles) -> bool:
    proved = 0
    for k in range(5):
        if _stays_positive(left[k], right[k], SAG * step * step * curvature[k]):
            proved |= 1 << k
    return proved & 0b00111 == 0b00111 and proved & 0b11000 != 0


@routine
def _determinant_sign(q: Quartic, curvature: Doubles) -> int:
    """1 if det X_w > 0 for every w, -1 if it is negative for some w, 0 if neither is proved."""
    if is_negative(q.c1) or is_negative(q.c6):
        return -1
    if not (is_positive(q.c1) and is_positive(q.c6)):
        return 0
    for k in range(5):
        curvature[k] = 0.0
    for position in range(0, _TURN, _COARSE_STEP):
        g = _values_at(q, position)
        if _violated(g):
            return -1
        for k in range(5):
            curvature[k] = max(curvature[k], abs(g[k][0]) + g[k][1])
    for k in range(5):
        curvature[k] *= DEGREES[k] ** 2 / (1.0 - SAG * (DEGREES[k] * _COARSE_STEP) ** 2)

    position, step, left, sign = 0, _COARSE_STEP, _values_at(q, 0), 1
    for _ in range(_MAX_POINTS):
        right = _values_at(q, position + step)
        if _violated(right):
            return -1
        proved = _holds_between(left, right, step, curvature)
        # Next to a root nothing can be proved, but a violation may lie just beyond it.
        if not proved and step > 1 and (sign == 1 or step > _COARSE_STEP >> 4):
            step //= 2
            continue
        sign = sign if proved else 0
        position, left = position + step, right
        if position == _TURN:
            return sign
        if step < _COARSE_STEP and position % (2 * step) == 0:
            step *= 2
    return 0


@kernel
def mesh(data: Doubles, rows: Rows, tol: float, asymmetry: float, out: Codes) -> None:
    """For rows that an earlier stage has found valid."""
    curvature = np.empty(5)
    for first in range(0, len(rows), WIDTH):
        y, size, _, _ = load(data, rows, first, tol, asymmetry, DOUBLE)
        r = to_pauli(y)
        g, error = determinant_form(r), form_error(r, size)
        witness = proved_not_positive(y, size) & (r.trace > TRACE_ERROR * size)
        accepted = select(witness, codes.MESH + codes.WITNESS, codes.OPEN)
        for index in range(min(WIDTH, len(rows) - first)):
            sign = _determinant_sign(quartic_of(g, error, index), curvature)
            if sign < 0:
                out[rows[first + index]] = codes.MESH + codes.NOT_BLOCK_POSITIVE
            elif sign > 0:
                out[rows[first + index]] = lane(accepted, index)
