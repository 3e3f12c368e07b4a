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
from fastwit.exact.rationals import to_fraction
from fastwit.inputs.dims import check_order
from fastwit.inputs.number import IMAGINARY, MAX_BITS, ONE, ZERO, Number
from fastwit.io.entries import Parser

WORD = re.compile(r"(?<![A-Za-hk-z])[IXYZ](?:\s*(?:⊗|\\otimes)\s*[IXYZ]|[IXYZ])+(?![A-Za-z])")

_MAX_LENGTH = 300_000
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


def parse_pauli_sum(text: str) -> NDArray[np.object_]:
    try:
        if len(text) > _MAX_LENGTH:
            raise InputError(f"it is past the limit of {_MAX_LENGTH} characters")
        parser = Parser(text, lambda word: _Sum({word: ONE}))
        terms = getattr(parser.whole(parser.sum), "terms", {})
        if len(lengths := {len(word) for word in terms if word}) != 1:
            raise InputError("its words differ in length")
    except InputError as error:
        cause = f": {error}" if str(error) else ""
        raise InputError(f"{text.strip()[:40]!r} is not a Pauli sum{cause}") from None
    qubits = lengths.pop()
    check_order(1 << min(qubits, 32))
    matrix = np.full((1 << qubits, 1 << qubits), ZERO, object)
    for word, c in terms.items():
        multiples = [c * unit for unit in _POWERS_OF_I]
        for row, column, power in _entries(word or "I" * qubits):
            matrix[row, column] += multiples[power]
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
            shown = repr(float(to_fraction(size))) if in_range and not exact else str(size)
            text += f" {'-' if c < 0 else '+'} {'' if shown == '1' else shown + ' '}{word}"
    return re.sub(r"^ (?:\+|(-)) ", r"\1", text) or f"0 {'I' * qubits}"
