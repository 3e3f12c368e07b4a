"""A state below -ε rejects a matrix, whichever step found it, and is in the certificate."""

import numpy as np
import pytest

import matrices as m
from fastwit import check, is_witness, min_local_value, screen, verify
from fastwit.base.question import Question
from fastwit.batches.batch import read_asked
from fastwit.engine.witnesses.planning import plan_for
from fastwit.exact.matrix import exact_vector
from fastwit.search.sums import best_sum_near

QUESTIONS = [{"dims": (3, 3)}, {"dims": (3, 4)}, {"dims": (2,) * 4}, {"dims": (3, 4), "k": 2}]


def wide_diagonals(order, count):
    """Positive entries over four decades, but for one -1."""
    rng = np.random.default_rng(order)
    entries = (10 ** rng.uniform(0, 4, (count, order))).round()
    entries[np.arange(count), rng.integers(order, size=count)] = -1
    return entries[:, None] * np.eye(order)


def assert_rejected(x, method="auto", **asked):
    result = check(x, method=method, **asked)
    assert result.verdict == m.REJECTED
    assert verify(x, result.certificate, **asked)
    return result


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_two_diagonals(method):
    assert_rejected(np.diag([9035, -1, 346, 2, 3, 10, 13, 61, 8]), method)
    x = np.diag([11, 34, 105, 7299, 25, 28, 141, 8, 2100, -1, 1010, 4514])
    result = assert_rejected(x, method, dims=(3, 4))
    assert result.min_local_value.upper == -1
    assert np.vdot(np.asarray(result.ppt_state, complex), x) < 0


@pytest.mark.parametrize("asked", QUESTIONS, ids=str)
def test_a_negative_diagonal_entry_always_rejects(asked):
    x = wide_diagonals(np.prod(asked["dims"]), 200)
    assert screen(x, **asked).stages["probe"] == len(x)
    assert screen(x[:5], method="exact", **asked).counts["not-block-positive"] == 5
    assert_rejected(x[0], **asked)


@pytest.mark.parametrize("asked", [*QUESTIONS, {"dims": (9, 2)}, {"dims": (2, 9)}], ids=str)
def test_a_kernels_violation_is_not_searched_for_again(asked, monkeypatch):
    order = np.prod(asked["dims"])
    x = m.gue(np.random.default_rng(1), 6, 0, order)
    x += np.eye(order) * (0.01 - x.diagonal(axis1=1, axis2=2).min(axis=1))[:, None, None]
    for name in ("guessing.lowest_state", "sums.lowest_state", "violations.guess_minimum"):
        monkeypatch.setattr(f"fastwit.search.{name}", None)
    for each in x:
        assert_rejected(each, **asked)


@pytest.mark.parametrize("asked", QUESTIONS, ids=str)
def test_a_state_that_only_the_search_for_mu_finds(asked, monkeypatch):
    """The verdict's own methods are made to miss it."""
    plan = plan_for(Question(asked["dims"], asked.get("k", 1)))
    monkeypatch.setitem(vars(plan), "methods", ())
    x = m.gue(np.random.default_rng(2), 1, 1, np.prod(asked["dims"]))[0]
    assert_rejected(x, "exact", **asked)
    assert not is_witness(x, method="exact", **asked)
    assert screen([x], method="exact", **asked).counts["not-block-positive"] == 1


def test_a_basis_state_has_a_row_for_each_term_like_any_other():
    x = [wide_diagonals(9, 1)[0], m.gue(np.random.default_rng(0), 1, 0, 9)[0]]
    found = min_local_value(x, k=2, level=0)
    assert (found.upper[0], found.v.shape) == (-1, (2, 2, 3))


@pytest.mark.parametrize("name", ["GHZ", "rank 2", "decades"])
def test_a_sum_is_polished_to_its_known_minimum(name):
    """Each start is one basis state, so every other term of the sum is zero."""
    pair = np.eye(3).ravel()
    if name == "GHZ":  # no product state has an overlap above 1/2 with the GHZ state
        x, dims, k, truth = -np.outer(*[np.eye(8)[0] + np.eye(8)[7]] * 2), (2, 2, 2), 1, -1
    else:  # the best overlap at Schmidt rank 2 is the sum of the two largest squared coefficients
        weights = np.array([1, 0.5, 0.25] if name == "rank 2" else [1, 1e-5, 1e-7])
        pair[::4] = weights
        x, dims, k, truth = -np.outer(pair, pair), (3, 3), 2, -(weights[:2] ** 2).sum()
    start = [[exact_vector(np.eye(d, dtype=complex)[0]) for d in dims]]
    h = read_asked(x, dims).only.hermitian_part()
    value, state = best_sum_near(h, start, k)
    assert value == h.local_value(state)
    assert float(value) == pytest.approx(truth, abs=1e-14, rel=0)
