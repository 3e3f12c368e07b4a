"""The options of a call that steer the engine, once they are validated."""

from typing import Any, NamedTuple, get_args

from gmpy2 import mpq

from fastwit.base.choices import Method, OnInvalid
from fastwit.engine.effort import Effort
from fastwit.numbers.scalars import read_choice, read_tol

_METHODS, _ON_INVALID = get_args(Method), get_args(OnInvalid)


class Options(NamedTuple):
    """A call's options, as plain values that a Dask worker or a checkpoint can take."""

    tol: mpq | None = None  # None is each matrix's own default
    method: str = "auto"
    mark_invalid: bool = False
    effort: Effort = Effort()

    @classmethod
    def read(cls, tol: Any, method: Any, effort: Effort, on_invalid: Any = "raise") -> "Options":
        """Validates the caller's options, and returns them as Options."""
        return cls(
            read_tol(tol),
            read_choice(method, "method", _METHODS),
            read_choice(on_invalid, "on_invalid", _ON_INVALID) == "mark",
            effort,
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the options as a checkpoint holds them.

        A key that a checkpoint lacks reads as None, so one older than `level` has the default.
        """
        named = self._asdict() | {"groebner_seconds": self.effort.groebner_seconds}
        texts = {key: str(value) for key, value in named.items() if key != "effort"}
        return texts | {"level": self.effort.level}
