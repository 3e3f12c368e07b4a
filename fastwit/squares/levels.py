"""How far sums of squares are taken. Sizes decide, so that no result depends on the clock."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpz

from fastwit.base.question import Question, View
from fastwit.exact.matrix import ExactMatrix
from fastwit.squares.monomials import conjugation_patterns
from fastwit.squares.projectors import LEVEL_2, LONG, SHORT, coordinates_of
from fastwit.squares.relaxation import Degrees, Pattern, degrees_at

MAX_LEVEL = 6
MAX_MONOMIALS = 600  # without conjugates, however sparse the matrix
_MONOMIALS_BY_DEFAULT = 200
# By default a descent goes to this level, if the cubes of its blocks' orders add up to no more than
# those of 5 x 5 at level 3.
_DESCENT_LEVEL, _DESCENT_WORK = 3, 120_000_000
_RANK_ORDER, _RANK_BLOCK = 36, 64  # the largest orders: of X at level 2, and of a block at level 3
LEAST_ROOM = 1e-5  # that a descent can find, over the largest entry, among many zeros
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
    PROJECTORS = 2100  # for levels 2 and 3 of a Schmidt rank, whatever the use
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


def _block_orders(dims: Sequence[int], degrees: Degrees) -> list[int]:
    """Returns the order of each block of a dense matrix, with the plain one first."""
    return [
        math.prod(
            math.comb(d + g - j - 1, g - j) * math.comb(d + j - 1, j)
            for d, g, j in zip(dims, degrees, way, strict=True)
        )
        for way in conjugation_patterns(degrees)
    ]


def _ways_to(level: int, dims: Sequence[int]) -> list[Degrees]:
    """Returns the degrees to try at a level: in the smallest factor, and then otherwise.

    Of two factors the other is raised instead. Of more, the degree is spread over the smallest.
    """
    usual = degrees_at(dims, level)
    if len(dims) == 2:
        return list(dict.fromkeys([usual, usual[::-1]]))
    smallest = sorted(range(len(dims)), key=lambda f: (dims[f], -f))[:-1]
    turns = [smallest[turn % len(smallest)] for turn in range(level - 1)]
    return list(dict.fromkeys([tuple(1 + turns.count(f) for f in range(len(dims))), usual]))


def level_of(degrees: Degrees) -> int:
    """Returns one more than the number of squared norms by which the polynomial is multiplied."""
    return 1 + sum(degrees) - len(degrees)


def last_level(question: Question) -> int:
    """Returns the highest level of monomials. A Schmidt rank goes on by `Levels.forms`."""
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
        if plain_count(x.dims, level + 1) > _MONOMIALS_BY_DEFAULT:
            return level
        pattern = Pattern(x, level + 1)
        return level + (len(pattern.plain) > 1 and pattern.equations <= Equations.GLANCE)

    def descents(self, question: Question) -> list[Degrees]:
        """Returns the degrees that a descent may try, level by level."""
        views, found = [view.question.dims for view in question.views()], []
        highest = _DESCENT_LEVEL if self.named is None else self.named
        if question.cut and self.named is None:  # there level 1 is all but always enough
            highest = min(highest, 2 if len(views) == 3 else 1)
        for level in range(1, 1 if question.has_rank else highest + 1):
            for at, degrees in enumerate(_ways_to(level, views[0])):
                orders = [_block_orders(dims, degrees) for dims in views]
                is_cheap = sum(n**3 for each in orders for n in each) <= _DESCENT_WORK
                is_asked = level == 1 or (self.named and not at)
                if (is_cheap or is_asked) and max(each[0] for each in orders) <= MAX_MONOMIALS:
                    found.append(degrees)
        return found

    def forms(self, x: ExactMatrix, question: Question) -> list[int]:
        """Returns the forms of projectors.py that the solver may try on X, the cheapest first."""
        is_asked = question.has_rank and not question.cut and not question.admits_every_vector
        if not is_asked or self.named in (0, 1) or x.order > _RANK_ORDER:
            return []
        is_small = self.named != 2 and x.order * min(x.dims) <= _RANK_BLOCK
        wanted = (LEVEL_2, SHORT, LONG) if is_small else (LEVEL_2,)
        return [f for f in wanted if coordinates_of(x, f) <= self.budget(Equations.PROJECTORS)]

    def budget(self, equations: int) -> int:
        """Returns how many equations the solver may be given, for a use with this budget."""
        return Equations.MOST if self.named else equations

    def solvable(
        self, x: ExactMatrix, question: Question, levels: range, first: int, later: int
    ) -> list[int]:
        """Returns those of the levels that are within the budget of level 1, or of a later one."""
        budgets = ((level, self.budget(first if level == 1 else later)) for level in levels)
        return [level for level, most in budgets if equations_at(x, question, level) <= most]

    def worth_naming(self, x: ExactMatrix, question: Question) -> int | None:
        """Returns the lowest level at which naming it would make the solver or a descent run."""
        wanted, tried = range(1, self.highest_for(x, question) + 1), self.descents(question)
        budgets = Equations.MOST, Equations.ABOVE_LEVEL_1 if question.cut else Equations.MOST
        solved = self.solvable(x, question, wanted, *budgets)
        for level in range(1, last_level(question) + 1):
            named = Levels(level)
            if any(named.excess(view.question) for view in question.views()):
                break
            is_solvable = level not in solved and equations_at(x, question, level) <= Equations.MOST
            if is_solvable or not set(named.descents(question)) <= set(tried):
                return level
        return None

    def excess(self, question: Question) -> str | None:
        """Says why the highest level is too large to run, or returns None."""
        if (count := plain_count(question.dims, self.highest(question))) > MAX_MONOMIALS:
            return f"it has {count:,} monomials, and the limit is {MAX_MONOMIALS}"
        return None
