"""`fastwit check`."""

import math
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import click

from fastwit.certificates.describing import describe
from fastwit.checking import CheckResult, check, first_rows
from fastwit.cli import options
from fastwit.cli.display import print_fields, print_json
from fastwit.cli.one_matrix import one_matrix, read_one_matrix, take_reading
from fastwit.criteria import GROEBNER_SECONDS
from fastwit.errors import UndecidedError
from fastwit.io.writing import write_json
from fastwit.io.writing.atomic import check_writable
from fastwit.report.words import decimal_text, describe_pauli
from fastwit.verdict import Verdict

_LONGEST_SHOWN, _LONGEST_NUMBER = 240, 46
_ANSWERS = {True: "yes", False: "no", None: "not known"}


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
        print_fields(chain(first_rows(result, True, ends), _further_rows(result)))


def _further_rows(result: CheckResult) -> Iterator[tuple[str, str]]:
    """Yields the rest of what the command prints, which may take the solver."""
    if result.verdict == Verdict.WITNESS:
        if result.dims != (2, 2) and len(result.dims) == 2 and result.k == 1:
            yield "decomposable", _ANSWERS[result.decomposable]
        yield "weakly optimal", _ANSWERS[result.weakly_optimal]
        yield "optimal", _ANSWERS[result.optimal]
        if result.dims != (2, 2) and result.zeros_span:
            yield "zeros found", f"span {result.zeros_span} of {math.prod(result.dims)} dimensions"
    # It is about μ = 0 exactly. Beside an optimality judged within ε, it would only mislead.
    if not result.epsilon and (has_root := result.g_delta_has_real_root) is not None:
        yield "g_Δ has a real root", "yes, as μ = 0 needs" if has_root else "no, so μ > 0"
    if result.pauli and len(pauli := describe_pauli(result.pauli)) < 4 * _LONGEST_SHOWN:
        yield "Pauli sum", pauli
    if result.certificate:
        yield "certificate", "\n".join(dict.fromkeys(map(_clipped, describe(result.certificate))))
    is_rounded_state = result.verdict == Verdict.WITNESS and result.suggested_tol
    if result.verdict == Verdict.POSITIVE or is_rounded_state:
        yield (
            "if it is a state",
            "this says nothing of its entanglement; `fastwit detect STATE` does",
        )
    if result.advice:
        yield "note", result.advice.replace("tol=", "--tol ").replace("level=", "--level ")
    elif result.suggested_tol:
        rejected = result.verdict == Verdict.NOT_BLOCK_POSITIVE
        fault, cure = ("fails", "accept it") if rejected else ("is negative", "call it positive")
        hint = f"it {fault} by less than the rounding of its typed digits"
        yield "note", f"{hint}; --tol {result.suggested_tol:g} would {cure}"


def _clipped(line: str) -> str:
    """A number too long for a narrow terminal is left to the certificate's file."""
    if len(line) < _LONGEST_SHOWN and max(map(len, line.split())) <= _LONGEST_NUMBER:
        return line
    start = re.match(r".*?(?= [(\d-])", line)
    return f"{start[0] if start else ''} … (whole with --certificate FILE)"
