"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import io
import math
import os
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fastwit.batches.file_watch import mapped
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.io.arrays.variables import Node, Variable, read_variable
from fastwit.io.layouts import Shape, arranged, as_matrices, check_shape
from fastwit.io.memory import check_fits
from fastwit.io.refusals import refusing_damage
from fastwit.io.unsupported import PICKLED, zip_advice

NPY, ZIP = npy_format.MAGIC_PREFIX, (b"PK\x03\x04", b"PK\x05\x06")


def _npy_header(file: IO[bytes]) -> tuple[Shape, bool, np.dtype]:
    try:
        old = npy_format.read_magic(file) == (1, 0)
        read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        header = read(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(f"a truncated or damaged .npy header ({str(error)[:80]})") from None
    if min(header[0], default=0) < 0:
        raise InputError(f"a damaged .npy header (shape {header[0]})")
    return header


def _check_dtype(dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise InputError(PICKLED)
    if dtype.kind not in "biufcU" or not dtype.itemsize:
        raise InputError(f"an array of dtype {dtype} does not hold numbers")


def read_npy(file: IO[bytes], layout: str | None) -> Matrices:
    """Reads a .npy file. One on disk is mapped into memory, and not copied."""
    shape, fortran, dtype = _npy_header(file)
    _check_dtype(dtype)
    check_shape(shape, layout)
    start, needed = file.tell(), math.prod(shape) * dtype.itemsize
    if (stored := file.seek(0, os.SEEK_END) - start) < needed:
        raise InputError(f"truncated: {stored} of {needed} bytes of data")
    file.seek(start + needed)
    if file.read(len(NPY)) == NPY:
        raise InputError("it holds several arrays in a row; stack them, or save them as .npz")
    if layout == "interleaved":
        check_fits(needed)
    order: Any = "F" if fortran else "C"
    if not needed:
        array = np.empty([min(side, 2**20) for side in shape], dtype)
    elif isinstance(file, io.BytesIO):
        array = np.ndarray(shape, dtype, file.getvalue(), start, order=order)
    else:
        array = mapped(file, dtype, start, shape, order)
    return as_matrices(arranged(array, layout))


def _member(archive: zipfile.ZipFile, name: str) -> Variable:
    shape, _, dtype = _npy_header(archive.open(name))

    def read() -> NDArray[Any]:
        _check_dtype(dtype)
        check_fits(math.prod(shape) * dtype.itemsize)
        return npy_format.read_array(archive.open(name), allow_pickle=False)

    return Variable(shape, read, dtype.itemsize)


def _is_sparse(members: dict[str, Any]) -> bool:
    """Tells whether scipy.sparse.save_npz wrote these arrays, whose `data` is not the matrix."""
    has_indices = members.keys() & {"indices", "row", "coords", "offsets"}
    return bool(has_indices) and {"format", "shape", "data"} <= members.keys()


def read_npz(file: IO[bytes], array: str | None, layout: str | None) -> Matrices:
    errors = zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError
    with refusing_damage(".npz", *errors), zipfile.ZipFile(file) as archive:
        names = archive.namelist()
        members: dict[str, Node] = {
            name[:-4]: _member(archive, name) for name in names if name.endswith(".npy")
        }
        if not members or _is_sparse(members):
            raise InputError(zip_advice(names))
        return read_variable(members, array, layout, stacks_last=False, separator="/")
