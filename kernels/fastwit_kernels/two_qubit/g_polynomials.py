"""The paper's g_Δ and g1..g4 at one angle, in ball arithmetic.

For w = (1, r e^{iφ}), det X_w is a positive multiple of c1 r⁴ + a3 r³ + a2 r² + a1 r + c6. The
coefficients come from G at b = (1 + r², 2r cos φ, 2r sin φ, 1 - r²). With B < 18, G's entries are
below 2^16, so g_Δ, of degree 6 in them, is far from overflow.
"""

from typing import NamedTuple, TypeAlias

from fastwit_kernels.balls import Ball, add, multiply, square_root, subtract, times
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import Lanes, lane
from fastwit_kernels.two_qubit.pauli import Form

Phase: TypeAlias = tuple[Ball, Ball]  # cos φ, sin φ
Values: TypeAlias = tuple[Ball, Ball, Ball, Ball, Ball]  # g_Δ, g1, g2, g3, g4

# Their degrees as trigonometric polynomials in 2φ.
DEGREES = (4, 1, 1, 1, 1)


class Quartic(NamedTuple):
    c1: Ball
    a3: tuple[Ball, Ball]  # of cos φ and sin φ
    a2: tuple[Ball, Ball, Ball]  # of 1, cos 2φ and sin 2φ
    a1: tuple[Ball, Ball]
    c6: Ball


@routine
def quartic_of(g: Form, error: Lanes, index: int) -> Quartic:
    """The quartic of the matrix in one lane, given a bound on the error of each entry of G."""
    e = lane(error, index)
    tt, zz = (lane(g.tt, index), e), (lane(g.zz, index), e)
    tx, ty, tz = (lane(g.t[0], index), e), (lane(g.t[1], index), e), (lane(g.t[2], index), e)
    xx, yy, xy = (lane(g.xx, index), e), (lane(g.yy, index), e), (lane(g.xy, index), e)
    xz, yz = (lane(g.xz, index), e), (lane(g.yz, index), e)
    constant = times(2.0, add(subtract(tt, zz), add(xx, yy)))
    return Quartic(
        subtract(add(tt, zz), times(2.0, tz)),
        (times(4.0, subtract(tx, xz)), times(4.0, subtract(ty, yz))),
        (constant, times(2.0, subtract(xx, yy)), times(4.0, xy)),
        (times(4.0, add(tx, xz)), times(4.0, add(ty, yz))),
        add(add(tt, zz), times(2.0, tz)),
    )


@inline
def rotate(a: Phase, b: Phase) -> Phase:
    """The sum of two angles."""
    cosine = subtract(multiply(a[0], b[0]), multiply(a[1], b[1]))
    return cosine, add(multiply(a[0], b[1]), multiply(a[1], b[0]))


@inline
def _wave(of_cosine: Ball, of_sine: Ball, phase: Phase) -> Ball:
    return add(multiply(of_cosine, phase[0]), multiply(of_sine, phase[1]))


@routine
def g_values(q: Quartic, phase: Phase) -> Values:
    """Positive multiples of the five polynomials. Needs c1 and c6 proved positive."""
    a3, a1 = _wave(q.a3[0], q.a3[1], phase), _wave(q.a1[0], q.a1[1], phase)
    a2 = add(q.a2[0], _wave(q.a2[1], q.a2[2], rotate(phase, phase)))
    ends, odd, middle = multiply(q.c1, q.c6), multiply(a1, a3), multiply(a2, a2)
    cross = add(multiply(q.c1, multiply(a1, a1)), multiply(q.c6, multiply(a3, a3)))
    i = add(subtract(middle, times(3.0, odd)), times(12.0, ends))
    j = subtract(add(times(72.0, ends), times(9.0, odd)), times(2.0, middle))
    j = subtract(multiply(a2, j), times(27.0, cross))
    discriminant = subtract(times(4.0, multiply(i, multiply(i, i))), multiply(j, j))

    twice_s = times(2.0, multiply(square_root(q.c1), square_root(q.c6)))
    rational = subtract(times(16.0, multiply(ends, a2)), cross)
    surd = multiply(twice_s, add(times(16.0, ends), odd))
    g2, g3 = add(a2, twice_s), subtract(times(3.0, twice_s), a2)
    return discriminant, add(rational, surd), g2, g3, subtract(rational, surd)
