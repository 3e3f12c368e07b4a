"""The three convex sets whose volumes are estimated, and how far each reaches in a direction."""

from dataclasses import dataclass

import numpy as np

from fastwit.base.question import TWO_QUBITS, Question
from fastwit.batches.sources import as_rows
from fastwit.engine.minimum import kernels as minimum_kernels
from fastwit.engine.plan import Setting
from fastwit.exact.matrix import Dims
from fastwit.minimum import min_local_value
from fastwit.studies.bases import Basis, Complexes, Doubles, every_partial_transpose
from fastwit.studies.volume.sections import Section, is_searched
from fastwit.studies.volume.steering import (
    QUICK_WIDTH,
    STRONGER,
    Steering,
    as_chunk,
    least_with_a_qubit,
    lowest_vectors,
)

KINDS = ("block_positive", "positive", "ppt")

_FINE_WIDTH = 2.0**-32  # of the enclosure of μ, in the search for a boundary
_MAX_SECANTS, _MAX_SEARCHES = 60, 12
_MAX_CUTS = 3000
_SHALLOW = 1e-6  # of the trace; ten times the linear programme's tolerance


class NoDepthError(Exception):
    """The section meets a set only in its boundary, which may still have volume in the section."""


def _least_local(matrices: Complexes, dims: Dims, width: float) -> Doubles:
    """Returns the upper end of an enclosure of μ, for matrices with a qubit factor."""
    if dims != TWO_QUBITS.dims:
        return least_with_a_qubit(matrices, dims, width)
    return minimum_kernels.two_qubits(Setting(TWO_QUBITS), as_chunk(matrices), width).upper


def lowest(kind: str, matrices: Complexes, dims: Dims, width: float = QUICK_WIDTH) -> Doubles:
    """A concave function that is non-negative exactly on the set. For μ it needs d x 2."""
    if kind == "block_positive":
        return _least_local(matrices, dims, width)
    least = np.linalg.eigvalsh(matrices)[:, 0].astype(float)
    for transposed in every_partial_transpose(matrices, dims) if kind == "ppt" else ():
        least = np.minimum(least, np.linalg.eigvalsh(transposed)[:, 0])
    return least


def lowest_of_all(matrices: Complexes) -> Doubles:
    """`lowest` for each kind at once, for two qubits."""
    from fastwit_kernels.two_qubit.spectrum import lowest_eigenvalues

    out = np.empty((3, len(matrices)))
    out[0] = _least_local(matrices, (2, 2), QUICK_WIDTH)
    lowest_eigenvalues(as_rows(matrices), np.arange(len(matrices)), out[1:])
    np.minimum(out[1], out[2], out=out[2])
    return out


@dataclass(frozen=True)
class Body:
    kind: str
    question: Question
    centre: Complexes | None  # None if the section misses the set
    level: float | None  # c, if the centre is cI

    @property
    def dims(self) -> Dims:
        return self.question.dims

    def radii_beyond(self, steering: Steering, directions: Complexes, least: Doubles) -> Doubles:
        """As `radii`, to about 1e-6. It may return 0 for a radius below its entry of `least`."""
        if self.level is None or self.dims == TWO_QUBITS.dims:
            return self.radii(directions)
        return -self.level / steering(directions, -self.level / least)

    def radii(self, directions: Complexes) -> Doubles:
        """How far the set reaches from its centre along each traceless direction."""
        if (centre := self.centre) is None:
            return np.zeros(len(directions))
        if is_searched(self.question) and self.kind == "block_positive" and self.level is None:
            return self.radii_by_search(directions)
        if is_searched(self.question):
            slopes = Steering(self.kind, self.question, len(directions))(directions)
        else:
            slopes = lowest(self.kind, directions, self.dims)
        if self.level is not None:
            return -self.level / slopes

        def depth(radii: Doubles, rows: slice | np.ndarray) -> Doubles:
            points = centre + radii[:, None, None] * directions[rows]
            return lowest(self.kind, points, self.dims, _FINE_WIDTH)

        # From outside, secants of a concave function fall to its root and never pass it.
        images = [centre, *every_partial_transpose(centre, self.dims)]
        radii = -abs(np.linalg.eigvalsh(images)).max() / slopes
        rows, far = np.arange(len(radii)), 2 * radii
        at_far = depth(far, rows)
        for _ in range(_MAX_SECANTS):
            near = radii[rows]
            at_near = depth(near, rows)
            step = at_near * (far - near) / np.minimum(at_far - at_near, -1e-300)
            step = np.where((at_near < 0) & (at_far < at_near), step, 0.0).clip(0, near)
            radii[rows] -= step
            moving = step > 1e-7 * near
            rows, far, at_far = rows[moving], near[moving], at_near[moving]
            if not len(rows):
                break
        return radii

    def radii_by_search(self, directions: Complexes, strength: int = 1) -> Doubles:
        """Returns distances from the centre C that the block-positive set does not pass.

        A vector z ends the set at <z|C|z> / -<z|U|z>. The lowest vector at that point gives the
        next distance, as in Dinkelbach's method.
        """
        assert self.centre is not None
        radii, rows, points = (
            np.full(len(directions), np.inf),
            np.arange(len(directions)),
            directions,
        )
        for _ in range(_MAX_SEARCHES):
            z = lowest_vectors(points, self.question, strength)
            height = np.einsum("ni,ij,nj->n", z.conj(), self.centre, z).real
            fall = -np.einsum("ni,nij,nj->n", z.conj(), directions[rows], z).real
            is_nearer = (fall > 0) & (height < (1 - 1e-7) * radii[rows] * fall.clip(1e-300))
            if not len(rows := rows[is_nearer]):
                break
            radii[rows] = height[is_nearer] / fall[is_nearer]
            points = self.centre + radii[rows, None, None] * directions[rows]
        return radii


def _tangent(kind: str, x: Complexes, question: Question) -> Complexes:
    """A state ρ with tr ρX = lowest(X), and tr ρY >= lowest(Y) for every Y."""
    if kind == "block_positive" and is_searched(question):
        return _projector(lowest_vectors(x[None], question, STRONGER)[0])
    if kind == "block_positive":
        found = min_local_value(x[None], dims=question.dims, threads=1)
        return _projector(np.kron(found.v[0], found.w[0]))
    values, vectors = np.linalg.eigh([x, *every_partial_transpose(x, question.dims)])
    at = int(values[:, 0].argmin()) if kind == "ppt" else 0
    state = _projector(vectors[at, :, 0])
    return every_partial_transpose(state, question.dims)[at - 1] if at else state


def _projector(vector: Complexes) -> Complexes:
    return np.outer(vector, vector.conj())


def _deep_point(kind: str, section: Section) -> Complexes | None:
    """Kelley's cutting planes, until a point is at least half as deep as any can be."""
    from scipy.optimize import linprog

    size, basis, origin = (
        len(section.directions),
        Basis.of(section.directions),
        section.origin / section.trace,
    )
    slopes, constants, coordinates = [], [], np.zeros(size)
    best, best_depth = origin, -np.inf
    for _ in range(_MAX_CUTS):
        x = basis.combine(coordinates[None], origin)[0]
        state = _tangent(kind, x, section.question)
        if (depth := np.vdot(state, x).real) > best_depth:
            best, best_depth = x, depth
        slopes.append([*-np.einsum("ij,kij->k", state.conj(), section.directions).real, 1.0])
        constants.append(np.vdot(state, origin).real)
        plan = linprog(
            [0] * size + [-1], slopes, constants, bounds=[(-1, 1)] * size + [(None, 1 / len(x))]
        )
        coordinates, deepest = plan.x[:-1], plan.x[-1]
        if deepest < -_SHALLOW:
            return None
        if best_depth > max(deepest / 2, _SHALLOW):
            return best * section.trace
        if deepest - best_depth < _SHALLOW:
            break
    raise NoDepthError


def bodies_in(section: Section) -> list[Body]:
    level = section.trace / len(section.origin)
    if abs(section.origin - level * np.eye(len(section.origin))).max() < 1e-12 * level:
        return [Body(kind, section.question, section.origin, level) for kind in KINDS]
    return [Body(kind, section.question, _deep_point(kind, section), None) for kind in KINDS]
