"""Single numbers, read exactly, each with the default tolerance of its kind."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.io.entries import parse_entry

EXACT_TOL = mpq(0)
DOUBLE_TOL = mpq(1, 2**40)
SINGLE_TOL = mpq(1, 2**17)


def default_tol(dtype: np.dtype) -> mpq:
    if dtype.kind in "biu":
        return EXACT_TOL
    return SINGLE_TOL if np.finfo(dtype).bits < 64 else DOUBLE_TOL


def read_scalar(value: Any) -> tuple[mpq, mpq, mpq]:
    """The real part, the imaginary part and the default tolerance."""
    if isinstance(value, float | complex):
        return _finite(value.real), _finite(value.imag), DOUBLE_TOL
    if isinstance(value, np.inexact):
        return _finite(value.real), _finite(value.imag), default_tol(value.dtype)
    if isinstance(value, numbers.Integral | np.bool_) and not isinstance(value, np.timedelta64):
        return mpq(int(value)), mpq(0), EXACT_TOL
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        return mpq(int(value.numerator), int(value.denominator)), mpq(0), EXACT_TOL
    if isinstance(value, str | Decimal):
        number = parse_entry(str(value))
        return number.re, number.im, EXACT_TOL if number.exact else DOUBLE_TOL
    raise InputError(f"a {type(value).__name__} is not a number")


def _finite(part: Any) -> mpq:
    try:
        return mpq(*part.as_integer_ratio())
    except ValueError:
        raise InvalidMatrixError("NaN is not a finite number") from None
    except OverflowError:
        raise InvalidMatrixError("infinity is not a finite number") from None


def read_real(value: Any, name: str) -> mpq:
    """An option's value, exactly."""
    try:
        re, im, _ = read_scalar(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if im:
        raise InputError(f"{name} must be real, not {value}")
    return re


def read_tol(tol: Any) -> mpq | None:
    if tol is None:
        return None
    if (value := read_real(tol, "tol")) < 0:
        raise InputError(f"tol must not be negative, but is {tol}")
    return value


def read_count(value: Any, name: str, least: int = 1) -> int:
    if isinstance(value, float) and value.is_integer():  # 1e6 is a natural way to say a million
        value = int(value)
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def read_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
