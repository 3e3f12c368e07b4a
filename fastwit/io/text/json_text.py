"""JSON and JSON Lines. Numbers stay text, so that a decimal is read as it is spelled."""

import json
import re
from typing import Any

from fastwit.errors import InputError, printable
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pauli import WORD, has_pauli_word, parse_pauli_sum
from fastwit.io.parts import may_name_imaginary_part, paired_parts
from fastwit.io.refusals import KetError, LineError, at_line
from fastwit.io.stated_dims import DIMS_KEY
from fastwit.io.text.cells import count_numbers, read_bracketed_cell
from fastwit.io.text.cleaning import cleaned
from fastwit.io.text.collecting import COMPANION, Collection, check_square
from fastwit.io.text.json_keys import check_part, note_keys, unique_keys
from fastwit.io.text.statements import Statements, without_continuation
from fastwit.io.text.surroundings import ends_in_times, name_and_rest
from fastwit.numbers.entries import MAX_NESTING

_OBJECT = re.compile(r"^[ \t]*+(?:\[\s*+){0,32}+\{\s*+\"[^\"\n]*+\"\s*+:", re.MULTILINE)
_PAIRS = re.compile(
    r"^[ \t]*+(?:\[\s*+){3,32}+[^\[\],]++,[^\[\],]++\](?:\s*+,\s*+\[[^\[\]]*+\]){2}", re.MULTILINE
)
_FILLER = re.compile(r"(?:[\s,]|(?:#|//|%).*+)*+")
_REAL_KEY = re.compile(r"(?:.*[_ .-])?re(?:al)?(?:[_ ]?parts?)?", re.IGNORECASE)
_IMAGINARY_KEY = re.compile(r"(?:.*[_ .-])?im(?:ag(?:inary)?)?(?:[_ ]?parts?)?", re.IGNORECASE)
_REAL = re.compile(r"-?[0-9][0-9.eE+-]*+")
_MATRIX_KEYS = "matrix", "matrices", "data", "pauli"
_COEFFICIENT_KEY = re.compile(r"c|coef(?:f|ficient)?|weight|value|factor", re.IGNORECASE)
_WORD_KEY = re.compile(
    r"pauli(?:[_ ]?(?:string|word))?|word|term|op|operator|string", re.IGNORECASE
)
_TYPE_KEY = re.compile(r"_*+(?:complex|class|type)_*+")
_NAME_KEYS = "name", "label", "id", "family"
_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique_keys
)


def find_json(text: str) -> int | None:
    """Returns where JSON with objects or [re, im] pairs starts, or None if there is none."""
    head = text[:10_000]
    found = _OBJECT.search(head) or _PAIRS.search(head)
    return (
        found.start()
        if found and not re.search(r"^[ \t]*+[\[{]", head[: found.start()], re.M)
        else None
    )


def _joined(re_part: Any, im_part: Any, depth: int = 0) -> Any:
    """Returns nested lists of complex cells, from real and imaginary parts of one shape."""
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


def _complex(document: dict[str, Any]) -> tuple[Any, list[str]]:
    """Returns the matrix or number under keys such as "matrix", "re" and "im", and those keys."""
    re_part, im_part = _part(document, _REAL_KEY), _part(document, _IMAGINARY_KEY)
    keys = list(filter(_REAL_KEY.fullmatch, document))
    if re_part is None:
        keys = [key for key in _MATRIX_KEYS if key in document][:1]
        re_part = document[keys[0]] if keys else None
    if im_part is None:
        return re_part, keys
    return _joined(re_part, im_part), [*keys, *filter(_IMAGINARY_KEY.fullmatch, document)]


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _is_small_table(value: Any) -> bool:
    """Tells whether a value has too few rows of numbers to be a matrix on two factors."""
    is_rows = _is_table(value) and isinstance(value[0], list)
    return is_rows and len(value) < 4 and not _is_table(value[0])


def _holds_a_matrix(value: Any, depth: int = 0) -> bool:
    if not isinstance(value, dict) or depth > MAX_NESTING:
        return _is_table(value) or isinstance(value, dict)
    has_own = any(key in _MATRIX_KEYS or _REAL_KEY.fullmatch(key) for key in value)
    is_a_sum = any(map(WORD.fullmatch, value))  # which is then refused, and not passed over
    return has_own or is_a_sum or any(_holds_a_matrix(item, depth + 1) for item in value.values())


def _spelled(value: Any) -> str:
    """Returns a number as text, whether it is given whole, as [re, im] or as an object."""
    if isinstance(value, dict):
        number, keys = _complex(value)
        if not all(key in keys or _TYPE_KEY.fullmatch(key) for key in value):
            raise InputError(
                f'{json.dumps(value)[:40]} is not a number: give it only the keys "re" and "im"'
            )
        value = number
    elif isinstance(value, list) and len(value) == 2:
        value = _joined(*value)
    if not isinstance(value, str):
        raise InputError(f"{json.dumps(value)[:40]} is not a number")
    return value.strip()


def _cell(value: Any) -> Any:
    return read_bracketed_cell(_spelled(value))


def _pauli_term(value: Any) -> str | None:
    """Returns "(0.25) XX" for {"pauli": "XX", "coeff": 0.25}, and None for any other value."""
    if not isinstance(value, dict) or len(value) != 2:
        return None
    word, coefficient = _part(value, _WORD_KEY), _part(value, _COEFFICIENT_KEY)
    if coefficient is None or not (isinstance(word, str) and WORD.fullmatch(word)):
        return None
    _cell(coefficient)  # which must be a number by itself
    return f"({_spelled(coefficient)}) {word}"


def _frame_rows(value: Any) -> list[list[str]] | None:
    """Returns the rows of a square table that pandas wrote as an object for each row or column."""
    parts = list(value.values()) if isinstance(value, dict) else value
    if not (isinstance(parts, list) and len(parts) > 3 and isinstance(parts[0], dict)):
        return None
    if not all(isinstance(part, dict) and list(part) == list(parts[0]) for part in parts):
        return None
    rows = [list(part.values()) for part in parts]
    if set(map(type, rows[0])) != {str} or not count_numbers(rows[0]) == len(rows[0]) == len(rows):
        return None
    if isinstance(value, dict) and rows != list(map(list, zip(*rows, strict=True))):
        raise InputError('its objects may be rows or columns: save it with orient="split"')
    return rows


def _is_row(value: Any, order: int) -> bool:
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    if isinstance(first, list):  # of [re, im] pairs, unless it is a 2 x 2 matrix
        return len(value) == order > 2 == len(first) and not isinstance(first[0], list)
    return not isinstance(first, dict) or isinstance(_part(first, _REAL_KEY), str)


def _collect(value: Any, found: Collection, line: int, name: str, depth: int) -> tuple[int, ...]:
    """Adds the matrices in a JSON value to `found`, and returns the shape of their stack."""
    if depth > MAX_NESTING:
        raise InputError(f"it is nested past the limit of {MAX_NESTING}")
    if isinstance(value, str) and has_pauli_word(value):
        found.add(parse_pauli_sum(value).tolist(), line, name)
        return ()
    if frame := _frame_rows(value):
        found.notes.read_labels(list(value if isinstance(value, dict) else value[0]))
        value = frame
    if isinstance(value, dict):
        return _collect_object(value, found, line, name, depth + 1)
    if not isinstance(value, list) or not value:
        raise InputError(f"expected a matrix, not {json.dumps(value)[:40]}")
    if _pauli_term(value[0]) and all(terms := list(map(_pauli_term, value))):
        found.add(parse_pauli_sum("+".join(map(str, terms))).tolist(), line, name)
        return ()
    if not _is_row(value[0], len(value)):
        shapes = [_collect(item, found, line, name, depth + 1) for item in value]
        return len(value), *shapes[0]
    rows = [[_cell(z) for z in (row if isinstance(row, list) else [row])] for row in value]
    check_square(rows, [line] * len(rows))
    found.add(rows, line, name)
    return ()


def _check_lone_word(document: dict[str, Any]) -> None:
    """Refuses one term of a Pauli sum, whose coefficient would otherwise be passed over."""
    for key in filter(_COEFFICIENT_KEY.fullmatch, document):
        raise InputError(
            f"{json.dumps(key)} may be a coefficient: give all the terms in one list, "
            'each with only "pauli" and "coeff"'
        )


def _check_lone_real_part(document: dict[str, Any], real_key: str) -> None:
    """Refuses a real part with no imaginary one, if another table could be that."""
    for key, value in document.items():
        is_alike = _is_table(value) and len(value) == len(document[real_key])
        if is_alike and key != real_key and not DIMS_KEY.search(key):
            raise InputError(f'{json.dumps(key[:40])} may be an imaginary part: name it "im"')


def _collect_object(
    document: dict[str, Any], found: Collection, line: int, name: str, depth: int
) -> tuple[int, ...]:
    name_key = next((key for key in _NAME_KEYS if key in document), "")
    if is_named := name_key and isinstance(document[name_key], str):
        name = document[name_key]
        found.notes.clues.append((name, ""))
    inner, keys = _complex(document)
    shape: tuple[int, ...] = ()
    if isinstance(inner, str) and WORD.fullmatch(inner):
        _check_lone_word(document)
    if inner is not None:
        shape = _collect(inner, found, line, name, depth)
    else:
        keys = [
            key
            for key, value in document.items()
            if _holds_a_matrix(value) and not DIMS_KEY.search(key)
        ]
        keys = [key for key in keys if not _is_small_table(document[key])] or keys
        keys = [key for key in keys if not COMPANION.fullmatch(key)] or keys
        if not keys:
            raise InputError('expected an object with "matrix", or with "re" and "im"')
        for key in keys:
            if _collect(document[key], found, line, key, depth) and key.lower() in ("sum", "terms"):
                raise InputError(f'"{key}" holds several matrices: write their sum')
            found.notes.clues.append((key, ""))
            if len(keys) > 1:
                check_part(key, document[key], found.order)
    if len(keys) == 1 and _REAL_KEY.fullmatch(keys[0]):
        _check_lone_real_part(document, keys[0])
    note_keys(document, keys + [name_key] * bool(is_named), found.order, found.notes)
    return shape


def _with_parts_joined(document: dict[str, Any]) -> dict[str, Any]:
    """Returns the object with one key `rho` in place of `rho_re` and `rho_im`."""
    keys, joined = list(document), dict(document)
    for stem, real, imaginary in paired_parts(keys):
        if stem and stem not in joined:
            joined[stem] = {"re": joined.pop(keys[real]), "im": joined.pop(keys[imaginary])}
    return joined


def _collect_chosen(document: Any, array: str, found: Collection, line: int) -> tuple[int, ...]:
    """Adds the matrices under the key `array`, which may be a path such as `run.state`."""
    if not isinstance(document, dict):
        raise InputError("the JSON is no object, so it has no named arrays to choose from")
    document = _with_parts_joined(document)
    key, _, inner = (array, "", "") if array in document else array.partition(".")
    if key not in document:
        raise InputError(f"it has no array {array!r}, only: {printable(', '.join(document)[:200])}")
    if inner:
        shape = _collect_chosen(document[key], inner, found, line)
    else:
        shape = _collect(document[key], found, line, key, 0)
    found.notes.clues.append((key, ""))
    note_keys(document, [key], found.order, found.notes)
    return shape


def read_titles(text: str, found: Collection) -> None:
    """Checks the lines above JSON or a ket, and notes any dims in them."""
    statements, (text, comments) = Statements(found), cleaned(text, found.notes)
    for comment in comments.values():
        found.notes.read(comment)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        name, rest = name_and_rest(without_continuation(line))
        is_number = not name and count_numbers(rest.split()[:1])
        is_number = is_number and not re.search(r"[A-Za-z]{2}|[0-9]-[0-9]++-", rest)
        if is_number or ends_in_times(rest) or rest in ("+", "-"):
            raise LineError(number, f"{line[:40]!r} before the JSON is not understood")
        with at_line(number):
            statements.title(line, number)
    statements.head("", 1)


def read_json(text: str, at: int, array: str | None = None) -> Matrices:
    found, line, counted = Collection(), 1, 0
    read_titles(text[:at], found)
    while (filler := _FILLER.match(text, at)) and (at := filler.end()) < len(text):
        if filler[0].strip():
            found.notes.read(filler[0])
        line, counted = line + text.count("\n", counted, at), at
        try:
            with at_line(line):
                document, at = _DECODER.raw_decode(text, at)
                if array is None:
                    found.shape = _collect(document, found, line, "", 0)
                else:
                    found.shape = _collect_chosen(document, array, found, line)
        except json.JSONDecodeError as error:
            cause = "truncated" if error.pos >= len(text.rstrip()) else "not valid"
            raise LineError(error.lineno, f"the JSON is {cause}: {error.msg}") from None
        except RecursionError:
            raise LineError(line, f"it is nested past the limit of {MAX_NESTING}") from None
    found.notes.read(filler[0] if filler else "")
    return found.finish()


def _add_ket(value: Any, name: str, found: Collection) -> None:
    """Adds a list of amplitudes, each a number, an [re, im] pair or a list of one number."""
    if not isinstance(value, list):
        raise InputError("expected a list of amplitudes")
    found.add_ket(
        [[_cell(z[0] if isinstance(z, list) and len(z) == 1 else z) for z in value]], name
    )


def _add_ket_in_object(document: dict[str, Any], array: str | None, found: Collection) -> None:
    """Adds the ket under the key `array`, or else under the only key that could hold one."""
    document = _with_parts_joined(document)
    value, keys = _complex(document) if array is None else (None, [array])
    others = [
        key
        for key, x in document.items()
        if key not in keys and not DIMS_KEY.search(key)
        if _holds_a_matrix(x) or (isinstance(x, list) and len(x) > 3)
    ]
    if not keys and others:
        keys = [others.pop(0)]
    if not keys or (others and (array is None or any(map(may_name_imaginary_part, others)))):
        raise InputError("it holds no lone ket")
    if value is None and isinstance(value := document.get(keys[0]), dict):
        _add_ket_in_object(value, None, found)
    elif len(keys) > 1 and _is_table(value) and len(value[0]) > 1:
        raise KetError("its parts have several columns: if these are kets, keep only one")
    else:
        _add_ket(value, "" if keys[1:] else keys[0], found)
    note_keys(document, keys, len(found.kets[0]), found.notes)


def read_json_ket(text: str, at: int, array: str | None) -> Matrices:
    """Returns the one ket in the JSON that starts at `at`, as a row."""
    read_titles(text[:at], found := Collection())
    try:
        document = _DECODER.decode(text[at:])
        if isinstance(document, dict):
            _add_ket_in_object(document, array, found)
        elif array is None:
            _add_ket(document, "", found)
    except (json.JSONDecodeError, RecursionError):
        raise InputError("it is not one valid JSON value") from None
    return found.finish_ket()
