import json
from functools import reduce

import numpy as np
import pytest
import qutip

import matrices as m
from fastwit import (
    InputError,
    check,
    is_witness,
    load,
    min_local_value,
    objection,
    repair,
    screen,
    verify,
)
from fastwit.benchmarks import literature
from fastwit.engine.split_maps import split_maps
from running import refusal, run, run_checker, run_json

THREE, MIDDLE = (2, 2, 2), "III - XIX + YIY - ZIZ"
CUTS = [(0,), (1,), (2,)]


def ghz_witness(dims):
    ghz = sum(reduce(np.kron, [np.eye(d)[i] for d in dims]) for i in range(dims[0]))
    rng = np.random.default_rng(0)
    ghz = reduce(np.kron, [np.linalg.qr(m.gaussian(rng, d, d))[0] for d in dims]) @ ghz
    return np.eye(len(ghz)) - np.outer(ghz, ghz.conj())


def proved(x, **asked):
    result = check(x, **asked)
    assert verify(x, json.dumps(result.certificate), **asked)
    return result.verdict


@pytest.mark.parametrize(
    "case", [c for c in literature.cases() if len(c.dims) == 3], ids=lambda c: c.name
)
def test_the_literature(case):
    for x in (case.matrix, case.rotated(np.random.default_rng(1))):
        assert proved(x, dims=THREE) == case.verdict


def test_witnesses_of_genuine_entanglement():
    w = np.array(m.known("W 4/9, fully product").matrix)
    for x in (
        m.known("GHZ 1/2, cut").matrix,
        m.rotated("GHZ 1/2, fully product"),
        w + np.eye(8, dtype=int) * (w[0, 0] / 2),
    ):
        assert proved(x, dims=THREE, cut="all") == m.WITNESS
    assert [proved(w, dims=THREE, cut=cut) for cut in [*CUTS, "all"]] == [m.REJECTED] * 4


def test_a_rejection_names_its_cut():
    x = MIDDLE
    assert [is_witness(x, cut=cut) for cut in (*CUTS, (0, 2), "all")] == [
        True,
        False,
        True,
        False,
        False,
    ]
    result = check(x, cut="all")
    assert result.failing_cut == (1,)
    found = screen([x, "III", "III - 1/3 (XIX - YIY + ZIZ) - 1/9 III"], dims=THREE, cut="all")
    assert found.verdicts.tolist() == [0, 2, 0]
    assert (found.cuts[found.failing_cut[0]], found.failing_cut[1]) == ((1,), -1)
    least = result.min_local_value
    assert least.lower <= -2 <= least.upper < -2 + 1e-9
    (psi,) = least.state
    assert np.linalg.matrix_rank(psi.reshape(2, 2, 2).swapaxes(0, 1).reshape(2, 4), 1e-9) == 1
    assert "failing cut         1" in run("check", x, "--cut", "all").stdout


def test_a_certificate_is_for_its_own_question():
    asked = [{"cut": cut} for cut in (*CUTS, "all")] + [{"dims": THREE}, {"dims": (2, 4)}]
    x = m.known("GHZ 1/2, cut").matrix
    asked = [{"dims": THREE} | each for each in asked]
    for one in asked:
        certificate = check(x, **one).certificate
        assert [verify(x, certificate, **other) for other in asked] == [
            other == one for other in asked
        ]
    outer = check(MIDDLE, cut=(0,)).certificate
    assert "other cuts" in objection(MIDDLE, outer | {"cut": "all"}, cut="all")
    assert "other cuts" in objection(
        MIDDLE, outer | {"cut": "all", "parts": outer["parts"] * 3}, cut="all"
    )
    moved = outer | {"cut": [1], "parts": [outer["parts"][0] | {"cut": [1]}]}
    assert not verify(MIDDLE, moved, cut=(1,))


def test_a_cut_is_never_dropped_from_the_question(tmp_path):
    x = np.kron(m.swap(), np.eye(2, dtype=int))
    with pytest.raises(InputError, match="needs the factors"):
        verify(x, check(x, dims=(2, 4)), cut="all")
    one = check(MIDDLE, cut=(0,))
    assert not verify(MIDDLE, {key: value for key, value in one.to_dict().items() if key != "cut"})
    files = tmp_path / "matrix.json", tmp_path / "proof.json"
    files[1].write_text(json.dumps(one.certificate))
    for result, status in ((one, 0), (check(MIDDLE, cut="all"), 1)):
        files[0].write_text(json.dumps(result.exact_matrix))
        assert run_checker(*files).returncode == status
        assert check(load(files[0]), cut=(1,)).verdict == m.REJECTED


@pytest.mark.parametrize("dims", [(2, 2, 2, 2), (3, 3, 3)])
def test_four_qubits_and_three_qutrits(dims):
    x = ghz_witness(dims)
    below = x - 1e-6 * np.eye(len(x))
    for cut in (None, "all"):
        assert (proved(x, dims=dims, cut=cut), proved(below, dims=dims, cut=cut)) == (1, 0)


def test_each_table_is_a_transpose():
    x = m.gue(np.random.default_rng(0), 1, order=12)[0]
    ends, targets, sources, weights, gain = split_maps((2, 3, 2))
    for at, axes in enumerate([(0, 1, 5, 3, 4, 2), (0, 4, 2, 3, 1, 5), (0, 4, 5, 3, 1, 2)]):
        own = slice(*ends[at : at + 2])
        image = np.bincount(targets[own], weights[own] * m.packed(x)[sources[own]])
        assert (
            image == m.packed(x.reshape(2, 3, 2, 2, 3, 2).transpose(axes).reshape(12, 12))
        ).all()
    assert gain == 3


@pytest.mark.parametrize(("dims", "shift"), [(THREE, 3.6), ((2, 3, 2), 4.4)])
def test_kernels_do_the_bulk_of_a_batch(dims, shift):
    x = m.gue(np.random.default_rng(2), 400, shift, np.prod(dims))
    product, every = screen(x, dims=dims), screen(x, dims=dims, cut="all")
    assert product.stages["exact"] + every.stages["exact"] < 8
    assert min(product.counts["witness"], product.counts["not-block-positive"]) > 20
    each = np.array([screen(x, dims=dims, cut=cut).verdicts for cut in CUTS])
    assert (every.verdicts == each.min(axis=0)).all()
    assert (each[:, product.verdicts == m.REJECTED] == m.REJECTED).all()
    assert (each[0] == screen(x, dims=(dims[0], np.prod(dims[1:]))).verdicts).all()
    assert (screen(x[:6], dims=dims, method="exact").verdicts == product.verdicts[:6]).all()


def test_the_least_value_and_a_repair():
    x = m.rotated("W 4/9, fully product")
    found = min_local_value(x, dims=THREE)
    assert -1e-9 < found.lower <= found.upper < 1e-9
    psi = reduce(np.kron, found.state)
    assert abs(np.vdot(psi, x @ psi)) < 1e-9
    assert min_local_value([x], dims=THREE, cut=(1,)).upper == pytest.approx([-2 / 9])
    fixed = repair(x, dims=THREE, cut="all")
    assert float(fixed.shift) == pytest.approx(2 / 9, abs=1e-7)
    assert verify(fixed.matrix, fixed.certificate, tol=0, cut="all")


def test_an_object_keeps_its_reading_unless_asked():
    four = qutip.Qobj(ghz_witness((2,) * 4), dims=[[2] * 4] * 2)
    assert check(four).dims == (4, 4)
    assert check(four, cut=(1, 2)).cut == (0, 3)
    with pytest.raises(InputError, match="disagree"):
        check(qutip.qeye([2, 2, 3]), dims=(2, 3, 2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, r'dims=\(2, 2, 2\).*cut=\(1,\).*cut="all"'),
        ({"cut": (1,)}, "needs the factors"),
        ({"dims": THREE, "cut": (3,)}, "factors 0 to 2"),
        ({"dims": THREE, "cut": (0, 1, 2)}, "not all"),
        ({"dims": THREE, "cut": "each"}, "cut must"),
        ({"dims": THREE, "k": 2}, "needs a cut"),
        ({"dims": (2, 2, 3)}, "do not fit"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        check(np.eye(8), **options)


def test_the_commands(tmp_path):
    assert run_json("screen", MIDDLE, "--dims", "2x2x2")["counts"]["witness"] == 1
    run_json("check", MIDDLE, "--cut", "2", "--certificate", proof := tmp_path / "proof.json")
    assert (
        run("verify", MIDDLE, proof).stdout
        == "verified: witness, as 2x2x2, across the cut 2, for H\n"
    )
    assert run("verify", MIDDLE, proof, "--cut", "1").returncode == 1
    assert "--cut 1" in refusal("check", MIDDLE)
