"""A `repr` for results whose fractions may have more digits than Python agrees to print."""

from dataclasses import fields
from fractions import Fraction
from typing import Any

from gmpy2 import mpz


def _spelled(value: Any) -> str:
    if isinstance(value, Fraction):
        return f"Fraction({mpz(value.numerator)}, {mpz(value.denominator)})"
    if type(value) is tuple:
        return f"({', '.join(map(_spelled, value))}{',' * (len(value) == 1)})"
    if type(value) is dict:
        return "{" + ", ".join(f"{key!r}: {_spelled(each)}" for key, each in value.items()) + "}"
    return repr(value)


def exact_repr(result: Any) -> str:
    """Returns the usual `repr` of a dataclass, however long its fractions are."""
    shown = (f"{f.name}={_spelled(getattr(result, f.name))}" for f in fields(result) if f.repr)
    return f"{type(result).__qualname__}({', '.join(shown)})"
