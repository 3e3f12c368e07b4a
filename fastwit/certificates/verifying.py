"""`verify`: reads the caller's numbers, and hands them to the checker."""

import math
import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fastwit.base.choices import CutOption
from fastwit.base.waiting import pulse, with_notices
from fastwit.batches.batch import Batch, read_square
from fastwit.batches.file_watch import FileWatch
from fastwit.batches.pieces import Pieces, is_stored
from fastwit.certificates import checker
from fastwit.certificates.documents import read_document
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.exact.rationals import to_fraction
from fastwit.inputs.dims import cuts
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.question import read_cut, read_question
from fastwit.inputs.stacking import stack
from fastwit.measured.measurements import Measurements, order_of, read_measurements
from fastwit.numbers.scalars import read_count, read_tol

# Tried after a refusal, only to explain it: the defaults, and what typed digits need.
_OTHER_TOLS = ("0", "2^-40", "1e-9", "2^-17", "1e-3", "1e-2")


class Verified(NamedTuple):
    """The outcome of a check."""

    reason: str | None  # for a refusal
    found: checker.Finding | checker.Tally | None = None
    given: checker.Given | None = None  # the caller's matrix, if there is just one


def _rows_of(given: GivenMatrix) -> checker.Matrix:
    return [
        [checker.Number(to_fraction(a), to_fraction(b)) for a, b in zip(*parts, strict=True)]
        for parts in zip(given.re, given.im, strict=True)
    ]


class Asked(NamedTuple):
    """The caller's options, and the question in words that the matrix's file records."""

    dims: Any = None
    k: Any = 1
    cut: Any = None
    recorded: str | None = None


class _Wanted:
    """The question that the caller gives, or that the matrices carry."""

    def __init__(self, carried: Matrices, asked: Asked) -> None:
        dims, k, cut, self.recorded = asked
        self.k = None if k is None and self.recorded else read_count(k, "k")
        self.factors, self.doubt = carried.factors, carried.dims_doubt
        stated = dims is not None or cut is not None or carried.dims
        self.question = read_question(carried, dims, self.k or 1, cut) if stated else None
        self.dims = list(self.question.dims) if self.question else None

    def given(self, rows: checker.Matrix, tol: mpq) -> checker.Given:
        return checker.Given(rows, to_fraction(tol), self.dims, self.k, self.recorded)

    def mismatch(self, answered: checker.Question) -> str | None:
        """Says so if a certificate, which holds, answers another question."""
        dims = answered.dims
        if self.doubt and not self.question and len(dims) == 2 and dims[0] == dims[1]:
            return f"it assumes equal factors, and the matrix needs dims, since {self.doubt}"
        if self.factors and not set(cuts(tuple(dims))) <= set(cuts(self.factors)):
            return "its dims are no cut between the matrix's own factors"
        same = not self.question or read_cut(answered.cut, len(dims)) == self.question.cut
        return None if same else f"it is about another cut: {answered.in_words()}"

    def examine(self, given: checker.Given, document: Any) -> Verified:
        try:
            found = checker.examined(given, checker.Record(document))
        except (checker.Refusal, *checker.MALFORMED) as error:
            return Verified(checker.reason_for(error))
        return Verified(self.mismatch(found.question), found, given)


def _of_one(matrix: Any, document: Any, tol: Any, asked: Asked, explains: bool) -> Verified:
    read, carried = read_square(as_state(matrix, asked.dims))
    wanted = _Wanted(carried, asked)
    given = wanted.given(_rows_of(read), read.shifted(read_tol(tol)).tol)
    if not (reason := (found := wanted.examine(given, document)).reason) or not explains:
        return found
    for text in _OTHER_TOLS:
        other = given._replace(tol=checker.read_tol(text))
        if other.tol != given.tol and not wanted.examine(other, document).reason:
            return Verified(
                f"{reason}; it holds under --tol {text}, so give the tol that it was made with"
            )
    if reason == "the state is not detected" and document.get("verdict") == "witness":
        reason += "; for an entangled state give the whole result, or else give the witness"
    return Verified(reason)


def _of_stack(stack: Any, path: Path, tol: Any, asked: Asked, progress: Any) -> Verified:
    try:
        lines = path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
    carried = (
        stack if isinstance(stack, Matrices) else Matrices(np.broadcast_to(0, stack.shape[-2:]))
    )
    question, wanted = _Wanted(carried, asked), read_tol(tol)
    # Only the entries are read here, so any factors will do.
    order = carried.shape[-1]
    least = next((d for d in range(2, order) if order % d == 0), order)
    any_dims = (least, order // least) if least < order else None
    pieces = Pieces(stack, question.dims or carried.factors or any_dims)
    watch = FileWatch(pieces.array)

    def read(batch: Batch, row: int) -> checker.Given:
        watch.check()
        try:
            used = (given := batch.given(row)).shifted(wanted).tol
        except InvalidMatrixError as error:
            raise checker.Refusal(str(error)) from None
        return question.given(_rows_of(given), used)

    def report(done: int) -> None:
        pulse(f"{done:,} checked")
        if progress:
            progress(1)

    batches = map(pieces.read, pieces) if pieces.whole is None else [pieces.whole]
    matrices = (partial(read, batch, row) for batch in batches for row in range(len(batch)))
    with lines, watch:
        reason, tally = checker.check_stack(matrices, lines, report)
    if tally.question and not reason:
        reason = question.mismatch(tally.question)
    return Verified(reason, tally)


def _measurements_of(data: Measurements) -> dict[str, checker.Measurement]:
    """Returns the caller's values as the checker takes them."""

    def entries_of(x: ExactMatrix) -> checker.Entries:
        return [
            (i, j, checker.Number(to_fraction(x.unit * a), to_fraction(x.unit * b)))
            for i, rows in enumerate(zip(x.re, x.im, strict=True))
            for j, (a, b) in enumerate(zip(*rows, strict=True))
            if a or b
        ]

    _, *rows = zip(data.names, data.observables, data.values, data.errors, strict=True)
    return {
        name: checker.Measurement(
            entries_of(x) if name.strip("IXYZ") else None, to_fraction(value), to_fraction(error)
        )
        for name, x, value, error in rows
    }


def of_values(values: Any, document: Any, asked: Asked) -> Verified:
    """Checks a result of `detect_measured`, and that it is about the caller's values."""
    try:
        own: Any = "p_value" in document and (document["witness"] or document["state"])
        rows = checker.read_matrix(own, Fraction(0))
        stated_dims = checker.certificate_in(checker.Record(document)["certificate"]).question.dims
    except (checker.Refusal, *checker.MALFORMED):
        return Verified("it is no result with a certificate and the values that it is about")
    is_stated = asked.dims is not None or asked.cut is not None
    if not asked.dims and order_of(values) != math.prod(stated_dims):
        return Verified("its dims do not fit the values")
    data = read_measurements(values, None, asked.dims or stated_dims, asked.k, asked.cut)
    carried = Matrices(np.zeros((len(rows),) * 2))
    wanted = _Wanted(carried, asked._replace(dims=data.question.dims if is_stated else None))
    given = wanted.given(rows, mpq(0))._replace(values=_measurements_of(data))
    return wanted.examine(given, document)._replace(given=None)


def _are_values(matrix: Any) -> bool:
    """Tells measured values from a matrix: they are a table, or pair observables with numbers."""
    if isinstance(matrix, Mapping):
        return not {"re", "im"} & set(matrix)
    if isinstance(matrix, list | tuple):
        return all(isinstance(row, list | tuple) and len(row) in (2, 3) for row in matrix)
    return "value" in getattr(matrix, "columns", ())


def verified(
    matrix: Any,
    certificate: Any,
    tol: Any,
    asked: Asked,
    progress: Callable[[int], None] | None = None,
    explains: bool = True,
) -> Verified:
    """Checks one matrix, a stack or measured values."""
    if isinstance(certificate, str | os.PathLike) and str(certificate).lower().endswith(".jsonl"):
        matrix = matrix if is_stored(matrix) else stack(as_state(matrix, asked.dims))
        if len(matrix.shape) > 2:
            return _of_stack(matrix, Path(certificate), tol, asked, progress)
    document = read_document(certificate)
    if isinstance(document, dict) and "p_value" in document and _are_values(matrix):
        return of_values(matrix, document, asked)
    return _of_one(matrix, document, tol, asked, explains)


@with_notices
def objection(
    matrix: Any,
    certificate: Any,
    tol: Any = None,
    dims: Dims | None = None,
    *,
    k: int = 1,
    cut: CutOption = None,
) -> str | None:
    """Says why `verify` refuses a certificate.

    Args:
        matrix: As for `verify`.
        certificate: As for `verify`.
        tol: As for `verify`. If the certificate holds under another usual tol, the reason names it.
        dims: As for `verify`.
        k: As for `verify`.
        cut: As for `verify`.

    Returns:
        The reason, or None if the certificate proves its verdict.

    Raises:
        InputError: The matrix, or the certificate's file, cannot be read.

    Examples:
        >>> from fastwit import check
        >>> objection("II - XX", check("II - 2 XX"))
        "the product state's expectation is not negative"
    """
    return verified(matrix, certificate, tol, Asked(dims, k, cut)).reason


@with_notices
def verify(
    matrix: Any,
    certificate: Any,
    *,
    tol: Any = None,
    dims: Dims | None = None,
    k: int = 1,
    cut: CutOption = None,
    progress: Callable[[int], None] | None = None,
) -> bool:
    """Checks a certificate in exact arithmetic, with certificates/checker.py alone.

    Args:
        matrix: The matrix or the state, in any form that `check` takes; a stack of them; or the
            values that were given to `detect_measured`.
        certificate: A certificate, its JSON, the path of its file, or a whole result, such as
            that of `check` or `detect`, which must not contradict its certificate. For an
            entangled state, the result's witness must be one, and be negative on that state + εI.
            For a stack, the path of the .jsonl file that `certificates=` wrote.
        tol: As for `check`. ε comes from here, and never from the certificate.
        dims: The factors that the claim must be about. By default those that the matrix carries,
            or else the certificate's.
        k: The Schmidt rank that it must be about.
        cut: The cut that it must be about. With neither this nor dims, it is the certificate's.
        progress: For a stack: is called with the number done since its last call.

    Returns:
        Whether it proves its verdict for this matrix; for a stack, whether there is a line for each
        matrix, and each decided line holds. One that is malformed, or that holds no
        proof, does not; `objection` says why.

    Raises:
        InputError: The matrix, or the certificate's file, cannot be read.

    Examples:
        >>> from fastwit import check, example
        >>> certificate = check(example("swap")).certificate
        >>> verify(example("swap"), certificate), verify(example("E", a=1), certificate)
        (True, False)
    """
    asked = Asked(dims, k, cut)
    return not verified(matrix, certificate, tol, asked, progress, explains=False).reason
