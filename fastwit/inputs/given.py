"""One matrix as the caller gave it, exactly, and the H + εI that a verdict is about."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import isqrt, mpq
from numpy.typing import NDArray

from fastwit.base.question import View
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.matrix import Dims, ExactMatrix, exact_numbers
from fastwit.exact.rationals import in_digits, one_digit_above
from fastwit.numbers.number import EXACT_TOL, IRRATIONAL_BITS, Number, PauliEntry
from fastwit.numbers.scalars import default_tol, read_scalar

# Square roots are read to 200 bits, so nothing may be asked of them near that precision.
_LARGEST_ERROR = mpq(1, 2**170)
_FINEST_TOL = mpq(1, 2**128)
_MOST_DIGITS = 20


class Shifted(NamedTuple):
    matrix: ExactMatrix  # H + εI
    tol: mpq
    epsilon: mpq
    h: ExactMatrix


def read_numbers(rows: Any, name: str) -> list[list[Number]]:
    numbers: list[list[Number]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            try:
                numbers[i].append(read_scalar(value))
            except InputError as error:
                raise type(error)(f"{name}, entry ({i}, {j}): {error}") from None
    return numbers


@dataclass(frozen=True)
class GivenMatrix:
    re: list[list[mpq]]
    im: list[list[mpq]]
    view: View
    name: str  # how messages refer to it
    default_tol: mpq
    digits: int  # the most that any entry was typed with
    step: mpq  # one unit in the last of those digits
    words: int  # how many Pauli words it was given by; 0 if it was given by its entries
    error: mpq  # the most by which an irrational entry was rounded
    _shifted: dict[mpq, Shifted] = field(default_factory=dict)  # by tol, so that it is made once

    @classmethod
    def read(cls, rows: Any, view: View, name: str, tol: mpq = EXACT_TOL) -> "GivenMatrix":
        numbers = read_numbers(rows, name)
        flat = [z for row in numbers for z in row]
        given = cls(
            [[z.re for z in row] for row in numbers],
            [[z.im for z in row] for row in numbers],
            view,
            name,
            max(tol, *[z.tol for z in flat]),
            *max([(z.digits, z.step) for z in flat]),
            flat[0].words if isinstance(flat[0], PauliEntry) else 0,
            max([z.error for z in flat]),
        )
        if given.error and given.error > _LARGEST_ERROR * given.scale:
            raise InputError(f"{name}: its square roots cancel too far; simplify the entries")
        return given

    @classmethod
    def of_array(cls, array: NDArray[Any], view: View, name: str) -> "GivenMatrix":
        """Reads an array of machine numbers. Finite floats need no entry-by-entry reading."""
        tol, zero = default_tol(array.dtype), mpq(0)
        if array.dtype.kind not in "fc" or not np.isfinite(array).all():
            return cls.read(array.tolist(), view, name, tol)
        re, im = (list(map(exact_numbers, part)) for part in (array.real, array.imag))
        return cls(re, im, view, name, tol, 0, zero, 0, zero)

    @property
    def dims(self) -> Dims:
        return self.view.question.dims

    @cached_property
    def scale(self) -> mpq:
        return max([abs(x) for rows in (self.re, self.im) for row in rows for x in row])

    @property
    def typing_error(self) -> mpq:
        """How much white noise, as the ε of εI, makes up for the rounding of typed decimals.

        If E is the rounding, εI + E is separable once ε is at least the Frobenius norm of E
        (Gurvits and Barnum). Then it also bounds how far E moves μ or an eigenvalue. Decimals of
        one digit are taken as exact.
        """
        if self.digits < 2:
            return mpq(0)
        order, half = len(self.re), self.step / 2
        if self.words:  # I ± P is separable for a Pauli word P, which is the better bound for few
            return half * min(self.words, isqrt(order * self.words) + 1)
        return half * order * (mpq(99, 70) if any(map(any, self.im)) else 1)  # just above √2

    @property
    def reading_error(self) -> mpq:
        """How far μ can move because square roots were read as rationals."""
        return len(self.re) * self.error

    def require_digits(self, digits: int) -> None:
        if self.error and digits > _MOST_DIGITS:
            raise InputError(f"{self.name} has irrational entries: at most {_MOST_DIGITS} digits")

    def tolerance(self, tol: mpq | None) -> mpq:
        if tol is None:
            return self.default_tol
        if self.error and tol < _FINEST_TOL:
            raise InputError(
                f"{self.name} has irrational entries, which are read to {IRRATIONAL_BITS} bits "
                "and not exactly: tol must be at least 2^-128"
            )
        return tol

    def hermitian_part(self, tol: mpq = EXACT_TOL) -> ExactMatrix:
        """Checks that the matrix is Hermitian to within its allowance."""
        allowance = max(tol, self.default_tol) * self.scale
        re, im = [list(row) for row in self.re], [list(row) for row in self.im]
        for i in range(len(re)):
            for j in range(i, len(re)):
                if gap := max(abs(re[i][j] - re[j][i]), abs(im[i][j] + im[j][i])):
                    if gap > allowance:
                        raise self._not_hermitian(i, j, gap, allowance)
                    x, y = (re[i][j] + re[j][i]) / 2, (im[i][j] - im[j][i]) / 2
                    re[i][j], im[i][j], re[j][i], im[j][i] = x, y, x, -y
        if rows := self.view.rows:
            re, im = ([[part[i][j] for j in rows] for i in rows] for part in (re, im))
        return ExactMatrix.from_rationals(re, im, self.dims)

    def shifted(self, tol: mpq | None) -> Shifted:
        if (tol := self.tolerance(tol)) not in self._shifted:
            h, epsilon = self.hermitian_part(tol), tol * self.scale
            self._shifted[tol] = Shifted(h.shifted(epsilon), tol, epsilon, h)
        return self._shifted[tol]

    def _not_hermitian(self, i: int, j: int, gap: mpq, allowance: mpq) -> InputError:
        mirror = "its own conjugate" if i == j else f"the conjugate of entry ({j}, {i})"
        return InvalidMatrixError(
            f"{self.name} is not Hermitian: entry ({i}, {j}) differs from {mirror} "
            f"by {in_digits(gap, 3)}, and the tolerance allows {in_digits(allowance, 3)}"
            + self._tol_that_accepts()
        )

    def _tol_that_accepts(self) -> str:
        """Only for an asymmetry small enough to come from rounded digits."""
        re, im, indices = self.re, self.im, range(len(self.re))
        pairs = [(i, j) for i in indices for j in indices[i:]]
        gap = max(max(abs(re[i][j] - re[j][i]), abs(im[i][j] + im[j][i])) for i, j in pairs)
        if 32 * gap > self.scale:
            return ""
        return f"; --tol {one_digit_above(gap / self.scale):g} (tol= in Python) would accept it"
