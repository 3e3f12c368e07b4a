"""`check` and the yes-or-no questions, for one matrix."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from gmpy2 import mpq

from fastwit.base.choices import CutOption, Dims, Method
from fastwit.base.question import TWO_QUBITS, Cut
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_asked
from fastwit.batches.sources import PlainQubits
from fastwit.certificates.building import Certificate
from fastwit.criteria import GROEBNER_SECONDS
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.witnesses.case import Case
from fastwit.engine.witnesses.planning import cascade_for
from fastwit.errors import UndecidedError
from fastwit.exact.rationals import float_above, to_fraction
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pauli import format_pauli_sum
from fastwit.io.writing import exact_document
from fastwit.minimum import LocalMinimum, kernel_minimum, local_minimum
from fastwit.numbers.scalars import read_digits
from fastwit.report import witness_advice as advice
from fastwit.report.result import Report, Result
from fastwit.report.words import decimal_text, describe_tolerance
from fastwit.verdict import Verdict
from fastwit_kernels import codes

_BY_DEFAULT = cascade_for(TWO_QUBITS, Options(effort=Effort.read(GROEBNER_SECONDS)))


_MEANINGS = {
    Verdict.NOT_BLOCK_POSITIVE: "some product state has a negative expectation",
    Verdict.WITNESS: "block-positive, and not positive",
    Verdict.POSITIVE: "positive semidefinite, and so no witness",
    Verdict.UNDECIDED: "no proof either way",
}


class Decomposition(NamedTuple):
    """H + εI = P + Q^Γ, where Γ transposes the second factor. Both are positive semidefinite.

    Attributes:
        P: The positive part, exactly.
        Q: The part that is transposed, exactly.
    """

    P: Matrices
    Q: Matrices


class CheckResult(Result):
    """The verdict on H + εI. All but these attributes are computed when first asked for.

    Attributes:
        verdict: What is proved.
        dims: The factors that it is about.
        k: The Schmidt rank that it is about.
        cut: The factors on the smaller side of the cut that it is about; "all"; or None.
        failing_cut: For a rejection across cuts, the one that fails.
    """

    dims: Dims
    k: int
    cut: Cut | Literal["all"] | None
    failing_cut: Cut | None

    def __init__(self, case: Case) -> None:
        self._case = case
        self.verdict: Verdict = case.verdict
        self.dims, self.k, self.cut = case.batch.question
        self.failing_cut = case.failing_cut

    @property
    def _given(self) -> GivenMatrix:
        """The matrix as it was given, and not across a cut."""
        return self._case.batch.only

    @cached_property
    def tol(self) -> Fraction:
        """The tolerance that was used."""
        return to_fraction(self._given.tolerance(self._case.options.tol))

    @cached_property
    def epsilon(self) -> Fraction:
        """`tol` times the largest real or imaginary part of an entry."""
        return self.tol * to_fraction(self._given.scale)

    def __repr__(self) -> str:
        return f"CheckResult(verdict={self.verdict.name}, dims={self.dims})"

    def _report(self, for_command: bool = False) -> Report:
        is_at_hand = self._case.are_qubits or "min_local_value" in vars(self)  # or it takes minutes
        source, label = self._case.batch.matrices.source, self.verdict.label
        return Report(f"{source}: {label}" if source else label, list(first_rows(self, is_at_hand)))

    def __bool__(self) -> bool:
        raise TypeError("a CheckResult is neither true nor false; use .verdict or is_witness")

    @cached_property
    def step(self) -> str:
        """What decides it; for two qubits, the step of the paper's procedure."""
        return self._case.step()

    @cached_property
    @with_notices
    def min_local_value(self) -> LocalMinimum[float]:
        """A proved enclosure of μ, the least expectation of H in a product state."""
        if found := self._case.kernel_minimum:
            return kernel_minimum(found)
        return local_minimum(self._given, None, lambda digits: self._case.minimum)

    @with_notices
    def minimum_to(self, digits: int) -> LocalMinimum[Fraction]:
        """μ of H, to this many digits."""
        return local_minimum(self._given, read_digits(digits), self._case.enclose)

    @cached_property
    def lowest_eigenvalue(self) -> float:
        """Of H, to about 1e-15 of its largest part. An estimate: no verdict rests on it."""
        return self._case.lowest_eigenvalue()

    @property
    @with_notices
    def weakly_optimal(self) -> bool | None:
        """Whether it is a witness with |μ| <= ε. None if that is not known."""
        return self._case.is_weakly_optimal

    @cached_property
    @with_notices
    def optimal(self) -> bool | None:
        """Whether it is a witness that no other outdoes. None if that is not known.

        Beyond two qubits, True means that at most √tol of the largest entry can be subtracted from
        it, in the sense of `improve`. False means that more than the fourth root of `tol` can, or
        that it is not even weakly optimal. It is None where ε alone could make that slack.
        """
        return self._case.is_optimal()

    @cached_property
    @with_notices
    def zeros_span(self) -> int | None:
        """For a witness, the dimension that its zeros were found to span. A search may miss some.

        Its zeros are the product states with an expectation within ε of 0. If they span the whole
        space, the witness is optimal.
        """
        if self.verdict != Verdict.WITNESS:
            return None
        return 0 if self.weakly_optimal is False else self._case.slack.zeros.dimension

    @cached_property
    def g_delta_has_real_root(self) -> bool | None:
        """For a two-qubit witness, the paper's necessary condition for H to have μ = 0 exactly."""
        return self._case.g_delta_has_real_root()

    @cached_property
    @with_notices
    def suggested_tol(self) -> float | None:
        """If the rounding of its typed digits can explain the verdict, a `tol` that changes it.

        That `tol` makes a rejected matrix block-positive, and a witness positive. For an undecided
        matrix it is a `tol` under which the matrix is proved block-positive.
        """
        return advice.suggested_tol(self._case)

    @cached_property
    def suggested_level(self) -> int | None:
        """For an undecided matrix, the next level if that can run. It may settle it."""
        return advice.suggested_level(self._case)

    @cached_property
    @with_notices
    def advice(self) -> str | None:
        """For an undecided matrix: what is known of μ, and what would settle it."""
        return advice.advice(self._case)

    @property
    @with_notices
    def decomposable(self) -> bool | None:
        """Whether H + εI = P + Q^Γ with P and Q positive. None if neither is proved.

        True comes with `decomposition`, and False with `ppt_state`. On 2 x 2 and 3 x 2 every
        witness is decomposable (Størmer; Woronowicz), even where no rational P and Q are found.
        It is None for several parties, and for a Schmidt rank above 1.
        """
        return self._case.is_decomposable()

    @cached_property
    @with_notices
    def decomposition(self) -> "Decomposition | None":
        """P and Q, exactly, if they were found."""
        parts = self._case.decomposability.parts
        return Decomposition(*map(Matrices.exactly, parts)) if parts else None

    @cached_property
    @with_notices
    def ppt_state(self) -> Matrices | None:
        """If it is not decomposable: an exact state ρ with ρ^Γ >= 0 and tr (H + εI)ρ < 0."""
        return Matrices.exactly(state) if (state := self._case.decomposability.state) else None

    @cached_property
    def exact_matrix(self) -> dict[str, Any]:
        """The numbers as they were read, ready for JSON: what checker.py takes as a program."""
        return exact_document(self._given, mpq(self.tol), self._question)

    @cached_property
    def pauli(self) -> str | None:
        """H as a sum of Pauli words; None if its order is no power of two."""
        h = self._given.shifted(self._case.options.tol).h
        return format_pauli_sum(h, exact=not self._given.default_tol)

    @cached_property
    @with_notices
    def certificate(self) -> Certificate | None:
        """What `verify` checks. None for UNDECIDED."""
        return self._case.certificate()

    @with_notices
    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON. A number beyond the range of doubles is None."""
        minimum, failing = self.min_local_value, self.failing_cut and list(self.failing_cut)
        as_they_are = (
            *("weakly_optimal", "optimal", "zeros_span", "g_delta_has_real_root"),
            *("suggested_tol", "suggested_level", "decomposable", "pauli"),
        )
        return {
            "verdict": self.verdict.label,
            **self._question.to_dict(),
            **({"failing_cut": failing} if self.cut else {}),
            "tol": _finite(float_above(mpq(self.tol))),
            "epsilon": _finite(float_above(mpq(self.epsilon))),
            "step": self.step,
            "min_local_value": {"lower": _finite(minimum.lower), "upper": _finite(minimum.upper)},
            "lowest_eigenvalue": _finite(self.lowest_eigenvalue),
            **{name: getattr(self, name) for name in as_they_are},
            "certificate": self.certificate and self.certificate.to_dict(),
        }


def _minimum(result: CheckResult) -> str:
    lower, upper = result.min_local_value.lower, result.min_local_value.upper
    if math.isinf(lower) or math.isinf(upper):
        return "beyond the range of doubles; use --digits"
    low, high = decimal_text(Fraction(lower), 12, -1), decimal_text(Fraction(upper), 12, 1)
    if f"{lower:.12g}" == f"{upper:.12g}":
        return f"{upper:.12g}"
    return f"between {low} and {high}"


def first_rows(
    result: CheckResult, with_minimum: bool, ends: tuple[str, str] | None = None
) -> Iterator[tuple[str, str]]:
    """Yields the rows that are quick to find. `ends` are those of μ, if digits were asked for."""
    vectors = "product state" if result.k == 1 else f"vector of Schmidt rank {result.k}"
    meaning = _MEANINGS[result.verdict].replace("product state", vectors)
    yield "verdict", f"{result.verdict.label}: {meaning}"
    yield "decided by", result.step
    yield "dims", result._question.in_words
    if result.failing_cut:
        yield "failing cut", ",".join(map(str, result.failing_cut))
    yield "tolerance", describe_tolerance(result.tol, result.epsilon)
    if with_minimum:
        name = "μ (product states)" if result.k == 1 else f"μ (rank {result.k})"
        yield name, f"from {ends[0]}\nto   {ends[1]}" if ends else _minimum(result)
    yield "lowest eigenvalue", f"{result.lowest_eigenvalue:.12g}"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


@with_notices
def check(
    matrix: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    method: Method = "auto",
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    groebner_seconds: float = GROEBNER_SECONDS,
) -> CheckResult:
    """Gives the verdict on one matrix, with its certificate, μ and optimality.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        method: Changes the time, never a verdict.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        groebner_seconds: Time for the Gröbner criterion, where nothing else decides.

    Returns:
        The verdict, and attributes that are computed when first asked for.

    Raises:
        InputError: The matrix is not finite or not Hermitian, or an option is wrong.

    Examples:
        >>> swap = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        >>> result = check(swap)
        >>> result.verdict.label, result.optimal, result.certificate["proof"]
        ('witness', True, {'kind': 'cone', 'lambda': '4'})
    """
    options = Options.read(tol, method, Effort.read(groebner_seconds, level))
    return CheckResult(Case(read_asked(matrix, dims, k, cut, single=True), options))


def _proved(matrix: Any, asked: Any, tol: Any, method: Any, level: Any, seconds: Any) -> int:
    """Returns the verdict on one matrix, and raises UndecidedError if there is none."""
    dims, k, cut = asked
    usual = dims is cut is tol is level is None and type(k) is int and k == 1
    if usual and method == "auto" and seconds is GROEBNER_SECONDS and PlainQubits.fits(matrix):
        verdict = _BY_DEFAULT.filter(PlainQubits(matrix), 0, 1).item() & codes.VERDICT_MASK
        if verdict < codes.UNDECIDED:  # a kernel has proved it, and no evidence is wanted
            return verdict
    options = Options.read(tol, method, Effort.read(seconds, level))
    case = with_notices(Case)(read_asked(matrix, dims, k, cut, single=True), options)
    if case.verdict == Verdict.UNDECIDED:
        raise UndecidedError(f"undecided: {case.decision.step}. {advice.advice(case)}")
    return case.verdict


def is_block_positive(
    matrix: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    method: Method = "auto",
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    groebner_seconds: float = GROEBNER_SECONDS,
) -> bool:
    """Tells whether no product state has a negative expectation.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        method: Changes the time, never a verdict.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        groebner_seconds: Time for the Gröbner criterion, where nothing else decides.

    Returns:
        True for a witness, and for a positive semidefinite matrix.

    Raises:
        InputError: The matrix is not finite or not Hermitian, or an option is wrong.
        UndecidedError: There is no proof either way; never for d x 2 with d <= 8 and k = 1.

    Examples:
        >>> is_block_positive("II + XX"), is_block_positive("II + 2 XX")
        (True, False)
    """
    return (
        _proved(matrix, (dims, k, cut), tol, method, level, groebner_seconds)
        != codes.NOT_BLOCK_POSITIVE
    )


def is_witness(
    matrix: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    method: Method = "auto",
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    groebner_seconds: float = GROEBNER_SECONDS,
) -> bool:
    """Tells whether a matrix is an entanglement witness.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        method: Changes the time, never a verdict.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        groebner_seconds: Time for the Gröbner criterion, where nothing else decides.

    Returns:
        True if it is block-positive and not positive semidefinite.

    Raises:
        InputError: The matrix is not finite or not Hermitian, or an option is wrong.
        UndecidedError: There is no proof either way; never for d x 2 with d <= 8 and k = 1.

    Examples:
        >>> is_witness("II + XX + ZZ"), is_witness("II + XX")
        (True, False)
    """
    return _proved(matrix, (dims, k, cut), tol, method, level, groebner_seconds) == codes.WITNESS
