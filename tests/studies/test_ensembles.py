import csv

import numpy as np
import pytest

import matrices as m
from fastwit import InputError, Verdict, sample, screen, screen_ensemble
from fastwit.studies.figures import COLOURS
from fastwit.studies.samplers import SAMPLERS
from pictures import painted
from running import refusal, run, run_json

N = 20_000


def trace_of_power(x, power):
    return np.einsum("nii->n", np.linalg.matrix_power(x, power)).real


def assert_mean(values, expected):
    assert abs(values.mean() - expected) <= 4.5 * values.std() / len(values) ** 0.5 + 1e-12


@pytest.mark.parametrize(
    ("name", "options", "trace", "purity"),
    [
        ("gue", {"shift": 2}, 8, 16 + 16),
        ("gue", {"trace": 3, "dims": (3, 2)}, 3, 35 + 9 / 6),
        ("goe", {}, 0, 10),
        ("goe", {"trace": 4}, 4, 9 + 4),
        ("hs-sphere", {}, 1, 1),
        ("hs-ball", {"radius": 2}, 1, 1 / 4 + 4 * 15 / 17),
        ("induced", {}, 1, 8 / 17),  # (N + K)/(NK + 1)
        ("wishart", {"rank": 2}, 1, 6 / 9),
        ("induced-pt", {"rank": 9, "dims": (2, 3)}, 1, 15 / 55),
        ("bures", {}, 1, 81 / 144),  # (5N² + 1)/(2N(N² + 2))
        ("bures-pt", {}, 1, 81 / 144),
        ("decomposable", {"rank": 1, "weight": 0.25}, 1, 10 / 16 + 6 / 16 / 4),
        ("bell-diagonal", {}, 1, 1 / 2),
    ],
)
def test_known_moments(name, options, trace, purity):
    x = sample(name, N, seed=1, **options)
    assert (x == m.adjoint(x)).all()
    assert_mean(trace_of_power(x, 1), trace)
    assert_mean(trace_of_power(x, 2), purity)
    assert_mean(x[:, 0, 1].real, 0)
    assert (x.imag == 0).all() == (name in ("goe", "bell-diagonal"))


def test_the_fourth_moment_of_the_gue():
    assert_mean(trace_of_power(sample("gue", N, seed=2), 4), 2 * 4**3 + 4)


def test_known_shares():
    for name, verdict, share in [
        ("induced-pt", "positive", 8 / 33),
        ("bell-diagonal", "witness", 2 / 3),
    ]:
        found = screen_ensemble(name, 100_000, seed=3, confidence=0.9999).shares[verdict]
        assert found.low < share < found.high < found.low + 0.02
    assert (
        screen_ensemble("decomposable", N, rank=1, seed=3).counts[Verdict.NOT_BLOCK_POSITIVE] == 0
    )


def test_the_interval_is_clopper_pearsons():
    shares = screen_ensemble("induced", 10, seed=0).shares
    assert vars(shares["witness"]) == pytest.approx({"value": 0, "low": 0, "high": 1 - 0.025**0.1})
    assert shares["positive"].low == pytest.approx(0.025**0.1)


def test_uniform_in_the_block_positive_set():
    """The states among them must follow the Hilbert-Schmidt measure."""
    x = sample("block-positive", N, seed=4)
    verdicts = screen(x).verdicts
    assert (verdicts != m.REJECTED).all()
    assert_mean(verdicts == m.POSITIVE, 0.1)
    assert_mean(trace_of_power(x[verdicts == m.POSITIVE], 2), 8 / 17)
    for dims in ((3, 2), (2, 3)):
        x = sample("block-positive", 300, dims=dims, seed=4)
        assert screen(x, dims=dims).counts["witness"] > 290
        qubit = np.einsum(
            "nijik->njk" if dims[1] == 2 else "njiki->njk", x.reshape(-1, *dims, *dims)
        )
        assert_mean(trace_of_power(qubit, 2), 20 / 37)  # det^16 is the induced measure with K = 18


def own_sampler(rng, count, shift):
    return m.gue(rng, count, shift)


@pytest.mark.parametrize("ensemble", ["gue", own_sampler])
def test_a_study_screens_what_sample_draws(ensemble):
    x = sample(ensemble, 40_000, seed=5, shift=2.5)
    verdicts = screen(x)
    for threads in (1, 3):
        found = screen_ensemble(ensemble, 40_000, seed=5, shift=2.5, keep=4000, threads=threads)
        assert found.counts == verdicts.counts
        assert (found.witnesses == x[verdicts.verdicts == m.WITNESS][:4000]).all()
    assert len(np.unique(x[:, 0, 0])) == len(x)


def test_a_scan(tmp_path):
    plot, kept = tmp_path / "scan.png", tmp_path / "kept.npy"
    command = "screen", "--ensemble", "gue", "--samples", 5000, "--seed", 1, "--scan", "shift=0:5:3"
    found = run_json(*command, "--plot", plot, "--out", kept, "--keep", 7)["scan"]
    assert found[1]["counts"] == screen_ensemble("gue", 5000, seed=1, shift=2.5).counts
    assert (
        found[0]["shares"]["positive"]["high"] < 0.01 < 0.98 < found[2]["shares"]["positive"]["low"]
    )
    assert screen(np.load(kept)).counts["witness"] == len(np.load(kept)) >= 7
    assert all(
        painted(plot, COLOURS[name]).any(axis=0).mean() > 0.4 for name in ("witness", "positive")
    )
    assert "95% interval" in run(*command).stdout


@pytest.mark.parametrize("name", SAMPLERS)
def test_an_empty_sample(name):
    assert sample(name, 0).shape == (0, 4, 4)


@pytest.mark.parametrize(
    ("ensemble", "options", "cause"),
    [
        ("gua", {}, "one of gue"),
        ("gue", {"rank": 2}, "takes shift and trace, not rank"),
        ("gue", {"shift": 1, "trace": 1}, "not both"),
        ("gue", {"shift": np.nan}, "shift"),
        ("gue", {"seed": -1}, "seed"),
        ("induced", {"rank": 1.5}, "rank"),
        ("block-positive", {"dims": (3, 3)}, "d x 2"),
        (lambda rng, count: np.zeros((2, 4, 4)), {}, "sampler gave"),
    ],
)
def test_refusals(ensemble, options, cause):
    with pytest.raises(InputError, match=cause):
        screen_ensemble(ensemble, 100, **options)


def test_options_of_an_ensemble_are_refused_for_a_file():
    assert "--shift goes with --ensemble" in refusal("screen", "II", "--shift", 1)


@pytest.mark.parametrize(
    "asked", [{"dims": (3, 3), "k": 2}, {"dims": (2, 2, 2)}, {"dims": (2, 2, 2), "cut": "all"}]
)
def test_every_question_about_witnesses(asked):
    found = screen_ensemble("gue", 300, shift=3.9, seed=1, keep=5, level=1, **asked)
    x = sample("gue", 300, shift=3.9, seed=1, dims=asked["dims"])
    direct = screen(x, level=1, **asked)
    assert found.counts == direct.counts and direct.counts["not-block-positive"]
    assert np.array_equal(found.witnesses, x[direct.verdicts == 1][:5])


def test_a_scan_as_a_table(tmp_path):
    command = "screen", "--ensemble", "gue", "--samples", 500, "--seed", 1, "--scan", "shift=2,3"
    found = run_json(*command, "--out", tmp_path / "scan.csv")["scan"]
    rows = list(csv.DictReader((tmp_path / "scan.csv").read_text().splitlines()))
    witnesses = [(row["shift"], int(row["count"])) for row in rows if row["verdict"] == "witness"]
    assert witnesses == [
        ("2.0", found[0]["counts"]["witness"]),
        ("3.0", found[1]["counts"]["witness"]),
    ]


def test_a_plot_shows_rare_verdicts_and_a_barren_run_hints_at_shift():
    ax = screen_ensemble("gue", 50_000, shift=0.25, seed=1).plot()
    assert ax.get_yscale() == "symlog" and "Gaussian unitary ensemble, shift 0.25" in ax.get_title()
    assert "--shift" in run("screen", "--ensemble", "goe", "--dims", "3x3", "--samples", 50).stdout
    assert screen_ensemble("gue", 50, shift=2.5, seed=1).note is None
