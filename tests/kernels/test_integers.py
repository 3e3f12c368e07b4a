"""Machine integers, and other types that are not complex doubles."""

import numpy as np
import pytest

import matrices as m
from fastwit import Verdict, screen
from fastwit.batches.sources import as_rows
from fastwit_kernels import codes
from fastwit_kernels.two_qubit.integers import LARGEST_PART, small_integers


def by_kernel(x):
    found = np.full(len(x), codes.OPEN, np.uint8)
    small_integers(as_rows(x), np.arange(len(x)), found)
    return found & codes.VERDICT_MASK


def small(rng, count, gaussian):
    upper = np.triu(rng.integers(-1, 2, (count, 4, 4)), 1)
    upper = upper + 1j * np.triu(rng.integers(-1, 2, (count, 4, 4)), 1) if gaussian else upper
    return upper + m.adjoint(upper) + rng.integers(0, 4, (count, 4, 1)) * np.eye(4, dtype=int)


@pytest.mark.parametrize("gaussian", [False, True])
def test_a_search_over_small_integers_stays_in_the_kernels(gaussian):
    x = small(np.random.default_rng(0), 20_000, gaussian)
    found = screen(x, tol=0)
    assert found.stages["integers"] > 100
    assert found.stages["double-double"] == 0
    assert found.stages["exact"] < 10
    own = by_kernel(x)
    assert ((own == found.verdicts) | (own == Verdict.UNDECIDED)).all()
    chosen = np.flatnonzero(own != Verdict.UNDECIDED)[:600]
    assert (screen(x[chosen], tol=0, method="exact").verdicts == own[chosen]).all()


def test_labelled_cases_of_every_size():
    cases = [case for case in m.cases() if m.fits_doubles(case)]
    x, truth = np.array(list(map(m.as_floats, cases))), np.array(list(map(m.label, cases)))
    for factor in (1, 3, 30, 1000):
        found = by_kernel(factor * x)
        assert ((found == truth) | (found == Verdict.UNDECIDED)).all()
    assert (by_kernel(x) == m.WITNESS).sum() > 50


def test_nothing_overflows_at_the_largest_part():
    signs = np.sign(m.gue(np.random.default_rng(1), 3000, 9).view(float)).view(complex)
    x = LARGEST_PART * (
        np.eye(4) + (signs - np.eye(4)) * np.array([1, 1 / 4, 3 / 8])[:, None, None, None]
    )
    x = x.reshape(-1, 4, 4)
    lowest = np.linalg.eigvalsh(x)[:, 0]
    assert ((by_kernel(x) == m.POSITIVE) == (lowest > 0))[abs(lowest) > 1e-6].all()


@pytest.mark.parametrize("dtype", ["c8", ">i8"])
def test_a_long_batch_is_read_in_its_own_type(dtype):
    x = m.gue(np.random.default_rng(2), 70_000) * 2**10
    x = (x if dtype == "c8" else x.real).astype(dtype)
    x[5, 0, 1] += 9
    if dtype != "c8":
        x[9] = np.diag([2**60, 0, 0, 2**60])
        x[9, 0, 3] = x[9, 3, 0] = 2**60 + 1  # in doubles it would be positive
    whole = screen(x, on_invalid="mark").verdicts
    parts = [screen(part, on_invalid="mark").verdicts for part in np.split(x, 2)]
    assert (whole == np.concatenate(parts)).all()
    assert whole[5] == Verdict.INVALID
    assert dtype == "c8" or whole[9] == m.REJECTED


def test_a_handful_does_not_wait_for_a_slow_kernel():
    few = m.one_zero(np.random.default_rng(3), 5)
    assert screen(few, tol=0).stages["exact"] == 5
