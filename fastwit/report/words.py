"""Words for the numbers and verdicts in results, which the command and notebooks share."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from fastwit.base.question import Question
from fastwit.exact.rationals import in_digits, nearest_double

AMONG_PPT = "separable-among-ppt"
GLUE = "\N{NO-BREAK SPACE}"  # a space at which no line may end


def describe_tol(tol: float) -> str:
    mantissa, exponent = math.frexp(tol)
    return f"2^{exponent - 1}" if mantissa == 0.5 and exponent < -9 else f"{tol:g}"


def describe_tols(tols: Any) -> str:
    """A batch's tolerance, or each of several."""
    return " or ".join(map(describe_tol, np.unique(tols)))


def describe_small(number: Fraction, digits: int = 3) -> str:
    """Returns a number to so many digits, even beyond the range of doubles."""
    return in_digits(number, digits).removesuffix(".0") if number else "0"


def six_digits(number: float, rounding: str) -> str:
    """Returns a number to six digits, rounded as one of the modes of `decimal` says."""
    return f"{float(Context(6, rounding).create_decimal(number)):g}"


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


def describe_ends(lower: float, upper: float) -> str:
    """Returns an enclosure in words. Its ends are rounded outwards, so they are still proved."""
    low, high = six_digits(lower, ROUND_FLOOR), six_digits(upper, ROUND_CEILING)
    return high if low == high else f"between {low} and {high}"


def describe_shift(shift: Fraction) -> str:
    """Returns a multiple of I as a decimal of up to 15 digits, or as a fraction if it is short."""
    text = in_digits(shift, 15) if shift else "0"
    is_short = shift.denominator < 10**9 and abs(shift) < 10**30
    return f"{shift}" if is_short and shift != Fraction(text) else text


def describe_tolerance(tol: Fraction, epsilon: Fraction) -> str:
    return f"{describe_tol(nearest_double(tol))}, so ε = {describe_small(epsilon)}"


def shown_counts(counts: dict[str, int]) -> dict[str, int]:
    return {name: n for name, n in counts.items() if n or name not in ("undecided", "invalid")}


def samples_in(counts: dict[str, int]) -> int:
    """Returns how many matrices were counted. The counts of PPT states repeat some others."""
    return sum(n for name, n in counts.items() if not name.startswith("ppt"))


def ppt_total(counts: dict[str, int], question: Question) -> int:
    """Returns how many states are PPT; or 0 if "separable" does not imply PPT here."""
    return 0 if question.has_rank or question.cut == "all" else counts.get("ppt", 0)


def describe_verdict(label: str, question: Question, tol: Any) -> str:
    """Returns a verdict in words. "Separable" gets the tol: enough noise makes any state so."""
    if label == AMONG_PPT:
        return f"{question.verdict_in_words('separable')} among the ppt"
    beside = f" (tol {describe_tols(tol)})" if label == "separable" else ""
    return question.verdict_in_words(label) + beside


def count_rows(counts: dict[str, int], question: Question, tol: Any) -> list[tuple[str, ...]]:
    """Returns each verdict's count and share."""
    total = max(samples_in(counts), 1)
    rows = [(name, n, total) for name, n in shown_counts(counts).items()]
    if ppt := ppt_total(counts, question):
        rows.append((AMONG_PPT, counts["separable"], ppt))
    return [
        (describe_verdict(name, question, tol), f"{n:,}", f"{n / of:.3%}") for name, n, of in rows
    ]


def describe_pauli(text: str, fractions_too: bool = False) -> str:
    """Each term in one piece. Decimals get six digits, and those that are only rounding go."""
    terms = re.findall(r"(?:([+-]) ?)?(?:(\S+) )?([IXYZ]+)", text)
    sizes = [
        float(Fraction(number)) if re.search("[.e/]" if fractions_too else "[.e]", number) else None
        for _, number, _ in terms
    ]
    largest, shown = max(filter(None, sizes), default=0), []
    for (sign, number, word), size in zip(terms, sizes, strict=True):
        if size is None or size > 1e-13 * largest:
            parts = [sign, number if size is None else f"{size:.6g}", word]
            shown.append(GLUE.join(filter(None, parts)))
    return re.sub(f"^(?:[+]|(-)){GLUE}", r"\1", " ".join(shown))
