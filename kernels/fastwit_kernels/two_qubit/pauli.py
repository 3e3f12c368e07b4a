"""X in the Pauli basis, R[μ,ν] = tr(X σμ⊗σν), and the form G = RᵀJR with J = diag(1,-1,-1,-1).

For w with Bloch vector m, let b = (1, m) and y = Rb. Then X_w = (y0 + y·σ)/4, so its lower
eigenvalue is (y0 - |y|)/4 and its determinant is bᵀGb/16.

Errors. X -> R multiplies Frobenius norms by 2 and takes at most two rounds of sums, each a multiple
of an orthogonal map. With ρ = ‖R‖_F <= 2√28 B < 10.6B and ‖Y - X‖_F <= 13UB,

    ‖ΔR‖_F <= 26UB + 2Uρ < 48UB,
    ‖ΔG‖_F <= 2ρ‖ΔR‖_F + 4Uρ² = 52UBρ + 8Uρ².

ρ may be far below B, so the second-order terms are kept too. With ρ taken from the computed R they
are below 3‖ΔR‖² < 7000U²B², and the 73728U²B² allowed for them also covers underflow.
"""

from typing import NamedTuple

from fastwit_kernels.jit import inline
from fastwit_kernels.lanes import Lanes, sqrt
from fastwit_kernels.rounding import U
from fastwit_kernels.two_qubit.loading import Hermitian
from fastwit_kernels.vectors import Vector, dot, plus_scaled
from fastwit_kernels.wide import precision

FORM_ERROR = 9 * U


class Pauli(NamedTuple):
    trace: Lanes  # R[0, 0]
    first: Vector  # R[1:, 0]
    second: Vector  # R[0, 1:]
    x: Vector  # R[1:, 1]
    y: Vector  # R[1:, 2]
    z: Vector  # R[1:, 3]


class Form(NamedTuple):
    """A symmetric 4 x 4 matrix, indexed t, x, y, z."""

    tt: Lanes
    t: Vector  # tx, ty, tz
    xx: Lanes
    yy: Lanes
    zz: Lanes
    xy: Lanes
    xz: Lanes
    yz: Lanes


@inline
def to_pauli(h: Hermitian) -> Pauli:
    top, bottom, top_gap, bottom_gap = h.d0 + h.d1, h.d2 + h.d3, h.d0 - h.d1, h.d2 - h.d3
    return Pauli(
        top + bottom,
        (2.0 * (h.x02[0] + h.x13[0]), -2.0 * (h.x02[1] + h.x13[1]), top - bottom),
        (2.0 * (h.x01[0] + h.x23[0]), -2.0 * (h.x01[1] + h.x23[1]), top_gap + bottom_gap),
        (2.0 * (h.x03[0] + h.x12[0]), -2.0 * (h.x03[1] + h.x12[1]), 2.0 * (h.x01[0] - h.x23[0])),
        (2.0 * (h.x12[1] - h.x03[1]), 2.0 * (h.x12[0] - h.x03[0]), 2.0 * (h.x23[1] - h.x01[1])),
        (2.0 * (h.x02[0] - h.x13[0]), 2.0 * (h.x13[1] - h.x02[1]), top_gap - bottom_gap),
    )


@inline
def project_second(r: Pauli, m: Vector) -> tuple[Lanes, Vector]:
    """R(1, m): the operator left on the first qubit when the second has Bloch vector m."""
    vector = plus_scaled(plus_scaled(plus_scaled(r.first, m[0], r.x), m[1], r.y), m[2], r.z)
    return r.trace + dot(r.second, m), vector


@inline
def project_first(r: Pauli, n: Vector) -> Vector:
    """The last three components of Rᵀ(1, n)."""
    return r.second[0] + dot(r.x, n), r.second[1] + dot(r.y, n), r.second[2] + dot(r.z, n)


@inline
def first_row(r: Pauli, trace: Lanes) -> tuple[Lanes, Vector]:
    """Of G, with this in place of R[0, 0]. Adding a multiple of I to X changes nothing else."""
    products = dot(r.first, r.x), dot(r.first, r.y), dot(r.first, r.z)
    return trace * trace - dot(r.first, r.first), (
        trace * r.second[0] - products[0],
        trace * r.second[1] - products[1],
        trace * r.second[2] - products[2],
    )


@inline
def determinant_form(r: Pauli) -> Form:
    sx, sy, sz = r.second
    tt, t = first_row(r, r.trace)
    return Form(
        tt,
        t,
        sx * sx - dot(r.x, r.x),
        sy * sy - dot(r.y, r.y),
        sz * sz - dot(r.z, r.z),
        sx * sy - dot(r.x, r.y),
        sx * sz - dot(r.x, r.z),
        sy * sz - dot(r.y, r.z),
    )


@inline
def squared_norm(r: Pauli) -> Lanes:
    """ρ²."""
    marginals = r.trace * r.trace + dot(r.first, r.first) + dot(r.second, r.second)
    return marginals + (dot(r.x, r.x) + dot(r.y, r.y) + dot(r.z, r.z))


@inline
def form_error(r: Pauli, size: Lanes) -> Lanes:
    """A bound on ‖ΔG‖_F."""
    square, unit = squared_norm(r), precision(r.trace)
    return FORM_ERROR * unit * (square + size * (6.25 * sqrt(square) + 8192 * U * unit * size))
