"""μ of batches from the GUE."""

import math
import tracemalloc
from functools import partial

import numpy as np
import pytest
from gmpy2 import mpq

import matrices as m
from fastwit import min_local_value, sample
from fastwit.base.question import Question
from fastwit.batches.batch import read_asked
from fastwit.engine.plan import Setting
from fastwit.engine.witnesses.planning import plan_for
from fastwit.squares.proving import shortfall_at


def gue(dims, count):
    return sample("gue", count, dims=(dims[0], math.prod(dims[1:])), seed=1)


def by_kernels(x, dims):
    chunk, question = read_asked(x, dims).rounded(0, len(x), mpq(0)), Question(dims)
    return plan_for(question).minimum.kernel(Setting(question, is_bulk=True), chunk, 2.0**-34)


@pytest.mark.parametrize(
    ("dims", "count", "cost", "share"),
    [
        ((3, 3), 10_000, "<= 15", ">= 99"),
        ((4, 4), 2000, "<= 25", ">= 98"),
        ((2, 2, 2), 5000, "", ""),
        ((8, 2), 1000, "", ""),
    ],
)
def test_kernels(race, record, dims, count, cost, share):
    x = gue(dims, count)
    own, eigen = race(partial(by_kernels, x, dims), partial(np.linalg.eigvalsh, x), rounds=3)
    record(f"μ of {dims}, kernels: µs a matrix", own / count * 1e6)
    record(f"μ of {dims}, kernels: over eigvalsh", own / eigen, cost)
    record(
        f"μ of {dims}, kernels: % decided",
        100 * np.isfinite(by_kernels(x, dims).lower).mean(),
        share,
    )


@pytest.mark.parametrize(
    ("dims", "count", "cost"), [((3, 2), 50_000, "<= 4"), ((3, 3), 10_000, "<= 100")]
)
def test_the_whole_call(race, record, dims, count, cost):
    x = gue(dims, count)
    run = partial(min_local_value, x, dims=dims, threads=1)
    own, eigen = race(run, partial(np.linalg.eigvalsh, x), rounds=3)
    record(f"μ of {dims}: µs a matrix", own / count * 1e6)
    record(f"μ of {dims}: over eigvalsh", own / eigen, cost)


def test_memory(benchmark, record):
    x = gue((3, 3), 50_000)
    min_local_value(x[:8])
    tracemalloc.start()
    benchmark.pedantic(min_local_value, (x,))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    record("μ of 50,000 3 x 3: MB at the peak, output included", peak / 1e6, "< 100")


@pytest.mark.parametrize(("dims", "count"), [((3, 2), 1000), ((3, 3), 2000), ((2, 2, 2), 500)])
def test_against_a_search_and_the_solver(benchmark, record, dims, count):
    """No lower end is above NumPy's search, and no upper end is below the solver's proved bound."""
    x = gue(dims, count)
    found = benchmark.pedantic(min_local_value, (x,), {"dims": dims})
    assert (found.lower <= m.seesaw(x, dims)).all()
    gaps = []
    for matrix, upper in zip(x, found.upper, strict=True):
        exact = read_asked(matrix, dims).only.hermitian_part()
        gaps.append(shortfall_at(exact.shifted(-mpq(upper) - mpq(1, 10**4)), 1))
    assert min(gaps) > 1e-4
    record(
        f"μ of {count} {dims}: % that level 1 confirms to 1e-6",
        100 * np.mean(np.array(gaps, float) < 1.01e-4),
    )
