"""Arrays that hold a matrix or a vector in each lane.

A Hermitian matrix is packed into n² reals, as elimination.place says. Anything else is a run of
complex entries, each a lane of real parts and then a lane of imaginary parts.
"""

import numpy as np
from numba import njit

from fastwit_kernels.any_order.loading import Complexes
from fastwit_kernels.elimination import place
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, read, splat, write
from fastwit_kernels.vectors import Complex


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def zeroed(count: int) -> Doubles:
    """For `count` reals in each lane. A read that straddled two cache lines would cost double."""
    spare = np.zeros((count + 1) * WIDTH)
    start = -(np.intp(spare.ctypes.data) // 8) % WIDTH
    return spare[start : start + count * WIDTH]


@inline
def get(array: Doubles, index: int) -> Complex:
    return read(array, 2 * WIDTH * index), read(array, 2 * WIDTH * index + WIDTH)


@inline
def put(array: Doubles, index: int, z: Complex) -> None:
    write(array, 2 * WIDTH * index, z[0])
    write(array, 2 * WIDTH * index + WIDTH, z[1])


@inline
def put_one(array: Doubles, index: int, lane: int, z: complex) -> None:
    array[2 * WIDTH * index + lane], array[2 * WIDTH * index + WIDTH + lane] = z.real, z.imag


@inline
def zero() -> Complex:
    return splat(0.0), splat(0.0)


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
def trace_of(packed: Doubles, n: int) -> Lanes:
    total = splat(0.0)
    for i in range(n):
        total = total + read(packed, place(n, i, i))
    return total


@inline
def add_to_diagonal(packed: Doubles, n: int, shift: Lanes) -> None:
    for i in range(n):
        write(packed, place(n, i, i), read(packed, place(n, i, i)) + shift)


@routine
def pack_one(y: Complexes, packed: Doubles, lane: int) -> None:
    n = len(y)
    for i in range(n):
        for j in range(i, n):
            packed[place(n, j, i) + lane] = y[i, j].imag
            packed[place(n, i, j) + lane] = y[i, j].real


@routine
def unpack(packed: Doubles, n: int, full: Doubles) -> None:
    for i in range(n):
        put(full, i * stride(n) + i, (read(packed, place(n, i, i)), splat(0.0)))
        for j in range(i + 1, n):
            re, im = read(packed, place(n, i, j)), read(packed, place(n, j, i))
            put(full, i * stride(n) + j, (re, im))
            put(full, j * stride(n) + i, (re, -im))
