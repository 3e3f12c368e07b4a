"""One Pauli word, one measured value or one standard error, as people write them."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.numbers.scalars import read_real

RAW_COUNTS = "raw counts are for a tomography package; give each expectation, between -1 and 1"
PLUS_OR_MINUS = r"±|\+/-|\+-|\\pm"
OUTCOME = re.compile(r"[01]{2,}|[HVDARL]{2,}|[-+]{2,}")  # such as 01 or HV

_WORD = re.compile(r"[IXYZ]+")
_NUMBERED = re.compile(r"(?:[IXYZ][0-9]{1,2})+")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SUM = re.compile(r"[IXYZ]{2}[^IXYZ+-]*[-+][^IXYZ]*[IXYZ]{2}")
_DECIMAL = r"[-+]?\d*\.?\d+\.?"
# These would be read as arithmetic. A spreadsheet means -0.9 by (0.9).
_TWO_NUMBERS = re.compile(r"[\d.]\s*[-+(]|\d\s+[\d.]|^\s*\(")
# 0.90(2), 0.90(0.02) and 9.0(2)e-1
_CONCISE = re.compile(rf"({_DECIMAL})\s*\(\s*(-?\d*\.?\d+)\s*\)([eE][-+]?\d+)?")
# (9.0 ± 0.2)e-1
_SHARED_POWER = re.compile(rf"\(({_DECIMAL})\s*(?:{PLUS_OR_MINUS})\s*({_DECIMAL})\)([eE][-+]?\d+)?")


def _undecorated(text: str) -> str:
    """Returns a text in capitals, with `⟨σx ⊗ σz⟩` written as `XZ`."""
    text = re.sub(r"(?i)(?:σ|\\?sigma)[_^]?\{?([0ixyz])\}?", lambda m: m[1].replace("0", "I"), text)
    return re.sub(
        r"(?:⊗|\\otimes)\s*|\\[lr]angle|[<>⟨⟩\u2329\u232a\u3008\u3009$]", "", text
    ).upper()


def as_word(text: Any) -> str | None:
    """Returns the Pauli word that a text such as `<x⊗z>` names, or None."""
    if not isinstance(text, str):
        return None
    bare = "".join(_undecorated(text).split())
    return bare if _WORD.fullmatch(bare) else None


def as_numbered(text: Any) -> str | None:
    """Returns `X0Z2` for a word that numbers its qubits, such as `X_0 Z_2`, or None."""
    if not isinstance(text, str):
        return None
    bare = re.sub(r"[\s_{}*]", "", _undecorated(text)).translate(_SUBSCRIPTS)
    return bare if _NUMBERED.fullmatch(bare) else None


def as_observable(text: Any) -> str | None:
    """Returns the word of two or more letters, sum of such words, or numbered word in a text."""
    if numbered := as_numbered(text):
        return numbered
    if word := as_word(text):
        return word if word[1:] else None
    bare = " ".join(_undecorated(text).split()) if isinstance(text, str) else ""
    return bare if re.fullmatch(r"[IXYZE\d.+\-*/() ]+", bare) and _SUM.search(bare) else None


def carries_error(value: Any) -> bool:
    """Tells whether a value is written with its error, as `0.90(2)` is."""
    return isinstance(value, list | tuple) or bool(
        re.search(rf"\d ?\(|{PLUS_OR_MINUS}", str(value))
    )


def _as_typed(value: Any, name: str) -> mpq:
    """Returns a real number exactly. A float counts as the shortest decimal that gives it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, complex | np.complexfloating) and abs(complex(value).imag) < 1e-12:
        value = value.real  # as tr(ρO) is computed
    if isinstance(value, str) and _TWO_NUMBERS.search(value):
        raise InputError(
            f"{name}: {value[:40]!r} is not one number; write -0.90, -0.90(2) or -0.90 ± 0.02"
        )
    is_float = isinstance(value, float | np.floating) and math.isfinite(value)
    return read_real(str(value) if is_float else value, name)


def read_value(given: Any, name: str) -> tuple[mpq, mpq | None]:
    """Returns a value, and its error if it has one as `0.90(2)` and `0.90 ± 0.02` have."""
    value, error = given, None
    is_list = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim)
    if isinstance(given, Mapping):
        raise InputError(f"{name}: {RAW_COUNTS}")
    if hasattr(given, "nominal_value"):  # from the package `uncertainties`
        value, error = given.nominal_value, given.std_dev
    elif is_list and len(given) == 2:
        value, error = given
    elif isinstance(given, tuple | list):
        raise InputError(f"{name}: expected a value, or a value and its error; {RAW_COUNTS}")
    elif isinstance(given, str) and (match := _CONCISE.fullmatch(given.strip())):
        places = 0 if "." in match[2] else len(match[1].partition(".")[2])
        value, error = match[1] + (match[3] or ""), f"{match[2]}{match[3] or ''}/10^{places}"
    elif isinstance(given, str) and (match := _SHARED_POWER.fullmatch(given.strip())):
        value, error = (match[at] + (match[3] or "") for at in (1, 2))
    elif isinstance(given, str) and len(parts := re.split(PLUS_OR_MINUS, given)) == 2:
        value, error = parts
    return _as_typed(value, name), None if error is None else read_error(error, name)


def read_error(given: Any, name: str) -> mpq:
    """Returns a standard error, exactly."""
    if (error := _as_typed(given, f"the error of {name}")) < 0:
        raise InputError(f"the error of {name} is negative: a standard error is at least 0")
    return error


def check_word(word: str, value: mpq, error: mpq | None, earlier: list[str]) -> None:
    """Refuses a Pauli word that does not go with the earlier ones, or with its own value."""
    if word in earlier:
        raise InputError(f"{word} is given twice: keep one value, or average them")
    if earlier and len(word) != len(earlier[0]):
        raise InputError(
            f"{word[:20]} and {earlier[0]} differ in length: write a letter for each qubit, "
            "with I for a qubit that is not measured"
        )
    if not 2 <= len(word) < MAX_ORDER.bit_length():
        raise InputError(
            f"{word[:20]} must have a letter for each qubit, and from 2 to "
            f"{MAX_ORDER.bit_length() - 1} letters"
        )
    if max(abs(value), error or 0) >= 2:
        raise InputError(f"the numbers of {word} look like counts or percentages: {RAW_COUNTS}")
    if not word.strip("I") and value != 1:
        raise InputError(f"{word} has the expectation 1 in every state: normalise the values")
