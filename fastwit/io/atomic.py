"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from fastwit.errors import InputError

_LONGEST_NAME = 255


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Refuses, before a long run, an output that would fail or destroy an input."""
    if str(path) == "-":
        raise InputError("an output needs a file's name; --json prints to standard output")
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder")
    if len(os.fsencode(path.name)) > _LONGEST_NAME:
        raise InputError(f"{path}: the name is too long")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is not writable")
    for other in filter(None, inputs):
        if path.resolve() == other.resolve() or _is_same_file(path, other):
            raise InputError(f"{path}: would overwrite {other}, which this command also uses")


def _is_same_file(path: Path, other: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if str(other) == "-" else other.stat())
    except OSError:
        return False


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes beside `path`, and renames over it only once all is on disk."""
    path = path.resolve() if path.is_symlink() else path
    partial = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)
