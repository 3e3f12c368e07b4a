"""`fastwit repair`."""

from typing import Any

import click

from fastwit.cli import options
from fastwit.cli.one_matrix import (
    one_matrix,
    run_on_one_matrix,
)
from fastwit.repairing import repair


@click.command("repair")
@click.argument("file", type=options.FILE, required=False)
@one_matrix
@click.option("--out", type=options.FILE, help="Write the repaired matrix, exactly, to this .json.")
@options.certificate
@options.dims
@options.k
@options.cut
@options.level
@options.as_json
def repair_command(**settings: Any) -> None:
    """Add just enough of I to the matrix in FILE to make it block-positive, with a proof."""
    run_on_one_matrix(repair, **settings)
