"""What `fastwit bench --checker` takes for an answer, and what it says of the rest."""

import numpy as np
import pytest

from fastwit.benchmarks import scoring
from fastwit.benchmarks.peers import NotAnAnswer, looping
from running import run, run_json

COMMAND = "bench", "--suite", "near-1e-6", "--samples", 5, "--no-peers", "--checker"


def read(answer):
    return looping(lambda *_: answer, "").run(np.zeros((1, 4, 4)), (2, 2))[0]


@pytest.mark.parametrize("kind", [bool, int, float, np.bool_, np.uint8, np.array])
def test_whatever_equals_a_bool_is_an_answer(kind):
    assert read(kind(True)) is True
    assert read(kind(False)) is False


@pytest.mark.parametrize("answer", [(False, "why"), "entangled", "", [], -0.3, 2, np.ones(2)])
def test_nothing_else_is(answer):
    assert isinstance(read(answer), NotAnAnswer)


def test_the_report_shows_what_came_instead(tmp_path):
    (tmp_path / "wordy.py").write_text("def f(*_):\n    return False, 'why'\n")
    mine = run_json(*COMMAND, "wordy:f", cwd=tmp_path)["scores"][-1]
    assert (mine["wrong"], mine["unanswered"], mine["first_exception"]) == (0, 5, None)
    shown = run(*COMMAND, "wordy:f", cwd=tmp_path).stdout
    assert "wordy:f returned (False, 'why'), of type tuple, on case 0" in shown
    assert "out of time" not in shown


def test_the_report_says_that_time_ran_out(tmp_path, monkeypatch):
    (tmp_path / "late.py").write_text("def f(*_):\n    return None\n")
    monkeypatch.setattr(scoring, "_PEER_SECONDS", 0)
    shown = run(*COMMAND, "late:f", cwd=tmp_path).stdout
    assert "late:f ran out of time after 1 of 5 cases" in shown
    assert (shown.count("out of time"), shown.count("returned")) == (1, 0)
