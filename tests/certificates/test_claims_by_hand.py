"""The checker's claims about states, values and stacks, on documents that are made by hand."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest

import by_hand as h
from fastwit.certificates import checker

U = np.array([1 + 1j, 0, 0, 1 - 1j])  # its squared Schmidt coefficients are 2
PURE = h.gram((1, U))
W = 2 * np.eye(4) - PURE
W_FILE = h.file_of(W, (2, 2))


def fidelity(w, u, dims=(2, 2), weight="1", **keys):
    proof = {"kind": "fidelity", **h.terms((1, u))[0], "weight": weight}
    return h.of_witness(w, proof, dims, **keys) | {"version": 4}


OF_W, SEPARABLE = fidelity(W, U), h.of_theorem("Peres-Horodecki")
DETECTED = {"entangled": True, "witness": W_FILE, "certificate": OF_W}
ENDS = {"lower": 0.5, "upper": 0.75, "lower_witness": W_FILE, "lower_certificate": OF_W}
ENDS |= {"upper_certificate": SEPARABLE}


def exact(x):
    return [[checker.Number(Fraction(z.real), Fraction(z.imag)) for z in row] for row in x + 0j]


@pytest.fixture
def says(referee):
    def last_line(x, document, *options, dims=(2, 2)):
        status, said = referee(h.file_of(x + 0j, dims), document, *options)
        assert said.startswith("verified") == (status == 0)
        return said.strip()

    return last_line


@pytest.mark.parametrize("seed", range(36))
def test_positivity_agrees_with_eigenvalues(seed, monkeypatch):
    g = h.integers(np.random.default_rng(seed), 5, 3 + seed % 4)
    x = 2 ** (10 * (seed // 12)) * g @ g.conj().T + (seed // 4 % 3 - 1) * np.eye(5)
    assert checker.is_positive(exact(x)) == (h.lowest(x) > -1e-5)
    if h.lowest(x) > 1e-5:  # with room, the exact elimination is not needed
        monkeypatch.setattr(checker, "is_whole_semidefinite", None)
        assert checker.is_positive(exact(x))


@pytest.mark.parametrize("z", [1, 1j, -1, -1j])
def test_positivity_at_the_edge(z):
    for gap in Fraction(1, 2**300), 0, -Fraction(1, 2**300):
        x = exact(np.array([[1, z], [np.conj(z), 1]]))
        for at in (0, 1):
            y = [row[:] for row in x]
            y[at][at] += checker.Number(gap)
            assert checker.is_positive(y) == (gap >= 0)
    assert not checker.is_positive(exact(np.diag([0, -1])))


def test_a_witness_must_be_negative_on_the_state_and_its_epsilon(says):
    assert says(PURE, DETECTED) == "verified: entangled, as 2x2, for H"
    assert says(PURE + 1.75 * np.eye(4), DETECTED).startswith("verified: entangled")
    assert "not negative" in says(PURE + 2 * np.eye(4), DETECTED)
    assert "not negative" in says(PURE.conj(), DETECTED)
    assert "not negative" in says(PURE, DETECTED, "--tol", "1")
    assert says(PURE, DETECTED, "--tol", "0.99").startswith("verified: entangled")
    assert says(PURE / 64, DETECTED).startswith("verified: entangled")


def test_what_is_no_state_is_not_entangled(says):
    for x in 0 * PURE, PURE - np.eye(4) / 4, PURE - np.eye(4):
        assert says(x, DETECTED).startswith("refused")
    assert says(PURE - np.eye(4), DETECTED, "--tol", "0.49").startswith("refused")
    assert says(PURE - np.eye(4) / 4, DETECTED, "--tol", "1/8").startswith("verified: entangled")
    assert says(W, DETECTED | {"ppt": True}).endswith("for H; not checked: entangled, ppt")


@pytest.mark.parametrize("tol", [0, 0.25])
def test_the_numbers_of_a_result(says, tol):
    x = 3 * PURE + np.diag([1, 0, 2, 0])
    state = x + tol * 7 * np.eye(4)
    value = np.vdot(W, state).real / np.trace(state).real
    numbers = {"expectation": value, "noise_tolerance": value / (value - 1)}
    result = DETECTED | numbers | {"tol": tol, "pauli": "XX"}
    assert says(x, result, "--tol", str(tol)).endswith("; not checked: pauli")
    assert says(x, result).endswith(
        "expectation, noise_tolerance, tol, pauli" if tol else ": pauli"
    )
    for key, number in numbers.items():
        for factor in 1 + 1e-10, 1 - 1e-10:
            assert "not that of this state" in says(x, result | {key: number * factor})


def test_a_large_tol_in_the_file_excuses_nothing(says):
    assert says(PURE, DETECTED | {"tol": 1e300, "noise_tolerance": 0.999}).startswith("refused")


@pytest.mark.parametrize("key", ["ppt", "noise_threshold", "entangled", "witness", "p_value"])
def test_no_statement_hides_behind_another_kind_of_document(says, key):
    assert "mixes" in says(np.eye(4), SEPARABLE | {key: True})
    assert "mixes" in says(PURE, ENDS | {key: True})


def test_what_else_a_result_holds(says):
    other = h.file_of(np.eye(4) + 0j, (2, 2))
    for forged in {"matrix": other}, {"coefficients": {"XX": "1"}}, {"witness": other}:
        assert says(PURE, DETECTED | forged).startswith("refused")
    for stated in W_FILE | {"dims": [4]}, W_FILE | {"asked": "2x2, on Schmidt rank 2"}:
        assert says(PURE, DETECTED | {"witness": stated}).startswith("refused")
    separable = {"entangled": False, "certificate": SEPARABLE}
    assert says(np.eye(4), separable) == "verified: separable, as 2x2, for H"
    assert says(PURE, separable).startswith("refused")
    assert says(np.eye(4), separable | {"state": h.file_of(PURE, (2, 2))}).startswith("refused")


@pytest.mark.parametrize("apart", range(3))
@pytest.mark.parametrize("cut", [None, "all", [0], [1], [2]])
def test_ppt_across_each_cut(apart, cut):
    """An entangled pair of qubits, and a qutrit apart from them."""
    dims = [3 if f == apart else 2 for f in range(3)]
    u = np.moveaxis(np.multiply.outer([1, 2, 1j], U.reshape(2, 2)), 0, apart).ravel()
    question, is_ppt = checker.Question(dims, cut=cut), cut == [apart]
    for x, truth in (h.gram((1, u)), is_ppt), (h.gram((1, u)) + 12 * np.eye(12), True):
        assert checker.transposes(checker.State(exact(x)), question).are_positive == truth


@pytest.mark.parametrize("noisy", range(3))
def test_one_negative_partial_transpose_of_three_is_enough(noisy):
    """GHZ coherence is PPT across a cut if the states that its transpose joins are populated."""
    x = np.eye(8) + 0j
    x[0, 7], x[7, 0] = 1j, -1j
    x[4 >> noisy, 4 >> noisy] = 0.5
    assert not checker.transposes(checker.State(exact(x)), checker.Question([2] * 3)).are_positive


def test_a_claim_of_ppt(says):
    assert says(PURE, DETECTED | {"ppt": False}).endswith("for H; not PPT")
    result = {"entangled": False, "certificate": SEPARABLE, "reason": "it is PPT"}
    assert says(np.eye(4), result).endswith("for H; PPT; not checked: reason")


@pytest.mark.parametrize("scale", [1, 3, 1 / 8])
def test_the_ends_of_a_threshold(says, scale):
    """The threshold of PURE + I/2 is 1/2."""
    x, tight = scale * (PURE + np.eye(4) / 2), ENDS | {"upper": 0.5}
    assert says(x, tight).startswith("verified: a noise threshold from 0.5 to 0.5, as")
    assert says(x, DETECTED | {"noise_threshold": tight}).endswith("threshold from 0.5 to 0.5")
    assert says(scale * PURE, tight, "--tol", "1/4").startswith("verified")
    assert says(x, ENDS | {"lower": 0, "lower_witness": None, "upper": 1}).startswith("verified")
    assert says(x, tight | {"guess": 1}).endswith("not checked: guess")
    wider = fidelity(np.eye(4) * 3 - PURE, U, k=2)
    for forged in (
        {"lower": 0.5 + 1e-15},
        {"lower": 0.25, "upper": 0.5 - 1e-15},
        {"lower": -0.25},
        {"upper": 1.01},
        {"lower_certificate": wider},
        {
            "lower_witness": h.file_of(-PURE, (2, 2)),
            "lower_certificate": h.of_violation(-PURE, [[[1, 0], [1, 0]]]),
        },
        {"lower_witness": h.file_of(W - PURE, (2, 2))},
    ):
        assert says(x, DETECTED | {"noise_threshold": ENDS | forged}).startswith("refused")
    assert says(np.eye(4), ENDS).startswith("refused")
    assert says(W, ENDS | {"lower": 0, "upper": 1}).startswith("refused")


def rows_of(**values):
    return [{"name": n, "word": n, "value": v, "error": e} for n, (v, e) in values.items()]


def test_a_witness_on_measured_values(says):
    rows = rows_of(XY=("-1/2", "3/10"), YX=("-3/4", "2/5"), ZZ=("1/2", "0"), XX=("1", "1"))
    coefficients = {"II": "1", "XY": "1", "YX": "1", "ZZ": "-1", "YY": "0"}
    result = DETECTED | {"p_value": 0.3, "measured": rows, "coefficients": coefficients}
    result |= {"expectation": -0.75, "sigmas": 1.5}
    assert says(W, result).endswith(
        "on the measured data is -0.75; not checked: entangled, p_value, measured"
    )
    zero = {"measured": [*rows[:2], rows[2] | {"value": "-1/4"}], "expectation": 0, "sigmas": 0}
    renamed = {"measured": [rows[0] | {"word": "XX"}, *rows[1:]]}
    for forged in {"sigmas": 1.5001}, {"sigmas": -1.5}, {"expectation": -0.7499}, zero, renamed:
        assert says(W, result | forged).startswith("refused")
    sharp = {"measured": [row | {"error": "0"} for row in rows], "sigmas": None}
    assert says(W, result | sharp).endswith("-0.75; not checked: entangled, p_value, measured")
    assert says(W, result | {"entangled": None}).endswith("-0.75; not checked: p_value, measured")


def test_a_separable_state_on_measured_values(says):
    x = (np.eye(4) + np.kron(h.X, h.Y) / 2) / 4
    rows = [*rows_of(XY=("1/2", "0")), {"name": "observable 1", "word": "2 XY", "value": "1"}]
    result = {"entangled": False, "p_value": 1, "certificate": SEPARABLE, "measured": rows}
    result["observables"] = {"observable 1": h.file_of(2 * np.kron(h.X, h.Y), (2, 2))}
    assert "exactly the measured" in says(x, result | {"state": h.file_of(x, (2, 2))})
    assert says(x.conj(), result | {"state": h.file_of(x.conj(), (2, 2))}).startswith("refused")


def test_a_fidelity_witness_on_every_cut():
    """Σ|jjj> on qutrits has squared Schmidt coefficients 1; with a factor apart, up to 3."""
    ghz, dims = np.eye(27)[::13].sum(axis=0) * 1j, (3, 3, 3)
    for k, t, holds in (1, 1, True), (1, 0.875, False), (2, 2, True), (2, 1.875, False):
        w = 2 * (t * np.eye(27) - h.gram((1, ghz)))
        keys = {"k": k} if k > 1 else {}
        assert h.accepts(w, fidelity(w, ghz, dims, "2", cut="all", **keys)) == holds
    for apart in range(3):
        u = np.moveaxis(np.multiply.outer([1, 0], U.reshape(2, 2)), 0, apart).ravel()
        w = 3.5 * np.eye(8) - h.gram((1, u))
        assert not h.accepts(w, fidelity(w, u, (2, 2, 2), cut="all"))


def as_npy(array, **options):
    np.lib.format.write_array(file := io.BytesIO(), array, **options)
    return file.getvalue()


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16", "i4", "i8"])
@pytest.mark.parametrize("version", [(1, 0), (2, 0)])
def test_a_numpy_file(dtype, version, tmp_path):
    x = h.integers(np.random.default_rng(1), 2, 3, 5, 5) / 4
    x = (
        x.astype(dtype)
        if dtype[0] == "c"
        else (x.real * (4 if dtype[0] == "i" else 1)).astype(dtype)
    )
    (path := tmp_path / "x.npy").write_bytes(as_npy(x, version=version))
    found = [read() for read in checker.read_npy(str(path))]
    parts = np.vectorize(lambda text: float(Fraction(text)))([[m["re"], m["im"]] for m in found])
    assert np.array_equal(parts[:, 0] + 1j * parts[:, 1], x.reshape(6, 5, 5))


def test_the_counts_of_a_stack(referee):
    x, nothing = (
        np.array([PURE, np.eye(4), np.eye(4), PURE, PURE * np.nan, W]),
        {"certificate": None},
    )
    results = [
        DETECTED | {"ppt": False, "pauli": "XX"},
        {"entangled": False, "certificate": SEPARABLE, "ppt": True, "pauli": "XX"},
        nothing | {"ppt": True, "entangled": None},
        nothing | {"ppt": False, "entangled": None},
        nothing | {"verdict": "invalid"},
        {"verdict": "witness", "certificate": OF_W},
    ]
    lines = [{"version": 1, "index": at, "dims": [2, 2]} | r for at, r in enumerate(results)]
    assert referee(as_npy(x), tuple(lines)) == (
        0,
        "verified: 6 matrices (1 entangled, 1 invalid, 1 separable, 2 undecided, 1 witness, 2 PPT)"
        ", as 2x2, with tol 0; not checked: pauli, the undecided ones, the invalid ones\n",
    )
    assert "matrix 5: it has no line" in referee(as_npy(x), tuple(lines[:5]))[1]
    for at, forged in (3, {"ppt": True}), (4, {"verdict": "positive"}), (5, {"p_value": 0}):
        altered = (*lines[:at], lines[at] | forged, *lines[at + 1 :])
        assert referee(as_npy(x), altered)[1].startswith(f"refused: matrix {at}")
    bare = {key: value for key, value in lines[0].items() if key != "dims"}
    for forged in (
        bare,
        *(lines[2] | {"index": 0} | q for q in ({"cut": []}, {"dims": [4, 1]}, {"dims": [2, 3]})),
    ):
        assert referee(as_npy(x[:1]), (forged,))[1].startswith("refused: matrix 0")
    ppt_by_tol = (lines[2] | {"index": 0},)
    assert [referee(as_npy(x[:1]), ppt_by_tol, "--tol", tol)[0] for tol in ("0", "1")] == [1, 0]


def test_a_threshold_is_for_the_question_of_its_result(says):
    whole = h.of_mixture([], (2, 2, 2))
    result = {"entangled": False, "certificate": whole}
    ends = {"lower": 0, "upper": 0, "upper_certificate": whole}
    assert says(np.eye(8), result | {"noise_threshold": ends}, dims=(2, 2, 2)).startswith(
        "verified"
    )
    ends["upper_certificate"] = whole | {"cut": [0]}
    assert "another question" in says(np.eye(8), result | {"noise_threshold": ends}, dims=(2, 2, 2))
    ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1j])
    w = np.eye(8) - h.gram((1, ghz))
    ends = {"lower": 0.1, "upper": 1, "upper_certificate": whole | {"cut": "all"}}
    ends |= {
        "lower_witness": h.file_of(w, (2, 2, 2)),
        "lower_certificate": fidelity(w, ghz, (2, 2, 2)),
    }
    assert "another question" in says(h.gram((1, ghz)), ends, dims=(2, 2, 2))


UNDECIDED = {"version": 1, "index": 0, "dims": [2, 2], "entangled": None, "certificate": None}


def test_an_undecided_line_is_held_to_its_matrix(referee):
    def says(x, line, **asked):
        given, seen = checker.Given(exact(x), **asked), []
        reason, tally = checker.check_stack(
            [lambda: given], [json.dumps(line).encode()], seen.append
        )
        assert seen == ([] if reason else [1])
        return reason or tally.in_words()

    end = ", as 2x2, with tol 0; not checked: the undecided ones"
    assert says(np.eye(4), UNDECIDED | {"ppt": True, "tol": 0}).endswith("undecided, 1 PPT)" + end)
    assert says(np.eye(4), UNDECIDED | {"tol": 0.5}).endswith(f"(1 undecided){end}, tol")
    assert says(np.eye(4), UNDECIDED, k=2).endswith("another k")
    assert says(np.eye(4), UNDECIDED | {"dims": [3, 3]}).endswith("dims do not fit the matrix")
    assert says(W, UNDECIDED | {"ppt": True}).endswith("it is no state")  # though W^Γ is positive
    assert says(np.eye(4), UNDECIDED | {"ppt": 1}).endswith("ppt is of the wrong type")
    invalid = {"version": 1, "index": 0, "dims": [3, 3], "verdict": "invalid", "certificate": None}
    assert (
        says(np.eye(4), invalid)
        == "verified: 1 matrix (1 invalid); not checked: the invalid ones, dims, k, cut"
    )


def test_every_key_that_nothing_compared_is_listed(says):
    proof = OF_W["proof"] | {"shows": "all"}
    result = DETECTED | {
        "certificate": OF_W | {"proof": proof, "tol": "1"},
        "empty": [],
        "no": None,
    }
    result |= {"tol": False, "epsilon": 1, "label": "separable", "witness": W_FILE | {"tol": "1"}}
    assert says(PURE, result).endswith(
        ": witness.tol, certificate.proof.shows, certificate.tol, empty, tol, epsilon, label"
    )
    assert says(PURE, DETECTED | {"tol": 0.25, "epsilon": 0.5}, "--tol", "1/4").endswith("0.5 I")
    assert says(PURE, DETECTED | {"\x1b": 1}).endswith("not checked: '\\x1b'")
    assert says(PURE, DETECTED | {"a; verified": 1}).endswith("not checked: 'a; verified'")


@pytest.mark.parametrize(
    ("question", "separable", "entangled"),
    [
        ({"dims": [2, 2]}, "separable", "entangled"),
        ({}, "fully separable", "not fully separable"),
        ({"cut": [1]}, "separable", "entangled"),
        ({"cut": "all"}, "biseparable", "genuinely multipartite entangled"),
        ({"cut": [1], "k": 2}, "Schmidt number at most 2", "Schmidt number above 2"),
        (
            {"cut": "all", "k": 2},
            "genuine multipartite Schmidt number at most 2",
            "genuine multipartite Schmidt number above 2",
        ),
    ],
)
def test_a_verdict_is_named_for_its_question(question, separable, entangled):
    question = checker.Question(**{"dims": [3, 3, 3]} | question)
    assert checker.Proved("separable", question, []).in_words() == separable
    assert checker.Entangled(question, -1, 1).in_words() == entangled
    assert checker.Proved("witness", question, []).in_words() == "witness"


@pytest.mark.parametrize(
    ("inner", "version"),
    [
        ({"kind": "fidelity"}, 4),
        ({"kind": "squares", "multiplier": ["a", "b"]}, 4),
        ({"kind": "squares", "multiplier": ["b", "b"]}, 3),
    ],
)
def test_a_filtered_proof_has_the_version_of_its_inner_one(inner, version):
    proof = {"kind": "filtered", "proof": inner}
    assert checker.version_of({"verdict": "witness", "dims": [2, 2], "proof": proof}) == version


def test_coefficients_on_three_qubits():
    witness = checker.Proved(
        "witness", checker.Question([2] * 3), exact(np.kron(np.kron(h.X, h.Y), np.eye(2)))
    )

    def weights(coefficients):
        return checker.weights_in(checker.Record({"coefficients": coefficients}), witness)

    assert weights({"XYI": "1", "observable 1": "0"}) == {"XYI": 1}
    for forged in {"XIY": "1"}, {"XYII": "1"}, {"observable 1": "1"}:
        with pytest.raises(checker.Refusal):
            weights(forged)


LINE = {"version": 1, "index": 0, "dims": [2, 2]} | DETECTED


def test_a_stack_must_answer_the_question_of_its_matrix_file(referee):
    plain = h.file_of(PURE, (2, 2))
    for keys in {}, {"format": "any"}, {"asked": "2x2"}:
        status, said = referee((plain | keys,), (LINE,))
        assert (status, said[:33]) == (0, "verified: 1 matrix (1 entangled),")
    other = {"asked": "2x2, on Schmidt rank 2"}
    for keys in other, other | {"format": "any"}:
        assert "the matrix file asks" in referee((plain | keys,), (LINE,))[1]
    wider = LINE | {"k": 2, "ppt": False, "entangled": None, "witness": None, "certificate": None}
    assert [referee((plain | keys,), (wider,))[0] for keys in ({}, {"format": "any"})] == [0, 1]


def test_a_refused_stack_hints_at_tol_only_if_none_was_given(referee):
    x = as_npy(np.eye(4)[None])
    assert "see --tol" in referee(x, (LINE,))[1]
    assert "see --tol" not in referee(x, (LINE,), "--tol", "1e-9")[1]


def test_a_long_stack_reports_progress(referee):
    lines = tuple(LINE | {"index": at} for at in range(101))
    assert referee(as_npy(np.array([PURE] * 101)), lines)[1].endswith("\n100 checked\n")


def test_one_result_needs_one_matrix(referee):
    assert referee(as_npy(PURE), DETECTED) == (0, "verified: entangled, as 2x2, for H\n")
    assert referee(as_npy(np.array([PURE, PURE])), DETECTED)[0] == 2
    assert referee(h.file_of(PURE, (2, 2)), (LINE,))[1].startswith("verified: entangled")


def outcome(x, document, **asked):
    try:
        found = checker.examined(checker.Given(exact(x), **asked), checker.Record(document))
    except (checker.Refusal, *checker.MALFORMED) as error:
        return f"refused: {checker.reason_for(error)}"
    return found.in_words("H")


def test_a_result_is_held_to_the_callers_values():
    rows = rows_of(XY=("-1/2", "3/10"), YX=("-3/4", "2/5"), ZZ=("1/2", "0"))
    result = DETECTED | {"p_value": 0.3, "measured": rows, "expectation": -0.75, "sigmas": 1.5}
    result["coefficients"] = {"II": "1", "XY": "1", "YX": "1", "ZZ": "-1"}
    values = checker.measurements_in(checker.Record(result), [2, 2])

    def says(**changes):
        return outcome(W, result, values=values | {"XY": values["XY"]._replace(**changes)})

    assert says() == says(entries=None) and says().endswith("not checked: entangled, p_value")
    assert says(error=0).endswith("entangled, p_value, measured.error, sigmas")
    for changes in {"value": 0}, {"error": 1}, {"error": -1}, {"entries": values["YX"].entries}:
        assert says(**changes) == "refused: it is about another value of XY"
    assert "another value of XX" in outcome(W, result, values=values | {"XX": values["XY"]})
    assert "misnamed" in outcome(W, result | {"measured": [*rows, *rows_of(II=("1", "0"))]})


def test_a_separable_state_has_every_one_of_the_callers_values():
    x, observable = (np.eye(4) + np.kron(h.X, h.Y) / 2) / 4, 2 * np.kron(h.X, h.Y)
    rows = [*rows_of(ZZ=("0", "0")), {"name": "observable 1", "word": "2 XY", "value": "1"}]
    result = {"entangled": False, "p_value": 1, "certificate": SEPARABLE, "measured": rows}
    result |= {"observables": {"observable 1": h.file_of(observable, (2, 2))}}
    result |= {"state": h.file_of(x, (2, 2))}
    entries = [(i, 3 - i, row[3 - i]) for i, row in enumerate(exact(observable))]
    values = {"ZZ": (None, 0, 0), "observable 1": (entries, 1, 0)}
    values = {name: checker.Measurement(*each) for name, each in values.items()}
    assert outcome(x, result, values=values).endswith("not checked: p_value, measured.word")
    rows[0]["value"] = "1/8"
    assert "does not have the measured values" in outcome(x, result)


def test_coefficients_without_values_must_spell_the_witness():
    result = DETECTED | {"p_value": 0, "coefficients": {"observable 1": "1"}}
    assert outcome(W, result).endswith("p_value, coefficients")  # release 0.3 listed no matrices
    for w, start in (W, "verified"), (PURE, "refused"):
        observables = {"observable 1": h.file_of(w, (2, 2))}
        assert outcome(W, result | {"observables": observables}).startswith(start)


@pytest.mark.parametrize("asked", [{"k": 2, "cut": [0]}, {"cut": "all"}])
def test_a_mixture_need_not_be_ppt(asked):
    """Of an entangled pair, and a qubit apart from them."""
    pair = [[[1, 0], [1, 0, 0, 0]], [[0, 1], [0, 0, 1, 0]]]
    term = h.term(1, *pair, cut=[0]) if "k" in asked else h.term(1, [[1, 0], U], cut=[2])
    u = np.kron([1, 0, 0, 1] if "k" in asked else U, [1, 0])
    result = {"entangled": False, "certificate": h.of_mixture([term], (2, 2, 2), **asked)}
    assert outcome(h.gram((1, u)), result | {"ppt": False}).endswith("; not PPT")
    assert outcome(h.gram((1, u)), result | {"ppt": True}) == "refused: it is wrong about PPT"


def test_the_zero_matrix_is_no_state():
    result = {"entangled": False, "certificate": h.of_mixture([])}
    assert checker.as_state(exact(np.zeros((4, 4))), is_separable=True) is None
    assert outcome(np.zeros((4, 4)), result).startswith("refused: it is no state")


def test_only_a_negative_product_state_rules_out_a_decomposition():
    def with_claim(x, certificate):
        return outcome(x, {"certificate": certificate, "decomposable": True})

    bell, swap = [[[1, 0], [1, 0]], [[0, 1], [0, 1]]], np.eye(4)[[0, 2, 1, 3]]
    singlet = [[[1, 0], [0, 1]], [[0, 1], [-1, 0]]]
    assert "rules out" in with_claim(-swap, h.of_violation(-swap, bell[:1]))
    assert with_claim(swap, h.of_violation(swap, singlet, k=2)).endswith("checked: decomposable")
    assert with_claim(W, OF_W).endswith("checked: decomposable")
    x = np.kron(np.eye(2), swap)
    part = h.of_violation(x, [[[1, 0], [0, 1, -1, 0]]], (2, 4))
    across = h.across("not-block-positive", [0], [([0], part)])
    assert with_claim(x, across).endswith("checked: decomposable")


def test_a_line_with_no_certificate_has_no_verdict(referee):
    for verdict in ("witness", "positive"):
        line = {"version": 1, "index": 0, "dims": [2, 2], "verdict": verdict, "certificate": None}
        assert "no certificate" in referee(as_npy(np.eye(4)[None]), (line,))[1]


def test_the_words_that_name_a_format_are_compared(referee):
    file = W_FILE | {"format": "fastwit-matrix", "asked": "2x2"}
    assert outcome(PURE, DETECTED | {"witness": file}).endswith("for H")
    assert outcome(PURE, DETECTED | {"witness": file | {"format": "x"}}).endswith("witness.format")
    for name, end in ("fastwit-proof", "ones\n"), ("x", "format\n"):
        assert referee(as_npy(np.eye(4)[None]), (UNDECIDED | {"format": name},))[1].endswith(end)
    assert "not a fastwit" in outcome(PURE, DETECTED | {"certificate": DETECTED})
    assert checker.if_rounded(Fraction(1, 2), Fraction(1, 3))


def test_only_a_matrix_of_seven_factors_or_fewer_has_a_question():
    def question(count, **keys):
        return checker.question_in(checker.Record({"dims": [2] * count} | keys))

    assert question(7, k=1) == checker.Question([2] * 7)
    with pytest.raises(checker.Refusal):
        question(8)
