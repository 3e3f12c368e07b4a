"""The other keys of a JSON object: dims, keys to pass over, and a few that change the matrix."""

import json
import re
from typing import Any

from fastwit.errors import InputError
from fastwit.io.notes import Notes, rescales
from fastwit.io.parts import may_name_imaginary_part
from fastwit.io.stated_dims import CERTAIN, DIMS_KEY, KEYED, PARTY, qiskit_factors

_OPERATION = re.compile(r"(?:partial[_ ]?)?transpose|conjugate|negate", re.IGNORECASE)
_ENTANGLED_BASIS = re.compile(r"bell|magic|pauli", re.IGNORECASE)
_SIDES = "input_dims", "output_dims"
_WHOLE = re.compile(r"[0-9]{1,6}(?:\.0*+)?")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Makes a JSON object. Of a key that is given twice, only a remark may be lost."""
    document = dict(pairs)
    for key, value in pairs if len(document) < len(pairs) else ():
        is_remark = isinstance(value, str) and key not in ("re", "im", "pauli", "coeff", "dims")
        if document[key] != value and not is_remark:
            raise InputError(f"the key {json.dumps(key[:40])} is given twice")
    return document


def _is_matrix(value: Any, order: int) -> bool:
    """Tells whether a value is a matrix of this order, or a stack of them."""
    sides = []
    while isinstance(value, list) and value:
        sides.append(len(value))
        value = value[0]
    return sides.count(order) > 1


def check_part(key: str, value: Any, order: int) -> None:
    """Refuses a key that is plainly a part of the matrix: a factor, a shift, an imaginary part."""
    if isinstance(value, str):
        is_part = rescales(key, value) or (key.lower() == "basis" and _ENTANGLED_BASIS.match(value))
    elif value is True:
        is_part = _OPERATION.fullmatch(key)
    else:
        is_part = _is_matrix(value, order) and (may_name_imaginary_part(key) or rescales(key, "2"))
    if is_part:
        raise InputError(
            f"the key {json.dumps(key[:40])} could be part of the matrix: write the finished "
            'matrix without it, and name an imaginary part "im"'
        )


def _rows(value: Any, depth: int = 0) -> list[tuple[int, ...]] | None:
    """Returns the innermost lists of a value, or None unless they hold only whole numbers."""
    items = value if isinstance(value, list) else [value]
    if all(isinstance(d, str) and _WHOLE.fullmatch(d) for d in items):
        return [tuple(int(float(d)) for d in items)]
    if not isinstance(value, list) or depth > 3:
        return None
    parts = [_rows(item, depth + 1) for item in items if item is not None]
    return None if None in parts else [row for part in parts for row in part or ()]


def _note_dims(key: str, value: Any, notes: Notes, depth: int = 0) -> bool:
    """Notes any dims in a value, and tells whether its key names dims."""
    is_dims = bool(DIMS_KEY.search(key))
    if isinstance(value, str) and PARTY.fullmatch(text := f"{key} = {value}"):
        notes.read(text, is_passed_over=not depth)
        return True
    is_by_name = isinstance(value, dict) and set(map(type, value.values())) == {list}
    if is_dims and (rows := _rows(list(value.values()) if is_by_name else value)) is not None:
        is_map = str(value).startswith("[[[")  # or QuTiP's dims for each matrix, if they fit
        notes.state(key, rows, CERTAIN if key == "dims" and not is_map else KEYED)
    elif is_dims and isinstance(value, dict):
        notes.read(", ".join(f"d{party[-1:]} = {d}" for party, d in value.items()))
        notes.read(f"{key}: {value}")
        return all(party.endswith(tuple("ABab12")) for party in value)
    elif is_dims and value is not None:
        if key == "dims" and isinstance(value, list) and "." in str(value):
            raise InputError("its dims are not a list of whole numbers")
        notes.read(f"{key}: {value}", is_passed_over=not depth)
    elif isinstance(value, dict) and depth < 2:
        _note_sides(value, notes)
        for inner in sorted(value.keys() - _SIDES):
            _note_dims(inner, value[inner], notes, depth + 1)
    return is_dims


def _note_sides(document: dict[str, Any], notes: Notes) -> None:
    """Notes Qiskit's `input_dims` and `output_dims`."""
    if document.keys() & _SIDES:
        sides = ((_rows(document.get(side)) or [()]) for side in _SIDES)
        for inputs, outputs in zip(*sides, strict=False):
            notes.stated.update(dict.fromkeys(qiskit_factors(inputs, outputs), "input_dims"))


def note_keys(document: dict[str, Any], read: list[str], order: int, notes: Notes) -> None:
    """Notes the dims among the keys that were not read, and passes over the others."""
    _note_sides(document, notes)
    is_ours = document.get("format") == "fastwit-matrix"  # its other keys are for checker.py
    if asked := document.get("asked"):
        notes.asked.add(str(asked))
    elif is_ours and isinstance(dims := document.get("dims"), list) and len(dims) == 2:
        notes.asked.add("x".join(map(str, dims)))
    labels = [document.get(key) for key in ("columns", "index")]  # as pandas writes them
    for names in labels if "data" in read else ():
        if isinstance(names, list) and len(names) == order and set(map(type, names)) == {str}:
            notes.read_labels(names)
    for key, value in document.items():
        if key in _SIDES:
            notes.clues.append((key, value))
        elif key not in read and not _note_dims(key, value, notes) and not is_ours:
            check_part(key, value, order)
            notes.pass_over(key, "" if _is_matrix(value, order) else value)
