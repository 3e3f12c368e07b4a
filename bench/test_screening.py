from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numba
import numpy as np
import pytest

from fastwit import is_witness, jit, min_local_value, screen
from fastwit.batches.sources import as_rows
from fastwit.benchmarks.suites import SUITES, qudit_suite
from fastwit_kernels.two_qubit.stages import quick_cone


@cache
def workload(name):
    return SUITES[name].matrices(SUITES[name].samples, seed=1)


def screening(name, **options):
    return partial(screen, workload(name), tol=SUITES[name].tol, **{"threads": 1} | options)


def test_bulk(race, record):
    x = workload("bulk")
    own, eigen, reading = race(screening("bulk"), partial(np.linalg.eigvalsh, x), x.sum, rounds=5)
    record("bulk: ns a matrix", own / len(x) * 1e9)
    record("bulk: eigvalsh over screen", eigen / own, ">= 30")
    record("bulk: screen over numpy.sum", own / reading, "<= 1.4")
    record("bulk: share that reaches the exact path", screen(x).stages["exact"] / len(x), "< 1e-5")


def test_a_compiled_loop(race, record):
    @numba.njit
    def loop(x):
        return sum([jit.verdict(h) for h in x])

    x = workload("bulk")[:200_000]
    own, bulk = race(partial(loop, x), partial(screen, x, threads=1))
    record("jit.verdict in a compiled loop: over bulk", own / bulk, "<= 15")


def test_two_threads_that_share_nothing(race, record):
    """What the machine can give: each thread screens its own few matrices, again and again."""
    data, rows = as_rows(workload("bulk")[:1024]), np.tile(np.arange(1024), 1000)

    def work(_):
        quick_cone(data, rows, 2.0**-40, 2.0**-40, np.empty(1024, np.uint8))

    with ThreadPoolExecutor(2) as pool:
        two, one, bulk = race(
            lambda: list(pool.map(work, range(2))), partial(work, 0), screening("bulk"), rounds=15
        )
    record("a loop that shares nothing: one thread over two", 2 * one / two)
    record("bulk: screen over its first kernel in the cache", bulk / 2e6 / (one / len(rows)))


def test_two_threads(race, record):
    two, one = race(screening("bulk", threads=2), screening("bulk"), rounds=40)
    record("bulk: one thread over two", one / two, ">= 1.75")


@pytest.mark.parametrize("name", ["witnesses", "boundary", "optimal"])
def test_default_tolerance(race, record, name):
    own, bulk = race(screening(name), screening("bulk"))
    ratio = own / len(workload(name)) / (bulk / len(workload("bulk")))
    record(f"{name}: cost over bulk", ratio, "<= 5")


@pytest.mark.parametrize("name", ["boundary-strict", "optimal-strict", "near-1e-15"])
def test_no_tolerance(race, record, name):
    x = workload(name)
    own, exact = race(screening(name), partial(screen, x[:200], tol=0, method="exact"), rounds=3)
    record(f"{name}: exact path over screen", exact / 200 / (own / len(x)), ">= 20")


def test_exact_path(race, record):
    (seconds,) = race(partial(screen, workload("witnesses")[:200], tol=0, method="exact"), rounds=3)
    record("exact path: ms a witness with 53-bit entries", seconds / 200 * 1e3, "<= 3")


def test_one_matrix(race, record):
    some = list(workload("witnesses")[:2000])
    own, eigen = race(
        lambda: list(map(is_witness, some)), lambda: list(map(np.linalg.eigvalsh, some))
    )
    record("one matrix: is_witness over eigvalsh", own / eigen, "<= 5")


def test_minimum(race, record):
    x = workload("bulk")[:200_000]
    own, eigen = race(partial(min_local_value, x, threads=1), partial(np.linalg.eigvalsh, x))
    record("min_local_value: eigvalsh over it", eigen / own, ">= 1")


@pytest.mark.parametrize("d", range(2, 9))
def test_qudit(race, record, d):
    suite = qudit_suite(d)
    x, run = suite.matrices(suite.samples, seed=1), partial(screen, dims=suite.dims, threads=1)
    hard = x[run(x).verdicts == 1]
    hard = hard[
        np.linalg.eigvalsh(hard.reshape(-1, d, 2, d, 2).swapaxes(2, 4).reshape(hard.shape))[:, 0]
        < 0
    ]
    hard = hard[: max(1, 4 ** (5 - d))]
    exact = partial(run, hard, tol=0, method="exact")
    own, eigen, slow = race(partial(run, x), partial(np.linalg.eigvalsh, x), exact, rounds=2)
    record(f"{d} x 2: µs a matrix", own / len(x) * 1e6)
    record(f"{d} x 2: eigvalsh over screen", eigen / own, ">= 7" if d == 3 else "")
    record(f"{d} x 2: exact path, ms a witness", slow / len(hard) * 1e3)
