"""Tells how far an estimate has got, even while its first chains are still running."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fastwit.base import waiting
from fastwit.studies.volume.sums import Estimation

_SECONDS = 1.0  # between two reports of chains that are under way


class Progress:
    """Feeds the caller's `progress` and `watch`, and the notices of a long call.

    Chains that are under way count only as far as the run is sure to use them, so the numbers given
    to `progress` add up to the result's `samples`. A `progress` that has a method `revise`, as the
    command's bar does, is also told the error so far and the expected total.
    """

    def __init__(
        self,
        study: Estimation,
        progress: Callable[[int], None] | None,
        watch: Callable[[int, float], None] | None,
    ) -> None:
        self._study, self._progress, self._watch = study, progress, watch
        cost = study.estimator.cost
        self._most = study.estimates * cost
        sure = study.fewest_to_stop * cost if study.relative_error else self._most
        self._sure = self._expected = min(sure, self._most)
        self._folded = self._told = 0
        self._resumed: int | None = None
        self._start = self._last = time.monotonic()
        self._has_said_why, self._wait = False, waiting.current.wait or waiting.Wait(True)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Within this block, chains that are under way are reported too."""
        self._wait.work = 0.0
        self._revise("sampling")
        with waiting.at_each_pulse(self._under_way):
            yield

    def _revise(self, title: str) -> None:
        if revise := getattr(self._progress, "revise", None):
            revise(title, self._expected)

    def _tell(self, done: int) -> None:
        more, self._told = max(done - self._told, 0), max(done, self._told)
        if self._progress:
            self._progress(more)

    def folded(self, samples: int) -> None:
        """Is called by the runner: with what a checkpoint held, and then for each chunk."""
        self._folded += samples
        self._resumed = samples if self._resumed is None else self._resumed
        self._tell(self._folded)

    def _under_way(self) -> None:
        if (now := time.monotonic()) < self._last + _SECONDS or not self._wait.work:
            return
        self._last, estimator = now, self._study.estimator
        sure = max(self._sure, self._folded + estimator.in_a_chunk * estimator.cost)
        done = min((self._resumed or 0) + int(self._wait.work), sure - 1, self._most - 1)
        self._tell(done)
        total = max(self._expected, sure if self._folded else 0)
        left = (total - done) * (now - self._start) / self._wait.work
        self._wait.doing = f"{done:,} of about {total:,} samples, about {left:.0f} s left"

    def show(self, state: Any) -> None:
        """Is called by the runner with each new state."""
        study = self._study
        if not (self._watch or study.relative_error):
            return
        samples, error = study.samples_in(state), study.error(state)
        if self._watch:
            self._watch(samples, error)
        if not study.relative_error or not math.isfinite(error):
            return
        needed = samples * min(error / study.relative_error, 1e9) ** 2  # it falls as a square root
        self._expected = int(min(max(needed, self._sure, samples + 1), self._most))
        self._revise(f"error so far {100 * error:.2g}%")
        if needed <= samples < self._sure and not self._has_said_why:
            self._has_said_why = True
            logging.getLogger("fastwit").warning(
                f"the error of {100 * error:.2g}% is from only {state['count']} chains. The run "
                f"goes on to {study.fewest_to_stop}, which an honest error bar needs"
            )
