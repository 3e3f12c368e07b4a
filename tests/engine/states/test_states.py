"""`detect`, both ways, for every kind of question."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import matrices as m
import states as s
from fastwit import InputError, detect, load, verify
from fastwit.search import fitting


def answer(state, **asked):
    found = detect(state, **asked)
    if found.entangled is not None:
        s.assert_proved(
            found, state, **{k: v for k, v in asked.items() if k not in ("tol", "level")}
        )
    return found


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("name", s.THRESHOLDS)
def test_a_known_threshold_is_enclosed(name, turn):
    state, asked, visibility = s.THRESHOLDS[name]
    state = s.turned(state, asked["dims"]) if turn else state
    found = answer(state, **asked).noise_threshold
    digits = 5e-5 if name in ("W", "W, genuine") else 1e-9  # to which the value is published
    assert found.lower - digits <= 1 - visibility <= found.upper + digits
    assert found.upper - found.lower < (0.003 if name == "W" else 1e-3)
    assert all(
        verify(end.matrix, end.certificate, tol=0, **asked) for end in (found.lower, found.upper)
    )
    assert (found.lower.certificate["verdict"], found.upper.certificate["verdict"]) == (
        "witness",
        "separable",
    )
    assert (
        abs(np.asarray(found.upper.matrix, complex) - s.visible(state, 1 - found.upper)).max()
        < 1e-9
    )
    witness = np.asarray(found.lower.matrix, complex)
    assert np.vdot(witness, s.visible(state, 1 - found.lower + 1e-7)).real < 0


@pytest.mark.parametrize("name", s.THRESHOLDS)
def test_just_beyond_a_threshold_is_never_separable(name):
    state, asked, visibility = s.THRESHOLDS[name]
    beyond = visibility + (1e-4 if name in ("W", "W, genuine") else 1e-8)
    state = s.turned(s.visible(state, beyond), asked["dims"], 1)
    assert detect(state, level=0, **asked).entangled is not False


@pytest.mark.parametrize(
    ("alpha", "entangled"), [(1.999, True), (2.001, False), (2.999, False), (3.001, True)]
)
def test_horodeckis_family(alpha, entangled):
    for state in (s.horodecki(alpha), s.turned(s.horodecki(alpha), (3, 3))):
        assert answer(state).entangled is entangled


@pytest.mark.parametrize("dims", [(3, 3), (2, 4), (4, 3), (4, 4), s.THREE, (2, 2, 2, 2)], ids=str)
@pytest.mark.parametrize("terms", [1, 3, 40])
def test_a_mixture_of_product_states(dims, terms):
    (state,) = s.mixtures(np.random.default_rng(terms), 1, terms, dims)
    found = answer(state, dims=dims)
    assert found.entangled is False
    for vector in np.asarray(found.mixture.vectors, complex):
        assert np.linalg.matrix_rank(vector.reshape(dims[0], -1), 1e-12) == 1
    assert (found.noise_threshold.lower, found.noise_threshold.upper) == (0, 0)


def test_the_vectors_of_a_mixture_are_those_of_its_question():
    state = s.turned(s.visible(s.isotropic(3), 0.6), (3, 3))
    vectors = np.asarray(answer(state, k=2).mixture.vectors, complex)
    assert set(np.linalg.matrix_rank(vectors.reshape(-1, 3, 3), 1e-12)) == {2}
    dims, rng = (2, 3, 2), np.random.default_rng(0)
    state = (
        s.mixtures(rng, 1, 3, (4, 3))[0]
        .reshape(2, 2, 3, 2, 2, 3)
        .transpose(0, 2, 1, 3, 5, 4)
        .reshape(12, 12)
    )
    assert [answer(state, dims=dims, cut=cut).entangled for cut in (None, (0,), (1,), "all")] == [
        True,
        True,
        False,
        False,
    ]
    vectors = np.asarray(detect(state, dims=dims, cut=(1,)).mixture.vectors, complex)
    assert set(
        np.linalg.matrix_rank(vectors.reshape(-1, *dims).swapaxes(1, 2).reshape(-1, 3, 4), 1e-12)
    ) == {1}


def test_exact_states_need_no_room():
    a, b = (
        np.array([[2, 1j, 0], [-1j, 1, 0], [0, 0, 0]]),
        np.array([[5, 2, 1], [2, 1, 0], [1, 0, 1]]),
    )
    bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1])
    for state, asked in [
        (np.diag([1] + [0] * 8), {}),
        (np.diag([7, 0, 1, 0, 90, 2, 0, 0]), {"dims": s.THREE}),
        (np.kron(a, b), {}),
        (np.kron(np.kron(a[:2, :2], b), a[:2, :2]), {"dims": (2, 3, 2)}),
        (np.kron(bell, b[:2, :2]), {"dims": s.THREE, "cut": "all"}),
        (np.outer(*[[1, 0, 0, 0, 2, 1, 0, 0, 0]] * 2), {"k": 2}),
        (3 * s.isotropic(3), {"k": 3}),
    ]:
        assert answer(state, tol=0, **asked).entangled is False


def test_an_undecided_state_says_what_is_known():
    exact = s.horodecki(Fraction(5, 2))
    found = detect(exact)
    assert (found.entangled, found.suggested_tol < 1e-11) == (None, True)
    assert answer(exact, tol=found.suggested_tol).entangled is False
    found = detect(s.visible(s.W, 0.179), dims=s.THREE, level=2)
    assert (found.entangled, found.suggested_tol) == (None, None)
    assert 'a share of 0.02 of white noise gives "fully separable"' in found.reason
    assert found.noise_threshold.lower == 0 < 0.005 < found.noise_threshold.upper < 0.008


def test_a_weak_witness_gives_way_to_a_better_one():
    found = answer(s.horodecki(4 + 1e-8))
    assert found.noise_tolerance > 0.18


def test_realignment_needs_no_solver_and_sees_through_filters_and_padding():
    found = answer(load(m.DATA / "troubles" / "crosshatch_6x6.txt"), level=0)
    assert (found.entangled, "1.14" in found.reason) == (True, True)
    stretch = np.kron(np.diag([1, 5, 25]), np.tri(3))
    found = answer(stretch @ s.horodecki(3.1) @ stretch.T, level=0)
    assert found.certificate["proof"]["kind"] == "filtered"


def test_realignment_at_a_large_order():
    state = np.pad(s.horodecki(3.5).reshape(3, 3, 3, 3), [(0, 5), (0, 13)] * 2).reshape(128, 128)
    assert "realignment" in detect(state, dims=(8, 16)).reason


def test_the_hierarchy_finds_what_realignment_misses():
    """Horodecki's state on 2 x 4."""
    b = 0.5
    state = b * (np.eye(8) + np.eye(8, k=5) + np.eye(8, k=-5))
    state[4::3, 4::3] = np.array([[1 + b, (1 - b * b) ** 0.5], [(1 - b * b) ** 0.5, 1 + b]]) / 2
    assert detect(state, dims=(2, 4), level=1).entangled is None
    assert "level" in answer(state, dims=(2, 4)).reason


@pytest.mark.parametrize(
    "spoil", [np.zeros_like, np.conj, lambda x: x * np.nan, lambda x: x * 1e200]
)
@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_fit_that_returns_rubbish_leaves_it_undecided(spoil, is_hidden, monkeypatch):
    fitted = fitting.fitted
    monkeypatch.setattr(fitting, "fitted", lambda *given: spoil(fitted(*given)))
    rubbish = np.nan_to_num(spoil(m.gaussian(np.random.default_rng(0), 32, 1, 6)))
    monkeypatch.setattr("fastwit.engine.states.descents.mixed", lambda *_: rubbish)
    if is_hidden:  # from the look that floats take before the exact test
        monkeypatch.setattr(
            "fastwit.engine.states.separating.room_in", lambda left, _: np.isfinite(left).all()
        )
    monkeypatch.setattr("fastwit.engine.witnesses.stages.slices", lambda *_: ())  # no lanes' fit
    with np.errstate(all="ignore"):
        assert (
            detect(s.mixtures(np.random.default_rng(0), 1, 14, (3, 3))[0], level=0).entangled
            is None
        )


def test_a_certificate_is_for_its_own_question():
    state = s.visible(s.ghz(3), 0.4)
    found = detect(state, dims=s.THREE, cut="all")
    assert verify(state, found, dims=s.THREE, cut="all")
    assert not verify(state, found, dims=s.THREE)
    assert not verify(state, found.certificate | {"cut": [0]}, dims=s.THREE, cut=(0,))
    assert not verify(s.visible(s.ghz(3), 0.43), found, dims=s.THREE, cut="all")


def test_a_stack_is_pointed_to_screen_states():
    with pytest.raises(InputError, match="screen_states takes many"):
        detect([np.eye(4)] * 2)


def test_a_result_can_be_sent_to_another_process():
    found = pickle.loads(pickle.dumps(detect(s.visible(s.isotropic(2), 0.5))))
    assert (
        pickle.loads(pickle.dumps(found.noise_threshold)).lower.certificate["verdict"] == "witness"
    )
