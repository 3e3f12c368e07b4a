"""A quick, branch-free guess at the cone certificate's λ. Nothing here needs to be right.

A feasible λ lies between the two largest eigenvalues of JG, and so does the largest root of the
derivative of its characteristic polynomial. For K = JG - tr(JG)/4 that derivative is
4x³ - tr(K²)x - tr(K³)/3.
"""

from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, sqrt
from fastwit_kernels.two_qubit.pauli import Form
from fastwit_kernels.vectors import TINY, larger, smaller

_SLOPE = 3.0**-0.5


@inline
def _cosine_of_third(cosine: Lanes) -> Lanes:
    """cos(θ/3) from cos θ. It is 1/2 + t with t²(2t + 3) = s², and t is smooth in s = cos(θ/2)."""
    square = smaller(larger(0.5 + 0.5 * cosine, TINY), 1.0)
    t = _SLOPE * sqrt(square) + (0.5 - _SLOPE) * square
    for _ in range(2):
        t = (t * t * (4.0 * t + 3.0) + square) / (6.0 * t * (t + 1.0))
    return 0.5 + t


@inline
def guess_multiplier(g: Form) -> Lanes:
    mean = 0.25 * (g.tt - g.xx - g.yy - g.zz)
    t, x, y, z = g.tt - mean, -g.xx - mean, -g.yy - mean, -g.zz - mean
    tx, ty, tz = g.t[0] * g.t[0], g.t[1] * g.t[1], g.t[2] * g.t[2]
    xy, xz, yz = g.xy * g.xy, g.xz * g.xz, g.yz * g.yz
    squares = (t * t + x * x + y * y + z * z) + 2.0 * ((xy + xz + yz) - (tx + ty + tz))
    pairs = xy * (x + y) + xz * (x + z) + yz * (y + z) - tx * (t + x) - ty * (t + y) - tz * (t + z)
    triangles = g.t[0] * (g.t[1] * g.xy + g.t[2] * g.xz) + g.yz * (g.t[1] * g.t[2] - g.xy * g.xz)
    cubes = (t * t * t + x * x * x + y * y * y + z * z * z) + 3.0 * pairs + 6.0 * triangles
    radius_squared = larger(squares * (1.0 / 3.0), TINY)
    radius = sqrt(radius_squared)
    return mean + radius * _cosine_of_third(cubes / (3.0 * radius * radius_squared))
