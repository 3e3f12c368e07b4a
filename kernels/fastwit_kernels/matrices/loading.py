"""From stored numbers to Y, a scaled and rounded copy of X = H + εI, with one matrix in each lane.

The scaling and the errors are those of two_qubit/loading.py: parts are at most B = σ(1 + tol), and
are off by 2UB, or 4UB on the diagonal. The caller keeps tol <= 256, so 1 <= B < 514. Rounding Y to
single precision adds UB, so the same bounds then hold with the U of singles.
"""

from typing import NamedTuple

from fastwit_kernels.elimination import place
from fastwit_kernels.intake import Scaling, input_code, power_of_two_scaling
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Doubles,
    Lanes,
    Rows,
    gather_pair,
    lane,
    read,
    select,
    splat,
    write,
)
from fastwit_kernels.matrices.storage import Complexes, add_to_diagonal
from fastwit_kernels.vectors import larger


class Loaded(NamedTuple):
    code: Lanes  # OPEN, or what the input alone settles
    size: Lanes  # B
    scaling: Scaling


@inline
def _largest_part(row: Doubles) -> float:
    """Reads the row in order, which is how memory delivers it soonest. It may miss a NaN."""
    some = abs(read(row, len(row) - WIDTH))
    for at in range(0, len(row) - WIDTH, WIDTH):
        some = larger(abs(read(row, at)), some)
    largest = 0.0
    for index in range(WIDTH):
        largest = max(largest, lane(some, index))
    return largest


@routine
def load(
    data: Doubles, rows: Rows, first: int, n: int, tol: float, asymmetry: float, packed: Doubles
) -> Loaded:
    """Fills `packed` with WIDTH matrices from rows[first] on. The last row fills any lanes left."""
    for index in range(WIDTH):
        is_new = first + index < len(rows)
        packed[index] = _largest_part(data[rows[first + index]]) if is_new else packed[index - 1]
    largest = read(packed, 0)
    is_zero = largest == 0.0
    coarse, fine = power_of_two_scaling(select(is_zero, 1.0, largest))
    gap, total, half_fine = splat(0.0), splat(0.0), 0.5 * fine
    for i in range(n):
        for j in range(i, n):
            above = gather_pair(data, rows, first, 2 * (i * n + j))
            below = gather_pair(data, rows, first, 2 * (j * n + i))
            re, im = above[0] * coarse, above[1] * coarse
            mirror_re, mirror_im = below[0] * coarse, below[1] * coarse
            gap = larger(larger(abs(re - mirror_re), abs(im + mirror_im)), gap)
            re, im = (re + mirror_re) * half_fine, (im - mirror_im) * half_fine
            # A maximum can lose a NaN; a sum cannot. An infinity leaves a NaN here too.
            total = total + (re + im)
            write(packed, place(n, j, i), im)
            write(packed, place(n, i, j), re)
    scale = largest * coarse * fine
    add_to_diagonal(packed, n, tol * scale)
    code = input_code(0.0 * total == 0.0, is_zero, gap * fine, asymmetry * scale)
    return Loaded(code, scale + tol * scale, (coarse, fine))


@inline
def _position(index: int, d1: int, d2: int) -> int:
    return index if d1 >= d2 else index % d2 * d1 + index // d2


@routine
def take_lane(packed: Doubles, index: int, d1: int, d2: int, y: Complexes) -> None:
    """Copies one lane's matrix to y, with its smaller factor last."""
    n = d1 * d2
    for i in range(n):
        p = _position(i, d1, d2)
        y[p, p] = packed[place(n, i, i) + index]
        for j in range(i + 1, n):
            q = _position(j, d1, d2)
            re, im = packed[place(n, i, j) + index], packed[place(n, j, i) + index]
            y[p, q], y[q, p] = complex(re, im), complex(re, -im)
