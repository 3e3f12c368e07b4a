"""HDF5, which includes MATLAB's -v7.3 and Julia's JLD. No other file is ever opened."""

import io
import itertools
import math
import re
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.file_watch import mapped
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.io.arrays.hdf5_stack import DatasetStack
from fastwit.io.arrays.matlab import MAT
from fastwit.io.arrays.variables import MAX_DEPTH, Node, Variable, read_variable, unreadable
from fastwit.io.memory import check_fits
from fastwit.io.notes import rescales
from fastwit.io.parts import complex_array
from fastwit.io.refusals import refusing_damage

HEAD = 4096 + 8  # the signature may follow a header of the program's own

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_JULIA = b"Julia data file (HDF5)"
_BOOKKEEPING = "#refs#", "#subsystem#", "_refs", "_types", "_creator", "_require"
_PARTS = ("real", "imag"), ("r", "i"), ("re", "im"), ("re_", "im_"), ("real", "imaginary")
_BOOKKEEPING_ATTRIBUTE = re.compile("MATLAB_|julia |H5PATH$|DIMENSION_|REFERENCE_LIST$|CLASS$")
_WORTH_MAPPING = 1 << 24  # bytes
_LONGEST_TEXT = 4096
_MOST_OBJECTS = 1_000_000
_ELSEWHERE = "it points to data in another file, which fastwit never follows; give that file"


def is_hdf5(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096))


def _part_names(dtype: np.dtype) -> list[str] | None:
    """Returns the names of a complex type's real and imaginary fields, or None for other types."""
    names = {name.lower(): name for name in dtype.names or ()}
    pair = next((pair for pair in _PARTS if set(pair) == names.keys()), None)
    return [names[part] for part in pair] if pair else None


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _is_large_in_file(dataset: Any, file: IO[bytes] | None) -> bool:
    size = dataset.size * dataset.dtype.itemsize
    return isinstance(file, io.BufferedReader) and size >= _WORTH_MAPPING


def _mapped(dataset: Any, file: IO[bytes] | None) -> NDArray[Any] | None:
    """Maps a large dataset into memory. Returns None unless it is stored as NumPy would hold it."""
    from h5py import h5t

    dtype, size = dataset.dtype, dataset.size * dataset.dtype.itemsize
    if file is None or not _is_large_in_file(dataset, file) or dataset.file.userblock_size:
        return None
    offset, is_plain = dataset.id.get_offset(), dataset.id.get_type() == h5t.py_create(dtype)
    if offset is None or not is_plain or dataset.id.get_storage_size() != size:
        return None
    return mapped(file, dtype, offset, dataset.shape)


def _require_own_numbers(dataset: Any) -> None:
    """Refuses a dataset that is stored in another file, or that an attribute rescales."""
    if _is_elsewhere(dataset):
        raise InputError(_ELSEWHERE)
    for key in dataset.attrs:
        if rescales(key, "2") and rescales(key, str(np.squeeze(dataset.attrs[key]))):
            raise InputError(f"its attribute {key} may change the numbers; save the product")


def _with_parts_joined(values: NDArray[Any]) -> NDArray[Any]:
    parts = _part_names(values.dtype)
    return complex_array(values[parts[0]], values[parts[1]]) if parts else values


def _transposed(values: NDArray[Any]) -> NDArray[Any]:
    return _with_parts_joined(values).swapaxes(1, 2)


def _in_pieces(dataset: Any, file: IO[bytes], by_columns: bool) -> DatasetStack | None:
    if not (_is_large_in_file(dataset, file) and DatasetStack.suits(dataset)):
        return None
    _require_own_numbers(dataset)
    found = DatasetStack(dataset, file, _transposed if by_columns else _with_parts_joined)
    return None if found.dtype == object else found


def _numbers(dataset: Any, file: IO[bytes] | None = None) -> NDArray[Any]:
    _require_own_numbers(dataset)
    if (values := _mapped(dataset, file)) is None:
        check_fits(dataset.size * dataset.dtype.itemsize)
        values = np.asarray(dataset[()])
    return _with_parts_joined(values)


def _text(dataset: Any, is_matlab_text: bool) -> Any:
    check_fits(dataset.size * dataset.dtype.itemsize)
    return "".join(map(chr, np.ravel(dataset[()]))) if is_matlab_text else dataset[()]


def _attribute(item: Any, key: str) -> Variable:
    def read() -> NDArray[Any]:
        return np.asarray(item.attrs[key])

    return Variable((), read, is_attribute=True, text=read)


@dataclass
class _Walker:
    """Makes the tree of a file's variables, without reading their numbers."""

    h5py: Any
    file: Any
    stored: IO[bytes]  # the same file, as bytes
    by_columns: bool  # MATLAB and Julia store a matrix column by column
    separator: str  # between the name of a group and that of a member
    visited: int = 0

    def node(self, item: Any, ancestors: tuple[Any, ...] = ()) -> Node:
        self.visited += 1
        if len(ancestors) > MAX_DEPTH or self.visited > _MOST_OBJECTS:
            raise InputError("its groups are too many, or nested too deep; save the array alone")
        if item.id in ancestors:
            return {}
        ancestors = (*ancestors, item.id)
        if isinstance(item, self.h5py.Dataset):
            return self._dataset(item, ancestors)
        if not isinstance(item, self.h5py.Group):
            return {}
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            raise InputError("it is in Octave's HDF5 format; save it with -v7 or -text")
        return self._sparse(item) if "MATLAB_sparse" in item.attrs else self._group(item, ancestors)

    def _group(self, group: Any, ancestors: tuple[Any, ...]) -> Node:
        members: dict[str, Node] = {}
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, self.h5py.SoftLink):  # its path could lead out of the file
                members[name] = unreadable(f"it is a link; choose {link.path!r} itself")
            elif not isinstance(link, self.h5py.HardLink):
                members[name] = unreadable(_ELSEWHERE, may_hide_matrices=True)
            elif not (self.by_columns and name in _BOOKKEEPING):
                members[name] = self.node(group[name], ancestors)
                if isinstance(members[name], Variable):
                    members |= self._attributes(group[name], f"{name}{self.separator}")
        return self._attributes(group, "") | members

    def _attributes(self, item: Any, prefix: str) -> dict[str, Node]:
        keys = itertools.filterfalse(_BOOKKEEPING_ATTRIBUTE.match, item.attrs)
        return {prefix + key: _attribute(item, key) for key in keys}

    def _dataset(self, dataset: Any, ancestors: tuple[Any, ...]) -> Node:
        if _is_elsewhere(dataset):
            return unreadable(_ELSEWHERE, may_hide_matrices=True)
        if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
            return unreadable("it is empty")
        dtype = dataset.dtype
        if self.by_columns and self.h5py.check_ref_dtype(dtype) is self.h5py.Reference:
            check_fits(dataset.size * 64)
            return [self.node(self.file[at], ancestors) for at in np.ravel(dataset[()]) if at]
        parts = _part_names(dtype)
        is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
        if is_text or (dtype[parts[0]] if parts else dtype).kind not in "biufc":
            is_square = any(a == b > 1 for a, b in itertools.pairwise(dataset.shape))
            cause = "it is not an array of real or complex numbers"
            text = partial(_text, dataset, is_text) if dataset.size <= _LONGEST_TEXT else None
            return unreadable(cause, is_square and not is_text, text)
        in_pieces = partial(_in_pieces, dataset, self.stored, self.by_columns)
        variable = partial(Variable, itemsize=dtype.itemsize, in_pieces=in_pieces)
        if self.by_columns:
            return variable(dataset.shape[::-1], lambda: _numbers(dataset).T)
        return variable(dataset.shape, lambda: _numbers(dataset, self.stored))

    def _sparse(self, group: Any) -> Variable:
        """Returns a sparse matrix. MATLAB's `jc` gives each column's start in `ir` and `data`."""
        if not all(isinstance(group.get(k, getlink=True), self.h5py.HardLink) for k in group):
            return unreadable(_ELSEWHERE, may_hide_matrices=True)
        starts = _numbers(group["jc"]).ravel().astype(np.int64)
        shape = int(np.ravel(group.attrs["MATLAB_sparse"])[0]), len(starts) - 1

        def read() -> NDArray[Any]:
            if not starts[-1]:
                return np.zeros(shape)
            values, rows = (_numbers(group[key]).ravel()[: starts[-1]] for key in ("data", "ir"))
            check_fits(math.prod(shape) * values.itemsize)
            if starts[0] or starts[-1] != len(values):
                raise ValueError("a sparse matrix lacks entries")
            dense = np.zeros(shape, values.dtype)
            np.add.at(dense, (rows, np.repeat(np.arange(shape[1]), np.diff(starts))), values)
            return dense

        return Variable(shape, read)


def read_hdf5(file: IO[bytes], head: bytes, array: str | None, layout: str | None) -> Matrices:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "HDF5 and .mat v7.3 files need h5py: pip install 'fastwit[hdf5]'; "
            "or save it as .npy, or in MATLAB with -v7"
        ) from None
    is_matlab = bool(MAT.match(head))
    by_columns = is_matlab or head.startswith(_JULIA)
    separator = "." if is_matlab else "/"
    # h5py raises many kinds of error on a damaged file.
    with refusing_damage("HDF5", Exception), h5py.File(file, "r") as opened:
        tree = _Walker(h5py, opened, file, by_columns, separator).node(opened)
        if not isinstance(tree, dict):
            raise ValueError("its root is not a group")
        return read_variable(tree, array, layout, stacks_last=by_columns, separator=separator)
