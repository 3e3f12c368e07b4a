import json

import numpy as np
import pytest

from fastwit import load, min_local_value, screen
from fastwit.benchmarks.suites import SUITES
from fastwit.studies.figures import COLOURS
from pictures import painted
from running import refusal, run, run_json


@pytest.mark.parametrize("name", SUITES)
def test_suites_hold_what_their_names_say(name):
    suite = SUITES[name]
    x = suite.matrices(60, seed=1)[: 20 if 2 in suite.dims else 8]
    labels = suite.labels(x)
    assert (screen(x, dims=suite.dims, tol=suite.tol).verdicts == labels).all()
    only_witnesses = (labels == 1).all()
    if name in ("3x3", "4x4"):  # the exact path is too slow to label enough of them
        only_witnesses = (screen(suite.matrices(60, seed=1)).verdicts == 1).all()
    assert only_witnesses == (name in ("witnesses", "boundary", "optimal"))
    assert (x == suite.matrices(60, seed=1)[: len(x)]).all()


@pytest.mark.parametrize("exponent", [6, 9, 12, 15])
def test_near_suites_are_as_near_as_their_names_say(exponent):
    x = SUITES[f"near-1e-{exponent}"].matrices(8, seed=1)
    minima = np.array([min_local_value(matrix).upper for matrix in x])
    assert abs(minima) == pytest.approx(10.0**-exponent, rel=0, abs=6e-16)
    assert minima.min() < 0 < minima.max()


def test_a_users_checker_is_scored(tmp_path):
    (tmp_path / "mine.py").write_text("def yes(matrix, dims):\n    return True\n")
    command = (
        "bench",
        "--suite",
        "near-1e-15",
        "--samples",
        100,
        "--no-peers",
        "--checker",
        "mine:yes",
    )
    found = run_json(*command, "--suite", "volume", "--plot", "b.png", cwd=tmp_path)["scores"]
    scores = {score["checker"]: score for score in found if score["suite"] != "volume"}
    suite = SUITES["near-1e-15"]
    assert scores["mine:yes"]["wrong"] == (suite.labels(suite.matrices(100, 1)) == 0).sum() > 0
    assert scores["fastwit"]["wrong"] == 0 < scores["numpy cone"]["wrong"]
    assert scores["fastwit"]["stages"] == {"double-double": 1}
    assert painted(tmp_path / "b.png", COLOURS["witness"])[60:].sum() > 100  # below the legend
    assert painted(tmp_path / "b.png", "crimson")[60:].any()
    assert "0 of 100" in run(*command, cwd=tmp_path).stdout
    assert "MODULE:FUNCTION" in refusal("bench", "--checker", "mine:no", cwd=tmp_path)


@pytest.mark.parametrize("name", ["boundary-strict", "rationals"])
def test_an_exported_suite_keeps_its_labels(name, tmp_path):
    for suffix in ("npz", "jsonl"):
        run_json("bench", "--suite", name, "--samples", 40, "--export", tmp_path / f"s.{suffix}")
    labels = np.load(tmp_path / "s.npz")["labels"]
    lines = list(map(json.loads, (tmp_path / "s.jsonl").read_text().splitlines()))
    assert [line["verdict"] == "witness" for line in lines] == (labels == 1).tolist()
    for suffix in ("npz", "jsonl"):
        assert (screen(load(tmp_path / f"s.{suffix}"), tol=0).verdicts == labels).all()


def test_a_checkers_first_exception_and_wrong_cases_are_shown(tmp_path):
    code = "def broken(matrix, dims):\n    return {}['key']\ndef yes(*_):\n    return True\n"
    (tmp_path / "faulty.py").write_text(code)
    command = "bench", "--suite", "near-1e-6", "--samples", 12, "--no-peers", "--checker"
    shown = " ".join(run(*command, "faulty:broken", cwd=tmp_path).stdout.split())
    assert "faulty:broken first raised KeyError on case 0, at line 2 of" in shown
    assert shown.count("0 of 12") == 3  # fastwit, eigvalsh and the cone, but not the broken one
    suite = SUITES["near-1e-6"]
    cases = np.flatnonzero(suite.labels(suite.matrices(12, 1)) == 0)
    shown = " ".join(run(*command, "faulty:yes", cwd=tmp_path).stdout.split())
    assert shown.endswith(f"counted from 0: {', '.join(map(str, cases))}")


def test_a_checker_is_scored_on_states(tmp_path):
    (tmp_path / "hopeful.py").write_text("def yes(state, dims):\n    return True\n")
    command = "bench", "--suite", "states", "--samples", 2, "--no-peers", "--checker", "hopeful:yes"
    mine = run_json(*command, cwd=tmp_path)["scores"][-1]
    assert (mine["checker"], mine["checked"], mine["wrong_cases"]) == ("hopeful:yes", 2, [1])
