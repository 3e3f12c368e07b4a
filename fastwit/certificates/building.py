"""Certificates in exact rationals. docs/certificates.md gives the format."""

import copy
from typing import Any

from gmpy2 import mpq, mpz

from fastwit.errors import UndecidedError
from fastwit.exact.algebraic import RealRoot
from fastwit.exact.cone import multiplier
from fastwit.exact.factorisation import sum_of_squares
from fastwit.exact.inertia import is_positive
from fastwit.exact.matrix import ExactMatrix, Vector, whole_vector
from fastwit.exact.subdivision import subdivide
from fastwit.states.violations import find_violation, short_negative_vector
from fastwit.verdict import Verdict

FORMAT_VERSION = 1


class Certificate(dict[str, Any]):
    """A dict of strings and lists, as it stands in JSON."""

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(dict(self))


def certify(h: ExactMatrix, epsilon: mpq, verdict: Verdict) -> Certificate | None:
    """For a verdict already proved about H + εI."""
    if verdict == Verdict.UNDECIDED:
        return None
    x = h.shifted(epsilon)
    certificate = Certificate(
        format="fastwit-certificate",
        version=FORMAT_VERSION,
        verdict=verdict.label,
        dims=list(h.dims),
    )
    if verdict == Verdict.POSITIVE:
        certificate["terms"] = _terms(h, x)
    elif verdict == Verdict.WITNESS:
        certificate["proof"] = _proof(h, x)
        certificate["state"] = _pairs(short_negative_vector(x.re, x.im))
    elif state := find_violation(x):
        certificate.update(v=_pairs(state.v), w=_pairs(state.w))
        certificate["expectation"] = str(mpq(h.expectation(state)))
    else:
        raise UndecidedError("the search did not find the violating state again")
    return certificate


def _pairs(vector: Vector) -> list[list[str]]:
    return [[str(mpq(a)), str(mpq(b))] for a, b in vector]


def _terms(h: ExactMatrix, x: ExactMatrix) -> list[dict[str, Any]]:
    """Of H if it is positive itself: leaving εI over keeps the numbers short."""
    terms = sum_of_squares(h if is_positive(h) else x)
    return [{"weight": str(c), "vector": _pairs(whole_vector(u))} for c, u in terms]


def _proof(h: ExactMatrix, x: ExactMatrix) -> dict[str, Any]:
    if x.dims == (2, 2):
        return _cone_proof(multiplier(x))
    if is_positive(transposed := x.partial_transpose()):
        return {"kind": "partial-transpose", "terms": _terms(h.partial_transpose(), transposed)}
    if min(x.dims) > 2:
        reason = "the Gröbner criterion decided it, and leaves no short certificate"
    elif tree := subdivide(x.smaller_factor_last()).tree:
        return {"kind": "cells", "tree": tree}
    else:
        reason = "it lies on or too near the boundary for a short certificate"
    return {"kind": "none", "reason": reason}


def _cone_proof(value: mpq | RealRoot) -> dict[str, Any]:
    if not isinstance(value, RealRoot):
        return {"kind": "cone", "lambda": str(value)}
    c0, c1, c2 = (mpz(int(c)) for c in value.polynomial.coeffs())
    # λ is the larger root, so any interval from the vertex to beyond it isolates it.
    vertex = mpq(-c1, 2 * c2)
    return {
        "kind": "cone",
        "polynomial": [str(c0), str(c1), str(c2)],
        "interval": [str(vertex), str(value.high // 1 + 1)],
    }
