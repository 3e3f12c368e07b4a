"""How hard the engine tries before it says UNDECIDED."""

from typing import Any, NamedTuple

from fastwit.base.question import Question
from fastwit.errors import InputError
from fastwit.numbers.scalars import read_count, read_seconds
from fastwit.squares.levels import MAX_LEVEL, Degrees, Levels


class Effort(NamedTuple):
    """The options `groebner_seconds` and `level` of a call."""

    groebner_seconds: float = 0.0
    level: int | None = None  # the highest level of sums of squares; None is the default
    kernels_only: bool = False  # descents may run, but not the solver

    @classmethod
    def read(cls, groebner_seconds: Any = 0, level: Any = None) -> "Effort":
        """Validates the caller's two options, and returns them as an Effort."""
        if level is not None and (level := read_count(level, "level", 0)) > MAX_LEVEL:
            raise InputError(f"level {level} is too large to run: the limit is {MAX_LEVEL}")
        return cls(read_seconds(groebner_seconds, "groebner_seconds"), level)

    @property
    def levels(self) -> Levels:
        """The levels of sums of squares to try."""
        return Levels(0 if self.kernels_only else self.level)

    def descents(self, question: Question) -> list[Degrees]:
        """Returns the degrees that a descent may try, level by level."""
        return Levels(self.level).descents(question)

    def without_solver(self) -> "Effort":
        """Returns the part of this effort that kernels make."""
        return NO_SQUARES if self.level == 0 else Effort(level=self.level, kernels_only=True)

    def require_within_reach(self, question: Question) -> None:
        """Raises InputError if the caller has named a level that is too large to run."""
        for view in question.views() if self.level else ():
            if not (excess := self.levels.excess(view.question)):
                continue
            shape = " x ".join(map(str, view.question.dims))
            raise InputError(f"level {self.level} is too large to run for {shape}: {excess}")


NO_SQUARES = Effort(level=0)
