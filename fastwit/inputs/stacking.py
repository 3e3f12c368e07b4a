"""Whatever a caller passes, as one array, without the rounding that numpy.array would apply."""

import os
from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices, described_by_all
from fastwit.inputs.objects import from_library
from fastwit.inputs.pauli import has_pauli_word, parse_pauli_sum

_MAX_DEPTH = 32
_PLAIN = frozenset([list, tuple, np.ndarray, int, float, complex])


def stack(matrices: Any) -> Matrices:
    """The same numbers: as objects, unless they all have one machine type."""
    if type(matrices) is np.ndarray:
        return Matrices(_as_array(matrices))
    if isinstance(matrices, Iterator | ValuesView):
        matrices = list(matrices)
    if not isinstance(matrices, list | tuple):
        found = _wrapped(matrices)
        return Matrices(_as_array(matrices)) if found is None else found
    stated: list[Matrices] = []
    return described_by_all(Matrices(_from_lists(matrices, stated)), stated)


def _wrapped(value: Any) -> Matrices | None:
    if isinstance(value, Matrices):
        return value
    if isinstance(value, str):
        if not has_pauli_word(value):
            return None
        qubits = (2,) * (len(entries := parse_pauli_sum(value)).bit_length() - 1)
        return Matrices(entries, factors=qubits if len(qubits) > 2 else None)
    return from_library(value)


def _is_array_like(kind: type) -> bool:
    return hasattr(kind, "__array__") and not issubclass(kind, np.generic)


def _unwrapped(item: Any, stated: list[Matrices]) -> Any:
    if type(item) in _PLAIN:
        return item
    if (found := _wrapped(item)) is None:
        return _as_array(item) if _is_array_like(type(item)) else item
    stated.append(found)
    return found.entries


def _from_lists(lists: Any, stated: list[Matrices]) -> NDArray[Any]:
    shape, level = [len(lists)], list(lists)
    while level and _is_nested(_unwrapped(level[0], [])):
        level = [_unwrapped(item, stated) for item in level]
        if all(type(item) is np.ndarray and _alike(item, level[0]) for item in level):
            return _as_array(np.array(level).reshape(*shape, *level[0].shape))
        if len(shape) == _MAX_DEPTH:
            raise InputError(f"the lists are nested more than {_MAX_DEPTH} deep")
        for index, item in enumerate(level):
            if not _is_nested(item) or len(item) != len(level[0]):
                place = [int(k) for k in np.unravel_index(index, shape)]
                found = f"has length {len(item)}" if _is_nested(item) else "is not a list"
                raise InputError(f"ragged lists: item {place} {found}; expected {len(level[0])}")
        shape.append(len(level[0]))
        level = [
            inner
            for item in level
            for inner in (item if isinstance(item, list | tuple) else _as_array(item))
        ]
    return _flat_array(level).reshape(shape)


def _is_nested(item: Any) -> bool:
    return isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim > 0)


def _alike(a: NDArray[Any], b: NDArray[Any]) -> bool:
    return a.shape == b.shape and a.dtype == b.dtype


def _flat_array(values: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    if wrapped := set(filter(_is_array_like, kinds)):  # such as tensors with no axes
        values = [_as_array(value)[()] if type(value) in wrapped else value for value in values]
        kinds = set(map(type, values))
    doubles = {float, complex, np.float64, np.complex128}
    if kinds <= doubles:
        return np.array(values)
    if kinds == {int} and max(map(abs, values)) < 2**63:
        return np.array(values, np.int64)
    return np.fromiter(values, object, len(values))


def _as_array(value: Any) -> NDArray[Any]:
    if type(value) is not np.ndarray:
        if isinstance(value, str | os.PathLike):
            raise InputError("a str must be a Pauli sum such as 'II - ZZ'; load() reads a file")
        if not hasattr(value, "__array__"):
            if callable(value):
                raise InputError(
                    "expected a matrix, not a function: if it is a map, "
                    "choi_matrix gives its matrix, and is_positive_map tests it"
                )
            raise InputError(f"expected an array or nested lists, not a {type(value).__name__}")
        value = value.compute() if hasattr(value, "__dask_graph__") else value  # to see its mask
        if np.ma.is_masked(value):
            raise InputError("the array has masked entries")
        value = np.asarray(value)
    if value.dtype.kind not in "biufcOU":
        raise InputError(f"an array of dtype {value.dtype} does not hold numbers")
    return value
