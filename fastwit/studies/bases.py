"""Stacks of matrices: Hilbert-Schmidt orthonormal bases, and random coordinates in them."""

import math
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit.exact.matrix import Dims
from fastwit.studies.streams import normals

Complexes: TypeAlias = NDArray[np.complex128]
Doubles: TypeAlias = NDArray[np.float64]

PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


class Basis(NamedTuple):
    """Sparse: coordinate source[k], times weight[k], goes into the target[k]-th stored double."""

    order: int
    size: int
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    weight: Doubles

    @classmethod
    def of(cls, matrices: Complexes) -> "Basis":
        flat = np.ascontiguousarray(matrices, complex).view(float).reshape(len(matrices), -1)
        source, target = map(np.ascontiguousarray, flat.nonzero())
        return cls(matrices.shape[-1], len(matrices), source, target, flat[source, target])

    def combine(self, coordinates: Doubles, origin: NDArray[np.number] | None = None) -> Complexes:
        """Not a BLAS product, whose last bits could depend on its number of threads."""
        from fastwit_kernels.sampling.combining import combine

        out = np.empty((len(coordinates), 2 * self.order**2))
        start = (
            np.zeros(self.order**2, complex) if origin is None else origin.astype(complex).ravel()
        )
        combine(np.ascontiguousarray(coordinates), start.view(float), *self[2:], out)
        return out.view(complex).reshape(-1, self.order, self.order)


@cache
def hermitian_basis(order: int, traceless: bool = False, real: bool = False) -> Basis:
    half = math.sqrt(0.5)
    if traceless:
        diagonals = [
            [1 / math.sqrt(k * k + k)] * k + [-k / math.sqrt(k * k + k)] for k in range(1, order)
        ]
        elements = [[(2 * i * (order + 1), c) for i, c in enumerate(row)] for row in diagonals]
    else:
        elements = [[(2 * i * (order + 1), 1.0)] for i in range(order)]
    for i in range(order):
        for j in range(i):
            below, above = 2 * (i * order + j), 2 * (j * order + i)
            elements.append([(below, half), (above, half)])
            if not real:
                elements.append([(below + 1, half), (above + 1, -half)])
    triples = [(k, *entry) for k, element in enumerate(elements) for entry in element]
    source, target, weight = map(np.array, zip(*triples, strict=True))
    return Basis(order, len(elements), source, target, weight)


def dense_basis(order: int, traceless: bool, real: bool = False) -> Complexes:
    basis = hermitian_basis(order, traceless, real)
    return basis.combine(np.eye(basis.size))


def tensor_products(first: Complexes, second: Complexes) -> Complexes:
    return np.array([np.kron(a, b) for a in first for b in second])


def correlations() -> Complexes:
    """σk⊗σk / 2."""
    return np.array([np.kron(sigma, sigma) / 2 for sigma in PAULI[1:]])


def on_sphere(rng: np.random.Generator, count: int, size: int) -> Doubles:
    return normalised(normals(rng, count, size))


def normalised(rows: Doubles) -> Doubles:
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows


def in_ball(rng: np.random.Generator, count: int, size: int, radius: float) -> Doubles:
    points = normals(rng, count, size)
    lengths = radius * rng.random(count) ** (1 / size)
    points *= (lengths / np.sqrt(np.einsum("ij,ij->i", points, points)))[:, None]
    return points


def partial_transposes(x: NDArray[Any], dims: Dims) -> NDArray[Any]:
    return x.reshape(-1, *dims, *dims).transpose(0, 1, 4, 3, 2).reshape(x.shape)


def every_partial_transpose(x: NDArray[Any], dims: Dims) -> list[NDArray[Any]]:
    """Returns the transpose of each factor, for up to three. For two factors, one tells both."""
    count, seen = len(dims), x.reshape(-1, *dims, *dims)
    factors = range(count) if count > 2 else [1]
    return [seen.swapaxes(1 + f, 1 + count + f).reshape(x.shape) for f in factors]


def bell_combinations(weights: Doubles) -> Complexes:
    """Returns d times the sum of the d² Bell projectors, with weights by [matrix, b, a].

    The Bell states are Σ_j ω^(aj) |j, j + b>/√d.
    """
    # The entry of |j, j + b><l, l + b| is a Fourier sum over a, which depends on l - j alone.
    (count, d, _), sums = weights.shape, np.fft.fft(weights)
    out, (b, row, column) = np.zeros((count, d * d, d * d), complex), np.indices((d, d, d))
    out[:, row * d + (row + b) % d, column * d + (column + b) % d] = sums[:, b, (column - row) % d]
    return (out + adjoint(out)) / 2


def ginibre(rng: np.random.Generator, count: int, rows: int, columns: int) -> Complexes:
    return normals(rng, count, rows, 2 * columns).view(complex)


@cache
def unpacking(dims: Dims, transposed: bool) -> tuple[NDArray[np.intp], Doubles]:
    """Where each stored double lies in a packed matrix, and its sign there."""
    n = math.prod(dims)
    entries = np.arange(n * n)
    i, j = np.divmod(partial_transposes(entries, dims) if transposed else entries, n)
    low, high = np.minimum(i, j), np.maximum(i, j)
    sources, signs = [low * n + high, high * n + low], [np.ones(n * n), np.sign(j - i)]
    return np.column_stack(sources).ravel(), np.column_stack(signs).ravel()


def states_of(
    factors: Complexes, dims: Dims, transposed: bool, turns: Complexes | None = None
) -> Complexes:
    """GG†/tr GG†, or its partial transpose. With `turns` = UR, G is (1 + U) times the factor."""
    from fastwit_kernels.sampling.states import fill_states

    (count, n, rank), turns = factors.shape, factors[:0] if turns is None else turns
    first, second = (
        np.ascontiguousarray(m).view(float).reshape(-1, 2 * n * rank) for m in (factors, turns)
    )
    out = np.empty((count, 2 * n * n))
    fill_states(first, second, n, *unpacking(dims, transposed), out)
    return out.view(complex).reshape(count, n, n)


def adjoint(x: Complexes) -> Complexes:
    return x.conj().swapaxes(-1, -2)
