"""`fastwit verify`."""

import sys
from pathlib import Path
from typing import Any

import click
from gmpy2 import mpq

from fastwit.certificates.checker import unwrapped, verdict_of
from fastwit.certificates.verifying import objection, read_document
from fastwit.cli import options
from fastwit.cli.display import print_json, print_text
from fastwit.cli.one_matrix import one_matrix, read_one_matrix
from fastwit.errors import InputError
from fastwit.exact.rationals import float_above, to_fraction
from fastwit.inputs.batch import read_square
from fastwit.inputs.kets import as_state
from fastwit.inputs.scalars import read_tol
from fastwit.question import Question
from fastwit.report.words import GLUE, describe_small


@click.command("verify")
@click.argument("files", metavar="[MATRIX] CERTIFICATE", type=options.FILE, nargs=-1)
@one_matrix
@options.dims
@options.k
@options.cut
@options.tol
@options.as_json
def verify_command(
    files: tuple[Path, ...], dims: Any, k: int, cut: Any, tol: Any, as_json: bool, **reading: Any
) -> int:
    """Check that CERTIFICATE proves its verdict for MATRIX. Exit status 1 refuses it.

    CERTIFICATE is what check, detect or repair wrote with --certificate, or printed with --json.
    """
    if len(files) != 2 - bool(reading["example"]):
        raise InputError("give a MATRIX or --example, and then a CERTIFICATE")
    file = files[0] if len(files) == 2 else None
    matrix = as_state(read_one_matrix(file, **reading, ket=bool(file)), dims)
    document = read_document(sys.stdin.buffer if str(files[-1]) == "-" else files[-1])
    reason = objection(matrix, document, tol, dims, k=k, cut=cut)
    proved = {} if reason else unwrapped(document)
    claim = {key: proved[key] for key in ("verdict", "dims", "k", "cut") if key in proved}
    beside = ""
    if claim.get("verdict") == "separable":  # enough noise makes any state so
        _, used, epsilon, _ = read_square(matrix)[0].shifted(read_tol(tol))
        beside = f", with ε{GLUE}={GLUE}{describe_small(to_fraction(epsilon))}"
        sizes = {"tol": used, "epsilon": epsilon}
        claim |= {key: float_above(min(size, mpq(1e300))) for key, size in sizes.items()}
    if as_json:
        print_json({"verified": not reason, "reason": reason, **claim})
    elif reason:
        print_text(f"refused: {reason}")
    else:
        print_text(
            f"verified: {verdict_of(claim)}{beside}, as {Question.from_dict(claim).in_words}"
        )
    return int(bool(reason))
