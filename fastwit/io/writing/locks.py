"""Locks that tell a live run's file from a dead run's. The system lifts one when its run ends."""

import os
import sys
from pathlib import Path
from typing import IO


def lock(file: IO[bytes]) -> bool:
    """Locks an open file until it is closed. Returns False if its disk has no locks.

    Raises:
        BlockingIOError: Another run holds the lock.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):  # the second is how Windows says it
        raise BlockingIOError from None
    except OSError:
        return False
    return True


def is_at(file: IO[bytes], path: Path) -> bool:
    """Tells whether this path still leads to an open file."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError:
        return False


def claim(file: IO[bytes], path: Path) -> bool:
    """Locks a file that was just opened. Returns False if another run got to it first."""
    try:
        lock(file)
    except BlockingIOError:
        return False
    return is_at(file, path)


def release(file: IO[bytes], path: Path, new_path: Path | None = None) -> None:
    """Closes a locked file, and renames it; or, with no new path, removes it.

    The lock is held to the last, except on Windows, where no open file can be renamed or removed.
    """
    with file:
        if sys.platform == "win32":
            file.close()
        if new_path:
            path.replace(new_path)
        else:
            path.unlink(missing_ok=True)
