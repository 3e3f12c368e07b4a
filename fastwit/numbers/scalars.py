"""Single numbers, read exactly, each with the default tolerance of its kind."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import context, get_exp, mpc, mpfr, mpq

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.rationals import nearest_double
from fastwit.numbers.entries import parse_entry
from fastwit.numbers.number import (
    DOUBLE_TOL,
    EXACT_TOL,
    IRRATIONAL_BITS,
    MAX_BITS,
    SINGLE_TOL,
    Number,
)

MAX_RESULT_DIGITS = 10_000
_MOST_SECONDS = 10**6  # timers overflow some way beyond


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
    if isinstance(value, mpfr | mpc):
        with context():  # the caller's own may limit the exponents of the parts
            return Number(_gmpy_float(value.real), _gmpy_float(value.imag), DOUBLE_TOL)
    if hasattr(value, "as_real_imag") and not getattr(value, "is_Float", True):
        return _symbolic(value)
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):  # mpmath's, FLINT's and SymPy's floats
        parts = [value._mpf_] if hasattr(value, "_mpf_") else value._mpc_
        number = Number(*map(_long_float, parts), tol=DOUBLE_TOL)  # type: ignore[misc]
        if hasattr(value, "rad") and _long_float(value.rad()._mpf_) > DOUBLE_TOL * (
            number.size or 1
        ):
            raise InputError(f"the ball {value} is too wide to be one number; pass its .mid()")
        return number
    raise InputError(f"a {type(value).__name__} is not a number")


def _finite(part: Any) -> mpq:
    try:
        return mpq(*part.as_integer_ratio())
    except ValueError:
        raise InvalidMatrixError("NaN is not a finite number") from None
    except OverflowError:
        raise InvalidMatrixError("infinity is not a finite number") from None


def _check_exponent(exponent: int) -> None:
    if abs(exponent) > MAX_BITS:
        raise InputError(f"its exponent is past the limit of 2^±{MAX_BITS}")


def _gmpy_float(part: mpfr) -> mpq:
    """Not by its `_mpf_`, in which NaN and the infinities look like 0."""
    _check_exponent(get_exp(part) if part.is_finite() else 0)
    return _finite(part)


def _long_float(parts: tuple[int, int, int, int]) -> mpq:
    negative, mantissa, exponent, bit_count = map(int, parts)
    if not mantissa:
        if bit_count < 0:
            raise InvalidMatrixError("NaN or infinity is not a finite number")
        return mpq(0)
    _check_exponent(exponent)
    return (-1) ** negative * mantissa * mpq(2) ** exponent


def _symbolic(value: Any) -> Number:
    """A SymPy expression."""
    if not value.is_number:
        raise InputError(f"{str(value)[:40]} is not a number")
    try:
        is_finite = value.is_finite or value.evalf().is_finite
    except (ValueError, ArithmeticError):  # such as a sum that diverges
        is_finite = False
    if not is_finite:
        raise InvalidMatrixError(f"{value} is not a finite number")
    re, im = map(_symbolic_part, value.as_real_imag())
    return Number(re.re, im.re, max(re.tol, im.tol), error=re.error + im.error)


def _symbolic_part(part: Any) -> Number:
    if part.is_Rational or part.is_Float:
        return read_scalar(part)
    if not ((rounded := part.evalf(70)).is_Float or rounded.is_zero):
        raise InputError(f"SymPy cannot evaluate {str(part)[:40]}")
    # Where terms cancel, SymPy gives fewer bits than were asked for, and perhaps none.
    bits = min(IRRATIONAL_BITS, getattr(rounded, "_prec", 0) - 4)
    value = read_scalar(rounded).re
    return Number(value, tol=DOUBLE_TOL, error=abs(value) / mpq(2) ** bits)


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
    return nearest_double(number)


def _read_nonnegative(value: Any, name: str) -> mpq:
    if (number := read_real(value, name)) < 0:
        raise InputError(f"{name} must not be negative, but is {value}")
    return number


def read_tol(tol: Any) -> mpq | None:
    return None if tol is None else _read_nonnegative(tol, "tol")


def read_seconds(value: Any, name: str) -> float:
    if isinstance(value, float | int) and value >= 0:
        return float(min(value, _MOST_SECONDS))
    return nearest_double(min(_read_nonnegative(value, name), _MOST_SECONDS))


def read_count(value: Any, name: str, least: int = 1) -> int:
    if type(value) is int and value >= least:
        return value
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
