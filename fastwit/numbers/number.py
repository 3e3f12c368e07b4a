"""An exact complex number that remembers how it was given."""

from dataclasses import dataclass
from typing import Any

from gmpy2 import isqrt, mpq

from fastwit.errors import InputError
from fastwit.exact.rationals import in_digits

EXACT_TOL = mpq(0)
DOUBLE_TOL = mpq(1, 2**40)
SINGLE_TOL = mpq(1, 2**17)

IRRATIONAL_BITS = 200
MAX_BITS = 1 << 16
LONGEST_TYPED = 12  # digits; a double that needs more was computed, and not typed

_ZERO = mpq(0)


@dataclass(slots=True)
class Number:
    re: mpq
    im: mpq = _ZERO
    tol: mpq = EXACT_TOL  # the default tolerance of its kind
    digits: int = 0  # significant digits, if it was typed as a decimal
    error: mpq = _ZERO  # how far from the number meant, which only an irrational one is
    step: mpq = _ZERO  # what one unit in the last of those `digits` adds to the number

    def _with(self, other: "Number", re: mpq, im: mpq, error: mpq, step: mpq) -> "Number":
        tol, digits = max(self.tol, other.tol), max(self.digits, other.digits)
        return Number(re, im, tol, digits, error, step)

    def __add__(self, other: Any) -> "Number":
        if not isinstance(other, Number):
            return NotImplemented
        # A shorter decimal has probably lost trailing zeros, so the longer one tells the rounding.
        step = max((self.digits, self.step), (other.digits, other.step))[1]
        re, im = self.re + other.re, self.im + other.im
        return self._with(other, re, im, self.error + other.error, step)

    def __mul__(self, other: Any) -> "Number":
        if not isinstance(other, Number):
            return NotImplemented
        error = step = _ZERO
        if self.error or other.error:
            error = self.error * (other.size + other.error) + other.error * self.size
        if self.digits or other.digits:
            mine, theirs = self.step * other.size, other.step * self.size
            step = max((self.digits, mine), (other.digits, theirs))[1]
        re = self.re * other.re - self.im * other.im
        return self._with(other, re, self.re * other.im + self.im * other.re, error, step)

    def __neg__(self) -> "Number":
        return self._with(self, -self.re, -self.im, self.error, self.step)

    def __complex__(self) -> complex:
        return complex(*(int(x.numerator) / int(x.denominator) for x in (self.re, self.im)))

    def __str__(self) -> str:
        """As a fraction if it was given exactly, and otherwise as a decimal."""
        re, im = (in_digits(x, 15) if self.tol and x else str(x) for x in (self.re, abs(self.im)))
        top, slash, bottom = im.partition("/")
        imaginary = f"{'-' if self.im < 0 else '+'}{top}i{slash}{bottom}"
        return re if not self.im else re + imaginary if self.re else imaginary.lstrip("+")

    @property
    def size(self) -> mpq:
        """Between the modulus and √2 times it."""
        return abs(self.re) + abs(self.im)

    def conjugate(self) -> "Number":
        return self._with(self, self.re, -self.im, self.error, self.step)

    def reciprocal(self) -> "Number":
        if self.size <= 4 * self.error:
            raise InputError("it divides by zero")
        norm = self.re**2 + self.im**2
        error, step = 2 * self.error / norm, self.step / norm
        return self._with(self, self.re / norm, -self.im / norm, error, step)

    def square_root(self) -> "Number":
        if self.im or (self.error and self.size <= 4 * self.error):
            raise InputError("a square root needs a real number of known sign")
        square = abs(self.re.numerator) * self.re.denominator << 2 * IRRATIONAL_BITS
        whole, step = isqrt(square), mpq(1, self.re.denominator << IRRATIONAL_BITS)
        root = whole * step
        error = step * (whole * whole != square) + (self.error / root if self.error else 0)
        re, im = (root, _ZERO) if self.re >= 0 else (_ZERO, root)
        last_digit = self.step / (2 * root) if root else _ZERO
        return Number(re, im, max(self.tol, DOUBLE_TOL), self.digits, error, last_digit)

    def bits(self) -> int:
        re, im = self.re, self.im
        return (
            abs(re.numerator)
            | re.denominator
            | abs(im.numerator)
            | im.denominator
            | self.error.denominator
        ).bit_length()


@dataclass(slots=True)
class PauliEntry(Number):
    """An entry of a matrix that was given as a sum of Pauli words."""

    words: int = 0  # how many different words the sum names


ZERO, ONE, IMAGINARY = Number(mpq(0)), Number(mpq(1)), Number(mpq(0), mpq(1))
