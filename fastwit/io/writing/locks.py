"""Locks that tell a live run's file from a dead run's. The system lifts one when its run ends."""

import os
import sys
import time
from pathlib import Path
from typing import IO

_PAUSES = (0.01, 0.03, 0.1, 0.3)  # seconds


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


def _rename(path: Path, new_path: Path) -> None:
    """Renames a file, and on Windows waits a little for other programs to close the old one.

    Windows replaces no open file, and a virus scanner or a backup opens each new one for a moment.
    """
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            path.replace(new_path)
            return
        except PermissionError:
            time.sleep(pause)
    path.replace(new_path)


def release(file: IO[bytes], path: Path, new_path: Path | None = None) -> None:
    """Closes a locked file, and renames it; or, with no new path, removes it.

    The lock is held to the last, except on Windows, where no open file can be renamed or removed.
    """
    with file:
        if sys.platform == "win32":
            file.close()
        if new_path:
            _rename(path, new_path)
        else:
            path.unlink(missing_ok=True)
