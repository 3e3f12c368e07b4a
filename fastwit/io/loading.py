"""`load`, which tells a file's format by its content and hands the file to the right reader."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

from fastwit.base.choices import Layout
from fastwit.base.waiting import with_notices
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices, described_by_all
from fastwit.io.arrays.hdf5 import HEAD, is_hdf5, read_hdf5
from fastwit.io.arrays.market import BANNER, read_market
from fastwit.io.arrays.matlab import MAT, read_mat
from fastwit.io.arrays.numpy_files import NPY, ZIP, read_npy, read_npz
from fastwit.io.arrays.octave import is_octave, read_octave
from fastwit.io.layouts import KET, LAYOUTS, as_matrices, hidden_layout, wrong_layout
from fastwit.io.memory import TOO_LARGE, check_fits, gunzipped
from fastwit.io.parts import complex_array
from fastwit.io.refusals import ColumnError, KetError, LineError
from fastwit.io.text.decoding import decode
from fastwit.io.text.json_text import find_json, read_json
from fastwit.io.text.kets import read_ket
from fastwit.io.text.scanner import Scanner
from fastwit.io.text.wide_tables import read_wide_table
from fastwit.io.unsupported import advice_for
from fastwit.numbers.scalars import read_choice

_GZIP = b"\x1f\x8b"


def _read_text(text: str, layout: str | None) -> Matrices:
    if text[:1000].lstrip().lower().startswith(BANNER):
        if layout:
            raise InputError("a Matrix Market file states its own layout")
        return read_market(text)
    if layout == KET:
        return read_ket(text)
    if layout:
        return read_wide_table(text, layout)
    if (start := find_json(text)) is not None:
        return read_json(text, start)
    matrices = Scanner(text).scan()
    # Only the width cut these rows into matrices. One matrix alone may be a superoperator.
    if len(matrices.shape) == 3 and hidden_layout(matrices) == "rows":
        raise InputError(wrong_layout(matrices, "rows"))
    return matrices


def _head(file: IO[bytes]) -> bytes:
    head = file.read(HEAD)
    file.seek(0)
    return head


def _read(file: IO[bytes], source: str, array: str | None, layout: str | None) -> Matrices:
    if (head := _head(file)).startswith(_GZIP):
        file = gunzipped(file)
        head = _head(file)
    if head.startswith(ZIP):
        return read_npz(file, array, layout)
    text = None
    if not head.startswith(NPY):
        if advice := advice_for(head):
            raise InputError(advice)
        if is_hdf5(head):
            return read_hdf5(file, head, array, layout)
        is_named_mat = source.lower().endswith((".mat", ".mat.gz"))
        version_4 = is_named_mat and bytes(2) in (head[:2], head[2:4])
        if MAT.match(head) or version_4:
            return read_mat(file, array, layout)
        if is_octave(text := decode(file.read())):
            return read_octave(text, array, layout)
    if array is not None:
        if text is None or (start := find_json(text)) is None:
            raise InputError(
                "only JSON, .npz, .mat, HDF5 and Octave files have named arrays to choose from"
            )
        if layout == KET:
            return read_ket(text, array)
        if not layout:
            return read_json(text, start, array)
    return read_npy(file, layout) if text is None else _read_text(text, layout)


@contextmanager
def reading(path: Any) -> Iterator[tuple[IO[bytes], str]]:
    """Opens a path, a stream or "-", and gives its name too. Every refusal then has that name."""
    if isinstance(path, str | os.PathLike) and os.fspath(path) == "-":
        path, source = getattr(sys.stdin, "buffer", sys.stdin), "standard input"
    elif isinstance(path, str | os.PathLike):
        source = os.fsdecode(path)
    elif hasattr(path, "read"):
        source = str(getattr(path, "name", "the stream"))
    else:
        raise InputError(f"expected a path or an open file, not a {type(path).__name__}")
    try:
        if hasattr(path, "read"):
            content = path.read()
            data = content.encode(errors="replace") if isinstance(content, str) else content
            yield io.BytesIO(data), source
        else:
            with open(path, "rb") as file:
                yield file, source
    except MemoryError:
        raise InputError(f"{source}: it does not fit in memory; {TOO_LARGE}") from None
    except OSError as error:
        raise InputError(f"{source}: {error.strerror or error}") from None
    except InputError as error:
        separator = ", " if isinstance(error, LineError) else ": "
        raise InputError(f"{source}{separator}{error}") from None
    except ValueError as error:  # a stream that cannot be decoded, or an impossible path
        raise InputError(f"{source}: {error}") from None


def _load_one(path: Any, array: str | None, layout: str | None, ket: bool) -> Matrices:
    with reading(path) as (file, source):
        file = file if file.seekable() else io.BytesIO(file.read())
        matrices = None
        try:
            matrices = _read(file, source, array, layout).described(source=source)
        except InputError as error:
            if layout:
                raise
            refusal = error
        # Two columns pass for a stack of 2 x 2 matrices, which have no two factors.
        if matrices is not None and (layout or not ket or matrices.shape[1:] != (2, 2)):
            return matrices
        try:
            file.seek(0)
            vector = _read(file, source, array, KET).described(source=source)
        except InputError as error:
            if matrices is not None:
                if isinstance(error, KetError | ColumnError):
                    raise
                return matrices
            is_column = isinstance(refusal, ColumnError) and isinstance(error, LineError)
            if ket and not isinstance(error, KetError) and "not square" in str(refusal):
                refusal.args = (f"{refusal}. If it holds kets, keep only one",)
            # Read as a ket, a statement is found, and its fault can be named.
            is_statement = "no matrix was found" in str(refusal) and "the matrix" in str(error)
            says_more = is_column or is_statement or isinstance(error, KetError | ColumnError)
            raise (error if ket and says_more else refusal) from None
        if not ket:
            if isinstance(refusal, ColumnError):
                refusal = InputError("it holds one column of numbers, and no square matrix")
            hint = "If it is a ket, only detect takes it; in Python, load it with ket=True"
            refusal.args = (f"{refusal}. {hint}",)
            raise refusal
        return vector


def _joined(real: Matrices, imaginary: Matrices) -> Matrices:
    """Returns complex matrices from a file of real parts and a file of imaginary parts."""
    try:
        if real.shape != imaginary.shape:
            raise InputError(f"the parts have shapes {real.shape} and {imaginary.shape}")
        check_fits(2 * real.entries.nbytes)
        joined = as_matrices(complex_array(real.entries, imaginary.entries))
        return described_by_all(
            real.described(entries=joined.held, doubles=joined.doubles), [real, imaginary]
        )
    except InputError as error:
        raise InputError(f"{real.source} and {imaginary.source}: {error}") from None


@with_notices
def load(
    path: Any,
    *,
    array: str | None = None,
    layout: Layout | None = None,
    imag: Any = None,
    ket: bool = False,
) -> Matrices:
    """Reads one matrix or many, exactly, from a file. Its content tells its format.

    Args:
        path: A path or an open file; "-" is standard input.
        array: Which array of a JSON, .npz, .mat, HDF5 or Octave file that has several.
        layout: "rows" for a whole matrix on each row, "last" for a stack of shape (n, n, ...), or
            "interleaved" for real and imaginary columns in turn.
        imag: A second file, read in the same way, with the imaginary parts.
        ket: Whether the file may hold a ket for `detect`: one row or one column of amplitudes.

    Returns:
        The numbers, with any dims and names. Every function takes them as they are, and
        `numpy.asarray` rounds them. `passed_over` names what else the file held.

    Raises:
        InputError: The file cannot be read, or could be read in more than one way.

    Examples:
        >>> import io
        >>> load(io.StringIO("1/2 * [1 -i; i 1]"))
        Matrices([[ 1/2, -1i/2],
                  [1i/2,   1/2]], source='the stream')
    """
    matrices = opened(path, array, layout, imag, ket)
    # The caller may go on to change the file.
    return replace(matrices, entries=matrices.entries) if matrices.is_on_disk else matrices


def opened(
    path: Any, array: str | None, layout: Layout | None, imag: Any, ket: bool = False
) -> Matrices:
    """Reads a file as `load` does, but leaves a large HDF5 stack on disk until it is needed."""
    if layout is not None:
        read_choice(layout, "layout", tuple(LAYOUTS))
    if array is not None and not isinstance(array, str):
        raise InputError(f"array must be a name, not {array!r}")
    if imag is None:
        return _load_one(path, array, layout, ket)
    if layout == "interleaved":
        raise InputError("an interleaved file has its own imaginary parts: leave out imag")
    are_paths = isinstance(path, str | os.PathLike) and isinstance(imag, str | os.PathLike)
    if are_paths and os.path.realpath(path) == os.path.realpath(imag):
        raise InputError("imag must be a second file, not the one with the real parts")
    return _joined(_load_one(path, array, layout, ket), _load_one(imag, array, layout, ket))
