"""`fastwit verify`."""

import math
import sys
from pathlib import Path
from typing import Any

import click
from gmpy2 import mpq

from fastwit.certificates.checker import Finding, Tally
from fastwit.certificates.documents import read_document
from fastwit.certificates.verifying import Verified, of_values, verified
from fastwit.cli import options
from fastwit.cli.display import print_json, print_text, progress_bar
from fastwit.cli.measured import measured_values, pointing_to_measured
from fastwit.cli.one_matrix import one_matrix, read_one_matrix
from fastwit.errors import InputError
from fastwit.exact.rationals import float_above, to_fraction
from fastwit.inputs.batch import read_square
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.scalars import read_tol
from fastwit.question import Question
from fastwit.report.words import GLUE, describe_small, describe_tols
from fastwit.waiting import with_notices


@click.command("verify")
@click.argument("files", metavar="[MATRIX] CERTIFICATE", type=options.FILE, nargs=-1)
@one_matrix
@click.option(
    "--measured", type=options.FILE, help="In place of a MATRIX: the values that detect was given."
)
@click.option("--columns", metavar="WORD,VALUE[,ERROR]", help="With --measured, as for detect.")
@options.dims
@options.k
@options.cut
@options.tol
@options.as_json
def verify_command(
    files: tuple[Path, ...],
    measured: Path | None,
    columns: str | None,
    tol: Any,
    as_json: bool,
    **reading: Any,
) -> int:
    """Check that CERTIFICATE proves its verdict for MATRIX. Exit status 1 refuses it.

    CERTIFICATE is what check, detect or repair wrote with --certificate, or printed with --json.
    An entangled state needs the whole result of --json. For a stack of matrices, CERTIFICATE is the
    .jsonl file of --certificates.
    """
    asked = tuple(reading.pop(key) for key in ("dims", "k", "cut"))
    if len(files) != 2 - bool(reading["example"]) - bool(measured) or not files:
        raise InputError("give a MATRIX, --example or --measured, and then a CERTIFICATE")
    if columns and not measured:
        raise InputError("--columns goes with --measured")
    source: Any = sys.stdin.buffer if str(files[-1]) == "-" else files[-1]
    if measured:
        outcome = of_values(measured_values(measured, columns), read_document(source), asked)
        return _told(outcome, None, tol, as_json)
    with pointing_to_measured(file := files[0] if len(files) == 2 else None):
        matrix = as_state(read_one_matrix(file, **reading, ket=bool(file)), asked[0])
    with progress_bar("verifying", math.prod(matrix.shape[:-2])) as bar:
        outcome = with_notices(verified)(matrix, source, tol, asked, progress=bar)
    return _told(outcome, matrix, tol, as_json)


def _told(outcome: Verified, matrix: Matrices | None, tol: Any, as_json: bool) -> int:
    """Prints what was proved, or why nothing was, and returns the exit status."""
    reason, found, question = outcome
    claim, words = {}, f"refused: {reason}"
    if not reason and isinstance(found, Tally):
        claim = found.question | {"counts": dict(found.counts), "not_checked": found.unchecked}
        used = (
            "the default tol" if tol is None else f"tol {describe_tols(float(read_tol(tol) or 0))}"
        )
        words = found.in_words(f", with {used}")
    elif not reason and isinstance(found, Finding) and question:
        claim, beside = dict(question), ""
        is_about_a_state = found.verdict not in ("witness", "positive", "not-block-positive")
        if is_about_a_state and matrix is not None:  # enough noise makes any state separable
            _, own, epsilon, _ = read_square(matrix)[0].shifted(read_tol(tol))
            beside = f", with ε{GLUE}={GLUE}{describe_small(to_fraction(epsilon))}"
            sizes = {"tol": own, "epsilon": epsilon}
            claim |= {key: float_above(min(size, mpq(1e300))) for key, size in sizes.items()}
        if is_about_a_state and claim["verdict"] == "witness":
            claim["verdict"] = "entangled"
        lists = {"also": found.also, "not_checked": found.unchecked}
        claim |= {key: each for key, each in lists.items() if each}
        words = found.in_words(f"{beside}, as {Question.from_dict(claim).in_words}")
    if as_json:
        print_json({"verified": not reason, "reason": reason, **claim})
    else:
        print_text(words)
    return int(bool(reason))
