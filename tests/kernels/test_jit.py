"""`fastwit.jit`, inside a user's compiled function."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import boundary
import matrices as m
from fastwit import Verdict, jit, min_local_value, screen
from modes import MODES, mode, needs_modes


@numba.njit(fastmath=True)
def answers(x):
    verdicts, ends = np.empty(len(x), np.uint8), np.empty((len(x), 2))
    for at in range(len(x)):
        verdicts[at] = jit.verdict(x[at])
        ends[at, 0], ends[at, 1] = jit.min_local_value(x[at])
    return verdicts, ends


def test_random_matrices_agree_with_a_batch():
    x = m.gue(np.random.default_rng(1), 3000) * 2.0 ** np.linspace(-1040, 1000, 3000)[:, None, None]
    x = m.hermitian_part(x)
    (verdicts, ends), batch = answers(x), min_local_value(x)
    assert (verdicts == screen(x).verdicts).all() and set(verdicts) == {0, 1, 2}
    (lower, upper), sizes = ends.T, abs(x.view(float)).max(axis=(1, 2))
    assert (lower <= batch.upper).all() and (batch.lower <= upper).all()
    assert (upper - lower <= 1e-10 * sizes + 2.0**-1070).all()


def test_walks_across_the_boundary_agree_with_the_exact_path():
    x = boundary.boundary_walks()[:300]
    x = x - 2.0**-40 * abs(x.view(float)).max(axis=(1, 2))[:, None, None] * np.eye(4)
    exact = screen(x, method="exact").verdicts
    assert (answers(x)[0] == exact).all() and {0, 1} <= set(exact)


def test_bad_values_and_zero():
    x = np.array([np.tri(4), np.eye(4) * np.nan, np.diag([np.inf, 1, 1, 1]), np.zeros((4, 4))]) + 0j
    verdicts, ends = answers(x)
    assert verdicts.tolist() == [Verdict.INVALID] * 3 + [Verdict.POSITIVE]
    assert ends.tolist() == [[-math.inf, math.inf]] * 3 + [[0, 0]]
    assert jit.verdict(np.eye(5)[:3, :4]) == Verdict.INVALID
    with pytest.raises(numba.TypingError, match="float64 or complex128"):
        jit.verdict(np.eye(4, dtype=np.float32))


def test_what_only_the_exact_path_can_tell():
    singular = np.diag([1, 1, 1, -(2.0**-40), 0])[:4, :4]  # once ε is added
    assert jit.verdict(singular) == Verdict.UNDECIDED
    assert screen([singular]).verdicts.tolist() == [Verdict.POSITIVE]


@needs_modes
@pytest.mark.parametrize("bits", MODES.values())
def test_another_mode_of_arithmetic_proves_nothing(bits):
    x = np.array([m.swap()], complex)
    assert answers(x)[0].tolist() == [Verdict.WITNESS]
    with mode(bits):
        verdicts, ends = answers(x)
    assert (verdicts.tolist(), ends.tolist()) == ([Verdict.UNDECIDED], [[-math.inf, math.inf]])


def test_a_callers_fastmath_does_not_reach_the_kernels():
    from fastwit_kernels.jit import inline

    add = inline(lambda a, b: (a + b) - b)
    assert numba.njit(fastmath=True)(lambda a, b: add(a, b))(1.0, 1e20) == 0


PROGRAM = """
import sys, fastwit
assert "numba" not in sys.modules
import numba, numpy as np

@numba.njit(parallel=True, cache=True)
def verdicts(x):
    out = np.empty(len(x), np.uint8)
    for at in numba.prange(len(x)):
        out[at] = fastwit.jit.verdict(x[at])
    return out

x = fastwit.sample("gue", 20_000, shift=2.5, seed=1)
print((verdicts(x) == fastwit.screen(x).verdicts).all(), len(verdicts.stats.cache_hits))
"""


@pytest.mark.long
def test_a_parallel_loop_that_is_cached(tmp_path):
    (path := tmp_path / "chain.py").write_text(PROGRAM)
    run = {"env": os.environ | {"PYTHONWARNINGS": "error::UserWarning"}, "text": True}
    said = [subprocess.check_output([sys.executable, path], **run).split() for _ in range(2)]
    assert said == [["True", "0"], ["True", "1"]]
