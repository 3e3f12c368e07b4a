"""A file that changes under a run ends it with an error, and nothing false is stored."""

import os
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest

import matrices as m
from fastwit import InputError, load, min_local_value, sample, screen, screen_states, verify
from fastwit.batches import file_watch
from fastwit.batches.batch import Batch
from fastwit.io import writing
from running import run

X = sample("induced", 600, seed=1)
OTHER = X[::-1]
CHANGED = r"x\.\w+: the file was changed"


@pytest.fixture
def path(tmp_path):
    np.save(tmp_path / "x.npy", X)
    return tmp_path / "x.npy"


def once(action, after=0):
    """A `progress` that acts when so many matrices are done."""
    seen, left = [], [action]

    def progress(done):
        seen.append(done)
        if left and sum(seen) >= after:
            left.pop()()

    return progress


@pytest.mark.parametrize("function", [screen, screen_states, min_local_value])
@pytest.mark.parametrize(
    "opened", [load, lambda p: np.load(p, "r")[::2], lambda p: np.asarray(np.load(p, "c"))]
)
def test_a_rewritten_file_ends_the_run(function, opened, path):
    with pytest.raises(InputError, match=CHANGED):
        function(opened(path), progress=once(lambda: np.save(path, OTHER)))


def test_it_ends_the_check_of_a_file_of_proofs_too(path):
    np.save(path, X[:4])
    screen_states(X[:4], certificates=(proofs := path.with_name("p.jsonl")))
    with pytest.raises(InputError, match=CHANGED):
        verify(load(path), proofs, progress=once(lambda: np.save(path, X[:4]), after=4))


def test_so_does_a_mapped_hdf5_file(tmp_path):
    def save(x):
        with h5py.File(tmp_path / "x.h5", "a") as file:
            file.require_dataset("x", x.shape, x.dtype)[:] = x

    save(many := np.tile(X, (200, 1, 1)))
    with pytest.raises(InputError, match=CHANGED):
        screen(load(tmp_path / "x.h5"), progress=once(lambda: save(-many)))


def test_a_change_in_the_middle_of_the_last_chunk_is_not_saved(path, monkeypatch):
    def rounded(*arguments, real=Batch.rounded):
        np.save(path, -X)
        return real(*arguments)

    monkeypatch.setattr(Batch, "rounded", rounded)
    with pytest.raises(InputError, match=CHANGED):
        screen(load(path), checkpoint=path.with_name("c.json"))
    assert os.listdir(path.parent) == ["x.npy"]


def test_a_change_is_named_and_not_the_bad_matrix_that_it_made(path, monkeypatch):
    def rounded(*arguments, real=Batch.rounded):
        np.save(path, np.triu(X))
        return real(*arguments)

    monkeypatch.setattr(Batch, "rounded", rounded)
    with pytest.raises(InputError, match=CHANGED):
        screen(load(path))


def test_a_change_that_was_undone_with_its_date(path):
    def change_and_restore():
        before = path.stat()
        np.save(path, OTHER)
        np.save(path, X)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    with pytest.raises(InputError, match=CHANGED):
        screen(load(path), progress=once(change_and_restore))


def test_a_change_within_one_tick_of_a_coarse_clock(path, monkeypatch):
    def coarse(file, real=file_watch.Stamp.of):
        stamp, tick = real(file), 10**8
        times = {name: getattr(stamp, name) // tick * tick + 1 for name in ("written", "touched")}
        return stamp._replace(**times)

    monkeypatch.setattr(file_watch.Stamp, "of", coarse)
    monkeypatch.setattr(file_watch, "_TICK", 0.12)
    time.sleep(0.115 - time.time() % 0.1)  # to the start of a tick
    np.save(path, X)
    with pytest.raises(InputError, match=CHANGED):
        screen(load(path), progress=once(lambda: np.save(path, OTHER)))


def test_a_file_that_changed_since_it_was_loaded(path):
    os.utime(path, (1e9, 1e9))
    loaded = load(path)
    np.save(path, X.view(np.int64))
    with pytest.raises(InputError, match=CHANGED):
        screen(loaded)


def test_a_loaded_file_may_be_replaced_or_deleted_before_the_run(path):
    loaded, expected = load(path), screen_states(X).verdicts
    path.unlink()
    assert (screen_states(loaded).verdicts == expected).all()
    np.save(path, OTHER[:5])
    assert (screen_states(loaded).verdicts == expected).all()


@pytest.mark.parametrize("proofs", [None, "p.jsonl"])
def test_the_checkpoint_stays_true_of_the_restored_file(proofs, path):
    np.save(path, x := X[:300])
    options = {"method": "exact", "certificates": proofs and path.with_name(proofs)}
    options["checkpoint"], reports = path.with_name("c.json"), []
    with pytest.raises(InputError, match=CHANGED):
        screen_states(load(path), progress=once(lambda: np.save(path, OTHER[:300]), 1), **options)
    assert not path.with_name("p.jsonl").exists()
    np.save(path, x)
    found = screen_states(load(path), progress=reports.append, **options)
    assert 0 < reports[0] < len(x)
    assert (found.verdicts == screen_states(x).verdicts).all()
    assert not proofs or verify(x, options["certificates"])


def test_the_command_writes_nothing_about_a_mixture(path, monkeypatch):
    def document(*arguments, real=writing.exact_document):
        np.save(path, OTHER)
        return real(*arguments)

    monkeypatch.setattr(writing, "exact_document", document)
    done = run("screen", "x.npy", "--exact-matrix", "x.jsonl", "--out", "v.csv", cwd=path.parent)
    assert (done.returncode, "the file was changed" in done.stderr) == (2, True)
    assert os.listdir(path.parent) == ["x.npy"]


SHRINKING = """
import numpy as np, fastwit
from fastwit.batches.batch import Batch

def shrink(*_):
    np.save("x.npy", np.eye(4))

def exact(batch, *arguments, real=Batch.exact):
    if batch.places[0]:  # in a later step
        shrink()
    return real(batch, *arguments)

x = np.load("x.npy")
for progress in shrink, None:
    np.save("x.npy", x)
    Batch.exact = exact if progress is None else Batch.exact
    try:
        fastwit.screen(np.load("x.npy", "r"), tol=0, progress=progress, threads=1)
    except fastwit.InputError as error:
        print(error)
"""


def test_a_shrunken_file_gives_an_error_and_not_a_bus_error(path):
    np.save(path, [np.eye(4), *[m.swap() / 3 + 0j] * 99])
    done = subprocess.run([sys.executable, "-c", SHRINKING], cwd=path.parent, capture_output=True)
    assert (done.returncode, done.stdout.count(b"the file was changed")) == (0, 2)
