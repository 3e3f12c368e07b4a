import ast
import copy
import json
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import matrices as m
from fastwit import check, verify
from fastwit.certificates import checker
from running import refusal, run, run_json


@cache
def checked_cases():
    return [(m.as_text(case), case, check(m.as_text(case))) for case in m.cases()]


def through_json(certificate):
    return json.loads(json.dumps(certificate))


def test_every_case_gets_a_certificate_and_its_weak_optimality():
    for matrix, case, result in checked_cases():
        assert result.certificate["verdict"] == case["verdict"]
        assert verify(matrix, through_json(result.certificate))
        assert result.weakly_optimal == case.get("weakly_optimal", False)
        if result.weakly_optimal:
            assert result.g_delta_has_real_root
    proofs = [result.certificate.get("proof", {}) for _, _, result in checked_cases()]
    assert sum("polynomial" in proof for proof in proofs) > 5
    steps = {result.step.split()[0] for _, _, result in checked_cases() if result.verdict == 0}
    assert steps == {"(i)", "(ii)", "(iii)", "(iv)", "(v)"}


def test_a_rejection_holds_a_negative_expectation():
    result = check(m.family_e(0.5))
    v, w = (
        np.array(
            [complex(Fraction(a), Fraction(b)) for a, b in result.to_dict()["certificate"][key]]
        )
        for key in "vw"
    )
    value = np.vdot(np.kron(v, w), m.family_e(0.5) @ np.kron(v, w)).real
    assert value < 0
    assert value == pytest.approx(Fraction(result.certificate["expectation"]))
    assert len(json.dumps([result.certificate["v"], result.certificate["w"]])) < 90


def test_no_certificate_proves_another_verdict():
    for index, (matrix, case, _) in enumerate(checked_cases()[::9]):
        for _, other, result in checked_cases()[max(0, 9 * index - 2) : 9 * index + 3]:
            if other["verdict"] != case["verdict"]:
                assert not verify(matrix, result.certificate)


WITNESS, F = m.swap() + np.eye(4, dtype=int) * Fraction(1, 4), m.family_f(Fraction(-1, 4))


def altered(matrix, path, value, **options):
    certificate = place = check(matrix, **options).certificate.to_dict()
    assert verify(matrix, certificate)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value(place[path[-1]]) if callable(value) else value
    return certificate


@pytest.mark.parametrize(
    ("matrix", "path", "value"),
    [
        (WITNESS, ["proof", "lambda"], "100"),
        (WITNESS, ["proof", "lambda"], "1e999999999"),
        (WITNESS, ["proof", "kind"], "trust me"),
        (WITNESS, ["state"], [["1", "0"]] * 4),
        (WITNESS, ["state"], [["0", "0"]] * 4),
        (WITNESS, ["verdict"], "positive"),
        (WITNESS, ["version"], 2),
        (WITNESS, ["dims"], [4, 1]),
        (-m.swap(), ["v"], [["0", "0"]] * 2),
        (-m.swap(), ["w", 0, 0], "1/0"),
        (-m.swap(), ["expectation"], "-7"),
        (np.ones((4, 4), int), ["terms", 0, "weight"], "1/2"),
        (np.ones((4, 4), int), ["terms"], []),
    ],
)
def test_altered_certificates_are_refused(matrix, path, value):
    assert not verify(matrix, altered(matrix, path, value))


def test_a_negative_weight_or_a_negative_trace_proves_nothing():
    positive = check(np.eye(4, dtype=int)).certificate.to_dict()
    positive["terms"][0]["weight"] = "-1"
    assert not verify(np.diag([-1, 1, 1, 1]), positive)
    # -X has the same cone form as X.
    assert not verify(-WITNESS, check(WITNESS).certificate | {"state": [["1", "0"]] * 4})


def test_an_irrational_multiplier_must_be_the_isolated_root():
    matrix, certificate = next(
        (matrix, result.certificate.to_dict())
        for matrix, _, result in checked_cases()
        if "polynomial" in result.certificate.get("proof", {})
    )
    vertex = certificate["proof"]["interval"][0]
    for interval in (["-" + "9" * 99, vertex], ["-" + "9" * 99, "9" * 99], [vertex, vertex]):
        assert not verify(
            matrix, certificate | {"proof": certificate["proof"] | {"interval": interval}}
        )


def test_cells_must_cover_the_sphere():
    case = next(case for case in m.cases("qudit_qubit") if case["family"] == "indecomposable")
    x = np.array(case["re"])
    certificate = check(x, dims=(4, 2)).certificate
    tree = certificate["proof"]["tree"]
    assert verify(x, certificate)
    assert not verify(x, certificate, dims=(2, 4))
    assert not verify(x - np.eye(8, dtype=int), certificate)
    for wrong in ("00", "11", tree[:-1], tree + "0"):
        assert not verify(x, certificate | {"proof": {"kind": "cells", "tree": wrong}})


def test_malformed_certificates_never_raise():
    for matrix in (WITNESS, -m.swap(), np.eye(4)):
        good = check(matrix).certificate.to_dict()
        for key in good:
            for junk in (None, 3, "x", [], {}, [[1, 2]], [{}, {}], 1.5, np.ones(2)):
                if key != "terms" or repr(junk) != "[]":
                    assert verify(matrix, copy.deepcopy(good) | {key: junk}) is False
    assert not any(verify(WITNESS, junk) for junk in (None, 3, "x", [], {}))


def test_epsilon_comes_from_the_caller():
    below = m.swap() - 1e-9 * np.eye(4)
    lenient = check(below, tol=1e-6).certificate | {"tol": "1", "epsilon": "1"}
    assert verify(below, lenient, tol=1e-6)
    assert verify(below, json.dumps(lenient), tol=1e-6)
    assert verify(below, check(below))
    assert not verify(below, lenient)
    assert not verify(below, check(below).certificate, tol=1e-6)


def test_numbers_longer_than_pythons_limit():
    x = np.diag([10**4900, 1, 1, 1]).astype(object)
    assert verify(x, through_json(check(x).to_dict()))


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert names
    assert set(names) <= sys.stdlib_module_names


def test_the_checker_uses_nothing_that_python_3_9_lacks():
    """Ruff holds it to that syntax. These are the later additions that syntax does not show."""
    source = Path(checker.__file__).read_text()
    assert "from __future__ import annotations" in source
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name = getattr(call.func, "id", None)
        assert name != "zip" or not call.keywords
        assert name != "isinstance" or not isinstance(call.args[1], ast.BinOp)
    assert not {"TypeAlias", "Self", "pairwise"} & set(vars(checker))


def test_optimality():
    pure = m.projectors(np.random.default_rng(0), 12)
    for x in m.partial_transpose(pure):
        assert check(x).optimal
        assert check(x + 1e-6 * np.eye(4)).weakly_optimal is False
    mixed = check(m.swap() + np.diag([1, 0, 0, 0]))
    assert (mixed.weakly_optimal, mixed.optimal) == (True, False)
    assert check(WITNESS, tol=Fraction(1, 5)).weakly_optimal  # μ = 1/4 = ε
    assert not check(WITNESS, tol=Fraction(1, 5) - Fraction(1, 10**30)).weakly_optimal
    assert check(m.family_e(0.4)).g_delta_has_real_root is False


def test_the_commands(tmp_path):
    matrix, certificate = m.DATA / "formats" / "typed_fractions.txt", tmp_path / "c.json"
    report = run("check", matrix, "--certificate", certificate, "--digits", 30).stdout
    assert all(
        part in report for part in ("witness", "(v)", "0.08428124176497248924245434162", "λ =")
    )
    assert run_json("verify", matrix, certificate)["verified"]
    assert run("verify", matrix, "-", input=run("check", matrix, "--json").stdout).returncode == 0
    assert run("verify", "II - 2XX", certificate).returncode == 1
    certificate.write_text("{")
    assert run("verify", matrix, certificate).returncode == 1
    assert "No such file" in refusal("verify", matrix, tmp_path / "missing.json")
    assert "overwrite" in refusal("check", certificate, "--certificate", certificate)


def test_a_failure_within_the_typed_digits_names_a_tolerance():
    typed = "0.3333 0 0 0\n0 0 0.4715 0\n0 0.4715 0 0\n0 0 0 0.6667"  # 0.4715² > 0.3333 · 0.6667
    tol = run_json("check", "-", input=typed)["suggested_tol"]
    assert tol < 1e-3
    assert f"--tol {tol:g}" in run("check", "-", input=typed).stdout
    assert run_json("check", "-", "--tol", tol, input=typed)["verdict"] == "witness"
    assert run_json("check", "-", input=typed.replace("4715", "4800"))["suggested_tol"] is None


def test_stored_certificates_of_format_1_still_verify():
    stored = json.loads((m.DATA / "stored" / "certificates-1.json").read_text())
    assert len(stored) == 6
    assert all(verify(item["matrix"], item["certificate"]) for item in stored)
