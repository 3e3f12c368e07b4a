"""Cuts a line into cells, the texts of its entries, and reads each cell.

A plain number is only recognised here and stays text: most are never needed exactly.
"""

import csv
import re
from collections.abc import Iterable
from typing import Any

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.numbers.entries import parse_entry
from fastwit.numbers.number import ZERO

_DECIMAL = r"(?:[0-9]{1,40}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:(?:[eE]|\*\^)[+-]?[0-9]{1,3}+)?+"
_UNIT = r" *+\*?+ *+(?:im|[ijI])"
_COMPLEX = rf"[+-]?+{_DECIMAL}(?: *+(?:\+ ?-|[+-]) *+{_DECIMAL}{_UNIT}|{_UNIT})?+"
_ACCOUNTING = re.compile(r"\$? *+\([ $]*+[0-9.][0-9.,]*+(?:[eE][+-]?[0-9]++)? *+\)")
_PLAIN = re.compile(rf"{_COMPLEX}|\({_COMPLEX}(?<![0-9.])\)")
_OVER = r"//?+[1-9][0-9]{0,40}+"
_TERM = rf"(?:[0-9]{{0,40}}+[ijI](?:{_OVER})?+|[0-9]{{1,40}}+(?:{_OVER})?+(?:\*(?:im|[ijI]))?+)"
_FRACTIONS = re.compile(rf"-?+{_TERM}(?: ?+[+-] ?+{_TERM})?+")
_MEANT_AS_NUMBER = re.compile(r"[-+($]*+\.?[0-9](?:[-+0-9.,eEij/*^()]| (?=\([0-9.]++\)))*+")
_ZERO_DOTS = frozenset(["·", "⋅", r"\cdot", "."])

_SPACED_PRODUCT = re.compile(r" ?([*/^]) ?")
_ALIGNED_COMPLEX = re.compile(r"(?<=[0-9.])\s++(?=[+-][0-9]++\.[0-9]*+(?:e[+-][0-9]++)?j)")
_FULL_COMPLEX = re.compile(r"[0-9.][+-][0-9.]++(?:e[+-][0-9]++)?j")
_SPACE_AFTER_ENTRY = re.compile(r"[0-9ij]\s++[+-]?[0-9]")
_SEPARATING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])")
_PAIR = re.compile(r"\(\s*+([-+0-9.eE]++)\s*+,\s*+([-+0-9.eE]++)\s*+\)")


def read_cell(text: str) -> Any:
    """Returns the text itself if it is a plain number, and otherwise a Number, NaN or infinity."""
    if _PLAIN.fullmatch(text) or _FRACTIONS.fullmatch(text):
        return text
    if text in _ZERO_DOTS:
        return ZERO
    if _ACCOUNTING.fullmatch(text):
        raise InputError(
            f"{text[:40]!r} is ambiguous, since spreadsheets write a negative number so, and an "
            "error bar looks alike: use a minus sign, or leave the brackets or the error bar out"
        )
    if not text:
        raise InputError("an entry is empty")
    if text in ("...", "…", "⋯", "⋮", r"\cdots", r"\vdots", r"\dots", r"\ldots"):
        raise InputError("the program that printed this left entries out")
    try:
        return parse_entry(text)
    except InvalidMatrixError:
        return float("nan" if "nan" in text.lower() else "inf")


def read_bracketed_cell(text: str) -> Any:
    """Reads a cell of a bracketed matrix, where `(0.5)` is 0.5 and no spreadsheet's -0.5."""
    return parse_entry(text) if _ACCOUNTING.fullmatch(text) else read_cell(text)


def count_numbers(cells: Iterable[str]) -> int:
    """Counts the cells that are numbers, or that were evidently meant as numbers."""
    count = 0
    for cell in cells:
        try:
            read_cell(cell)
            count += 1
        except InputError:
            count += bool(_MEANT_AS_NUMBER.fullmatch(cell))
    return count


def _rejoined(pieces: list[str], separator: str) -> list[str]:
    """Joins again the pieces of a cell that was cut inside its parentheses or braces."""
    cells, depth = list[list[str]](), 0
    for piece in pieces:
        if depth > 0:
            cells[-1].append(piece)
        else:
            cells.append([piece])
        depth += piece.count("(") + piece.count("{") - piece.count(")") - piece.count("}")
    return list(map(separator.join, cells))


def _split(text: str, separator: str | None) -> list[str]:
    pieces = text.split(separator)
    if len(pieces) > 64 * MAX_ORDER:
        raise InputError(f"a row is past the limit of {MAX_ORDER} entries")
    return _rejoined(pieces, separator or " ") if "(" in text or "{" in text else pieces


def _closed_up(text: str) -> str:
    """Removes the spaces inside entries. As in MATLAB, `1 - 2` is one entry and `1 -2` is two."""
    text = " ".join(text.split())
    for operator in "+-":
        if f"{operator} " in text:
            text = text.replace(f" {operator} ", operator).replace(f"{operator} ", operator)
    return _SPACED_PRODUCT.sub(r"\1", text) if "*" in text or "/" in text or "^" in text else text


def _split_on_spaces(text: str) -> list[str]:
    if "\t" in text:
        cells = [cell for cell in map(str.strip, text.split("\t")) if cell]
        entries = cells[1:] if len(cells) > 4 and cells[0].isidentifier() else cells  # a label
        if len(cells) > 1 and count_numbers(with_decimal_points(entries)) == len(entries):
            return cells
    cells = _split(_closed_up(text), None)
    # NumPy pads between the two parts, and then gives every entry both.
    if 0 < text.count("j") < len(cells):
        joined = _split(_ALIGNED_COMPLEX.sub("", " ".join(cells)), None)
        if len(joined) > 1 and all(map(_FULL_COMPLEX.search, joined)):
            return joined
    return cells


def split_bracketed(text: str) -> list[str]:
    """Returns the cells of a row in brackets, where a comma is never a decimal comma."""
    if '"' in text or "'" in text:
        text = re.sub("[\"']", "", text)
    if "," in text and len(cells := _split(text.strip().removesuffix(","), ",")) > 1:
        return [cell.strip() for cell in cells]
    return _split_on_spaces(text.strip().removesuffix(","))


def split_line(line: str) -> tuple[list[str], bool]:
    """Returns the cells of a table's line, and whether any commas in them must be decimal."""
    if "," in line and _PAIR.match(line):  # as Octave, C++ and Fortran write complex numbers
        if _PAIR.sub("", line).strip(" ,\t"):
            raise InputError("this lists a sparse matrix by its coordinates: print it in full")
        joined = _PAIR.sub(r" \1+\2i ", line).replace("++", "+").replace(",", " ")
        return _split(joined, None), False
    separator = next((mark for mark in ";|&" if mark in line.strip(";")), None)
    if not separator and "," in line:
        spaced = (
            (" " in line or "\t" in line)
            and _SPACE_AFTER_ENTRY.search(line)
            and not _SEPARATING_COMMA.search(line)
        )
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
    return [cell if "(" in cell[1:] else cell.replace(",", ".") for cell in cells]
