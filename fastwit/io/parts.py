"""Joins real and imaginary parts that were saved apart, without rounding either."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.io.text.cells import read_cell
from fastwit.numbers.number import IMAGINARY
from fastwit.numbers.scalars import read_scalar

_REAL = re.compile(r"[+-]?+[0-9]{1,40}+(?:\.[0-9]{1,40}+)?+(?:[eE][+-]?[0-9]{1,3}+)?+")
_NOT_REAL = "real and imaginary parts must each be real, but one is complex"
_PART = re.compile(
    r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z])|(?<=rho))"
    r"(?i:(?:(?P<real>re(?:al)?)|im(?:ag(?:inary)?)?)(?:[_ ]?parts?)?)(?:(?![a-z])|(?=rho))"
)
_IMAGINARY_PART = re.compile(
    r"(?:.*[_ .-]|[A-Z]\w?|rho)(?:[ijIJ]|[iI]m(?:ag)?)|(?:[ij]|[iI]m(?:ag)?)(?:[_ .A-Z-].*)?"
)
HOW_TO_NAME = "give the two parts one shape, and names such as rho_re and rho_im"


def may_name_imaginary_part(name: str) -> bool:
    """Tells whether a name is like `rho_imag`, `Im(rho)` or `W_i`."""
    found = _PART.search(name)
    return bool((found and not found["real"]) or _IMAGINARY_PART.fullmatch(name))


def paired_parts(names: Sequence[str]) -> list[tuple[str, int, int]]:
    """Finds names such as `rho_re` and `rho_im`. Returns their stem `rho`, and both places."""
    places = defaultdict[str, tuple[list[int], list[int]]](lambda: ([], []))
    for at, name in enumerate(names if _PART.search("\n".join(names)) else ()):
        if found := [*_PART.finditer(name)]:
            stem = name[: found[-1].start()] + name[found[-1].end() :]
            places[stem.strip("_ .:-/()[]")][not found[-1]["real"]].append(at)
    return [
        (stem, *pair)
        for stem, (real, imaginary) in places.items()
        if len(real) == len(imaginary)
        for pair in zip(real, imaginary, strict=True)
    ]


def complex_cell(real: Any, imaginary: Any) -> Any:
    """Returns real + i imaginary: as text, which screens quicker, if both are plain decimals."""
    a, b = (str(x) if isinstance(x, int | np.integer) else x for x in (real, imaginary))
    if type(a) is type(b) is str and _REAL.fullmatch(a) and _REAL.fullmatch(b):
        return read_cell(f"{a}{'' if b[0] in '+-' else '+'}{b}j")
    try:
        x, y = read_scalar(real), read_scalar(imaginary)
    except InvalidMatrixError:
        return float("nan")
    if x.im or y.im:
        raise InputError(_NOT_REAL)
    return x + IMAGINARY * y


def complex_array(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    if real.dtype.kind in "fc" and real.dtype.char == imaginary.dtype.char:
        if real.dtype.kind == "c" and (real.imag.any() or imaginary.imag.any()):
            raise InputError(_NOT_REAL)
        joined = real.astype(np.result_type(real, np.complex64))
        joined.imag = imaginary.real
        return joined
    cells = map(complex_cell, real.flat, imaginary.flat)
    return np.fromiter(cells, object, real.size).reshape(real.shape)
