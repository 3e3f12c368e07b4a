"""`sweep`: the values of a at which base + a·direction is positive, or block-positive."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_single
from fastwit.criteria import necessary_conditions
from fastwit.engine.effort import Effort
from fastwit.engine.witnesses.planning import verdict_of
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.errors import InputError, PrecisionWarning
from fastwit.exact.factorisation import negative_vector
from fastwit.exact.groebner import first_inconclusive_order
from fastwit.exact.limits import is_complete
from fastwit.exact.lines import Line, cone_holds_at_a_root, positive_at_a_root
from fastwit.exact.matrix import Dims, quadratic_form
from fastwit.exact.rationals import float_above, float_below, simplest_between, to_fraction
from fastwit.inputs.matrices import common_dims
from fastwit.inputs.stacking import stack
from fastwit.numbers.scalars import read_count, read_digits, read_real, read_tol
from fastwit.report.reprs import exact_repr
from fastwit.search.violations import find_violation
from fastwit.studies import figures
from fastwit.studies.bracketing import bracket
from fastwit.studies.convex_range import End, Precision, Range, bisect, find_range, widen
from fastwit.verdict import Verdict
from fastwit_kernels.rounding import require_standard_arithmetic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Interval: TypeAlias = tuple[End, End]

_GROEBNER_GRID = 48
_DIGITS_OF_A_FLOAT = 8  # an end that has these is one number in JSON, whatever was asked for
_CRITERION_PRECISION = Precision(mpq(1, 10**12), mpq(0), mpq(1, 10**24))


def _is_block_positive(line: Line, a: mpq) -> bool:
    return verdict_of(line.at(a)) != Verdict.NOT_BLOCK_POSITIVE


def _positive_range(line: Line, low: mpq, high: mpq, precision: Precision) -> Range | None:
    def cut(a: mpq) -> tuple[mpq, mpq]:
        x = line.at(a)
        vector = negative_vector(x.re, x.im) or []
        constant, slope = (m.unit * quadratic_form(m.re, m.im, vector) for m in line)
        return constant, slope

    def at_a_root(low: mpq, high: mpq) -> bool:
        return positive_at_a_root(line, low, high)

    return find_range(lambda a: is_positive(line.at(a)), cut, at_a_root, low, high, precision)


def _block_positive_range(line: Line, low: mpq, high: mpq, precision: Precision) -> Range | None:
    def cut(a: mpq) -> tuple[mpq, mpq]:
        state = find_violation(line.at(a))
        assert state is not None  # the decision is complete
        return line.base.expectation(state), line.direction.expectation(state)

    def at_a_root(low: mpq, high: mpq) -> bool:
        if any(positive_at_a_root(each, low, high) for each in (line, line.partial_transpose())):
            return True
        return line.base.dims == (2, 2) and cone_holds_at_a_root(line, low, high)

    return find_range(lambda a: _is_block_positive(line, a), cut, at_a_root, low, high, precision)


def _for_json(end: End, digits: int) -> float | list[float]:
    """Returns one number if the end is known to so many digits, and otherwise its two bounds."""
    if not end.is_known_to(min(digits - 1, _DIGITS_OF_A_FLOAT)):
        return [float_below(mpq(end.lower)), float_above(mpq(end.upper))]
    return float(end) if digits > _DIGITS_OF_A_FLOAT else float(f"{float(end):.{digits}g}")


@dataclass(frozen=True, eq=False)
class SweepResult:
    """Closed intervals of a, within the one asked about, for base + a·direction + εI.

    Attributes:
        block_positive: Where it is block-positive; None for nowhere.
        positive: Where it is positive; None for nowhere.
        witness: Where it is a witness, without the ends shared with `positive`.
        interval: The one asked about.
        dims: The factors.
        epsilon: The one ε of the whole line.
        line: The two matrices, exactly.
        k: The Schmidt rank that "block-positive" is about.
    """

    block_positive: Interval | None
    positive: Interval | None
    witness: list[Interval]
    interval: tuple[Fraction, Fraction]
    dims: Dims
    epsilon: Fraction
    line: Line = field(repr=False)
    _found: Range | None = field(repr=False)
    _digits: int = field(default=18, repr=False)
    k: int = 1

    __repr__ = exact_repr

    @cached_property
    @with_notices
    def criteria(self) -> dict[str, list[Interval]]:
        """Where each of the paper's criteria for d x 2 holds, if some a is block-positive.

        The necessary ones are convex, so their ends are proved. The Gröbner ones are not: they are
        sampled on a grid, refined where the answer changes, and run for 3 x 2 only.
        """
        if (
            2 not in self.dims
            or self.k > 1
            or not (found := self._found)
            or found.inner_low > found.inner_high
        ):
            return {}
        line, (low, high) = self.line, map(mpq, self.interval)

        def sum_holds(a: mpq) -> bool:
            conditions = necessary_conditions(line.at(a))
            return conditions.trace and conditions.minor_sum

        def around(holds: Callable[[mpq], bool]) -> list[Interval]:
            return [widen(holds, found.inner_low, low, high, _CRITERION_PRECISION).ends()]

        def groebner(*orders: int) -> list[Interval]:
            return _sampled(lambda a: not first_inconclusive_order(line.at(a), orders), found)

        criteria = {
            "each_minor": around(lambda a: necessary_conditions(line.at(a)).passed),
            "minor_sum": around(sum_holds),
        }
        if line.base.dims == (3, 2):  # orders 1 and 2 hold wherever it is block-positive
            criteria |= {"groebner": groebner(1, 2, 3), "combined": groebner(3)}
        return criteria

    @with_notices
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws μ and the eigenvalues against a, and shades the witnesses.

        It goes on `ax`, or on a new figure. The axes are returned.
        """
        return figures.draw_line(self.line, self.interval, self.witness, self.k, ax)

    def to_dict(self, criteria: bool = False) -> dict[str, Any]:
        """Ready for JSON, with the proved bounds of each end under "enclosures", as fractions.

        An end is a float if it is proved to 8 digits, or to the fewer that were asked for. One
        that the proofs leave wider is a list of its two bounds.
        """

        def pair(interval: Interval | None) -> list[Any] | None:
            return [_for_json(end, self._digits) for end in interval] if interval else None

        sets = {"block_positive": self.block_positive, "positive": self.positive}
        document = {name: pair(interval) for name, interval in sets.items()} | {
            "witness": [pair(interval) for interval in self.witness],
            "interval": [float(end) for end in self.interval],
            **Question(self.dims, self.k).to_dict(),
            "epsilon": float_above(mpq(self.epsilon)),
            "enclosures": {
                name: interval and [[str(mpq(end.lower)), str(mpq(end.upper))] for end in interval]
                for name, interval in sets.items()
            },
        }
        if criteria:
            document["criteria"] = {k: list(map(pair, v)) for k, v in self.criteria.items()}
        return document


def _sampled(holds: Callable[[mpq], bool], within: Range) -> list[Interval]:
    low, high = within.inner_low, within.inner_high
    step = (high - low) / _GROEBNER_GRID
    centres = [low + k * step for k in range(1, _GROEBNER_GRID)]
    grid = [low, *(simplest_between(c - step / 4, c + step / 4) for c in centres), high]
    answers = list(map(holds, grid))
    ends = [within.ends()[0]] if answers[0] else []
    for (a, at_a), (b, at_b) in pairwise(zip(grid, answers, strict=True)):
        if at_a != at_b:
            ends.append(
                End.between(*bisect(holds, *((a, b) if at_a else (b, a)), _CRITERION_PRECISION))
            )
    ends += [within.ends()[1]] if answers[-1] else []
    return list(zip(ends[::2], ends[1::2], strict=True))


def _witness_intervals(
    line: Line, block: Range | None, positive: Range | None, k: int
) -> list[Interval]:
    if not block or not positive:
        return [block.ends()] if block else []
    (first, last), (start, stop) = block.ends(), positive.ends()
    sides = [
        (block.inner_low, block.inner_low <= positive.outer_low, (first, start)),
        (block.inner_high, block.inner_high >= positive.outer_high, (stop, last)),
    ]

    def is_witness(a: mpq) -> bool:
        if block.inner_low <= block.inner_high:  # then a is proved block-positive
            return not is_positive(line.at(a))
        return verdict_of(line.at(a), k=k) == Verdict.WITNESS

    return [piece for a, beyond, piece in sides if beyond and is_witness(a)]


def _is_narrow(end: End, precision: Precision) -> bool:
    return end.upper - end.lower <= max(precision.relative * abs(mpq(end.upper)), precision.at_zero)


@with_notices
def sweep(
    base: Any,
    direction: Any,
    interval: tuple[Any, Any],
    *,
    dims: Dims | None = None,
    tol: Any = None,
    digits: int | None = None,
    level: int | None = None,
    k: int = 1,
) -> SweepResult:
    """Finds the intervals of a on which base + a·direction is positive, and block-positive.

    Args:
        base: The matrix at a = 0.
        direction: A Hermitian matrix of the same order.
        interval: The lowest and the highest a to look at.
        dims: The factors, in `numpy.kron` order. By default those that the matrices carry, or
            two equal ones.
        tol: One ε serves the whole line: tol x the largest part of base, or of direction if base
            is zero.
        digits: Each end is enclosed to this many significant digits: by default 18, or 11 beyond
            4 x 2. Witnesses between two ends that agree to all of them may go unlisted. Beyond 8 x
            2 and with no qubit factor it is 9, as far as the level can prove.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        k: Vectors of Schmidt rank at most k take the place of product vectors.

    Returns:
        The intervals, with proved bounds on each end.

    Raises:
        InputError: A matrix is not Hermitian, or an option is wrong.
        UndecidedError: Some a has no violation, but none is proved block-positive.

    Examples:
        >>> swap = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        >>> result = sweep(swap, "II", (-5, 5))
        >>> result.block_positive, result.witness
        ((End(0.0), End(5.0)), [(End(0.0), End(1.0))])
    """
    require_standard_arithmetic()
    if isinstance(interval, str) or not hasattr(interval, "__len__") or len(interval) != 2:
        raise InputError(f"the interval must be (low, high), not {interval!r}")
    low, high = (read_real(end, "the interval") for end in interval)
    if max(abs(low), abs(high)) > 1e300:
        raise InputError("the interval is past the limit of ±1e300")
    if low > high:
        raise InputError(f"the interval's low end, {interval[0]}, is above its high end")
    parts = [stack(part) for part in (base, direction)]
    if parts[0].shape[-1:] != parts[1].shape[-1:]:
        raise InputError(f"base has shape {parts[0].shape}, but direction {parts[1].shape}")
    dims = common_dims([part.dims for part in parts]) if dims is None else dims
    first, second = (
        read_single(part, dims).given(0, name)
        for part, name in zip(parts, ("base", "direction"), strict=True)
    )
    effort, asked, k = Effort.read(level=level), digits is not None, read_count(k, "k")
    complete = is_complete(first.dims) and k == 1
    digits = (
        read_digits(digits) if asked else 9 if not complete else 18 if max(first.dims) <= 4 else 11
    )
    tol = max(given.tolerance(read_tol(tol)) for given in (first, second))
    epsilon = tol * (first.scale or second.scale)
    for given in (first, second):
        given.require_digits(digits)
    matrices = first.hermitian_part(tol).shifted(epsilon), second.hermitian_part(tol)
    line, relative = Line(*(x.smaller_factor_last() for x in matrices)), mpq(1, 10**digits)
    natural = first.scale / second.scale if first.scale and second.scale else 1
    precision = Precision(relative, relative**2 * min(natural, high - low))

    effort.require_within_reach(Question(first.dims, k))
    positive = _positive_range(line, low, high, precision)
    members = [*positive[1:3]] if positive and positive.inner_low <= positive.inner_high else []
    if not complete:
        precision = precision._replace(at_zero=relative * min(natural, high - low))
        block = bracket(line, low, high, members, precision, effort, k)
        if asked and block and not all(_is_narrow(end, precision) for end in block.ends()):
            warnings.warn(f"an end is not known to {digits} digits", PrecisionWarning, stacklevel=3)
    elif members:
        member = simplest_between(*members)
        block = widen(lambda a: _is_block_positive(line, a), member, low, high, precision)
    else:
        block = _block_positive_range(line, low, high, precision)
    return SweepResult(
        block.ends() if block else None,
        positive.ends() if positive else None,
        _witness_intervals(line, block, positive, k),
        (to_fraction(low), to_fraction(high)),
        first.dims,
        to_fraction(epsilon),
        line,
        block,
        digits,
        k,
    )
