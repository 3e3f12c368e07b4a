"""Slow chunks are saved as they go, a failed save loses no result, and dead files are removed."""

import errno
import json
import os
import re
import threading
from itertools import count

import numpy as np
import pytest

from fastwit import screen, screen_ensemble
from fastwit.base.waiting import pulse
from fastwit.engine.cascade import Cascade
from fastwit.io.writing import atomic
from running import run

# Each chunk is a point of the scan, with 12 matrices that each take the exact path alone.
SLOW = {"dims": (3, 3), "seed": 1, "method": "exact", "level": 0, "keep": 2}
SLOW |= {"ensemble": "gue", "samples": 12, "scan": ("shift", [0, 9])}


@pytest.fixture
def calls(monkeypatch):
    """Counts the matrices that take the exact path, and runs `calls.before(n)` before the nth."""

    def finished(*arguments, real=Cascade._finished):
        finished.before(next(finished.counter))
        return real(*arguments)

    finished.counter, finished.before = count(), int
    monkeypatch.setattr(Cascade, "_finished", finished)
    monkeypatch.setattr("fastwit.run.inner._SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr("fastwit.run.running._SAVE_SECONDS", 0)
    monkeypatch.setattr("fastwit.run.threads._PULSE_SECONDS", 0.01)
    return finished


def whole(results):
    return [(each.to_dict(), np.asarray(each.witnesses).tobytes()) for each in results]


@pytest.mark.parametrize("stop_at", [5, 17])
@pytest.mark.parametrize("options", [SLOW, SLOW | {"question": "states", "ensemble": "induced"}])
def test_an_interrupted_chunk_resumes_where_it_was(options, stop_at, calls, tmp_path):
    is_states = "question" in options
    options = options | {"scan": ("rank", [1, 2])} if is_states else options
    expected = whole(screen_ensemble(**options))
    each = next(calls.counter) // 24  # a state is asked twice

    def interrupt(n):
        if n == stop_at * each:
            raise KeyboardInterrupt

    calls.counter, calls.before = count(), interrupt
    with pytest.raises(KeyboardInterrupt) as stop:
        screen_ensemble(**options, checkpoint=(path := tmp_path / "c.json"), threads=1)
    (note,) = stop.value.__notes__
    assert re.fullmatch(f"{stop_at} matrices were done: .* resumes from .*", note)
    assert json.loads(path.read_text())["content"]["done"] == stop_at // 12  # whole chunks only
    calls.counter, calls.before, reports = count(), int, []
    assert whole(screen_ensemble(**options, checkpoint=path, progress=reports.append)) == expected
    assert (next(calls.counter), sum(reports)) == ((24 - stop_at) * each, 24)
    assert "under_way" not in path.read_text()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_chunk_is_saved_while_it_runs(threads, calls, tmp_path):
    """So a kill, which allows no last save, loses little."""
    path, left_by_a_kill = tmp_path / "c.json", []

    def wait_for_a_save(n):
        for _ in range(500 * (n >= 4 and not left_by_a_kill)):
            # The first save may come before any matrix has its verdict.
            if path.exists() and re.search(
                r'(positive|witness)": ?[1-9]', text := path.read_text()
            ):
                left_by_a_kill.append(text)
                return
            pulse()
            threading.Event().wait(0.01)

    calls.before = wait_for_a_save
    expected = whole(screen_ensemble(**SLOW, checkpoint=path, threads=threads))
    assert json.loads(left_by_a_kill[0])["content"]["done"] == 0
    path.write_text(left_by_a_kill[0])
    calls.counter = count()
    assert whole(screen_ensemble(**SLOW, checkpoint=path)) == expected
    assert next(calls.counter) < 24


@pytest.fixture
def full_disk(monkeypatch):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("source", [["x.npy"], ["--ensemble", "gue", "--samples", 3]])
def test_the_counts_are_printed_even_if_the_save_fails(source, full_disk, tmp_path):
    np.save(tmp_path / "x.npy", [np.eye(4)] * 3)
    done = run("screen", *source, "--checkpoint", "c.json", "--json", cwd=tmp_path)
    assert sum(json.loads(done.stdout)["counts"].values()) == 3
    assert done.stderr.count("checkpoint was not saved: c.json: cannot write it: No space") == 1
    assert os.listdir(tmp_path) == ["x.npy"]


def test_so_are_those_of_an_interrupted_run(full_disk, tmp_path):
    def interrupt(done):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match=r"positive 3\. That could not be saved"):
        screen([np.eye(4)] * 3, checkpoint=tmp_path / "c.json", progress=interrupt)


def test_only_a_dead_runs_partial_file_is_removed(tmp_path):
    path, others = tmp_path / "c.json", {".c.json.mine.partial", ".d.json.0123abcd.partial"}
    for name in ".c.json.0123abcd.partial", *others:
        (tmp_path / name).write_text("{")
    with atomic.replacing(path) as live:
        screen([np.eye(4)], checkpoint=path)
        live.write(b"live")
    assert (path.read_text(), set(os.listdir(tmp_path))) == ("live", {"c.json", *others})


def test_a_partial_file_that_is_removed_before_it_is_locked_is_made_again(tmp_path, monkeypatch):
    def claim(*arguments):
        monkeypatch.undo()
        atomic.check_writable(tmp_path / "c.json")
        return atomic.claim(*arguments)

    monkeypatch.setattr(atomic, "claim", claim)
    with atomic.replacing(tmp_path / "c.json") as file:
        file.write(b"live")
    assert (tmp_path / "c.json").read_text() == "live"


def test_without_locks_no_partial_file_is_removed(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    (tmp_path / ".c.json.0123abcd.partial").write_text("{")
    screen([np.eye(4)], checkpoint=tmp_path / "c.json")
    assert set(os.listdir(tmp_path)) == {"c.json", ".c.json.0123abcd.partial"}
