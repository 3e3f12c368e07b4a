"""Fields of a frozen dataclass that are computed when they are first read."""

from collections.abc import Iterable
from typing import Any, TypeVar

from fastwit.base.waiting import with_notices

Some = TypeVar("Some")


class _Field:
    """Stands for a field that has no value yet. A value in the instance takes precedence."""

    def __init__(self, name: str, source: str) -> None:
        self._name, self._source = name, source

    def __get__(self, result: Any, owner: Any = None) -> Any:
        if result is None:
            return self
        held = vars(result)
        held[self._name] = with_notices(getattr)(held[self._source], self._name)
        return held[self._name]


def fetch_on_demand(kind: type, names: Iterable[str], source: str) -> None:
    """Makes these fields, where they have no value, read their namesakes in the field `source`."""
    for name in names:
        setattr(kind, name, _Field(name, source))


def partly_filled(kind: type[Some], **known: Any) -> Some:
    """Returns an instance that has only these fields so far."""
    result = object.__new__(kind)
    vars(result).update(known)
    return result
