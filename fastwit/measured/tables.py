"""Reads a table of measured values: a Pauli word, its value and perhaps its error on each row."""

import csv
import json
import re
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import islice, product
from typing import Any, NamedTuple

from fastwit.errors import InputError, printable
from fastwit.inputs.pauli import parse_pauli_sum
from fastwit.io.refusals import LineError, at_line
from fastwit.io.text.records import by_records
from fastwit.measured import cells as cell
from fastwit.measured.columns import LABELS, counts_up, find_columns, role
from fastwit.measured.json_tables import Found, table_in_json
from fastwit.measured.numbered import written_out

_HOW = "each row needs a Pauli word, its value and perhaps its error, as in XX, 0.90, 0.02"
_WAY_ON = "title the columns word, value and error, or pick them with --columns WORD,VALUE[,ERROR]"
_MARKS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_NOTE, _ERROR = "(?i)(note|comment|remark)s?", "(?i)err|sys|unc|noise"
_NUMBER = re.compile(r"(?!\d+[-/.]\d+[-/.]\d|\d+:)[-+(]?\s*[.,]?\d|\.\.\.$")  # no date or time
_COMMENT = re.compile(r"\s*#|[\s,;|:=+-]*$")  # or an empty row, or a rule
# A remark follows a number, and no cell with a number follows it. A spreadsheet's #N/A is a cell.
_REMARK = re.compile(r"(?<=[\d)])\s+#(?![A-Z#][A-Z#/]|.*[,;\t|][\s\"]*[-+.\d]).*")
# These spaces separate no cells: in 0.9 ± 0.1, X ⊗ X, 0.90 (2), XX + 2 ZZ and X0 Z2.
_JOINED = (
    rf" ?(?:{cell.PLUS_OR_MINUS}|⊗) ?|(?<=\d) \(|(?<=[IXYZ]) ?[-+][\d./* ]*(?=[IXYZ]{{2}})"
    r"|(?i:\b(?:[IXYZ]_?\d+ )+(?=[IXYZ]_?\d))"
)


class MeasuredTable(NamedTuple):
    values: dict[str, Any]  # by word or sum of words: a value, or a value and its error
    passed_over: list[str]


def _split(line: str, mark: str) -> list[str]:
    """Returns the cells of a line, up to the last that is filled, with points as decimal marks."""
    if mark == " ":
        line = re.sub(r"(?<!\d)[=:](?= ?[-+(.\d])", " ", " ".join(line.split()))  # XX = 0.9
        line = re.sub(_JOINED, lambda found: found[0].replace(" ", ""), line)
    cells = next(csv.reader([line.lstrip("# ").strip(" |")], delimiter=mark, skipinitialspace=True))
    cells = [re.sub(r"(?<=\d),(?=\d)", ".", text.strip().strip("'")) for text in cells]
    return cells[: max((at + 1 for at, text in enumerate(cells) if text), default=0)]


def _is_row(cells: list[str]) -> bool:
    return any(map(cell.as_observable, cells)) and any(map(_NUMBER.match, cells))


def _is_prose(line: str) -> bool:
    """Tells whether a line is like `Run 5`, and unlike the faulty row `Fidelity, 0.9, 0.02`."""
    return bool(re.search("[a-z]{2}", line)) and not re.search(r"\.\d+[,;\s]+-?\d*\.\d+$", line)


def _titles(
    lines: dict[int, str], first: int, mark: str, chosen: Sequence[str]
) -> tuple[int, list[str]]:
    """Returns the line of the titles, or 0, and the titles. `first` is the first row's line."""
    width, options = sum(map(bool, _split(lines.get(first, "XX"), mark))), []
    # Titles in a comment are often typed in another dialect.
    for at, other in product(range(1, first), _MARKS):
        titles = _split(lines[at], other)
        count, roles = sum(map(bool, titles)), [role(t, chosen) for t in titles if t]
        is_known = any(roles) or bool(re.search("(?i)theo|ideal|varian", lines[at]))
        is_comment = bool(_COMMENT.match(lines[at]))
        if any(re.match(r"[-+(.]?\d", title) for title in titles):  # such as 00, 01 or 1st run
            is_wide = count > 2 and other != " " and _is_prose(lines[at])
            fits = count >= width and (is_wide or roles[0] == "word")
            fits |= titles[-count:] == [str(n) for n in range(count)]  # pandas' own titles
        elif count < width:  # an index may lack its title
            fits = other == mark and (is_known or (count == width - 1 and not is_comment))
        else:  # spaces split any prose
            is_short = mark == " " and is_known and count < 2 * width
            fits = other != " " or is_short or (count == width and (is_known or mark == " "))
        if fits and len(titles) > 1 and not any(map(cell.as_observable, titles)):
            rank = any(roles), not is_comment, at, sum(map(bool, roles)), other != " "
            options.append((rank, at, titles))
    return max(options)[1:] if options else (0, [])


def _table_in_text(text: str, chosen: Sequence[str], beside: list[str]) -> Found:
    """Returns the line of the titles, the titles and the rows. Other lines go to `beside`."""
    text = by_records(text).text
    lines = dict(enumerate((_REMARK.sub("", line) for line in text.split("\n")), 1))
    data = [at for at, line in lines.items() if not _COMMENT.match(line)]
    found = {mark: [at for at in data[:100] if _is_row(_split(lines[at], mark))] for mark in _MARKS}
    mark = max(_MARKS, key=lambda mark: len(found[mark]))
    if not found[mark]:  # a few lines show why, and a matrix would take long
        lines = dict(islice(lines.items(), max(data[:3], default=0)))
    first = min(found[mark], default=len(lines) + 1)
    top, titles = _titles(lines, first, mark, chosen)
    rows: dict[int, list[str]] = {}
    for at, line in lines.items():
        cells = _split(line, mark)
        is_titles = {"word", "value"} <= {role(title, chosen) for title in cells}
        if is_titles and at > first and cells != titles and len(cells) <= len(rows[first]):
            raise LineError(at, "other titles start a second table: keep one table")
        if at == top or cells == titles or _COMMENT.match(line):
            continue
        if not _is_row(cells) and any(_is_row(_split(line, other)[:2]) for other in _MARKS):
            raise LineError(at, f"separate its cells by {_MARKS[mark]}, as in the other rows")
        is_prose = at < first and (at < top or top not in data) and _is_prose(line)
        has_data = cells[1:] and any(cell.as_observable(c) or _NUMBER.match(c) for c in cells)
        if _is_row(cells) or (has_data and not is_prose) or any(map(cell.as_observable, cells[:1])):
            rows[at] = cells
        else:
            beside.append(line.strip())
    starts = [cells[0] for cells in rows.values()]
    if titles and all(len(cells) == len(titles) + 1 for cells in rows.values()):
        # pandas indents the titles that it prints, and gives the index none.
        is_printed = lines[top].startswith(" ") and not "".join(starts).strip(".0123456789")
        has_words = all(map(cell.as_observable, starts)) and role(titles[0], chosen) != "word"
        titles = ["", *titles] if is_printed or has_words or counts_up(starts) else titles
    for at, cells in rows.items():
        # A missing error is refused later, unless the value carries its own.
        lacks = (title for title in titles[len(cells) :] if role(title, chosen) != "error")
        if mark == " " and not all(re.fullmatch(_NOTE, title) for title in lacks):
            raise LineError(at, "it has fewer cells than titles, and spaces hide which is missing")
    return top or max(rows, key=lambda at: len(rows[at]), default=0), titles, list(rows.items())


def _add(values: dict[str, Any], word: Any, value: Any = "", error: Any = None) -> None:
    """Adds one row. `error` is None only if the table has no column of errors."""
    if not (name := cell.as_observable(word) or cell.as_word(word)):
        hint = cell.RAW_COUNTS if cell.OUTCOME.fullmatch(str(word)) else _HOW
        if cell.as_word(str(word).lstrip("+-0123456789./* ")):
            hint = "move its sign or factor to the value"
        shown = "an empty cell" if word == "" else f"`{str(word)[:40]}`"
        raise InputError(f"{shown} is no Pauli word: {hint}")
    if cell.as_word(value) or cell.as_numbered(value):
        raise InputError(f"{name} is followed by {value}: put one whole word on each row, as XX is")
    if value == "" or isinstance(value, bool):
        raise InputError(f"{name} has no value: leave out a word that was not measured")
    if isinstance(value, list) and value[1:] == [None]:  # JSON's null, for an error that failed
        value, error = value[0], ""
    number, own = cell.read_value(value, name)
    if error not in ("", None):
        if own is not None:
            raise InputError(f"{name} has two errors")
        own = cell.read_error(re.sub(rf"^(?:{cell.PLUS_OR_MINUS})", "", str(error)), name)
    if own is None and error == "" and name.strip("I"):
        raise InputError(f"{name} has no error: give one, or 0 if it is exact")
    if name.isalpha() or name in values:
        earlier = [name] if name in values else [*islice(filter(str.isalpha, values), 1)]
        cell.check_word(name, number, own, earlier)
    else:
        parse_pauli_sum(name)  # so that a faulty sum is refused with its line
    values[name] = number if own is None else (number, own)


def read_measured(text: str, chosen: Sequence[str] = ()) -> MeasuredTable:
    """Returns the measured values in a text. `chosen` has the titles of the columns to use."""
    values: dict[str, Any] = {}
    beside: list[str] = []
    is_json = bool(re.match(r"\s*(?:(?://|/\*|```).*\s*)?[{\[]", text))  # even below a comment
    try:
        top, titles, rows = (table_in_json if is_json else _table_in_text)(text, chosen, beside)
    except (json.JSONDecodeError, csv.Error, RecursionError) as error:
        raise InputError(f"it is neither a table nor valid JSON ({error})") from None
    if not rows:
        raise InputError(f"it holds no values: {_HOW}")
    if chosen and not titles:
        raise InputError(f"no titles above the values match --columns {','.join(chosen)}")
    with at_line(top) if top else nullcontext():
        places = find_columns(titles, [row for _, row in rows], chosen, _WAY_ON)
    words = [row[places["word"]] if places["word"] < len(row) else "" for _, row in rows]
    full = written_out(words)
    for (line, row), word in zip(rows, words, strict=True):
        with at_line(line) if line else nullcontext():
            if len(row) > len(titles) > 0:
                raise InputError(f"it has more cells than there are titles; {_HOW}")
            cells = {name: row[at] if at < len(row) else "" for name, at in places.items()}
            _add(values, **cells | {"word": full.get(cell.as_numbered(word) or "", word)})
    has_errors = all(isinstance(value, tuple) for value in values.values())
    for name in () if chosen else beside:
        is_error = role(re.split(r"[=:,;\t]|\s\d", name)[0]) == "error"
        is_safe = not re.search(_ERROR, name) if has_errors else re.fullmatch(LABELS, name)
        if is_error or (is_json and not is_safe):
            doubt = "may be a second error" if has_errors else "might be the error"
            raise InputError(f"`{name[:40]}` {doubt}: give each value one that covers all causes")
    unused = [title for at, title in enumerate(titles) if title and at not in places.values()]
    return MeasuredTable(values, [printable(name[:40]) for name in beside + unused])
