"""Reads one ket from text, under the rules that matrices have for titles, statements and JSON."""

import re

from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.io.parts import paired_parts
from fastwit.io.refusals import ColumnError, KetError, LineError, at_line
from fastwit.io.text.cells import count_numbers, split_line, with_decimal_points
from fastwit.io.text.cleaning import cleaned
from fastwit.io.text.collecting import Collection, check_ket_name
from fastwit.io.text.json_text import find_json, read_json_ket, read_titles
from fastwit.io.text.records import by_records
from fastwit.io.text.scanner import Scanner
from fastwit.io.text.wide_tables import read_amplitudes

_LIST = re.compile(r"(\s*+)\[([^\[\]]*+)\]\s*+")
_PAIRS = re.compile(r"\s*+\[(?:\s*+\[[^\[\],]++,[^\[\],]++\]\s*+,?){4,}+\s*+\]\s*+")
# A line that may instead be a first amplitude with a slip in it, such as `O.5`, is no title.
_TITLE = re.compile(r"(?!.*(?i:sqrt|frac|exp\(|\bpi\b))(?:\W*+[^\W\d]{2}.*|.*[=:]|\W*+[ψφΨΦ].*)")
_MAY_BE_AMPLITUDE = re.compile(
    r"(?i)^\W*+(?:psi|phi|ket|state|amp|[ψφ])\w*+\W*?[=:]\s*+[-+(.\d]|(?<![\d.])\d++\.\d++(?!\.)"
    r"|^\W*+(?:na|null|none|missing)\W*+$"
)
_FENCE = re.compile(r"^```\w*+[ \t\r]*+$", re.MULTILINE)
_INDEX = re.compile(r'^ *+"?([0-9]++)"? *+[,;\t]', re.MULTILINE)


def _cells(line: str) -> list[str]:
    return with_decimal_points(split_line(line.strip().rstrip(",;"))[0])


def _is_narrow(text: str) -> bool:
    """Tells whether a text ends in rows that are too short for a matrix on two factors."""
    rows = [line for line in text[-2000:].split("\n") if line.strip()][-4:]
    return len(rows) == 4 and all(len(re.split(r"[\s,;|]++", row.strip())) < 4 for row in rows)


def _without_index(body: str) -> str:
    """Drops the column under an empty title, which must count the rows as pandas does."""
    index, rows = _INDEX.findall(body), sum(map(bool, map(str.strip, body.split("\n"))))
    if not any(index == [str(k + start) for k in range(rows)] for start in (0, 1)):
        raise InputError("a column with no title must count the rows")
    return _INDEX.sub("", body)


def _read_table(text: str, found: Collection) -> Matrices:
    """Reads a row or a column below any titles, or two columns titled as real and imaginary."""
    lines, start, titles = text.split("\n"), 0, list[str]()
    for at, line in enumerate(map(str.strip, lines)):
        if not line.strip(',; \t"'):
            continue
        cells = _cells(line)
        is_header = cells == ["", "0"] and not paired_parts(titles)  # as pandas writes it
        is_title = 2 * count_numbers(cells) <= len(cells) and _TITLE.fullmatch(line)
        if not (is_header or is_title):
            break
        start, titles = at + 1, cells
    has_index = len(titles) > 1 and not titles[0]
    pairs = paired_parts(titles[has_index:]) if len(titles) == 2 + has_index else []
    above = lines[: start - bool(pairs or titles == ["", "0"])]
    read_titles("\n".join(above), found)
    with at_line(start):
        check_ket_name(title := above[-1] if len(above) == start > 0 else "")
        if _MAY_BE_AMPLITUDE.search(title.strip()):
            raise InputError(
                f"{title[:40]!r} may be the first amplitude: write the number alone, or start a "
                "title with #"
            )
    body = "\n" * start + "\n".join(lines[start:])
    if empty := re.search(r'^""$', body.rstrip('"\n'), re.MULTILINE):
        raise LineError(body.count("\n", 0, empty.start()) + 1, "an entry is empty")
    parts = pairs[0][1:] if pairs else None
    return found.notes.added_to(read_amplitudes(_without_index(body) if has_index else body, parts))


def read_ket(text: str, array: str | None = None) -> Matrices:
    """Returns the amplitudes of the one ket in a text, as a row."""
    if (start := find_json(text)) is not None:
        return read_json_ket(text, start, array)
    found, text = Collection(), _FENCE.sub("", text)
    bare, comments = cleaned(by_records(text).text, found.notes)
    for comment in comments.values():
        found.notes.read(comment)
    if _PAIRS.fullmatch(bare):
        return read_json_ket(bare, bare.index("["), None)
    if listed := _LIST.fullmatch(bare):
        return found.notes.added_to(read_amplitudes(listed[1] + listed[2]))
    try:
        return _read_table(bare, found)
    except InputError as error:
        if "[" not in bare and "{" not in bare:
            if isinstance(error, LineError) and _is_narrow(bare):
                raise ColumnError(error.line, error.cause) from None
            raise
    ket = (scanner := Scanner(text, as_ket=True)).scan()
    if computed := scanner.statements.derived | ({"rho", "W"} & scanner.statements.assigned):
        raise KetError(
            f"its vector may be a ket, or only a step towards {min(computed)}: keep the ket "
            "alone, or write the finished matrix"
        )
    return ket
