"""The named workloads."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fastwit.benchmarks import hard_states, literature, states
from fastwit.exact.matrix import Dims
from fastwit.screening import screen
from fastwit.studies import samplers
from fastwit.studies.bases import Complexes, adjoint, ginibre, partial_transposes
from fastwit.studies.streams import stream
from fastwit.verdict import Verdict

QUBITS = (2, 2)


class Suite(NamedTuple):
    draw: Callable[[Generator, int], NDArray[Any]]
    samples: int  # timed, by default
    tol: int | None = None
    dims: Dims = QUBITS
    known: Callable[[int], NDArray[np.uint8]] | None = None  # the labels of so many matrices

    def matrices(self, count: int, seed: int) -> NDArray[Any]:
        return self.draw(stream(seed, 0), count)

    def labels(self, matrices: NDArray[Any]) -> NDArray[np.uint8]:
        """Of the suite's first matrices: by the exact path alone, unless they are known."""
        if self.known:
            return self.known(len(matrices))
        return screen(matrices, dims=self.dims, tol=self.tol, method="exact").verdicts


def _witnesses(rng: Generator, count: int) -> Complexes:
    found: list[Complexes] = []
    while sum(map(len, found)) < count:
        x = samplers.drawn("gue", rng, 1 << 14, QUBITS, shift=2.5)
        found.append(x[screen(x).verdicts == Verdict.WITNESS])
    return np.concatenate(found)[:count]


def _vanishing_at_the_origin(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """AA† + (BB†)^Γ with no first row in A or B: block-positive, and zero on |00>."""
    a[:, 0] = b[:, 0] = 0
    return a @ adjoint(a) + partial_transposes(b @ adjoint(b), QUBITS)


def on_the_boundary(rng: Generator, count: int) -> Complexes:
    """Witnesses with one zero, up to rounding, and a largest part of 1."""
    x = _vanishing_at_the_origin(ginibre(rng, count, 4, 1), 2 * ginibre(rng, count, 4, 2))
    first, second = (np.linalg.qr(ginibre(rng, count, 2, 2))[0] for _ in range(2))
    local = np.einsum("nij,nkl->nikjl", first, second).reshape(count, 4, 4)
    x = local @ x @ adjoint(local)
    x = x + adjoint(x)
    return x / abs(x.view(float)).max(axis=(1, 2), keepdims=True)


def _optimal(rng: Generator, count: int) -> Complexes:
    return samplers.drawn("induced-pt", rng, count, QUBITS, rank=1)


def _near(distance: float, rng: Generator, count: int) -> Complexes:
    sides = rng.choice([-distance, distance], (count, 1, 1))
    return on_the_boundary(rng, count) + sides * np.eye(4)


def _rationals(rng: Generator, count: int) -> NDArray[np.object_]:
    """Real sevenths on the boundary, and a part in 10^30 to either side of it."""
    a, b = (rng.integers(-3, 4, (count, 4, rank)) for rank in (1, 2))
    sides = rng.integers(-1, 2, (count, 1, 1)) * np.eye(4, dtype=int)
    whole = _vanishing_at_the_origin(a, b).astype(object)
    return whole * Fraction(1, 7) + sides.astype(object) * Fraction(1, 10**30)


def qudit_suite(d: int) -> Suite:
    """The shift keeps rejected matrices, witnesses and positive ones all common."""
    shift = round(2.63 * d**0.5 - 1.24, 1)
    return Suite(
        lambda rng, n: samplers.drawn("gue", rng, n, (d, 2), shift=shift),
        300_000 // d**2,
        None,
        (d, 2),
    )


def _two_qutrits(count: int) -> list[literature.KnownCase]:
    return list(islice(cycle(case for case in literature.cases() if case.dims == (3, 3)), count))


LITERATURE = Suite(
    lambda rng, n: np.array([case.rotated(rng) for case in _two_qutrits(n)]),
    21,  # each case once
    dims=(3, 3),
    known=lambda n: np.array([case.verdict for case in _two_qutrits(n)], np.uint8),
)

SUITES = {
    "bulk": Suite(lambda rng, n: samplers.drawn("gue", rng, n, QUBITS, shift=2.5), 2_000_000),
    "witnesses": Suite(_witnesses, 200_000),
    "boundary": Suite(on_the_boundary, 200_000),
    "optimal": Suite(_optimal, 200_000),
    "boundary-strict": Suite(on_the_boundary, 50_000, tol=0),
    "optimal-strict": Suite(_optimal, 50_000, tol=0),
    **{f"near-1e-{k}": Suite(partial(_near, 10.0**-k), 50_000, tol=0) for k in (6, 9, 12, 15)},
    "rationals": Suite(_rationals, 1000),
    "3x2": qudit_suite(3),
    "4x2": qudit_suite(4),
    "3x3": Suite(
        lambda rng, n: samplers.drawn("gue", rng, n, (3, 3), shift=4.3), 100_000, dims=(3, 3)
    ),
    "4x4": Suite(
        lambda rng, n: samplers.drawn("gue", rng, n, (4, 4), shift=5.5), 30_000, dims=(4, 4)
    ),
    "literature": LITERATURE,
}


class StateSuite(NamedTuple):
    """States of two qutrits, about which the question is whether they are separable."""

    matrices: Callable[[int, int], Complexes]  # so many, from this seed
    labels: Callable[[Complexes], NDArray[np.uint8]]  # of the first ones; UNDECIDED if not known
    samples: int  # by default
    dims: Dims = states.DIMS
    tol: int | None = None


STATE_SUITES = {
    "states": StateSuite(states.matrices, states.labels, states.SAMPLES),
    "hard-states": StateSuite(hard_states.matrices, hard_states.labels, hard_states.SAMPLES),
}
