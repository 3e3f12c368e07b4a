"""Reads text in the layouts "rows" and "interleaved", and kets. A line is a row of numbers."""

import re
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.inputs.matrices import Matrices
from fastwit.io.layouts import KET, LAYOUTS, arranged, as_matrices, order_under
from fastwit.io.notes import Notes
from fastwit.io.refusals import LineError
from fastwit.io.text.bulk import matrices_from, with_doubles
from fastwit.io.text.cell_stack import CellStack
from fastwit.io.text.cells import read_cell, split_line, with_decimal_points
from fastwit.io.text.cleaning import cleaned
from fastwit.io.text.passages import LEAST_WIDTH, Characters, Passage, read_passage

_SURELY_DECIMAL = re.compile(r"(?<![0-9])0,[0-9]|[0-9],(?![0-9]{3}(?![0-9]))[0-9]")
_LIST = re.compile(r"(\s*+)\[([^\[\]]*+)\]\s*+")
_PASSAGE = 1 << 18  # characters, which stay in the cache


def _row(line: str, commas_are_decimal: bool) -> list[Any]:
    cells, decimal = split_line(line)
    while cells and not cells[-1]:
        cells.pop()
    if decimal and any("," in cell for cell in cells):
        if not commas_are_decimal:
            raise InputError("its commas are ambiguous: decimal, or thousands?")
        cells = with_decimal_points(cells)
    return list(map(read_cell, cells))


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


def _by_cells(text: str, layout: str) -> Matrices:
    commas_are_decimal = bool(_SURELY_DECIMAL.search(text))
    rows, lines = list[list[Any]](), list[int]()
    for number, line in enumerate(text.split("\n"), 1):
        try:
            row = _row(line.strip(), commas_are_decimal)
        except InputError as error:
            rule = f"under layout {layout}, a line is a row of numbers or starts with #"
            raise LineError(number, f"{error}; {rule}") from None
        if row and rows and len(row) != len(rows[0]):
            widths = f"{len(row)} entries, and the first {len(rows[0])}"
            raise LineError(number, f"ragged: a row has {widths}")
        if row:
            rows.append(row)
            lines.append(number)
    if not rows:
        raise InputError("no matrix was found: it is empty")
    table, width = np.array(rows, object), len(rows[0])
    if layout == "interleaved":
        if width % 2 or len(rows) % (width // 2):
            size = f"{len(rows)} rows of {width} entries"
            raise LineError(lines[-1], f"{size} are not matrices with {LAYOUTS[layout]}")
        table, lines = table.reshape(-1, width // 2, width), lines[:: width // 2]
    # Eight amplitudes under pandas' title 0, or under their count, would pass for two qutrits.
    whole = [k for k, row in enumerate(rows) if str(row[0]).isdigit()]
    if layout == KET and len(rows) == 9 and whole == [0] and rows[0][0] in ("0", "8"):
        raise LineError(lines[0], "this may be a title: delete it, or give it a decimal point")
    matrices = as_matrices(arranged(table[0] if len(table) == 1 else table, layout))
    return matrices.described(lines=lines)


def read_wide_table(text: str, layout: str) -> Matrices:
    if layout == "last":
        raise InputError("layout last is for arrays with three axes, and a text table has two")
    text, comments = cleaned(text, notes := Notes())
    for comment in comments.values():
        notes.read(comment)
    if layout == KET and (listed := _LIST.fullmatch(text)):
        text = listed[1] + listed[2]
    if layout == KET or (matrices := _in_bulk(text, layout)) is None:
        matrices = _by_cells(text, layout)
    return notes.added_to(matrices)
