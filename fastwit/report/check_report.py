"""The report of `check`."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from gmpy2 import mpq, mpz

from fastwit.certificates.describing import describe
from fastwit.report.words import describe_pauli, describe_tolerance
from fastwit.verdict import Verdict

if TYPE_CHECKING:
    from fastwit.checking import CheckResult

_LONGEST_SHOWN, _LONGEST_NUMBER = 240, 46
_MEANINGS = {
    Verdict.NOT_BLOCK_POSITIVE: "some product state has a negative expectation",
    Verdict.WITNESS: "block-positive, and not positive",
    Verdict.POSITIVE: "positive semidefinite, and so no witness",
    Verdict.UNDECIDED: "no proof either way",
}
_ANSWERS = {True: "yes", False: "no", None: "not known"}


def decimal_text(value: Fraction, digits: int, side: int) -> str:
    """Rounded down (-1) or up (1), so that an enclosure stays one."""
    if not value:
        return "0"
    x = mpq(value)
    shift = digits - (x.numerator.num_digits() - x.denominator.num_digits())
    whole = -side * mpz(-side * x * mpq(10) ** shift // 1)
    text = str(abs(whole))
    exponent = len(text) - 1 - shift
    if -5 <= exponent < 0:
        text, exponent = "0" * -exponent + text, 0
    mantissa = f"{text[0]}.{text[1:]}".rstrip("0").rstrip(".")
    return f"{'-' * (whole < 0)}{mantissa}{f'e{exponent}' * bool(exponent)}"


def _minimum(result: "CheckResult") -> str:
    lower, upper = result.min_local_value.lower, result.min_local_value.upper
    if math.isinf(lower) or math.isinf(upper):
        return "beyond the range of doubles; use --digits"
    low, high = decimal_text(Fraction(lower), 12, -1), decimal_text(Fraction(upper), 12, 1)
    if f"{lower:.12g}" == f"{upper:.12g}":
        return f"{upper:.12g}"
    return f"between {low} and {high}"


def first_rows(
    result: "CheckResult", with_minimum: bool, ends: tuple[str, str] | None = None
) -> Iterator[tuple[str, str]]:
    """Yields the rows that are quick to find. `ends` are those of μ, if digits were asked for."""
    vectors = "product state" if result.k == 1 else f"vector of Schmidt rank {result.k}"
    meaning = _MEANINGS[result.verdict].replace("product state", vectors)
    yield "verdict", f"{result.verdict.label}: {meaning}"
    yield "decided by", result.step
    yield "dims", result._question.in_words
    if result.failing_cut:
        yield "failing cut", ",".join(map(str, result.failing_cut))
    yield "tolerance", describe_tolerance(result.tol, result.epsilon)
    if with_minimum:
        name = "μ (product states)" if result.k == 1 else f"μ (rank {result.k})"
        yield name, f"from {ends[0]}\nto   {ends[1]}" if ends else _minimum(result)
    yield "lowest eigenvalue", f"{result.lowest_eigenvalue:.12g}"


def further_rows(result: "CheckResult") -> Iterator[tuple[str, str]]:
    """Yields the rest of what the command prints, which may take the solver."""
    if result.verdict == Verdict.WITNESS:
        if result.dims != (2, 2) and len(result.dims) == 2 and result.k == 1:
            yield "decomposable", _ANSWERS[result.decomposable]
        yield "weakly optimal", _ANSWERS[result.weakly_optimal]
        yield "optimal", _ANSWERS[result.optimal]
        if result.dims != (2, 2) and result.zeros_span:
            yield "zeros found", f"span {result.zeros_span} of {math.prod(result.dims)} dimensions"
    # It is about μ = 0 exactly. Beside an optimality judged within ε, it would only mislead.
    if not result.epsilon and (has_root := result.g_delta_has_real_root) is not None:
        yield "g_Δ has a real root", "yes, as μ = 0 needs" if has_root else "no, so μ > 0"
    if result.pauli and len(pauli := describe_pauli(result.pauli)) < 4 * _LONGEST_SHOWN:
        yield "Pauli sum", pauli
    if result.certificate:
        yield "certificate", "\n".join(dict.fromkeys(map(_clipped, describe(result.certificate))))
    is_rounded_state = result.verdict == Verdict.WITNESS and result.suggested_tol
    if result.verdict == Verdict.POSITIVE or is_rounded_state:
        yield (
            "if it is a state",
            "this says nothing of its entanglement; `fastwit detect STATE` does",
        )
    if result.advice:
        yield "note", result.advice.replace("tol=", "--tol ").replace("level=", "--level ")
    elif result.suggested_tol:
        rejected = result.verdict == Verdict.NOT_BLOCK_POSITIVE
        fault, cure = ("fails", "accept it") if rejected else ("is negative", "call it positive")
        hint = f"it {fault} by less than the rounding of its typed digits"
        yield "note", f"{hint}; --tol {result.suggested_tol:g} would {cure}"


def _clipped(line: str) -> str:
    """A number too long for a narrow terminal is left to the certificate's file."""
    if len(line) < _LONGEST_SHOWN and max(map(len, line.split())) <= _LONGEST_NUMBER:
        return line
    start = re.match(r".*?(?= [(\d-])", line)
    return f"{start[0] if start else ''} … (whole with --certificate FILE)"
