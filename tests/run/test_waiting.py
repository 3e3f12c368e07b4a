"""A long call is never silent, a log gets few lines, and an interrupted run stops its threads."""

import re
import threading
import time

import numpy as np
import pytest

from fastwit import min_local_value, sample, screen, screen_ensemble, screen_states
from fastwit.base import waiting
from fastwit.engine import slicing
from fastwit.engine.states import plan
from fastwit.run.batches import BatchStudy


def test_notices_come_ever_more_rarely_in_a_log(caplog, monkeypatch):
    wait, start = waiting.Wait(is_quiet=False), time.monotonic()
    for second in range(3600):
        monkeypatch.setattr(waiting.time, "monotonic", lambda second=second: start + second)
        wait.notice_if_due()
    assert len(caplog.records) == 5
    assert "still working after 5 s" in caplog.records[0].message


@pytest.mark.parametrize("progress", [None, int])
def test_a_long_call_says_so_unless_it_shows_progress(progress, caplog, monkeypatch):
    def slow(rng, count):
        for _ in range(30 if progress else 3000):
            time.sleep(0.01 * (count == 3 and not caplog.records))
        return np.ones((count, 4, 4))

    monkeypatch.setattr(waiting, "FIRST_NOTICE", 0.01)
    screen_ensemble(slow, 3, dims=(2, 2), progress=progress)
    assert ("still working" in caplog.text) == (not progress)


@pytest.fixture
def said(monkeypatch):
    """Lists what a notice would count, and what chunks have handed in, at each slice or state."""
    seen, folded = [], [0]

    def fold(*arguments, real=BatchStudy.fold):
        folded[0] = (state := real(*arguments)).done
        return state

    def initial(study, real=BatchStudy.initial):
        folded[0] = 0
        return real(study)

    def listening(real):
        def call(*arguments):
            waiting.pulse("a slow step")
            words = re.fullmatch("(.+) done; a slow step", waiting.current.wait.in_words())
            seen.append((int(words[1]), folded[0]))
            return real(*arguments)

        return call

    monkeypatch.setattr(BatchStudy, "fold", fold)
    monkeypatch.setattr(BatchStudy, "initial", initial)
    monkeypatch.setattr(slicing, "WORK_IN_A_CALL", 1)
    monkeypatch.setattr(slicing, "pulse", listening(slicing.pulse))
    monkeypatch.setattr(plan, "first_decision", listening(plan.first_decision))
    return seen


def near_the_boundary(count):
    x = sample("gue", count, dims=(3, 3), seed=1)
    return x - (min_local_value(x, threads=1).upper - 1e-4)[:, None, None] * np.eye(9)


@pytest.mark.parametrize(
    ("function", "draw"),
    [
        (min_local_value, lambda: sample("gue", 100, dims=(3, 3), seed=1)),
        (min_local_value, lambda: sample("gue", 100, dims=(4, 2), seed=1)),
        (screen, lambda: near_the_boundary(100)),
        (screen_states, lambda: sample("ppt", 20, dims=(3, 3), seed=1)),
    ],
)
def test_a_notice_counts_within_a_chunk(function, draw, said):
    x = draw()
    said.clear()
    function(x, dims=(3, 3) if x.shape[1] == 9 else (4, 2), threads=1)
    counts = [count for count, _ in said]
    assert counts == sorted(counts)
    assert counts[-1] < len(x)  # the last slice was still to come
    assert len({count for count, folded in said if count > folded}) >= 2


def test_a_notice_counts_within_a_chunk_of_an_ensemble(said):
    x = near_the_boundary(100)
    said.clear()
    screen_ensemble(lambda rng, count: x[:count], 100, dims=(3, 3), threads=1)
    assert any(100 > count > folded for count, folded in said)


def test_a_matrix_is_not_counted_before_its_last_cut(said):
    min_local_value(sample("gue", 40, dims=(2, 2, 2), seed=1), dims=(2, 2, 2), cut="all", threads=1)
    assert {count for count, _ in said} == {0}


def test_an_interrupted_run_stops_its_threads():
    calls, stopped = [], threading.Event()

    def endless(rng, count):
        try:
            while count == 5:  # the second chunk
                calls.append(waiting.pulse() or time.sleep(0.001))
        finally:
            if count == 5:
                stopped.set()
        return np.ones((count, 4, 4))

    def interrupt(done):
        while done and not calls:
            time.sleep(0.001)
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        screen_ensemble(endless, 2**14 + 5, dims=(2, 2), threads=2, progress=interrupt)
    assert "16,384 matrices were done: positive 16,384" in stop.value.__notes__[0]
    assert stopped.wait(30)
