"""Times checkers on a suite, and counts their wrong answers against the exact path's."""

import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fastwit.base.choices import VolumeMethod
from fastwit.benchmarks.peers import Checker, NotAnAnswer
from fastwit.benchmarks.suites import STATE_SUITES, SUITES
from fastwit.screening import screen
from fastwit.state_screening import screen_states
from fastwit.studies.volume.estimating import estimate_volume
from fastwit.verdict import StateVerdict, Verdict

VOLUME = "volume"
TARGET_ERROR = 1e-3

_LABELLED = 1000  # two-qubit matrices; fewer where the exact path is slower
_PEER_BATCH = 50_000
_PEER_SECONDS = 3.0  # for a checker that takes one matrix at a time
_SECONDS_FOR_CASES = 90.0  # which all differ, so that each should get its turn
_SECONDS_FOR_STATES = 300.0  # toqito takes seconds for one, and each family should get a few turns
_REPEATS = 5


@dataclass(frozen=True)
class Score:
    suite: str
    checker: str
    samples: int  # timed
    seconds: float  # for one matrix; in the volume suite, to reach TARGET_ERROR
    tolerance: str = "-"
    checked: int = 0  # against exact labels
    wrong: int | None = None
    unanswered: int | None = None
    stages: dict[str, float] | None = None  # the share that each decided
    wrong_cases: tuple[int, ...] = ()  # of a peer: their places in the suite, counted from 0
    first_exception: str | None = None  # of a peer, with its case
    first_bad_answer: str | None = None  # of a peer: neither a bool nor None, with its case
    not_reached: int = 0  # cases that a peer was not given, since its time had run out


def best_time(run: Callable[[], Any], repeats: int = _REPEATS) -> tuple[float, Any]:
    """The least of several runs, after one that compiles and warms up."""
    result, least = run(), float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        least = min(least, time.perf_counter() - start)
    return least, result


def _timed_answers(
    checker: Checker, matrices: Any, dims: Any, checked: int, seconds: float
) -> tuple[int, float, Any]:
    if not checker.one_at_a_time:
        batch = matrices[: _PEER_BATCH if checker.question else None]
        return len(batch), *best_time(lambda: checker.run(batch, dims), 2)
    checker.run(matrices[:1], dims)
    answers, start = list[Any](), time.perf_counter()
    for matrix in matrices[:checked]:
        answers += checker.run(matrix[None], dims)
        if time.perf_counter() - start >= seconds:
            break
    return len(answers), time.perf_counter() - start, answers


def score_suite(
    name: str, samples: int | None, seed: int, threads: int, peers: dict[str, Checker]
) -> Iterator[Score]:
    suite = SUITES[name]
    matrices = suite.matrices(samples or suite.samples, seed)
    count, dims = len(matrices), suite.dims
    run = partial(screen, matrices, dims=dims, tol=suite.tol, threads=threads)
    seconds, result = best_time(run, _REPEATS if 2 in dims else 1)
    labels = suite.labels(matrices[: _LABELLED // 4 ** (dims[0] - 2)])
    checked, stages = len(labels), {k: n / count for k, n in result.stages.items() if n}
    found = result.verdicts[:checked]
    wrong = int(((found != labels) & (found != Verdict.UNDECIDED)).sum())
    tolerance, undecided = f"{result.tol:.1g}", result.counts["undecided"]
    yield Score(
        name, "fastwit", count, seconds / count, tolerance, checked, wrong, undecided, stages
    )

    doubles = np.asarray(matrices, complex)
    truths = {
        "block-positive": labels != Verdict.NOT_BLOCK_POSITIVE,
        "positive": labels == Verdict.POSITIVE,
    }
    patience = _SECONDS_FOR_CASES if suite.known else _PEER_SECONDS
    for peer, checker in peers.items():
        if dims == (2, 2) or not checker.qubits_only:
            truth = truths.get(checker.question or "", ())
            yield _score_peer(name, peer, checker, doubles, dims, truth, patience)


def _score_peer(
    suite: str, peer: str, checker: Checker, matrices: Any, dims: Any, truths: Any, patience: float
) -> Score:
    """`truths` has the right answers for the first matrices, with None where none is known."""
    timed, seconds, answers = _timed_answers(checker, matrices, dims, len(truths), patience)
    if not checker.question:
        return Score(suite, peer, timed, seconds / timed)
    known = [k for k, truth in enumerate(truths[:timed]) if truth is not None]
    answered = [k for k in known if not isinstance(answers[k], Exception | None)]
    wrong = tuple(k for k in answered if answers[k] != truths[k])
    counts = checker.tolerance, len(known), len(wrong), len(known) - len(answered)
    faults = [(k, x) for k, x in enumerate(answers) if isinstance(x, Exception)]
    raised = (_described(k, x) for k, x in faults if not isinstance(x, NotAnAnswer))
    bad = (f"{x}, on case {k}" for k, x in faults if isinstance(x, NotAnAnswer))
    remarks = next(raised, None), next(bad, None), max(len(truths) - timed, 0)
    return Score(suite, peer, timed, seconds / timed, *counts, None, wrong, *remarks)


def _described(case: int, error: Exception) -> str:
    """Returns an exception with its case, and the line of the checker that led to it."""
    called = traceback.extract_tb(error.__traceback__)[1:2]
    place = "".join(f", at line {frame.lineno} of {frame.filename}" for frame in called)
    return f"{type(error).__name__} on case {case}{place}: {error}"


def score_states(
    name: str, samples: int | None, seed: int, threads: int, peers: dict[str, Checker]
) -> Iterator[Score]:
    """Scores `screen_states` and its peers. A state of unknown truth is timed, and not scored."""
    suite = STATE_SUITES[name]
    matrices = suite.matrices(count := samples or suite.samples, seed)
    seconds, result = best_time(partial(screen_states, matrices, threads=threads), 1)
    labels = suite.labels(matrices[:_LABELLED])
    is_known, found = labels != StateVerdict.UNDECIDED, result.verdicts[: len(labels)]
    wrong = int((is_known & (found != labels) & (found != StateVerdict.UNDECIDED)).sum())
    stages = {stage: n / count for stage, n in result.stages.items() if n}
    scored = f"{result.tol:.1g}", int(is_known.sum()), wrong, result.counts["undecided"]
    yield Score(name, "fastwit", count, seconds / count, *scored, stages)

    truths = np.where(is_known, labels == StateVerdict.SEPARABLE, np.array(None))
    for peer, checker in peers.items():
        yield _score_peer(name, peer, checker, matrices, suite.dims, truths, _SECONDS_FOR_STATES)


def score_volume(samples: int | None, seed: int, threads: int) -> Iterator[Score]:
    """Each method's time for the trace-one block-positive volume, scaled to one error."""
    runs: list[tuple[str, VolumeMethod, int]] = [
        ("fastwit", "radial", 500_000),
        ("hit-or-miss", "hit-or-miss", 4_000_000),
    ]
    for name, method, count in runs:
        run = partial(estimate_volume, method=method, samples=samples or count, threads=threads)
        seconds, result = best_time(partial(run, seed=seed), 1)
        found = result.block_positive
        if found.value:
            error = found.stderr / found.value
            yield Score(VOLUME, name, result.samples, seconds * (error / TARGET_ERROR) ** 2)
