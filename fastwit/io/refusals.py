"""The errors that all readers share: a fault at some line, and a damaged file."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastwit.errors import InputError


class LineError(InputError):
    """A refusal whose message starts with the number of the line at fault."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


class ColumnError(LineError):
    """A refusal of numbers that stand one to a line, as those of a ket do."""


class KetError(InputError):
    """A refusal of what looks like a ket. It says more than the refusal of it as a matrix."""


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Adds the line's number to any refusal that has none yet."""
    try:
        yield
    except (LineError, KetError):
        raise
    except InputError as error:
        raise LineError(line, error) from None


@contextmanager
def refusing_damage(kind: str, *errors: type[Exception]) -> Iterator[None]:
    """Turns a library's `errors` into a refusal that says that this `kind` of file is damaged."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except errors as error:
        raise InputError(f"a truncated or damaged {kind} file ({error})") from None
