"""Matrices with a symmetry, beside generic ones. Every call is on one thread."""

import math
import time
from functools import partial

import numpy as np
import pytest

import matrices as m
from families import family
from fastwit import estimate_volume, min_local_value, screen, screen_states

# The kind, its dims, how many take about a second, and the target for μ.
FAMILIES = [
    ("generic", (3, 3), 10_000, 12),
    ("real", (3, 3), 2000, 30),
    ("swap", (3, 3), 800, 60),
    ("Choi", (3, 3), 500, 200),
    ("X", (2, 2, 2), 400, 250),
    ("Bell", (3, 3), 120, 1000),
    ("real", (4, 4), 200, 300),
    ("Bell", (4, 4), 24, 3000),
]


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(("kind", "dims", "count", "target"), FAMILIES)
def test_minimum(race, record, kind, dims, count, target, is_turned):
    x = family(kind, dims, count, is_turned)
    call = partial(min_local_value, x, dims=dims, threads=1)
    own, eigen = race(call, partial(np.linalg.eigvalsh, x), rounds=1)
    record(f"μ, {kind} {dims}{', turned' * is_turned}: over eigvalsh", own / eigen, f"<= {target}")


def half_block_positive(kind, dims):
    x = family(kind, dims, 4000 if math.prod(dims) < 16 else 1000)
    return x - np.median(m.seesaw(x[:40], dims, 8, 10)) * np.eye(x.shape[-1])


def half_ppt(kind, dims):
    """The squares of the matrices, which keep their symmetry, under white noise."""
    x = family(kind, dims, 200 if math.prod(dims) < 16 else 40)
    x = m.hermitian_part(x @ x)
    sides = math.prod(dims[:-1]), dims[-1]
    lowest = np.linalg.eigvalsh(m.partial_transpose(x, sides))[:, 0]
    return x + max(0, -np.median(lowest)) * np.eye(x.shape[-1])


@pytest.mark.parametrize(
    ("call", "make"), [(screen, half_block_positive), (screen_states, half_ppt)]
)
@pytest.mark.parametrize(("kind", "dims"), [each[:2] for each in FAMILIES[1:]])
def test_verdicts(race, record, kind, dims, call, make):
    runs = (partial(call, make(each, dims), dims=dims, threads=1) for each in (kind, "generic"))
    own, generic = race(*runs, rounds=1)
    record(f"{call.__name__}, {kind} {dims}: over generic", own / generic, "<= 10")


def test_the_bell_diagonal_volume(benchmark, record):
    run = partial(estimate_volume, section="bell-diagonal", dims=(3, 3), seed=1, threads=1)
    run(samples=1, level=0)
    start = time.perf_counter()
    benchmark.pedantic(partial(run, relative_error=0.02))
    record("Bell-diagonal 3 x 3 volumes to 2%: seconds", time.perf_counter() - start, "<= 60")
