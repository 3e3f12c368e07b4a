"""An exact complex number that remembers how it was given."""

from dataclasses import dataclass
from typing import Any

from gmpy2 import isqrt, mpq

from fastwit.errors import InputError

EXACT_TOL = mpq(0)
DOUBLE_TOL = mpq(1, 2**40)
SINGLE_TOL = mpq(1, 2**17)

IRRATIONAL_BITS = 200
MAX_BITS = 1 << 16

_ZERO = mpq(0)


@dataclass(slots=True)
class Number:
    re: mpq
    im: mpq = _ZERO
    tol: mpq = EXACT_TOL  # the default tolerance of its kind
    digits: int = 0  # significant digits, if it was typed as a decimal
    irrational: bool = False  # then it is only within a relative 2^-IRRATIONAL_BITS

    def _with(self, other: "Number", re: mpq, im: mpq) -> "Number":
        tol, digits = max(self.tol, other.tol), max(self.digits, other.digits)
        return Number(re, im, tol, digits, self.irrational or other.irrational)

    def __add__(self, other: Any) -> "Number":
        if not isinstance(other, Number):
            return NotImplemented
        return self._with(other, self.re + other.re, self.im + other.im)

    def __mul__(self, other: Any) -> "Number":
        if not isinstance(other, Number):
            return NotImplemented
        re = self.re * other.re - self.im * other.im
        return self._with(other, re, self.re * other.im + self.im * other.re)

    def __neg__(self) -> "Number":
        return self._with(self, -self.re, -self.im)

    def __complex__(self) -> complex:
        return complex(*(int(x.numerator) / int(x.denominator) for x in (self.re, self.im)))

    def conjugate(self) -> "Number":
        return self._with(self, self.re, -self.im)

    def reciprocal(self) -> "Number":
        if not (norm := self.re**2 + self.im**2):
            raise InputError("it divides by zero")
        return self._with(self, self.re / norm, -self.im / norm)

    def square_root(self) -> "Number":
        if self.im:
            raise InputError("the square root of a complex number is not supported")
        square = abs(self.re.numerator) * self.re.denominator << 2 * IRRATIONAL_BITS
        whole = isqrt(square)
        root = mpq(whole, self.re.denominator << IRRATIONAL_BITS)
        re, im = (root, _ZERO) if self.re >= 0 else (_ZERO, root)
        irrational = self.irrational or whole * whole != square
        return Number(re, im, max(self.tol, DOUBLE_TOL), self.digits, irrational)

    def bits(self) -> int:
        re, im = self.re, self.im
        return (
            abs(re.numerator) | re.denominator | abs(im.numerator) | im.denominator
        ).bit_length()


ZERO, ONE, IMAGINARY = Number(mpq(0)), Number(mpq(1)), Number(mpq(0), mpq(1))
