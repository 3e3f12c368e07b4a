"""`verify`: reads the caller's numbers, and hands them to the checker."""

import json
import os
from fractions import Fraction
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from fastwit.certificates import checker
from fastwit.choices import CutOption
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.exact.rationals import to_fraction
from fastwit.inputs.batch import read_square
from fastwit.inputs.dims import cuts
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.question import read_cut, read_question
from fastwit.inputs.scalars import read_count, read_tol
from fastwit.verdict import Verdict
from fastwit.waiting import with_notices

# Tried after a refusal, only to explain it: the defaults, and what typed digits need.
_OTHER_TOLS = ("0", "2^-40", "1e-9", "2^-17", "1e-3", "1e-2")
# The attributes of results that a certificate can confirm or contradict.
_STATED = (
    *("verdict", "dims", "k", "cut", "failing_cut", "shift", "matrix"),
    *("entangled", "witness", "expectation", "noise_tolerance", "p_value", "state"),
    *("coefficients", "observables"),
)
_LAZY = ("min_local_value", "weakly_optimal", "optimal", "decomposable")  # only once computed


def _is_path(source: Any) -> bool:
    if isinstance(source, str) and not source.lstrip("\ufeff \t\r\n").startswith("{"):
        return source.lower().endswith(".json") or os.path.isfile(source)
    return isinstance(source, os.PathLike)


def _as_listed(value: Any) -> Any:
    """Returns an attribute of a result as it would stand in JSON."""
    if isinstance(value, Verdict):
        return value.label
    if isinstance(value, Matrices):
        return _matrix_document(value)
    if isinstance(value, dict):
        return {key: _as_listed(each) for key, each in value.items()}
    if isinstance(value, Fraction):
        return str(mpq(value))
    if hasattr(value, "upper") and not isinstance(value, str):
        return {"lower": value.lower, "upper": value.upper}
    return list(value) if isinstance(value, tuple) else value


def _matrix_document(matrix: Matrices) -> dict[str, Any]:
    given, _ = read_square(matrix)
    re, im = ([list(map(str, row)) for row in part] for part in (given.re, given.im))
    return {"dims": list(matrix.dims or matrix.factors or ()), "re": re, "im": im}


def _claims_of(result: Any) -> dict[str, Any]:
    """Returns what a result object states, as its `to_dict` would, but computes nothing new."""
    certificate = result.certificate
    claims = {key: certificate.get(key) for key in ("k", "cut")}  # not every result has these
    claims |= {key: getattr(result, key) for key in _STATED if hasattr(result, key)}
    claims |= {key: value for key, value in getattr(result, "__dict__", {}).items() if key in _LAZY}
    if claims["k"] == 1:  # a certificate leaves out the default
        claims["k"] = None
    return {key: _as_listed(value) for key, value in claims.items()} | {"certificate": certificate}


def read_document(source: Any) -> Any:
    """Returns a certificate or a whole result as a dict, from an object, a file or JSON text.

    Returns None if the text is not JSON, or repeats a key.
    """
    document = getattr(source, "certificate", source)
    if document is not source and isinstance(document, dict):
        return _claims_of(source)
    if _is_path(document):
        try:
            document = Path(document).read_bytes()
        except (OSError, ValueError) as error:
            raise InputError(f"{document}: {getattr(error, 'strerror', error)}") from None
    elif hasattr(document, "read"):
        document = document.read()
    if not isinstance(document, str | bytes):
        return document
    try:
        return json.loads(document, object_pairs_hook=checker.without_repeats)
    except (ValueError, RecursionError, checker.Refusal):
        return None


class _Asked:
    """The matrix, the tolerance and the question that the caller gives."""

    def __init__(self, matrix: Any, tol: Any, dims: Any, k: Any, cut: Any) -> None:
        given, carried = read_square(as_state(matrix, dims))
        self.tol, self.k = given.shifted(read_tol(tol)).tol, read_count(k, "k")
        self.rows = [
            [checker.Number(to_fraction(a), to_fraction(b)) for a, b in zip(*parts, strict=True)]
            for parts in zip(given.re, given.im, strict=True)
        ]
        self.factors, stated = carried.factors, dims is not None or cut is not None or carried.dims
        self.doubt = carried.dims_doubt
        self.question = read_question(carried, dims, k, cut) if stated else None

    def objection(self, document: Any, tol: mpq) -> str | None:
        dims = list(self.question.dims) if self.question else None
        if reason := checker.objection(self.rows, to_fraction(tol), document, dims, self.k):
            return reason
        certificate = checker.unwrapped(document)
        dims = certificate["dims"]
        if self.doubt and not self.question and len(dims) == 2 and dims[0] == dims[1]:
            return f"it assumes equal factors, and the matrix needs dims, since {self.doubt}"
        if self.factors and not set(cuts(tuple(dims))) <= set(cuts(self.factors)):
            return "its dims are no cut between the matrix's own factors"
        same = not self.question or read_cut(certificate.get("cut"), len(dims)) == self.question.cut
        return None if same else f"it is about another cut: {checker.question_of(certificate)}"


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
    question, document = _Asked(matrix, tol, dims, k, cut), read_document(certificate)
    if not (reason := question.objection(document, question.tol)):
        return None
    for text in _OTHER_TOLS:
        if (other := read_tol(text)) != question.tol and not question.objection(document, other):
            return f"{reason}; it holds under --tol {text}, so give the tol that it was made with"
    if isinstance(document, dict) and document.get("entangled") and reason.startswith("the "):
        return f"{reason}; an entangled state's certificate is about its witness, so give that"
    return reason


@with_notices
def verify(
    matrix: Any,
    certificate: Any,
    *,
    tol: Any = None,
    dims: Dims | None = None,
    k: int = 1,
    cut: CutOption = None,
) -> bool:
    """Checks a certificate in exact arithmetic, with certificates/checker.py alone.

    Args:
        matrix: The matrix, in any form that `check` takes.
        certificate: A certificate, its JSON, the path of its file, or a whole result, such as
            that of `check` or `detect`, which must not contradict its certificate.
        tol: As for `check`. ε comes from here, and never from the certificate.
        dims: The factors that the claim must be about. By default those that the matrix carries,
            or else the certificate's.
        k: The Schmidt rank that it must be about.
        cut: The cut that it must be about. With neither this nor dims, it is the certificate's.

    Returns:
        Whether it proves its verdict for this matrix. One that is malformed, or that holds no
        proof, does not; `objection` says why.

    Raises:
        InputError: The matrix, or the certificate's file, cannot be read.

    Examples:
        >>> from fastwit import check, example
        >>> certificate = check(example("swap")).certificate
        >>> verify(example("swap"), certificate), verify(example("E", a=1), certificate)
        (True, False)
    """
    question = _Asked(matrix, tol, dims, k, cut)
    return question.objection(read_document(certificate), question.tol) is None
