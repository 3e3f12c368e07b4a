"""From a row of text to entries, and from entries to an array.

A plain entry is only matched here, and kept as text: most are never needed exactly.
"""

import csv
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.inputs.number import ZERO
from fastwit.io.entries import parse_entry

_DECIMAL = r"(?:[0-9]{1,40}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:(?:[eE]|\*\^)[+-]?[0-9]{1,3}+)?+"
_UNIT = r" *+\*?+ *+(?:im|[ijI])"
_PLAIN = re.compile(
    rf"(\()?+(?:([+-]?+{_DECIMAL})(?: *+(\+ ?-|[+-]) *+({_DECIMAL}){_UNIT})?+"
    rf"|([+-]?+{_DECIMAL}){_UNIT})(?(1)\))"
)
_OVER = r"//?+[1-9][0-9]{0,40}+"
_TERM = rf"(?:[0-9]{{0,40}}+[ijI](?:{_OVER})?+|[0-9]{{1,40}}+(?:{_OVER})?+(?:\*(?:im|[ijI]))?+)"
_FRACTIONS = re.compile(rf"-?+{_TERM}(?: ?+[+-] ?+{_TERM})?+")
_ZERO_DOTS = frozenset(["·", "⋅", r"\cdot", "."])

_BINARY_OPERATOR = re.compile(r"(?<=\S)\s++([+-])\s++|(?<=\S)\s++(\.?[*/^]++)\s*+|([-+*/^])\s++")
_ALIGNED_COMPLEX = re.compile(r"(?<=[0-9.])\s++(?=[+-][0-9]++\.[0-9]*+(?:e[+-][0-9]++)?j)")
_FULL_COMPLEX = re.compile(r"[0-9.][+-][0-9.]++(?:e[+-][0-9]++)?j")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_SPACE_AFTER_ENTRY = re.compile(r"[0-9ij]\s++[+-]?[0-9]")
_SEPARATING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])")
_PAIR = re.compile(r"\(\s*+[-+0-9.eE]++\s*+,\s*+[-+0-9.eE]++\s*+\)")


def read_cell(text: str) -> Any:
    """The text itself if it is plainly a number; otherwise a Number, or NaN."""
    if _PLAIN.fullmatch(text) or _FRACTIONS.fullmatch(text):
        return text
    if text in _ZERO_DOTS:
        return ZERO
    if not text:
        raise InputError("an entry is empty")
    if text in ("...", "…", "⋯", "⋮"):
        raise InputError("the program that printed this left entries out")
    try:
        return parse_entry(text)
    except InvalidMatrixError:
        return float("nan" if "nan" in text.lower() else "inf")


def count_numbers(cells: Iterable[str]) -> int:
    """Of cells that are numbers, or that were evidently meant as numbers."""
    count = 0
    for cell in cells:
        try:
            read_cell(cell)
            count += 1
        except InputError:
            count += bool(re.fullmatch(r"[-+(]*+\.?[0-9][-+0-9.,eEij/*^()]*+", cell))
    return count


def _rejoined(pieces: list[str], separator: str) -> list[str]:
    """Undoes the splits that fell inside parentheses."""
    cells, depth = list[str](), 0
    for piece in pieces:
        if depth > 0:
            cells[-1] += separator + piece
        else:
            cells.append(piece)
        depth += piece.count("(") + piece.count("{") - piece.count(")") - piece.count("}")
    return cells


def _split(text: str, separator: str | None) -> list[str]:
    pieces = text.split(separator)
    if len(pieces) > 64 * MAX_ORDER:
        raise InputError(f"a row is past the limit of {MAX_ORDER} entries")
    return _rejoined(pieces, separator or " ") if "(" in text or "{" in text else pieces


def _split_on_spaces(text: str) -> list[str]:
    """As in MATLAB, `1 - 2` is one entry and `1 -2` is two."""
    if "\t" in text:
        cells = [cell for cell in map(str.strip, text.split("\t")) if cell]
        if len(cells) > 1 and count_numbers(cells) == len(cells):
            return cells
    cells = _split(_BINARY_OPERATOR.sub(r"\1\2\3", text), None)
    if "j" in text:  # NumPy pads between the two parts, and then gives every entry both
        joined = _split(_ALIGNED_COMPLEX.sub("", " ".join(cells)), None)
        if len(joined) > 1 and all(map(_FULL_COMPLEX.search, joined)):
            return joined
    return cells


def split_bracketed(text: str) -> list[str]:
    """Inside brackets a comma always separates."""
    if '"' in text or "'" in text:
        text = re.sub("[\"']", "", text)
    if "," in text and len(cells := _split(text.strip().removesuffix(","), ",")) > 1:
        return [cell.strip() for cell in cells]
    return _split_on_spaces(text.strip().removesuffix(","))


def split_line(line: str) -> tuple[list[str], bool]:
    """The cells of a line of a table, and whether commas in them must be decimal."""
    if "," in line and _PAIR.match(line):  # as Octave, C++ and Fortran write complex numbers
        return [
            f"complex{pair}" for pair in _split(_PAIR.sub(r" \g<0> ", line), None) if pair != ","
        ], False
    separator = next((mark for mark in ";|&" if mark in line.strip(";")), None)
    if not separator and "," in line:
        spaced = _SPACE_AFTER_ENTRY.search(line) and not _SEPARATING_COMMA.search(line)
        separator = None if spaced or '"\t' in line else ","
    if separator != ";" and not line.endswith(";;"):
        line = line.removesuffix(";")
    if '"' in line:
        try:
            reader = csv.reader(
                [line], delimiter=separator or " \t"["\t" in line], skipinitialspace=True
            )
            return [cell.strip() for cell in next(reader)], True
        except csv.Error as error:
            raise InputError(str(error)) from None
    if not separator:
        return _split_on_spaces(line.rstrip(";")), True
    return [cell.strip() for cell in _split(line, separator)], separator != ","


def with_decimal_points(cells: list[str]) -> list[str]:
    return [_DECIMAL_COMMA.sub(".", cell) if "(" not in cell[1:] else cell for cell in cells]


def _double(cell: Any, match: Callable[[str], Any] = _PLAIN.fullmatch) -> complex:
    if type(cell) is not str or not (parts := match(cell.replace("*^", "e"))):
        return complex("nan")
    _, re_part, sign, im_part, alone = parts.groups()
    if alone:
        return complex(0.0, float(alone))
    return complex(float(re_part), 0.0 if not sign else float(sign[-1] + im_part))


def to_arrays(cells: list[Any], order: int) -> tuple[NDArray[Any], NDArray[np.complex128] | None]:
    """The entries, and `Matrices.doubles` where most matrices are plain decimals."""
    shape = (-1, order, order)
    if all(type(cell) is str and len(cell) < 19 and cell.lstrip("+-").isdigit() for cell in cells):
        return np.array(list(map(int, cells)), np.int64).reshape(shape), None
    entries = np.fromiter(cells, object, len(cells)).reshape(shape)
    doubles = np.array(list(map(_double, cells))).reshape(shape)
    largest = abs(doubles.view(float)).max(axis=(1, 2))
    usable = (largest > 2.0**-900) & (largest < 2.0**900)
    for index in usable.nonzero()[0].tolist():
        usable[index] = re.search("[.eE^]", "".join(entries[index].flat)) is not None
    doubles[~usable] = np.nan
    return entries, doubles if usable.mean() > 0.9 else None
