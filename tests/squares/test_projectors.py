"""Levels 2 and 3 for a Schmidt rank: their formulas, their proofs, and what they decide."""

import copy
import json

import numpy as np
import pytest
from gmpy2 import mpq

import matrices as m
import states as s
from fastwit import (
    Verdict,
    check,
    detect,
    is_positive_map,
    load,
    min_local_value,
    repair,
    sample,
    screen,
    sweep,
    verify,
)
from fastwit.batches.batch import read_asked
from fastwit.certificates import checker
from fastwit.exact.inertia import is_positive
from fastwit.exact.matrix import ExactMatrix
from fastwit.squares import pairings, projectors

TWO_POSITIVE = load(m.DATA / "troubles" / "two_positive.txt")


def choi(a, b, c):
    """2-positive just where bc >= (2 - a)(b + c), for 1 <= a < 2 (Cho, Kye and Lee)."""
    x = np.diag([a, b, c, c, a, b, b, c, a]).astype(float)
    x[::4, ::4] = (a + 1) * np.eye(3) - 1
    return x


def unknowns(dims, k, seed):
    """ρ, σ, τ and ω with P on the last factor. Their entries are short, and so exact."""
    rng, n = np.random.default_rng(seed), dims[1]
    turn = np.eye(n, dtype=complex)
    for _ in range(5):  # each step is unitary, in halves of Gaussian integers
        step, pair = np.diag(1j ** rng.integers(4, size=n)), rng.permutation(n)[:2]
        step[np.ix_(pair, pair)] = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
        turn = turn @ step
    psi = rng.integers(-3, 4, (dims[0], 2 * k)).astype(float).view(complex) @ turn[:, :k].T
    p, rho = turn[:, :k] @ m.adjoint(turn[:, :k]), np.outer(psi, psi.conj())
    sigma = np.kron(psi @ m.adjoint(psi), p)
    return {"ρ": rho, "σ": sigma, "τ": np.kron(rho, p), "ω": np.kron(sigma, p)}


def is_exactly_positive(e):
    re, im = ([list(map(mpq, row)) for row in part.tolist()] for part in (e.real, e.imag))
    return (e == m.adjoint(e)).all() and is_positive(ExactMatrix.from_rationals(re, im, (1, 1)))


CASES = [((3, 3), 2), ((4, 3), 2), ((2, 4), 2), ((3, 4), 3), ((2, 3), 1)]


@pytest.mark.parametrize(("dims", "k"), CASES)
def test_each_formula_of_the_checker_holds(dims, k):
    known = unknowns(dims, k, seed=k)

    def value(formula):
        order = checker.order_of(formula[0][3], dims)
        found = np.zeros((order, order), complex)
        for weight, name, source, target in formula:
            shape = [dims[0], *[dims[1]] * (source.index(" ") - 1)] * 2
            letters = sorted(set(source + target) - {" "})
            for values in np.ndindex(*(dims[each not in "aA"] for each in letters)):
                at = dict(zip(letters, values, strict=True))
                own = found.reshape([dims[0], *[dims[1]] * (target.index(" ") - 1)] * 2)
                entry = known[name].reshape(shape)[tuple(at[c] for c in source if c != " ")]
                own[tuple(at[c] for c in target if c != " ")] += weight * entry
        return found

    rng = np.random.default_rng(0)
    for name, formula in (checker.positive_formulas(k) | checker.zero_formulas(k)).items():
        e = value(formula)
        assert not e.any() if name in checker.zero_formulas(k) else is_exactly_positive(e), name
        q, left = rng.integers(-3, 4, (len(e), 2 * len(e))).astype(float).view(complex), {}
        exact = [[checker.Number(int(z.real), int(z.imag)) for z in row] for row in q]
        checker.add_pairing(left, formula, exact, list(dims))
        w = {v: np.array([[complex(z.a, z.b) for z in row] for row in left[v]]) for v in left}
        assert sum(np.vdot(w[v], known[v]) for v in w) == np.vdot(q, e), name


@pytest.mark.parametrize(("dims", "k"), [((3, 3), 2), ((4, 3), 2), ((3, 4), 2), ((4, 4), 3)])
def test_each_formula_of_the_library_holds(dims, k):
    formulas = projectors.formulas_for(dims, k, projectors.LONG)
    for factor in (0, 1):
        seen = dims if factor else dims[::-1]
        known = unknowns(seen, k, seed=factor)
        known["ρ"] = known["ρ"] if factor else m.swap_factors(known["ρ"], seen)
        entries = np.zeros(formulas.size, complex)
        for each in formulas.unknowns:
            if each.factor == factor or each.name == "rho":
                letter = {"rho": "ρ", "sigma": "σ", "tau": "τ", "omega": "ω"}[each.name]
                each.part(entries)[:] = known[letter]
        assert not any((f.table @ entries).any() for f in formulas.zero if f.factor == factor)
        for f in (f for f in formulas.positive if f.factor == factor):
            assert is_exactly_positive((f.table @ entries).reshape(f.order, -1)), f.name


def test_the_published_map():
    found = check(TWO_POSITIVE, k=2)
    assert found.verdict == Verdict.WITNESS and found.certificate["version"] == 5
    assert verify(TWO_POSITIVE, json.dumps(found.certificate), k=2)
    ends = min_local_value(TWO_POSITIVE, k=2)
    assert ends.lower <= 9 - 5 * 2**0.5 <= ends.upper + 1e-14 < ends.lower + 1e-6
    assert check(TWO_POSITIVE, k=2, level=1).verdict == Verdict.UNDECIDED


@pytest.mark.parametrize(("a", "b"), [(1.25, 1), (1.5, 0.75), (1, 2)])
def test_chois_maps_on_both_sides_of_the_boundary(a, b):
    c = (2 - a) * b / (a + b - 2)
    inside, outside = (choi(a + step, b, c) for step in (1e-3, -1e-3))
    assert verify(inside, found := check(inside, k=2).certificate, k=2)
    assert found["verdict"] == "witness" and not verify(outside, found, k=2)
    assert screen([inside, outside], k=2).verdicts.tolist() == [1, 0]


def test_the_other_calls_go_as_high():
    assert is_positive_map(choi(1.26, 1, 3), k=2)
    assert 0 < repair(choi(1.25, 1, 3) - 1e-4 * np.eye(9), k=2).shift < 1.1e-4


def test_a_sweep():
    """kI - ΩΩ† is the last to be k-block-positive."""
    omega = np.outer(*[np.eye(3, dtype=int)] * 2)
    for k in (1, 2, 3):
        found = sweep(np.eye(9, dtype=int), -omega, (0, 2), k=k)
        assert float(found.block_positive[1]) == pytest.approx(1 / k, rel=1e-8)
        assert len(found.witness) == (k < 3) and found.to_dict().get("k", 1) == k


def test_level_two_goes_by_the_descent(monkeypatch):
    x = sample("gue", 14, dims=(4, 4), shift=6.5, seed=1)[13]
    asked = {"dims": (4, 4), "k": 2}
    assert check(x, level=1, **asked).verdict == Verdict.UNDECIDED
    monkeypatch.setattr("qics.Solver.solve", None)
    assert verify(x, check(x, **asked).certificate, **asked)


def test_a_solver_that_lies_proves_nothing(monkeypatch):
    """It solves for a matrix inside the region, and is believed about one outside."""
    outside = read_asked(choi(1.24, 1, 3), (3, 3)).only.hermitian_part()
    real = pairings._Program.settled
    inside = choi(1.26, 1, 3) / 3
    monkeypatch.setattr(
        pairings._Program, "settled", lambda own, y, *more: real(own, inside, *more)
    )
    assert pairings.pairing_by_solver(outside, 2, [projectors.LONG]) is None
    assert pairings.pairing_by_solver(outside.shifted(mpq(1, 20)), 2, [projectors.LONG])


def test_each_part_of_a_certificate_matters():
    x = choi(1.251, 1, 3)
    honest = check(x, k=2).certificate.to_dict()
    assert not verify(x, honest | {"k": 3}, k=3) and not verify(x, honest | {"version": 4}, k=2)
    for kind in ("positive", "zero"):
        forged = copy.deepcopy(honest)
        forged["proof"]["factors"][1][kind].clear()
        assert not verify(x, forged, k=2)
    listed = honest["proof"]["factors"][1]["positive"]
    listed.append(
        {"formula": listed[0]["formula"], "terms": [listed[0]["terms"][0] | {"weight": "0"}]}
    )
    assert not verify(x, honest, k=2)  # repeats could only waste time


def test_a_pairing_is_for_its_own_dims_and_weights():
    u = np.eye(3, 4).ravel()
    formulas, x = projectors.formulas_for((3, 4), 2, 0), 2 * np.eye(12) - np.outer(u, u)

    def proves(x, dims, **weights):
        vector = [(int(z), 0) for z in u]
        own = [[(mpq(weights.get(f.name, 0) * f.factor), vector)] for f in formulas.positive]
        zeros = [np.zeros((2, f.order, f.order), object) for f in formulas.zero]
        exact = ExactMatrix.to_places(x, 0, dims)
        return projectors.proves(projectors.Pairing(formulas, own, zeros), exact)

    assert proves(x, (3, 4), reduction=1, rest=2) and not proves(x, (2, 6), reduction=1, rest=2)
    assert not proves(x, (3, 4), reduction=1) and not proves(x, (3, 4), state=-1)


def test_a_pure_states_threshold():
    state, asked = sample("induced", 1, dims=(4, 4), rank=1, seed=1)[0], {"dims": (4, 4), "k": 2}
    ends = detect(state, **asked).noise_threshold
    assert ends.upper - ends.lower < 0.01 and verify(state, ends, **asked)


def test_a_mixed_state_that_only_the_filtered_fidelity_shows():
    state, asked = sample("induced", 1, dims=(4, 4), rank=4, seed=1)[0], {"dims": (4, 4), "k": 2}
    found = detect(state, level=0, **asked)
    assert found.entangled and "fidelity" in found.reason
    s.assert_proved(found, state, **asked)


def test_the_levels_give_a_state_a_witness():
    """The isotropic state has Schmidt number 3 above the visibility 5/8."""
    for visibility, count in (0.63, 3), (0.62, 0):
        state = s.visible(s.isotropic(3), visibility)
        found = list(
            pairings.paired_witnesses(read_asked(state, (3, 3)).only.hermitian_part(), 2, [0, 1, 2])
        )
        assert len(found) == count
        for witness, _ in found:
            assert np.vdot(witness.rounded(), state).real < 0
