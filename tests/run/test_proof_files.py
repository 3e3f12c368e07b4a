"""A file of proofs appears complete or not at all, and belongs to one run."""

import errno
import os

import numpy as np
import pytest

from fastwit import InputError, InvalidMatrixError, sample, screen_states, verify

X = sample("induced", 140, seed=1)  # two chunks


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    screen_states(X, certificates=(path := tmp_path_factory.mktemp("whole") / "p.jsonl"))
    assert verify(X, path)
    return path.read_bytes()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "p.jsonl").write_text("old")
    return tmp_path / "p.jsonl"


@pytest.fixture
def draft(path):
    return path.with_name("p.jsonl.unfinished")


def interrupt():
    raise KeyboardInterrupt


def halfway(action):
    left = [action]
    return lambda done: done and left and left.pop()()


def test_the_old_proofs_survive_until_a_run_has_resumed_to_its_end(path, draft, whole):
    path.chmod(0o600)
    files, seen = {"certificates": path, "checkpoint": path.with_name("c.json")}, []
    with pytest.raises(KeyboardInterrupt, match=r"proofs are in \S*p\.jsonl\.unfinished"):
        screen_states(X, progress=halfway(interrupt), **files)
    assert path.read_text() == "old"
    kept = draft.read_bytes()
    count = kept.count(b"\n")
    draft.write_bytes(kept.replace(b"true", b"null", 1))
    with pytest.raises(InputError, match=f"does not start with the {count} lines"):
        screen_states(X, **files)
    draft.write_bytes(kept + b'{"half a line')
    for first in count, len(X):  # the second call finds the run complete
        found = screen_states(X, progress=seen.append, **files)
        assert (seen[0], found.counts) == (first, screen_states(X).counts)
        assert (path.read_bytes(), path.stat().st_mode & 0o777) == (whole, 0o600)
        assert not draft.exists()
        seen.clear()


def test_a_bad_matrix_leaves_the_old_proofs(path):
    with pytest.raises(InvalidMatrixError, match="matrix 1"):
        screen_states([X[0], -X[0]], certificates=path)
    assert (path.read_text(), os.listdir(path.parent)) == ("old", [path.name])


def test_an_empty_batch_gets_its_file_through_a_link(path):
    (link := path.with_name("link.jsonl")).symlink_to(path)
    screen_states(np.empty((0, 4, 4)), certificates=link)
    assert (link.is_symlink(), path.read_text()) == (True, "")


@pytest.mark.parametrize(
    "disturb",
    [
        lambda draft: draft.rename(draft.with_name("moved")),
        lambda draft: os.truncate(draft, 100),
        lambda draft: draft.write_bytes(draft.read_bytes().replace(b"true", b"null", 1)),
    ],
)
def test_disturbed_lines_are_reported_and_never_padded(disturb, path, draft):
    with pytest.raises(InputError, match="moved, shortened or changed"):
        screen_states(X, certificates=path, progress=halfway(lambda: disturb(draft)))
    assert path.read_text() == "old"
    assert not any(b"\0" in each.read_bytes() for each in path.parent.iterdir())


def test_the_old_proofs_may_be_moved_away(path, whole):
    move = halfway(lambda: path.rename(path.with_name("moved")))
    screen_states(X, certificates=path, progress=move)
    assert (path.read_bytes(), path.with_name("moved").read_text()) == (whole, "old")


def test_a_second_run_is_refused(path, whole):
    def second():
        with pytest.raises(InputError, match="another run is writing it"):
            screen_states(X[:3], certificates=path)

    screen_states(X, certificates=path, progress=halfway(second))
    assert path.read_bytes() == whole


def test_without_locks_the_run_that_is_overtaken_says_so(path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    second = halfway(lambda: screen_states(X[:3], certificates=path))
    with pytest.raises(InputError, match="moved, shortened or changed"):
        screen_states(X, certificates=path, progress=second)
    assert verify(X[:3], path)
