"""Products of complex matrices, in tiles of four rows and one run of lanes."""

import numpy as np

from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import Floats, Lanes, filled, lane, read, width_of, write
from fastwit_kernels.vectors import Complex

TILE = 4  # rows


@inline
def lanes_at(array: Floats, index: int) -> Lanes:
    """Returns the lanes that start at this entry."""
    return read(array, index >> (width_of(array) // 16))


@inline
def set_lanes(array: Floats, index: int, x: Lanes) -> None:
    write(array, index >> (width_of(array) // 16), x)


@inline
def across(x: Lanes, array: Floats) -> float:
    """Returns the sum of lanes that have the type of this array."""
    total = 0.0
    for index in range(width_of(array)):
        total += lane(x, index)
    return total


@routine
def dot(a: Floats, b: Floats) -> float:
    """For arrays with an even number of runs of lanes."""
    even, odd, width = filled(a, 0.0), filled(a, 0.0), width_of(a)
    for at in range(0, len(a), 2 * width):
        even = even + lanes_at(a, at) * lanes_at(b, at)
        odd = odd + lanes_at(a, at + width) * lanes_at(b, at + width)
    return across(even + odd, a)


@routine
def combine(out: Floats, a: Floats, factor: float, b: Floats) -> None:
    """Writes a + factor·b."""
    for at in range(0, len(out), width_of(out)):
        set_lanes(out, at, lanes_at(a, at) + factor * lanes_at(b, at))


@inline
def _add(total: Complex, left: Floats, at: int, plane: int, m: Complex) -> Complex:
    """Adds an entry of `left` times the conjugate of m."""
    re, im = left[np.uintp(at)], left[np.uintp(at + plane)]
    return total[0] + re * m[0] + im * m[1], total[1] + im * m[0] - re * m[1]


@inline
def _store(out: Floats, at: int, pad: int, z: Complex) -> None:
    set_lanes(out, at, z[0])
    set_lanes(out, at + pad, z[1])


@routine
def multiply(
    left: Floats,
    strides: tuple[int, int, int],
    right: Floats,
    shape: tuple[int, int, int],
    is_upper: bool,
    out: Floats,
) -> None:
    """Forms out[a, i] = Σ_k left[a, k]·conj(right[k, i]), or only the tiles that have an i >= a.

    `shape` has the counts of a, of k and of i, the last as padded. `strides` lead, in `left`, to
    the next a, to the next k, and to the imaginary part. The count of a is rounded up to a TILE.
    """
    (rows, inner, pad), (down, along, plane), width = shape, strides, width_of(out)
    for i in range(0, pad, width):
        for a in range(0, min(rows, i + width) if is_upper else rows, TILE):
            t0 = t1 = t2 = t3 = filled(out, 0.0), filled(out, 0.0)
            for k in range(inner):
                m = lanes_at(right, 2 * k * pad + i), lanes_at(right, (2 * k + 1) * pad + i)
                at = a * down + k * along
                t0 = _add(t0, left, at, plane, m)
                t1 = _add(t1, left, at + down, plane, m)
                t2 = _add(t2, left, at + 2 * down, plane, m)
                t3 = _add(t3, left, at + 3 * down, plane, m)
            _store(out, 2 * a * pad + i, pad, t0)
            _store(out, 2 * (a + 1) * pad + i, pad, t1)
            _store(out, 2 * (a + 2) * pad + i, pad, t2)
            _store(out, 2 * (a + 3) * pad + i, pad, t3)
