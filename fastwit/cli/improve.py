"""`fastwit improve`."""

from typing import Any

import click

from fastwit.cli import options
from fastwit.cli.one_matrix import one_matrix, run_on_one_matrix
from fastwit.improving import improve


@click.command("improve")
@click.argument("file", type=options.FILE, required=False)
@one_matrix
@click.option("--out", type=options.FILE, help="Write the better witness, exactly, to this .json.")
@options.certificate
@options.dims
@options.k
@options.cut
@options.tol
@options.level
@options.as_json
def improve_command(**settings: Any) -> None:
    """Subtract a positive matrix from the witness in FILE, so that it detects more states."""
    run_on_one_matrix(improve, **settings)
