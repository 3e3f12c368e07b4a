"""The grammar of one entry written as text, such as `1/2-3i`."""

import re
from typing import NamedTuple

from gmpy2 import mpq, mpz

from fastwit.errors import InputError

MAX_DIGITS = 5000
MAX_EXPONENT = 5000

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TERM = re.compile(rf"\s*([+-]?)\s*({_DECIMAL})?([ij]?)(?:/({_DECIMAL})([ij]?))?\s*")


class Number(NamedTuple):
    re: mpq
    im: mpq
    exact: bool  # False if it was written with a decimal point or an exponent


def parse_entry(text: str) -> Number:
    parts, at = [mpq(0), mpq(0)], 0
    while True:
        term = _TERM.match(text, at)
        assert term is not None  # every group is optional
        sign, digits, unit, divisor, late_unit = term.groups()
        if not (digits or unit) or (at and not sign):
            raise InputError(f"{text[:40]!r} is not a number")
        if late_unit:
            raise InputError(f"{text[:40]!r} is ambiguous: write 1i/2 for half of i")
        if divisor and not _decimal(divisor):
            raise InputError(f"{text[:40]!r} divides by zero")
        value = _decimal(digits or "1") / _decimal(divisor or "1")
        parts[bool(unit)] += -value if sign == "-" else value
        if (at := term.end()) == len(text):
            return Number(parts[0], parts[1], not re.search("[.eE]", text))


def _decimal(text: str) -> mpq:
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    if len(text) > MAX_DIGITS or len(exponent) > 9 or abs(int(exponent or 0)) > MAX_EXPONENT:
        raise InputError(f"{text[:40]!r} is beyond {MAX_DIGITS} digits or 10^±{MAX_EXPONENT}")
    return mpz(whole + fraction, 10) * mpq(10) ** (int(exponent or 0) - len(fraction))
