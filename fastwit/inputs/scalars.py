"""Single numbers, read exactly, each with the default tolerance of its kind."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.number import (
    DOUBLE_TOL,
    EXACT_TOL,
    IRRATIONAL_BITS,
    MAX_BITS,
    SINGLE_TOL,
    Number,
)
from fastwit.io.entries import parse_entry

MAX_RESULT_DIGITS = 10_000


def default_tol(dtype: np.dtype) -> mpq:
    if dtype.kind in "biu":
        return EXACT_TOL
    return SINGLE_TOL if dtype.char in "efF" else DOUBLE_TOL


def read_scalar(value: Any) -> Number:
    if isinstance(value, float | complex):
        return Number(_finite(value.real), _finite(value.imag), DOUBLE_TOL)
    if isinstance(value, Number):
        return value
    if isinstance(value, str | Decimal):
        return parse_entry(str(value))
    if isinstance(value, np.inexact):
        return Number(_finite(value.real), _finite(value.imag), default_tol(value.dtype))
    if isinstance(value, numbers.Integral | np.bool_) and not isinstance(value, np.timedelta64):
        return Number(mpq(int(value)))
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        return Number(mpq(int(value.numerator), int(value.denominator)))
    if hasattr(value, "as_real_imag") and not value.is_Float:
        return _symbolic(value)
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):  # mpmath's, gmpy2's and SymPy's floats
        parts = [value._mpf_] if hasattr(value, "_mpf_") else value._mpc_
        return Number(*map(_long_float, parts), tol=DOUBLE_TOL)  # type: ignore[misc]
    raise InputError(f"a {type(value).__name__} is not a number")


def _finite(part: Any) -> mpq:
    try:
        return mpq(*part.as_integer_ratio())
    except ValueError:
        raise InvalidMatrixError("NaN is not a finite number") from None
    except OverflowError:
        raise InvalidMatrixError("infinity is not a finite number") from None


def _long_float(parts: tuple[int, int, int, int]) -> mpq:
    negative, mantissa, exponent, bit_count = map(int, parts)
    if not mantissa:
        if bit_count < 0:
            raise InvalidMatrixError("NaN or infinity is not a finite number")
        return mpq(0)
    if abs(exponent) > MAX_BITS:
        raise InputError(f"its exponent is past the limit of 2^±{MAX_BITS}")
    return (-1) ** negative * mantissa * mpq(2) ** exponent


def _symbolic(value: Any) -> Number:
    """A SymPy expression."""
    if not value.is_number:
        raise InputError(f"{str(value)[:40]} is not a number")
    if value.is_finite is not True and value.evalf().is_finite is not True:
        raise InvalidMatrixError(f"{value} is not a finite number")
    parts = value.as_real_imag()
    plain = [part.is_Rational or part.is_Float for part in parts]
    re, im = (
        read_scalar(part if ok else part.evalf(70)) for part, ok in zip(parts, plain, strict=True)
    )
    error = (abs(re.re) + abs(im.re)) * (not all(plain)) / 2**IRRATIONAL_BITS
    return Number(re.re, im.re, max(re.tol, im.tol), error=error)


def read_real(value: Any, name: str) -> mpq:
    """An option's value, exactly."""
    try:
        number = read_scalar(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if number.im:
        raise InputError(f"{name} must be real, not {value}")
    return number.re


def read_float(value: Any, name: str) -> float:
    if abs(number := read_real(value, name)) > 1e300:
        raise InputError(f"{name} is too large")
    return int(number.numerator) / int(number.denominator)


def _read_nonnegative(value: Any, name: str) -> mpq:
    if (number := read_real(value, name)) < 0:
        raise InputError(f"{name} must not be negative, but is {value}")
    return number


def read_tol(tol: Any) -> mpq | None:
    return None if tol is None else _read_nonnegative(tol, "tol")


def read_seconds(value: Any, name: str) -> float:
    if isinstance(value, float | int) and value >= 0:
        return float(min(value, 1e9))
    return float(min(_read_nonnegative(value, name), 10**9))


def read_count(value: Any, name: str, least: int = 1) -> int:
    if isinstance(value, float) and value.is_integer():  # 1e6 is a natural way to say a million
        value = int(value)
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def read_digits(digits: Any) -> int:
    if (count := read_count(digits, "digits")) > MAX_RESULT_DIGITS:
        raise InputError(f"digits is past the limit of {MAX_RESULT_DIGITS}")
    return count


def read_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
