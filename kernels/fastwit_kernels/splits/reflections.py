"""Changes the basis of each factor, so that a product state becomes the first basis vector.

Each factor gets a Householder reflection I - mm†, with |m|² = 2. A reflection is its own inverse.
"""

from fastwit_kernels.elimination import times
from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import sqrt
from fastwit_kernels.matrices.storage import (
    get,
    plus_conjugate_product,
    plus_product,
    put,
    stride,
    zero,
)
from fastwit_kernels.search.alternating import Trial, norm_of
from fastwit_kernels.vectors import TINY


@routine
def to_mirrors(trial: Trial) -> None:
    """Replaces each factor's vector by the m whose reflection takes it to the first axis."""
    for f in range(len(trial.places)):
        start, stop = trial.places[f, 0], trial.places[f, -1] + 1
        length, (re, im) = sqrt(norm_of(trial, 0, f)), get(trial.vectors, start)
        re = re + TINY  # any phase serves for a first component of zero
        put(trial.vectors, start, times((re, im), 1.0 + length / sqrt(re * re + im * im)))
        scale = sqrt(2.0 / norm_of(trial, 0, f))
        for at in range(start, stop):
            put(trial.vectors, at, times(get(trial.vectors, at), scale))


@inline
def _reflect_line(trial: Trial, mirror: int, d: int, sign: float, start: int, step: int) -> None:
    """Reflects d entries of the matrix, `step` apart. A sign of -1 conjugates m."""
    overlap = zero()
    for k in range(d):
        m = get(trial.vectors, mirror + k)
        entry = get(trial.matrix, start + k * step)
        overlap = plus_conjugate_product(overlap, entry, (-m[0], -sign * m[1]))
    for k in range(d):
        m, at = get(trial.vectors, mirror + k), start + k * step
        put(trial.matrix, at, plus_product(get(trial.matrix, at), overlap, (m[0], sign * m[1])))


@routine
def reflect(trial: Trial, conjugated: int) -> None:
    """Reflects trial.matrix from both sides, in every factor, after `to_mirrors`.

    The bits of `conjugated` mark the factors whose m is conjugated, with the last factor's lowest.
    """
    (factors, n), inner = trial.places.shape, 1
    for f in range(factors - 1, -1, -1):
        mirror, d = trial.places[f, 0], trial.places[f, -1] + 1 - trial.places[f, 0]
        sign = -1.0 if conjugated >> (factors - 1 - f) & 1 else 1.0
        for side in range(2):
            along, across = (stride(n), 1) if side else (1, stride(n))
            for outer in range(0, n, d * inner):
                for line in range(outer, outer + inner):
                    for other in range(n):
                        start = line * along + other * across
                        _reflect_line(trial, mirror, d, sign * (2 * side - 1), start, inner * along)
        inner *= d
