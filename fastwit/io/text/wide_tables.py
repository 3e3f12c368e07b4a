"""Reads text in the layouts "rows" and "interleaved", and kets. A line is a row of numbers."""

import re
import statistics
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.inputs.matrices import Matrices
from fastwit.io.layouts import KET, LAYOUTS, arranged, as_matrices, order_under
from fastwit.io.notes import Notes
from fastwit.io.parts import complex_array
from fastwit.io.refusals import LineError, at_line
from fastwit.io.text.bulk import matrices_from, with_doubles
from fastwit.io.text.cell_stack import CellStack
from fastwit.io.text.cells import count_numbers, read_cell, split_line, with_decimal_points
from fastwit.io.text.cleaning import cleaned
from fastwit.io.text.passages import LEAST_WIDTH, Characters, Passage, read_passage
from fastwit.io.text.records import by_records
from fastwit.io.text.tables import is_numbering

_SURELY_DECIMAL = re.compile(r"(?<![0-9])0,[0-9]|[0-9],(?![0-9]{3}(?![0-9]))[0-9]")
_FILLED_LINE = re.compile(r"^.*[^\s,;].*", re.MULTILINE)
_INDEX = re.compile(r'^ *+"?([0-9]++)"?(?: *+[,;\t]| )', re.MULTILINE)
_PASSAGE = 1 << 18  # characters, which stay in the cache


def _cells(line: str) -> tuple[list[str], bool]:
    cells, decimal = split_line(line.strip())
    while cells and not cells[-1]:
        cells.pop()
    return cells, decimal


def _row(line: str, commas_are_decimal: bool) -> list[Any]:
    cells, decimal = _cells(line)
    if decimal and any("," in cell for cell in cells):
        if not commas_are_decimal:
            raise InputError("its commas are ambiguous: decimal, or thousands?")
        cells = with_decimal_points(cells)
    return list(map(read_cell, cells))


def _unlike_the_rest(titles: list[str]) -> list[str]:
    """Returns the titles that differ from most others by more than their digits."""
    stems = [re.sub("[0-9]", "", title) for title in titles]
    usual = statistics.mode(stems)
    odd = [title for title, stem in zip(titles, stems, strict=True) if stem != usual]
    return odd if 2 * len(odd) < len(titles) else []


def _is_header(cells: list[str], width: int) -> bool:
    """Tells whether cells are different titles, with no numbers but those that count columns."""
    numbers = [cell for cell in with_decimal_points(cells) if count_numbers([cell])]
    fits = len(set(cells)) == len(cells) >= width - 1  # an index may have no title
    return fits and (not numbers or is_numbering(numbers))


def _index_in(text: str, width: int) -> list[str]:
    """Returns the first column, if it holds whole numbers and the others make a matrix."""
    index = _INDEX.findall(text) if order_under((width - 1,), "rows") else []
    return index if index and len(index) == len(_FILLED_LINE.findall(text)) else []


def _without_header_and_index(text: str) -> str:
    """Blanks a line of titles, and a column that numbers the rows. Refuses any other column."""
    lines = _FILLED_LINE.finditer(text)
    if not ((first := next(lines, None)) and (second := next(lines, None))):
        return text
    with at_line(text.count("\n", 0, second.start()) + 1):
        width = len(_cells(second[0])[0])
    with at_line(text.count("\n", 0, first.start()) + 1):
        if not _is_header(titles := _cells(first[0])[0], width):
            return _INDEX.sub("", text) if is_numbering(_index_in(text, width)) else text
        if len(titles) > width:
            raise InputError(f"it has {len(titles)} titles, and the row below {width} cells")
        text, titles = text[: first.start()] + text[first.end() :], ["", *titles][-width:]
        index, extra = _index_in(text, width), _unlike_the_rest(titles)
        counts = any(index == [str(k + start) for k in range(len(index))] for start in (0, 1))
        # Under an empty corner, pandas' index may be in any order.
        if index and (first[0][0] in ",;\t" or (counts and titles[0] in ["", *extra])):
            text, extra = _INDEX.sub("", text), _unlike_the_rest(titles := titles[1:])
        if named := [title for title in extra if title]:
            raise InputError(
                f"the column {', '.join(named[:4])} seems to hold no entry of the matrix: "
                "save the table without it, as with drop(columns=...) in pandas"
            )
        if "" in titles:
            raise InputError(
                "a column has no title, so it must number the rows, with the n² entries of a "
                f"matrix after it; the first row has {width} cells"
            )
    return text


def _passages(text: str) -> list[Passage]:
    """Returns the whole text as passages, or [] unless all rows are plain and of one width."""
    passages, at, number = list[Passage](), 0, 1
    while at < len(text):
        stop = text.find("\n", at + _PASSAGE) + 1 or len(text)
        if not (lines := text[at:stop]).isspace():
            if not (passage := read_passage(lines, number)):
                return []
            passages.append(passage)
        at, number = stop, number + lines.count("\n")
    widths = {passage.values.shape[1] for passage in passages}
    return passages if len(widths) == 1 and LEAST_WIDTH <= min(widths) <= 64 * MAX_ORDER else []


def _paired(text: str) -> list[str]:
    cells = iter(text.split())
    pairs = zip(cells, cells, strict=True)
    return [f"{a}{b}j" if b[0] in "+-" else f"{a}+{b}j" for a, b in pairs]


def _interleaved(passages: list[Passage], order: int) -> Matrices | None:
    """Joins columns in pairs as real and imaginary parts. Returns None for `1.` or `.5`."""
    for passage in passages:
        if passage.values.dtype != float or not Characters(passage.text).between_digits("."):
            return None
    shape = (-1, order, order)
    doubles = np.concatenate([passage.values for passage in passages]).view(complex).reshape(shape)
    texts, sizes = (
        [passage.text for passage in passages],
        [len(passage) // 2 for passage in passages],
    )
    return with_doubles(CellStack(texts, sizes, order, _paired), doubles)


def _in_bulk(text: str, layout: str) -> Matrices | None:
    """Reads a stack of plain decimals quickly. Returns None to leave the text to `_by_cells`."""
    if not (passages := _passages(text)):
        return None
    lines, width = (
        [line for passage in passages for line in passage.lines],
        passages[0].values.shape[1],
    )
    height = 1 if layout == "rows" else width // 2
    order = order_under((height, width), layout)
    if not order or order > MAX_ORDER or len(lines) % height or len(lines) == height:
        return None
    if layout == "rows":
        return matrices_from(passages, (len(lines), order, order)).described(lines=lines)
    matrices = _interleaved(passages, order)
    return None if matrices is None else matrices.described(lines=lines[::height])


def _by_cells(text: str, layout: str, parts: tuple[int, int] | None = None) -> Matrices:
    commas_are_decimal = bool(_SURELY_DECIMAL.search(text))
    rows, lines = list[list[Any]](), list[int]()
    for number, line in enumerate(text.split("\n"), 1):
        try:
            row = _row(line, commas_are_decimal)
        except InputError as error:
            rule = f"under layout {layout}, a line is a row of numbers or starts with #"
            raise LineError(number, error if layout == KET else f"{error}; {rule}") from None
        if row and rows and len(row) != len(rows[0]):
            widths = f"{len(row)} entries, and the first {len(rows[0])}"
            raise LineError(number, f"ragged: a row has {widths}")
        if row:
            rows.append(row)
            lines.append(number)
    if not rows:
        raise InputError("no matrix was found: it is empty")
    table, width = np.array(rows, object), len(rows[0])
    if parts:
        if width != 2:
            raise LineError(lines[0], f"a row has {width} entries under two titles")
        table = complex_array(table[:, parts[0]], table[:, parts[1]])
    if layout == "interleaved":
        if width % 2 or len(rows) % (width // 2):
            size = f"{len(rows)} rows of {width} entries"
            raise LineError(lines[-1], f"{size} are not matrices with {LAYOUTS[layout]}")
        table, lines = table.reshape(-1, width // 2, width), lines[:: width // 2]
    if layout == "rows" and width > 16 and order_under((width - 1,), layout):
        cause = f"a row has {width} entries, one more than a matrix: delete the extra column"
        raise LineError(lines[0], f"{cause}, or, if it numbers the rows, add a line of titles")
    # Eight amplitudes under pandas' title 0, or under their count, would pass for two qutrits.
    may_have_title = layout == KET and not parts and len(rows) == 9 and rows[0][0] in ("0", "8")
    if may_have_title and not any(str(row[0]).isdigit() for row in rows[1:]):
        raise LineError(lines[0], "this may be a title: delete it, or give it a decimal point")
    matrices = as_matrices(arranged(table[0] if len(table) == 1 else table, layout))
    return matrices.described(lines=lines)


def read_amplitudes(text: str, parts: tuple[int, int] | None = None) -> Matrices:
    """Reads a ket from bare numbers. `parts` are the places of a real and an imaginary column."""
    return _by_cells(text, KET, parts)


def read_wide_table(text: str, layout: str) -> Matrices:
    if layout == "last":
        raise InputError("layout last is for arrays with three axes, and a text table has two")
    text, comments = cleaned(by_records(text).text, notes := Notes())
    for comment in comments.values():
        notes.read(comment)
    if layout == "rows":
        text = _without_header_and_index(text)
    if (matrices := _in_bulk(text, layout)) is None:
        matrices = _by_cells(text, layout)
    return notes.added_to(matrices)
