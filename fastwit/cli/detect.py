"""`fastwit detect`."""

import math
from itertools import chain
from pathlib import Path
from typing import Any

import click

from fastwit.cli import many_matrices, options
from fastwit.cli.display import print_json, print_report
from fastwit.cli.measured import measured_options, pointing_to_measured, run_measured, take_measured
from fastwit.cli.one_matrix import (
    check_outputs,
    one_matrix,
    read_one_matrix,
    take_reading,
    write_outputs,
)
from fastwit.detecting import DetectResult, detect
from fastwit.errors import InputError
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.io.writing import VERDICT_SUFFIXES, write_json
from fastwit.io.writing.atomic import check_writable

_FOR_A_STACK = {
    "method": "auto",
    "on_invalid": "raise",
    "threads": None,
    "scheduler": None,
    "checkpoint": None,
    "certificates": None,
}


@click.command("detect")
@click.argument("files", metavar="[STATE]...", type=options.FILE, nargs=-1)
@one_matrix
@click.option(
    "--out",
    type=options.FILE,
    help="Write one state's witness, exactly (.json); a stack's verdicts (.npy, .csv or .jsonl); "
    "or an ensemble's PPT-entangled states (.npy), or the table of its shares (.csv).",
)
@options.certificate
@options.certificates
@options.exact_matrix
@click.option(
    "--noise-threshold",
    is_flag=True,
    help="For one state: enclose the share of white noise that makes it separable.",
)
@measured_options
@options.dims
@click.option("--k", type=int, default=1, help="Ask whether the Schmidt number is above this.")
@options.cut
@options.tol
@options.level
@options.method
@options.on_invalid
@options.threads
@options.scheduler
@options.as_json
@many_matrices.ensemble_options("states")
def detect_command(
    files: tuple[Path, ...],
    out: Path | None,
    certificate: Path | None,
    noise_threshold: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Prove that the density matrix or ket in STATE is entangled, or that it is separable.

    One state gets a witness or a mixture that shows it. A stack of states, several files or an
    --ensemble get a verdict for each state, and the counts. With --measured, a few expectation
    values take the place of a state.
    """
    if measured := take_measured(settings):
        run_measured(click.get_current_context(), **measured)
        return
    reading = take_reading(settings)
    for_one = {"certificate": certificate, "noise_threshold": noise_threshold or None}
    if bool(files) + (reading["example"] is not None) + (settings["ensemble"] is not None) != 1:
        raise InputError("give either a FILE, or --example, or --ensemble, or --measured")
    if settings["ensemble"] is not None:
        many_matrices.refuse_flags(reading, "does not go with --ensemble")
        many_matrices.refuse_flags(for_one, "goes with one state, not with --ensemble")
        many_matrices.run_ensemble("states", out, as_json, **settings)
        return
    many_matrices.drop_ensemble_flags(settings)

    def read(file: Path | None) -> Matrices:
        return as_state(read_one_matrix(file, **reading, ket=bool(file)), settings["dims"])

    with pointing_to_measured(path := files[0] if files else None):
        first = read(path)
    for_a_stack = {key: settings[key] for key, x in _FOR_A_STACK.items() if settings[key] != x}
    wants_verdicts = bool(out and out.suffix.lower() in VERDICT_SUFFIXES)
    if len(files) > 1 or _is_stack(first, bool(for_a_stack) or wants_verdicts):
        many_matrices.refuse_flags(
            for_one, "goes with one state; for several there is --certificates"
        )
        if out and out.suffix.lower() == ".json":
            raise InputError(
                f"{out}: a .json file takes the witness of one state, and here are several; "
                f"their verdicts go to {' or '.join(VERDICT_SUFFIXES)}"
            )
        many_matrices.check_files(files, reading["imag"], out, settings)
        stacks = chain([first], map(read, files[1:]))
        many_matrices.run_files("states", zip(files, stacks, strict=True), out, as_json, **settings)
        return
    many_matrices.refuse_flags(for_a_stack, "goes with a stack or --ensemble, not with one state")
    if wants_verdicts:
        raise InputError(
            f"{out}: for one state, --out writes the witness, and the name must end in .json"
        )
    check_outputs(out, certificate, *files, reading["imag"])
    if exact_matrix := settings.pop("exact_matrix"):
        check_writable(exact_matrix, out, certificate, *files, reading["imag"])
    with pointing_to_measured(path):
        result = detect(first, **{key: x for key, x in settings.items() if key not in _FOR_A_STACK})
    if exact_matrix:
        write_json(exact_matrix, result.exact_matrix)
    _report(result, out, certificate, noise_threshold, as_json)


def _is_stack(matrices: Matrices, has_stack_flags: bool) -> bool:
    """A stack that holds just one matrix is taken for one state, unless the flags say otherwise."""
    return len(matrices.shape) > 2 and (math.prod(matrices.shape[:-2]) != 1 or has_stack_flags)


def _report(
    result: DetectResult,
    out: Path | None,
    certificate: Path | None,
    with_threshold: bool,
    as_json: bool,
) -> None:
    document = result.to_dict()
    write_outputs(document, witness=out, certificate=certificate)
    if with_threshold:
        document["noise_threshold"] = result.noise_threshold.to_dict()
    if as_json:
        print_json(document)
    else:
        print_report(result)
