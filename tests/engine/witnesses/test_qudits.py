import json
import time
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import matrices as m
from fastwit import (
    InputError,
    UndecidedError,
    Verdict,
    check,
    groebner_criterion,
    is_witness,
    necessary_criterion,
    screen,
    verify,
)
from fastwit.exact import open_cells
from fastwit.exact.matrix import ExactMatrix
from matrices import POSITIVE, REJECTED, WITNESS
from running import refusal


@pytest.mark.parametrize("d", [3, 4, 5])
def test_labelled_cases_in_either_order(d):
    chosen = [case for case in m.cases("qudit_qubit") if case["dims"] == [d, 2]]
    x, truth = np.array([m.as_text(case) for case in chosen]), list(map(m.label, chosen))
    assert screen(x, dims=(d, 2), method="exact").verdicts.tolist() == truth
    assert screen(m.swap_factors(x, (d, 2)), dims=(2, d)).verdicts.tolist() == truth
    fits = [m.fits_doubles(case) for case in chosen]
    doubles = m.swap_factors(np.array([m.as_floats(case) for case in chosen])[fits], (d, 2))
    found = screen(doubles * 2.0**-1000, dims=(2, d), tol=0).verdicts
    assert (found == np.array(truth)[fits]).all()


def test_open_cells_agree_with_the_papers_procedure():
    for case in m.cases():
        x = ExactMatrix(case["re"], case["im"], mpq(1), (2, 2))
        assert (open_cells.failing_direction(x) is None) == (m.label(case) != REJECTED)
        if "weakly_optimal" in case:
            assert open_cells.has_margin(x) != case["weakly_optimal"]


def test_certificates_verify_on_the_boundary_too():
    kinds = set()
    for index, case in enumerate(m.cases("qudit_qubit")[:260:13]):
        x, dims = np.array(m.as_text(case)), tuple(case["dims"])
        x, dims = (m.swap_factors(x, dims), dims[::-1]) if index % 2 else (x, dims)
        result = check(x, dims=dims)
        kinds.add(kind := result.certificate.get("proof", {}).get("kind"))
        assert verify(x, json.loads(json.dumps(result.certificate))) == (kind != "none")
        assert kind != "none" or result.weakly_optimal
        assert result.certificate["version"] == 1 + (kind == "squares")
    assert kinds >= {None, "partial-transpose", "cells", "squares"}


def test_weak_optimality_at_an_irrational_zero():
    # X_w ⊕ 1, where the two-qubit part vanishes only at irrational w.
    x = np.eye(6, dtype=object)
    case = next(
        c for c in m.cases() if "polynomial" in check(m.as_text(c)).certificate.get("proof", {})
    )
    x[:4, :4] = m.as_text(case)
    assert check(x, dims=(3, 2)).weakly_optimal
    x[range(4), range(4)] = [f"{x[k, k]} + 1/10^50" for k in range(4)]
    assert check(x, dims=(3, 2)).weakly_optimal is False


@pytest.mark.parametrize("d", [3, 6, 8])
def test_every_matrix_is_decided(d):
    rng = np.random.default_rng(d)
    x = m.gue(rng, 300, 2.63 * d**0.5 - 1.24, 2 * d)
    found = screen(x, dims=(d, 2))
    assert min(found.counts[verdict] for verdict in (REJECTED, WITNESS, POSITIVE)) > 3
    assert found.counts["undecided"] == found.stages["exact"] == 0
    assert ((found.verdicts == POSITIVE) == (np.linalg.eigvalsh(x)[:, 0] > 0)).all()
    for offset, verdict in ((0, WITNESS), (-1e-9, REJECTED)):
        near = m.one_zero(rng, 20, (d, 2)) + offset * np.eye(2 * d)
        assert screen(near, dims=(d, 2)).counts[verdict] == 20


def test_beyond_eight_by_two():
    x = m.one_zero(np.random.default_rng(0), 1, (9, 2))[0].round(2)
    for offset, verdict in ((3, WITNESS), (-1, REJECTED)):
        for method in ("auto", "exact"):
            assert screen(x + offset * np.eye(18), dims=(9, 2), method=method).verdicts == verdict


def test_the_necessary_criterion_names_the_failing_minor():
    assert necessary_criterion(m.family_f(Fraction(7, 5)), dims=(3, 2)).passed
    assert necessary_criterion(np.diag([1, 1, 1, 0]))  # which the paper's version rejects
    x = np.eye(6, dtype=int)
    x[0, 4] = x[4, 0] = 2
    for matrix, dims in ((x, (3, 2)), (m.swap_factors(x, (3, 2)), (2, 3))):
        found = necessary_criterion(matrix, dims=dims)
        assert (found.trace, found.failing_minors, bool(found)) == (True, ((0, 2),), False)
    with pytest.raises(InputError, match="qubit"):
        necessary_criterion(np.eye(9))


def test_the_groebner_criterion_is_sound():
    for x, dims in ((-np.eye(6), (3, 2)), (-np.eye(9), (3, 3)), (m.family_f(2), (3, 2))):
        found = groebner_criterion(x, dims=dims, seconds=60)
        assert (found.outcome, found.timed_out) == ("inconclusive", False)
    assert not groebner_criterion(m.family_f(1.25), dims=(3, 2), combined=True, seconds=60)
    assert groebner_criterion(m.family_f(1), dims=(3, 2), seconds=60).outcome == "proved"


def test_the_time_limit_stops_it():
    dense, start = m.gue(np.random.default_rng(0), 1, 9, 9)[0], time.monotonic()
    assert groebner_criterion(dense, seconds=1).timed_out
    assert time.monotonic() - start < 60  # left alone, it runs for many minutes


@pytest.mark.parametrize(
    "x", [m.swap(3), m.swap(4), m.choi_witness()], ids=["swap3", "swap4", "choi"]
)
def test_textbook_witnesses(x):
    assert check(x).verdict == check(x / 3).verdict == WITNESS
    for offset in (Fraction(1, 1000), Fraction(1, 10**20)):
        below = x - np.eye(len(x), dtype=int) * offset
        assert check(below).verdict == screen(below, method="exact").verdicts == REJECTED
        assert verify(below, check(below).certificate)


def test_undecided_is_never_turned_into_a_bool():
    x = m.choi_witness() + np.eye(9) / 8
    for method in ("auto", "exact"):
        assert screen(x, level=0, method=method).verdicts == Verdict.UNDECIDED
    assert screen(x, level=0, groebner_seconds=60).verdicts == WITNESS
    result = check(x, level=0, groebner_seconds=0)
    assert result.to_dict()["certificate"] is result.weakly_optimal is None
    assert result.min_local_value.lower < 1 / 8 <= result.min_local_value.upper < 0.1251
    with pytest.raises(UndecidedError):
        is_witness(x, level=0, groebner_seconds=0)


def test_dims_are_never_guessed(tmp_path):
    assert screen(m.family_f(1), dims=(3, 2)).verdicts == WITNESS
    assert screen(m.family_f(1), dims=(2, 3)).verdicts == REJECTED
    with pytest.raises(InputError, match=r"\(3, 2\) or \(2, 3\)"):
        check(m.family_f(1))
    np.save(tmp_path / "f.npy", m.family_f(1))
    assert "--dims 3x2 or 2x3" in refusal("screen", tmp_path / "f.npy")
    assert screen(m.swap(8) * 1.0).verdicts == WITNESS
    with pytest.raises(InputError, match="limit of 128"):
        screen(np.broadcast_to(0.0, (10**5, 10**5)))
