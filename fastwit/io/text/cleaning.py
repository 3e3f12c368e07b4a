"""Removes comments and drawn brackets from a text, and keeps every line at its number."""

import re
from collections.abc import Iterator

from fastwit.io.notes import Notes
from fastwit.io.refusals import LineError
from fastwit.io.text.printed import as_plain_text
from fastwit.numbers.entries import MAX_NESTING

_LINE_COMMENT = re.compile(r"[ \t\"]*+(?:[#%!]|//(?!\s*\w+Form))(.*+)")
_TRAILING_COMMENT = re.compile(r"(?<=[\s;\]\\}])[#%](.*+)")
_FAILED_CELL = re.compile(
    r'(?:^|[,;\t]|[0-9] )[ "]*+(#(?:[A-ZÀ-Ý][A-ZÀ-Ý/0]++[!?]|N/[AD]|NV|#{3,}+(?=[,;\t]+[-0-9])))'
    r'"?(?=[,;\t]| *+$| ++[-0-9#])',
    re.MULTILINE,
)
_ENCLOSED_COMMENT = re.compile(r"\(\*(?:(?!\(\*|\*\))[\s\S])*+\*\)|/\*(?:(?!/\*|\*/)[\s\S])*+\*/")
_BROKEN_NUMBER = re.compile(r"(?<=[0-9.])\\\n([0-9][^\s,}]*+)")
_FUNCTION = re.compile(r"\b(Sqrt|Complex|Rational)\[([^\[\]]*+)\]")
_DRAWN_BRACKETS = re.compile(r"[⎡⎢⎣⎤⎥⎦⎛⎜⎝⎞⎟⎠]|^ *+\[[0-9]++,\]|\[,[0-9]++\]", re.MULTILINE)


def _holds(text: str, *marks: str) -> bool:
    """Tells whether the text holds any of the marks, far quicker than a pattern could."""
    # One character is found at the speed of memory, and a word is not.
    return any(all(map(text.__contains__, mark)) and mark in text for mark in marks)


def _lines_with(text: str, *marks: str) -> Iterator[tuple[int, int, int]]:
    """Yields the number, start and end of each line that holds one of the marks."""
    spans = set[tuple[int, int]]()
    for mark in marks:
        at = text.find(mark) if _holds(text, mark) else -1
        while at >= 0:
            end = text.find("\n", at) % (len(text) + 1)  # the last line may have no break
            spans.add((text.rfind("\n", 0, at) + 1, end))
            at = text.find(mark, end)
    number, counted = 1, 0
    for start, end in sorted(spans):
        number, counted = number + text.count("\n", counted, start), start
        yield number, start, end


def _without_comments(text: str) -> tuple[str, dict[int, str]]:
    comments, kept, at = dict[int, str](), list[str](), 0
    for number, start, end in _lines_with(text, "#", "%", "!", "//"):
        if found := _LINE_COMMENT.match(text, start) or _TRAILING_COMMENT.search(text, start, end):
            comments[number] = found[1].strip(' \t#%",;')
            kept.append(text[at : found.start()])
            at = end
    return "".join([*kept, text[at:]]), comments


def cleaned(text: str, notes: Notes) -> tuple[str, dict[int, str]]:
    """Returns the plain text, and the comment that each line had."""
    for number, start, end in _lines_with(text, "#"):
        if failed := _FAILED_CELL.search(text, start, end):  # it would pass for a comment
            raise LineError(number, f"{failed[1]} is a spreadsheet's error, not a number")
    if _holds(text, "(*", "/*"):
        notes.clues += [(comment, "") for comment in _ENCLOSED_COMMENT.findall(text)]
        text = _ENCLOSED_COMMENT.sub(lambda found: "\n" * found[0].count("\n") or " ", text)
    text, comments = _without_comments(text)
    notes.clues += [(comment, "") for comment in comments.values()]
    if _holds(text, "dims", "'", '"'):
        text = as_plain_text(text, notes)
    if _holds(text, "⎡", "⎛", "[,1]"):
        text = _DRAWN_BRACKETS.sub(" ", text)
    if _holds(text, "\\\n"):  # Mathematica breaks a long number so
        text = _BROKEN_NUMBER.sub(r"\1\n", text)
    if _holds(text, "\\[ImaginaryI]"):
        text = text.replace("\\[ImaginaryI]", "I")
    for _ in range(MAX_NESTING):  # its functions' brackets must not be taken for rows
        if not _holds(text, "Sqrt[", "Complex[", "Rational["):
            break
        text = _FUNCTION.sub(r"\1(\2)", text)
    return text, comments
