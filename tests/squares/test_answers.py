"""What stands on the sums of squares: μ, decomposability, repairs, sweeps and advice."""

import json
from fractions import Fraction

import numpy as np
import pytest

import matrices as m
from fastwit import (
    InputError,
    UndecidedError,
    check,
    is_positive_map,
    is_witness,
    load,
    min_local_value,
    repair,
    sample,
    screen,
    screen_ensemble,
    sweep,
    verify,
)
from running import refusal, run, run_checker, run_json

CHOI, ONE = m.choi_witness(), np.eye(9, dtype=int)


def test_published_minima():
    found = min_local_value([m.rotated("Choi"), m.rotated("Tiles P - 0.001 I")])
    assert found.upper == pytest.approx([0, 0.028416 - 0.001], abs=1e-6)
    assert found.lower[0] <= 1e-15
    assert (found.upper - found.lower < 1e-9).all()
    assert min_local_value(CHOI, level=1).lower == pytest.approx(1 - 2 / 3**0.5, abs=1e-4)
    assert min_local_value(CHOI, digits=30).lower == 0


def test_weak_optimality():
    for x in (m.rotated("CKL[2 1/2 1/2] on"), m.known("CKL[2 1/2 1/2] on").matrix, CHOI):
        assert check(x).weakly_optimal is True
    assert (
        check(m.known("CKL[1 2 1/2] on").matrix).weakly_optimal is True
    )  # its zeros are irrational
    assert check(CHOI + ONE * Fraction(1, 10**6)).weakly_optimal is False


@pytest.mark.parametrize("x", [m.rotated("CKL[2 1/2 1/2] on"), m.swap(3), ONE, m.swap()])
def test_a_decomposition_adds_up(x):
    result = check(x)
    assert (result.decomposable, result.ppt_state) == (True, None)
    assert [check(part, tol=0).verdict for part in result.decomposition] == [m.POSITIVE] * 2
    p, q = (np.asarray(part, complex) for part in result.decomposition)
    whole = x + float(result.epsilon) * np.eye(len(x))
    assert abs(p + m.partial_transpose(q, result.dims) - whole).max() < 1e-14


@pytest.mark.parametrize("name", ["Choi", "Woronowicz", "CKL[2 0 99/100] outside"])
def test_a_state_disproves_it(name):
    x, dims = m.rotated(name), m.known(name).dims
    result = check(x, dims=dims)
    assert (result.decomposable, result.decomposition) == (False, None)
    state = result.ppt_state.entries
    assert screen([state, m.partial_transpose(state, dims)], dims=dims).counts["positive"] == 2
    rounded = np.asarray(result.ppt_state, complex)
    assert np.trace(rounded) == pytest.approx(1)
    assert np.trace(x @ rounded).real < -1e-4


def test_repair_adds_little():
    x = m.rotated("Choi") - 1e-6 * ONE
    found = repair(x)
    assert 1e-6 < found.shift < 1.1e-6
    assert found.shift.numerator < 1000
    assert verify(found.matrix, found.certificate, tol=0)
    assert abs(np.asarray(found.matrix, complex) - x - float(found.shift) * ONE).max() < 1e-15
    assert repair(CHOI).shift == repair(m.swap()).shift == repair(0 * ONE).shift == 0
    assert 0.1547 < repair(CHOI, level=1).shift < 0.1549
    assert repair(-ONE).verdict == m.POSITIVE


def test_a_referee_can_check_a_repair(tmp_path):
    np.save(tmp_path / "w.npy", m.rotated("CKL[2 1/2 1/2] on") - 1e-8 * ONE)
    files = tmp_path / "fixed.json", tmp_path / "proof.json"
    found = run_json("repair", tmp_path / "w.npy", "--out", files[0], "--certificate", files[1])
    assert 1e-8 < Fraction(found["shift"]) < 1.1e-8
    assert run_checker(*files).stdout == "verified: witness, as 3x3, for H\n"
    assert verify(load(files[0]), files[1])
    assert "overwrite" in refusal("repair", files[0], "--out", files[0])


def test_a_sweep_brackets_each_end():
    """Cho, Kye and Lee's map with a = 2 and b = 1/2 is positive from c = 1/2 on."""
    base, direction = np.array(m.known("CKL[2 1/2 1/2] on").matrix), 0 * ONE
    direction[[1, 5, 6], [1, 5, 6]] = 1
    low, high = sweep(base, direction, (-1, 1)).block_positive
    assert low.lower <= 0 <= low.upper < low.lower + 1e-8
    assert high.lower == high.upper == 1
    found = sweep(m.rotated("Choi"), ONE, (-1, 2))
    assert [float(end) for end in found.witness[0]] == pytest.approx([0, 1], abs=1e-8)
    low = sweep(CHOI, ONE, (-1, 2), level=1).block_positive[0]
    assert low.lower <= 0 < 0.154 < low.upper < 0.165
    assert sweep(CHOI, ONE, (-2, -1e-9)).block_positive is None
    with pytest.raises(UndecidedError, match="higher level"):
        sweep(CHOI, ONE, (-1, 0.1), level=1)


def test_undecided_says_what_would_settle_it():
    result = check(CHOI, level=1, groebner_seconds=0)
    assert (result.suggested_level, result.suggested_tol) == (2, 0.2)
    assert is_witness(CHOI, level=1, tol=result.suggested_tol)
    with pytest.raises(UndecidedError, match=r"between about -0\.155 and 0; tol=0\.2 .* level=2"):
        is_positive_map(CHOI, level=1, groebner_seconds=0)
    said = run("check", "--example", "choi", "--level", 1, "--groebner-seconds", 0).stdout
    assert "--tol 0.2 would accept it, and --level 2" in said


def test_a_level_too_large_is_refused():
    dense = sample("gue", 1, dims=(5, 5), seed=1)
    for ask in (screen, min_local_value, lambda x, level: check(x[0], level=level)):
        for level, cause in (
            (5, "630 monomials"),
            (99, "limit"),
            (-1, "level"),
        ):
            with pytest.raises(InputError, match=cause):
                ask(dense, level=level)
    with pytest.raises(InputError, match="too large"):
        screen_ensemble("gue", 1, dims=(5, 5), level=5)
    assert check(m.swap(5), level=3).verdict == m.WITNESS  # it is sparse


def test_a_samplers_own_level_still_reaches_it():
    def sampler(rng, count, level):
        return np.tile(level * np.eye(4), (count, 1, 1))

    assert screen_ensemble(sampler, 3, level=-0.5).counts["not-block-positive"] == 3


def test_ten_by_ten():
    rng = np.random.default_rng(0)
    local = np.kron(*np.linalg.qr(m.gaussian(rng, 2, 10, 10))[0])
    x = local @ m.swap(10) @ m.adjoint(local)
    result = check(x)
    assert result.verdict == m.WITNESS
    assert verify(x, json.dumps(result.certificate))
    assert screen([x - 1e-6 * np.eye(100), x + 2 * np.eye(100)]).verdicts.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("x", "options", "shift"),
    [
        ("-XX - ZZ", {}, 1),
        ("-XX/3 - ZZ/7", {}, Fraction(1, 3)),
        ("-0.1234567 ZZ + 0.1 XX", {}, Fraction("0.1234567")),
        (CHOI - np.eye(9, dtype=int) * Fraction(2, 7), {}, Fraction(2, 7)),
        ("-XXX - ZZI", {"dims": (2, 2, 2)}, 1),
    ],
)
def test_repair_adds_exactly_a_short_shift(x, options, shift):
    fixed = repair(x, **options)
    assert fixed.shift == shift
    assert verify(fixed.matrix, fixed.certificate, tol=0, **options)
