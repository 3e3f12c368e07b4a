"""Files that appear whole or not at all."""

import errno
import logging
import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fastwit.errors import InputError, printable
from fastwit.io.writing.locks import claim, lock, release

_LONGEST_NAME = 255
_ATTEMPTS = 5  # until a new file is locked, another run may take it for a dead run's


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Refuses, before a long run, an output that would fail or destroy an input.

    It also removes the parts of that output which killed runs left.
    """
    if str(path) == "-":
        raise InputError("an output needs a file's name; --json prints to standard output")
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder")
    if len(os.fsencode(path.name)) > _LONGEST_NAME:
        raise InputError(f"{path}: the name is too long")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not is_stream(path) and not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is not writable")
    for other in filter(None, inputs):
        if path.resolve() == other.resolve() or _is_same_file(path, other):
            raise InputError(f"{path}: would overwrite {other}, which this command also uses")
    _remove_dead_partials(followed(path))


def _partial_prefix(path: Path) -> str:
    return f".{path.name[:40]}."


def _remove_dead_partials(path: Path) -> None:
    """Only a lock shows that a file's run is dead, so on a disk without locks every file stays."""
    pattern = re.compile(re.escape(_partial_prefix(path)) + r"[0-9a-f]{8}\.partial")
    with suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(path.parent)):
            with suppress(OSError), (partial := path.with_name(name)).open("r+b") as file:
                if lock(file):
                    release(file, partial)


def followed(path: Path) -> Path:
    """Returns the file that a link leads to, since the link itself is not to be replaced."""
    return path.resolve() if path.is_symlink() else path


def _is_same_file(path: Path, other: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if str(other) == "-" else other.stat())
    except OSError:
        return False


def is_stream(path: Path) -> bool:
    """A FIFO or a device, such as /dev/null: something to write into, and never to replace."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns a failure of the disk into an InputError that names this file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, whose content reaches `path` only once it is all there."""
    way = _into_stream if is_stream(path) else _by_renaming
    with writing_to(path), way(path) as file:
        yield file


@contextmanager
def _by_renaming(path: Path) -> Iterator[BinaryIO]:
    path = followed(path)
    for _ in range(_ATTEMPTS):
        partial = path.with_name(f"{_partial_prefix(path)}{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as file:
                if claim(file, partial):
                    take_permissions(path, partial)
                    yield file
                    file.flush()
                    os.fsync(file.fileno())
                    release(file, partial, path)
                    return
        finally:
            partial.unlink(missing_ok=True)
    raise OSError("another program takes each new file in its folder")


def take_permissions(old: Path, new: Path) -> None:
    """Gives a new file the owner and mode of any old one, as far as the user and the disk allow."""
    with suppress(OSError):
        known = old.stat()
        for owner in ((-1, known.st_gid), (known.st_uid, -1)):
            with suppress(OSError, AttributeError):  # Windows has no chown
                os.chown(new, *owner)
        new.chmod(stat.S_IMODE(known.st_mode))


@contextmanager
def _into_stream(path: Path) -> Iterator[BinaryIO]:
    with tempfile.TemporaryFile() as whole:  # NumPy and zipfile want a file that can seek
        yield whole
        whole.seek(0)
        with open(path, "wb", opener=_open_when_read) as stream:
            shutil.copyfileobj(whole, stream)


def _open_when_read(path: str, flags: int) -> int:
    """Opening a FIFO waits until something reads it, which is worth saying."""
    if Path(path).is_fifo():
        try:
            descriptor = os.open(path, flags | os.O_NONBLOCK)
            os.set_blocking(descriptor, True)
            return descriptor
        except OSError as error:
            if error.errno == errno.ENXIO:
                logging.getLogger("fastwit").warning("waiting for a reader of %s", printable(path))
    return os.open(path, flags)
