"""`fastwit verify`."""

import math
import sys
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.base.waiting import with_notices
from fastwit.certificates import checker
from fastwit.certificates.documents import read_document
from fastwit.certificates.verifying import Asked, Verified, of_values, verified
from fastwit.cli import options
from fastwit.cli.display import print_json, print_text, progress_bar
from fastwit.cli.measured import measured_values, pointing_to_measured
from fastwit.cli.one_matrix import one_matrix, read_one_matrix
from fastwit.errors import InputError
from fastwit.exact.rationals import float_above
from fastwit.inputs.kets import as_state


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
    .jsonl file of --certificates. A MATRIX that fastwit wrote records its dims, k and cut, and a
    certificate for others is refused.
    """
    asked = Asked(*(reading.pop(key) for key in ("dims", "k", "cut")))
    if len(files) != 2 - bool(reading["example"]) - bool(measured) or not files:
        raise InputError("give a MATRIX, --example or --measured, and then a CERTIFICATE")
    if columns and not measured:
        raise InputError("--columns goes with --measured")
    source: Any = sys.stdin.buffer if str(files[-1]) == "-" else files[-1]
    if measured:
        outcome = of_values(measured_values(measured, columns), read_document(source), asked)
        return _told(outcome, as_json)
    with pointing_to_measured(file := files[0] if len(files) == 2 else None):
        matrix = as_state(read_one_matrix(file, **reading, ket=bool(file)), asked.dims)
    if len(matrix.asked) > 1:
        raise InputError(f"{file}: its matrices record different questions")
    if matrix.asked:
        is_default = (
            click.get_current_context().get_parameter_source("k") is ParameterSource.DEFAULT
        )
        asked = asked._replace(k=None if is_default else asked.k, recorded=matrix.asked[0])
    with progress_bar("verifying", math.prod(matrix.shape[:-2])) as bar:
        outcome = with_notices(verified)(matrix, source, tol, asked, progress=bar)
    return _told(outcome, as_json)


def _question_keys(question: checker.Question | None) -> dict[str, Any]:
    return Question.from_dict(question._asdict()).to_dict() if question else {}


def _verdict_of(fact: Any) -> str:
    """Returns the label of the first fact that a document proves."""
    if isinstance(fact, checker.Proved):
        return fact.verdict
    return "entangled" if isinstance(fact, checker.Entangled) else "noise-threshold"


def _told(outcome: Verified, as_json: bool) -> int:
    """Prints what was proved, or why nothing was, and returns the exit status."""
    reason, found, given = outcome
    claim, words = {}, f"refused: {reason}"
    if not reason and isinstance(found, checker.Tally):
        claim = _question_keys(found.question)
        claim |= {"counts": dict(found.counts), "not_checked": found.unchecked}
        words = found.in_words()
    elif not reason and isinstance(found, checker.Finding):
        verdict, *others = found.facts
        claim = {"verdict": _verdict_of(verdict)} | _question_keys(found.question)
        sizes = {"tol": given.tol, "epsilon": given.epsilon} if given else {}
        claim |= {key: float_above(mpq(x)) if x < 1e308 else None for key, x in sizes.items()}
        lists = {"also": [fact.in_words() for fact in others], "not_checked": found.unchecked}
        claim |= {key: each for key, each in lists.items() if each}
        words = found.in_words(given.in_words() if given else "the result's own matrix")
    if as_json:
        print_json({"verified": not reason, "reason": reason, **claim})
    else:
        print_text(words)
    return int(bool(reason))
