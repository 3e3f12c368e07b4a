"""Guesses a mixture of unentangled vectors that fits a matrix, by Levenberg-Marquardt steps.

Each term is z = Σ_a ⊗_f v_af, and its vectors lie side by side in one row of components. The steps
lower ‖T - Σ zz†‖. If T is singular, they also lower the part of each z outside the range of T:
without that, they would near a solution only slowly.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit.base.blas import one_blas_thread
from fastwit.base.question import View
from fastwit.base.waiting import pulse

Complexes: TypeAlias = NDArray[np.complex128]
Doubles: TypeAlias = NDArray[np.float64]

MAX_JACOBIAN = 8_000_000  # entries
_MAX_STEPS = 150
_PATIENCE = 8  # steps, in which the misfit must fall by a tenth


def places_of(views: list[View]) -> NDArray[np.intp]:
    """Returns, by [view, factor, row], the component that is a factor's share of a row."""
    tables = []
    for view in views:
        dims = view.question.dims
        table = np.indices(dims).reshape(len(dims), -1) + np.cumsum([0, *dims[:-1]])[:, None]
        tables.append(table[:, np.argsort(view.rows)] if view.rows else table)
    return np.array(tables)


def random_terms(views: list[View], count: int, seed: int) -> Complexes:
    """Returns components by [term, product, component], for a mixture whose trace is about 1.

    The terms take the views in turn.
    """
    shape = count, views[0].question.terms, max(sum(view.question.dims) for view in views)
    terms = np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]
    for at, view in enumerate(views):
        own, dims = terms[at :: len(views)], view.question.dims
        *factors, unused = np.split(own, np.cumsum(dims), axis=2)
        unused[:] = 0
        for factor in factors:
            factor /= np.linalg.norm(factor, axis=2, keepdims=True)
            factor /= (count * shape[1]) ** (0.5 / len(dims))
    return terms


class Problem(NamedTuple):
    target: Complexes  # T, of trace one
    places: NDArray[np.intp]  # by [term, factor, row]
    outside: Complexes  # rows that span what is at right angles to the range of T, with a weight

    def shares(self, terms: Complexes) -> Complexes:
        """Returns each factor's share of each row, by [term, product, factor, row]."""
        return np.take_along_axis(terms[:, :, None, :], self.places[:, None], axis=3)

    def vectors(self, terms: Complexes) -> Complexes:
        return self.shares(terms).prod(axis=2).sum(axis=1)

    def misfit(self, terms: Complexes) -> Doubles:
        z = self.vectors(terms)
        left, outside = z.T @ z.conj() - self.target, (z @ self.outside.T).ravel()
        return np.concatenate([(left.real + left.imag).ravel(), outside.real, outside.imag])

    def jacobian(self, terms: Complexes) -> Doubles:
        """Returns a row for the real part of each component, then for each imaginary part."""
        shares, (count, products, _), n = self.shares(terms), terms.shape, len(self.target)
        changes = np.zeros((*terms.shape, n), complex)  # of z, with each component
        for f in range(shares.shape[2]):
            places = np.broadcast_to(self.places[:, None, f : f + 1], (count, products, 1, n))
            others = np.delete(shares, f, axis=2).prod(axis=2, keepdims=True)
            np.put_along_axis(changes, places, others, axis=2)
        changes = changes.reshape(count, -1, n)
        outer = changes[..., None] * self.vectors(terms).conj()[:, None, None]
        plus, minus = outer.real + outer.imag, outer.real - outer.imag
        both = [plus + minus.swapaxes(2, 3), minus - plus.swapaxes(2, 3)]
        found = np.concatenate(both).reshape(2 * terms.size, -1)
        if not len(self.outside):
            return found
        moved = (changes @ self.outside.T)[:, :, None] * np.eye(count)[:, None, :, None]
        moved = moved.reshape(terms.size, -1)
        return np.hstack([found, np.block([[moved.real, moved.imag], [-moved.imag, moved.real]])])


def size_of(views: list[View], count: int, nullity: int) -> int:
    """Returns how many entries the Jacobian of such a fit has."""
    dims = max((view.question.dims for view in views), key=sum)
    unknowns = 2 * count * views[0].question.terms * sum(dims)
    return unknowns * (int(np.prod(dims)) ** 2 + 2 * count * nullity)


@one_blas_thread()
def fitted(problem: Problem, terms: Complexes, aim: float) -> Complexes:
    """Returns the terms once their misfit is below `aim`, or has stopped falling."""
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    misfit, damping = problem.misfit(terms), 1.0
    sizes = [float(np.linalg.norm(misfit))]
    while sizes[-1] > aim and len(sizes) < _MAX_STEPS:
        if len(sizes) > _PATIENCE and sizes[-1] > 0.9 * sizes[-1 - _PATIENCE]:
            break
        pulse()
        rows = problem.jacobian(terms)
        is_wide = len(rows) > len(misfit)  # with more unknowns than equations
        normal = rows.T @ rows if is_wide else rows @ rows.T
        for _ in range(8):  # the damping is in proportion to the misfit, for a quick finish
            shift = damping * sizes[-1] + 1e-14 * normal.diagonal().max()
            try:
                factor = cho_factor(normal + shift * np.eye(len(normal)), check_finite=False)
            except LinAlgError:
                return terms
            step = rows @ cho_solve(factor, misfit) if is_wide else cho_solve(factor, rows @ misfit)
            trial = terms - (step[: terms.size] + 1j * step[terms.size :]).reshape(terms.shape)
            if (size := float(np.linalg.norm(found := problem.misfit(trial)))) < sizes[-1]:
                terms, misfit, damping = trial, found, max(damping / 3, 1e-6)
                sizes.append(size)
                break
            damping *= 5
        else:
            break
    return terms
