import json

import numpy as np
import pytest

import matrices as m
from fastwit import (
    InputError,
    check,
    is_positive_map,
    min_local_value,
    objection,
    repair,
    sample,
    screen,
    verify,
)
from fastwit.engine.split_maps import split_maps
from running import run, run_checker, run_json


def tomiyama(d, t):
    """tI - Σ|ii><jj|, rotated: k-block-positive exactly when t >= k."""
    local = np.kron(*np.linalg.qr(m.gaussian(np.random.default_rng(d), 2, d, d))[0])
    return t * np.eye(d * d) - m.outer((local @ np.eye(d).ravel())[None])[0]


@pytest.mark.parametrize(("d", "k"), [(d, k) for d in (2, 3, 4) for k in range(1, d + 1)])
def test_either_side_of_the_threshold(d, k):
    batch = [tomiyama(d, k - 1e-6), tomiyama(d, k + 1e-6)]
    truth = [m.REJECTED, m.WITNESS if k < d else m.POSITIVE]
    assert screen(batch, k=k).verdicts.tolist() == truth
    for x, verdict in zip(batch, truth, strict=True):
        result = check(x, k=k)
        assert result.verdict == verdict
        assert verify(x, json.dumps(result.certificate), k=k)
        assert "another k" in objection(x, result.certificate, k=k + 1)
    assert k == 1 or len(check(batch[0], k=k).certificate["products"]) <= k


def test_on_the_boundary_exactly():
    x = m.known("reduction n=3 k=2").matrix
    certificate = check(x, k=2).certificate
    assert verify(x, certificate, k=2)
    assert not verify(x, certificate | {"k": 3}, k=3)
    assert not verify(m.known("reduction n=3 k=1").matrix, certificate, k=2)


def test_no_certificate_passes_for_a_rank_that_it_does_not_prove():
    x = tomiyama(3, 1.5)
    for proof in (check(x).certificate, check(m.choi_witness()).certificate):
        assert not verify(x, proof | {"k": 2, "version": 2}, k=2)
    three = check(x := tomiyama(4, 2.5), k=3).certificate
    assert "too many" in objection(x, three | {"k": 2}, k=2)


def test_the_tables_are_the_reductions():
    x = m.gue(np.random.default_rng(0), 1, order=12)[0].round(0)
    (ends, targets, sources, weights, _), blocks = split_maps((3, 4), 2), x.reshape(3, 4, 3, 4)
    traces = (
        np.kron(np.eye(3), np.einsum("ijil", blocks)),
        np.kron(np.einsum("ijkj", blocks), np.eye(4)),
    )
    for at, trace in enumerate(traces):
        run = slice(*ends[at : at + 2])
        image = np.bincount(targets[run], weights[run] * m.packed(x)[sources[run]])
        assert (image == m.packed(2 * trace - x)).all()


def test_kernels_do_the_bulk_of_a_batch():
    x = sample("gue", 150, dims=(3, 3), shift=4.3, seed=1)
    found, lowest = screen(x, k=2), np.linalg.eigvalsh(x)[:, 0]
    assert found.stages["exact"] < 15
    assert found.stages["split"] > 5
    assert ((found.verdicts == m.POSITIVE) == (lowest > 0)).all()
    assert (screen(x, k=3).verdicts == np.where(lowest > 0, m.POSITIVE, m.REJECTED)).all()
    assert (found.verdicts[screen(x).verdicts == m.REJECTED] == m.REJECTED).all()
    assert (screen(x[:10], k=2, method="exact").verdicts == found.verdicts[:10]).all()


def test_the_least_value():
    x = tomiyama(3, 0.5)
    for k in (2, 3, 4):
        found = min_local_value(x, k=k)
        assert found.upper - 1e-9 < found.lower <= 0.5 - min(k, 3) + 1e-14
        psi = np.einsum("ai,aj->ij", *found.state).ravel()
        assert np.vdot(psi, x @ psi).real == pytest.approx(0.5 - min(k, 3))
    assert min_local_value([x, 2 * x], k=2).upper == pytest.approx([-1.5, -3])
    fixed = repair(x, k=2)
    assert 1.5 < fixed.shift < 1.5 + 1e-7
    assert verify(fixed.matrix, fixed.certificate, tol=0, k=2)


@pytest.mark.parametrize("k", [2, 3])
def test_a_minimum_at_a_lower_rank(k):
    for diagonal in ([0] * 9, range(-1, 8), [1] * 9):
        x = np.diag(diagonal)
        found = check(x, k=k)
        assert (
            found.min_local_value.lower
            <= min(diagonal)
            == pytest.approx(found.min_local_value.upper)
        )
        assert verify(x, found, k=k)


def test_maps():
    def reduction(x):
        return 2 * np.trace(x) * np.eye(3) - x

    assert [is_positive_map(reduction, dims=3, k=k) for k in (1, 2, 3)] == [True, True, False]
    assert not is_positive_map(np.transpose, dims=3, k=2)
    with pytest.raises(InputError, match="k must"):
        check(m.swap(), k=0)


def test_the_commands(tmp_path):
    np.save(path := tmp_path / "x.npy", tomiyama(3, 2.5))
    files = tmp_path / "matrix.json", tmp_path / "proof.json"
    run_json("check", path, "--k", 2, "--exact-matrix", files[0], "--certificate", files[1])
    assert [run("verify", path, files[1], "--k", k).returncode for k in (1, 2)] == [1, 0]
    assert "on Schmidt rank 2" in run_checker(*files, "--tol", "2^-40").stdout
    assert run_json("screen", path, "--k", 3)["counts"]["not-block-positive"] == 1
    assert "ψ = (" in run("check", path, "--k", 3).stdout
