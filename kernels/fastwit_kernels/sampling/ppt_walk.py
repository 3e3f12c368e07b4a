"""A random walk among the positive matrices with a positive partial transpose, one in each lane.

Its stationary density is exp(-tr X), so X/tr X is uniform among the PPT states. It draws one entry
anew at a time. With S = X⁻¹, adding d to X_ij (and its conjugate to X_ji) multiplies det X by

    r = 1 + 2 Re(d conj(S_ij)) - D|d|²,   where D = S_ii S_jj - |S_ij|².

So X stays positive within a disc, of centre S_ij/D and radius √(S_ii S_jj)/D. The same entry has
another place in the partial transpose, and a second disc. A point is drawn in the square around the
smaller disc, and taken if it lies in both. A diagonal entry is its least possible value plus an
exponential variate. Woodbury's formula keeps both inverses up to date.
"""

from fastwit_kernels.elimination import place, times
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import Doubles, Lanes, read, select, splat, sqrt, write
from fastwit_kernels.matrices.storage import (
    get,
    plus_conjugate_product,
    plus_product,
    put,
    zero,
    zeroed,
)
from fastwit_kernels.vectors import Complex, larger


@inline
def _entry(packed: Doubles, n: int, i: int, j: int) -> Complex:
    low, high = min(i, j), max(i, j)
    sign = 1.0 * (i < j) - 1.0 * (i > j)
    return read(packed, place(n, low, high)), sign * read(packed, place(n, high, low))


@routine
def _subtract(
    s: Doubles, n: int, i: int, j: int, a: Lanes, b: Lanes, m: Complex, work: Doubles
) -> None:
    """Takes C M C† from S, where C is its columns i and j, and M is [[a, m], [conj(m), b]]."""
    for p in range(n):
        first, second = _entry(s, n, p, i), _entry(s, n, p, j)
        put(work, 2 * p, first)
        put(work, 2 * p + 1, second)
    for p in range(n):
        first, second = get(work, 2 * p), get(work, 2 * p + 1)
        u = times(plus_conjugate_product(times(first, a), second, m), splat(-1.0))
        v = times(plus_product(times(second, b), first, m), splat(-1.0))
        for q in range(p, n):
            z = read(s, place(n, p, q)), read(s, place(n, q, p))
            z = plus_conjugate_product(z, u, get(work, 2 * q))
            z = plus_conjugate_product(z, v, get(work, 2 * q + 1))
            write(s, place(n, q, p), z[1])
            write(s, place(n, p, q), z[0])


@inline
def _disc(s: Doubles, n: int, i: int, j: int) -> tuple[Complex, Lanes, Lanes]:
    """Returns its centre, its squared radius, and D."""
    z, product = _entry(s, n, i, j), read(s, place(n, i, i)) * read(s, place(n, j, j))
    minor = product - z[0] * z[0] - z[1] * z[1]
    return times(z, 1.0 / minor), product / (minor * minor), minor


@inline
def _growth(disc: tuple[Complex, Lanes, Lanes], d: Complex) -> Lanes:
    """Returns r, which is positive within the disc."""
    centre, _, minor = disc
    return 1.0 + minor * (d[0] * (2.0 * centre[0] - d[0]) + d[1] * (2.0 * centre[1] - d[1]))


@routine
def _add_off_diagonal(s: Doubles, n: int, i: int, j: int, d: Complex, work: Doubles) -> None:
    z, square = _entry(s, n, i, j), d[0] * d[0] + d[1] * d[1]
    over = 1.0 / _growth(_disc(s, n, i, j), d)
    a, b = -read(s, place(n, j, j)) * square * over, -read(s, place(n, i, i)) * square * over
    _subtract(s, n, i, j, a, b, times((d[0] + z[0] * square, d[1] + z[1] * square), over), work)


@routine
def _sweeps(n: int, last: int, variates: Doubles, chains: Doubles, work: Doubles) -> None:
    x, s, t = chains[0], chains[1], chains[2]
    for sweep in range(len(variates)):
        drawn = variates[sweep]
        for i in range(n):
            at = place(n, i, i)
            step = read(drawn, at) - 1.0 / larger(read(s, at), read(t, at))
            write(x, at, read(x, at) + step)
            _subtract(s, n, i, i, step / (1.0 + step * read(s, at)), splat(0.0), zero(), work)
            _subtract(t, n, i, i, step / (1.0 + step * read(t, at)), splat(0.0), zero(), work)
            for j in range(i + 1, n):
                p, q = i - i % last + j % last, j - j % last + i % last
                one, other, z = _disc(s, n, i, j), _disc(t, n, p, q), _entry(drawn, n, i, j)
                is_one = one[1] < other[1]
                radius = sqrt(select(is_one, one[1], other[1]))
                d = (
                    select(is_one, one[0][0], other[0][0]) + radius * z[0],
                    select(is_one, one[0][1], other[0][1]) + radius * z[1],
                )
                is_inside = (_growth(one, d) > 0.0) & (_growth(other, d) > 0.0)
                d = times(d, select(is_inside, 1.0, 0.0))
                write(x, place(n, i, j), read(x, place(n, i, j)) + d[0])
                write(x, place(n, j, i), read(x, place(n, j, i)) + d[1])
                _add_off_diagonal(s, n, i, j, d, work)
                _add_off_diagonal(t, n, p, q, d, work)


@kernel
def walk(n: int, last: int, variates: Doubles, chains: Doubles) -> None:
    """Sweeps over the entries of each group of WIDTH chains, once for each row of its variates.

    A group has X, its inverse, and that of its partial transpose on a last factor of dimension
    `last`. All are packed, as are the variates: exponential on the diagonal, and else within ±1.
    """
    work = zeroed(4 * n)
    for group in range(len(chains)):
        _sweeps(n, last, variates[group], chains[group], work)
