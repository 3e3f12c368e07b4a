"""How far sums of squares are taken. Sizes decide, so that no result depends on the clock."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpz

from fastwit.exact.matrix import ExactMatrix
from fastwit.question import Question, View
from fastwit.squares.relaxation import Pattern

MAX_LEVEL = 6
MAX_MONOMIALS = 200  # without conjugates, however sparse the matrix
SOLVERS_RESOLUTION = 1e-9  # the least margin that the solver finds, over the largest entry
# From this order on, refining.py is too slow to find a smaller margin for a dense matrix.
UNREFINED_ORDER = 50


class Equations:
    """The most equations that the solver is given, for each use. docs/limits.md mirrors this.

    It factors a matrix of that order at each step. Naming a level raises each budget to MOST.
    """

    MOST = 6600  # a step then takes a second or two
    MINIMUM = 3000  # for μ, and for `improve`
    BETTER_WITNESS = 2100  # for a state that has a witness already
    GLANCE = 1600  # for `optimal`; and for the level above the default, if a matrix is sparse
    ABOVE_LEVEL_1 = 1000  # across several cuts, or for measured values


def plain_count(dims: Sequence[int], level: int) -> int:
    """Returns how many monomials without conjugates a level has.

    A dense complex matrix has the square of that many equations.
    """
    return math.prod(dims) // min(dims) * math.comb(min(dims) + level - 1, level)


def _default_level(dims: Sequence[int]) -> int:
    """Returns the highest level to try by default: 2 up to the size of 5 x 5, and 1 beyond."""
    return 2 if plain_count(dims, 2) <= plain_count((5, 5), 2) else 1


def last_level(question: Question) -> int:
    """Returns the highest level that there is. For a Schmidt rank, none above 1 is known."""
    return 1 if question.has_rank else MAX_LEVEL


def seen_across(x: ExactMatrix, question: Question) -> list[tuple[ExactMatrix, View]]:
    """Returns, for each cut, a matrix with the sparsity that its program may rely on."""
    if question.cut:  # the symmetries that thin a program differ from cut to cut
        x = replace(x, re=[[mpz(1)] * x.order] * x.order)
    return [(x.seen_in(view), view) for view in question.views()]


def equations_at(x: ExactMatrix, question: Question, level: int) -> int:
    """Returns how many equations a level has, across all the cuts together."""
    return sum(Pattern(y, level, question.k).equations for y, _ in seen_across(x, question))


class Levels(NamedTuple):
    """The levels that a call may try."""

    named: int | None  # the highest, if the caller named it

    def highest(self, question: Question) -> int:
        """Returns the highest level to try, whatever the matrix."""
        defaults = (_default_level(view.question.dims) for view in question.views())
        return min(min(defaults) if self.named is None else self.named, last_level(question))

    def highest_for(self, x: ExactMatrix, question: Question) -> int:
        """Returns `highest`, or by default one more if X is so sparse that this is cheap."""
        level = self.highest(question)
        if self.named is not None or question.cut or level == last_level(question):
            return level
        if plain_count(x.dims, level + 1) > MAX_MONOMIALS:
            return level
        pattern = Pattern(x, level + 1)
        return level + (len(pattern.plain) > 1 and pattern.equations <= Equations.GLANCE)

    def budget(self, equations: int) -> int:
        """Returns how many equations the solver may be given, for a use with this budget."""
        return Equations.MOST if self.named else equations

    def solvable(
        self, x: ExactMatrix, question: Question, levels: range, first: int, later: int
    ) -> list[int]:
        """Returns those of the levels that are within the budget of level 1, or of a later one."""
        budgets = ((level, self.budget(first if level == 1 else later)) for level in levels)
        return [level for level, most in budgets if equations_at(x, question, level) <= most]

    def excess(
        self, question: Question, matrices: Iterable[ExactMatrix] | None = None
    ) -> str | None:
        """Says why the level is too large to run, or returns None. Sparse matrices reach higher."""
        dims, level = question.dims, self.highest(question)
        if level <= _default_level(dims):
            return None
        if (count := plain_count(dims, level)) > MAX_MONOMIALS:
            return f"it has {count:,} monomials, and the limit is {MAX_MONOMIALS}"
        sizes: Iterable[int] = [count**2]
        if matrices is not None and count**2 > Equations.MOST:
            sizes = (Pattern(x, level).equations for x in matrices)
        size = next((size for size in sizes if size > Equations.MOST), None)
        return f"it has {size:,} equations, and the limit is {Equations.MOST:,}" if size else None
