"""States with known answers, built without the code under test."""

import json
from fractions import Fraction
from functools import reduce

import numpy as np

import matrices as m
from fastwit import verify

THREE = (2, 2, 2)


def turned(state, dims, seed=0):
    """Under random local unitaries, in doubles."""
    rng = np.random.default_rng(seed)
    local = reduce(np.kron, [np.linalg.qr(m.gaussian(rng, d, d))[0] for d in dims])
    return m.hermitian_part(local @ state.astype(complex) @ m.adjoint(local))


def pure(vector):
    return np.outer(vector, np.conj(vector)) / np.vdot(vector, vector)


def visible(state, visibility):
    return visibility * state + (1 - visibility) * np.eye(len(state)) / len(state)


def ghz(parties):
    return pure(np.eye(2**parties)[[0, -1]].sum(axis=0))


def isotropic(d):
    return pure(np.eye(d).ravel())


W = pure([0, 1, 1, 0, 1, 0, 0, 0])

# A pure state, the question, and the visibility up to which the answer is "separable".
THRESHOLDS = {
    "GHZ": (ghz(3), {"dims": THREE}, 1 / 5),
    "GHZ, genuine": (ghz(3), {"dims": THREE, "cut": "all"}, 3 / 7),
    "GHZ of four": (ghz(4), {"dims": (2, 2, 2, 2)}, 1 / 9),
    "W": (W, {"dims": THREE}, 0.1780),
    "W, one cut": (W, {"dims": THREE, "cut": (1,)}, 3 / (3 + 8 * 2**0.5)),
    "W, genuine": (W, {"dims": THREE, "cut": "all"}, 0.4790),
    "qubits": (isotropic(2), {"dims": (2, 2)}, 1 / 3),
    "qutrits": (isotropic(3), {"dims": (3, 3)}, 1 / 4),
    "4 x 4": (isotropic(4), {"dims": (4, 4)}, 1 / 5),
    "qutrits, k = 2": (isotropic(3), {"dims": (3, 3), "k": 2}, 5 / 8),
    "4 x 4, k = 3": (isotropic(4), {"dims": (4, 4), "k": 3}, 11 / 15),
}


def horodecki(alpha):
    """Separable for α from 2 to 3, and PPT from 1 to 4."""
    state = np.diag([0, alpha, 5 - alpha, 5 - alpha, 0, alpha, alpha, 5 - alpha, 0])
    state[::4, ::4] = 2
    return state * Fraction(1, 21) if isinstance(alpha, Fraction) else state / 21


def mixtures(rng, count, terms, dims):
    """Each of so many random product states."""
    products = reduce(m.kron, [m.projectors(rng, count * terms, d) for d in dims])
    weights = rng.dirichlet(np.ones(terms), count)[..., None, None]
    return m.hermitian_part(
        (weights * products.reshape(count, terms, *products.shape[1:])).sum(axis=1)
    )


def bell_projectors(d):
    shifts = [np.roll(np.eye(d), j, axis=1) for j in range(d)]
    phases = np.exp(2j * np.pi / d * np.outer(range(d), range(d)))
    vectors = np.array([(phase[:, None] * shift).ravel() for phase in phases for shift in shifts])
    return m.outer(vectors) / d


def bell_diagonal(rng, count, d):
    weights = rng.dirichlet(np.ones(d * d), count)
    return m.hermitian_part(np.tensordot(weights, bell_projectors(d), 1))


def assert_proved(found, state, **asked):
    """Verifies the certificate through JSON, and the evidence in NumPy."""
    rho = np.asarray(state, complex)
    if found.entangled:
        assert verify(found.witness, json.dumps(found.to_dict()), tol=0, **asked)
        value = np.vdot(np.asarray(found.witness, complex), rho).real / np.trace(rho).real
        assert abs(value - found.expectation) < 1e-9 > value
        return
    assert verify(state, json.dumps(found.to_dict()), tol=found.tol, **asked)
    if mixture := found.mixture:
        vectors, weights = np.asarray(mixture.vectors, complex), np.array(mixture.weights, float)
        total = np.tensordot(weights, m.outer(vectors), 1) + np.asarray(mixture.remainder, complex)
        assert (
            abs(total - rho - float(found.epsilon) * np.eye(len(rho))).max()
            < 1e-13 * abs(rho).max()
        )
        assert weights.min() > 0
        assert abs(np.linalg.norm(vectors, axis=1) - 1).max() < 1e-14
