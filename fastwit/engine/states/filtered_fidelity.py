"""The witness (A⊗B)(kI - ΩΩ†)(A⊗B)† of a Schmidt number above k, with Ω = Σ|ii>.

Local filters change no Schmidt rank, so any A and B serve. They are chosen so that the witness
tolerates the most white noise, which matters more than a higher level does.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.engine.states.entangling import Finder, one_square, under_filters
from fastwit.exact.matrix import ExactMatrix, exact_vector, projector
from fastwit.search.fitting import Complexes, Doubles

_BITS = 14  # of a filter


def _best_frame(y: Complexes, question: Question) -> tuple[float, list[Complexes]]:
    """Returns about the least tr Wρ / tr W, and the filters A† and B† that give it.

    It starts from the Schmidt bases of the state's top eigenvector.
    """
    from scipy.optimize import minimize

    (m, n), k, d = question.dims, question.k, min(question.dims)
    state = y / np.trace(y).real
    left, _, right = np.linalg.svd(np.linalg.eigh(state)[1][:, -1].reshape(m, n))

    def filters_at(point: Doubles) -> list[Complexes]:
        return np.split(point.view(complex).reshape(m + n, d), [m])

    def pairing(rho: Any, a: Complexes, b: Complexes) -> tuple[float, Complexes]:
        """Returns tr Wρ, and half of its gradient."""
        vector, blocks = (a @ b.T).ravel(), rho.reshape(m, n, m, n)
        pull = (rho @ vector).reshape(m, n)
        first = k * np.einsum("ijkl,lj->ik", blocks, b @ b.conj().T) @ a - pull @ b.conj()
        second = k * np.einsum("ijkl,ki->jl", blocks, a @ a.conj().T) @ b - pull.T @ a.conj()
        return np.vdot(a, first).real, np.vstack([first, second])

    def ratio(point: Doubles) -> tuple[float, Doubles]:
        top, bottom = (pairing(each, *filters_at(point)) for each in (state, np.eye(m * n) + 0j))
        value = top[0] / bottom[0]
        return m * n * value, 2 * m * n * ((top[1] - value * bottom[1]) / bottom[0]).view(
            float
        ).ravel()

    start = np.ascontiguousarray(np.vstack([left[:, :d], right[:d].T]), complex).view(float).ravel()
    best = minimize(ratio, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
    return best.fun, [each.conj().T for each in filters_at(best.x)]


def _unfiltered(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields kI - ΩΩ†, over d. It is the reduction of the projector on Ω."""
    omega = exact_vector(np.eye(d := x.dims[0], dtype=complex).ravel())
    matrix = (-projector(omega, x.dims)).shifted(mpq(question.k, d))
    reason = "its fidelity with a maximally entangled state is too high"
    yield Witness(matrix, reason, [one_square(question, 0, omega)])


def by_filtered_fidelity(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields that witness, if it seems negative on the state."""
    value, frame = _best_frame(x.rounded(), question)
    if value < -1e-9:
        bits = _BITS + max(0, math.ceil(-math.log2(-value)))
        yield from under_filters(_unfiltered, frame, bits, x, question, effort)


def in_its_frame(
    finder: Finder, x: ExactMatrix, question: Question, effort: Effort
) -> Iterator[Witness]:
    """Runs a finder on the state under the best filters of that witness."""
    frame = _best_frame(x.rounded(), question)[1]
    yield from under_filters(finder, frame, _BITS, x, question, effort)
