"""The ensemble `ppt`: each state is the end of a random walk of its own, which starts at I."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.base.waiting import pulse
from fastwit.batches.sources import as_rows
from fastwit.errors import InputError
from fastwit.studies.bases import Complexes, Doubles, adjoint, ginibre, partial_transposes
from fastwit_kernels.lanes import WIDTH

_MAX_ORDER = 16
# These are part of what a seed means.
_SWEEPS_PER_ROW = 8  # bench/ppt_shares.py compares that with rejection, and with longer walks
_SWEEPS_IN_A_LEG = 8  # after which the inverses are found afresh, before rounding adds up
_TOGETHER = 256  # walks


def _packed(x: Complexes) -> Doubles:
    """Returns a row for each WIDTH matrices, laid out as in the kernels' storage.py."""
    parts = np.triu(x.real) - np.tril(x.imag, -1)
    return parts.reshape(len(x) // WIDTH, WIDTH, -1).swapaxes(1, 2).reshape(len(x) // WIDTH, -1)


def _unpacked(rows: Doubles, n: int) -> Complexes:
    parts = rows.reshape(len(rows), -1, WIDTH).swapaxes(1, 2).reshape(-1, n, n)
    upper = np.triu(parts, 1) + 1j * np.triu(parts.swapaxes(1, 2), 1)
    return upper + adjoint(upper) + parts * np.eye(n)


def _refiltered(rng: Generator, x: Complexes, dims: Dims, factor: int) -> Complexes:
    """Draws one factor's marginal anew, by a local filter. The sweeps change it only slowly.

    A filter keeps a matrix PPT. So the marginal D is independent of the rest, with the density
    det(D)^k exp(-tr D) for the k of `sections.log_marginal_factor`, which is Wishart's.
    """
    d, other = dims[factor], dims[1 - factor]
    old = np.einsum("niaib->nab" if factor else "naibi->nab", x.reshape(-1, *dims, *dims))
    root = ginibre(rng, len(x), d, d * other**2) / math.sqrt(2)
    own = np.linalg.cholesky(root @ adjoint(root)) @ np.linalg.inv(np.linalg.cholesky(old))
    whole: Any = np.kron(np.eye(other), own) if factor else np.kron(own, np.eye(other))
    return whole @ x @ adjoint(whole)


def walked(rng: Generator, groups: int, dims: Dims, sweeps: int) -> Complexes:
    """Returns the states at the ends of `groups` times WIDTH walks, each of so many sweeps."""
    from fastwit_kernels.sampling.ppt_walk import walk

    n = math.prod(dims)
    x = np.tile(n * np.eye(n, dtype=complex), (groups * WIDTH, 1, 1))  # tr X has the mean n²
    for done in range(0, sweeps, _SWEEPS_IN_A_LEG):
        pulse()
        shape = groups, min(_SWEEPS_IN_A_LEG, sweeps - done)
        variates = rng.uniform(-1, 1, (*shape, n * n, WIDTH))
        variates[:, :, :: n + 1] = rng.standard_exponential((*shape, n, WIDTH))
        x = _refiltered(rng, x, dims, done // _SWEEPS_IN_A_LEG % 2)
        inverses = np.linalg.inv([x, partial_transposes(x, dims)])
        chains = np.stack([_packed(each) for each in (x, *inverses)], axis=1)
        walk(n, dims[1], variates.reshape(*shape, -1), chains)
        ends = _unpacked(chains[:, 0], n)
        # Rounding could let a leg end just outside. That walk then stays where it was.
        x = np.where(_is_ppt(ends, dims)[:, None, None], ends, x)
    return x / np.einsum("nii->n", x).real[:, None, None]


def _is_ppt(x: Complexes, dims: Dims) -> NDArray[np.bool_]:
    from fastwit_kernels.sampling.spectrum import lowest_eigenvalue

    out = np.empty(len(x))
    lowest_eigenvalue(as_rows(x), x.shape[1], dims[1], 0, np.zeros(len(x)), out)
    return out > -np.inf


def ppt(rng: Generator, count: int, dims: Dims) -> Complexes:
    """Uniform among the states with a positive partial transpose, as far as the walks mix."""
    if (n := math.prod(dims)) > _MAX_ORDER:
        raise InputError(f"ppt is for orders up to {_MAX_ORDER}, such as 4 x 4, not dims {dims}")
    out = np.empty((count, n, n), complex)
    for start in range(0, count, _TOGETHER):
        size = min(_TOGETHER, count - start)
        out[start : start + size] = walked(rng, -(-size // WIDTH), dims, _SWEEPS_PER_ROW * n)[:size]
    return out
