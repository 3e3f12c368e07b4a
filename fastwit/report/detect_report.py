"""The report of `detect`."""

import re
from collections.abc import Iterator
from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING

from fastwit.report.words import (
    GLUE,
    describe_ends,
    describe_pauli,
    describe_small,
    describe_tolerance,
    six_digits,
)

if TYPE_CHECKING:
    from fastwit.detecting import DetectResult
    from fastwit.state_evidence import Mixture

_WEIGHTS_SHOWN = 4


def _describe_mixture(mixture: "Mixture") -> str:
    """Returns how many vectors a mixture has, and their largest weights."""
    weights = [describe_small(w) for w in sorted(mixture.weights, reverse=True)]
    shown = ", ".join(weights[:_WEIGHTS_SHOWN])
    if len(weights) > _WEIGHTS_SHOWN:
        shown += f", … down to {weights[-1]}"
    terms = f"{len(weights)} vectors, with weights" if weights[1:] else "1 vector, with weight"
    return f"{terms} {shown}"


def _describe_threshold(result: "DetectResult") -> str:
    question = result._question
    ends = describe_ends(result.noise_threshold.lower, result.noise_threshold.upper)
    beyond = "" if question.is_usual else f"; beyond it, {question.verdict_in_words('separable')}"
    return f"{ends} of white noise, with ε{GLUE}={GLUE}{describe_small(result.epsilon)}{beyond}"


def rows_of(result: "DetectResult", for_command: bool) -> Iterator[tuple[str, str]]:
    """Yields its rows. The noise threshold is among them only if it has been computed."""
    question = result._question
    yield "state", result.headline
    if result.cut == "all" and result.entangled is not None:
        each = f"of Schmidt rank at most {result.k}" if question.has_rank else "product"
        mixture = f"mixture of states that are each {each} across some cut"
        yield "which means", f"{'no' if result.entangled else 'a'} {mixture}"
    yield "decided by" if result.entangled is not None else "reason", result.reason
    yield "dims", question.in_words
    yield "tolerance", describe_tolerance(result.tol, result.epsilon)
    if result.witness is not None:
        hint = "--out FILE.json writes it" if for_command else "is in .witness"
        yield "witness", describe_pauli(result.pauli) if result.pauli else hint
        if result.pauli and re.search(r"/\d{4}", result.pauli):
            yield "which is about", describe_pauli(result.pauli, fractions_too=True)
        yield "expectation", f"{result.expectation:.6g}"
    if (share := result.noise_tolerance) is not None:
        yield "noise tolerance", f"{six_digits(share, ROUND_FLOOR)} of white noise"
    if result.mixture is not None:
        hint = "\n--certificate FILE.json writes it exactly" * for_command
        yield "mixture", _describe_mixture(result.mixture) + hint
    if "noise_threshold" in vars(result):
        yield "noise threshold", _describe_threshold(result)
        if note := result.noise_threshold.note:
            yield "note", note
    if result.note and not (for_command and result.suggested_tol):  # that was a warning
        yield "note", result.note
