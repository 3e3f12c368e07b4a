"""What Windows does differently, played by mocks."""

import json
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from fastwit.cli import main
from fastwit.exact import time_limit
from fastwit.exact.matrix import ExactMatrix
from fastwit.io.writing import locks, write_json
from running import refusal, run


def test_wildcards_are_expanded(tmp_path, monkeypatch):
    (tmp_path / "run[1]").mkdir()
    for name in ("b.npy", "a.npy"):
        np.save(tmp_path / "run[1]" / name, np.eye(4)[None])
    assert "*.npy" in refusal("screen", "run[1]/*.npy", cwd=tmp_path)
    expand = main._with_wildcards_expanded

    def on_windows(words):
        with monkeypatch.context() as patch:
            patch.setattr(main, "sys", SimpleNamespace(platform="win32"))
            return expand(words)

    monkeypatch.setattr(main, "_with_wildcards_expanded", on_windows)
    assert run("screen", "run[1]/*.npy", "--out", "v.jsonl", cwd=tmp_path).returncode == 0
    lines = map(json.loads, (tmp_path / "v.jsonl").read_text().splitlines())
    assert [Path(line["file"]).name for line in lines] == ["a.npy", "b.npy"]
    assert on_windows(["2*II + XX", "*.none", ""]) == ["2*II + XX", "*.none", ""]


def hold_open(monkeypatch, refusals):
    """Makes so many attempts to replace a file fail, as when another program has it open."""
    replace, attempts = Path.replace, iter(range(refusals))

    def refusing(path, target):
        if next(attempts, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(locks, "time", SimpleNamespace(sleep=lambda seconds: None))
    monkeypatch.setattr(locks, "lock", lambda file: True)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    write_json(path := tmp_path / "a.json", "old")
    hold_open(monkeypatch, 3)
    write_json(path, "new")
    assert json.loads(path.read_text()) == "new"


def test_a_checkpoint_that_stays_open_does_not_end_the_run(tmp_path, monkeypatch):
    command = "screen", "--ensemble", "gue", "--shift", 2.5, "--samples", 100, "--seed", 1, "--json"
    expected = json.loads(run(*command).stdout)["counts"]
    hold_open(monkeypatch, 10**6)
    done = run(*command, "--checkpoint", tmp_path / "c.json")
    assert (done.returncode, json.loads(done.stdout)["counts"]) == (0, expected)
    assert "the checkpoint was not saved" in done.stderr
    assert not list(tmp_path.iterdir())


def groebner_ending_with(monkeypatch, status, message):
    done = subprocess.CompletedProcess([], status, "null\n", message)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: done)
    return time_limit.run_groebner(ExactMatrix.zero((2, 2)), 1, 1.0)


@pytest.mark.parametrize(
    ("status", "message"),
    [(0xC0000005, ""), (3, "Unable to allocate"), (1, ""), (1, "Traceback\nMemoryError"), (-9, "")],
)
def test_a_groebner_process_that_crashes_proves_nothing(status, message, monkeypatch):
    assert groebner_ending_with(monkeypatch, status, message) == (False, None)


def test_an_exception_in_the_groebner_process_is_shown(monkeypatch):
    with pytest.raises(RuntimeError, match="ImportError"):
        groebner_ending_with(monkeypatch, 1, "Traceback\nImportError")
