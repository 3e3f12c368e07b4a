"""JSON and JSON Lines. Numbers stay text, so that a decimal is read as it is spelled."""

import json
import re
from typing import Any

from fastwit.errors import InputError
from fastwit.inputs.dims import carried_dims
from fastwit.io.cells import read_cell
from fastwit.io.collecting import Collection, LineError, check_square
from fastwit.io.entries import MAX_NESTING
from fastwit.io.pauli import has_pauli_word, parse_pauli_sum

_OBJECT = re.compile(r"^[ \t]*+(?:\[\s*+)*+\{\s*+\"[^\"\n]*+\"\s*+:", re.MULTILINE)
_PAIRS = re.compile(
    r"^[ \t]*+(?:\[\s*+){3,}+[^\[\],]++,[^\[\],]++\](?:\s*+,\s*+\[[^\[\]]*+\]){2}", re.MULTILINE
)
_FILLER = re.compile(r"(?:[\s,]|(?:#|//|%).*+)*+")
_REAL_KEY = re.compile(r"(?:.*[_ .-])?re(?:al)?(?:[_ ]?parts?)?", re.IGNORECASE)
_IMAGINARY_KEY = re.compile(r"(?:.*[_ .-])?im(?:ag(?:inary)?)?(?:[_ ]?parts?)?", re.IGNORECASE)
_REAL = re.compile(r"-?[0-9][0-9.eE+-]*+")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def find_json(text: str) -> int | None:
    """Where JSON starts that the reader of plain brackets could not take."""
    head = text[:10_000]
    found = _OBJECT.search(head) or _PAIRS.search(head)
    return (
        found.start()
        if found and not re.search(r"^[ \t]*+[\[{]", head[: found.start()], re.M)
        else None
    )


def _first(document: dict[str, Any], *keys: str) -> Any:
    return next((document[key] for key in keys if key in document), None)


def _joined(re_part: Any, im_part: Any, depth: int = 0) -> Any:
    """Two arrays of one shape, as one array of cells."""
    if isinstance(re_part, list):
        if not isinstance(im_part, list) or len(re_part) != len(im_part) or depth > MAX_NESTING:
            raise InputError("the real and the imaginary part differ in shape")
        return [_joined(a, b, depth + 1) for a, b in zip(re_part, im_part, strict=True)]
    if not (isinstance(re_part, str) and isinstance(im_part, str)):
        raise InputError("the real and the imaginary part must be numbers, in one shape")
    if im_part == "0":
        return re_part
    if _REAL.fullmatch(re_part) and _REAL.fullmatch(im_part):
        return f"{re_part}{'' if im_part[0] == '-' else '+'}{im_part}i"
    return f"({re_part})+({im_part})*i"


def _part(document: dict[str, Any], pattern: re.Pattern[str]) -> Any:
    if len(keys := list(filter(pattern.fullmatch, document))) > 1:
        raise InputError(f"it is ambiguous which of {', '.join(keys)} is meant")
    return document[keys[0]] if keys else None


def _complex(document: dict[str, Any]) -> Any:
    """None if the object has no matrix, and no real part, of its own."""
    re_part, im_part = _part(document, _REAL_KEY), _part(document, _IMAGINARY_KEY)
    if re_part is None:
        re_part = _first(document, "matrix", "matrices", "data", "pauli")
    elif im_part is None and sum(map(_is_table, document.values())) > 1 + _is_table(
        document.get("dims")
    ):
        raise InputError('beside the real part stands another array: name an imaginary part "im"')
    return re_part if im_part is None else _joined(re_part, im_part)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        if len(value) > 1 and _part(value, _IMAGINARY_KEY) is None:
            raise InputError(
                f'{json.dumps(value)[:40]} is not a number: name its parts "re" and "im"'
            )
        value = _complex(value)
    elif isinstance(value, list) and len(value) == 2:
        value = _joined(*value)
    if not isinstance(value, str):
        raise InputError(f"{json.dumps(value)[:40]} is not a number")
    return read_cell(value.strip())


def _is_row(value: Any, order: int) -> bool:
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    if isinstance(first, list):  # of [re, im] pairs, unless it is a 2 x 2 matrix
        return len(value) == order > 2 == len(first) and not isinstance(first[0], list)
    return not isinstance(first, dict) or isinstance(_part(first, _REAL_KEY), str)


def _collect(value: Any, found: Collection, line: int, name: str, depth: int) -> tuple[int, ...]:
    """Returns the leading shape."""
    if depth > MAX_NESTING:
        raise InputError(f"it is nested past the limit of {MAX_NESTING}")
    if isinstance(value, str) and has_pauli_word(value):
        found.add(parse_pauli_sum(value).tolist(), line, name)
        return ()
    if isinstance(value, dict):
        return _collect_object(value, found, line, name, depth + 1)
    if not isinstance(value, list) or not value:
        raise InputError(f"expected a matrix, not {json.dumps(value)[:40]}")
    if not _is_row(value[0], len(value)):
        shapes = [_collect(item, found, line, name, depth + 1) for item in value]
        return len(value), *shapes[0]
    rows = [[_cell(z) for z in (row if isinstance(row, list) else [row])] for row in value]
    check_square(rows, [line] * len(rows))
    found.add(rows, line, name)
    return ()


def _collect_object(
    document: dict[str, Any], found: Collection, line: int, name: str, depth: int
) -> tuple[int, ...]:
    if document.get("dims") is not None and (dims := carried_dims(document["dims"])):
        found.state_dims(dims)
    if isinstance(label := _first(document, "name", "label", "id", "family"), str):
        name = label
    if (inner := _complex(document)) is not None:
        return _collect(inner, found, line, name, depth)
    named = {
        k: v for k, v in document.items() if (isinstance(v, dict) or _is_table(v)) and k != "dims"
    }
    if not named:
        raise InputError('expected an object with "matrix", or with "re" and "im"')
    for key, value in named.items():
        _collect(value, found, line, key, depth)
    return ()


def read_json(text: str, at: int) -> Collection:
    found, line, counted = Collection(), 1, 0
    while (filler := _FILLER.match(text, at)) and (at := filler.end()) < len(text):
        line, counted = line + text.count("\n", counted, at), at
        try:
            document, at = _DECODER.raw_decode(text, at)
            found.shape = _collect(document, found, line, "", 0)
        except json.JSONDecodeError as error:
            cause = "truncated" if error.pos >= len(text.rstrip()) else "not valid"
            raise LineError(error.lineno, f"the JSON is {cause}: {error.msg}") from None
        except RecursionError:
            raise LineError(line, f"it is nested past the limit of {MAX_NESTING}") from None
        except LineError:
            raise
        except InputError as error:
            raise LineError(line, error) from None
    return found
