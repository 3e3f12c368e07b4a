"""Finds the closed interval on which a convex condition holds, with exact tests at rationals."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from fastwit.errors import UndecidedError
from fastwit.exact.rationals import float_below, nearest_double, simplest_between, to_fraction
from fastwit.exact.sturm import point_inside

_HOPELESS = mpq(1, 2**600)


@dataclass(frozen=True)
class End:
    """An end of an interval, proved to lie in [lower, upper].

    It prints as one number only where the digits shown are proved, and otherwise as that range.

    Attributes:
        lower: A proved lower bound.
        upper: A proved upper bound. `float` gives the simplest number between the two.
    """

    lower: Fraction
    upper: Fraction

    @classmethod
    def between(cls, a: mpq, b: mpq) -> "End":
        return cls(to_fraction(min(a, b)), to_fraction(max(a, b)))

    def __float__(self) -> float:
        simplest = simplest_between(mpq(self.lower), mpq(self.upper))
        return nearest_double(simplest) if abs(simplest) < 1e308 else float_below(simplest)

    def is_known_to(self, digits: int) -> bool:
        """Tells whether the bounds agree to this many significant digits; around 0, places."""
        size = 1 if self.lower <= 0 <= self.upper else max(abs(self.lower), abs(self.upper))
        return (self.upper - self.lower) * 10**digits <= size

    def as_range(self) -> str:
        """Returns the bounds as text, rounded outwards, with the digits that tell them apart."""
        digits = 3 + next((d for d in range(14) if not self.is_known_to(d + 1)), 14)
        low, high = (
            Context(digits, rounding).divide(bound.numerator, bound.denominator)
            for bound, rounding in ((self.lower, ROUND_FLOOR), (self.upper, ROUND_CEILING))
        )
        return f"{low:g} … {high:g}"

    def __format__(self, spec: str) -> str:
        texts = {format(float(End(bound, bound)), spec) for bound in (self.lower, self.upper)}
        # Around 0 the two may differ only in the sign of "0.000".
        agree = len({text.replace("-", "", 1) for text in texts}) == 1 and (
            len(texts) == 1 or not any(digit in text for text in texts for digit in "123456789")
        )
        return (
            format(float(self), spec) if agree or self.is_known_to(15) else f"({self.as_range()})"
        )

    def __repr__(self) -> str:
        return f"End({repr(float(self)) if self.is_known_to(15) else self.as_range()})"


class Range(NamedTuple):
    """Each end lies between a point inside the set and one that the set does not pass.

    If only an irrational point is known to be inside, each pair is one tiny interval around it.
    """

    outer_low: mpq
    inner_low: mpq
    inner_high: mpq
    outer_high: mpq

    def ends(self) -> tuple[End, End]:
        return End.between(*self[:2]), End.between(*self[2:])


def _inside(low: mpq, high: mpq) -> mpq:
    """A short rational near the middle, or near the middle of the exponents."""
    if low * high <= 0 or max(abs(low), abs(high)) > 64 * min(abs(low), abs(high)):
        return point_inside(low, high)
    return simplest_between(low + (high - low) * 2 / 5, high - (high - low) * 2 / 5)


class Precision(NamedTuple):
    relative: mpq
    at_zero: mpq  # the width for an end that may be 0, which no relative width could reach
    absolute: mpq = mpq(0)

    def width_at(self, inner: mpq) -> mpq:
        return max(self.relative * abs(inner) if inner else self.at_zero, self.absolute)


def bisect(
    holds: Callable[[mpq], bool], inner: mpq, outer: mpq, precision: Precision
) -> tuple[mpq, mpq]:
    """Brings the two together."""
    if inner == outer or holds(outer):
        return outer, outer
    while abs(outer - inner) > precision.width_at(inner):
        a = _inside(min(inner, outer), max(inner, outer))
        inner, outer = (a, outer) if holds(a) else (inner, a)
    return inner, outer


def widen(
    holds: Callable[[mpq], bool], member: mpq, low: mpq, high: mpq, precision: Precision
) -> Range:
    below, above = (bisect(holds, member, end, precision) for end in (low, high))
    return Range(*below[::-1], *above)


def find_range(
    holds: Callable[[mpq], bool],
    cut: Callable[[mpq], tuple[mpq, mpq]],
    holds_at_a_root: Callable[[mpq, mpq], bool],
    low: mpq,
    high: mpq,
    precision: Precision,
) -> Range | None:
    """Where it fails, `cut` gives c0 and c1 with c0 + c1·a negative there, and never on the set."""
    tried_roots = False
    while True:
        for choose in (simplest_between, _inside):
            if holds(a := choose(low, high) if low < high else low):
                return widen(holds, a, low, high, precision)
            constant, slope = cut(a)
            if slope > 0:
                low = -constant / slope
            elif slope < 0:
                high = -constant / slope
            if low > high or not slope:
                return None
        narrowness = (high - low) / max(abs(low), abs(high)) if low < high else mpq(1)
        if narrowness < precision.relative and not tried_roots:
            if holds_at_a_root(low, high):
                return Range(low, high, low, high)
            tried_roots = True
        if narrowness < _HOPELESS * precision.relative:
            raise UndecidedError(
                f"the set is empty or lies at a = {nearest_double(low)!r}, "
                "within a relative 2^-600; there is no proof of which"
            )
