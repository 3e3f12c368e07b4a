"""Exact signs in Q(s), where s is the square root of a positive integer."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from gmpy2 import iroot, mpq, mpz, sign

from fastwit.exact.polynomial import Polynomial


@cache
def _intervals() -> Any:
    """A private context: mpmath.iv's precision is global, and any thread may change it."""
    from mpmath.ctx_iv import MPIntervalContext

    return MPIntervalContext()


def surd_sign(a: mpz, b: mpz, square: mpz) -> int:
    """The sign of a + b·√square."""
    if sign(a) * sign(b) >= 0:
        return sign(a) or sign(b)
    iv = _intervals()
    enclosure = iv.mpf(int(a)) + iv.mpf(int(b)) * iv.sqrt(int(square))
    if enclosure.a > 0:
        return 1
    if enclosure.b < 0:
        return -1
    # An interval never proves a zero.
    return sign(a) * sign(a * a - b * b * square)


@dataclass(frozen=True)
class SurdQuadratic:
    """rational(x) + √square·surd(x), of degree at most 2."""

    rational: Polynomial
    surd: Polynomial
    square: mpz

    def sign_at(self, x: mpq) -> int:
        a, b = self.rational.scaled_value(x, 2), self.surd.scaled_value(x, 2)
        return surd_sign(a, b, self.square)

    def is_nonnegative(self) -> bool:
        """On the whole line: both end coefficients are, and the discriminant is not positive."""
        a, b, square = self.rational, self.surd, self.square
        slack = 4 * (a[0] * a[2] + b[0] * b[2] * square) - a[1] ** 2 - b[1] ** 2 * square
        surd_slack = 4 * (a[0] * b[2] + a[2] * b[0]) - 2 * a[1] * b[1]
        pairs = (a[0], b[0]), (a[2], b[2]), (slack, surd_slack)
        return all(surd_sign(*pair, square) >= 0 for pair in pairs)

    def integer_multiple(self) -> Polynomial:
        """An integer polynomial with all of this one's roots; zero only if this one is."""
        root, exact = iroot(mpz(self.square), 2)
        if exact:
            return self.rational + self.surd * root
        return self.rational * self.rational - self.surd * self.surd * self.square
