"""Schmidt rank and several parties, on the shifted GUE."""

import math
from functools import partial

import numpy as np
import pytest

from fastwit import sample, screen


@pytest.mark.parametrize(
    ("dims", "shift", "count", "asked"),
    [
        ((3, 3), 4.3, 10_000, {"k": 2}),
        ((4, 4), 6.5, 600, {"k": 2}),
        ((2, 2, 2), 3.6, 20_000, {}),
        ((2, 2, 2), 3.6, 20_000, {"cut": "all"}),
        ((2, 2, 2, 2), 4.5, 1000, {}),
        ((3, 3, 3), 6, 300, {}),
    ],
)
def test_a_batch(benchmark, record, dims, shift, count, asked):
    x = sample("gue", count, dims=(dims[0], math.prod(dims[1:])), shift=shift, seed=1)
    screen(x[:20], dims=dims, **asked)
    found = benchmark.pedantic(partial(screen, x, dims=dims, threads=1, **asked))
    name = f"{dims} {asked}, shift {shift}"
    record(f"{name}: µs a matrix", benchmark.stats.stats.min / count * 1e6)
    record(f"{name}: % undecided", 100 * np.mean(found.verdicts == 3))
    record(f"{name}: % witnesses", 100 * np.mean(found.verdicts == 1))
