"""`fastwit detect` on one state, on stacks and on ensembles."""

import csv
import json
import re
from fractions import Fraction

import h5py
import numpy as np
import pytest

import matrices as m
from fastwit import StateVerdict, sample, screen_ensemble, verify
from fastwit.studies.figures import COLOURS
from pictures import painted
from running import local_cluster, refusal, run, run_json

WERNER = "II - 4/5 (XX + YY + ZZ)"  # separable from a share of 7/12 of white noise on
PAIR_AND_QUBIT = "III + XXI - YYI + ZZI"
BELL = np.outer([1, 0, 0, 1], [1, 0, 0, 1])


@pytest.fixture(autouse=True)
def states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("stack.npy", x := sample("induced", 60, seed=1).reshape(3, 20, 4, 4))
    np.save("one.npy", x[0, :1])
    return x


def is_ppt(x):
    return np.linalg.eigvalsh(m.partial_transpose(x.reshape(-1, 4, 4)))[:, 0] > 0


def test_k_cut_and_parties_say_what_the_answer_means():
    parties = "detect", PAIR_AND_QUBIT, "--dims", "2x2x2"
    assert "not fully separable" in run(*parties).stdout
    assert "entangled across the cut 0" in run(*parties, "--cut", 0).stdout
    assert run_json(*parties, "--cut", 2)["entangled"] is False
    assert "Schmidt number at most 2" in run("detect", WERNER, "--k", 2).stdout
    assert "Schmidt number above 2" in run("detect", "stack.npy", "--k", 2).stdout


def test_the_noise_threshold_is_rounded_outwards():
    said = run("detect", WERNER, "--noise-threshold").stdout
    lower, upper = map(Fraction, re.search(r"between (\S+) and (\S+)", said).groups())
    found = run_json("detect", WERNER, "--noise-threshold")["noise_threshold"]
    assert 0.58 < lower <= found["lower"] <= Fraction(7, 12) <= found["upper"] <= upper < 0.59
    assert found["upper_certificate"]["verdict"] == "separable"
    assert "noise_threshold" not in run_json("detect", WERNER)


def test_a_mixture_is_shown_and_verified_with_its_epsilon():
    plus = np.kron(np.diag([0, 0, 1]), np.ones((3, 3), int))
    np.save("mixed.npy", state := plus + np.diag([7] + [0] * 8))
    said = run("detect", "mixed.npy", "--certificate", "c.json").stdout
    assert "2 vectors, with weights 7, 3\n" in said
    assert verify(state, "c.json")
    assert run("verify", "mixed.npy", "c.json").stdout.startswith(
        "verified: separable, as 3x3, for H\n"
    )
    run("detect", WERNER, "--tol", 2, "--certificate", "c.json")
    assert "separable, as 2x2, for H + 3.6 I" in run("verify", WERNER, "c.json", "--tol", 2).stdout
    assert run_json("verify", WERNER, "c.json", "--tol", 2)["epsilon"] == pytest.approx(3.6)


def test_the_verdicts_of_a_stack(states):
    ppt = is_ppt(states)
    for suffix in ("npy", "csv", "jsonl"):
        counts = run_json("detect", "stack.npy", "--out", f"v.{suffix}")["counts"]
        assert counts["separable"] == counts["ppt"] == ppt.sum() > 0
    records = np.load("v.npy")
    assert records.shape == (3, 20)
    assert (records["ppt"].ravel() == ppt).all()
    assert ((records["verdict"] == StateVerdict.SEPARABLE) == records["ppt"]).all()
    with open("v.npy", "rb") as npy, open("v.csv") as table, open("v.jsonl") as text:
        assert json.loads(npy.read().splitlines()[-1])["format"] == "fastwit-state-verdicts"
        rows, lines = list(csv.DictReader(table)), list(map(json.loads, text))
    labels = np.where(ppt, "separable", "entangled").tolist()
    assert [(line["verdict"], line["ppt"]) for line in lines] == list(zip(labels, ppt, strict=True))
    assert rows == [{key: str(value) for key, value in line.items()} for line in lines]
    assert lines[0]["tol"] == 2**-40
    assert "separable (tol 2^-40)" in run("detect", "stack.npy").stdout


def test_several_files_stored_pieces_and_a_cluster(states):
    expected = run_json("detect", "stack.npy")
    with h5py.File("stack.h5", "w") as file:
        file.create_dataset("rho", data=states.reshape(-1, 4, 4), chunks=(7, 4, 4))
    assert run_json("detect", "stack.h5", "--threads", 2) == expected
    both = run_json("detect", "stack.npy", "stack.h5", "--out", "v.npy")
    assert both["counts"] == {name: 2 * n for name, n in expected["counts"].items()}
    assert (np.load("v.npy")["ppt"] == np.tile(is_ppt(states), 2)).all()
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster:
        assert run_json("detect", "stack.npy", "--scheduler", cluster.scheduler_address) == expected


def test_a_stack_of_one_is_one_state_unless_a_flag_says_otherwise():
    assert "certificate" in run_json("detect", "one.npy")
    assert "counts" in run_json("detect", "one.npy", "--out", "v.csv")


def test_a_few_named_matrices_are_listed(tmp_path):
    named = {
        "W": m.swap().real.tolist(),
        "rho": BELL.tolist(),
        "noise": np.eye(4, dtype=int).tolist(),
    }
    (tmp_path / "n.json").write_text(json.dumps(named))
    assert re.search(r"W +witness *\nrho +positive", run("screen", "n.json").stdout)
    assert "matrix 0 is `W`" in refusal("detect", "n.json")
    said = run("detect", "n.json", "--on-invalid", "mark").stdout
    assert re.search(r"W +invalid *\nrho +entangled +no *\nnoise +separable \(tol 0\) +yes", said)


def test_screen_points_to_detect_only_if_all_are_positive():
    assert "fastwit detect" in run("screen", "stack.npy").stdout
    assert "fastwit detect" in run("screen", "--ensemble", "bures", "--samples", 9).stdout
    assert "fastwit detect" not in run("screen", "stack.npy", "II + XX + YY + ZZ").stdout


def test_an_ensemble(tmp_path):
    command = "detect", "--ensemble", "induced", "--samples", 500, "--seed", 1, "--scan", "rank=4,9"
    found = run_json(*command, "--plot", "p.png", "--checkpoint", "c", "--out", "kept.npy")
    expected = screen_ensemble("induced", 500, question="states", seed=1, rank=9)
    assert found["scan"][1] == expected.to_dict()
    assert np.load("kept.npy").shape == (0, 4, 4)  # no two qubits are PPT and entangled
    assert painted(tmp_path / "p.png", COLOURS["entangled"]).any(axis=0).mean() > 0.4
    assert "about states" in refusal("screen", *command[1:], "--checkpoint", "c")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "give either"),
        (["stack.npy", "--ensemble", "bures"], "give either"),
        (["stack.npy", "--certificate", "c.json"], "--certificate goes with one state"),
        (["stack.npy", "--noise-threshold"], "--noise-threshold goes with one state"),
        (["stack.npy", "--out", "w.json"], "verdicts go to .npy"),
        (["stack.npy", "--out", "stack.npy"], "overwrite"),
        (["stack.npy", "--seed", 1], "--seed goes with --ensemble"),
        ([WERNER, "--threads", 2], "--threads goes with a stack"),
        ([WERNER, "--on-invalid", "mark"], "--on-invalid goes with a stack"),
        ([WERNER, "--out", "v.csv"], "must end in .json"),
        (["--ensemble", "bures", "--noise-threshold"], "goes with one state"),
        (["--ensemble", "bures", "--array", "x"], "--array does not go"),
        (["--ensemble", "gue"], "bell-states give only states"),
    ],
)
def test_flags_that_do_not_fit(words, cause):
    assert cause in refusal("detect", *words)


def test_no_option_is_advised_that_judges_a_real_part_alone(tmp_path):
    first = "first = [0.4 0 0 0; 0 0.1 0 0; 0 0 0.1 0; 0 0 0 0.4];\n"
    path = tmp_path / "two.m"
    for corner, advised, other in (
        ("0.3", "--imag", "--on-invalid"),
        ("0", "--on-invalid", "--imag"),
    ):
        path.write_text(f"{first}second = [0 0 0 -0.3; 0 0 0 0; 0 0 0 0; {corner} 0 0 0];\n")
        said = refusal("detect", path)
        assert advised in said
        assert other not in said
