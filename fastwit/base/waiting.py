"""Keeps a long call from being silent, and lets an interrupted run stop its threads.

The rule for notices: once a public call has taken five seconds, it says what it is doing. It says
so again after four times as long, and so on, which gives a log five lines in an hour. A terminal or
a notebook gets a line every half minute. A call with a `progress` function is left to that.
"""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

FIRST_NOTICE = 5.0  # seconds
_LONGEST_SILENCE = 30.0  # on a terminal or in a notebook


class Abandoned(BaseException):
    """Ends a chunk on a thread, once nobody waits for its result."""


class Wait:
    """One public call that has not returned yet."""

    def __init__(self, is_quiet: bool) -> None:
        self.start, self.due, self.is_quiet, self.doing = (
            time.monotonic(),
            FIRST_NOTICE,
            is_quiet,
            "",
        )
        self.work = 0.0  # that chunks have reported while under way
        self.on_pulse: list[Callable[[], None]] = []
        self.count: Callable[[], int | None] | None = None  # of the matrices that are done
        self._thread = threading.get_ident()

    @property
    def is_on_its_thread(self) -> bool:
        return self._thread == threading.get_ident()

    def in_words(self) -> str:
        """Says how many matrices are done, if that is known, and what is being done."""
        done = count() if (count := self.count) else None
        return "; ".join(filter(None, ["" if done is None else f"{done:,} done", self.doing]))

    def notice_if_due(self) -> None:
        if self.is_quiet or (seconds := time.monotonic() - self.start) < self.due:
            return
        is_watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
        self.due = min(4 * seconds, seconds + _LONGEST_SILENCE) if is_watched else 4 * seconds
        # A warning's level shows it where logging is not set up.
        words = self.in_words()
        message = f"fastwit is still working after {seconds:.0f} s{words and ': '}{words}"
        logging.getLogger("fastwit").warning(message, extra={"is_progress": True})


class Tally:
    """Counts the matrices that one chunk has finished, before its result is in."""

    count: Callable[[], int] | None = None

    def done(self) -> int:
        return int(count()) if (count := self.count) else 0

    def during(self, work: Callable[..., Value], *arguments: Any) -> Value:
        """Runs the chunk's work, which may call `count_by`."""
        outer, current.tally = current.tally, self
        try:
            return work(*arguments)
        finally:
            current.tally, done = outer, self.done()
            self.count = lambda: done  # which frees the chunk's arrays


class _Current(threading.local):
    wait: Wait | None = None
    tally: Tally | None = None  # of the chunk that this thread runs
    abandoned: threading.Event | None = None  # on a thread of the runner


current = _Current()
_waits: set[Wait] = set()
_watcher = [threading.Thread()]


def _watch() -> None:
    """Gives the notices that are due. It ends as soon as no call is under way."""
    while _waits:
        time.sleep(FIRST_NOTICE / 20)
        for wait in list(_waits):
            wait.notice_if_due()


def with_notices(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Marks a public call that may take long."""

    @wraps(function, updated=())
    def watched(*arguments: Any, **options: Any) -> Value:
        if current.wait:
            return function(*arguments, **options)
        current.wait = wait = Wait(bool(options.get("progress")))
        try:
            _waits.add(wait)
            _start_watching()
            return function(*arguments, **options)
        finally:
            _waits.discard(wait)
            current.wait = None

    return watched


def _start_watching() -> None:
    if _waits and not _watcher[0].is_alive():
        _watcher[0] = watcher = threading.Thread(target=_watch, name="fastwit notices", daemon=True)
        watcher.start()


@contextmanager
def at_each_pulse(action: Callable[[], None]) -> Iterator[None]:
    """Within this block, each pulse of the thread that made the public call also runs an action."""
    wait = current.wait if current.wait and current.wait.is_on_its_thread else Wait(True)
    before = wait.on_pulse
    wait.on_pulse = [*before, action]
    try:
        yield
    finally:
        wait.on_pulse = before


def count_by(count: Callable[[], int]) -> None:
    """Gives the running chunk a function that counts its finished matrices, for the notices.

    Another thread calls it, and only when a notice is due. A chunk keeps the first function that it
    is given, since any later one is about a part of its work.
    """
    if current.tally and not current.tally.count:
        current.tally.count = count


@contextmanager
def counting(count: Callable[[], int | None]) -> Iterator[None]:
    """Within this block the notices give this count, unless an outer block has its own."""
    wait = current.wait if current.wait and not current.wait.count else Wait(True)
    wait.count = count
    try:
        yield
    finally:
        wait.count = None


def pulse(doing: str | None = None, work: float = 0.0) -> None:
    """Long work calls this between its steps.

    `doing` is for the next notice. `work` is what a long chunk has done since its last call.
    """
    if current.abandoned and current.abandoned.is_set():
        raise Abandoned
    if wait := current.wait:
        wait.work += work
        if wait.is_on_its_thread:
            for action in wait.on_pulse:
                action()
    if doing is not None and current.wait:
        current.wait.doing = doing
        _start_watching()  # the last watcher may have been about to end when this call began
