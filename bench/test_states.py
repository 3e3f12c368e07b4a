"""States: the kernels' speed, and the shares that they leave undecided."""

import time
from functools import partial

import numpy as np
import pytest

import matrices as m
from fastwit import StateVerdict, sample, screen, screen_states
from fastwit.batches.batch import read_batch
from fastwit.benchmarks.suites import SUITES
from fastwit.engine.options import Options
from fastwit.engine.states.planning import state_cascades_for
from fastwit_kernels import codes


def ppt_bell_states(d, count):
    x = sample("bell-states", count * {3: 3, 4: 11, 5: 100}[d], dims=(d, d), seed=1)
    return x[np.linalg.eigvalsh(m.partial_transpose(x, (d, d)))[:, 0] > 0][:count]


def test_two_qubits(race, record):
    x, bulk = sample("induced", 2_000_000, seed=1), SUITES["bulk"].matrices(2_000_000, seed=1)
    own, witnesses = race(partial(screen_states, x, threads=1), partial(screen, bulk, threads=1))
    record("two-qubit states: ns a state", own / len(x) * 1e9)
    record("two-qubit states: over bulk screen", own / witnesses, "<= 2")


def test_hilbert_schmidt_qutrits(race, record):
    x = sample("induced", 100_000, dims=(3, 3), seed=1)
    own, eigen = race(
        partial(screen_states, x, threads=1), partial(np.linalg.eigvalsh, x), rounds=3
    )
    record("Hilbert-Schmidt 3 x 3 states: µs a state", own / len(x) * 1e6)
    record("Hilbert-Schmidt 3 x 3 states: eigvalsh over screen_states", eigen / own, ">= 3")


def test_separable_qutrits(race, record):
    x = ppt_bell_states(3, 2000)
    x = x[screen_states(x, level=0).verdicts == StateVerdict.SEPARABLE]
    batch = read_batch(x, None)
    found = state_cascades_for(batch.question, Options())[0].filter(batch, 0, len(x))
    x = x[proved := found == codes.FIT + codes.SEPARABLE]
    own, eigen = race(
        partial(screen_states, x, threads=1), partial(np.linalg.eigvalsh, x), rounds=3
    )
    record("separable 3 x 3 states: % that kernels prove", 100 * proved.mean(), ">= 90")
    record("those states: µs a state", own / len(x) * 1e6)
    record("those states: over eigvalsh", own / eigen, "<= 30")


@pytest.mark.parametrize(
    ("d", "count", "share", "seconds"),
    [(3, 10_000, 0.5, "<= 300"), (4, 300, 1, ""), (5, 100, 10, "")],
)
def test_ppt_bell_states(benchmark, record, d, count, share, seconds):
    x, start = ppt_bell_states(d, count), time.perf_counter()
    counts, name = (
        benchmark.pedantic(screen_states, (x,)).counts,
        f"{len(x)} PPT Bell states, {d} x {d}",
    )
    record(f"{name}: seconds", time.perf_counter() - start, seconds)
    for label in ("separable", "entangled", "undecided"):
        record(
            f"{name}: % {label}",
            100 * counts[label] / len(x),
            f"<= {share}" * (label == "undecided"),
        )
