"""Short rationals, and conversions that round in a known direction.

Nothing here depends on gmpy2's version, or on the context that the caller has set for its floats.
"""

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import context, mpfr, mpq, sqrt
from numpy.typing import NDArray

from fastwit.exact.matrix import Vector, conjugate, times


def simplest_between(low: mpq, high: mpq) -> mpq:
    """The rational in [low, high] with the least denominator, and then the least size."""
    if low <= 0 <= high:
        return mpq(0)
    if high < 0:
        return -simplest_between(-high, -low)
    p, q, last_p, last_q = 1, 0, 0, 1
    while (whole := -(-low // 1)) > high:
        whole -= 1
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return mpq(whole * p + last_p, whole * q + last_q)


def decimal_between(low: mpq, high: mpq) -> mpq:
    """The number in [low, high] with the fewest decimal digits, for 0 < low < high."""
    place = mpq(10) ** (high.numerator.num_digits() - high.denominator.num_digits() + 2)
    while (found := -(-low // place) * place) > high:
        place /= 10
    return found


def approximations(vector: Vector) -> Iterator[Vector]:
    """Ever closer rational multiples of a non-zero vector, the shortest first, and last itself."""
    a, b = max(vector, key=lambda z: z[0] ** 2 + z[1] ** 2)
    inverse = conjugate((mpq(a) / (a * a + b * b), mpq(b) / (a * a + b * b)))
    vector = [times(z, inverse) for z in vector]
    bits, last = 1, None
    while last != vector:
        slack = mpq(3, 4 << bits)
        near = [
            (simplest_between(a - slack, a + slack), simplest_between(b - slack, b + slack))
            for a, b in vector
        ]
        if near != last:
            yield near
        bits, last = bits + 1 + bits // 3, near


def one_digit_above(x: mpq) -> float:
    """A number such as 3e-7 that is above x > 0, both as a decimal and as a double."""
    above = float_above(x * mpq(1001, 1000))
    exponent = math.floor(math.log10(above))
    return max(above, float(f"{-(-mpq(above) // mpq(10) ** exponent)}e{exponent}"))


def to_fraction(x: mpq) -> Fraction:
    return Fraction(int(x.numerator), int(x.denominator))


def nearest_double(x: mpq | Fraction | int) -> float:
    """The double nearest to x, or an infinity. `float` would truncate an mpq, in gmpy2 2.2."""
    try:
        return int(x.numerator) / int(x.denominator)
    except OverflowError:
        return math.inf if x > 0 else -math.inf


def nearest_complex(re: mpq | int, im: mpq | int) -> complex:
    return complex(nearest_double(re), nearest_double(im))


def nearest_doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    """`nearest_double` of each entry of an array of integers or rationals."""
    return np.fromiter(map(nearest_double, array.flat), float, array.size).reshape(array.shape)


def rough_root(x: mpq) -> mpq:
    """The square root of x >= 0 to 53 bits, even beyond the range of doubles."""
    with context():
        return mpq(sqrt(mpfr(x)))


def in_digits(x: mpq | Fraction, digits: int) -> str:
    """Writes x to so many significant digits, even beyond the range of doubles."""
    with context(precision=53 if digits <= 15 else 4 * digits + 8):
        return f"{mpfr(mpq(x)):.{digits}g}"


def float_below(x: mpq) -> float:
    if math.isinf(nearest := nearest_double(x)):
        return min(nearest, sys.float_info.max)
    return nearest if mpq(nearest) <= x else math.nextafter(nearest, -math.inf)


def float_above(x: mpq) -> float:
    return 0.0 - float_below(-x)
