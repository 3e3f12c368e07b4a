"""Sums of Pauli words, such as `II - XX + YY - ZZ`. The letters are in kron order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double
from fastwit.inputs.dims import MAX_ORDER
from fastwit.numbers.entries import Parser
from fastwit.numbers.number import IMAGINARY, MAX_BITS, ONE, ZERO, Number, PauliEntry

WORD = re.compile(r"(?<![A-Za-hk-z])[IXYZ](?:\s*(?:⊗|\\otimes)\s*[IXYZ]|[IXYZ])+(?![A-Za-z])")

MAX_LENGTH = 300_000

_MAX_WORK = 40 * MAX_LENGTH  # in bits; several times what a sum of plain decimals can need
_LONE_LETTER = re.compile(r"(?<![\w\\])[IXYZ](?!\w)|(?<=[0-9])[IXYZ](?!\w)")
_SPACED_WORD = re.compile(r"[IXYZ](?:\s*+(?:⊗|\\otimes)?\s*+[IXYZ])++")
_POWERS_OF_I = ONE, IMAGINARY, -ONE, -IMAGINARY


@dataclass
class _Sum:
    terms: dict[str, Number]  # "" is a multiple of the identity

    def __add__(self, other: Any) -> "_Sum":
        # In place, so that a long sum takes linear time. The parser uses each value once.
        for word, c in (other.terms if isinstance(other, _Sum) else {"": other}).items():
            self.terms[word] = self.terms.get(word, ZERO) + c
            _check_size(self.terms[word])
        return self

    def __mul__(self, other: Any) -> "_Sum":
        if not isinstance(other, Number):
            raise InputError("two Pauli words follow each other with no + or - between them")
        return _Sum({word: _check_size(c * other) for word, c in self.terms.items()})

    def __neg__(self) -> "_Sum":
        return self * -ONE

    __radd__ = __add__
    __rmul__ = __mul__


class _SumParser(Parser):
    """Gives up on arithmetic that would take long, which a short text can ask for."""

    work = 0

    def checked(self, value: Any) -> Any:
        numbers = value.terms.values() if isinstance(value, _Sum) else [value]
        self.work += sum(c.bits() + 64 for c in numbers)
        if self.work > _MAX_WORK:
            raise InputError("its coefficients are past the limit of arithmetic: write them out")
        return super().checked(value)


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise InputError(f"a Pauli sum is past the limit of {MAX_LENGTH} characters")


def _check_size(c: Number) -> Number:
    if c.bits() > MAX_BITS:
        raise InputError(f"a coefficient is past the limit of {MAX_BITS} bits")
    return c


def _entries(word: str) -> Iterator[tuple[int, int, int]]:
    """The row, the column and the power of i of each non-zero entry."""
    flips, signs = (int("".join("01"[c in pair] for c in word), 2) for pair in ("XY", "YZ"))
    for column in range(1 << len(word)):
        yield column ^ flips, column, (word.count("Y") + 2 * (column & signs).bit_count()) % 4


def has_pauli_word(text: str) -> bool:
    return bool(WORD.search(text))


def _terms(text: str, qubits: int) -> dict[str, Number]:
    rest = _SPACED_WORD.sub(" ", text)
    letters = set(_LONE_LETTER.findall(rest))
    terms: dict[str, Number] = {}
    if not letters - {"I"} and not re.search(r"I\s*+(?:[*.@·]\s*+I|\^|\*\*)", rest):
        parser = _SumParser(text, lambda word: _Sum({word: ONE}))
        terms = getattr(parser.whole(parser.sum), "terms", {})
        if not (letters and terms.get("", ZERO).im):  # I may also be the imaginary unit
            if len({len(word) for word in terms if word}) != 1:
                raise InputError("its words differ in length")
            return terms
    letter = max(letters, default="I")
    raise InputError(
        f"the word {letter} is too short: write a letter for each qubit, "
        f"as in {letter.ljust(max(qubits, 2), 'I')}"
    )


def parse_pauli_sum(text: str) -> NDArray[np.object_]:
    check_length(len(text))
    words = _SPACED_WORD.findall(text)
    qubits = max((sum(map(word.count, "IXYZ")) for word in words), default=0)
    if 1 << qubits > MAX_ORDER:
        raise InputError(f"a Pauli word of {qubits} qubits is past the order limit of {MAX_ORDER}")
    try:
        terms = _terms(text, qubits)
    except InputError as error:
        cause = f": {error}" if str(error) else ""
        raise InputError(f"{text.strip()[:40]!r} is not a Pauli sum{cause}") from None
    qubits = max(map(len, terms))
    top_row: dict[int, Number] = {}  # other rows are as large, so a refusal need not wait for them
    for word, c in terms.items():
        column = next(_entries(word or "I"))[0]
        top_row[column] = _check_size(top_row.get(column, ZERO) + c)
    matrix = np.full((1 << qubits, 1 << qubits), ZERO, object)
    for word, c in terms.items():
        multiples = [c * unit for unit in _POWERS_OF_I]
        for row, column, power in _entries(word or "I" * qubits):
            matrix[row, column] += multiples[power]
    named = len({word or "I" * qubits for word in terms})
    for place, z in np.ndenumerate(matrix):
        matrix[place] = PauliEntry(z.re, z.im, z.tol, z.digits, z.error, z.step, named)
    return matrix


def format_pauli_sum(h: ExactMatrix, exact: bool) -> str | None:
    """With fractions if `exact`, and otherwise doubles. None if the order is no power of two."""
    qubits = h.order.bit_length() - 1
    if h.order != 1 << qubits or qubits < 2:
        return None
    text = ""
    for word in map("".join, product("IXYZ", repeat=qubits)):
        trace = sum((1, 1, -1, -1)[k] * h.entry(i, j)[k % 2] for i, j, k in _entries(word))
        if c := trace * h.unit / h.order:
            size = abs(mpq(c))
            in_range = 2.0**-1000 < size < 2.0**1000
            shown = repr(nearest_double(size)) if in_range and not exact else str(size)
            text += f" {'-' if c < 0 else '+'} {'' if shown == '1' else shown + ' '}{word}"
    return re.sub(r"^ (?:\+|(-)) ", r"\1", text) or f"0 {'I' * qubits}"
