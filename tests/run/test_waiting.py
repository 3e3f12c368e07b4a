"""A long call is never silent, a log gets few lines, and an interrupted run stops its threads."""

import threading
import time

import numpy as np
import pytest

from fastwit import screen_ensemble
from fastwit.base import waiting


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
