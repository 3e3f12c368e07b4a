"""A batch loses no work, reports a bad matrix first, and shares slow matrices among its workers."""

import json
import signal
import subprocess
import time
from fractions import Fraction

import dask.array
import numpy as np
import pytest
from distributed import Client, get_task_stream

import matrices as m
import states as s
from fastwit import InputError, min_local_value, screen, screen_states
from fastwit.engine.cascade import Cascade
from running import COMMAND, heed_interrupts, local_cluster, run, run_json

RNG = np.random.default_rng(0)
# Mixtures of low rank take the exact path, and the others are decided in the first two steps.
SLOW = s.mixtures(RNG, 12, 2, (3, 3))
STATES = np.concatenate(
    [s.bell_diagonal(RNG, 12, 3)[:4] / 9 + np.eye(9) / 9, SLOW, [s.isotropic(3)]]
)
MATRICES = m.gue(RNG, 5000, 4.3, 9)


def interrupt_after(count):
    seen = []

    def progress(done):
        seen.append(done)
        if sum(seen) >= count:
            raise KeyboardInterrupt

    return progress


def arrays(result):
    if hasattr(result, "lower"):
        return [own.tobytes() for own in (result.lower, result.upper, *result.state)]
    return [result.verdicts.tobytes(), result.to_dict()]


@pytest.mark.parametrize(
    ("function", "batch", "count"),
    [
        (screen_states, STATES, 8),
        (screen, MATRICES, 100),
        (screen, dask.array.from_array(m.gue(RNG, 70_000), 35_000, name=False), 100),
        (screen, [m.swap() * Fraction(1, 3), m.swap() / 3] * 200, 100),
        (min_local_value, m.gue(RNG, 9000, 0, 6), 100),
        (min_local_value, m.gue(RNG, 70_000), 100),
    ],
)
def test_an_interrupted_batch_resumes_to_the_same_result(function, batch, count, tmp_path):
    options = {"dims": (3, 2)} if np.shape(batch[0])[-1] == 6 else {}
    path, reports = tmp_path / "run.json", []
    with pytest.raises(KeyboardInterrupt) as stop:
        function(batch, checkpoint=path, progress=interrupt_after(count), **options)
    assert f"of {len(batch):,} matrices were done" in stop.value.__notes__[0]
    resumed = function(batch, checkpoint=path, progress=reports.append, threads=1, **options)
    assert count <= reports[0] < sum(reports) == len(batch)
    assert arrays(resumed) == arrays(function(batch, **options))


def test_a_checkpoint_of_other_matrices_or_options_is_refused(tmp_path):
    screen(MATRICES[:9], checkpoint=(path := tmp_path / "run.json"))
    changed = MATRICES[:9].copy()
    changed[4, 0, 0] += 2.0**-40
    for batch, options, cause in [
        (changed, {}, "other matrices"),
        (MATRICES[:9].astype(np.complex64), {}, "other matrices"),
        (MATRICES[:9], {"tol": 0}, "its tol is None"),
        (MATRICES[:9], {"k": 2}, "its k is"),
    ]:
        with pytest.raises(InputError, match=cause):
            screen(batch, checkpoint=path, **options)
    with pytest.raises(InputError, match="about witnesses"):
        screen_states(MATRICES[:9], checkpoint=path)
    screen([m.swap() * Fraction(1, 3)], checkpoint=(path := tmp_path / "exact.json"))
    with pytest.raises(InputError, match="other matrices"):
        screen([m.swap() * Fraction(10**30 + 1, 3 * 10**30)], checkpoint=path)


@pytest.mark.parametrize("function", [screen, screen_states, min_local_value])
@pytest.mark.parametrize("kind", [np.asarray, lambda x: np.asarray(x, object)])
def test_a_bad_matrix_is_reported_before_any_slow_work(function, kind, monkeypatch):
    for slow in ("_finished", "run_tier"):
        monkeypatch.setattr(Cascade, slow, None)
    with pytest.raises(InputError, match="matrix 12 is not Hermitian"):
        function(kind([*SLOW, np.triu(SLOW[0])]))


def test_a_matrix_that_is_no_state_is_too(monkeypatch):
    monkeypatch.setattr(Cascade, "_finished", None)
    with pytest.raises(InputError, match="matrix 12 is no state"):
        screen_states([*SLOW, SLOW[0] - np.eye(9) / 20])


def test_two_workers_share_slow_states(tmp_path):
    with local_cluster(n_workers=2) as cluster, Client(cluster) as client:
        with get_task_stream(client) as stream:
            found = screen_states(STATES, client=client)
        assert arrays(found) == arrays(screen_states(STATES))
        tasks = [task["worker"] for task in stream.data]
        assert min(map(tasks.count, client.nthreads())) >= 2
        few = MATRICES[:40]
        assert arrays(min_local_value(few, client=client)) == arrays(min_local_value(few))
        screen_states(STATES[-8:], client=client, certificates=tmp_path / "there.jsonl")
    screen_states(STATES[-8:], certificates=tmp_path / "here.jsonl")
    assert (tmp_path / "there.jsonl").read_bytes() == (tmp_path / "here.jsonl").read_bytes() != b""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_killed_run_on_a_file_resumes(stop, tmp_path):
    np.save(file := tmp_path / "states.npy", STATES)
    command = "detect", file, "--checkpoint", (path := tmp_path / "run.json")
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": heed_interrupts}
    with subprocess.Popen([*COMMAND, *map(str, command)], **options) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        said = process.communicate()[1]
    assert process.returncode
    assert ("of 17 matrices were done: entangled 1" in said) == (stop == signal.SIGINT)
    assert run_json(*command) == run_json("detect", file)


def test_each_file_has_its_own_checkpoint(tmp_path):
    for name, batch in ("a.npy", MATRICES[:5]), ("b.npy", MATRICES[5:9]):
        np.save(tmp_path / name, batch)
    first, again = (
        run_json("screen", "a.npy", "b.npy", "--checkpoint", "run.json", cwd=tmp_path)
        for _ in range(2)
    )
    assert first == again
    assert json.loads((tmp_path / "run.2.json").read_text())["format"] == "fastwit-checkpoint"


def test_the_counts_are_printed_even_if_they_cannot_be_written(tmp_path, monkeypatch):
    def full(*_):
        raise InputError("No space left on device")

    monkeypatch.setattr("fastwit.cli.many_matrices.write_verdicts", full)
    np.save(tmp_path / "x.npy", [m.swap()] * 3)
    done = run("screen", "x.npy", "--out", "verdicts.csv", cwd=tmp_path)
    assert (done.returncode, "No space" in done.stderr, "100.000%" in done.stdout) == (
        2,
        True,
        True,
    )
