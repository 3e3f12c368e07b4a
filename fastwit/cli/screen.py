"""`fastwit screen`."""

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastwit.certificates.checker import question_of
from fastwit.choices import EnsembleName
from fastwit.cli import options
from fastwit.cli.display import GLUE, print_json, print_table, print_text, progress_bar
from fastwit.cli.plots import check_plot, plot_result
from fastwit.engine.cluster import connected
from fastwit.errors import InputError
from fastwit.inputs.scalars import read_count, read_float
from fastwit.io.writing import VERDICT_SUFFIXES, Screened, check_output, write_npy, write_verdicts
from fastwit.presenting import count_table, describe_tols, shown_counts
from fastwit.screening import screen
from fastwit.studies.samplers import SAMPLERS
from fastwit.studies.shares import EnsembleResult, screen_ensemble

_SHARED = (
    "dims",
    "k",
    "cut",
    "tol",
    "method",
    "threads",
    "on_invalid",
    "level",
    "groebner_seconds",
)
_MAX_SCAN = 1000
_KEPT_BY_DEFAULT = 1000


@click.command("screen")
@click.argument("files", type=options.FILE, nargs=-1, metavar="[FILE]...")
@click.option(
    "--out",
    type=options.FILE,
    help="Write each verdict (.npy, .csv or .jsonl), or an ensemble's witnesses (.npy).",
)
@options.array
@options.layout
@options.imag
@options.dims
@options.k
@options.cut
@options.tol
@options.method
@click.option("--on-invalid", type=click.Choice(["raise", "mark"]), default="raise")
@options.level
@options.groebner_seconds(0)
@options.threads
@options.as_json
@click.option("--ensemble", metavar="NAME", help=f"Draw from one of {', '.join(SAMPLERS)}.")
@options.samples
@options.seed
@click.option("--shift", metavar="X", help="gue, goe: add this multiple of I.")
@click.option("--trace", metavar="X", help="gue, goe: fix the trace.")
@click.option("--radius", metavar="X", help="hs-sphere, hs-ball, bell-diagonal.")
@click.option("--rank", metavar="K", help="induced, decomposable: the environment's dimension.")
@click.option("--weight", metavar="X", help="decomposable: the weight of Q^Γ.")
@click.option("--scan", metavar="NAME=VALUES", help="Such as shift=0:5:11, or rank=1,2,4.")
@click.option(
    "--keep", type=int, help=f"How many witnesses --out keeps. [default: {_KEPT_BY_DEFAULT}]"
)
@options.plot
@options.scheduler
@options.checkpoint
def screen_command(
    files: tuple[Path, ...], out: Path | None, as_json: bool, **settings: Any
) -> None:
    """Classify every matrix in each FILE ("-" is standard input), or in a random ensemble."""
    reading = {key: settings.pop(key) for key in ("array", "layout", "imag")}
    if bool(files) == (settings["ensemble"] is not None):
        raise InputError("give either a FILE or --ensemble")
    if not files:
        if extra := [key for key, value in reading.items() if value]:
            raise InputError(f"--{extra[0]} goes with a FILE")
        if (settings.pop("k"), settings.pop("cut")) != (1, None):
            raise InputError("--k and --cut go with a FILE; save the ensemble's sample as .npy")
        _screen_ensemble(out, as_json, **settings)
        return
    if extra := [
        key
        for key, value in settings.items()
        if value is not None and key not in (*_SHARED, "scheduler")
    ]:
        raise InputError(f"--{extra[0]} goes with --ensemble, not with a FILE")
    if reading["imag"] and len(files) > 1:
        raise InputError("--imag goes with one FILE")
    if out:
        check_output(out, VERDICT_SUFFIXES, *files, reading["imag"])
    with connected(settings["scheduler"]) as client:
        shared = {key: settings[key] for key in _SHARED}
        _screen_files(files, out, as_json, reading, shared | {"client": client})


def _screen_files(
    files: tuple[Path, ...],
    out: Path | None,
    as_json: bool,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    screened, summaries = [], []
    for file in files:
        matrices = options.read_matrices(file, **reading)
        with progress_bar("screening", math.prod(matrices.shape[:-2])) as advance:
            result = screen(matrices, progress=advance, **settings)
        screened.append(Screened(str(file).strip(), result.verdicts, matrices.names))
        summaries.append(result.to_dict())
    document = summaries[0] if len(files) == 1 else _combined(screened, summaries)
    if out:
        write_verdicts(out, screened, document)
    if as_json:
        print_json(document)
    elif len(files) > 1:
        _print_files(document)
    else:
        print_table(*count_table(result.counts))
        _print_footer(document)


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


def _print_files(document: dict[str, Any]) -> None:
    totals = shown_counts(document["counts"])
    rows = [
        [
            file["file"] if file["file"].isprintable() else repr(file["file"]),
            *(f"{file['counts'][name]:,}" for name in totals),
            question_of(file),
            describe_tols(file["tol"]),
        ]
        for file in document["files"]
    ]
    rows.append(["total", *(f"{n:,}" for n in totals.values()), "", ""])
    print_table(["file", *totals, "dims", "tol"], rows)
    _print_stages(document)


def _print_stages(summary: dict[str, Any]) -> None:
    stages = ", ".join(f"{name}{GLUE}{n:,}" for name, n in summary["stages"].items() if n)
    print_text(f"\ndecided by: {stages or 'nothing'}")


def _print_footer(summary: dict[str, Any]) -> None:
    seed = f", seed {summary['seed']}" if "seed" in summary else ""
    _print_stages(summary)
    print_text(f"dims {question_of(summary)}, tol {describe_tols(summary['tol'])}{seed}")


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


def _screen_ensemble(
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
    if keep is not None and not out:
        raise InputError("--keep needs --out FILE.npy")
    if out:
        check_output(out, [".npy"], settings["checkpoint"])
        keep = _KEPT_BY_DEFAULT if keep is None else keep
    check_plot(plot, settings["checkpoint"])
    scanned = _read_scan(scan) if scan is not None else None
    samples = 1_000_000 if samples is None else samples
    total = samples * (len(scanned[1]) if scanned else 1)
    with connected(scheduler) as client, progress_bar("screening", total) as advance:
        found = screen_ensemble(
            ensemble,
            samples,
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
    if out:
        write_npy(out, np.concatenate([r.witnesses for r in results]), "witnesses", document)
    if plot:
        plot_result(found, plot)
    if as_json:
        print_json(document)
        return
    _print_shares(results, parameter)
    stages = {name: sum(r.stages[name] for r in results) for name in results[0].stages}
    _print_footer(summaries[0] | {"stages": stages})


def _print_shares(results: list[EnsembleResult], parameter: str | None) -> None:
    rows = []
    for result in results:
        for name, count in shown_counts(result.counts).items():
            share = result.shares[name]
            point = [f"{result.parameters[parameter]:g}"] if parameter else []
            bounds = f"{100 * share.low:.5g}% to {100 * share.high:.5g}%"
            rows.append([*point, name, f"{count:,}", f"{100 * share.value:.5g}%", bounds])
    print_table([*filter(None, [parameter]), "verdict", "count", "share", "95% interval"], rows)
