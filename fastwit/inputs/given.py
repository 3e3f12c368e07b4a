"""One matrix as the caller gave it, exactly, and the H + εI that a verdict is about."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gmpy2 import mpfr, mpq

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.scalars import EXACT_TOL, read_scalar


class Shifted(NamedTuple):
    matrix: ExactMatrix  # H + εI
    tol: mpq
    epsilon: mpq


@dataclass(frozen=True)
class GivenMatrix:
    re: list[list[mpq]]
    im: list[list[mpq]]
    default_tol: mpq
    name: str  # how messages refer to it

    @classmethod
    def read(cls, rows: Any, name: str, default_tol: mpq = EXACT_TOL) -> "GivenMatrix":
        re: list[list[mpq]] = [[] for _ in rows]
        im: list[list[mpq]] = [[] for _ in rows]
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                try:
                    x, y, tol = read_scalar(value)
                except InputError as error:
                    raise type(error)(f"{name}, entry ({i}, {j}): {error}") from None
                re[i].append(x)
                im[i].append(y)
                default_tol = max(default_tol, tol)
        return cls(re, im, default_tol, name)

    @property
    def scale(self) -> mpq:
        return max(abs(x) for rows in (self.re, self.im) for row in rows for x in row)

    def shifted(self, tol: mpq | None) -> Shifted:
        """Checks that the matrix is Hermitian to within its allowance."""
        tol = self.default_tol if tol is None else tol
        scale = self.scale
        allowance = max(tol, self.default_tol) * scale
        re, im = [list(row) for row in self.re], [list(row) for row in self.im]
        for i in range(len(re)):
            for j in range(i, len(re)):
                if gap := max(abs(re[i][j] - re[j][i]), abs(im[i][j] + im[j][i])):
                    if gap > allowance:
                        raise self._not_hermitian(i, j, gap, allowance)
                    x, y = (re[i][j] + re[j][i]) / 2, (im[i][j] - im[j][i]) / 2
                    re[i][j], im[i][j], re[j][i], im[j][i] = x, y, x, -y
            re[i][i] += tol * scale
        return Shifted(ExactMatrix.from_rationals(re, im), tol, tol * scale)

    def _not_hermitian(self, i: int, j: int, gap: mpq, allowance: mpq) -> InputError:
        mirror = "its own conjugate" if i == j else f"the conjugate of entry ({j}, {i})"
        return InvalidMatrixError(
            f"{self.name} is not Hermitian: entry ({i}, {j}) differs from {mirror} "
            f"by {mpfr(gap):.3g}, and the tolerance allows {mpfr(allowance):.3g}"
        )
