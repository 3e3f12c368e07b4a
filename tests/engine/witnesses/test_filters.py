"""Witnesses in an awkward basis, or on a small support."""

import json
from functools import reduce

import numpy as np
import pytest

import matrices as m
from fastwit import check, min_local_value, repair, screen, sweep, verify
from fastwit.engine.witnesses import filtering

ENTANGLED = np.eye(3).ravel()
REDUCTION = 2 * np.eye(9) - np.outer(ENTANGLED, ENTANGLED)


def filtered(x, dims, seed):
    """Under random filters of small whole numbers."""
    rng = np.random.default_rng(seed)
    while True:
        whole = reduce(np.kron, [rng.integers(-3, 4, (d, d)) for d in dims])
        if np.linalg.matrix_rank(whole) == len(x):
            return whole @ x @ whole.T


def padded(x, d=6):
    return np.pad(x.reshape(3, 3, 3, 3), [(0, d - 3)] * 4).reshape(d * d, -1)


def proof_of(x, **asked):
    result = check(x, groebner_seconds=0, **asked)
    assert result.verdict == m.WITNESS
    assert verify(x, json.dumps(result.certificate), **asked)
    return result.certificate


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("x", "asked"), [(m.choi_witness(), {}), (REDUCTION, {"k": 2})])
def test_a_narrow_margin_under_whole_filters(x, asked, seed):
    margin = 2.0**-12 * np.eye(9)
    proof_of(filtered(x + margin, (3, 3), seed), **asked)
    proof_of(filtered(x, (3, 3), seed) + margin, **asked)
    below = filtered(x - margin, (3, 3), seed)
    assert verify(below, rejection := check(below, **asked), **asked)
    assert rejection.verdict == m.REJECTED


def test_breuer_hall():
    x = np.array(m.known("Breuer-Hall").matrix, complex) + 2.0**-12 * np.eye(16)
    assert proof_of(filtered(x, (4, 4), 1))["proof"]["kind"] == "filtered"


@pytest.mark.parametrize("dims", [(3, 3), (2, 2, 2)])
def test_a_split_is_mapped_back_and_names_no_filter(dims):
    x = m.gue(np.random.default_rng(5), 1, 0, np.prod(dims))[0]
    x -= (min_local_value(x, dims=dims).lower - 1e-3) * np.eye(len(x))
    stretch = reduce(
        np.kron, [np.diag((64 / d**2) ** np.arange(d)) + 1j * np.tri(d, k=-1) for d in dims]
    )
    awkward = m.hermitian_part(stretch @ x @ m.adjoint(stretch))
    assert "after balancing" in check(awkward, dims=dims).step
    assert proof_of(awkward, dims=dims)["version"] == 2


def test_a_padded_witness_is_decided_on_its_support():
    rng, x = np.random.default_rng(6), padded(m.choi_witness())
    turn = np.kron(*(np.linalg.qr(m.gaussian(rng, 6, 6))[0] for _ in range(2)))
    for each in (
        x,
        x * 1.0,
        filtered(padded(64 * m.choi_witness() + np.eye(9, dtype=int)), (6, 6), 0),
        turn @ x @ m.adjoint(turn),
    ):
        assert proof_of(each)["proof"]["kind"] == "filtered"


def test_a_small_entry_off_the_support_is_not_ignored():
    x = padded(m.choi_witness()) * 2**60
    x[0, 35] = x[35, 0] = 1
    assert check(x, groebner_seconds=0).verdict != m.WITNESS


def test_a_witness_on_the_support_proves_nothing_if_the_rest_is_not_positive():
    """The marginals do not see the entry between |00> and |33>, which makes X fail."""
    x = padded(m.swap(3), 4) + 2.0**-40 * np.eye(16)
    x[0, 15] = x[15, 0] = 2.0**-6
    assert verify(x, rejection := check(x, method="exact"))
    assert rejection.verdict == m.REJECTED


@pytest.mark.filterwarnings("error")
def test_a_marginal_with_a_subnormal_eigenvalue():
    scales = np.kron([1, 1, 2.0**-520], np.ones(3))
    x = (m.choi_witness() + np.eye(9) / 16) * scales * scales[:, None]
    assert check(x, tol=0, level=0, groebner_seconds=0).verdict != m.REJECTED


def test_rubbish_filters_prove_nothing(monkeypatch):
    def of_another_matrix(x, bits):
        return real(x.shifted(x.scale / 100), bits)

    real = filtering.balanced
    monkeypatch.setattr(filtering, "balanced", of_another_matrix)
    x = filtered(m.choi_witness(), (3, 3), 0) - 1e-7 * np.eye(9)
    assert check(x, method="exact").verdict == m.REJECTED


def test_every_question_gains():
    x, one = filtered(m.choi_witness() + 2.0**-12 * np.eye(9), (3, 3), 0), np.eye(9)
    assert screen([x]).verdicts.tolist() == [m.WITNESS]
    least = min_local_value(x)
    assert 0 < least.lower <= least.upper < 1.001 * least.lower
    assert repair(x).shift == 0
    assert sweep(x, one, (-1, 1), digits=6).block_positive[0].upper < 0
    three = np.kron(x, np.eye(2))
    proof_of(three, dims=(3, 3, 2), cut=(1,))
