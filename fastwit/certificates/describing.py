"""A certificate in words."""

from collections.abc import Callable
from typing import Any


def _vector(pairs: list[list[str]]) -> str:
    def entry(re: str, im: str) -> str:
        numerator, slash, denominator = im.lstrip("-").partition("/")
        imaginary = f"{'' if numerator == '1' else numerator}i{slash}{denominator}"
        signed = f"{'-' if im[0] == '-' else '+'}{imaginary}"
        return re if im == "0" else signed.lstrip("+") if re == "0" else re + signed

    return f"({', '.join(entry(*pair) for pair in pairs)})"


def _squares(name: str, terms: list[dict[str, Any]]) -> list[str]:
    lines = [f"c = {term['weight']}, u = {_vector(term['vector'])}" for term in terms]
    return [f"{name} = Σ c |u><u|, plus at most εI", *lines]


def _describe_violation(certificate: dict[str, Any]) -> list[str]:
    if "v" in certificate:
        vectors = [f"{name} = {_vector(certificate[name])}" for name in "vw"]
        return [*vectors, f"<v⊗w|H|v⊗w> = {certificate['expectation']}"]
    terms = [" ⊗ ".join(map(_vector, term)) for term in certificate["products"]]
    lines = [f"{'  +' if at else 'ψ ='} {term}" for at, term in enumerate(terms)]
    return [*lines, f"<ψ|H|ψ> = {certificate['expectation']}"]


def _describe_cone(proof: dict[str, Any]) -> list[str]:
    if "lambda" in proof:
        return [f"G - λJ is positive for λ = {proof['lambda']}"]
    equation = "{2} λ² + {1} λ + {0}".format(*proof["polynomial"]).replace("+ -", "- ")
    return [f"G - λJ is positive at the root of {equation} in ({', '.join(proof['interval'])})"]


def _describe_cells(proof: dict[str, Any]) -> list[str]:
    return [f"X_w is positive on {proof['tree'].count('0')} cells that cover the Bloch sphere"]


def _describe_squares(proof: dict[str, Any]) -> list[str]:
    count = sum(len(block["terms"]) for block in proof["blocks"])
    norms = "".join(f" |{letter}|²" for letter in proof["multiplier"])
    reduced = " and their reductions" * any("traced" in block for block in proof["blocks"])
    return [f"<ψ|X|ψ>{norms} is at least a sum of {count} squares{reduced}"]


def _describe_filtered(proof: dict[str, Any]) -> list[str]:
    dims = "x".join(str(len(rows[0])) for rows in proof["filters"])
    inner = (line.replace("X", "Y") for line in describe(proof))
    return [f"X is at least a {dims} matrix Y under local filters", *inner]


_BY_KIND: dict[str, Callable[[dict[str, Any]], list[str]]] = {
    "cone": _describe_cone,
    "partial-transpose": lambda proof: _squares("X^Γ", proof["terms"]),
    "cells": _describe_cells,
    "squares": _describe_squares,
    "filtered": _describe_filtered,
    "realignment": lambda proof: [
        f"the realignment of tI - X is small enough, for t = {proof['t']}"
    ],
    "fidelity": lambda proof: [
        "X is a multiple of I less a projector, whose overlaps are small enough"
    ],
    "projector": lambda proof: [
        "<ψ|X|ψ> is at least a sum of positive formulas in ψ and the projector on its support"
    ],
    "mixture": lambda proof: [
        f"X is a mixture of {len(proof['terms'])} vectors",
        f"the {proof['remainder']} theorem covers the remainder",
    ],
    "theorem": lambda proof: [f"X is separable, by the {proof['name']} theorem"],
    "none": lambda proof: [f"no proof to check: {proof['reason']}"],
}


def describe(certificate: dict[str, Any]) -> list[str]:
    """Returns lines that say what a certificate holds. It does not check them."""
    if "parts" in certificate:
        return [
            f"cut {','.join(map(str, part['cut']))}: {line}"
            for part in certificate["parts"]
            for line in describe(part["certificate"])
        ]
    if "expectation" in certificate:
        return _describe_violation(certificate)
    if "terms" in certificate:
        return _squares("X", certificate["terms"])
    kind = certificate["proof"]["kind"]
    lines = _BY_KIND.get(kind, lambda _: [f"a proof of the kind {kind}"])(certificate["proof"])
    return [*lines, f"detects {_vector(certificate['state'])}"] if "state" in certificate else lines
