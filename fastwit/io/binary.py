"""NumPy's .npy and .npz, and MATLAB's .mat. Nothing is ever unpickled."""

import io
import math
import os
import tokenize
import warnings
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER, carried_dims, check_order
from fastwit.inputs.matrices import Matrices

NPY, ZIP, MAT = npy_format.MAGIC_PREFIX, b"PK", b"MATLAB "
PICKLED = "it holds pickled objects, which fastwit never loads"


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    try:
        old = npy_format.read_magic(file) == (1, 0)
        return (npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0)(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(f"a truncated or damaged .npy header ({str(error)[:80]})") from None


def _check_array(shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise InputError(PICKLED)
    if dtype.kind not in "biufcU" or not dtype.itemsize:
        raise InputError(f"an array of dtype {dtype} does not hold numbers")
    if len(shape) < 2 or shape[-1] != shape[-2] or min(shape) < 0:
        raise InputError(f"expected square matrices, of shape (..., n, n), not shape {shape}")
    check_order(shape[-1])


def read_npy(file: IO[bytes]) -> Matrices:
    """Maps a real file into memory."""
    shape, fortran, dtype = _npy_header(file)
    _check_array(shape, dtype)
    start, needed = file.tell(), math.prod(shape) * dtype.itemsize
    if (stored := file.seek(0, os.SEEK_END) - start) < needed:
        raise InputError(f"truncated: {stored} of {needed} bytes of data")
    file.seek(start + needed)
    if file.read(len(NPY)) == NPY:
        raise InputError("it holds several arrays in a row; stack them, or save them as .npz")
    order: Any = "F" if fortran else "C"
    if not needed:
        return Matrices(np.empty((*[min(d, 2**20) for d in shape[:-2]], *shape[-2:]), dtype))
    if isinstance(file, io.BytesIO):
        return Matrices(np.ndarray(shape, dtype, file.getvalue(), start, order=order))
    return Matrices(np.asarray(np.memmap(file, dtype, "r", start, shape, order)))


def _choose(candidates: list[str], everything: list[str], array: str | None) -> str:
    candidates = [name for name in candidates if name != "dims"]
    if array is not None:
        if array not in everything:
            raise InputError(f"it has no array {array!r}, only: {', '.join(everything) or 'none'}")
        return array
    if len(candidates) > 1:
        raise InputError(
            f"choose one of its arrays, with --array or array=: {', '.join(candidates)}"
        )
    if not candidates and len(everything) != 1:
        raise InputError(f"it holds no square matrix among: {', '.join(everything) or 'nothing'}")
    return (candidates or everything)[0]


def read_npz(file: IO[bytes], array: str | None) -> Matrices:
    try:
        with zipfile.ZipFile(file) as archive:
            names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                if any(name.endswith(".pkl") for name in archive.namelist()):
                    raise InputError(PICKLED)
                raise InputError("a zip file with no .npy array; save a spreadsheet as CSV")
            headers = {name: _npy_header(archive.open(f"{name}.npy")) for name in names}
            square = [k for k, (s, _, _) in headers.items() if len(s) > 1 and s[-1] == s[-2] > 1]
            name = _choose(square, names, array)
            _check_array(headers[name][0], headers[name][2])
            entries = read_npy(io.BytesIO(archive.read(f"{name}.npy"))).entries
            if "dims" not in headers or math.prod(headers["dims"][0]) > MAX_ORDER:
                return Matrices(entries)
            stored = npy_format.read_array(archive.open("dims.npy"), allow_pickle=False)
            return Matrices(entries, carried_dims(stored))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
        raise InputError(f"a truncated or damaged .npz file ({error})") from None


def _dense(value: Any) -> NDArray[Any]:
    check_order(value.shape[0])
    return value.toarray() if hasattr(value, "toarray") else value


def _stacked(cell: NDArray[Any]) -> NDArray[Any]:
    matrices = list(map(_dense, cell.ravel(order="F")))
    if len(shapes := {matrix.shape for matrix in matrices}) != 1 or len(matrices[0].shape) != 2:
        raise InputError(f"a cell array must hold matrices of one order, not {sorted(shapes)}")
    return np.stack(matrices, axis=2)


def read_mat(file: IO[bytes], array: str | None) -> Matrices:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(action="ignore"):
            listed = {name: (shape, kind) for name, shape, kind in whosmat(file)}
            square = [k for k, (s, _) in listed.items() if len(s) > 1 and s[0] == s[1] > 1]
            square = square or [k for k, (_, kind) in listed.items() if kind == "cell"]
            name = _choose(square, list(listed), array)
            shape, kind = listed[name]
            if kind != "cell":
                if len(shape) < 2 or shape[0] != shape[1]:
                    raise InputError(f"{name} has shape {shape}, not n x n or n x n x N")
                check_order(shape[0])
            loaded = loadmat(file, variable_names=[name, "dims"])
            value = _stacked(loaded[name]) if kind == "cell" else _dense(loaded[name])
    except InputError:
        raise
    except NotImplementedError:
        raise InputError("a version 7.3 .mat file is HDF5; save it again with -v7") from None
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(f"a truncated or damaged .mat file ({error})") from None
    if value.dtype.kind not in "biufc":
        raise InputError(f"{name} is a {kind}, not an array of numbers")
    if kind in ("double", "single", "cell") and value.dtype.kind in "iu":
        value = value.astype("single" if kind == "single" else "double")  # as MATLAB would
    dims = carried_dims(loaded["dims"]) if "dims" in loaded else None
    return Matrices(np.moveaxis(value, (0, 1), (-2, -1)), dims)
