"""`screen_ensemble(..., question="states")`, and the ensemble `bell-states`."""

import json
import shutil

import numpy as np
import pytest
from distributed import Client
from matplotlib.figure import Figure

import matrices as m
from fastwit import InputError, StateVerdict, sample, screen_ensemble, screen_states
from running import local_cluster


def states(ensemble, samples, **options):
    return screen_ensemble(ensemble, samples, question="states", seed=1, **options)


def is_ppt(x, d):
    turned = x.reshape(-1, d, d, d, d).swapaxes(2, 4).reshape(x.shape)
    return np.linalg.eigvalsh(turned)[:, 0] >= 0


@pytest.mark.parametrize(("d", "share"), [(2, 0.5), (3, 0.39), (4, 0.11)])
def test_bell_states_are_uniform_mixtures_of_the_bell_basis(d, share):
    shift, clock = np.roll(np.eye(d), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(d) / d))
    power = np.linalg.matrix_power
    basis = np.array([(power(shift, b) @ power(clock, a)).ravel() for a, b in np.ndindex(d, d)])
    x = sample("bell-states", 4000, dims=(d, d), seed=1)
    inner = basis.conj() @ x @ basis.T / d
    weights = np.einsum("nii->ni", inner).real
    assert abs(inner - weights[:, :, None] * np.eye(d * d)).max() < 1e-14
    assert weights.min() > 0
    assert weights.sum(axis=1) == pytest.approx(1)
    assert (weights**2).mean() == pytest.approx(2 / (d**2 * (d**2 + 1)), rel=0.02)  # Dirichlet's
    assert is_ppt(x, d).mean() == pytest.approx(share, abs=0.025)
    assert (x[:7] == sample("bell-states", 7, dims=(d, d), seed=1)).all()


def test_two_qubits_have_the_known_separable_share():
    found = states("induced", 50_000)
    share = found.shares[StateVerdict.SEPARABLE]
    assert share.low < 8 / 33 < share.high
    assert found.counts["ppt"] == is_ppt(sample("induced", 50_000, seed=1), 2).sum()
    assert json.loads(json.dumps(found.to_dict()))["question"] == "states"
    assert "separable (tol 2^-40)" in found._repr_html_()


@pytest.mark.parametrize("samples", [3236, 3500])  # one draw exactly, and a part of another
def test_the_parts_of_a_draw_hold_each_state_once(samples):
    def some_are_noise(rng, count):
        entangled = np.outer(np.eye(3), np.eye(3))
        return np.where(rng.random((count, 1, 1)) < 0.3, np.eye(9), entangled)

    steps = []
    found = states(some_are_noise, samples, threads=3, progress=steps.append)
    expected = (sample(some_are_noise, samples, seed=1)[:, 1, 1] == 1).sum()
    assert (found.counts["separable"], found.counts["entangled"]) == (expected, samples - expected)
    assert sum(steps) == samples > 10 * max(steps)


def horodecki_or_pure(rng, count):
    """About one in a hundred is PPT and entangled, and each of those differs."""
    pure, a = np.outer(np.eye(3), np.eye(3)), rng.uniform(3.5, 3.9, (count, 1, 1))
    bound = 2 * pure + a * np.diag([0, 1, 0, 0, 0, 1, 1, 0, 0])
    bound += (5 - a) * np.diag([0, 0, 1, 1, 0, 0, 0, 1, 0])
    return np.where(rng.random((count, 1, 1)) < 0.01, bound, pure)


def test_a_stopped_run_keeps_the_first_ppt_entangled_states(tmp_path):
    def interrupt(samples):
        if samples:
            raise KeyboardInterrupt

    options, steps = {"keep": 7, "checkpoint": tmp_path / "c"}, []
    with pytest.raises(KeyboardInterrupt):
        states(horodecki_or_pure, 1500, progress=interrupt, **options)
    found = states(horodecki_or_pure, 1500, progress=steps.append, **options)
    bound = (x := sample(horodecki_or_pure, 1500, seed=1))[x[:, 1, 1] != 0]
    assert 0 < steps[0] < sum(steps) == 1500
    assert found.counts["ppt-entangled"] == len(bound) > 7
    assert np.array_equal(found.states, bound[:7])
    assert not len(found.witnesses)


def test_a_checkpoint_is_for_one_question(tmp_path):
    old = shutil.copy(m.DATA / "stored" / "checkpoint-1.json", tmp_path)
    options = {"shift": 2.5, "seed": 1, "keep": 2, "checkpoint": old}
    with pytest.raises(InputError, match="about witnesses, and this run is about states"):
        screen_ensemble("gue", 40_000, question="states", **options)
    assert screen_ensemble("gue", 40_000, question="witnesses", **options).counts["witness"]
    states("induced", 10, checkpoint=(new := tmp_path / "new"))
    with pytest.raises(InputError, match="about states, and this run is about witnesses"):
        screen_ensemble("induced", 10, checkpoint=new)
    with pytest.raises(InputError, match="its k is None, not 2"):
        states("induced", 10, k=2, checkpoint=new)


@pytest.mark.parametrize("options", [{"dims": (3, 3), "k": 2}, {"dims": (2, 2, 2), "cut": (1,)}])
def test_k_and_cut_are_asked(options):
    found = states("induced", 5, rank=1, **options)
    x = sample("induced", 5, rank=1, dims=options["dims"], seed=1)
    expected = screen_states(x, **options).to_dict()
    assert {key: found.to_dict()[key] for key in expected} == expected


def test_one_state_has_two_answers_across_two_cuts():
    def pair_and_qubit(rng, count):
        return [np.kron(np.outer(np.eye(2), np.eye(2)), np.eye(2))] * count

    found = [states(pair_and_qubit, 1, dims=(2, 2, 2), cut=(f,)) for f in (0, 2)]
    assert (found[0].counts["entangled"], found[1].counts["separable"]) == (1, 1)
    assert "2 × 2 × 2, across the cut 2" in found[1].title


def test_a_sampler_keeps_its_keywords(caplog):
    def sampler(rng, count, question, k, cut):
        got.add((question, k, cut))
        return [np.eye(4)] * count

    got = set()
    found = screen_ensemble(sampler, 3, question="states", k=1, cut=None)
    assert (got, found.counts["positive"]) == ({("states", 1, None)}, 3)
    assert "goes to your sampler" in caplog.text
    found = states(lambda rng, count, k: sampler(rng, count, 0, k, 0), 3, k=5)
    assert ((0, 5, 0) in got, found.k, found.counts["separable"]) == (True, 1, 3)


def test_matrices_that_are_no_states_are_named_or_marked():
    options = {"shift": 5, "tol": 0}
    lowest = np.linalg.eigvalsh(sample("gue", 40_000, shift=5, seed=1))[:, 0]
    first = (lowest < 0).nonzero()[0][0]
    with pytest.raises(InputError, match=f"ensemble gue .* matrix {first} is no state"):
        states("gue", 40_000, **options)
    marked = states("gue", 40_000, on_invalid="mark", **options)
    assert marked.counts["invalid"] == (lowest < 0).sum()


@pytest.mark.parametrize(
    ("ensemble", "options", "cause"),
    [
        ("induced", {"question": "state"}, "question must be"),
        ("bell-states", {"dims": (2, 3)}, "equal factors"),
        ("bures-pt", {"dims": (2, 2, 2), "question": "states"}, "two factors"),
        ("bures", {"dims": (2, 2, 2), "question": "states", "k": 2}, "needs a cut"),
    ],
)
def test_refusals(ensemble, options, cause):
    with pytest.raises(InputError, match=cause):
        screen_ensemble(ensemble, 10, **options)


def test_a_scan_draws_each_share():
    scan = states("induced", 500, scan=("rank", [2, 4, 20]))
    shares = [point.shares["separable"].value for point in scan]
    assert shares[0] == 0 < shares[1] < shares[2]
    lines = {c.get_label(): c[0].get_ydata() for c in scan.plot(Figure().subplots()).containers}
    assert list(lines) == ["entangled", "separable (tol 2^-40)", "ppt", "ppt-entangled"]
    assert list(lines["separable (tol 2^-40)"]) == shares


def test_a_cluster_gives_the_same():
    options = {"dims": (3, 3), "rank": 3}
    with (
        local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster,
        Client(cluster) as client,
    ):
        found = states("induced", 4000, client=client, **options)
        with pytest.raises(InputError, match="not states"):
            states("gue", 10, client=client)
    assert found.to_dict() == states("induced", 4000, **options).to_dict()
