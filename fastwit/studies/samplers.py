"""The built-in ensembles. Each sampler takes a generator, a count, dims and its own parameters.

It returns its matrices, or a recipe for them.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.screening import screen
from fastwit.studies.bases import (
    PAULI,
    Basis,
    Complexes,
    adjoint,
    bell_combinations,
    correlations,
    ginibre,
    hermitian_basis,
    in_ball,
    on_sphere,
    states_of,
)
from fastwit.studies.ppt_states import ppt
from fastwit.studies.recipes import Drawn, States, Sums, matrices
from fastwit.verdict import Verdict

# Beyond 4 x 2, too few candidates are block-positive for exact rejection sampling.
_MAX_UNIFORM = 4


def _gaussian(order: int, real: bool, shift: float | None, trace: float | None) -> Sums:
    if shift is not None and trace is not None:
        raise InputError("give shift or trace, not both")
    level = (shift or 0.0) if trace is None else trace / order
    return Sums(hermitian_basis(order, trace is not None, real), level * np.eye(order))


def gue(
    rng: Generator, count: int, dims: Dims, shift: float | None = None, trace: float | None = None
) -> Drawn:
    """(A + A†)/2, with standard normal real and imaginary parts in A."""
    return _gaussian(math.prod(dims), False, shift, trace)


def goe(
    rng: Generator, count: int, dims: Dims, shift: float | None = None, trace: float | None = None
) -> Drawn:
    """(A + Aᵀ)/2, with standard normal entries in A."""
    return _gaussian(math.prod(dims), True, shift, trace)


def _radius(radius: float | None, order: int) -> float:
    if radius is not None and radius < 0:
        raise InputError(f"radius must not be negative, but is {radius}")
    return math.sqrt(1 - 1 / order) if radius is None else radius


def hs_sphere(rng: Generator, count: int, dims: Dims, radius: float | None = None) -> Drawn:
    n = math.prod(dims)
    points = _radius(radius, n) * on_sphere(rng, count, n * n - 1)
    return Sums(hermitian_basis(n, traceless=True), np.eye(n) / n, points)


def hs_ball(rng: Generator, count: int, dims: Dims, radius: float | None = None) -> Drawn:
    n = math.prod(dims)
    points = in_ball(rng, count, n * n - 1, _radius(radius, n))
    return Sums(hermitian_basis(n, traceless=True), np.eye(n) / n, points)


def _unit_trace(x: Complexes) -> Complexes:
    return (x + adjoint(x)) / (2 * np.einsum("nii->n", x).real)[:, None, None]


def _state_of(factor: Complexes) -> Complexes:
    return _unit_trace(factor @ adjoint(factor))


def _induced(rng: Generator, count: int, dims: Dims, rank: float | None, transposed: bool) -> Drawn:
    n = math.prod(dims)
    if rank is not None and not (rank == int(rank) and 1 <= rank <= 10**9):
        raise InputError(f"rank must be a whole number from 1 to 10^9, not {rank}")
    if rank is None or rank <= n:
        return States(dims, int(rank or n), transposed)
    factor = np.tril(ginibre(rng, count, n, n), -1)  # Bartlett's: no wider, however large the rank
    factor[:, range(n), range(n)] = np.sqrt(rng.chisquare(2 * (rank - np.arange(n)), (count, n)))
    return states_of(factor, dims, transposed)


def induced(rng: Generator, count: int, dims: Dims, rank: float | None = None) -> Drawn:
    """GG†/tr GG†, where G has `rank` columns. The default is the Hilbert-Schmidt measure."""
    return _induced(rng, count, dims, rank, transposed=False)


def induced_pt(rng: Generator, count: int, dims: Dims, rank: float | None = None) -> Drawn:
    return _induced(rng, count, dims, rank, transposed=True)


def _bures(rng: Generator, count: int, dims: Dims, transposed: bool) -> Drawn:
    turns = ginibre(rng, count, n := math.prod(dims), n)
    return States(dims, n, transposed, turns)


def bures(rng: Generator, count: int, dims: Dims) -> Drawn:
    """The state of (1 + U)G, with U from the Haar measure."""
    return _bures(rng, count, dims, transposed=False)


def bures_pt(rng: Generator, count: int, dims: Dims) -> Drawn:
    return _bures(rng, count, dims, transposed=True)


def decomposable(
    rng: Generator, count: int, dims: Dims, rank: float | None = None, weight: float = 0.5
) -> Complexes:
    """(1 - weight)·P + weight·Q^Γ, for induced states P and Q."""
    if not 0 <= weight <= 1:
        raise InputError(f"weight must be between 0 and 1, not {weight}")
    p, q = (matrices(each(rng, count, dims, rank), rng, count) for each in (induced, induced_pt))
    return (1 - weight) * p + weight * q


def bell_diagonal(rng: Generator, count: int, dims: Dims, radius: float = 1.0) -> Drawn:
    """(I + Σ t_k σk⊗σk)/4, with each t_k uniform in ±radius. Radius 1 is block-positive."""
    if dims != (2, 2):
        raise InputError(f"bell-diagonal is for two qubits, not dims {dims}")
    t = _radius(radius, 4) * rng.uniform(-0.5, 0.5, (count, 3))
    return Sums(Basis.of(correlations()), np.eye(4) / 4, t)


def bell_states(rng: Generator, count: int, dims: Dims) -> Complexes:
    """Mixtures of the d² Bell states Σ_j ω^(aj) |j, j + b>/√d, uniform on the simplex."""
    if dims != (d := dims[0], d):
        raise InputError(f"bell-states is for two equal factors, d x d, not dims {dims}")
    weights = rng.standard_exponential((count, d, d))  # by b, and then by a
    weights /= d * weights.sum(axis=(1, 2), keepdims=True)
    return bell_combinations(weights)


def contractions(rng: Generator, count: int, d: int) -> Complexes:
    """Uniform among the Hermitian matrices of norm at most 1, by the matrix beta distribution."""
    rows = ginibre(rng, count, d, 2 * d)
    for i in range(d):
        for k in range(i):
            rows[:, i] -= np.einsum("nj,nj->n", rows[:, k].conj(), rows[:, i])[:, None] * rows[:, k]
        rows[:, i] /= np.linalg.norm(rows[:, i], axis=1, keepdims=True)
    half = rows[:, :, :d]
    return 2 * np.einsum("nik,njk->nij", half, half.conj()) - np.eye(d)


def block_positive(rng: Generator, count: int, dims: Dims) -> Complexes:
    """Exactly uniform in the trace-one block-positive set.

    With the qudit's marginal fixed, X = I + Σ X_k⊗σk, and each X_k of a block-positive X has norm
    at most 1; candidates are drawn so and screened. A local filter then gives X a marginal D drawn
    in proportion to the volume of its slice, det(D)^(3d).
    """
    d = max(dims)
    if min(dims) != 2 or d > _MAX_UNIFORM:
        raise InputError(f"block-positive is for d x 2 with d <= {_MAX_UNIFORM}, not dims {dims}")
    accepted, missing = [np.empty((0, d, 2, d, 2), complex)], count
    while missing > 0:
        batch = min(4096, 8 ** (d - 1) * missing)
        parts = contractions(rng, 3 * batch, d).reshape(batch, 3, d, d)
        x = np.einsum("nkij,kab->niajb", parts, PAULI[1:]).reshape(batch, 2 * d, -1) + np.eye(2 * d)
        verdicts = screen(x, dims=(d, 2), threads=1).verdicts
        accepted.append(x[verdicts != Verdict.NOT_BLOCK_POSITIVE].reshape(-1, d, 2, d, 2))
        missing -= len(accepted[-1])
    root = np.linalg.cholesky(_state_of(ginibre(rng, count, d, 4 * d)))
    x = np.einsum("nik,nkalb->nialb", root, np.concatenate(accepted)[:count])
    x = np.einsum("nialb,njl->niajb" if dims[1] == 2 else "nialb,njl->naibj", x, root.conj())
    return _unit_trace(x.reshape(count, 2 * d, 2 * d))


SAMPLERS: dict[str, Callable[..., Drawn]] = {
    "gue": gue,
    "goe": goe,
    "hs-sphere": hs_sphere,
    "hs-ball": hs_ball,
    "induced": induced,
    "wishart": induced,
    "bures": bures,
    "induced-pt": induced_pt,
    "bures-pt": bures_pt,
    "decomposable": decomposable,
    "bell-diagonal": bell_diagonal,
    "block-positive": block_positive,
    "bell-states": bell_states,
    "ppt": ppt,
}


def drawn(name: str, rng: Generator, count: int, dims: Dims, **parameters: float) -> Complexes:
    """Returns the matrices of the sampler with this name."""
    return matrices(SAMPLERS[name](rng, count, dims, **parameters), rng, count)


# These depend on the order alone, so they take any number of factors.
FOR_ANY_FACTORS = "gue", "goe", "hs-sphere", "hs-ball", "induced", "wishart", "bures"
