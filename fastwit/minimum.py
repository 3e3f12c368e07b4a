"""`min_local_value`: μ, the least expectation in a product state."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.choices import CutOption, Dims
from fastwit.base.on_demand import fetch_on_demand, partly_filled
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import Batch
from fastwit.batches.pieces import Pieces
from fastwit.engine.effort import Effort
from fastwit.engine.minimum.batches import Minima
from fastwit.engine.minimum.ends import USUAL_WIDTH, Enclosure, Width
from fastwit.engine.minimum.kernels import States
from fastwit.engine.minimum.minima import (
    GUARD_DIGITS,
    Part,
    minimum_of_one,
    unit_vectors,
)
from fastwit.engine.minimum.single import KernelMinimum, by_kernels
from fastwit.engine.options import Options
from fastwit.engine.witnesses.planning import cascades_for
from fastwit.errors import InputError, PrecisionWarning
from fastwit.exact.matrix import Products, ProductState
from fastwit.exact.rationals import float_above, float_below, in_digits, to_fraction
from fastwit.inputs.given import GivenMatrix
from fastwit.numbers.scalars import read_digits, read_float
from fastwit.run.batches import BatchStudy
from fastwit.run.running import Runner
from fastwit_kernels.rounding import require_standard_arithmetic

Bound = TypeVar("Bound")

WIDTH = 1e-10  # the default. A caller who names this number passes another object


@dataclass(frozen=True, eq=False, repr=False)
class LocalMinimum(Generic[Bound]):
    """lower <= μ <= upper, proved.

    The ends are floats for one matrix, Fractions if `digits` was given, and arrays for a batch.

    Attributes:
        lower: The lower end.
        upper: The upper end.
        exact_state: For one matrix: v and w as pairs of Fractions, not normalised, with an
            expectation of at most `upper`. For other vectors, a list of terms that each have a
            vector for each factor.
        digits: Those that were asked for.
        exact_ends: For one matrix: both ends as rationals, which cannot overflow.
    """

    lower: Bound
    upper: Bound
    _states: Callable[[], States]
    exact_state: Any = None
    digits: int | None = None
    exact_ends: tuple[mpq, mpq] | None = None

    @cached_property
    def state(self) -> States:
        """A unit vector for each factor, whose product attains the upper end, to rounding.

        With k > 1 each factor has k rows, and the sum of their products is the unit vector. Across
        a cut the two factors are its smaller side and the rest. With `cut="all"` it is one vector
        of the whole space.
        """
        return self._states()

    @property
    def v(self) -> NDArray[np.complex128]:
        """The first factor's vector in `state`."""
        return self.state[0]

    @property
    def w(self) -> NDArray[np.complex128]:
        """The second factor's vector in `state`."""
        return self.state[1]

    @property
    def interval(self) -> Any:
        """For one matrix: an mpmath interval around μ, with all the digits that were asked for."""
        from mpmath.ctx_iv import MPIntervalContext

        if self.exact_ends is None:
            raise InputError("interval is for one matrix; a batch has lower and upper")
        iv = MPIntervalContext()  # mpmath.iv's precision is global, and the caller's to set
        iv.dps = (self.digits or 15) + GUARD_DIGITS
        low, high = (iv.mpf(int(x.numerator)) / int(x.denominator) for x in self.exact_ends)
        return iv.mpf([low.a, high.b])

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """Returns the columns `lower` and `upper`, which `pandas.DataFrame` takes.

        There is a row for each matrix, in the order of `lower.ravel()`.
        """
        return {"lower": np.array(self.lower).ravel(), "upper": np.array(self.upper).ravel()}

    def __repr__(self) -> str:
        if self.digits:  # the Fractions may be too long for Python to print
            return f"LocalMinimum({self.interval})"
        return f"LocalMinimum(lower={self.lower!r}, upper={self.upper!r})"


fetch_on_demand(LocalMinimum, ("exact_state", "exact_ends"), source="_exactly")


@overload
def min_local_value(
    matrices: Any,
    *,
    dims: Dims | None = None,
    digits: int,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    threads: int | None = None,
    width: float = WIDTH,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
) -> LocalMinimum[Fraction]: ...
@overload
def min_local_value(
    matrices: Any,
    *,
    dims: Dims | None = None,
    digits: None = None,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    threads: int | None = None,
    width: float = WIDTH,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
) -> LocalMinimum[float | NDArray[np.float64]]: ...
@with_notices
def min_local_value(
    matrices: Any,
    *,
    dims: Dims | None = None,
    digits: int | None = None,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    threads: int | None = None,
    width: float = WIDTH,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
) -> LocalMinimum[Any]:
    """Encloses μ = min <v⊗w|H|v⊗w> over unit vectors, where H is the Hermitian part.

    Args:
        matrices: One matrix, or a batch as `screen` takes it.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        digits: For one matrix: the ends agree to this many significant digits, or to twice as
            many places where μ is near 0. A PrecisionWarning says if they do not.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        threads: By default one for each processor. It changes no result.
        width: How far apart the ends may be, as a share of the largest part of an entry. It is
            from 1e-13 to 1, and a larger one is quicker. If it is not named, one matrix gets
            narrower ends, which takes far longer for short numbers or with a qubit factor.
        client: For a batch: a `dask.distributed.Client`, to run on, as for `screen`.
        checkpoint: For a batch: a file from which the same call resumes.
        progress: For a batch: is called with the number done since its last call.

    Returns:
        Proved ends, and a state that attains the upper one. They are as near as `width` asks,
        unless the level of sums of squares falls short of μ.

    Raises:
        InputError: A matrix is not finite or not Hermitian, or an option is wrong.

    Examples:
        >>> found = min_local_value("XX + YY + ZZ", digits=50)
        >>> found.lower, float(found.upper)
        (Fraction(-1, 1), -1.0)
    """
    pieces = Pieces(matrices, dims, k, cut)
    is_plain = threads is client is checkpoint is progress is None
    runner = None if is_plain else Runner(threads, client, checkpoint, progress)  # validates them
    options, asked = Options(effort=Effort.read(level=level)), _read_width(width)
    options.effort.require_within_reach(pieces.question)
    if (batch := pieces.whole) is not None and not batch.shape:
        require_standard_arithmetic()
        if checkpoint is not None:
            raise InputError("checkpoint is for a batch, and here is one matrix")
        named = None if width is WIDTH else asked
        if digits is None and (proved := by_kernels(batch, options, named)):
            return kernel_minimum(proved)
        enclose = partial(minimum_of_one, batch.only, _parts(batch, options), width=named)
        return local_minimum(batch.only, None if digits is None else read_digits(digits), enclose)
    if digits is not None:
        raise InputError("digits is for one matrix; a batch is enclosed in doubles")
    job, shape = Minima(pieces.question, options, asked), pieces.shape
    runner = runner or Runner(threads)
    found = runner.run(BatchStudy(job, pieces, runner)).columns
    states = partial(_shaped, partial(job.states, found["states"]), shape)
    return LocalMinimum(found["lower"].reshape(shape), found["upper"].reshape(shape), states)


def _read_width(width: Any) -> Width:
    """Returns the width to aim at."""
    is_plain = type(width) is float and 0 < width <= 1
    if not 1e-13 <= (share := width if is_plain else read_float(width, "width")) <= 1:
        raise InputError(f"width must be from 1e-13 to 1, not {width}; digits= goes further")
    return _just_below(share)


@lru_cache(maxsize=16)
def _just_below(share: float) -> Width:
    """Returns a little less than this width, which leaves room to round the ends."""
    return Width(mpq(0), USUAL_WIDTH.floor * mpq(share / WIDTH))


def _parts(batch: Batch, options: Options) -> list[Part]:
    """Reads one matrix exactly, across each cut."""
    views = cascades_for(batch, options)
    return [Part(view.view, cascade, view.only.hermitian_part()) for view, cascade in views]


def _shaped(states: Callable[[], States], shape: tuple[int, ...]) -> States:
    return tuple(own.reshape(*shape, *own.shape[1:]) for own in states())


def local_minimum(
    given: GivenMatrix, digits: int | None, enclose: Callable[[int | None], Enclosure]
) -> LocalMinimum[Any]:
    """Presents μ of one matrix, which `enclose` finds to so many digits. Warns if it has fewer."""
    if digits:
        given.require_digits(digits)
    low, high, products = enclose(digits)
    gap = high - low - 2 * given.reading_error
    if digits and gap * 10**digits > max(abs(high), given.scale / 10**digits):
        message = (
            f"μ is not known to {digits} digits: its proved ends are {in_digits(gap, 2)} apart"
        )
        warnings.warn(message, PrecisionWarning, stacklevel=4)
    ends = map(to_fraction, (low, high)) if digits else (float_below(low), float_above(high))
    lower, upper = ends
    states = partial(unit_vectors, products)
    return LocalMinimum(lower, upper, states, _in_fractions(products), digits, (low, high))


class _Exactly(NamedTuple):
    """Gives the exact fields of a LocalMinimum, from what kernels have found."""

    found: KernelMinimum

    @property
    def exact_state(self) -> Any:
        return _in_fractions(self.found.exact_state())

    @property
    def exact_ends(self) -> tuple[mpq, mpq]:
        return self.found.exact_ends()


def kernel_minimum(found: KernelMinimum) -> LocalMinimum[float]:
    """Presents μ of one matrix, as kernels have enclosed it."""
    ends = {"lower": found.lower, "upper": found.upper}
    return partly_filled(LocalMinimum, **ends, _states=found.states, _exactly=_Exactly(found))


def _in_fractions(products: Products) -> Any:
    """Returns a state as `exact_state` shows it."""
    exact = [[[(to_fraction(a), to_fraction(b)) for a, b in v] for v in term] for term in products]
    return ProductState(*exact[0]) if len(exact) == 1 and len(exact[0]) == 2 else exact
