"""From a few expectation values to a witness."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import matrices as m
import states as s
from fastwit import InputError, check, detect_measured, verify
from fastwit.squares import extensions


def two(e):
    return {"XX": e, "ZZ": e}


def ghz(e):
    return dict.fromkeys(["XXX", "ZZI", "IZZ", "ZIZ"], e)


def pauli(word):
    letters = {
        "I": np.eye(2),
        "X": [[0, 1], [1, 0]],
        "Y": [[0, -1j], [1j, 0]],
        "Z": np.diag([1, -1]),
    }
    return np.kron(letters[word[0]], pauli(word[1:])) if word else np.eye(1)


def answer(values, **options):
    """Checks the evidence with the lone checker, and in NumPy."""
    found = detect_measured(values, **options)
    asked = {"dims": found.dims, "k": found.k, "cut": found.cut, "tol": 0}
    pairs = [(pauli(w), e) for w, e in values.items()] if isinstance(values, dict) else values
    if found.witness is not None:
        assert verify(found.witness, json.dumps(found.to_dict()), **asked)
        constant, *rest = map(float, found.coefficients.values())
        total = sum(w * o for w, (o, _) in zip(rest, pairs, strict=True))
        assert np.allclose(np.asarray(found.witness), total + constant * np.eye(len(total)))
        assert constant + np.dot(rest, [e for _, e in pairs]) == pytest.approx(found.expectation)
        assert found.expectation < 0
    if found.entangled is False:
        assert verify(found.state, found, **asked)
        for o, e in [*pairs, (np.eye(len(found.state)), 1)]:
            assert np.vdot(o, np.asarray(found.state)) == pytest.approx(e, abs=1e-14)
    return found


@pytest.mark.parametrize(
    ("values", "threshold", "options", "distance"),
    [(two, 0.5, {}, 2**0.5), (ghz, 0.6, {"cut": "all"}, 2.5 / 1.75**0.5)],
)
def test_both_sides_of_a_threshold(values, threshold, options, distance):
    above, below = (answer(values(threshold + step), **options) for step in (1e-3, -1e-3))
    assert (above.entangled, above.sigmas, above.p_value) == (True, math.inf, 0)
    assert (below.entangled, below.label) == (False, "these values do not show entanglement")
    for e, entangled in (0.9, True), (threshold + 0.01, None):
        found = answer(values(e), errors=0.02, **options)
        assert found.entangled is entangled
        assert found.sigmas == pytest.approx((e - threshold) * distance / 0.02, rel=1e-3)
        assert found.p_value == pytest.approx(stats.chi2.sf(found.sigmas**2, len(values(e))))


def test_the_textbook_witness_and_its_significance():
    found = answer(two(0.9), errors=0.02)
    assert found.coefficients == {"II": 1, "XX": -1, "ZZ": -1}
    assert found.headline == "entangled, at 28.28 standard errors (p = 1.9e-174)"
    assert pickle.loads(pickle.dumps(found)).coefficients == found.coefficients
    assert [answer(two(0.54), errors=0.02, alpha=a).entangled for a in (0.01, 0.02)] == [None, True]
    assert answer({"XX": 0.3, "ZZ": 0.7}).entangled is False  # on the boundary, as they were typed


def test_sigmas_are_the_distance_from_the_octahedron():
    """Separable states have |XX| + |YY| + |ZZ| <= 1, and no other bound on these three."""
    values, errors = {"XX": 0.7, "YY": -0.5, "ZZ": 0.4}, [0.02, 0.03, 0.04]
    assert answer(values, errors=errors).sigmas == pytest.approx(0.6 / math.hypot(*errors), 1e-3)
    exact_first = answer(values, errors={"XX": 0, "YY": 0.03, "ZZ": 0.04})
    assert exact_first.sigmas == pytest.approx(0.6 / 0.05, 1e-3)
    assert exact_first.p_value == pytest.approx(math.exp(-(exact_first.sigmas**2) / 2))


def test_a_witness_of_long_coefficients():
    rng = np.random.default_rng(0)
    state = s.turned(s.visible(s.ghz(2), 0.9), (2, 2))
    words = [a + b for a in "XYZ" for b in "XYZ"]
    values = {w: np.vdot(pauli(w), state).real + 0.01 * rng.normal() for w in words}
    found = answer(values, errors=0.01)
    assert found.entangled
    assert max(w.denominator for w in found.coefficients.values()) <= 10**5
    # The correlations of a separable state have a trace norm of at most 1.
    singular = np.linalg.svd(np.reshape(list(values.values()), (3, 3)))[1]
    assert found.sigmas == pytest.approx((singular.sum() - 1) / 3**0.5 / 0.01, 1e-2)


def test_nothing_is_assumed_of_what_was_not_measured():
    assert answer({"ZI": 1, "IZ": 1}).entangled is False  # as zero, ZZ would make it no state
    assert answer({"ZZ": 1}).entangled is False
    assert answer(ghz(0.55)).entangled is answer(ghz(0.55), cut=(1,)).entangled is True
    assert answer(ghz(0.45), cut=(1,)).entangled is False


@pytest.mark.parametrize("k", [1, 2])
def test_a_fidelity_bounds_the_schmidt_number(k):
    found = [answer([(s.isotropic(3), k / 3 + step)], errors=0.001, k=k) for step in (0.01, -0.01)]
    assert [each.entangled for each in found] == [True, False]
    assert found[0].sigmas == pytest.approx(10, 1e-2)


def test_bound_entanglement_needs_level_two():
    witness = np.asarray(m.choi_witness(), complex)
    values = [(witness, -0.05)]  # PPT states reach about -0.15
    assert [answer(values, level=level).entangled for level in (0, 1, 2)] == [None, None, True]


@pytest.mark.parametrize("errors", [None, 0.02])
def test_values_that_no_state_has(errors):
    for values in two(1.2), {"XX": 0.9, "YY": 0.9, "ZZ": 0.9}, {"XX": 0.9, "XZ": 0.9}:
        found = answer(values, errors=errors)
        assert (found.entangled, found.label) == (None, "no state fits these values")
    assert answer(two(1.01), errors=errors).entangled is (True if errors else None)


def false_alarms(experiments):
    """Of |00>, which lies at a corner of the separable states; and of a state on a flat face."""
    rng, count = np.random.default_rng(5), 0
    corner = {"ZI": 1, "IZ": 1, "ZZ": 1, "XX": 0, "YY": 0}
    for truth in [corner, two(0.5)] * (experiments // 2):
        values = {word: e + 0.02 * rng.normal() for word, e in truth.items()}
        found = detect_measured(values, errors=0.02, alpha=0.05)
        count += found.p_value < 0.05 or found.label.startswith("no state")
    return count


@pytest.mark.long
def test_p_values_hold_over_many_experiments():
    assert 0 < false_alarms(500) <= 25


@pytest.mark.parametrize("seed", range(4))
def test_a_solver_that_returns_rubbish_proves_nothing(monkeypatch, seed):
    real, rng = extensions.solve_for_nearest, np.random.default_rng(seed)

    def rubbish(*given):
        y, weights, grams = real(*given)
        if seed % 2:  # what looks like a witness of separable values
            return y, np.array([0.5, -1, -1]), grams
        return rng.normal(size=y.shape), rng.normal(size=weights.shape), grams

    monkeypatch.setattr(extensions, "solve_for_nearest", rubbish)
    assert answer(two(0.45)).entangled is not True
    assert answer(two(0.55)).entangled is not False


@pytest.mark.parametrize(
    "value",
    ["0.90(2)", "0.90 ± 0.02", "0.90+/-0.02", "9.0(2)e-1", "(9.0 ± 0.2)e-1", "0.9(0.02)",
     (0.9, 0.02), np.array([0.9, 0.02], np.float32)],
)  # fmt: skip
def test_a_value_may_carry_its_error(value):
    assert detect_measured(two(value)).sigmas == pytest.approx(20 * 2**0.5, 1e-14)


def test_other_ways_to_give_values():
    for values in (
        [("XX", Fraction(9, 10)), ("z⊗z", "9/10"), ("II", 1)],
        [(pauli("XX"), 0.9 + 0j), ("ZZ", 0.9)],
        [("1000 XX", 900), ("ZZ", 0.9)],
    ):
        assert detect_measured(values).entangled
    assert check(detect_measured([("XX + ZZ", 1.8)]).witness).pauli == "II - XX - ZZ"


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([("XX", 0.9), ("xx", 0.8)], {}, "XX is given twice"),
        ({"XX": 0.9, "ZZZ": 0.9}, {}, "differ in length"),
        ([("XX", 0.9), ("-XX", -0.9)], {}, "observable 1 repeats XX"),
        ([("XX", 0.9), (0.1 * pauli("XX"), 0.09)], {}, "observable 1 repeats XX"),
        ({"XX + ZZ": 1.8, "II - ZZ - XX": -0.8}, {}, "II - ZZ - XX repeats XX"),
        (pd.DataFrame({"word": ["XX"], "value": 0.5, "variance": 0.1}), {}, "`variance` might"),
        (pd.DataFrame({"word": ["XX"], "value": 0.5, "error": np.nan}), {}, "the error of XX"),
        (two(0.9), {"errors": pd.Series([0.1, 0.2], ["XX", "XX"])}, "XX has two errors"),
        (two(0.9), {"errors": pd.DataFrame({"error": [0.1, 0.2]})}, "one column"),
        ({"X": 0.9}, {}, "from 2 to 7 letters"),
        (two(0.9), {"errors": -0.02}, "is negative"),
        (two("0.90(-2)"), {}, "is negative"),
        (two(0.9), {"errors": [0.02]}, "2 values, but 1 errors"),
        (two(0.9), {"errors": {"XX": 0.02}}, "ZZ has no error"),
        (two(0.9), {"errors": {"YY": 0.02}}, "for YY, but no value"),
        (two("0.90(2)"), {"errors": 0.02}, "two errors"),
        (two("0.90-0.02"), {}, "not one number"),
        (two("(0.90)"), {}, "not one number"),
        (two(950), {}, "tomography package"),
        (two({"00": 480, "11": 520}), {}, "tomography package"),
        ({"00": 480, "11": 520}, {}, "tomography package"),
        (two(math.nan), {}, "not a finite number"),
        (two(1j), {}, "must be real"),
        ({"II": 0.25, "XX": 0.2}, {}, "normalise"),
        ({"II": 1}, {}, "nothing was measured"),
        ({}, {}, "must map Pauli words"),
        (np.eye(4), {}, "must map Pauli words"),
        ([(np.triu(np.ones((4, 4))), 0.5)], {}, "not Hermitian"),
        ([(np.eye(9), 1), ("XX", 0)], {}, "different sizes"),
        (two(0.9), {"alpha": 1}, "between 0 and 1"),
        (two(0.9), {"dims": (3, 3)}, "dims"),
    ],
)
def test_bad_input(values, options, cause):
    with pytest.raises(InputError, match=cause):
        detect_measured(values, **options)


@pytest.mark.parametrize(
    "values",
    [{"ZZ": 1.01}, {"ZI": 0.99, "IZ": 0.99, "ZZ": 0.97}, {"XX": 0.3, "ZZ": 0.3, "XX + ZZ": 0.61}],
)
def test_noise_that_leaves_the_states_is_no_failure(values):
    found = detect_measured(values, errors=0.01)
    assert (found.entangled, found.label, found.witness) == (None, "not significant", None)


def test_pandas_and_numpy():
    frame = pd.DataFrame({"error": [0.02, 0.03], "word": ["XX", "ZZ"], "value": [0.9, 0.8]})
    by_word, values = frame.set_index("word"), {"XX": 0.9, "ZZ": 0.8}
    expected = detect_measured(values, errors=[0.02, 0.03]).measured
    for given, errors in (
        (frame, None),
        (by_word.astype(np.float32), None),
        (pd.DataFrame([("XX", 0.9, 0.02), ("ZZ", 0.8, 0.03)]), None),
        (frame[["word", "value"]], frame["error"]),
        (by_word["value"], by_word["error"][::-1]),
    ):
        assert detect_measured(given, errors=errors).measured == expected
    for error in np.float64(0.02), np.float32(0.02), np.array(0.02):
        assert detect_measured(values, errors=error).measured[1]["error"] == Fraction(1, 50)


def test_a_result_shows_what_was_read():
    found = detect_measured({"σx⊗σx": "1/3", "YY - ZZ": -1.2}, errors={"XX": 0, "YY - ZZ": 0.05})
    assert list(found.coefficients) == ["II", "XX", "observable 1"]
    assert found.to_dict()["measured"] == [
        {"name": "XX", "word": "XX", "value": "1/3", "error": "0"},
        {"name": "observable 1", "word": "YY - ZZ", "value": "-6/5", "error": "1/20"},
    ]
    assert "XX = 1/3, taken as exact" in found._repr_html_()
    assert "YY - ZZ = -1.2 ± 0.05" in found._repr_html_()
