"""`load`: tells a file's format by its content."""

import codecs
import io
import os
import re
import sys
from dataclasses import replace
from typing import IO, Any

from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.io import binary
from fastwit.io.collecting import LineError
from fastwit.io.json_text import find_json, read_json
from fastwit.io.market import BANNER, read_market
from fastwit.io.text import Scanner

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\u2028\u2029\x85", "\n")
)


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) // 4:  # UTF-16, unmarked
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every Windows code page; only a title can come out differently.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00")
    if control := re.search(r"[\x00-\x08\x0e-\x1a]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise LineError(line, "it is neither text nor a .npy, .npz or .mat file")
    return text


def read_text(text: str, source: str) -> Matrices:
    if text[:1000].lstrip().lower().startswith(BANNER):
        return read_market(text).finish(source)
    if (start := find_json(text)) is not None:
        return read_json(text, start).finish(source)
    return Scanner(text).scan().finish(source)


def _read(file: IO[bytes], source: str, array: str | None) -> Matrices:
    if not file.seekable():
        file = io.BytesIO(file.read())
    head = file.read(128)
    file.seek(0)
    if head.startswith(binary.ZIP + b"\x03\x04") or head.startswith(binary.ZIP + b"\x05\x06"):
        return replace(binary.read_npz(file, array), source=source)
    version_4 = source.lower().endswith(".mat") and head[2:4] == bytes(2)
    if re.match(binary.MAT + rb"[0-9.]+ MAT-file", head) or version_4:
        return replace(binary.read_mat(file, array), source=source)
    if array is not None:
        raise InputError("only .npz and .mat files have named arrays to choose from")
    if head.startswith(binary.NPY):
        return replace(binary.read_npy(file), source=source)
    if re.match(rb"\x80[\x02-\x05]|c[\w.]+\n\w+\n(?:p0\n|q\x00)|\(l?p0\n|\(lp0\n|\(dp0\n", head):
        raise InputError(binary.PICKLED)
    return read_text(decode(file.read()), source)


def load(path: Any, *, array: str | None = None) -> Matrices:
    """Reads one matrix or many, exactly, from a file; "-" is standard input.

    The format is told by the content; docs/formats.md lists them. `array` chooses among those in
    a .npz or .mat file. `check` and `screen` take the result, and `numpy.asarray` rounds it.

    >>> import io, numpy
    >>> numpy.asarray(load(io.StringIO("1/2 * [1 -i; i 1]"))).tolist()
    [[(0.5+0j), -0.5j], [0.5j, (0.5+0j)]]
    """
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
            return _read(io.BytesIO(data), source, array)
        with open(path, "rb") as file:
            return _read(file, source, array)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror or error}") from None
    except InputError as error:
        separator = ", " if isinstance(error, LineError) else ": "
        raise InputError(f"{source}{separator}{error}") from None
    except ValueError as error:  # a stream that cannot be decoded, or an impossible path
        raise InputError(f"{source}: {error}") from None
