"""Guesses, in doubles, a product state whose expectation is near the least."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.base.question import Question, View
from fastwit.batches.sources import as_rows
from fastwit.exact.matrix import Dims, ExactMatrix, Products, exact_vector
from fastwit.search.fitting import places_of
from fastwit_kernels.lanes import WIDTH

STARTS = 72  # random starting states of the longest search
SWEEPS = 400  # from each start, at most; a sweep improves each factor's vector once
CLEARLY_POSITIVE = 2.0**-12  # a search's value from which no polishing leads below 0
_GRID = 128  # points on the Bloch sphere


@cache
def search_plan(
    dims: Dims, starts: range, copies: int, sweeps: int, enough: float, terms: int = 1
) -> Any:
    """Returns the settings of the search kernel, whose class Search explains the arguments.

    The random starts are the same in every run, and so the verdicts are too.
    """
    from fastwit_kernels.search.search import Search

    rng, count = np.random.default_rng(0), max(STARTS, starts.stop)
    vectors = [rng.standard_normal((count, terms, 2 * d)).view(complex) for d in dims]
    if terms > 1:  # orthonormal rows in the second factor make the sum a unit vector
        vectors[1] = np.linalg.qr(vectors[1].swapaxes(1, 2))[0].swapaxes(1, 2)
    units = [v / np.linalg.norm(v, axis=2, keepdims=True) for v in vectors]
    units[0] /= terms**0.5
    places = places_of([View(Question(dims))])[0]
    return Search(places, np.concatenate(units, axis=2)[starts], copies, sweeps, enough)


def lowest_found(
    data: NDArray[np.float64], rows: NDArray[np.intp], plan: Any, tol: float = 0.0
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Returns, for each row, the least expectation that a search finds, and its vectors.

    A zero matrix is not searched, and gets ∞.
    """
    from fastwit_kernels.search.search import Lowest, search

    lowest = Lowest(np.full(len(rows), np.inf), plan.starts[[0] * len(rows)])
    search(plan, lowest, data, rows, tol, math.inf, np.empty(len(data), np.uint8))
    return lowest


def lowest_state(x: ExactMatrix, terms: int = 1) -> NDArray[np.complex128]:
    """Returns the best state of a long search: a row for each term, with its factors in turn."""
    return _long_search(x, terms)[1][0]


def lowest_value(x: ExactMatrix, terms: int = 1) -> float:
    """Estimates μ from above, as a share of the largest part of X."""
    return float(_long_search(x, terms)[0][0])


def _long_search(x: ExactMatrix, terms: int) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Runs the longest search on X, and returns what `lowest_found` does."""
    sweeps = min(SWEEPS, 2**23 // len(x.dims) // x.order**2)
    plan = search_plan(x.dims, range(STARTS), WIDTH, sweeps, -math.inf, terms)
    y = x.rounded()
    plan = plan._replace(starts=np.concatenate([plan.starts, _basis_starts(y, plan)]))
    return lowest_found(as_rows(y[None]), np.zeros(1, np.intp), plan)


def _basis_starts(y: NDArray[np.complex128], plan: Any) -> NDArray[np.complex128]:
    """Returns the lowest basis states. Random starts miss them if the diagonal spans decades."""
    rows, starts = np.resize(y.diagonal().real.argsort(), WIDTH), 0 * plan.starts[:WIDTH]
    for start, places in zip(starts, plan.places.T[rows], strict=True):
        start[0, places] = 1
    return starts


def qubit_states(bloch: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Returns the qubit's unit vectors for Bloch vectors, given as an array of shape (3, ...)."""
    x, y, z = bloch
    w = np.stack([np.where(z < 0, x - 1j * y, 1 + z), np.where(z < 0, 1 - z, x + 1j * y)], axis=-1)
    return w / np.sqrt(2 + 2 * abs(z))[..., None]


@cache
def _sphere_grid() -> NDArray[np.complex128]:
    """Returns qubit states that are spread evenly over the Bloch sphere, along a spiral."""
    z, angle = np.linspace(1, -1, _GRID), np.arange(_GRID) * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - z * z)
    return qubit_states(np.array([radius * np.cos(angle), radius * np.sin(angle), z]))


def best_replies(
    x: NDArray[np.complex128], w: NDArray[np.complex128]
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Returns the least expectation of v⊗w for a fixed w, and the v that attains it.

    These are the lowest eigenvalue and eigenvector of X_w. X has the shape (..., d1, d2, d1, d2).
    """
    values, vectors = np.linalg.eigh(np.einsum("...j,...ijkl,...l->...ik", w.conj(), x, w))
    return values[..., 0], vectors[..., 0]


def guess_minimum(x: ExactMatrix) -> Products:
    """Returns a product state with about the least expectation. X has its smaller factor last."""
    if x.dims[1] == 2:
        values, v = best_replies(x.rounded().reshape(*x.dims, *x.dims), _sphere_grid())
        best = values.argmin()
        return [[exact_vector(v[best]), exact_vector(_sphere_grid()[best])]]
    state = lowest_state(x)[0]
    return [[exact_vector(state[: x.dims[0]]), exact_vector(state[x.dims[0] :])]]
