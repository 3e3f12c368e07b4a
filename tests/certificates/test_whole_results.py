"""A whole result may not contradict its certificate, and a matrix file pins its question.

tests/data/stored/whole-results-1 to -4 were recorded from ee0599f, 21db3a8, 5780d8c and 5a8830b,
and thresholds-3 from 5780d8c.
"""

import copy
import json
from dataclasses import replace
from fractions import Fraction

import pytest

import matrices as m
from fastwit import Verdict, check, detect, detect_measured, objection, repair, verify
from fastwit.certificates.describing import describe
from running import run

STORED = {r["name"]: r for n in (2, 3) for r in m.cases(f"stored/whole-results-{n}")}
WITNESS, PAIR, STATE = "II - XY - YX - ZZ", "III - IXY - IYX - IZZ", "II + 4/5 (XY + YX + ZZ)"
MIXED = "II + 1/5 (XY + YX + ZZ)"


def test_the_results_that_each_release_stored_still_verify(tmp_path):
    others = "whole-results-1", "thresholds-3", "whole-results-4"
    records = [*STORED.values(), *(r for name in others for r in m.cases(f"stored/{name}"))]
    assert len(records) == 51
    for record in records:
        if isinstance(result := record["result"], list):  # the lines of a file of proofs
            result = tmp_path / "proofs.jsonl"
            result.write_text("".join(f"{json.dumps(line)}\n" for line in record["result"]))
        assert objection(record["matrix"], result, **record["options"]) is None


def test_a_lower_end_without_its_witness_is_not_checked():
    record = m.cases("stored/thresholds-3")[-1]
    said = run("verify", record["matrix"], "-", input=json.dumps(record["result"])).stdout
    assert "from 0.0 to 0.58" in said and said.endswith("not checked: lower, lower_certificate\n")


def test_stored_matrix_files_work_with_their_own_certificates(referee):
    for record in STORED.values():
        for document in (record["result"], record["result"]["certificate"]):
            assert referee(record["file"], document)[0] == 0


@pytest.mark.parametrize(
    ("asked", "answered"),
    [("witness", "rank"), ("rank", "witness"), ("failing cut", "one cut")],
)
def test_a_stored_matrix_file_pins_its_question(asked, answered, referee):
    file, certificate = STORED[asked]["file"], STORED[answered]["result"]["certificate"]
    status, said = referee(file, certificate)
    assert (status, "the matrix file asks about" in said) == (1, True)
    by_hand = {key: file[key] for key in ("dims", "re", "im")}
    assert referee(by_hand, certificate)[0] == 0


def test_three_factors_have_no_usual_question(referee):
    record = STORED["one cut"]
    by_hand = {key: value for key, value in record["file"].items() if key != "asked"}
    assert referee(by_hand, record["result"])[0] == 0


def test_the_files_of_check_detect_and_repair_pin_their_question(referee):
    for file in (
        check(WITNESS).exact_matrix,
        detect(STATE).to_dict()["witness"],
        repair("-XY - YX - ZZ").to_dict()["matrix"],
    ):
        numbers = {key: [list(map(Fraction, row)) for row in file[key]] for key in ("re", "im")}
        found = [check(m.as_text(numbers), k=k).certificate for k in (1, 2)]
        assert [referee(file, certificate)[0] for certificate in found] == [0, 1]


def changed(document, row, column, value):
    document = copy.deepcopy(document)
    document["re"][row][column] = value
    return document


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("witness", "verdict", "positive"),
        ("witness", "dims", [4, 1]),
        ("witness", "k", 2),
        ("witness", "failing_cut", [0]),
        ("witness", "decomposable", False),
        ("witness", "min_local_value", {"lower": -2.0, "upper": -1e-300}),
        ("witness", "min_local_value_digits", ["-2", "-1e-999999999"]),
        ("positive", "decomposable", False),
        ("positive", "optimal", True),
        ("positive", "entangled", False),
        ("rejected", "weakly_optimal", True),
        ("rejected", "decomposable", True),
        ("rejected", "min_local_value", {"lower": -0.999999, "upper": 0.0}),
        ("rejected", "min_local_value_digits", ["0", "1"]),
        ("rank", "k", 1),
        ("one cut", "cut", "all"),
        ("one cut", "failing_cut", [1]),
        ("failing cut", "failing_cut", [1]),
        ("failing cut", "failing_cut", None),
        ("failing cut", "min_local_value", {"lower": -1e-9, "upper": 0.0}),
        ("entangled", "entangled", False),
        ("entangled", "entangled", None),
        ("entangled", "witness", None),
        ("entangled", "witness", "II"),
        ("entangled", "witness", changed(STORED["entangled"]["file"], 0, 0, "-1")),
        ("entangled", "witness", STORED["entangled"]["file"] | {"dims": [4, 1]}),
        ("separable", "entangled", True),
        ("separable", "entangled", None),
        ("separable", "witness", STORED["entangled"]["file"]),
        ("separable", "expectation", -0.1),
        ("separable", "noise_tolerance", 0.1),
        ("improved", "state", STORED["improved"]["file"]),
        ("improved", "witness", changed(STORED["improved"]["file"], 0, 0, "-1")),
        ("measured witness", "matrix", changed(STORED["measured witness"]["file"], 0, 0, "-1")),
        ("measured witness", "coefficients", {"II": "1", "XX": "-1", "ZZ": "1"}),
        ("measured witness", "coefficients", {"II": "1", "XX": "-1", "YY": "-1"}),
        ("measured witness", "coefficients", {"II": "1", "XX": "-1", "zz": "-1"}),
        ("measured witness", "coefficients", {"II": "1", "XX": "-1", "ZZI": "-1"}),
        ("measured witness", "coefficients", {}),
        ("measured state", "coefficients", {"II": "1"}),
        ("measured state", "state", None),
        ("mixture", "matrix", changed(STORED["mixture"]["file"], 0, 0, "-1")),
        ("repaired", "matrix", None),
        ("repaired", "verdict", "positive"),
        ("repaired", "matrix", changed(STORED["repaired"]["file"], 0, 0, "-1")),
        ("repaired", "matrix", STORED["repaired"]["file"] | {"asked": "2x2, on Schmidt rank 2"}),
    ],
)
def test_an_altered_result_is_refused(name, key, value, referee):
    record = STORED[name]
    result = record["result"] | {key: value}
    status, said = referee(record["file"], result)
    assert status in (1, 2)
    assert key.removesuffix("_digits") in said.rsplit(":", 1)[1]
    assert not verify(record["matrix"], result, **record["options"])


def test_bounds_on_the_minimum_may_be_missing_or_just_reach_what_was_proved():
    for name, ends in [("rejected", (None, 0.0)), ("witness", (0.0, None)), ("witness", (-1, 0))]:
        record, ends = STORED[name], dict(zip(("lower", "upper"), ends, strict=True))
        assert verify(record["matrix"], record["result"] | {"min_local_value": ends})
    below = "1/2 II - XY - YX - ZZ"  # μ = -1/2, and its largest part is 2
    result = check(below, tol="1/4").to_dict()
    for upper, fits in [(-0.5, True), (-0.500001, False)]:
        ends = {"lower": -1.0, "upper": upper}
        assert verify(below, result | {"min_local_value": ends}, tol="1/4") == fits


def test_a_repaired_matrix_must_hold_without_any_tolerance():
    below = "1/2 II - XY - YX - ZZ"
    result = check(below, tol="1/4")
    forged = {"shift": "0", "matrix": result.exact_matrix, "certificate": result.certificate}
    assert verify(below, result.certificate, tol="1/4")
    assert not verify(below, forged, tol="1/4")


@pytest.mark.parametrize("name", ["repaired", "repaired rank"])
def test_a_results_own_matrix_is_checked_under_any_tol(name, referee):
    file, result = STORED[name]["file"], STORED[name]["result"]
    assert referee(file, result, "--tol", "2^-40")[0] == 0
    plain = {key: file[key] for key in ("re", "im")}
    skewed = changed(changed(file, 0, 1, "1"), 1, 0, "-1")
    for own in (plain | {"dims": [4, 1]}, skewed):
        assert referee(file, result | {"matrix": own})[0] == 1


def test_a_result_cannot_leave_its_cut_out(referee):
    result = {key: value for key, value in STORED["one cut"]["result"].items() if key != "cut"}
    assert "another cut" in referee(STORED["one cut"]["file"], result)[1]


def test_an_altered_result_object_is_refused():
    entangled, separable, repaired = detect(STATE), detect(MIXED), repair("-XY - YX - ZZ")
    ranked, across = repair(WITNESS, k=2), repair(PAIR, dims=(2, 2, 2), cut="all")
    for matrix, result, options, change in [
        (entangled.witness, entangled, {}, {"entangled": False}),
        (entangled.witness, entangled, {}, {"witness": ranked.matrix}),
        (MIXED, separable, {}, {"entangled": True}),
        (repaired.matrix, repaired, {}, {"verdict": Verdict.POSITIVE}),
        (ranked.matrix, ranked, {"k": 2}, {"matrix": repaired.matrix}),
        (across.matrix, across, {"cut": "all"}, {"dims": (4, 2)}),
    ]:
        assert objection(matrix, result, **options) is None
        assert next(iter(change)) in objection(matrix, replace(result, **change), **options)

    options = {"dims": (2, 2, 2), "cut": "all"}
    for key, value in [("failing_cut", (1,)), ("k", 2), ("cut", None), ("optimal", True)]:
        result = check(PAIR, **options)
        assert result.min_local_value.upper < 0
        assert verify(PAIR, result, **options)
        setattr(result, key, value)
        assert key in objection(PAIR, result, **options)


def test_the_command_names_the_altered_claim():
    altered = json.dumps(STORED["separable"]["result"] | {"entangled": True})
    done = run("verify", MIXED, "-", input=altered)
    assert (done.returncode, done.stdout) == (1, "refused: its certificate has another entangled\n")


def test_a_separable_certificate_is_described():
    lines = describe(STORED["separable"]["result"]["certificate"])
    assert lines == ["X is separable, by the Peres-Horodecki theorem"]


@pytest.mark.parametrize(("value", "key"), [(0.51, "witness"), (0.4, "state")])
def test_a_result_of_measured_values(value, key):
    found = detect_measured({"XX": value, "ZZ": value}, errors=0.02)
    matrix, whole = getattr(found, key), found.to_dict()
    assert verify(matrix, whole)
    assert not verify(matrix, whole | {"entangled": key == "state"})
    whole[key]["re"][0][0] = "-1"
    assert not verify(matrix, whole)


@pytest.mark.parametrize("extra", [{}, {"p_value": 1}, {"entangled": True}, {"witness": None}])
@pytest.mark.parametrize("dropped", ["", "shift"])
def test_no_other_key_hides_an_altered_matrix(extra, dropped):
    record = STORED["improved"]
    altered = record["result"] | extra | {"matrix": changed(record["file"], 0, 0, "-1")}
    altered.pop(dropped, None)
    assert not verify(record["matrix"], altered)


def test_coefficients_must_spell_the_witness():
    values = {"XY": 0.9, "YX": 0.9, "ZZ + ZI": 0.9, "ZI": 0.0}
    found = detect_measured(values, errors=0.02)
    assert all(found.coefficients.values())
    assert verify(found.witness, found)
    whole = found.to_dict()
    assert verify(found.witness, whole)
    for name in found.coefficients:
        altered = replace(found, coefficients=found.coefficients | {name: Fraction(7)})
        assert "coefficients" in objection(found.witness, altered)
        assert "coefficients" in objection(found.witness, altered.to_dict())
    del whole["witness"]
    assert "not about its witness" in objection(found.witness, whole)
