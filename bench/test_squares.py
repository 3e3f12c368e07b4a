"""No qubit factor: the kernels on random batches, and sums of squares on the literature."""

import json
import time
from functools import partial

import numpy as np
import pytest

import matrices as m
from fastwit import check, min_local_value, repair, screen, verify
from fastwit.benchmarks import literature
from fastwit.benchmarks.suites import SUITES
from running import seconds_to_stop


@pytest.mark.parametrize("name", ["3x3", "4x4"])
def test_random_batches(race, record, name):
    x = SUITES[name].matrices(100_000, seed=1)
    undecided = []

    def run():
        undecided.append(screen(x, threads=1).counts["undecided"])

    own, eigen = race(run, partial(np.linalg.eigvalsh, x), rounds=1)
    record(f"{name}: µs a matrix", own / len(x) * 1e6)
    record(f"{name}: screen over eigvalsh", own / eigen, "<= 2")
    record(f"{name}: undecided, of 100,000", undecided[0], "< 10")


def seconds_to_prove(x, case):
    start = time.perf_counter()
    result = check(x, dims=case.dims)
    text, middle = json.dumps(result.certificate), time.perf_counter()
    assert result.verdict == case.verdict
    assert verify(x, text)
    return middle - start, time.perf_counter() - middle


@pytest.mark.parametrize(("dims", "limit"), [((3, 3), 2), ((2, 4), 30), ((4, 4), 30), ((8, 8), 30)])
def test_literature(benchmark, record, dims, limit):
    check(m.choi_witness()), check(m.rotated("Woronowicz"), dims=(2, 4))  # loads what they need
    rng = np.random.default_rng(1)
    cases = [case for case in literature.cases() if case.dims == dims and "Bell" not in case.name]

    def run():
        return [
            seconds_to_prove(x, case) for case in cases for x in (case.matrix, case.rotated(rng))
        ]

    checking, verifying = np.max(benchmark.pedantic(run), axis=0)
    record(f"literature {dims}: most seconds to check, with a certificate", checking, f"<= {limit}")
    record(f"literature {dims}: most seconds to verify", verifying, "<= 2")


def test_rotated_choi(benchmark, record):
    found = benchmark.pedantic(min_local_value, (m.rotated("Choi"),))
    record("rotated Choi: width of μ", found.upper - found.lower, "<= 1e-7")
    shift = repair(m.rotated("Choi") - 1e-6 * np.eye(9)).shift
    record("rotated Choi less 1e-6 I: shift", float(shift), "<= 1.1e-6")


def test_interrupting_the_solver(benchmark, record, tmp_path):
    np.save(tmp_path / "w.npy", m.rotated("tau_4,1"))
    seconds = benchmark.pedantic(seconds_to_stop, ("check", tmp_path / "w.npy"), {"after": 7})
    record("Ctrl-C in the solver: seconds to stop", seconds, "<= 2")
