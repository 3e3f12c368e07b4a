"""Arrays that hold a matrix or a vector in each lane.

A Hermitian matrix is packed into n² reals, as elimination.place says. Anything else is a run of
complex entries, each a lane of real parts and then a lane of imaginary parts.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit_kernels.elimination import place
from fastwit_kernels.jit import allocating, inline, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Lanes,
    filled,
    read,
    splat,
    width_of,
    write,
)
from fastwit_kernels.rounding import SINGLE_U, U
from fastwit_kernels.vectors import Complex

Complexes: TypeAlias = NDArray[np.complex128]


@allocating
def zeroed_like(sample: Floats, count: int) -> Floats:
    """Returns room for `count` reals in each lane, in the precision of `sample`.

    It is aligned, as a read that straddled two cache lines would cost double.
    """
    width = width_of(sample)
    spare = np.zeros((count + 1) * width, sample.dtype)
    start = -(np.intp(spare.ctypes.data) // sample.itemsize) % width
    return spare[start : start + count * width]


@allocating
def zeroed(count: int) -> Doubles:
    return zeroed_like(np.empty(0), count)


@inline
def extent(array: Floats) -> int:
    """Returns the offset at which the array ends."""
    return len(array) * WIDTH // width_of(array)


@inline
def roundoff(array: Floats) -> float:
    """Returns U, for the precision of the array."""
    return U if width_of(array) == WIDTH else SINGLE_U


@routine
def copy(source: Floats, target: Floats) -> None:
    for at in range(0, extent(source), WIDTH):
        write(target, at, read(source, at))


@routine
def copy_lane(source: Floats, lane: int, target: Floats, target_lane: int) -> None:
    """Copies one matrix or vector, and rounds it if the target holds singles."""
    for entry in range(len(source) // width_of(source)):
        value = source[np.uintp(entry * width_of(source) + lane)]
        target[np.uintp(entry * width_of(target) + target_lane)] = value


@inline
def get(array: Floats, index: int) -> Complex:
    return read(array, 2 * WIDTH * index), read(array, 2 * WIDTH * index + WIDTH)


@inline
def put(array: Floats, index: int, z: Complex) -> None:
    write(array, 2 * WIDTH * index, z[0])
    write(array, 2 * WIDTH * index + WIDTH, z[1])


@inline
def zero() -> Complex:
    return splat(0.0), splat(0.0)


@inline
def zero_like(array: Floats) -> Complex:
    return filled(array, 0.0), filled(array, 0.0)


@inline
def plus_product(total: Complex, a: Complex, b: Complex) -> Complex:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@inline
def plus_conjugate_product(total: Complex, a: Complex, b: Complex) -> Complex:
    """total + a·conj(b)."""
    return total[0] + a[0] * b[0] + a[1] * b[1], total[1] - a[0] * b[1] + a[1] * b[0]


@inline
def mixed(p: Lanes, a: Complex, q: Lanes, b: Complex) -> Complex:
    """pa + qb, for real p and q."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1]


@inline
def stride(columns: int) -> int:
    """From row to row. It is odd, as rows a power of two apart would evict each other."""
    return columns | 1


@inline
def trace_of(packed: Floats, n: int) -> Lanes:
    total = filled(packed, 0.0)
    for i in range(n):
        total = total + read(packed, place(n, i, i))
    return total


@inline
def add_to_diagonal(packed: Floats, n: int, shift: Lanes) -> None:
    for i in range(n):
        write(packed, place(n, i, i), read(packed, place(n, i, i)) + shift)


@routine
def pack(full: Floats, n: int, packed: Floats) -> None:
    """Packs the upper triangle."""
    for i in range(n):
        for j in range(i, n):
            re, im = get(full, i * stride(n) + j)
            write(packed, place(n, j, i), im)
            write(packed, place(n, i, j), re)


@routine
def unpack(packed: Floats, n: int, full: Floats) -> None:
    for i in range(n):
        put(full, i * stride(n) + i, (read(packed, place(n, i, i)), filled(packed, 0.0)))
        for j in range(i + 1, n):
            re, im = read(packed, place(n, i, j)), read(packed, place(n, j, i))
            put(full, i * stride(n) + j, (re, im))
            put(full, j * stride(n) + i, (re, -im))
