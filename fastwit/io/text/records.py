"""Puts each record of a table on one line, since a quoted cell may hold line breaks.

A quote opens a cell only where a cell starts, so an inch mark opens none. It is closed by the next
quote that is not doubled, which must stand where a cell ends.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fastwit.io.refusals import LineError

# Everything up to a quote that starts a cell, and that its own line does not close.
_WITHIN_LINES = re.compile(
    r'(?:[^"]++'
    r'|(?<![^\s,;|])"[^"\n]*+(?:""[^"\n]*+)*+"'  # a quoted cell
    r'|(?:(?<=[(\[{=])|(?<=[(\[{= ][fr]))"[^"\n]*+"'  # a string in a program
    r'|(?<=[^\s,;|])")*+'
)
_QUOTED = re.compile(r'"[^"]*+(?:""[^"]*+)*+"')
_CELL_END = re.compile(r' *+(?:[,;\t|\n]|\Z)| ++(?:[-+.0-9"#]|[IXYZ]{2})')
# A program's docstring, or its string that holds whole lines.
_PROGRAM_TEXT = re.compile(r'(?<![,;\t|])"""(?:[^"]++|"(?!"))*+"""(?![,;\t|"])|(?<== )"\n[^"]*+"')
_COMMENT = re.compile(r"^\s*+(?:[#%!]|//)|(?<=[0-9)\]};])\s++[#%]|(?:^|\s)[(/]\*")
_FILLED_LINE = re.compile(r"^[ \t,;]*+[^\s#%,;]", re.MULTILINE)
_NUMBER = re.compile(r"[-+(]*+\.?[0-9][-+0-9.,eEij/()± ]*+")
_WORD = re.compile(r"[IXYZ⊗]{2,}+")
_SEPARATORS = (",", ";", "\t", "|")
_STRIDE = 1000  # characters; beyond them, `find` reaches the next quote sooner than a pattern


class Records(NamedTuple):
    text: str  # each record stands on the line where it starts, with empty lines below it
    with_notes: set[int]  # the lines on which a cell with line breaks follows another cell


def _end_of_line(text: str, at: int) -> int:
    return text.find("\n", at) % (len(text) + 1)  # the last line may have no break


def _is_comment(before: str) -> bool:
    """Tells whether the text before a quote starts a comment."""
    return bool(_COMMENT.search(_QUOTED.sub('""', before)))


def _is_row(before: str) -> bool:
    """Tells whether the text before a quote is the start of a row, and not of a title."""
    has_separators = before.rstrip(" ").endswith(_SEPARATORS)
    cells = [c.strip(' "') for c in re.split(r"[,;\t|]" if has_separators else " ", before)]
    numbers, words = (sum(bool(kind.fullmatch(c)) for c in cells) for kind in (_NUMBER, _WORD))
    is_prose = not has_separators and re.search("[a-z]{2}", before) and not (words and numbers > 1)
    return numbers > 0 and numbers + words > 1 and not (is_prose or _is_comment(before))


def _end_of_cell(text: str, at: int, before: str) -> int | None:
    """Returns the end of the cell that the quote at `at` opens, or None if it opens none.

    `before` is what stands before the quote in its record.
    """
    is_packed = before.endswith(_SEPARATORS)  # as a program writes a table, and nobody a sentence
    if _is_comment(before) and not is_packed:
        return None
    quoted, is_row = _QUOTED.match(text, at), _is_row(before)
    if not (
        quoted and (_CELL_END.match(text, quoted.end()) or (is_row and text[quoted.end()] == " "))
    ):
        if is_row and _FILLED_LINE.search(text, _end_of_line(text, at)):
            cause = "a quote opens a cell and is never closed, so the lines below may be inside it"
            raise LineError(text.count("\n", 0, at) + 1, f"{cause}: close it, or delete it")
        return None
    first, *_, last = quoted[0][1:-1].split("\n")
    if not first.strip(" ,;\t") and last.endswith((*_SEPARATORS, " ")) and is_row:
        cause = "its quote may be a ditto mark, or open a cell that holds the line below"
        raise LineError(text.count("\n", 0, at) + 1, f"{cause}: write the cell out")
    # A comment may end in an inch mark, or end a quotation that a title or a comment began.
    if _COMMENT.match(last) and not is_row:
        is_sentence = before.strip() and not is_packed
        return None if is_sentence or last[-1].isdigit() else quoted.end()
    return quoted.end()


def _broken_cells(text: str) -> Iterator[tuple[int, int]]:
    """Yields the start and the end of each quoted cell that holds a line break."""
    at, last_end, record = 0, -1, ""
    while (at := text.find('"', at)) >= 0:
        stop = _end_of_line(text, at + _STRIDE)
        within = _WITHIN_LINES.match(text, at, stop)
        if (at := within.end() if within else at) == stop:
            continue
        if (start := text.rfind("\n", max(last_end, 0), at) + 1) or last_end < 0:
            before = record = text[start:at]
        else:  # a further such cell of the same record
            before = f'{record[:_STRIDE]}""{text[last_end:at]}'
        if (program := _PROGRAM_TEXT.match(text, at)) and not _is_row(before):
            at = program.end()
        elif end := _end_of_cell(text, at, before):
            yield at, end
            at = last_end = end
        else:
            at = _end_of_line(text, at)


def by_records(text: str) -> Records:
    """Returns the text with a space for each line break inside a quoted cell.

    Those breaks move to the end of their record, so every other line keeps its number.
    """
    pieces, with_notes = list[str](), set[int]()
    at, line, moved = 0, 1, 0
    for start, end in [*_broken_cells(text), (len(text), len(text))]:
        between, cell = text[at:start], text[start:end]
        if not cell and not pieces:
            return Records(text, with_notes)
        if "\n" in between:
            between, moved = between.replace("\n", "\n" * (moved + 1), 1), 0
            line += between.count("\n")
        if cell and between.rstrip(" ").endswith(_SEPARATORS):
            with_notes.add(line)
        pieces += between, cell.replace("\n", " ")
        at, moved = end, moved + cell.count("\n")
    return Records("".join(pieces) + "\n" * moved, with_notes)
