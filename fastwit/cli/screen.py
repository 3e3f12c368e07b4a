"""`fastwit screen`."""

from pathlib import Path
from typing import Any

import click

from fastwit.cli import many_matrices, options
from fastwit.errors import InputError


@click.command("screen")
@click.argument("files", type=options.FILE, nargs=-1, metavar="[FILE]...")
@click.option(
    "--out",
    type=options.FILE,
    help="Write each verdict (.npy, .csv or .jsonl); or an ensemble's witnesses (.npy), or the "
    "table of its shares (.csv).",
)
@options.certificates
@options.exact_matrix
@options.array
@options.layout
@options.imag
@options.dims
@options.k
@options.cut
@options.tol
@options.method
@options.on_invalid
@options.level
@options.groebner_seconds(0)
@options.threads
@options.scheduler
@options.as_json
@many_matrices.ensemble_options("witnesses")
def screen_command(
    files: tuple[Path, ...], out: Path | None, as_json: bool, **settings: Any
) -> None:
    """Classify every matrix in each FILE ("-" is standard input), or in a random ensemble."""
    reading = {key: settings.pop(key) for key in ("array", "layout", "imag")}
    if bool(files) == (settings["ensemble"] is not None):
        raise InputError("give either a FILE or --ensemble")
    if not files:
        many_matrices.refuse_flags(reading, "goes with a FILE")
        many_matrices.run_ensemble("witnesses", out, as_json, **settings)
        return
    many_matrices.drop_ensemble_flags(settings)
    many_matrices.check_files(files, reading["imag"], out, settings)
    stacks = ((file, options.read_matrices(file, **reading)) for file in files)
    many_matrices.run_files("witnesses", stacks, out, as_json, **settings)
