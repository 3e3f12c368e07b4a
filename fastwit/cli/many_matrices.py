"""How `screen` and `detect` run over many matrices: those of files, or of a random ensemble."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastwit.base.choices import EnsembleName, QuestionName
from fastwit.batches.batch import Batch
from fastwit.cli import options
from fastwit.cli.display import print_json, print_report, print_text, progress_bar
from fastwit.cli.plots import check_plot, plot_result
from fastwit.cli.summaries import print_files, print_footer, print_named
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.matrices import Matrices
from fastwit.io.writing import (
    VERDICT_SUFFIXES,
    Screened,
    check_output,
    write_exact_stack,
    write_npy,
    write_table,
    write_verdicts,
)
from fastwit.numbers.scalars import read_count, read_float, read_tol
from fastwit.run.cluster import connected
from fastwit.screening import screen
from fastwit.state_screening import screen_states
from fastwit.studies.samplers import SAMPLERS
from fastwit.studies.shares import screen_ensemble

_MAX_SCAN = 1000
_KEPT_BY_DEFAULT = 1000
_SAMPLES_BY_DEFAULT = {"witnesses": 1_000_000, "states": 10_000}  # a state can take far longer
_MOST_LISTED = 10
_FOR_ONE_FILE = "certificates", "exact_matrix"
_ENSEMBLE_FLAGS = (
    *("ensemble", "samples", "seed", "shift", "trace", "radius", "rank", "weight"),
    *("scan", "keep", "plot"),
)


def ensemble_options(question: QuestionName) -> Callable[[Any], Any]:
    """Returns a decorator that adds the options of an ensemble to a command."""
    kept = "PPT-entangled states" if question == "states" else "witnesses"
    drawn = f"Draw from one of {', '.join(SAMPLERS)}; {_SAMPLES_BY_DEFAULT[question]:,} by default."
    listed = [
        click.option("--ensemble", metavar="NAME", help=drawn),
        options.samples,
        options.seed,
        click.option("--shift", metavar="X", help="gue, goe: add this multiple of I."),
        click.option("--trace", metavar="X", help="gue, goe: fix the trace."),
        click.option("--radius", metavar="X", help="hs-sphere, hs-ball, bell-diagonal."),
        click.option(
            "--rank", metavar="K", help="induced, decomposable: the environment's dimension."
        ),
        click.option("--weight", metavar="X", help="decomposable: the weight of Q^Γ."),
        click.option("--scan", metavar="NAME=VALUES", help="Such as shift=0:5:11, or rank=1,2,4."),
        click.option(
            "--keep", type=int, help=f"How many {kept} --out keeps. [default: {_KEPT_BY_DEFAULT}]"
        ),
        options.plot,
        options.checkpoint,
    ]

    def add(command: Any) -> Any:
        for option in reversed(listed):
            command = option(command)
        return command

    return add


def refuse_flags(flags: dict[str, Any], reason: str) -> None:
    """Raises InputError if any of these flags was given."""
    if given := [key for key, value in flags.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} {reason}")


def drop_ensemble_flags(settings: dict[str, Any]) -> None:
    """Takes an ensemble's options out of a command's, and refuses any that was given."""
    flags = {key: settings.pop(key) for key in _ENSEMBLE_FLAGS}
    refuse_flags(flags, "goes with --ensemble, not with a FILE")


def check_files(
    files: Sequence[Path], imag: Path | None, out: Path | None, settings: dict[str, Any]
) -> None:
    """Refuses before the work is done, rather than after."""
    if imag and len(files) > 1:
        raise InputError("--imag goes with one FILE")
    used = [*files, imag, settings["checkpoint"]]
    for key in _FOR_ONE_FILE:
        if path := settings[key]:
            if len(files) > 1:
                refuse_flags({key: path}, "goes with one FILE")
            check_output(path, [".jsonl"], *used)
            used.append(path)
    if out:
        check_output(out, VERDICT_SUFFIXES, *used)


def run_files(
    question: QuestionName,
    stacks: Iterable[tuple[Path, Matrices]],
    out: Path | None,
    as_json: bool,
    scheduler: str | None,
    checkpoint: Path | None,
    exact_matrix: Path | None,
    **settings: Any,
) -> None:
    """Screens the matrices of each file, writes their verdicts to `out`, and prints a summary."""
    screened, results = [], []
    try:
        with connected(scheduler) as client:
            for at, (file, matrices) in enumerate(stacks):
                # Each file after the first has a checkpoint of its own, such as run.2.json.
                own = checkpoint and (
                    checkpoint.with_stem(f"{checkpoint.stem}.{at + 1}") if at else checkpoint
                )
                result = _screen(question, matrices, client=client, checkpoint=own, **settings)
                screened.append(result._screened(str(file).strip()))
                results.append(result)
    except KeyboardInterrupt as stop:
        for part, result in zip(screened, results, strict=False):
            stop.add_note(
                f"{part.file} was done: {result._question.counts_in_words(result.counts)}."
            )
        raise
    summaries = [result.to_dict() for result in results]
    document = summaries[0] if len(summaries) == 1 else _combined(screened, summaries)
    try:
        if exact_matrix:
            write_exact_stack(
                exact_matrix, Batch(matrices, result._question), read_tol(settings["tol"])
            )
        if out:
            write_verdicts(out, screened, document)
    finally:  # a full disk must not lose the counts too
        if as_json:
            print_json(document)
        elif len(summaries) > 1:
            print_files(document)
        else:
            if _has_few_names(matrices):
                print_named(screened[0], result._question)
            print_report(result)
            print_footer(document)
    if not as_json:
        _point_to_detect(document["counts"])


def _has_few_names(matrices: Matrices) -> bool:
    return 0 < len(matrices.names or ()) <= _MOST_LISTED


def _holds_an_imaginary_part(matrices: Matrices) -> bool:
    """Tells whether some matrix is nearer to antisymmetric than to symmetric, and all are real."""
    with suppress(ValueError, OverflowError, InputError), np.errstate(all="ignore"):
        stack = np.asarray(matrices, complex)
        overlaps = (stack.real * stack.real.swapaxes(-1, -2)).sum(axis=(-1, -2))
        return bool((overlaps < 0).any() and not stack.imag.any())
    return False


def _screen(question: QuestionName, matrices: Matrices, **settings: Any) -> Any:
    run = screen_states if question == "states" else screen
    try:
        with progress_bar("screening", math.prod(matrices.shape[:-2])) as advance:
            return run(matrices, progress=advance, **settings)
    except InvalidMatrixError as error:
        if not _has_few_names(matrices):
            raise
        names = (f"matrix {at} is `{name}`" for at, name in enumerate(matrices.names or ()) if name)
        advice = "--on-invalid mark gives a verdict on each of the others"
        if _holds_an_imaginary_part(matrices):  # a verdict on the real part alone would mislead
            advice = (
                "if these are a real and an imaginary part, save them as one complex matrix, or "
                "put the imaginary part in a file of its own and give that to --imag"
            )
        raise InvalidMatrixError(f"{error}. Here {', '.join(names)}; {advice}") from None


def _point_to_detect(counts: dict[str, int]) -> None:
    """Prints a reminder if every matrix is positive, as states are."""
    if 0 < counts.get("positive", 0) == sum(counts.values()):
        print_text(
            "\nIf these are states, this says nothing of their entanglement; `fastwit detect` does."
        )


def _combined(screened: list[Screened], summaries: list[dict[str, Any]]) -> dict[str, Any]:
    totals = {
        key: {name: sum(summary[key][name] for summary in summaries) for name in summaries[0][key]}
        for key in ("counts", "stages")
    }
    files = [
        {"file": part.file, "shape": list(part.verdicts.shape), **summary}
        for part, summary in zip(screened, summaries, strict=True)
    ]
    return {**totals, "files": files}


def _read_scan(text: str) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    if not values or values.count(":") not in (0, 2):
        raise InputError(f"--scan takes NAME=LOW:HIGH:COUNT or NAME=A,B,C, not {text!r}")
    numbers = [read_float(value, "--scan") for value in values.replace(":", ",").split(",")]
    if ":" not in values:
        return name.strip(), numbers
    if (count := read_count(numbers[2], "the count of --scan")) > _MAX_SCAN:
        raise InputError(f"--scan is past the limit of {_MAX_SCAN} values")
    return name.strip(), np.linspace(numbers[0], numbers[1], count).tolist()


def run_ensemble(
    question: QuestionName,
    out: Path | None,
    as_json: bool,
    ensemble: EnsembleName,
    samples: int | None,
    scan: str | None,
    keep: int | None,
    plot: Path | None,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Screens an ensemble, writes the matrices that it keeps to `out`, and prints the shares."""
    refuse_flags({key: settings.pop(key) for key in _FOR_ONE_FILE}, "goes with a FILE")
    is_table = bool(out and out.suffix.lower() == ".csv")
    if keep is not None and (is_table or not out):
        raise InputError("--keep needs --out FILE.npy")
    if out:
        check_output(out, [".npy", ".csv"], settings["checkpoint"])
        keep = _KEPT_BY_DEFAULT if keep is None and not is_table else keep
    check_plot(plot, settings["checkpoint"])
    scanned = _read_scan(scan) if scan is not None else None
    samples = _SAMPLES_BY_DEFAULT[question] if samples is None else samples
    total = samples * (len(scanned[1]) if scanned else 1)
    with connected(scheduler) as client, progress_bar("screening", total) as advance:
        found = screen_ensemble(
            ensemble,
            samples,
            question=question,
            scan=scanned,
            keep=keep or 0,
            client=client,
            progress=advance,
            **settings,
        )
    results, parameter = (
        found if isinstance(found, list) else [found],
        scanned[0] if scanned else None,
    )
    summaries = [result.to_dict() for result in results]
    document = {"parameter": parameter, "scan": summaries} if scanned else summaries[0]
    try:
        if out and is_table:
            write_table(out, found.to_columns())
        elif out:
            kept = [r.witnesses if r.states is None else r.states for r in results]
            write_npy(out, np.concatenate(kept), question, document)
        if plot:
            plot_result(found, plot)
    finally:  # a full disk must not lose the counts too
        if as_json:
            print_json(document)
        else:
            print_report(found)
            stages = {name: sum(r.stages[name] for r in results) for name in results[0].stages}
            print_footer(summaries[0] | {"stages": stages})
    if not as_json and all(result.note for result in results):
        print_text(f"\n{results[0].note}")
    if not as_json:
        _point_to_detect({name: sum(r.counts[name] for r in results) for name in results[0].counts})
