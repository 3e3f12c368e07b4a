"""Counts eigenvalues by sign, with multiplicity, by fraction-free congruence (Sylvester's law)."""

from typing import NamedTuple

from fastwit.exact.matrix import Rows


class Inertia(NamedTuple):
    negative: int
    zero: int
    positive: int


def inertia(real: Rows, imaginary: Rows) -> Inertia:
    re, im = [list(row) for row in real], [list(row) for row in imaginary]
    active = list(range(len(re)))
    previous, negative = 1, 0
    while (p := _pivot(re, im, active)) is not None:
        active.remove(p)
        pivot, row_re, row_im = re[p][p], re[p], im[p]
        negative += (pivot < 0) != (previous < 0)
        for at, i in enumerate(active):
            for j in active[at:]:
                # Bareiss: every entry is a minor, so the division is exact.
                x = (pivot * re[i][j] - row_re[i] * row_re[j] - row_im[i] * row_im[j]) // previous
                y = (pivot * im[i][j] - row_re[i] * row_im[j] + row_im[i] * row_re[j]) // previous
                re[i][j], im[i][j], re[j][i], im[j][i] = x, y, x, -y
        previous = pivot
    return Inertia(negative, len(active), len(re) - len(active) - negative)


def _pivot(re: Rows, im: Rows, active: list[int]) -> int | None:
    """An index with a non-zero diagonal entry, made by a congruence if need be."""
    for i in active:
        if re[i][i]:
            return i
    for i in active:
        for j in active:
            a, b = re[i][j], im[i][j]
            if a or b:
                for k in active:  # row i += (a + ib)·row j, and the column likewise
                    re[i][k] += a * re[j][k] - b * im[j][k]
                    im[i][k] += a * im[j][k] + b * re[j][k]
                    re[k][i], im[k][i] = re[i][k], -im[i][k]
                re[i][i], im[i][i] = 2 * (a * a + b * b), 0
                return i
    return None
