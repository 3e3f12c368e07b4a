"""`fastwit check`."""

from itertools import chain
from pathlib import Path
from typing import Any

import click

from fastwit.checking import check
from fastwit.cli import options
from fastwit.cli.display import print_fields, print_json
from fastwit.cli.one_matrix import one_matrix, read_one_matrix, take_reading
from fastwit.criteria import GROEBNER_SECONDS
from fastwit.errors import UndecidedError
from fastwit.io.writing import write_json
from fastwit.io.writing.atomic import check_writable
from fastwit.report.check_report import decimal_text, first_rows, further_rows


@click.command("check")
@click.argument("file", type=options.FILE, required=False)
@one_matrix
@options.certificate
@options.exact_matrix
@options.dims
@options.k
@options.cut
@options.tol
@options.method
@options.digits
@options.level
@options.groebner_seconds(GROEBNER_SECONDS)
@options.as_json
def check_command(
    file: Path | None,
    certificate: Path | None,
    exact_matrix: Path | None,
    digits: int | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Say all that is proved about the one matrix in FILE, or about a Pauli sum in quotes."""
    reading = take_reading(settings)
    for output, other in ((certificate, exact_matrix), (exact_matrix, certificate)):
        if output:
            check_writable(output, file, reading["imag"], other)
    result = check(read_one_matrix(file, **reading), **settings)
    ends = None
    if digits is not None:
        found = result.minimum_to(digits)
        ends = decimal_text(found.lower, digits + 2, -1), decimal_text(found.upper, digits + 2, 1)
    if certificate:
        if not result.certificate:
            raise UndecidedError(f"{certificate} was not written: undecided; {result.advice}")
        write_json(certificate, result.certificate)
    if exact_matrix:
        write_json(exact_matrix, result.exact_matrix)
    if as_json:
        print_json(result.to_dict() | ({"min_local_value_digits": ends} if ends else {}))
    else:
        print_fields(chain(first_rows(result, True, ends), further_rows(result)))
