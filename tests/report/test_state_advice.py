"""Whoever follows the advice of `detect` gets no misleading answer."""

import re
import warnings
from functools import reduce

import numpy as np
import pytest

import matrices as m
from fastwit import InputError, PrecisionWarning, detect, load, sample, screen_states
from running import refusal, run, run_json
from states import W, turned, visible


def product_states(dims, count):
    rng = np.random.default_rng(sum(dims))
    return reduce(m.kron, [m.projectors(rng, count, d) for d in dims])


def as_pauli_sum(state, factor):
    words = [a + b for a in "IXYZ" for b in "IXYZ"]
    values = [np.vdot(np.kron(a, b), state).real for a in m.PAULI for b in m.PAULI]
    terms = " ".join(f"{value:+.4f} {word}" for value, word in zip(values, words, strict=True))
    return f"{factor} ({terms})"


TYPINGS = {
    "decimals": lambda x: [[f"{z:.4f}" for z in row] for row in x],
    "significant": lambda x: [[f"{z:.3e}" for z in row] for row in x],
    "scaled": lambda x: [[f"({7 * z:.3f})/7" for z in row] for row in x],
    "doubles": lambda x: x.round(4),
    "singles": lambda x: x.round(4).astype(np.complex64),
    "savetxt": lambda x: [[f"{z:.18e}" for z in row] for row in x.round(4)],
    "normalised": lambda x: x.round(4) / x.round(4).trace().real,
}


def named_tol(state, **options):
    with pytest.raises(InputError, match="would accept it") as raised:
        detect(state, **options)
    return float(re.search(r"--tol (\S+)", str(raised.value))[1])


def assert_separable_as_advised(state, **options):
    try:
        with warnings.catch_warnings(action="ignore"):
            tol = detect(state, **options).suggested_tol or 0
    except InputError:
        tol = named_tol(state, **options)
    assert tol < 0.01
    assert detect(state, tol=tol, **options).entangled is False


@pytest.mark.parametrize("dims", [(2, 2), (2, 3)])
@pytest.mark.parametrize("typing", TYPINGS)
def test_a_rounded_product_state_is_separable_under_the_tol_that_is_named(dims, typing):
    for state in product_states(dims, 25):
        assert_separable_as_advised(TYPINGS[typing](state), dims=dims)


@pytest.mark.parametrize("factor", ["", "1/4", "0.25"])
def test_a_rounded_pauli_sum_likewise(factor):
    for state in product_states((2, 2), 15):
        assert_separable_as_advised(as_pauli_sum(state, factor))


def test_entanglement_that_rounding_could_explain_is_warned_of():
    state = load(path := m.DATA / "troubles" / "rounded_product.txt")
    tol = named_tol(state)
    assert detect(state, tol=tol).entangled is False
    with pytest.warns(PrecisionWarning, match=f"--tol {tol:g}"):
        found = detect(state, tol=9e-5)
    assert (found.entangled, found.suggested_tol) == (True, tol)
    assert f"--tol {tol:g}" in run("detect", path, "--tol", "9e-5").stderr


def test_entanglement_beyond_rounding_is_not():
    with warnings.catch_warnings(action="error"):
        assert detect("II - 0.3340 (XX + YY + ZZ)").suggested_tol is None
    with pytest.warns(PrecisionWarning):
        assert detect("II - 0.3334 XX - 0.3334 YY - 0.3333 ZZ").entangled


@pytest.mark.parametrize("value", ["0.9", "0.90", "9/10", "0.52", "0.505"])
def test_no_tol_is_advised_for_words_that_are_left_out(value):
    said = refusal("detect", f"II + {value} XX + {value} ZZ")
    assert "--tol" not in said
    assert "left out (13 here) count as zero" in said


@pytest.mark.parametrize("typing", [*TYPINGS.values(), np.asarray])
def test_no_tol_is_advised_far_beyond_rounding(typing):
    with pytest.raises(InputError, match="rounding cannot explain"):
        detect(typing(product_states((2, 2), 1)[0] - 0.02 * np.eye(4)))


def test_separable_is_always_shown_with_its_epsilon():
    state, tol = "II + 0.9 XX + 0.9 ZZ", 0.5
    found = detect(state, tol=tol)
    assert "separable, with ε = 0.95" in found._repr_html_()
    assert "entangled=False, epsilon=0.95" in repr(found)
    shown = run("detect", state, "--tol", tol).stdout
    assert "separable, with ε = 0.95" in shown
    assert "count as zero" in shown
    assert run_json("detect", state, "--tol", tol)["epsilon"] == pytest.approx(0.95)


def test_a_state_that_was_rounded_and_then_normalised_shows_its_rounding():
    """These were chosen as the ones whose lowest eigenvalue hides most of their rounding."""
    states = product_states((2, 2), 3000)[[586, 1072, 1225, 1645, 1711, 2328, 2572, 2929]]
    for state in map(TYPINGS["normalised"], states):
        assert_separable_as_advised(state)
    with pytest.warns(PrecisionWarning, match="rounding of its digits"):
        assert detect(TYPINGS["normalised"](states[4])).entangled


def test_a_tol_for_long_doubles_is_called_a_guess_and_its_verdict_is_doubted():
    state = turned(product_states((2, 2), 3000)[1225].round(4), (2, 2), 1225)
    with pytest.raises(InputError, match="only a guess"):
        detect(state)
    with pytest.warns(PrecisionWarning, match="its own negative eigenvalue"):
        found = detect(state, tol=named_tol(state))
    assert found.entangled
    assert detect(state, tol=found.suggested_tol).entangled is False


def test_a_solvers_state_is_named_a_tol_that_keeps_its_entanglement():
    state = load(m.DATA / "troubles" / "solver_state.txt")
    assert (tol := named_tol(state)) < 1e-4
    with warnings.catch_warnings(action="error"):
        assert detect(state, tol=tol).entangled


def test_an_undecided_state_says_what_was_not_tried():
    state = visible(W, 0.55)
    reason = detect(state, dims=(2, 2, 2), cut="all", level=0).reason
    assert "share of 1 " not in reason
    assert "level 1 was not tried in full: --level 1" in reason
    assert detect(state, dims=(2, 2, 2), cut="all", level=1).entangled


TROUBLES = m.DATA / "troubles"


def test_rounding_is_warned_of_in_a_file_from_savetxt_and_in_a_stack():
    assert "rounding of its digits" in run("detect", TROUBLES / "rounded_savetxt.txt").stderr
    assert "2 of the 2 entangled" in run("detect", TROUBLES / "rounded_stack.txt").stderr


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_a_batch_counts_the_states_that_would_each_be_warned_of(dtype):
    states = sample("induced", 600, dims=(2, 2), rank=8, seed=1)
    with warnings.catch_warnings(action="error"):
        screen_states(states.astype(dtype))
    states = states.round(3).astype(dtype)
    with warnings.catch_warnings(record=True, action="always") as alone:
        total = sum(detect(state).entangled for state in states)
    assert 0 < len(alone) < total
    with pytest.warns(PrecisionWarning, match=f" {len(alone)} of the {total} entangled") as said:
        screen_states(states)
    with warnings.catch_warnings(action="error"):
        screen_states(states, tol=re.search(r"--tol (\S+)", str(said[0].message))[1])


@pytest.mark.parametrize("places", [2, 3, 5])
def test_the_outer_product_of_a_rounded_product_ket_is_warned_of(places):
    kets = np.linalg.eigh(product_states((2, 2), 10))[1][..., -1].round(places)
    states = [np.outer(ket, ket.conj()) for ket in kets]
    for state in states:
        with pytest.warns(PrecisionWarning, match="rounding of its digits"):
            assert detect(state).entangled
    with pytest.warns(PrecisionWarning, match="10 of the 10"):
        screen_states(states)


def test_no_tol_is_advised_that_hides_a_ghz_state():
    state, asked = load(TROUBLES / "inverted_ghz.npy"), {"dims": (2, 2, 2, 2), "cut": "all"}
    with pytest.raises(InputError, match=r"58% white noise.*--measured") as raised:
        detect(state, **asked)
    (tol,) = map(float, re.findall(r"--tol (\S+)", str(raised.value)))
    with pytest.raises(InputError, match="no state"):
        detect(state, tol=tol - 0.001, **asked)
    with warnings.catch_warnings(action="ignore"):
        found = detect(state, tol=tol, **asked)
    assert (found.entangled, found.suggested_tol) == (True, None)
    assert "--tol" not in (found.note or "")


def test_nor_one_that_drowns_short_decimals():
    state = np.diag([0.06] * 15 + [0.11])
    state[0, 1] = state[1, 0] = 0.07
    with pytest.raises(InputError, match="would hide real entanglement") as raised:
        detect(state)
    assert all(float(tol) <= 0.1 for tol in re.findall(r"--tol (\S+)", str(raised.value)))


def test_a_tol_comes_with_its_share_of_white_noise_and_with_the_least():
    said = " ".join(refusal("detect", path := TROUBLES / "rounded_product.txt").split())
    state = np.asarray(load(path), complex)
    cover, least = named = re.findall(r"--tol (\S+) .*? which is (\S+)% white noise", said)
    assert float(least[0]) < float(cover[0])
    for tol, percent in named:
        added = 4 * float(tol) * abs(state.view(float)).max()
        assert float(percent) == pytest.approx(100 * added / (1 + added), rel=0.05)


def test_data_far_from_any_state_is_pointed_to_measured_and_not_to_a_fit():
    with pytest.raises(InputError, match=r"--measured.*fitted to noisy data is often entangled"):
        detect(product_states((2, 2), 1)[0] - 0.02 * np.eye(4))


def test_no_level_is_advised_for_a_state_that_is_all_but_separable():
    found = detect(state := load(TROUBLES / "thin_separable.npy"), dims=(2, 2, 2))
    assert found.entangled is None
    assert "--level" not in found.reason
    tol = re.search(r"--tol (\S+)", found.reason)[1]
    assert detect(state, dims=(2, 2, 2), tol=tol).entangled is False
