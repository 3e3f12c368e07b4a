"""`fastwit verify`."""

import sys
from pathlib import Path
from typing import Any

import click

from fastwit.certificates.verifying import objection, unwrap
from fastwit.cli import options
from fastwit.cli.display import print_json
from fastwit.errors import InputError


def _read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@click.command("verify")
@click.argument("matrix", type=options.FILE)
@click.argument("certificate", type=options.FILE)
@options.array
@options.dims
@options.tol
@options.as_json
def verify_command(
    matrix: Path, certificate: Path, array: str | None, dims: Any, tol: Any, as_json: bool
) -> int:
    """Check that CERTIFICATE proves its verdict for MATRIX. Exit status 1 refuses it.

    CERTIFICATE is what `check --certificate` wrote, or what `check --json` printed.
    """
    given, document = options.read_matrices(matrix, array), _read_bytes(certificate)
    reason = objection(given, document, tol, dims)
    claim = {} if reason else {key: unwrap(document)[key] for key in ("verdict", "dims")}
    if as_json:
        print_json({"verified": not reason, "reason": reason, **claim})
    elif reason:
        click.echo(f"refused: {reason}")
    else:
        click.echo(f"verified: {claim['verdict']}, as {claim['dims'][0]}x{claim['dims'][1]}")
    return int(bool(reason))
