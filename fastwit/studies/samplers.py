"""The built-in ensembles. Each sampler takes a generator, a count, dims and its own parameters."""

import math
from collections.abc import Callable, Iterator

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
from fastwit.studies.streams import normals
from fastwit.verdict import Verdict

# Beyond 4 x 2, too few candidates are block-positive for exact rejection sampling.
_MAX_UNIFORM = 4
# Two-qubit matrices. Longer portions spare Python's overhead, but beyond 512 KB a fresh one comes
# from the system page by page, so only a portion that is used again gains by it.
_FRESH_PORTION, _REUSED_PORTION = 2048, 4096


def _axes_and_mean(
    order: int, real: bool, shift: float | None = None, trace: float | None = None
) -> tuple[Basis, Complexes]:
    if shift is not None and trace is not None:
        raise InputError("give shift or trace, not both")
    level = (shift or 0.0) if trace is None else trace / order
    return hermitian_basis(order, trace is not None, real), (level * np.eye(order)).astype(complex)


def _gaussian(
    rng: Generator, count: int, order: int, real: bool, shift: float | None, trace: float | None
) -> Complexes:
    basis, mean = _axes_and_mean(order, real, shift, trace)
    return basis.combine(normals(rng, count, basis.size), mean)


def gue(
    rng: Generator, count: int, dims: Dims, shift: float | None = None, trace: float | None = None
) -> Complexes:
    """(A + A†)/2, with standard normal real and imaginary parts in A."""
    return _gaussian(rng, count, math.prod(dims), False, shift, trace)


def goe(
    rng: Generator, count: int, dims: Dims, shift: float | None = None, trace: float | None = None
) -> Complexes:
    """(A + Aᵀ)/2, with standard normal entries in A."""
    return _gaussian(rng, count, math.prod(dims), True, shift, trace)


def _radius(radius: float | None, order: int) -> float:
    if radius is not None and radius < 0:
        raise InputError(f"radius must not be negative, but is {radius}")
    return math.sqrt(1 - 1 / order) if radius is None else radius


def hs_sphere(rng: Generator, count: int, dims: Dims, radius: float | None = None) -> Complexes:
    n = math.prod(dims)
    points = _radius(radius, n) * on_sphere(rng, count, n * n - 1)
    return hermitian_basis(n, traceless=True).combine(points, np.eye(n) / n)


def hs_ball(rng: Generator, count: int, dims: Dims, radius: float | None = None) -> Complexes:
    n = math.prod(dims)
    points = in_ball(rng, count, n * n - 1, _radius(radius, n))
    return hermitian_basis(n, traceless=True).combine(points, np.eye(n) / n)


def _unit_trace(x: Complexes) -> Complexes:
    return (x + adjoint(x)) / (2 * np.einsum("nii->n", x).real)[:, None, None]


def _state_of(factor: Complexes) -> Complexes:
    return _unit_trace(factor @ adjoint(factor))


def _induced(
    rng: Generator, count: int, dims: Dims, rank: float | None, transposed: bool
) -> Complexes:
    n = math.prod(dims)
    if rank is not None and not (rank == int(rank) and 1 <= rank <= 10**9):
        raise InputError(f"rank must be a whole number from 1 to 10^9, not {rank}")
    if rank is None or rank <= n:
        return states_of(ginibre(rng, count, n, int(rank or n)), dims, transposed)
    factor = np.tril(ginibre(rng, count, n, n), -1)  # Bartlett's: no wider, however large the rank
    factor[:, range(n), range(n)] = np.sqrt(rng.chisquare(2 * (rank - np.arange(n)), (count, n)))
    return states_of(factor, dims, transposed)


def induced(rng: Generator, count: int, dims: Dims, rank: float | None = None) -> Complexes:
    """GG†/tr GG†, where G has `rank` columns. The default is the Hilbert-Schmidt measure."""
    return _induced(rng, count, dims, rank, transposed=False)


def induced_pt(rng: Generator, count: int, dims: Dims, rank: float | None = None) -> Complexes:
    return _induced(rng, count, dims, rank, transposed=True)


def _bures(rng: Generator, count: int, dims: Dims, transposed: bool) -> Complexes:
    turns = ginibre(rng, count, n := math.prod(dims), n)
    return states_of(ginibre(rng, count, n, n), dims, transposed, turns)


def bures(rng: Generator, count: int, dims: Dims) -> Complexes:
    """The state of (1 + U)G, with U from the Haar measure."""
    return _bures(rng, count, dims, transposed=False)


def bures_pt(rng: Generator, count: int, dims: Dims) -> Complexes:
    return _bures(rng, count, dims, transposed=True)


def decomposable(
    rng: Generator, count: int, dims: Dims, rank: float | None = None, weight: float = 0.5
) -> Complexes:
    """(1 - weight)·P + weight·Q^Γ, for induced states P and Q."""
    if not 0 <= weight <= 1:
        raise InputError(f"weight must be between 0 and 1, not {weight}")
    p = induced(rng, count, dims, rank)
    return (1 - weight) * p + weight * induced_pt(rng, count, dims, rank)


def bell_diagonal(rng: Generator, count: int, dims: Dims, radius: float = 1.0) -> Complexes:
    """(I + Σ t_k σk⊗σk)/4, with each t_k uniform in ±radius. Radius 1 is block-positive."""
    if dims != (2, 2):
        raise InputError(f"bell-diagonal is for two qubits, not dims {dims}")
    t = _radius(radius, 4) * rng.uniform(-0.5, 0.5, (count, 3))
    return Basis.of(correlations()).combine(t, np.eye(4) / 4)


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


SAMPLERS: dict[str, Callable[..., Complexes]] = {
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
# These depend on the order alone, so they take any number of factors.
FOR_ANY_FACTORS = "gue", "goe", "hs-sphere", "hs-ball", "induced", "wishart", "bures"


def draws_in_sequence(name: str, rank: float | None) -> bool:
    """Tells whether each two-qubit matrix takes its numbers in one run, as portions need."""
    if name in ("induced", "wishart", "induced-pt"):
        return rank is None or rank <= 4
    return name in ("gue", "goe", "hs-sphere", "bell-diagonal")


def in_portions(
    name: str, rng: Generator, count: int, parameters: dict[str, float]
) -> Iterator[Complexes]:
    """For a sampler that draws in sequence. It uses `rng` up, and may overwrite each portion."""
    if name not in ("gue", "goe") or count < _FRESH_PORTION:
        for at in range(0, count, _FRESH_PORTION):
            yield SAMPLERS[name](rng, min(_FRESH_PORTION, count - at), (2, 2), **parameters)
        return
    # These are drawn so quickly that it pays to set up once for all portions.
    from fastwit_kernels.sampling.combining import combine
    from fastwit_kernels.sampling.drawing import fill_normals

    basis, mean = _axes_and_mean(4, name == "goe", **parameters)
    state, origin = rng.bit_generator.state["state"]["state"], mean.ravel().view(float)
    coordinates, out = np.empty((_REUSED_PORTION, basis.size)), np.empty((_REUSED_PORTION, 32))
    for at in range(0, count, _REUSED_PORTION):
        size = min(_REUSED_PORTION, count - at)
        fill_normals(state, coordinates[:size].reshape(-1))
        combine(coordinates, origin, basis.source, basis.target, basis.weight, out[:size])
        yield out[:size].view(complex).reshape(size, 4, 4)
