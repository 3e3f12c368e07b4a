"""Finds the table of measured values in JSON: by word, by row or by column."""

import json
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from fastwit.errors import InputError
from fastwit.measured.cells import OUTCOME, as_observable
from fastwit.measured.columns import role

# The line of the titles, the titles, and each row after its line. JSON has 0 for every line.
Found: TypeAlias = tuple[int, list[str], list[tuple[int, list[Any]]]]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{key[:40]} is given twice: keep one")
        found[key] = value
    return found


def _rows(document: Any, chosen: Sequence[str], beside: list[str]) -> list[Any]:
    """Returns the rows, as lists or as objects, and adds the keys outside them to `beside`."""
    if isinstance(document, list):
        return document
    inner = {k: v for k, v in document.items() if isinstance(v, list | dict) and k != "schema"}
    numbered = [row for key, row in document.items() if key.isdigit() and isinstance(row, dict)]
    if len(numbered) == len(document) and not any(
        all(map(as_observable, r.values())) for r in numbered
    ):
        return numbered
    if any(as_observable(key) or OUTCOME.fullmatch(key) for key in document):
        return [{"": w} | (v if isinstance(v, dict) else {"value": v}) for w, v in document.items()]
    if len(inner) == 1 and "error" not in [role(key, chosen) for key in document]:
        beside += [key for key in document if key not in (*inner, "schema")]
        return _rows(inner.popitem()[1], chosen, beside)
    if {"data"} < inner.keys() <= {"columns", "index", "data"}:  # pandas' orient="split"
        beside += [key for key in document if key not in (*inner, "name")]
        rows = zip_longest(inner.get("index", []), inner["data"])
        titles = ["", *map(str, inner.get("columns", [document.get("name") or "value"]))]
        cells = ([at, *row] if isinstance(row, list) else [at, row] for at, row in rows)
        return [_without_repeats([*zip_longest(titles, row, fillvalue="?")]) for row in cells]
    if not inner:
        return [document]
    columns = {k: v if isinstance(v, dict) else dict(enumerate(v)) for k, v in inner.items()}
    keys = columns[max(columns, key=lambda title: role(title, chosen) == "value")].keys()
    whole = {title: cells for title, cells in columns.items() if cells.keys() == keys}
    if any(role(title, chosen) for title in columns.keys() - whole.keys()):
        raise InputError("its values and errors are not for the same words")
    shared = {t: cell for t, cell in document.items() if role(t, chosen) == "error"}
    beside += [key for key in document if key not in whole | shared]
    return [{"": key} | shared | {t: cells[key] for t, cells in whole.items()} for key in keys]


def table_in_json(text: str, chosen: Sequence[str], beside: list[str]) -> Found:
    """Returns the titles, if any, and the rows. Keys outside the table are added to `beside`."""
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):  # an object on each line
        text = "[" + re.sub(r"\}(?=\s*\n\s*\{)", "},", text) + "]"
    exactly: dict[str, Any] = {"parse_float": str, "parse_int": str, "parse_constant": str}
    rows = _rows(json.loads(text, object_pairs_hook=_without_repeats, **exactly), chosen, beside)
    titles = list(dict.fromkeys(title for row in rows if isinstance(row, dict) for title in row))
    if titles and not all(isinstance(row, dict) for row in rows):
        raise InputError("some of its rows are JSON objects, and some are not: use one form")
    rows = [[row.get(title) for title in titles] if isinstance(row, dict) else row for row in rows]
    rows = [row if isinstance(row, list) and row else [row] for row in rows]
    return 0, titles, [(0, ["" if cell is None else cell for cell in row]) for row in rows]
