"""Optimality beyond two qubits, and `improve`."""

import json

import numpy as np
import pytest

import matrices as m
import states as s
from fastwit import InputError, UndecidedError, check, improve, load, verify
from fastwit.squares import subtracting
from running import run, run_checker

ONE = np.eye(9, dtype=int)
REDUCTION = ONE - np.outer(np.eye(3, dtype=int), np.eye(3, dtype=int))
OPTIMAL = {"reduction": REDUCTION, "swap": m.swap(3).astype(int)}
OPTIMAL["Breuer-Hall"] = np.array(m.known("Breuer-Hall").matrix, int)
LONG = pytest.param("Breuer-Hall", marks=pytest.mark.long)  # a dense level 2 on 4 x 4


def rotated(x, seed=0):
    return s.turned(np.asarray(x), (round(len(x) ** 0.5),) * 2, seed)


def improved(x, **options):
    """Checks the evidence with the lone checker, and in NumPy."""
    found = improve(x, **options)
    assert verify(found.matrix, json.dumps(found.to_dict()), tol=0, **options)
    p = np.asarray(found.subtracted)
    shifted = np.asarray(x, complex) + float(found.shift) * np.eye(len(p))
    assert abs(shifted - p - np.asarray(found.matrix)).max() < 1e-14
    assert np.linalg.eigvalsh(p)[0] > -1e-14
    assert 0 <= found.slack.lower <= found.slack.upper
    assert 0 <= found.shift < 1e-7
    return found, np.trace(p).real


@pytest.mark.parametrize("name", OPTIMAL)
def test_exact_zeros_that_span(name):
    found = check(OPTIMAL[name])
    assert (found.optimal, found.zeros_span) == (True, len(OPTIMAL[name]))
    assert improve(OPTIMAL[name]).slack == (0, 0)


@pytest.mark.parametrize("name", ["reduction", "swap", LONG])
def test_optimal_in_floats(name):
    found = check(x := rotated(OPTIMAL[name]))
    assert (found.optimal, found.zeros_span) == (True, len(x))


@pytest.mark.parametrize("name", ["reduction", "swap", LONG])
@pytest.mark.parametrize("rank", [1, 16])
def test_a_positive_matrix_is_taken_off_again(name, rank):
    g = m.gaussian(np.random.default_rng(rank), len(OPTIMAL[name]), rank)
    added = m.hermitian_part(g @ m.adjoint(g)) / np.vdot(g, g).real / 2
    x = rotated(OPTIMAL[name], rank) + added
    assert check(x).optimal is False
    found, trace = improved(x)
    assert 0.495 < trace == pytest.approx(found.slack.lower)
    assert 0.5 <= found.slack.upper < 1.05 * trace


def test_exact_numbers_lose_exactly_what_was_added():
    x = REDUCTION + np.diag(ONE[1])
    assert (check(x).weakly_optimal, check(x).optimal, check(x).zeros_span) == (True, False, 7)
    found, _ = improved(x)
    assert (found.shift, found.slack.lower) == (0, 1)
    assert np.array_equal(found.matrix, REDUCTION)


def test_a_tolerance_sets_both_thresholds():
    x = rotated(REDUCTION + 3e-3 * np.diag(ONE[1]))
    assert [check(x, tol=tol).optimal for tol in (1e-12, 1e-8, 1e-4)] == [False, None, True]


def test_chois_witness_is_never_called_not_optimal():
    for x in m.choi_witness().astype(int), rotated(m.choi_witness()):
        assert (check(x).optimal, check(x).zeros_span) == (None, 7)
    assert improved(m.choi_witness().astype(int))[0].slack.lower == 0


def test_zeros_that_attract_few_searches():
    assert check(m.known("Ha-Kye t=1/2").matrix).optimal is True


def test_exact_zeros_of_very_different_lengths():
    assert check(m.known("reduction n=8 k=1").matrix).optimal is True


def test_other_questions():
    ghz = np.eye(8) / 2 - s.ghz(3).round(1)
    assert check(ghz, dims=s.THREE, cut="all").optimal is True
    assert improved(ghz, dims=s.THREE)[0].slack.lower > 1.99
    assert check(ONE + REDUCTION, k=2).optimal is True
    assert improved(ONE + REDUCTION + np.diag(ONE[1]), k=2)[1] > 0.99


def test_two_qubits_agree_with_the_exact_criterion():
    for x in m.one_zero(np.random.default_rng(0), 3):
        if check(x).verdict.label == "witness":
            found, _ = improved(x)
            assert (check(x).optimal, check(found.matrix, tol=1e-2).optimal) == (False, True)


@pytest.mark.parametrize(
    "guess", [ONE / 100, -ONE, np.diag(ONE[0] - ONE[1]), np.diag(3.0 * ONE[1])]
)
def test_a_solver_that_returns_rubbish_proves_nothing(monkeypatch, guess):
    monkeypatch.setattr(subtracting, "guess_subtraction", lambda *given: guess)
    monkeypatch.setattr(subtracting, "cover", lambda vectors, values: np.eye(len(values))[0])
    assert improved(REDUCTION + np.diag(ONE[1]))[0].slack.lower <= 1
    assert improved(REDUCTION + np.diag(ONE[1]))[0].slack.upper >= 1
    assert check(m.choi_witness().astype(int)).optimal is None


def test_what_is_no_witness_is_refused():
    with pytest.raises(InputError, match="is positive"):
        improve(ONE)
    with pytest.raises(InputError, match="`repair`"):
        improve(REDUCTION - ONE)
    with pytest.raises(UndecidedError, match="not proved to be a witness"):
        improve(m.choi_witness(), level=1)


def test_the_command(tmp_path):
    files = "--out", "w.json", "--certificate", "c.json"
    said = run("improve", "2 II - XX + YY - ZZ", *files, cwd=tmp_path).stdout
    assert "a positive P of trace 6\n" in said
    assert run_checker(tmp_path / "w.json", tmp_path / "c.json").returncode == 0


def test_flat_zeros():
    """Choi's witness keeps some of its zeros here, and rises from them only at fourth order."""
    x = m.choi_witness().astype(int) + np.diag(ONE[1])
    assert improved(rotated(x))[0].slack.lower > 1
    found, trace = improved(x)
    assert trace > 1 > found.slack.lower or found.shift == 0
    assert ("note" in found._repr_html_()) == (found.shift > 0)


def test_a_skewed_witness_stays_a_witness():
    """The shift that makes room for a proof would outweigh its negative eigenvalue."""
    better = improve(load(m.DATA / "troubles" / "skewed_witness.txt"))
    assert better.certificate["verdict"] == "witness" == check(better.matrix).verdict.label
    assert verify(better.matrix, better)


@pytest.mark.parametrize("power", [20, 25, 36])
def test_slack_that_epsilon_alone_makes_does_not_refute_optimality(power):
    psi = np.array([1, 0, 0, 2.0**-power, 0, 0])
    witness = m.partial_transpose(np.outer(psi, psi), (3, 2))
    for each in (witness, s.turned(witness, (3, 2))):
        assert check(each, dims=(3, 2)).optimal is None
