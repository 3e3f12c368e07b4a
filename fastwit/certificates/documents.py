"""Turns what a caller gives as a certificate or a result into the JSON that the checker reads."""

import json
import math
import os
from fractions import Fraction
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from fastwit.batches.batch import read_square
from fastwit.certificates import checker
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.verdict import Verdict

# The attributes of results that a certificate can confirm or contradict.
_STATED = (
    *("verdict", "dims", "k", "cut", "failing_cut", "shift", "matrix"),
    *("entangled", "witness", "expectation", "noise_tolerance", "p_value", "state"),
    *("coefficients", "observables", "measured", "sigmas", "ppt"),
)
# These too, but only once they are computed.
_LAZY = ("min_local_value", "weakly_optimal", "optimal", "decomposable", "noise_threshold")


def _is_path(source: Any) -> bool:
    if isinstance(source, str) and not source.lstrip("\ufeff \t\r\n").startswith("{"):
        return source.lower().endswith((".json", ".jsonl")) or os.path.isfile(source)
    return isinstance(source, os.PathLike)


def _as_listed(value: Any) -> Any:
    """Returns an attribute of a result as it would stand in JSON."""
    if isinstance(value, Verdict):
        return value.label
    if isinstance(value, Matrices):
        return matrix_document(value)
    if isinstance(value, dict):
        return {key: _as_listed(each) for key, each in value.items()}
    if isinstance(value, Fraction):
        return str(mpq(value))
    if (
        hasattr(value, "upper")
        and hasattr(value, "to_dict")
        and hasattr(value.upper, "certificate")
    ):
        return value.to_dict()  # a noise threshold
    if hasattr(value, "upper") and not isinstance(value, str):
        return {"lower": value.lower, "upper": value.upper}
    return list(map(_as_listed, value)) if isinstance(value, tuple) else value


def matrix_document(matrix: Matrices) -> dict[str, Any]:
    given, _ = read_square(matrix)
    re, im = ([list(map(str, row)) for row in part] for part in (given.re, given.im))
    return {"dims": list(matrix.dims or matrix.factors or ()), "re": re, "im": im}


def _claims_of(result: Any) -> dict[str, Any]:
    """Returns what a result object states, as its `to_dict` would, but computes nothing new."""
    certificate = result.certificate
    claims = {key: certificate.get(key) for key in ("k", "cut")}  # not every result has these
    claims |= {key: getattr(result, key) for key in _STATED if hasattr(result, key)}
    claims |= {key: value for key, value in getattr(result, "__dict__", {}).items() if key in _LAZY}
    if claims.get("sigmas") == math.inf:
        claims["sigmas"] = None
    if "noise_tolerance" in claims:
        claims["tol"] = float(min(result.tol, Fraction(1e300)))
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
    if hasattr(getattr(source, "upper", None), "certificate"):
        return _as_listed(source)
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
