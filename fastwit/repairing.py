"""`repair`: the least white noise that makes a matrix block-positive, with a proof."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from gmpy2 import mpq

from fastwit.base.choices import CutOption
from fastwit.base.question import Question
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import Batch, read_asked
from fastwit.certificates.building import Certificate, holds_proof
from fastwit.engine.effort import NO_SQUARES, Effort
from fastwit.engine.minimum.enclosing import enclose
from fastwit.engine.minimum.ends import Enclosure, Width
from fastwit.engine.options import Options
from fastwit.engine.witnesses.case import Case
from fastwit.engine.witnesses.planning import cascades_for
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.exact.rationals import decimal_between, simplest_between, to_fraction
from fastwit.inputs.matrices import Matrices
from fastwit.report.reprs import exact_repr
from fastwit.report.result import Report, Result
from fastwit.report.words import describe_shift
from fastwit.verdict import Verdict

# What is added beyond the need: this share of it, but within these shares of the largest part.
_SPARE, _LEAST_SPARE, _MOST_SPARE = mpq(1, 64), mpq(1, 2**40), mpq(1, 2**26)


@dataclass(frozen=True, eq=False)
class RepairResult(Result):
    """A block-positive matrix near the one given.

    Attributes:
        shift: 0; or -μ itself, if that is a short number and can be proved; or else a short decimal
            just above -μ. It is larger if the level falls short of μ.
        matrix: Exactly H + shift·I.
        verdict: A witness, or positive if the shift has left nothing to detect.
        certificate: For `matrix`, under `tol=0`.
        dims: The factors.
    """

    shift: Fraction
    matrix: Matrices
    verdict: Verdict
    certificate: Certificate = field(repr=False)
    dims: Dims

    __repr__ = exact_repr

    @property
    def _question(self) -> Question:
        return Question.from_dict(self.certificate)

    def _report(self, for_command: bool = False) -> Report:
        verdict = f"{self.verdict.label}, as {self._question.in_words}, with ε = 0"
        return Report(
            "repaired matrix", [("shift", describe_shift(self.shift)), ("H + shift·I", verdict)]
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON. The numbers are exact, as strings."""
        return {
            "shift": str(mpq(self.shift)),
            "verdict": self.verdict.label,
            **self._question.to_dict(),
            "matrix": self._document_of(self.matrix),
            "certificate": self.certificate.to_dict(),
        }


def certified_shift(
    h: ExactMatrix, shift: mpq, question: Question, options: Options
) -> RepairResult | None:
    """Returns the result for H + shift·I, if that matrix has a certificate of block-positivity."""
    matrix = Matrices.exactly(h.shifted(shift))
    case = Case(Batch(matrix, question), options)
    if not (case.decision.accepts and (proof := case.certificate()) and holds_proof(proof)):
        return None
    return RepairResult(to_fraction(shift), matrix, case.verdict, proof, question.dims)


def _minima(batch: Batch, effort: Effort) -> list[Enclosure]:
    """Encloses μ across each cut."""
    views, width = cascades_for(batch, Options(effort=effort)), Width(mpq(0), _LEAST_SPARE)
    return [enclose(cascade, view.only.hermitian_part(), width) for view, cascade in views]


def _short_shift(h: ExactMatrix, need: mpq) -> mpq | None:
    """Returns a short number that `need` is only a rounding error below, if there is one.

    A matrix of long numbers, such as a solver's, has such a μ only by chance.
    """
    if h.largest_part().bit_length() > 48:
        return None
    high = need * (1 + mpq(1, 2**44))
    fraction, decimal = simplest_between(need, high), decimal_between(need, high)
    if fraction.numerator * fraction.denominator < 2**28:
        return fraction
    return decimal if decimal == decimal_between(need, need * (1 + mpq(1, 10**9))) else None


@with_notices
def repair(
    matrix: Any,
    *,
    dims: Dims | None = None,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
) -> RepairResult:
    """Adds just enough of I to make a matrix block-positive, such as an SDP's that fails by 1e-8.

    Args:
        matrix: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.

    Returns:
        The shift, the exact matrix, and its certificate.

    Raises:
        InputError: The matrix is not finite or not Hermitian, or an option is wrong.

    Examples:
        >>> float(repair("0.999999 II + XX + YY + ZZ").shift)
        1e-06
    """
    options = Options.read(0, "auto", Effort.read(level=level))
    batch = read_asked(matrix, dims, k, cut, single=True)
    h = batch.only.hermitian_part()
    certified = partial(certified_shift, h, question=batch.question, options=options)

    def spare_for(need: mpq) -> mpq:
        return min(max(need * _SPARE, h.scale * _LEAST_SPARE), h.scale * _MOST_SPARE)

    def above(need: mpq, spare: mpq) -> RepairResult | None:
        return certified(decimal_between(need + spare, need + 2 * spare))

    # A search tells what is needed at least, and that is usually enough.
    need = -min(each.upper for each in _minima(batch, NO_SQUARES))
    exact = mpq(0) if need <= 0 else _short_shift(h, need)
    found = None if exact is None else certified(exact)
    found = found or above(need := max(need, mpq(0)), spare_for(need))
    if not found:
        need = max(need, *(-each.lower for each in _minima(batch, options.effort)))
    spare = spare_for(need)
    while not found:  # it ends, at the latest when the matrix is positive
        found, spare = above(need, spare), 16 * spare
    return found
