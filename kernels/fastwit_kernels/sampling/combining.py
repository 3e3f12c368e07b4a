"""Builds matrices from their coordinates in a sparse basis."""

import numpy as np

from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import Doubles, Rows

_TOGETHER = 8  # rows


@kernel
def combine(
    coordinates: Doubles, origin: Doubles, source: Rows, target: Rows, weight: Doubles, out: Doubles
) -> None:
    """Each row of `out` is `origin`, plus weight[k]·coordinate[source[k]] at column target[k]."""
    # Most columns have one term, which then needs no second pass. Unsigned indices need no test.
    first, factor = np.zeros(len(origin), np.uintp), np.zeros(len(origin))
    later, count = np.empty(len(weight), np.uintp), 0
    for k in range(len(weight)):
        if factor[target[k]]:
            later[count], count = k, count + 1
        else:
            first[target[k]], factor[target[k]] = source[k], weight[k]
    # Each column's term is looked up once for several rows, which is most of the work.
    whole = len(out) - len(out) % _TOGETHER
    for start in range(0, whole, _TOGETHER):
        for column in range(len(origin)):
            offset, scale, at = origin[column], factor[column], first[column]
            for step in range(_TOGETHER):
                row = np.uintp(start + step)
                out[row, column] = offset + scale * coordinates[row, at]
    for rest in range(whole, len(out)):
        for column in range(len(origin)):
            out[rest, column] = origin[column] + factor[column] * coordinates[rest, first[column]]
    for each in range(len(out) if count else 0):
        for term in later[:count]:
            out[each, np.uintp(target[term])] += (
                weight[term] * coordinates[each, np.uintp(source[term])]
            )


@kernel
def step_on_sphere(at: Doubles, stride: float, steps: Doubles) -> None:
    """Turns each row of `steps` into the unit vector along at + stride·step."""
    for row in range(len(at)):
        square = 0.0
        for column in range(at.shape[1]):
            steps[row, column] = at[row, column] + stride * steps[row, column]
            square += steps[row, column] ** 2
        length = np.sqrt(square)
        for column in range(at.shape[1]):
            steps[row, column] /= length
