"""Which lines of a text belong to a Pauli sum."""

import re

from fastwit.errors import InputError
from fastwit.io.pauli import WORD
from fastwit.io.surroundings import name_and_rest

_START = re.compile(r"[-+(0-9.\\√IXYZ]|[sS]qrt")
_PROSE = re.compile(r"(?<![\\a-zA-Z])(?![sS]qrt)[a-zA-Z]{2}")


def sum_on_line(line: str) -> tuple[str, str] | None:
    """Its name and its text. None for a title that only mentions a word, such as "ZZ witness"."""
    name, rest = name_and_rest(line) if "=" in line or ":" in line else ("", line)
    rest = rest.strip().rstrip(",;")
    is_sum = WORD.search(rest) and _START.match(rest) and not _PROSE.search(WORD.sub(" ", rest))
    return (name, rest) if is_sum else None


def continues(so_far: str, line: str, indented: bool) -> bool:
    if so_far[-1] in "+-*(" or line[0] == "+" or so_far.count("(") > so_far.count(")"):
        return True
    words = WORD.findall(line)
    if line[0] == "-" and indented:
        return True
    if set(words) & set(WORD.findall(so_far)) or (line[0] != "-" and len(words) > 1):
        return False
    if line[0] == "-" and len(words) == 1:
        return True
    raise InputError(
        "ambiguous: to continue the sum, indent this line and give it a sign; "
        "to start another, name it, as in B = XX"
    )
