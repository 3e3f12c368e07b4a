"""Matrices written a row to a line: CSV, spreadsheets and console output."""

import re
import statistics
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER
from fastwit.io.refusals import LineError, at_line
from fastwit.io.stated_dims import labelled_factors
from fastwit.io.text.bulk import Part
from fastwit.io.text.cells import count_numbers, read_cell, split_line, with_decimal_points
from fastwit.io.text.collecting import Collection, check_square, layout_hint
from fastwit.io.text.passages import LEAST_WIDTH, Passage, read_passage
from fastwit.numbers.number import ONE, Number

_COULD_BE_THOUSANDS = re.compile(r"(?<![0-9.])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
_ANY_COMMA = re.compile(r"(?<![0-9])[0-9]++,[0-9]++")
_COMMA_HINT = "; if its commas are decimal, separate the entries by semicolons"
_INDEX_HINT = "; an index column must count the rows, from 0 or from 1"
_KET = re.compile(r"\|[\w,+↑↓-]{1,16}+[>⟩]|[<⟨][\w,+↑↓-]{1,16}+\|")
_RULE = re.compile(r"[|+ ]*+:?-{3}[-|+: ]*+|\\(?:midrule|hline)")


def is_numbering(cells: list[Any]) -> bool:
    """Tells whether cells are labels such as 0, 1, 2, 3, or 00, 01, 10, 11, 20, 21."""
    if len(cells) < LEAST_WIDTH or not all(type(cell) is str and cell.isdigit() for cell in cells):
        return False
    if len(cells[0]) > 1 and not cells[0].strip("0"):
        return bool(labelled_factors(cells))
    return cells[0] in "01" and cells == [str(k + int(cells[0])) for k in range(len(cells))]


def _is_index(cells: list[Any], order: int) -> bool:
    """Tells whether a column numbers the rows of each matrix, or those of the whole table."""
    repeats = cells == cells[:order] * (len(cells) // order) and is_numbering(cells[:order])
    return order >= LEAST_WIDTH and len(cells) % order == 0 and (repeats or is_numbering(cells))


def _have_one_key_each(rows: list[list[Any]], order: int) -> bool:
    """Tells whether any cells before the index stay the same, or are left out, within a matrix."""
    keys = [row[: -order - 1] for row in rows]
    return all(key in ([], keys[k - k % order]) for k, key in enumerate(keys))


def _may_have_decimal_commas(line: str) -> bool:
    return "." not in line and bool(_ANY_COMMA.search(line))


@dataclass
class Table:
    """The rows since the last title. Rows of n entries are cut into matrices of n rows each."""

    collection: Collection
    name: str = ""
    factor: Number = field(default_factory=lambda: ONE)
    rows: list[list[Any]] = field(default_factory=list)
    passages: list[tuple[int, Passage]] = field(default_factory=list)  # with its place in `rows`
    lines: list[int] = field(default_factory=list)  # of all rows, those in passages too
    next_in_panel: int | None = None  # the row that later columns extend; -1 in the first panel
    header: list[str] = field(default_factory=list)  # the numbers above the columns
    repeats: int = 0  # how many of the rows equal the first, and so may be headers too
    labels: list[str] = field(default_factory=list)  # of the rows, where they are no numbers
    trimmed: dict[int, str] = field(default_factory=dict)  # lines whose first or last cell is empty
    hint: str = ""  # advice to add to a refusal
    doubtful_comma: tuple[int, str] | None = None
    decimal_comma: bool = False

    @property
    def is_unfinished(self) -> bool:
        """Tells whether the last matrix still lacks rows."""
        if not self.rows or len(self.lines) % (order := len(self.rows[-1])) == 0:
            return False
        count = len(self.lines) - (self.repeats if self.has_header else 0)
        if is_numbering([row[0] for row in self.rows[-(order - 1) :]]) and count % (order - 1) == 0:
            return False
        return not count or count % order != 0

    @property
    def has_header(self) -> bool:
        return is_numbering(self.rows[0])

    def _ends_in_header(self) -> bool:
        """Tells whether a rule, or the name that pandas gives its index, may come next."""
        if not self.rows:
            return bool(self.header)
        has_index = len(self.rows) == 1 or len(self.rows[1]) > len(self.rows[0])
        return has_index and self.rows[-1] == self.rows[0] and self.has_header

    def add_line(self, line: str, number: int) -> bool:
        """Adds a line if it is a row or a header, and tells whether it was."""
        if "(" in line or ")" in line:  # the brackets of a matrix, as Mathematica copies it
            excess = line.count("(") - line.count(")")
            if excess == 1 and not self.rows:
                line = line.removeprefix("(")
            elif excess == -1 and self.is_unfinished:
                line = line.removesuffix(")")
        if (line.isidentifier() or _RULE.fullmatch(line)) and self._ends_in_header():
            return True
        kets = _KET.findall(line) if "|" in line else []
        plain = _KET.sub("ket", line) if kets else line
        cells, decimal = split_line(plain.removesuffix("\\\\") if "&" in line else plain)
        corner_is_empty = bool(cells) and not cells[0]
        if corner_is_empty or line[:1] == "\t" or (cells and not cells[-1]):
            self.trimmed[number] = "first" if corner_is_empty or line[:1] == "\t" else "last"
        while cells and not cells[-1]:
            cells.pop()
        cells = cells[next((k for k, cell in enumerate(cells) if cell), 0) :]
        if not cells:
            return True
        if corner_is_empty and (cells == self.header if self.rows else is_numbering(cells)):
            self.header = cells
            return True
        if "," in line:
            if decimal:
                cells = self._with_points(cells, number)
            elif not self.hint and _may_have_decimal_commas(line):
                self.hint = _COMMA_HINT
        try:
            in_panel = self.next_in_panel is not None  # which may be one column wide
            return (len(cells) > 1 or in_panel) and self.add_row(cells, number)
        except InputError:
            lacks_last = self.trimmed.get(number) == "last"
            is_labelled = len(cells) + lacks_last > 4 and not count_numbers(cells[:1])
            faults = len(cells) - 1 - count_numbers(cells[1:])
            if is_labelled and faults <= bool(kets or self.labels or "" in cells):
                self.labels.append(kets[0] if kets else cells[0])
                return self.add_row(cells[1:], number)
            if self.is_unfinished or 2 * count_numbers(cells) >= max(len(cells), 3):
                raise
            labels = kets or cells if corner_is_empty or kets else []
            if len(labels) > 3 and self.collection.notes.read_labels(labels):
                self.collection.notes.used.update([line.strip(), *cells])
            return False

    def _with_points(self, cells: list[str], number: int) -> list[str]:
        """Returns the cells with decimal points, and notes whether their commas were ambiguous."""
        if not self.decimal_comma and count_numbers(with_decimal_points(cells)) * 2 > len(cells):
            for cell in cells:
                for found in _ANY_COMMA.findall(cell):
                    if not _COULD_BE_THOUSANDS.fullmatch(found):
                        self.decimal_comma = True
                    elif not self.doubtful_comma:
                        self.doubtful_comma = number, found
        return with_decimal_points(cells)

    def add_row(self, cells: list[str], number: int) -> bool:
        row = list(map(read_cell, cells))
        if len(row) > MAX_ORDER + 1:
            cause = f"{len(row)} entries are past the order limit of {MAX_ORDER}"
            raise LineError(number, cause + layout_hint(1, len(row)))
        if self.next_in_panel is None or self.next_in_panel < 0:
            self.rows.append(row)
            self.repeats += row == self.rows[0]
            self.lines.append(number)
        elif self.next_in_panel < len(self.rows):
            self.rows[self.next_in_panel] += row
            self.next_in_panel += 1
        else:
            raise LineError(number, "these columns have more rows than the first ones")
        return True

    def add_passage(self, text: str, number: int) -> bool:
        """Adds many plain rows at once, if it can. Returns False to leave them to `add_line`."""
        undecided_comma = self.doubtful_comma and not self.decimal_comma
        if self.next_in_panel is not None or undecided_comma or len(self.rows[-1]) < LEAST_WIDTH:
            return False
        passage = read_passage(text, number, self.decimal_comma)
        if not passage or passage.values.shape[1] != len(self.rows[-1]):
            return False
        if self.has_header and (self.repeats > 1 or self._repeats_header(passage)):
            return False
        if "," in text and not (self.hint or self.decimal_comma):
            pointless = (line for line in text.split("\n") if "." not in line)
            self.hint = _COMMA_HINT if any(map(_may_have_decimal_commas, pointless)) else ""
        self.passages.append((len(self.rows), passage))
        self.lines += passage.lines
        return True

    def _repeats_header(self, passage: Passage) -> bool:
        header = list(map(int, self.rows[0]))
        return (
            len(header) == passage.values.shape[1] and (passage.values == header).all(axis=1).any()
        )

    def _unpack_passages(self) -> None:
        while self.passages:
            at, passage = self.passages.pop()
            self.rows[at:at] = passage.rows()

    def start_panel(self, first_column: int) -> None:
        """Starts the columns that a console prints under a heading like `Columns 5 through 8`."""
        if first_column == 1 and self.rows:
            self.close()
        self._unpack_passages()
        self.next_in_panel = -1 if first_column == 1 else 0

    def _without_headers(self) -> list[int]:
        """Returns the indices of the rows that are no headers.

        A row 0 1 2 3 may be a header or data. Only the number of rows can tell which.
        """
        rows, first = self.rows, self.rows[0]
        if len(rows) > 4 and first == [str(len(rows) - 1)] * 2:  # a line that gives the size
            return list(range(1, len(rows)))
        kept, at = list[int](), 0
        has_header = self.has_header
        while has_header and at < len(rows):
            at += rows[at] == first
            kept += range(at, at := at + len(first))
        if at == len(rows):
            self.header = first
            return kept
        return list(range(1 if len(rows) % len(first) == 1 < len(rows) and at else 0, len(rows)))

    def _without_index(self, rows: list[list[Any]]) -> list[list[Any]]:
        """Drops a column that numbers the rows, and before it any that numbers the matrices."""
        width = min(map(len, rows))
        for order in [len(self.header)] if self.header else [width - 1, width - 2]:
            index = [row[-order - 1] for row in rows] if width > order > 0 else []
            if index and _is_index(index, order) and _have_one_key_each(rows, order):
                self.labels = index
                return [row[-order:] for row in rows]
        return rows

    def close(self) -> None:
        """Hands the rows to the collection as matrices, and starts an empty table."""
        if not self.rows:
            return
        if self.doubtful_comma and not self.decimal_comma:
            line, found = self.doubtful_comma
            raise LineError(line, f"the comma in {found} is ambiguous: decimal, or thousands?")
        if not (self.passages and self._collected_in_bulk()):
            self._unpack_passages()
            kept = self._without_headers()
            self._collect([self.rows[k] for k in kept], [self.lines[k] for k in kept])
        self.rows, self.passages, self.lines = [], [], []
        self.header, self.labels, self.trimmed, self.repeats = [], [], {}, 0
        self.name, self.factor, self.next_in_panel = "", ONE, None

    def _collected_in_bulk(self) -> bool:
        """Collects the rows at once if they need no index or factor, and tells whether it did."""
        width = len(self.rows[0])
        start = len(self.lines) % width
        is_regular = set(map(len, self.rows)) == {width} and self.factor is ONE
        is_indexed = any(is_numbering([row[k] for row in self.rows[:4]]) for k in (0, 1))
        if not is_regular or start > self.has_header or is_indexed or self.header:
            return False
        lines, parts = self.lines[start::width], list[Part]()
        for stop, passage in self.passages:
            parts += [list(chain.from_iterable(self.rows[start:stop])), passage]
            start = stop
        parts.append(list(chain.from_iterable(self.rows[start:])))
        self.collection.add_many(parts, width, lines, self.name)
        return True

    def _collect(self, rows: list[list[Any]], lines: list[int]) -> None:
        is_indexed = self.header and _is_index([row[0] for row in rows], len(self.header))
        if is_indexed and len(rows[0]) == len(self.header) and self.trimmed.get(lines[0]) == "last":
            raise LineError(lines[0], "the last cell is empty: write its number")
        rows = self._without_index(rows)
        width = statistics.mode(map(len, rows[:9]))
        for row, line in zip(rows, lines, strict=True):
            if len(row) < width and line in self.trimmed:
                raise LineError(line, f"the {self.trimmed[line]} cell is empty: write its number")
        for labels in (self.header, self.labels[:width]):
            with at_line(lines[0]):
                self.collection.notes.read_labels(labels if len(labels) == width else [])
        if len(rows) % width and all(len(row) == width for row in rows):
            size = f"{len(rows)} rows of {width} entries"
            hint = self.hint + layout_hint(len(rows), width)
            hint = _INDEX_HINT if 0 < len(self.header) < width else hint
            raise LineError(lines[-1], f"truncated, or not square: {size}{hint}")
        add = self.collection.add if len(rows) > width else self.collection.add_unless_companion
        for at in range(0, len(rows), width):
            check_square(rows[at : at + width], lines[at : at + width], self.hint)
            add(rows[at : at + width], lines[at], "" if at else self.name, self.factor)
