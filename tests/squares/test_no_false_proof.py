"""Whatever the solver returns, and whatever a certificate says, nothing false is accepted."""

import copy
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
import qics
from gmpy2 import mpq

import matrices as m
import states as s
from fastwit import Verdict, check, detect, objection, verify
from fastwit.batches.batch import read_single
from fastwit.squares.proving import prove

CHOI, ONE = m.choi_witness(), np.eye(9, dtype=int)
SOLVE = qics.Solver.solve


def failing(solver):
    raise np.linalg.LinAlgError


def unconverged(solver):
    solver.max_iter = 3
    return SOLVE(solver)


def filled(value):
    def solve(solver):
        found, rng = unconverged(solver), np.random.default_rng(0)
        for part in (found["s_opt"].vec, found["z_opt"].vec, found["y_opt"]):
            part[:] = value(rng, part.shape)
        return found

    return solve


BAD_SOLVERS = [
    failing,
    unconverged,
    lambda solver: None,
    filled(lambda rng, shape: np.nan),
    filled(lambda rng, shape: 0),
    filled(lambda rng, shape: rng.standard_normal(shape)),
    filled(lambda rng, shape: -1e9),
]


@pytest.mark.parametrize("solve", BAD_SOLVERS)
def test_a_bad_solver_leaves_it_undecided(solve, monkeypatch):
    monkeypatch.setattr(qics.Solver, "solve", solve)
    result = check(CHOI, groebner_seconds=0)
    assert result.verdict == Verdict.UNDECIDED
    assert result.min_local_value.lower < 0
    assert result.decomposable in (None, False)


def turned_over(solver):
    """The true solution, with every sign changed."""
    found = SOLVE(solver)
    found["z_opt"].vec[:] *= -1
    return found


def overeager(solver):
    """The true solution, less so much of I that its witness is negative on the state."""
    found = SOLVE(solver)
    for q in found["z_opt"].mats:
        q[0] -= np.eye(len(q[0])) * np.trace(q[0]) / len(q[0]) / 2
    return found


# Each is separable, for its question.
SEPARABLE = {
    "qutrits": (s.horodecki(3.0), {}),
    "three parties": (s.turned(s.visible(s.ghz(3), 0.2), s.THREE), {"dims": s.THREE}),
    "every cut": (s.visible(s.ghz(3), 0.42), {"dims": s.THREE, "cut": "all", "level": 1}),
    "k, on every cut": (
        s.visible(s.pure(np.eye(27)[::13].sum(axis=0)), 0.5),
        {"dims": (3, 3, 3), "cut": "all", "k": 2},
    ),
}


@pytest.fixture
def without_fits(monkeypatch):
    """No mixture is found and no descent runs, and so a separable state reaches the solver."""
    monkeypatch.setattr("fastwit.engine.states.separating._attempts", lambda y: ())
    monkeypatch.setattr("fastwit.engine.states.descents.Fit.guess", lambda *_: None)
    monkeypatch.setattr("fastwit.engine.states.descents._ladder", lambda *_: defaultdict(list))
    monkeypatch.setattr("fastwit.engine.witnesses.stages.slices", lambda *_: ())


@pytest.mark.usefixtures("without_fits")
@pytest.mark.parametrize("solve", [*BAD_SOLVERS, turned_over, overeager])
@pytest.mark.parametrize("name", SEPARABLE)
def test_a_bad_solver_finds_no_witness_for_a_separable_state(name, solve, monkeypatch):
    (state, asked), calls = SEPARABLE[name], []
    monkeypatch.setattr(qics.Solver, "solve", lambda solver: calls.append(1) or solve(solver))
    assert detect(state, **asked).entangled is None
    assert calls


def test_a_schmidt_number_of_two_factors_needs_no_solver(without_fits, monkeypatch):
    """The threshold is 5/8. Below it every level is tried, and none may find a witness."""
    assert detect(s.visible(s.isotropic(3), 0.62), k=2).entangled is None
    monkeypatch.delattr(qics.Solver, "solve")
    assert detect(s.visible(s.isotropic(3), 0.63), k=2).entangled


@pytest.mark.parametrize("exponent", [6, 11, 15, 40])
def test_squares_alone_refuse_what_is_just_outside(exponent):
    """Without the search that usually rejects it first."""
    below = CHOI - ONE * Fraction(1, 10**exponent)
    assert prove(read_single(below, None).exact(0, mpq(0)), 2) is None


def test_a_margin_too_small_for_doubles():
    above = CHOI + ONE * Fraction(1, 10**40)
    assert verify(above, check(above, groebner_seconds=0).certificate)


@pytest.fixture(scope="module")
def certificate():
    return check(CHOI).certificate.to_dict()


def test_every_number_and_monomial_of_a_boundary_proof_matters(certificate):
    assert certificate["version"] == 2
    assert verify(CHOI, certificate)
    assert not verify(CHOI - ONE * Fraction(1, 10**30), certificate)
    for at, block in enumerate(certificate["proof"]["blocks"]):
        if len(block["monomials"]) == 1:
            continue
        for change in (
            lambda block: block["terms"][0].update(weight="1000"),
            lambda block: block["terms"][0].update(weight="-" + block["terms"][0]["weight"]),
            lambda block: block["terms"][0]["vector"].__setitem__(0, ["7", "1"]),
            lambda block: block.update(monomials=["a0 b2 b2"] * len(block["monomials"])),
        ):
            altered = copy.deepcopy(certificate)
            change(altered["proof"]["blocks"][at])
            assert not verify(CHOI, altered)


@pytest.mark.parametrize(
    "change",
    [
        {"multiplier": []},
        {"multiplier": ["a"]},
        {"multiplier": ["z"]},
        {"multiplier": ["b"] * 99},
        {"blocks": []},
        {"blocks": [{"monomials": [3], "terms": []}]},
        {"blocks": None},
    ],
)
def test_an_altered_proof_is_refused(certificate, change):
    assert not verify(CHOI, certificate | {"proof": certificate["proof"] | change})


def test_squares_of_product_vectors_do_not_prove_positivity(certificate):
    assert "multiplier" in objection(CHOI, certificate | {"verdict": "positive"})
    x = m.known("CKL[2 1/2 3/4] inside").matrix
    assert "monomial" in objection(x, check(x).certificate | {"verdict": "positive"})
    assert not verify(CHOI, certificate | {"version": 1})


def test_what_would_only_waste_time_is_refused(certificate):
    def reason(monomials, weight):
        terms = [{"weight": weight, "vector": [["1", "0"]] * len(monomials)}]
        proof = certificate["proof"] | {"blocks": [{"monomials": monomials, "terms": terms}]}
        return objection(CHOI, certificate | {"proof": proof})

    assert "repeated" in reason(["a0 b0 b0"] * 999, "1")
    assert "too long" in reason([f"a{k % 3} b{k // 3} B0" for k in range(9)], "1/" + "7" * 90_000)


@pytest.mark.parametrize("fault", [AttributeError, TypeError, ValueError, ImportError])
def test_a_broken_solver_is_not_taken_for_a_hard_matrix(fault, monkeypatch):
    def broken(solver):
        raise fault("broken")

    monkeypatch.setattr(qics.Solver, "solve", broken)
    with pytest.raises(fault, match="broken"):
        check(CHOI, groebner_seconds=0)
    with pytest.raises(fault, match="broken"):
        detect(s.visible(s.ghz(3), 0.5), dims=s.THREE, cut="all").to_dict()
