"""Matrix Market files. SciPy's reader would round each decimal to a double."""

from typing import Any

from fastwit.errors import InputError
from fastwit.inputs.dims import check_order
from fastwit.inputs.matrices import Matrices
from fastwit.io.refusals import LineError
from fastwit.io.text.collecting import Collection
from fastwit.numbers.entries import parse_entry
from fastwit.numbers.number import IMAGINARY, ONE, ZERO, Number

BANNER = "%%matrixmarket"

_WIDTHS = {"pattern": 0, "complex": 2} | dict.fromkeys(
    ["integer", "unsigned-integer", "real", "double", "float"], 1
)
_MIRRORS: dict[str, Any] = {
    "general": None,
    "symmetric": lambda z: z,
    "skew-symmetric": lambda z: -z,
    "hermitian": Number.conjugate,
}


def _whole_numbers(words: list[str], count: int) -> list[int]:
    if len(words) != count or not all(w.isascii() and w.isdigit() and len(w) < 19 for w in words):
        raise InputError(f"expected {count} whole numbers, not {' '.join(words)[:40]!r}")
    return list(map(int, words))


def read_market(text: str) -> Matrices:
    found = Collection()
    lines = [(k, line.split()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    number, banner = lines[0]
    try:
        kind = [word.lower() for word in banner[1:]]
        known = ("matrix",), ("array", "coordinate"), _WIDTHS, _MIRRORS
        if len(kind) != 4 or not all(
            word in words for word, words in zip(kind, known, strict=True)
        ):
            raise InputError(f"the Matrix Market header {' '.join(kind)[:60]!r} is not understood")
        sparse, width, mirror = kind[1] == "coordinate", _WIDTHS[kind[2]], _MIRRORS[kind[3]]
        found.notes.read(" ".join(w for _, words in lines[1:] if words[0][0] == "%" for w in words))
        if not (data := [(k, words) for k, words in lines if words[0][0] != "%"]):
            raise InputError("truncated: the size is missing")
        number = start = data[0][0]
        order, columns, *count = _whole_numbers(data[0][1], 2 + sparse)
        check_order(order)
        if order != columns or not order:
            raise InputError(f"not square: {order} x {columns}")
        below = kind[3] == "skew-symmetric"
        places = [(i, j) for j in range(order) for i in range(j + below if mirror else 0, order)]
        if len(data) - 1 != (expected := count[0] if sparse else len(places)):
            number, cause = data[-1][0], "truncated" if len(data) <= expected else "too long"
            raise InputError(f"{cause}: {len(data) - 1} entries, where {expected} were announced")
        rows = [[ZERO] * order for _ in range(order)]
        for index, (number, words) in enumerate(data[1:]):  # noqa: B007 (the error names it)
            i, j = (k - 1 for k in _whole_numbers(words[:2], 2)) if sparse else places[index]
            if not (0 <= i < order and 0 <= j < order) or len(words) != 2 * sparse + width:
                raise InputError(f"{' '.join(words)[:40]!r} is no entry of this matrix")
            parts = [parse_entry(word) for word in words[2 * sparse :]] or [ONE]
            value = parts[0] + IMAGINARY * parts[1] if width == 2 else parts[0]
            rows[i][j] += value
            if mirror and i != j:
                rows[j][i] += mirror(value)
    except InputError as error:
        raise LineError(number, error) from None
    found.add(rows, start, "")
    return found.finish()
