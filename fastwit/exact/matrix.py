"""Exact Hermitian matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz
from numpy.typing import NDArray

Rows: TypeAlias = list[list[mpz]]
Gaussian: TypeAlias = tuple[mpq, mpq]  # real and imaginary part; integers or rationals


@dataclass(frozen=True)
class ExactMatrix:
    """unit·(re + i·im), with unit > 0 and coprime integers. No verdict depends on the unit."""

    re: Rows
    im: Rows
    unit: mpq

    @classmethod
    def from_rationals(
        cls, re: Sequence[Sequence[mpq]], im: Sequence[Sequence[mpq]]
    ) -> "ExactMatrix":
        parts = [x for rows in (re, im) for row in rows for x in row]
        denominator = lcm(*[x.denominator for x in parts])
        common = gcd(*[x.numerator for x in parts]) or mpz(1)

        def integers(rows: Sequence[Sequence[mpq]]) -> Rows:
            return [
                [x.numerator // common * (denominator // x.denominator) for x in row]
                for row in rows
            ]

        return cls(integers(re), integers(im), mpq(common, denominator))

    @property
    def order(self) -> int:
        return len(self.re)

    def entry(self, row: int, column: int) -> Gaussian:
        """In multiples of the unit."""
        return self.re[row][column], self.im[row][column]

    def largest_part(self) -> mpz:
        """In multiples of the unit."""
        return max(abs(x) for rows in (self.re, self.im) for row in rows for x in row)

    def rounded(self) -> NDArray[np.complex128]:
        """The matrix over its largest part, each part rounded to the nearest double."""
        scale = int(self.largest_part()) or 1
        return np.array(
            [
                [complex(int(x) / scale, int(y) / scale) for x, y in zip(*rows, strict=True)]
                for rows in zip(self.re, self.im, strict=True)
            ]
        )


def times(a: Gaussian, b: Gaussian) -> Gaussian:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def total(terms: Sequence[Gaussian]) -> Gaussian:
    return sum(term[0] for term in terms), sum(term[1] for term in terms)
