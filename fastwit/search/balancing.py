"""Guesses local filters that make a matrix easier to decide. Any filters would be sound.

For invertible A and B, X and (A⊗B)X(A⊗B)† are both block-positive or both not, and likewise both
separable or both not. The searches and descents do best on the form whose marginals, its partial
traces, are multiples of I. If a marginal is singular, X lives on smaller factors.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.exact import filters
from fastwit.exact.filters import Filter
from fastwit.exact.matrix import ExactMatrix

_ROUNDS = 40
_BALANCED = 1 + 2.0**-30  # the ratio of a marginal's largest eigenvalue to its least
_ROUGHLY = 1.2
_NEARLY_SINGULAR = 2.0**-30
_WORST_FILTER = 2.0**24  # a condition number; beyond it the balancing has run away


class Reduced(NamedTuple):
    """An easier matrix Y, with X = AYA† + rest for A = ⊗A_f. The rest is yet to be tested."""

    matrix: ExactMatrix  # Y
    outward: list[Filter]  # each A_f
    inward: list[Filter]  # each takes a vector on which Y is negative to one on which X should be


def _marginal(y: NDArray[np.complex128], dims: Dims, factor: int) -> NDArray[np.complex128]:
    """Returns the partial trace of y over all factors but this one."""
    d, after = dims[factor], int(np.prod(dims[factor + 1 :]))
    return np.einsum("aibajb->ij", y.reshape(-1, d, after, len(y) // d // after, d, after))


def _filter_one(
    y: NDArray[np.complex128], dims: Dims, factor: int, a: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """Returns aya†, for a Hermitian y and a filter `a` that acts on one factor."""
    d, after = dims[factor], int(np.prod(dims[factor + 1 :]))
    half = (a @ y.reshape(-1, d, after * len(y))).reshape(y.shape).conj().T
    return (a @ half.reshape(-1, d, after * len(y))).reshape(y.shape)


def imbalance(y: NDArray[np.complex128], dims: Dims) -> float:
    """Returns the largest ratio of two eigenvalues of one marginal; ∞ if one is not positive."""
    spectra = [np.linalg.eigvalsh(_marginal(y, dims, f)) for f in range(len(dims))]
    with np.errstate(over="ignore"):  # a subnormal eigenvalue gives ∞ too
        return max(each[-1] / each[0] if each[0] > 0 else np.inf for each in spectra)


def skew(y: NDArray[np.complex128], dims: Dims, floor: float) -> float:
    """Returns about how much larger I becomes, beside y, in the frame in which y is balanced.

    That is the product of each marginal's ratio of eigenvalues. A direction in which every entry of
    y is below `floor` is mere padding, and is left out.
    """
    found, tensor = 1.0, y.reshape(*dims, len(y))
    for f, d in enumerate(dims):
        vectors, sizes, _ = np.linalg.svd(np.moveaxis(tensor, f, 0).reshape(d, -1), False)
        used = vectors[:, sizes > floor]
        values = np.linalg.eigvalsh(used.conj().T @ _marginal(y, dims, f) @ used)
        found *= values[-1] / max(values[0], values[-1] * 2.0**-52)
    return found


def _balancing(
    y: NDArray[np.complex128], dims: Dims, enough: float = _BALANCED
) -> list[NDArray[np.complex128]] | None:
    """Returns a filter for each factor that together balance y, or None if that fails.

    It makes each marginal a multiple of I in turn. The filters are triangular, which keeps a sparse
    matrix sparse.
    """
    found = [np.eye(d, dtype=complex) for d in dims]
    for _ in range(_ROUNDS):
        for f, d in enumerate(dims):
            try:
                step = np.tril(np.linalg.inv(np.linalg.cholesky(_marginal(y, dims, f))))
            except np.linalg.LinAlgError:
                return None
            step *= (len(y) / d) ** 0.5
            y, found[f] = _filter_one(y, dims, f, step), step @ found[f]
        if not np.isfinite(y).all():
            return None
        if imbalance(y, dims) < enough:
            break
    return found


def shortened(a: NDArray[np.complex128], bits: int) -> Filter:
    """Rounds a filter, so that what it leaves unbalanced is about 2^-bits."""
    return filters.exact_filter(_short(a, bits))


def _short(a: NDArray[np.complex128], bits: int) -> NDArray[np.complex128]:
    if len(a) == len(a.T):  # each column may then have a scale of its own
        sensitivity = np.linalg.norm(np.linalg.inv(a), axis=1)
    else:
        sensitivity = 1 / np.linalg.svd(a, compute_uv=False)[-1]
    steps = 2.0 ** (np.floor(-np.log2(sensitivity)) - bits)
    return (a / steps).round() * steps


def balanced(x: ExactMatrix, bits: int) -> Reduced | None:
    """Returns X with balanced marginals, to so many bits, and with no rest. None if that fails."""
    with np.errstate(all="ignore"):
        if not (guess := _balancing(x.rounded(), x.dims)):
            return None
    if not all(np.isfinite(a).all() and 2.0**-400 < abs(a).max() < 2.0**400 for a in guess):
        return None
    short = [shortened(a, bits) for a in guess]
    outward, inward = list(map(filters.inverse, short)), list(map(filters.adjoint, short))
    return Reduced(filters.filtered(x, short), outward, inward)


def rough_frame(y: NDArray[np.complex128], dims: Dims) -> list[NDArray[np.complex128]] | None:
    """Returns filters of short numbers that roughly balance a state. None if that gains nothing."""
    if imbalance(y, dims) < _ROUGHLY:
        return None
    with np.errstate(all="ignore"):
        found = _balancing(y, dims, _ROUGHLY)
    if not found or max(np.linalg.cond(a) for a in found) > _WORST_FILTER**0.5:
        return None
    return [_short(a / abs(a).max(), 8) for a in found]


def state_frame(
    y: NDArray[np.complex128], dims: Dims, floor: float, balances: bool
) -> list[NDArray[np.complex128]]:
    """Returns a filter L_f for each factor of a state, which takes it to its support.

    Eigenvalues below `floor` times the largest count as zero. If `balances`, the filters also make
    each marginal a multiple of I, as nearly as they can.
    """
    found = []
    for f in range(len(dims)):
        values, vectors = np.linalg.eigh(_marginal(y, dims, f))
        basis = vectors[:, -max(2, (values > floor * values[-1]).sum()) :]
        is_whole = basis.shape[1] == dims[f]
        found.append(np.eye(dims[f], dtype=complex) if is_whole else _plain_basis(basis).conj().T)
    whole = kron_of(found)
    with np.errstate(all="ignore"):
        more = balances and _balancing(whole @ y @ whole.conj().T, tuple(map(len, found)))
    if not more or max(np.linalg.cond(a) for a in more) > _WORST_FILTER:
        return found
    return [a @ basis for a, basis in zip(more, found, strict=True)]


def kron_of(factors: Sequence[NDArray[Any]]) -> NDArray[Any]:
    found = factors[0]
    for factor in factors[1:]:
        found = np.kron(found, factor)
    return found


def _plain_basis(columns: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Returns an orthonormal basis of the same span. It is of basis states, where that can be."""
    return np.linalg.qr(columns @ columns[_pivots(columns)].conj().T)[0]


def _pivots(columns: NDArray[np.complex128]) -> list[int]:
    """Returns the rows of these orthonormal columns that are the furthest from dependent."""
    from scipy.linalg import qr

    return sorted(qr(columns.conj().T, mode="r", pivoting=True)[1][: columns.shape[1]].tolist())


def _exact_support(x: ExactMatrix, rows: list[list[int]]) -> Reduced | None:
    """Returns X cut down to some basis states, or None unless filters rebuild X from that exactly.

    `rows` lists those basis states for each factor.
    """
    outward, inward = [], []
    for f, own in enumerate(rows):
        columns = filters.marginal(x, f)[:, :, own]
        try:
            outward.append(filters.product(columns, filters.inverse(columns[:, own])))
        except ZeroDivisionError:
            return None
        inward.append(filters.exact_filter(np.eye(x.dims[f], dtype=complex)[:, own]))
    y = filters.filtered(x, list(map(filters.adjoint, inward)))
    return None if (filters.filtered(y, outward) - x).scale else Reduced(y, outward, inward)


def on_support(x: ExactMatrix) -> Reduced | None:
    """Returns X on the support of its marginals, if one is about singular; otherwise None."""
    y, supports, spare = x.rounded(), [], np.inf
    for f, d in enumerate(x.dims):
        values, vectors = np.linalg.eigh(_marginal(y, x.dims, f))
        rank = max(2, (values > _NEARLY_SINGULAR * values[-1]).sum())
        supports.append(vectors[:, -rank:])
        spare = min(spare, values[0] * d / len(y)) if rank < d else spare
    if spare == np.inf:
        return None
    rows = list(map(_pivots, supports))
    if (exact := _exact_support(x, rows)) or not spare > 0:
        return exact
    # Off the support X is about εI. Y gives up a little of that, so that the rest is definite.
    outward = [filters.exact_filter(_plain_basis(basis)) for basis in supports]
    inner = filters.filtered(x, list(map(filters.adjoint, outward)))
    return Reduced(inner.shifted(-x.scale * mpq(spare) / 16), outward, outward)
