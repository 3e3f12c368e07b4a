"""The descent decides, with no solver, matrices and states whose answers are known."""

import numpy as np
import pytest
import qics

import matrices as m
import states as s
from fastwit import (
    StateVerdict,
    Verdict,
    check,
    detect,
    detect_measured,
    load,
    min_local_value,
    screen,
    screen_states,
    verify,
)
from fastwit.search import optimising
from running import run

TROUBLES, QUTRITS = m.DATA / "troubles", (3, 3)


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(qics.Solver, "solve", None)


def tau(n):
    """Choi's witness for n = 3, and its generalisation. Each has μ = 0."""
    x = np.diag((np.roll(np.eye(n), 1, axis=1) + (n - 1) * np.eye(n)).ravel())
    x[:: n + 1, :: n + 1] -= 1
    return x


def cluster(n):
    bits = np.indices([2] * n).reshape(n, -1)
    return s.pure((-1.0) ** (bits[1:] * bits[:-1]).sum(axis=0))


@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("room", [0.03, 0.001])
def test_an_indecomposable_witness_with_room(n, room, no_solver):
    batch = [tau(n) + room * np.eye(n * n), s.turned(tau(n) + room * np.eye(n * n), (n, n))]
    assert screen(batch).stages["descent"] == 2
    assert all(verify(x, check(x)) for x in batch)
    assert screen([x - 2 * room * np.eye(n * n) for x in batch]).counts["witness"] == 0


@pytest.mark.long
def test_level_three_on_five_by_five(no_solver):
    result = check(x := s.turned(tau(5) + 0.005 * np.eye(25), (5, 5)))
    assert (result.verdict, result.step) == (Verdict.WITNESS, "a sum of squares of level 3")
    assert verify(x, result.certificate)


def test_a_minimum_that_level_one_misses(no_solver):
    """Choi's witness is raised but for one of its zeros, so that μ is still 0."""
    zero = s.pure(np.ones(9))
    batch = np.array([s.turned(tau(3) + 0.02 * (np.eye(9) - zero), QUTRITS, at) for at in range(3)])
    found, first = min_local_value(batch), min_local_value(batch[0])
    assert (found.lower <= 0).all()
    assert (found.upper >= -1e-15).all()
    assert max((found.upper - found.lower).max(), first.upper - first.lower) < 3e-10


def test_horodeckis_states_on_both_sides_of_the_threshold(no_solver):
    """They are separable up to α = 3.

    The noise makes them regular, and moves that by about 0.04.
    """
    a = np.kron(np.diag([1, 0.5, 0.3]), np.eye(3))
    states = [s.visible(s.horodecki(alpha), 0.99) for alpha in (2.9, 3.0, 3.1)]
    states = [turned for x in states for turned in (s.turned(x, QUTRITS), a @ x @ a)]
    found = screen_states(states)
    assert found.verdicts.tolist() == [StateVerdict.SEPARABLE] * 4 + [StateVerdict.ENTANGLED] * 2
    assert found.stages["exact"] == 0


def test_a_batch_agrees_with_certificates():
    x = s.bell_diagonal(np.random.default_rng(1), 700, 3)
    x = x[np.linalg.eigvalsh(m.partial_transpose(x, QUTRITS))[:, 0] > 0]
    a = np.kron(m.gaussian(np.random.default_rng(2), 3, 3) + 3 * np.eye(3), np.eye(3))
    x = m.hermitian_part(a @ x @ m.adjoint(a))
    left = x[screen_states(x, level=0).verdicts == StateVerdict.UNDECIDED][:3]
    assert screen_states(left).stages["descent"] == 3
    for state in left:
        found = detect(state)
        assert found.entangled
        s.assert_proved(found, state)


@pytest.mark.parametrize(
    ("name", "asked", "entangled"),
    [
        ("ghz5_gme.mtx", {"dims": (2,) * 5, "cut": "all"}, True),
        ("dicke.txt", {"dims": (2,) * 4}, True),
        ("isotropic_edge.txt", {}, False),
        ("three_qubits_low_rank.npy", {"dims": (2, 2, 2)}, False),
    ],
)
def test_states_that_the_solver_left_undecided(name, asked, entangled):
    found = detect(state := load(TROUBLES / name), **asked)
    assert found.entangled is entangled
    assert found.certificate["version"] == 3 + entangled
    s.assert_proved(found, state, **asked)


@pytest.mark.parametrize(
    ("state", "noise", "dims"),
    [
        (s.ghz(5), 0.5, (2,) * 5),
        (cluster(5), 0.62, (2,) * 5),
        (s.pure(np.eye(64)[::21].sum(axis=0)), 0.7, (4, 4, 4)),
        pytest.param(
            s.pure(np.eye(64)[2 ** np.arange(6)].sum(axis=0)), 0.5, (2,) * 6, marks=pytest.mark.long
        ),
        pytest.param(s.ghz(7), 0.48, (2,) * 7, marks=pytest.mark.long),
    ],
)
def test_genuine_entanglement_in_any_basis(state, noise, dims, no_solver):
    noisy = s.turned(s.visible(state, 1 - noise), dims)
    found = detect(noisy, dims=dims, cut="all")
    assert found.entangled
    s.assert_proved(found, noisy, dims=dims, cut="all")


def test_a_batch_finds_genuine_entanglement_only_above_the_threshold(no_solver):
    """GHZ is biseparable from a share of noise of 4/7 on three qubits, and 16/31 on five."""
    for parties, shares, verdicts in (3, (0.56, 0.6), [0, 1]), (5, (0.5,), [0]):
        states = [s.visible(s.ghz(parties), 1 - p) for p in shares]
        assert screen_states(states, dims=(2,) * parties, cut="all").verdicts.tolist() == verdicts


def test_stabiliser_values_on_five_qubits():
    """The best witness is 4I less the five words, which the values violate by 36.7 errors."""
    said = run("detect", "--measured", TROUBLES / "ghz5_measured.csv", "--cut", "all").stdout
    assert "genuinely multipartite entangled, at 3" in said
    assert "a descent found it" in said
    words = "XXXXX", "ZZIII", "IZZII", "IIZZI", "IIIZZ"
    found = detect_measured(dict.fromkeys(words, 0.82), errors=0.002, cut="all")
    assert found.entangled
    assert found.sigmas <= 0.1 / 0.002 / 5**0.5
    assert verify(found.witness, found)


@pytest.mark.parametrize("d", [3, 4])
def test_isotropic_and_werner_states_at_their_thresholds(d):
    for state in s.visible(s.isotropic(d), 1 / (d + 1)), d * np.eye(d * d) - m.swap(d):
        found = detect(turned := s.turned(state, (d, d)))
        assert found.entangled is False
        s.assert_proved(found, turned)


@pytest.mark.parametrize("d", [7, pytest.param(10, marks=pytest.mark.long)])
def test_large_separable_states(d):
    states = s.mixtures(np.random.default_rng(1), 1, 4 * d * d, (d, d))
    assert screen_states(states).stages["fit"] == 1
    s.assert_proved(found := detect(states[0]), states[0])
    assert found.entangled is False


@pytest.mark.long
def test_a_threshold_by_descent_says_that_it_may_not_be_the_best():
    """Level 1 finds the five-qubit cluster state entangled at a share of 0.635."""
    found = detect(s.visible(cluster(5), 0.999), dims=(2,) * 5, cut="all").noise_threshold
    assert 0.63 < found.lower < found.upper
    assert found.upper > 0.635
    assert "may not be the best" in found.note


def test_a_descent_that_lies_proves_nothing(monkeypatch):
    """Every descent claims success at its start."""

    def lying(kernel, start, stamina, work):
        optimising.minimised(kernel, start, stamina._replace(steps=3), work)
        return start

    for module in ("squares.descent", "search.mixing"):
        monkeypatch.setattr(f"fastwit.{module}.minimised", lying)
    monkeypatch.setattr("fastwit.engine.states.hierarchy.solvable", lambda *_: [])
    monkeypatch.setattr("fastwit.engine.states.separating._attempts", lambda y: ())
    assert screen_states([s.visible(s.horodecki(2.999), 0.999)]).counts["entangled"] == 0
    found = screen_states(np.array([s.visible(s.W, 0.19)]), dims=s.THREE)
    assert found.counts["undecided"] == 1
    assert screen([tau(3) + 0.03 * np.eye(9)]).stages["descent"] == 0
