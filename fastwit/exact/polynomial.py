"""Polynomials in one variable over the integers."""

from collections.abc import Iterable
from itertools import zip_longest

from gmpy2 import gcd, mpq, mpz, sign


class Polynomial:
    """Coefficients from the constant term up, without trailing zeros; zero has none."""

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: Iterable[mpz] = ()) -> None:
        self.coefficients = list(coefficients)
        while self.coefficients and not self.coefficients[-1]:
            self.coefficients.pop()

    def __repr__(self) -> str:
        return f"Polynomial({[int(c) for c in self.coefficients]})"

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def leading(self) -> mpz:
        return self.coefficients[-1]

    def __getitem__(self, power: int) -> mpz:
        return self.coefficients[power] if power < len(self.coefficients) else mpz(0)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=0)
        return Polynomial([a + b for a, b in pairs])

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=0)
        return Polynomial([a - b for a, b in pairs])

    def __neg__(self) -> "Polynomial":
        return Polynomial([-c for c in self.coefficients])

    def __mul__(self, other: "Polynomial | mpz") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return Polynomial([c * other for c in self.coefficients])
        product = [0] * (len(self.coefficients) + len(other.coefficients))
        for i, a in enumerate(self.coefficients):
            for k, b in enumerate(other.coefficients, i):
                product[k] += a * b
        return Polynomial(product)

    __rmul__ = __mul__

    def __floordiv__(self, divisor: "Polynomial") -> "Polynomial":
        """The quotient, when the division is exact over the integers."""
        rest, quotient = list(self.coefficients), []
        for shift in range(self.degree - divisor.degree, -1, -1):
            quotient.append(rest.pop() // divisor.leading)
            for k, c in enumerate(divisor.coefficients[:-1], shift):
                rest[k] -= quotient[-1] * c
        return Polynomial(quotient[::-1])

    def derivative(self) -> "Polynomial":
        return Polynomial([k * c for k, c in enumerate(self.coefficients)][1:])

    def primitive(self) -> "Polynomial":
        """Divided by the positive gcd of its coefficients."""
        common = gcd(*self.coefficients)
        return Polynomial([c // common for c in self.coefficients])

    def pseudo_remainder(self, divisor: "Polynomial") -> "Polynomial":
        """|leading coefficient of divisor|^(difference of degrees + 1) times the remainder."""
        *lower, leading = (divisor if divisor.leading > 0 else -divisor).coefficients
        rest = list(self.coefficients)
        for shift in range(self.degree - divisor.degree, -1, -1):
            top = rest.pop()
            rest = [c * leading for c in rest]
            for k, c in enumerate(lower, shift):
                rest[k] -= top * c
        return Polynomial(rest)

    def scaled_value(self, x: mpq, degree: int) -> mpz:
        """The value at x times the `degree`-th power of its denominator."""
        numerator, denominator = x.numerator, x.denominator
        value, power = mpz(0), denominator ** (degree - self.degree)
        for c in reversed(self.coefficients):
            value = value * numerator + c * power
            power *= denominator
        return value

    def sign_at(self, x: mpq) -> int:
        return sign(self.scaled_value(x, self.degree))
