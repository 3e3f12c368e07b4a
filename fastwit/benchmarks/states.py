"""The suite `states`: two qutrits, whose truth is known by construction or from a certificate.

The families take turns, and each state is then turned by random local unitaries, in doubles. Every
entangled state that is built here is far from the separable ones, compared with the default ε.
"""

from collections.abc import Callable
from functools import partial
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fastwit.certificates.verifying import verify
from fastwit.detecting import detect
from fastwit.studies.bases import Complexes, adjoint, ginibre, partial_transposes
from fastwit.studies.samplers import bell_states
from fastwit.studies.streams import stream
from fastwit.verdict import StateVerdict

DIMS = (3, 3)
SAMPLES = 110  # by default: ten of each family

_MAXIMALLY_ENTANGLED = np.outer(np.eye(3), np.eye(3)).astype(complex) / 3


def _products(terms: int, rng: Generator) -> Complexes:
    """Returns a mixture of this many random product vectors."""
    first, second = (ginibre(rng, terms, 3, 1) for _ in range(2))
    vectors = (first @ adjoint(second)).reshape(terms, 9)
    return vectors.T @ vectors.conj()


def _isotropic(low: float, high: float, rng: Generator) -> Complexes:
    """Returns p|Φ><Φ| + (1 - p)I/9, for a p in this range. It is separable up to p = 1/4."""
    p = rng.uniform(low, high)
    return p * _MAXIMALLY_ENTANGLED + (1 - p) * np.eye(9) / 9


def _horodecki(low: float, high: float, rng: Generator) -> Complexes:
    """Returns the Horodeckis' state of quant-ph/9806058, for an α in this range.

    It is separable for α from 2 to 3, and PPT but entangled above 3 and up to 4.
    """
    a = rng.uniform(low, high)
    return 6 * _MAXIMALLY_ENTANGLED + np.diag([0, a, 5 - a, 5 - a, 0, a, a, 5 - a, 0])


def _horodecki_edge(rng: Generator) -> Complexes:
    """Returns P. Horodecki's state of quant-ph/9703004: PPT but entangled, for 0 < a < 1."""
    a = rng.uniform(0.1, 0.9)
    state = a * (3 * _MAXIMALLY_ENTANGLED + np.diag([0, 1, 1, 1, 0, 1, 1, 1, 0]))
    state[6, 6] = state[8, 8] = (1 + a) / 2
    state[6, 8] = state[8, 6] = np.sqrt(1 - a * a) / 2
    return state


def _tiles(rng: Generator) -> Complexes:
    """Returns the complement of the Tiles basis of quant-ph/9808030, under random local filters.

    Its range holds no product vector, so it is entangled, though it is PPT.
    """
    zero, one, two = np.eye(3)
    pairs = [(zero, zero - one), (zero - one, two), (two, one - two), (one - two, zero)]
    basis = np.array([np.kron(*pair) for pair in [*pairs, (np.ones(3), np.ones(3))]])
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    filters = np.kron(rng.uniform(0.5, 1, 3), rng.uniform(0.5, 1, 3))
    return np.outer(filters, filters) * (np.eye(9) - basis.T @ basis)


def _bell_ppt(rng: Generator) -> Complexes:
    """Returns a PPT state of the ensemble `bell-states`."""
    while True:
        state = bell_states(rng, 1, DIMS)
        if np.linalg.eigvalsh(partial_transposes(state, DIMS)).min() > 0:
            return state[0]


# Each family, with its truth. UNDECIDED stands where the construction does not tell.
FAMILIES: list[tuple[Callable[[Generator], Complexes], StateVerdict]] = [
    (partial(_products, 40), StateVerdict.SEPARABLE),
    (partial(_horodecki, 3.01, 4), StateVerdict.ENTANGLED),
    (_bell_ppt, StateVerdict.UNDECIDED),
    (partial(_isotropic, 0.2, 0.249), StateVerdict.SEPARABLE),
    (partial(_isotropic, 0.251, 0.3), StateVerdict.ENTANGLED),
    (partial(_products, 4), StateVerdict.SEPARABLE),
    (_tiles, StateVerdict.ENTANGLED),
    (partial(_horodecki, 2.01, 2.99), StateVerdict.SEPARABLE),
    (_horodecki_edge, StateVerdict.ENTANGLED),
    (partial(_products, 15), StateVerdict.SEPARABLE),
    (_bell_ppt, StateVerdict.UNDECIDED),
]


def turned(state: Complexes, gaussians: Complexes) -> Complexes:
    """Returns a state of trace one, after the local unitaries that two Gaussian matrices give."""
    local = np.kron(*np.linalg.qr(gaussians)[0])
    state = local @ state @ adjoint(local)
    return (state + adjoint(state)) / (2 * state.trace().real)


def matrices(count: int, seed: int) -> Complexes:
    """Returns the suite's first states, each of trace one."""
    rng, states = stream(seed, 0), []
    for draw, _ in islice(cycle(FAMILIES), count):
        gaussians = ginibre(rng, 2, 3, 3)
        states.append(turned(draw(rng), gaussians))
    return np.array(states)


def labels(states: Complexes) -> NDArray[np.uint8]:
    """Returns the truth about the suite's first states, or UNDECIDED where it is not known."""
    known = (truth for _, truth in cycle(FAMILIES))
    pairs = zip(states, known, strict=False)
    found = [_certified(x) if truth == StateVerdict.UNDECIDED else truth for x, truth in pairs]
    return np.array(found, np.uint8)


def _certified(state: Complexes) -> StateVerdict:
    """Returns the verdict of `detect`, provided that the checker accepts its certificate."""
    found = detect(state)
    if found.entangled:  # the certificate is the witness's, which must also detect this state
        is_proved = verify(found.witness, found.certificate, tol=0)
        is_proved &= np.vdot(np.asarray(found.witness, complex), state).real < 0
    else:
        is_proved = found.entangled is False and verify(state, found.certificate)
    return StateVerdict[found.label.upper()] if is_proved else StateVerdict.UNDECIDED
