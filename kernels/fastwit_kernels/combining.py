"""Builds matrices from their coordinates in a sparse basis."""

from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import Doubles, Rows


@kernel
def combine(
    coordinates: Doubles, origin: Doubles, source: Rows, target: Rows, weight: Doubles, out: Doubles
) -> None:
    """Each row of `out` is `origin`, plus weight[k]·coordinate[source[k]] at column target[k]."""
    for row in range(len(out)):
        given, built = coordinates[row], out[row]
        for column in range(len(origin)):
            built[column] = origin[column]
        for k in range(len(weight)):
            built[target[k]] += weight[k] * given[source[k]]
