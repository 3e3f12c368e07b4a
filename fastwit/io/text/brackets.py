"""Matrices in brackets (NumPy, MATLAB, Julia, Mathematica, SymPy) and in LaTeX environments."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fastwit.io.refusals import LineError, at_line
from fastwit.io.text.cells import count_numbers, split_bracketed
from fastwit.io.text.surroundings import WRAPPER
from fastwit.numbers.entries import MAX_NESTING

_OPENER = re.compile(r"\\begin\{(?P<latex>[a-zA-Z]*matrix\*?|array)\}|(?<![\\_^])[\[{]")
_FIRST_ROW = re.compile(r"\s*+(?:(?P<nested>(?:[\w.]++\()?[\[{])|(?P<row>[^;\n\]}]*+)(?P<more>;)?)")
_SIZES = re.compile(
    r"(?:(?i:dims|(?<![a-z])dim(?:ensions?)?)|shape|size)\W*+(?:np\.array\(|Int[0-9]*+)?$"
)
_VECTOR = re.compile(r"\[(?:(?P<row>[^\[\];\n]*+)|(?: *+[^\[\];\s,]++ *+(?:;|(?=\])))++)\]")
_FLAT = re.compile(r"[\[{]([^\[\]{}]*+)[\]}]")
_ROW_ALONE = re.compile(r"[^\[]*+\[([^\[\];]*+)\][\s),;]*+")
_BRACKET = re.compile(r"[\[\]{}]")
_BETWEEN = re.compile(rf"(?:[\s,;)]|dtype=[\w.'\"]++|\w*dims=\([0-9, ]*+\)|{WRAPPER}\()*+")
_LATEX_COLUMNS = re.compile(
    r"\s*+(?:\[[lcrtb]\])?(?:\{[lcr|: ]*+\}|\{\*\{[0-9]++\}(?:\{[lcr]\}|[lcr])\})?"
)
_LATEX_ROW_END = re.compile(r"\\\\(?:\[[^\]]{0,20}\])?|\\cr\b")
_LATEX_RULE = re.compile(r"\\(?:h(?:dash)?line|noalign\{[^{}]*\})")
_MATCHING = {"[": "]", "{": "}"}


class Row(NamedTuple):
    cells: list[str]
    line: int


@dataclass
class Group:
    """One pair of brackets."""

    start: int
    children: list["Group"] = field(default_factory=list)
    end: int = 0


def _is_lone_vector(text: str, start: int, at: int, stop: int) -> bool:
    """Tells whether a bracket holds a statement's vector, and not one of a matrix's rows."""
    vector = _VECTOR.match(text, at, stop)
    if not vector or not re.search(r"=|\w\(|\w: ", text[max(start, at - 200) : at]):
        return False
    if not (row := vector["row"]):
        return True
    reach = 4 * len(row) + 200
    above = re.split("[;\n]", text[max(at - reach, 0) : at])[-2::-1]
    below = re.split("[;\n]", text[vector.end() : vector.end() + reach])[1:]
    nearest = (next(filter(str.strip, statements), "") for statements in (above, below))
    beside = [found[1] for found in map(_ROW_ALONE.fullmatch, nearest) if found]
    return len(split_bracketed(row)) not in map(len, map(split_bracketed, beside))


def find_opener(text: str, start: int, stop: int, as_ket: bool = False) -> re.Match[str] | None:
    """Returns the first bracket in text[start:stop] that opens a matrix, a row or a ket, if any."""
    for count, opener in enumerate(_OPENER.finditer(text, start, stop)):
        if opener["latex"]:
            return opener
        before = text[max(start, opener.start() - 12) : opener.start()]
        if count > 64 or "\\" in before or re.search(r"\],? ?$", before):
            continue
        if _SIZES.search(text, max(start, opener.start() - 32), opener.start()):
            continue
        flat = _FLAT.match(text, opener.start()) if as_ket else None
        if flat and len(re.split(r"[\s,;]++", flat[1].strip())) >= 4:
            return opener
        if _is_lone_vector(text, start, opener.start(), stop):
            continue
        first = _FIRST_ROW.match(text, opener.end())
        assert first is not None  # it can match nothing
        if first["nested"]:
            if not (before[-1:].isalpha() and opener[0] + first["nested"] == "[{"):
                return opener
        elif len(first["row"]) > 100_000:
            return opener
        else:
            cells = split_bracketed(first["row"])
            if len(cells) >= 3 - bool(first["more"]) and 2 * count_numbers(cells) >= len(cells):
                return opener
    return None


def match_brackets(text: str, start: int, line_at: Callable[[int], int]) -> Group:
    """Returns the bracket that opens at `start`, with all the brackets inside it."""
    open_groups: list[Group] = []
    after = start
    for bracket in _BRACKET.finditer(text, start):
        at, opens = bracket.start(), bracket[0] in _MATCHING
        if open_groups and (opens or open_groups[-1].children):
            between = _BETWEEN.match(text, after, at)
            if between and between.end() < at:
                stray = text[between.end() : at].strip()[:40]
                cause = "rows were left out in print" if "..." in stray else "it is out of place"
                raise LineError(line_at(between.end()), f"{stray!r} between rows: {cause}")
        after = at + 1
        if opens:
            if len(open_groups) == MAX_NESTING:
                raise LineError(line_at(at), f"brackets are nested past the limit of {MAX_NESTING}")
            open_groups.append(Group(at))
            continue
        group = open_groups.pop()
        if bracket[0] != _MATCHING[text[group.start]]:
            raise LineError(line_at(at), f"{text[group.start]!r} is closed by {bracket[0]!r}")
        group.end = after
        if not open_groups:
            return group
        open_groups[-1].children.append(group)
    opened = line_at(open_groups[-1].start)
    last = line_at(len(text.rstrip()))
    raise LineError(last, f"truncated: the bracket opened on line {opened} is never closed")


def _row(text: str, line: int) -> Row:
    with at_line(line):
        return Row(split_bracketed(text), line)


def rows_of(text: str, group: Group, line_at: Callable[[int], int]) -> list[Row]:
    """Returns a matrix's rows, which have brackets of their own or end at `;` or a line break."""
    if group.children:
        inner = ((text[row.start + 1 : row.end - 1], row.start) for row in group.children)
        return [_row(body.replace("\n", " "), line_at(start)) for body, start in inner]
    body = text[group.start + 1 : group.end - 1]
    body = re.sub(r"\.\.\. *\n", lambda m: " " * len(m[0]), body)  # MATLAB's continued line
    pieces = (piece for piece in re.finditer(r"[^;\n]++", body) if piece[0].strip())
    return [_row(piece[0], line_at(group.start + 1 + piece.start())) for piece in pieces]


def _is_matrix(text: str, group: Group) -> bool:
    first = group.children[0] if group.children else None
    return not first or not (first.children or ";" in text[first.start : first.end])


def matrices_in(text: str, group: Group, line_at: Callable[[int], int]) -> Iterator[Group]:
    if _is_matrix(text, group):
        if deeper := [row for row in group.children if row.children]:
            raise LineError(line_at(deeper[0].start), "ragged: a row holds further brackets")
        yield group
    else:
        for child in group.children:
            yield from matrices_in(text, child, line_at)


def leading_shape(text: str, group: Group) -> tuple[int, ...]:
    if _is_matrix(text, group):
        return ()
    return len(group.children), *leading_shape(text, group.children[0])


def latex_rows(
    text: str, opener: re.Match[str], line_at: Callable[[int], int]
) -> tuple[list[Row], int]:
    """Returns the rows of a LaTeX matrix, and the position just after its end."""
    closer = f"\\end{{{opener['latex']}}}"
    columns = _LATEX_COLUMNS.match(text, opener.end())
    start = columns.end() if columns else opener.end()
    if (stop := text.find(closer, start)) < 0:
        raise LineError(line_at(len(text.rstrip())), f"truncated: {closer} is missing")
    rows = []
    for end in [*_LATEX_ROW_END.finditer(text, start, stop), None]:
        body = text[start : end.start() if end else stop]
        if cleaned := _LATEX_RULE.sub("", body).replace("{,}", ".").strip():
            line = line_at(start + len(body) - len(body.lstrip()))
            rows.append(Row([cell.strip() for cell in cleaned.split("&")], line))
        start = end.end() if end else stop
    return rows, stop + len(closer)
