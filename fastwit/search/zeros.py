"""Finds many low vectors of a matrix: its zeros, if it is a witness on the boundary.

Each search takes damped Newton steps from a random start. Improving one factor at a time would
stall far from a flat zero, and would favour a few of many equal zeros. The same descent polishes
what other searches have found. All are guesses in doubles.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.blas import one_blas_thread
from fastwit.base.question import Question, View
from fastwit.exact.matrix import Dims, ExactMatrix, Products, exact_vector
from fastwit.exact.rationals import nearest_double
from fastwit.exact.spans import kernel_of
from fastwit.search.fitting import Complexes, Doubles
from fastwit.search.short import FRACTIONS

_STEPS, _WORK = 80, 2**32  # at most; and so many products of entries for all starts together
_SWEEPS = 60
_NEAR_DAMPING = 1e-6  # of the first step, from a start that is near its minimum
_ROUNDS = 3
_NOISE = 1e-14  # of an expectation, as a share of the largest part
_IS_ZERO = 1e-11  # the largest expectation that counts as a zero, beyond ε
_INDEPENDENT = 1e-2  # a flat zero is found to about 2e-3, so a smaller angle shows no new direction
_PULL = 0.05  # towards the directions that no zero has yet


class Low(NamedTuple):
    """Unit vectors of one view of a question, with their expectations."""

    view: View
    factors: list[Complexes]  # for each factor, by [vector, term, component]
    vectors: Complexes  # in the order of the caller's rows
    values: Doubles

    def products(self, index: int) -> Products:
        """Returns one of the vectors exactly, to 40 bits, as a sum of products."""
        terms = zip(*[(own[index] * 2.0**40).round() for own in self.factors], strict=True)
        return [list(map(exact_vector, term)) for term in terms]


def _spans(factors: list[Complexes], free: int) -> Complexes:
    """Returns, for each vector, the map from the components of one factor to the whole vector."""
    count, terms, d = factors[free].shape
    span = np.ones((count, terms, 1, d), complex)
    for f, own in enumerate(factors):
        part = np.eye(d) if f == free else own[..., None]
        span = (span[:, :, :, None] * part[..., None, :, :]).reshape(count, terms, -1, d)
    return span.swapaxes(1, 2).reshape(count, -1, terms * d)


def _normalised(factors: list[Complexes]) -> tuple[list[Complexes], Complexes]:
    """Returns the factors of each unit vector, and that vector."""
    z = (_spans(factors, 0) @ factors[0].reshape(len(factors[0]), -1, 1))[..., 0]
    lengths = np.linalg.norm(z, axis=1, keepdims=True)
    return [own / lengths[..., None] ** (1 / len(factors)) for own in factors], z / lengths


def _curvature(factors: list[Complexes], pull: Complexes) -> Complexes:
    """Returns the second derivatives of pull†z, with respect to every two components."""
    (count, terms, _), dims = factors[0].shape, [own.shape[2] for own in factors]
    ends = np.cumsum([0, *dims]) * terms
    found, axes = np.zeros((count, ends[-1], ends[-1]), complex), list(range(3, 3 + len(dims)))
    for f, g in combinations(range(len(dims)), 2):
        parts: list[Any] = [pull.conj().reshape(count, *dims), [0, *axes], np.eye(terms), [1, 2]]
        for h in set(range(len(dims))) - {f, g}:
            parts += [factors[h], [0, 1, axes[h]]]
        block = np.einsum(*parts, [0, 1, axes[f], 2, axes[g]]).reshape(count, terms * dims[f], -1)
        found[:, ends[f] : ends[f + 1], ends[g] : ends[g + 1]] = block
    return found + found.swapaxes(1, 2)


def _stepped(
    y: Complexes, factors: list[Complexes], z: Complexes, values: Doubles, damping: Doubles
) -> list[Complexes]:
    """Returns the factors after one damped Newton step on the expectation."""
    spans = np.concatenate([_spans(factors, f) for f in range(len(factors))], axis=2)
    back, pull = spans.conj().swapaxes(1, 2), z @ y.T - values[:, None] * z
    a, b = back @ (y @ spans - values[:, None, None] * spans), _curvature(factors, pull)
    hessian = np.block([[(a + b).real, -(a + b).imag], [(a - b).imag, (a - b).real]])
    slope = back @ pull[..., None]
    hessian += damping[:, None, None] * np.eye(hessian.shape[1])
    re, im = np.split(np.linalg.solve(hessian, np.hstack([slope.real, slope.imag])), 2, axis=1)
    changes = np.split(re + 1j * im, np.cumsum([own[0].size for own in factors])[:-1], axis=1)
    return [own - change.reshape(own.shape) for own, change in zip(factors, changes, strict=True)]


def _swept(y: Complexes, factors: list[Complexes]) -> tuple[list[Complexes], Doubles]:
    """Gives each factor in turn its best vectors, and returns the factors and the expectations."""
    factors = list(factors)
    for free, own in enumerate(factors):
        for f in set(range(len(factors))) - {free}:  # orthonormal rows make the span orthonormal
            factors[f] = np.linalg.qr(factors[f].swapaxes(1, 2))[0].swapaxes(1, 2)
        span = _spans(factors, free)
        values, vectors = np.linalg.eigh(span.conj().swapaxes(1, 2) @ y @ span)
        factors[free] = vectors[..., 0].reshape(own.shape)
    return factors, values[:, 0]


@one_blas_thread()
def _descended(
    y: Complexes, view: View, factors: list[Complexes], enough: float, sweeps: int = 0
) -> Low:
    """Lowers the expectation of each vector, until a step changes it by less than `enough`.

    Up to so many `sweeps` come before Newton's steps. Those steps alone stall where a term of a sum
    is nearly zero, or where the diagonal spans decades.
    """
    y = y[np.ix_(view.rows, view.rows)] if view.rows else y
    values = np.full(len(factors[0]), np.inf)
    for _ in range(sweeps):
        before, (factors, values) = values, _swept(y, factors)
        if (before - values).max() < enough:
            break
    (factors, z), size = _normalised(factors), sum(own[0].size for own in factors)
    values = (z.conj() * (z @ y.T)).sum(axis=1).real
    damping = np.full(len(z), _NEAR_DAMPING if sweeps else np.linalg.norm(y, 2))
    moving, work = np.arange(len(z)), 0
    for _ in range(_STEPS):
        work += len(moving) * size * (len(y) + 2 * size) ** 2
        own = [each[moving] for each in factors]
        own, trial = _normalised(_stepped(y, own, z[moving], values[moving], damping[moving]))
        fall = values[moving] - (trial.conj() * (trial @ y.T)).sum(axis=1).real
        better = fall > -_NOISE / 10
        for kept, new in zip(
            [z, values, *factors], [trial, values[moving] - fall, *own], strict=True
        ):
            kept[moving[better]] = new[better]
        damping[moving] = (damping[moving] * np.where(better, 1 / 3, 5)).clip(1e-9)
        if not len(moving := moving[abs(fall) > enough]) or work > _WORK:
            break
    return Low(view, factors, z[:, np.argsort(view.rows)] if view.rows else z, values)


def _starts(view: View, count: int, rng: np.random.Generator) -> list[Complexes]:
    shapes = [(count, view.question.terms, 2 * d) for d in view.question.dims]
    factors = [rng.standard_normal(shape).view(complex) for shape in shapes]
    return [own / np.linalg.norm(own, axis=2, keepdims=True) for own in factors]


def lowest_vectors(y: Complexes, view: View, count: int) -> Low:
    """Returns the local minima of the expectation that so many searches end in."""
    return _descended(y, view, _starts(view, count, np.random.default_rng(0)), _NOISE / 10)


def minima_near(y: Complexes, dims: Dims, states: Complexes) -> tuple[Doubles, Complexes]:
    """Polishes product states, by [state, 1, component]. Returns their values, and the states."""
    factors = np.split(states, np.cumsum(dims)[:-1], axis=2)
    for _ in range(2):  # the value settles a step before the vectors do
        factors = (low := _descended(y, View(Question(dims)), factors, _NOISE / 10, 1)).factors
    units = [own / np.linalg.norm(own, axis=2, keepdims=True) for own in low.factors]
    return low.values, np.dstack(units)


def lowest_sum_near(x: ExactMatrix, state: Complexes) -> list[Complexes]:
    """Polishes a sum of products, which has a row for each term with its factors side by side.

    Returns an array for each factor, again with a row for each term.
    """
    factors = np.split(state[None], np.cumsum(x.dims)[:-1], axis=2)
    view = View(Question(x.dims, len(state)))
    return [own[0] for own in _descended(x.rounded(), view, factors, _NOISE / 100, _SWEEPS).factors]


def nearly_lowest(x: ExactMatrix, question: Question) -> list[Low]:
    """Returns many vectors from searches that stop early, and so stay spread over a flat valley."""
    rng, y, views = np.random.default_rng(1), x.rounded(), question.views()
    count = 3 * x.order**2 // len(views)
    rough = [_descended(y, view, _starts(view, count, rng), 1e-3) for view in views]
    return rough + [_descended(y, low.view, low.factors, 1e-7) for low in rough]


class Zeros:
    """The lowest vectors that searches find for X, across every cut. `floor` is its ε."""

    def __init__(self, x: ExactMatrix, question: Question, floor: mpq) -> None:
        self._x, self._floor, y = x, nearest_double(floor / x.scale), x.rounded()
        rng, views = np.random.default_rng(0), question.views()
        count = max(48, 3 * x.order) // min(3, len(views))
        self.found = [_descended(y, view, _starts(view, count, rng), _NOISE / 10) for view in views]
        # Some zeros attract few starts. They are looked for where the known ones leave a gap.
        for _ in range(_ROUNDS):
            if not 0 < (known := self.dimension) < x.order:
                break
            outside = self._directions()[1][known:]
            pulled = y - _PULL * outside.T @ outside.conj()
            for view in views:
                near = _descended(pulled, view, _starts(view, count, rng), 1e-4)
                self.found.append(_descended(y, view, near.factors, _NOISE / 10))
            if self.dimension == known:
                break

    @property
    def vectors(self) -> Complexes:
        return np.concatenate([low.vectors for low in self.found])

    @property
    def values(self) -> Doubles:
        """The expectation of X in each vector, as a share of its largest part."""
        return np.concatenate([low.values for low in self.found])

    def _are_zero(self, values: Doubles) -> NDArray[np.bool_]:
        return values <= 2 * self._floor + _IS_ZERO

    def _directions(self) -> tuple[Doubles, Complexes]:
        _, sizes, rows = np.linalg.svd(self.vectors[self._are_zero(self.values)])
        return sizes, rows

    @property
    def dimension(self) -> int:
        """The dimension that the zeros seem to span."""
        return int((self._directions()[0] > _INDEPENDENT).sum())

    def free_space(self) -> Complexes:
        """Returns orthonormal columns for the directions in which a subtracted P need not be tiny.

        Each vector z gives <z|P|z> <= <z|X|z>. ε is left out of that, so that the vectors around a
        flat zero also rule out the directions in which it is flat.
        """
        lengths = np.sqrt((self.values - self._floor).clip(0) + _NOISE) * len(self.values) ** 0.5
        _, sizes, rows = np.linalg.svd(self.vectors / lengths[:, None], full_matrices=False)
        return rows[sizes**2 < 3e3].T

    def exact_zeros(self) -> Iterator[tuple[View, Products]]:
        """Yields vectors of short numbers on which X is exactly zero, near to the zeros found."""
        for scale in FRACTIONS:
            for low in self.found:
                seen, terms = self._x.seen_in(low.view), low.view.question.terms
                free = int(np.argmax(seen.dims))
                for at in self._are_zero(low.values).nonzero()[0]:
                    own = [(scale * _reduced(each[at])).round()[None] for each in low.factors]
                    span = _spans(own, free)[0]
                    for u in kernel_of(seen, span):
                        d, rows = seen.dims[free], [list(map(exact_vector, v[0])) for v in own]
                        rows[free] = [u[term * d :][:d] for term in range(terms)]
                        yield low.view, [list(term) for term in zip(*rows, strict=True)]


def _reduced(rows: Complexes) -> NDArray[Any]:
    """Returns rows with the same span, whose best-conditioned columns form an identity."""
    from scipy.linalg import qr

    rows = np.linalg.qr(rows.T)[0].T
    return np.linalg.solve(rows[:, qr(rows, mode="r", pivoting=True)[1][: len(rows)]], rows)
