"""The block-positive part of a line, for dims in which a matrix may stay undecided.

Violations cut the line from outside, and sums of squares prove points inside. Each end lies
between.
"""

from collections.abc import Callable
from functools import cache

from gmpy2 import mpq

from fastwit.engine.effort import Effort
from fastwit.engine.witnesses.planning import verdict_of
from fastwit.errors import UndecidedError
from fastwit.exact.lines import Line
from fastwit.exact.rationals import nearest_double, simplest_between
from fastwit.search.polishing import best_found
from fastwit.search.sums import best_sum
from fastwit.studies.convex_range import Precision, Range, bisect
from fastwit.verdict import Verdict

_MAX_CUTS = 200
_RETREAT = 100  # where a proof fails, the next is tried this many times further in


def _outer_end(
    line: Line, start: mpq, stop: mpq, width: Callable[[mpq], mpq], k: int
) -> mpq | None:
    """How far violations rule out the way from start to stop. None if they rule out all of it."""
    a, side = start, 1 if stop > start else -1
    for _ in range(_MAX_CUTS):
        state = (
            best_found(line.at(a)) if k == 1 else best_sum(line.at(a), min(k, *line.base.dims))[1]
        )
        constant, slope = (part.expectation(state) for part in line)
        if constant + slope * a >= 0:
            break
        if constant + slope * stop < 0:
            return None
        root = -constant / slope
        if abs(root - a) < (slack := width(root) / 8):
            break
        a = simplest_between(*sorted([root, root - side * slack / 2]))
    return a


def bracket(
    line: Line,
    low: mpq,
    high: mpq,
    members: list[mpq],
    precision: Precision,
    effort: Effort,
    k: int,
) -> Range | None:
    """`members` are points that are proved block-positive already."""

    @cache
    def holds(a: mpq) -> bool:
        return verdict_of(line.at(a), effort, k) in (Verdict.WITNESS, Verdict.POSITIVE)

    def width(a: mpq) -> mpq:
        return max(precision.relative * abs(a), precision.at_zero)

    def inner_end(outer: mpq, limit: mpq) -> mpq | None:
        """The nearest point between these that is proved."""
        side, reach = 1 if limit > outer else -1, width(outer) / 2
        far = outer + side * min(reach, abs(limit - outer))
        # The simplest point may be the end itself, which not every proof can reach.
        for near in (outer, (outer + far) / 2):
            if holds(a := simplest_between(*sorted([near, far]))):
                return a
        while (reach := reach * _RETREAT) < abs(limit - outer):
            if holds(
                a := simplest_between(*sorted([outer + side * reach / 2, outer + side * reach]))
            ):
                return a
        return None

    first = _outer_end(line, low, high, width, k)
    if first is None or (last := _outer_end(line, high, first, width, k)) is None:
        return None
    ends = (
        inner_end(first, min(members, default=last)),
        inner_end(last, max(members, default=first)),
    )
    members = [*members, *(end for end in ends if end is not None)]
    if not members and holds(middle := (first + last) / 2):
        members = [middle]
    if not members:
        raise UndecidedError(
            f"no violation was found for a from {nearest_double(first):g} to "
            f"{nearest_double(last):g}, and none of those is proved block-positive; "
            "a higher level may prove some"
        )
    # Where the level falls short, an end may be far from what was proved so far.
    coarse = Precision(mpq(0), mpq(0), (last - first) / 256)
    low, high = (
        bisect(holds, a, end, coarse)[0] if abs(a - end) > coarse.absolute else a
        for a, end in ((min(members), first), (max(members), last))
    )
    return Range(first, low, high, last)
