"""Accepts X by the cone certificate: a λ for which M = G - λJ is positive definite.

On b = (1, m) with |m| = 1, bᵀJb = 0, so then det X_w = bᵀMb/16 > 0 for every w. No X_w is singular,
so all are positive or all negative, and the sign of tr X says which. Any λ may be tried.

The elimination runs on M - cI. As in elimination.py, but real, with 6 roundings a product, its
success shows λ_min >= -6U tr M, and tr M <= ρ² + 2|λ|. Forming the diagonal rounds twice:
2U(ρ² + |λ|). So c = ‖ΔG‖ + 8Uρ² + 14U|λ| is enough. An overflow or a NaN makes a pivot -∞ or NaN,
which fails.
"""

from fastwit_kernels.elimination import PIVOT_FLOOR
from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, Mask
from fastwit_kernels.rounding import U
from fastwit_kernels.two_qubit.pauli import Form, Pauli, form_error, squared_norm
from fastwit_kernels.wide import precision

CONE_ERROR = 9 * U
TRACE_ERROR = 52 * U  # ‖ΔR‖ < 48UB


@inline
def _pivots_positive(g: Form, multiplier: Lanes, margin: Lanes) -> Mask:
    """Whether the elimination of G - λJ - margin·I keeps every pivot above the floor."""
    shift = multiplier - margin
    dx = g.xx + shift
    over_x = 1.0 / dx
    yx, zx, tx = g.xy * over_x, g.xz * over_x, g.t[0] * over_x
    dy = (g.yy + shift) - yx * g.xy
    yz, yt = g.yz - yx * g.xz, g.t[1] - yx * g.t[0]
    over_y = 1.0 / dy
    zy, ty = yz * over_y, yt * over_y
    dz = (g.zz + shift) - zx * g.xz - zy * yz
    zt = g.t[2] - zx * g.t[0] - zy * yt
    tz = zt / dz
    dt = (g.tt - (multiplier + margin)) - tx * g.t[0] - ty * yt - tz * zt
    return (dx > PIVOT_FLOOR) & (dy > PIVOT_FLOOR) & (dz > PIVOT_FLOOR) & (dt > PIVOT_FLOOR)


@inline
def proved_block_positive(r: Pauli, g: Form, size: Lanes, multiplier: Lanes) -> Mask:
    unit = precision(r.trace)
    margin = form_error(r, size) + CONE_ERROR * unit * (squared_norm(r) + 2.0 * abs(multiplier))
    return _pivots_positive(g, multiplier, margin) & (r.trace > TRACE_ERROR * unit * size)
