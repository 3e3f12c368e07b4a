"""`verify`: reads the caller's numbers, and hands them to the checker."""

import json
from typing import Any

from fastwit.certificates import checker
from fastwit.exact.matrix import Dims
from fastwit.exact.rationals import to_fraction
from fastwit.inputs.batch import read_square
from fastwit.inputs.dims import resolve_dims
from fastwit.inputs.scalars import read_tol


def unwrap(document: Any) -> Any:
    """The certificate in a result, in JSON, or in a result's dict that makes the same claim."""
    document = getattr(document, "certificate", document)
    if isinstance(document, str | bytes):
        try:
            document = json.loads(document)
        except (ValueError, RecursionError):
            return None
    if isinstance(document, dict) and isinstance(inner := document.get("certificate"), dict):
        claims = [
            (repr(document.get(k, inner.get(k))), repr(inner.get(k))) for k in ("verdict", "dims")
        ]
        agree = all(outer == own for outer, own in claims)
        return inner if agree else None
    return document


def objection(matrix: Any, certificate: Any, tol: Any, dims: Any) -> str | None:
    given, carried = read_square(matrix)
    tol, certificate = given.shifted(read_tol(tol)).tol, unwrap(certificate)
    rows = [
        [checker.Number(to_fraction(a), to_fraction(b)) for a, b in zip(*parts, strict=True)]
        for parts in zip(given.re, given.im, strict=True)
    ]
    dims = carried if dims is None else dims
    stated = None if dims is None else list(resolve_dims(len(rows), dims))
    if reason := checker.objection(rows, to_fraction(tol), certificate):
        return reason
    return None if stated in (None, certificate["dims"]) else "it is about other dims"


def verify(matrix: Any, certificate: Any, *, tol: Any = None, dims: Dims | None = None) -> bool:
    """Whether the certificate proves its verdict for this matrix, under the caller's `tol`.

    A malformed certificate is refused, and so is one that holds no proof. Without `dims`, the
    claim is about the dims in the certificate. The proof is checked by certificates/checker.py.

    >>> from fastwit import check, example
    >>> certificate = check(example("swap")).certificate
    >>> verify(example("swap"), certificate), verify(example("E", a=1), certificate)
    (True, False)
    """
    return objection(matrix, certificate, tol, dims) is None
