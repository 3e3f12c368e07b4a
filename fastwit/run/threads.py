"""Runs tasks on threads, in order and with bounded memory."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from fastwit.base import waiting
from fastwit.numbers.scalars import read_count

Result = TypeVar("Result")

AHEAD = 8  # tasks for each worker, so that one slow task does not leave the others idle
_PULSE_SECONDS = 0.5


def thread_count(threads: Any) -> int:
    """Reads the option `threads`. The default is one for each processor that may be used."""
    if threads is not None:
        return read_count(threads, "threads")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _join(wait: waiting.Wait | None, abandoned: threading.Event) -> None:
    waiting.current.wait, waiting.current.abandoned = wait, abandoned


def _awaited(future: Future[Result]) -> Result:
    while not future.done() and not futures.wait([future], _PULSE_SECONDS).done:
        waiting.pulse()
    return future.result()


def in_order(tasks: Iterable[Callable[[], Result]], threads: int) -> Generator[Result, None, None]:
    """Yields the result of each task, in the order of the tasks.

    The pool of threads lives for one call, so it is safe after a fork and inside other pools.
    """
    tasks = iter(tasks)
    if len(first := list(islice(tasks, min(threads, 2)))) < 2:
        for task in chain(first, tasks):
            waiting.pulse()
            yield task()
        return
    abandoned, running = threading.Event(), deque[Future[Result]]()
    pool = ThreadPoolExecutor(threads, "fastwit", _join, (waiting.current.wait, abandoned))
    try:
        for task in chain(first, tasks):
            running.append(pool.submit(task))
            if len(running) > AHEAD * threads:
                yield _awaited(running[0])
                running.popleft()
        while running:
            yield _awaited(running[0])
            running.popleft()
    finally:
        # Not waiting lets Ctrl-C through at once, even while a worker compiles.
        abandoned.set()
        pool.shutdown(wait=not running, cancel_futures=True)
