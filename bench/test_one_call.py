"""One call on a random array of doubles, of which only the verdict or the two ends are read.

A few matrices near the boundary take far longer than the rest, so a target is for the median.
"""

from functools import cache, partial
from timeit import repeat

import numpy as np
import pytest

from fastwit import StateVerdict, check, detect, min_local_value, sample, screen_states

COUNT, QUTRITS = 200, (3, 3)


@cache
def bell_states(kind):
    found = screen_states(x := sample("bell-states", 4000, dims=QUTRITS, seed=1))
    is_separable = found.verdicts == StateVerdict.SEPARABLE
    return x[is_separable if kind == "separable" else found.ppt & ~is_separable][:COUNT]


def drawn(ensemble, **options):
    return partial(sample, ensemble, COUNT, seed=1, **options)


CALLS = {
    "check, 2 x 2": (check, drawn("gue", shift=2.5), 10),
    "check, 3 x 3": (check, drawn("gue", dims=QUTRITS, shift=4.3), 12),
    "detect, 2 x 2": (detect, drawn("induced"), 10),
    "detect, 3 x 3, not PPT": (detect, drawn("induced", dims=QUTRITS), 12),
    "detect, 3 x 3, separable": (detect, partial(bell_states, "separable"), 50),
    "detect, 3 x 3, bound entangled": (detect, partial(bell_states, "bound"), 50),
    "μ, 2 x 2, width=1e-10": (partial(min_local_value, width=1e-10), drawn("gue"), 10),
    "μ, 3 x 3": (min_local_value, drawn("gue", dims=QUTRITS), 30),
}


@pytest.mark.parametrize("name", CALLS)
def test_one_call(benchmark, record, name):
    call, matrices, target = CALLS[name]

    def times(x):
        return [min(repeat(partial(each, x), number=1)) for each in (call, np.linalg.eigvalsh)]

    own, eigen = np.transpose(benchmark.pedantic(lambda: list(map(times, matrices()))))
    record(f"one {name}: over eigvalsh, median", np.median(own / eigen), f"<= {target}")
    record(f"one {name}: over eigvalsh, mean", own.sum() / eigen.sum())
    record(f"one {name}: µs, median", 1e6 * np.median(own))
