"""`fastwit bench`."""

import importlib
import os
import sys
from dataclasses import asdict
from pathlib import Path

import click

from fastwit.benchmarks.exporting import SUFFIXES, export_suite
from fastwit.benchmarks.peers import Checker, looping, numpy_peers, optional_peers, state_peers
from fastwit.benchmarks.scoring import (
    TARGET_ERROR,
    VOLUME,
    Score,
    score_states,
    score_suite,
    score_volume,
)
from fastwit.benchmarks.suites import STATE_SUITES, SUITES
from fastwit.cli import options
from fastwit.cli.display import print_json, print_table, print_text, progress_bar
from fastwit.cli.plots import check_plot, plot_scores
from fastwit.errors import InputError
from fastwit.io.writing import check_output
from fastwit.numbers.scalars import read_count

_EXPORTED = 1000
_CASES_SHOWN = 10
_MOST_SAMPLES = 10**7  # a suite is held in memory


def _users_checker(name: str) -> Checker:
    module, _, function = name.partition(":")
    sys.path.append(os.getcwd())
    try:
        check = getattr(importlib.import_module(module), function)
    except Exception as error:  # importing runs the user's own code
        raise InputError(f"--checker takes MODULE:FUNCTION, and {name!r} fails: {error}") from None
    if not callable(check):
        raise InputError(f"--checker takes MODULE:FUNCTION, and {name!r} is not a function")
    return looping(check, "its own")


@click.command("bench")
@click.option(
    "--suite",
    "suites",
    multiple=True,
    type=click.Choice([*SUITES, *STATE_SUITES, VOLUME]),
    help="May be repeated. [default: all]",
)
@options.samples
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--threads", type=int, default=1, show_default=True)
@click.option("--peers/--no-peers", default=True, help="Also run toqito and CVXPY, if installed.")
@click.option(
    "--checker",
    metavar="MODULE:FUNCTION",
    help="Score your function(matrix, dims), which says whether a matrix is block-positive; "
    "or, with --suite states or hard-states, whether a state is separable.",
)
@click.option(
    "--export", type=options.FILE, help="Write one suite and its exact labels (.npz, .jsonl)."
)
@options.plot
@options.as_json
def bench_command(
    suites: tuple[str, ...],
    samples: int | None,
    seed: int,
    threads: int,
    peers: bool,
    checker: str | None,
    export: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Time fastwit beside its peers on seeded suites, and count wrong answers."""
    seed, threads = read_count(seed, "seed", 0), read_count(threads, "threads")
    if samples is not None and read_count(samples, "samples") > _MOST_SAMPLES:
        raise InputError(f"a suite is held in memory: at most {_MOST_SAMPLES:,} samples")
    has_states = any(name in STATE_SUITES for name in suites)
    if has_states and checker and set(suites) & set(SUITES):
        raise InputError(
            "a --checker answers one question: the suites of states ask whether a state is "
            "separable, and the others whether a matrix is block-positive; score them in two runs"
        )
    if export:
        if len(suites) != 1 or suites[0] == VOLUME or plot or checker:
            raise InputError("--export takes one --suite of matrices, and no --plot or --checker")
        check_output(export, SUFFIXES)
        samples = samples or (STATE_SUITES[suites[0]].samples if has_states else _EXPORTED)
        export_suite(suites[0], samples, seed, export)
        if as_json:
            print_json({"suite": suites[0], "samples": samples, "file": str(export)})
        return
    check_plot(plot)
    others, for_states = numpy_peers() | (optional_peers() if peers else {}), state_peers(peers)
    if checker:
        (for_states if has_states else others)[checker] = _users_checker(checker)
    names, scores = suites or (*SUITES, *STATE_SUITES, VOLUME), list[Score]()
    with progress_bar("benchmarking", len(names)) as advance:
        for name in names:
            if name == VOLUME:
                scores += score_volume(samples, seed, threads)
            elif name in STATE_SUITES:
                scores += score_states(name, samples, seed, threads, for_states)
            else:
                scores += score_suite(name, samples, seed, threads, others)
            if advance:
                advance(1)
    if plot:
        plot_scores(scores, plot)
    if as_json:
        print_json({"seed": seed, "threads": threads, "scores": list(map(asdict, scores))})
    else:
        _print_scores(scores)
        _print_faults(scores, checker)


def _duration(seconds: float) -> str:
    units = (1.0, "s"), (1e-3, "ms"), (1e-6, "µs")
    size, name = next((unit for unit in units if seconds >= unit[0]), (1e-9, "ns"))
    return f"{float(f'{seconds / size:.3g}'):g} {name}"


def _wrong(score: Score) -> str:
    """Returns the count of wrong answers, which says nothing of a checker that gave none."""
    if score.wrong is None or (score.checker != "fastwit" and score.unanswered == score.checked):
        return ""
    return f"{score.wrong} of {score.checked}"


def _print_faults(scores: list[Score], checker: str | None) -> None:
    """Prints why a checker left cases unanswered, and which ones the user's checker got wrong."""
    for score in scores:
        who = f"In {score.suite}, {score.checker}"
        if score.first_exception:
            print_text(f"{who} first raised {score.first_exception}")
        if score.first_bad_answer:
            print_text(
                f"{who} returned {score.first_bad_answer}. "
                "Only True and False count as answers; return None for no answer."
            )
        if score.not_reached:
            print_text(
                f"{who} ran out of time after {score.samples:,} of "
                f"{score.samples + score.not_reached:,} cases, and is scored on those alone."
            )
        if score.checker == checker and (cases := score.wrong_cases):
            shown = ", ".join(map(str, cases[:_CASES_SHOWN]))
            more = ", … (--json lists all)" if cases[_CASES_SHOWN:] else ""
            print_text(f"{who} was wrong on these cases, counted from 0: {shown}{more}")


def _print_scores(scores: list[Score]) -> None:
    own = {score.suite: score.seconds for score in scores if score.checker == "fastwit"}
    rows = [
        (
            score.suite,
            score.checker,
            _duration(score.seconds),
            f"{float(f'{score.seconds / own[score.suite]:.3g}'):,.12g}",
            _wrong(score),
            str(score.unanswered or ""),
            score.tolerance,
            ", ".join(f"{name} {share:.1%}" for name, share in (score.stages or {}).items()),
        )
        for score in scores
    ]
    header = "suite", "checker", "time", "ratio", "wrong", "no answer", "tolerance", "stages"
    print_table(header, rows)
    print_text(f"\nTimes are for one matrix; for the volume, to an error of {TARGET_ERROR:.1%}.")
    if set(own) - set(STATE_SUITES):
        print_text("eigvalsh is scored on positivity, and the other peers on block-positivity.")
    if set(own) & set(STATE_SUITES):
        print_text("On states, all are scored on separability; eigvalsh is only timed.")
