"""The maps that the split kernel subtracts, as tables between the entries of packed matrices.

The kernel proves X = P + Σ L(Q), where each map L takes positive matrices to block-positive ones. A
packed matrix holds a Hermitian matrix of order n in n² real numbers.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Flat indices of entries: each target takes its weight times its source.
MapTable: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]


def _partial_transpose(dims: Sequence[int], transposed: Sequence[bool]) -> MapTable:
    """Returns the table of the map that transposes the marked factors."""
    entries = np.arange(np.prod(dims) ** 2).reshape(*dims, *dims)
    sources = entries
    for f in np.flatnonzero(transposed):
        sources = sources.swapaxes(f, f + len(dims))
    return entries.ravel(), sources.ravel(), np.ones(entries.size)


def _reduction(dims: Sequence[int], traced: int, k: int) -> MapTable:
    """Returns the table of Q -> k tr(Q)⊗I - Q, with the trace over one of two factors."""
    entries = np.arange(np.prod(dims) ** 2).reshape(*dims, *dims)
    alike = entries.diagonal(axis1=traced, axis2=traced + 2)  # its last axis is that factor's index
    targets, sources = np.broadcast_arrays(alike[..., None], alike[..., None, :])
    weights = np.concatenate([np.full(targets.size, float(k)), np.full(entries.size, -1.0)])
    return np.append(targets, entries), np.append(sources, entries), weights


def _packed(table: MapTable, n: int) -> MapTable:
    """Turns a table between complex entries into one between the entries of packed matrices.

    There a real part stands above the diagonal, and its imaginary part in the mirrored place.
    """
    (i, j), (p, q), weights = np.divmod(table[0], n), np.divmod(table[1], n), table[2]
    low, high, re, im = np.minimum(p, q), np.maximum(p, q), i <= j, i < j
    return (
        np.concatenate([(i * n + j)[re], (j * n + i)[im]]),
        np.concatenate([(low * n + high)[re], (high * n + low)[im]]),
        np.concatenate([weights[re], (weights * np.sign(q - p))[im]]),
    )


def map_tables(dims: Sequence[int], k: int = 1) -> list[MapTable]:
    """Returns the maps whose images of positive matrices are never negative on the vectors asked.

    On product vectors a positive Q stays non-negative under any transposes; the first factor's adds
    nothing new. A ψ of Schmidt rank k has ψψ† <= k tr(ψψ†)⊗I, so there a reduction does the same.
    """
    if k > 1:
        return [_reduction(dims, f, k) for f in (0, 1)]
    return [_partial_transpose(dims, subset) for subset in transposed_factors(len(dims))]


def transposed_factors(count: int) -> list[tuple[bool, ...]]:
    """Returns, for each partial transpose of `map_tables`, which factors it transposes."""
    return list(product([False], *[[False, True]] * (count - 1)))[1:]


def split_maps(dims: Sequence[int], k: int = 1) -> tuple[Any, ...]:
    """Returns the fields of remainder.Maps, for the maps of `map_tables`."""
    tables = [_packed(table, int(np.prod(dims))) for table in map_tables(dims, k)]
    targets, sources, weights = map(np.concatenate, zip(*tables, strict=True))
    gain = max(np.bincount(side, abs(weights)).max() for side in (targets, sources))
    return np.cumsum([0] + [len(table[0]) for table in tables]), targets, sources, weights, gain


def first_row_mends(dims: Sequence[int]) -> tuple[Any, ...]:
    """Returns the fields of face.Face.mends.

    An entry in the first row of P = Y - Σ Q^Γ has one entry of each Q in it. Those that are outside
    the first row of their Q are free, and take up equal shares of it.
    """
    n, (ends, targets, sources, weights, gain) = int(np.prod(dims)), split_maps(dims)
    in_first_row = [np.minimum(*np.divmod(side, n)) == 0 for side in (targets, sources)]
    free = (in_first_row[0] & ~in_first_row[1]).nonzero()[0]
    shares = weights[free] / np.bincount(targets[free])[targets[free]]
    return np.searchsorted(free, ends), targets[free], sources[free], shares, gain


def step_work(n: int, terms: int, rank: int | None = None) -> int:
    """Returns the complex products in one step of a descent on this many factors, P's included."""
    return n * n * (2 * terms * (rank or n) + n // 4)
