"""The paper's two criteria beyond two qubits. `check` gives the complete answer for d x 2."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_single
from fastwit.errors import InputError
from fastwit.exact.determinant import Determinant
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.exact.time_limit import run_groebner
from fastwit.exact.two_qubit import trace_condition
from fastwit.numbers.scalars import read_seconds, read_tol

GROEBNER_SECONDS = 5.0


@dataclass(frozen=True)
class NecessaryResult:
    """Which conditions on X_w hold for every state w of the qubit.

    Attributes:
        trace: Whether its trace is never negative.
        failing_minors: The pairs of rows, counted from 0, whose 2 x 2 minor can be negative.
        minor_sum: Whether the sum of those minors is never negative.
    """

    trace: bool
    failing_minors: tuple[tuple[int, int], ...]
    minor_sum: bool

    @property
    def passed(self) -> bool:
        """False proves that the matrix is not block-positive. True proves nothing for d > 2."""
        return self.trace and not self.failing_minors

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class GroebnerResult:
    """Whether the Gröbner criterion proved a matrix block-positive. It cannot refute one.

    Attributes:
        outcome: "proved" means block-positive.
        order: The first order of minors that was not proved.
        timed_out: Whether the run was killed.
    """

    outcome: Literal["proved", "inconclusive"]
    order: int | None
    timed_out: bool

    def __bool__(self) -> bool:
        return self.outcome == "proved"


def necessary_conditions(x: ExactMatrix) -> NecessaryResult:
    if x.dims[1] != 2:
        raise InputError(f"the test of 2 x 2 minors needs a qubit factor, not dims {x.dims}")
    pairs = tuple(combinations(range(x.dims[0]), 2))
    failing = tuple(pair for pair in pairs if Determinant.of(x, (pair,)).failure())
    return NecessaryResult(trace_condition(x), failing, not Determinant.of(x, pairs).failure())


def _read(matrix: Any, dims: Any, tol: Any) -> ExactMatrix:
    return read_single(matrix, dims).given(0).shifted(read_tol(tol)).matrix.smaller_factor_last()


@with_notices
def necessary_criterion(
    matrix: Any, *, dims: Dims | None = None, tol: Any = None
) -> NecessaryResult:
    """Tests the trace of X_w, each 2 x 2 principal minor, and their sum, exactly, for d x 2.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.

    Returns:
        Which conditions hold. It is false if one that fails disproves block-positivity.

    Raises:
        InputError: The matrix is not finite, is not Hermitian, or has no qubit factor.

    Examples:
        >>> from fastwit import example
        >>> necessary_criterion(example("F", a=2)).failing_minors
        ((0, 1), (1, 2))
    """
    return necessary_conditions(_read(matrix, dims, tol))


@with_notices
def groebner_criterion(
    matrix: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    combined: bool = False,
    seconds: float = GROEBNER_SECONDS,
) -> GroebnerResult:
    """A sufficient test: no sum of principal minors of X_w has a negative critical value.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        combined: Decide orders 1 and 2 by Sturm's theorem instead, which needs a qubit factor.
        seconds: The run is killed after this long.

    Returns:
        The outcome. It is true if block-positivity is proved.

    Raises:
        InputError: The matrix is not finite or not Hermitian, or an option is wrong.

    Examples:
        >>> from fastwit import example
        >>> groebner_criterion(example("F", a="11/20"), seconds=60)
        GroebnerResult(outcome='inconclusive', order=2, timed_out=False)
        >>> groebner_criterion(example("F", a="11/20"), seconds=60, combined=True).outcome
        'proved'
    """
    x, seconds = _read(matrix, dims, tol), read_seconds(seconds, "seconds")
    if combined:
        low = necessary_conditions(x)
        if not (low.trace and low.minor_sum):
            return GroebnerResult("inconclusive", 2 if low.trace else 1, False)
    run = run_groebner(x, 3 if combined else 1, seconds)
    return GroebnerResult("proved" if run.proved else "inconclusive", run.order, not run.finished)
