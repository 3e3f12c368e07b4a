"""The checker as a program, and what `verify` tells its caller."""

import json
from fractions import Fraction

import numpy as np
import pytest

import matrices as m
from fastwit import InputError, check, load, objection, verify
from fastwit.certificates import checker
from running import run, run_checker

BELOW = m.swap() - 1e-9 * np.eye(4)


def test_the_program_takes_epsilon_from_its_caller_alone(referee):
    result = check(BELOW, tol="1e-6")
    files = result.exact_matrix, result.certificate
    status, said = referee(*files)
    assert (status, "--tol 1/1000000" in said) == (1, True)
    assert referee(*files, "--tol", "1e-6") == (
        0,
        "verified: witness, as 2x2, for H + 0.000001 I\n",
    )
    assert referee(files[0], result.to_dict(), "--tol", "1/1000000")[0] == 0
    assert referee(files[0], result.to_dict() | {"verdict": "positive"}, "--tol", "2^-20")[0] == 2
    assert referee(*files, "--tol=-1")[0] == 2


def test_the_program_refuses_a_matrix_that_could_mislead(referee):
    result = check(m.family_f(Fraction(1)), dims=(3, 2))
    matrix, certificate = result.exact_matrix, result.certificate
    assert referee(matrix, certificate) == (0, "verified: witness, as 3x2, for H\n")
    assert referee(matrix | {"dims": [2, 3]}, certificate) == (
        1,
        "refused: it is about other dims\n",
    )
    assert referee(matrix | {"re": (-m.family_f(1)).tolist()}, certificate)[0] == 1
    for wrong, cause in [
        (matrix | {"scale": -1}, "no keys but"),
        (matrix | {"im": np.ones((6, 6), int).tolist()}, "not Hermitian"),
        (matrix | {"re": (m.family_f(1) / 3).tolist()}, "malformed number"),
        (matrix | {"re": matrix["re"][:5]}, "list of 5"),
        (json.dumps(matrix).replace("{", '{"re": [[-1]], '), "repeated"),
        ("[" * 10**5, "recursion"),
        (certificate, "needs dims, re, im"),
    ]:
        status, said = referee(wrong, certificate)
        assert (status, cause in said) == (2, True), said
    assert run_checker("no", "such").returncode == 2


def test_the_commands_write_what_the_program_reads(tmp_path):
    matrix, proof = tmp_path / "m.json", tmp_path / "c.json"
    example = "--example", "chsh"
    run("check", *example, "--certificate", proof, "--exact-matrix", matrix)
    assert run_checker(matrix, proof, "--tol", "2^-40").returncode == 0
    assert (
        run("verify", *example, proof).stdout
        == "verified: witness, as 2x2, for H + 3.11e-12 I (to three digits)\n"
    )
    assert verify(load(matrix), proof, tol=2**-40)


def test_a_certificate_is_read_from_its_file(tmp_path):
    path = tmp_path / "W.json"
    path.write_text(json.dumps(check(BELOW, tol=1e-6).certificate))
    with path.open() as file:
        assert all(verify(BELOW, given, tol=1e-6) for given in (path, str(path), file))
    assert objection(BELOW, path, tol=1e-6) is None
    assert "--tol" in objection(BELOW, path)
    assert "--tol" not in objection(-BELOW, path)
    with pytest.raises(InputError, match="No such file"):
        verify(BELOW, str(tmp_path / "missing.json"))


def test_a_tree_may_be_as_deep_as_its_matrix_needs_and_no_deeper(monkeypatch):
    x = m.family_f(Fraction(1))
    certificate, tests = check(x, dims=(3, 2)).certificate, []
    needless = certificate | {"proof": {"kind": "cells", "tree": "10" + "1000" * 200 + "0000"}}
    original = checker.is_whole_semidefinite
    monkeypatch.setattr(
        checker, "is_whole_semidefinite", lambda *parts: tests.append(parts) or original(*parts)
    )
    assert not verify(x, needless)
    assert 0 < len(tests) < 40
    assert "deeper" in objection(x, needless)

    a, b = np.random.default_rng(0).integers(-2, 3, (2, 6, 3))
    a[0] = b[0] = 0
    close = (a @ a.T + m.partial_transpose(b @ b.T, (3, 2))) + np.eye(6, dtype=int) * Fraction(
        1, 2**70
    )
    certificate = check(close, dims=(3, 2)).certificate
    assert certificate["proof"]["tree"].count("1") > 4 * 33
    assert verify(close, certificate)


def test_long_integers_get_a_certificate_that_verifies():
    a = np.random.default_rng(0).integers(1, 9, (4, 4)).astype(object)
    x = a @ a.T * 10**15000 + np.diag([1, 2, 3, 5]).astype(object) * 7**17000
    certificate = check(x).certificate
    assert checker.longest_text(certificate) > 10**5
    assert verify(x, certificate)
    assert objection(m.swap(), certificate) == "a number is too long"


def test_a_certificate_must_be_about_a_cut_between_the_matrixs_own_factors():
    import qutip

    one = qutip.qeye([2, 2, 3])
    proofs = [check(np.eye(12), dims=dims, method="exact") for dims in ((4, 3), (3, 4))]
    assert [verify(one, proof) for proof in proofs] == [True, False]
