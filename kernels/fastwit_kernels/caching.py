"""Keeps compiled kernels on disk, each in a file that can be taken for no other.

A file's key is all that its machine code depends on: the kernels' source, the kernel, the types of
its arguments, the processor, and the versions of Numba, LLVM and Python. The file is named by that
key, and its checksum covers the key too. So one that is damaged, or was copied from another name,
is passed over. Numba's own cache numbers its files as they come, and can mix them up.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
from numba.core import compiler, serialize
from numba.misc.appdirs import user_cache_dir

from fastwit_kernels.rounding import is_standard_arithmetic

_PACKAGE = Path(__file__).parent
_SOURCE = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(_PACKAGE.rglob("*.py"))))).hexdigest()
_VERSIONS = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def warn_of_no_cache() -> None:
    """Says that a private part of Numba, on which the cache leans, has changed."""
    message = "fastwit cannot use the cache of this Numba, and so compiles its kernels on every run"
    warnings.warn(message, RuntimeWarning, stacklevel=1)


class _Folders(NamedTuple):
    to_read: list[Path]
    to_write: Path | None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _folders() -> _Folders:
    """Returns the folders in use: the first that can be written, and all that are read-only.

    A second writable one is not read, so that `fastwit compile` fills the first with every kernel.
    """
    chosen = numba.config.CACHE_DIR
    known = [Path(chosen, _PACKAGE.name).absolute()] if chosen else []
    known += [_PACKAGE / "__pycache__", Path(user_cache_dir("numba", False), _PACKAGE.name)]
    own = next(filter(_is_writable, known), None)
    return _Folders(
        [f for f in known if f == own or (os.path.isdir(f) and not _is_writable(f))], own
    )


def _checksum(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()


def _write_whole(path: Path, content: bytes) -> None:
    """Writes a file, or nothing if the disk is full. No other process sees a part of it."""
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError:
        with suppress(OSError):
            partial.unlink()


class KernelCache:
    """The cache of one kernel, with the methods that Numba calls."""

    # Constants are computed at import or in compiling, and are then frozen into the machine code.
    _has_sound_constants = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__name__

    @classmethod
    def watch_arithmetic(cls) -> None:
        """Keeps this process from saving any kernel, if the arithmetic is not standard just now."""
        if not is_standard_arithmetic():
            cls._has_sound_constants = False

    @property
    def cache_path(self) -> str | None:
        """The folder in which new kernels are kept; None if they are not kept."""
        folder = _folders().to_write
        return str(folder) if folder and self._has_sound_constants else None

    def _key_and_name(self, signature: Any, context: Any) -> tuple[bytes, str]:
        processor = context.codegen().magic_tuple()
        parts = _SOURCE, self._module, self._name, signature, processor, _VERSIONS
        key = hashlib.sha256(repr(parts).encode()).digest()
        return key, f"{self._name}-{key.hex()[:32]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Returns the kernel for arguments of these types, or None if no sound file has it."""
        try:
            key, name = self._key_and_name(signature, context)
            for folder in _folders().to_read:
                try:
                    stored = (folder / name).read_bytes()
                except OSError:
                    continue
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(key, content):
                    context.refresh()
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        except Exception:  # the file is as it was written, so the fault is a change in Numba
            warn_of_no_cache()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keeps a kernel that has just been compiled, if there is anywhere to write."""
        self.watch_arithmetic()
        if not (folder := self.cache_path):
            return
        try:
            if compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
                return
            key, name = self._key_and_name(signature, compiled.target_context)
            content = serialize.dumps(compiled._reduce())
        except Exception:
            warn_of_no_cache()
        else:
            _write_whole(Path(folder, name), _checksum(key, content) + content)

    def flush(self) -> None:
        """Does nothing: a file is named by its source, and so is never out of date."""
