"""`improve`: a finer witness, by subtracting as much of a positive matrix as can be proved."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from fastwit.base.choices import CutOption, Dims
from fastwit.base.question import Question
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_asked
from fastwit.certificates.building import Certificate, holds_proof
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.witnesses.case import Case
from fastwit.errors import InputError, UndecidedError
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import decimal_between, float_above, float_below, to_fraction
from fastwit.inputs.matrices import Matrices
from fastwit.repairing import RepairResult, certified_shift, repair
from fastwit.report import witness_advice as advice
from fastwit.report.reprs import exact_repr
from fastwit.report.result import Report, Result
from fastwit.report.words import describe_ends, describe_shift, describe_small
from fastwit.verdict import Verdict

_NEAR_ENOUGH = mpq(996, 1000)  # a share of the upper bound, beyond which no higher level runs
_TINY = mpq(1, 2**26)  # a shift, over the largest part, for when ε leaves no proof within reach


class Slack(NamedTuple):
    """Proved bounds on the largest tr P, with P positive and H + εI - P block-positive.

    Attributes:
        lower: So much can be subtracted.
        upper: No more than this can.
    """

    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class ImproveResult(Result):
    """A witness that detects all that H + shift·I detects, and more unless P is 0.

    Attributes:
        subtracted: The positive semidefinite matrix P, exactly.
        matrix: Exactly H - P + shift·I.
        shift: ε, as a rule. If that leaves too little room for a proof, about 1e-8 of the largest
            entry; P then does not count towards `slack.lower`.
        certificate: For `matrix`, under `tol=0`.
        slack: Encloses the most that can be subtracted from H + εI. It is 0 for an optimal witness.
        zeros_span: The dimension that the zeros of H were found to span, as in `check`.
        dims: The factors.
    """

    subtracted: Matrices
    matrix: Matrices
    shift: Fraction
    certificate: Certificate = field(repr=False)
    slack: Slack
    zeros_span: int
    dims: Dims

    __repr__ = exact_repr

    @property
    def _question(self) -> Question:
        return Question.from_dict(self.certificate)

    def _report(self, for_command: bool = False) -> Report:
        p = self.subtracted.entries
        trace = to_fraction(sum(z.re for z in p.diagonal()))
        verdict, note = self.certificate["verdict"], None
        if not holds_proof(self.certificate):
            note = "it is too near the boundary for a certificate that can be checked"
        elif not trace and self.zeros_span < len(p):
            note = "no P was proved, which does not show that the witness is optimal"
        elif trace and not self.slack.lower:
            note = "the proof needs that shift, so P does not count as slack; a small tol avoids it"
        rows = [
            (
                "subtracted",
                f"a positive P of trace {describe_small(trace, 6)}" if trace else "nothing",
            ),
            ("slack", describe_ends(*self.slack)),
            ("zeros found", f"span {self.zeros_span} of {len(p)} dimensions"),
            ("shift", describe_shift(self.shift)),
            ("H - P + shift·I", f"{verdict}, as {self._question.in_words}, with ε = 0"),
            *([("note", note)] if note else []),
        ]
        return Report("improved witness", rows)

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON. The matrices and the shift are exact, as strings."""
        return {
            "verdict": self.certificate["verdict"],
            **self._question.to_dict(),
            "shift": str(mpq(self.shift)),
            "slack": {end: min(x, sys.float_info.max) for end, x in self.slack._asdict().items()},
            "zeros_span": self.zeros_span,
            "subtracted": self._document_of(self.subtracted),
            "matrix": self._document_of(self.matrix),
            "certificate": self.certificate.to_dict(),
        }


class _Step(NamedTuple):
    subtracted: ExactMatrix
    proved: RepairResult  # H - P + shift·I
    is_within: bool  # whether that shift is only ε

    @property
    def worth(self) -> mpq:
        """The trace of P, less a little if it needs a larger shift."""
        return self.subtracted.trace * (1 if self.is_within else _NEAR_ENOUGH)


def _require_witness(case: Case) -> None:
    name = case.batch.only.name
    if case.verdict == Verdict.UNDECIDED:
        raise UndecidedError(f"{name} is not proved to be a witness. {advice.advice(case)}")
    if case.verdict == Verdict.POSITIVE:
        raise InputError(f"{name} is positive, and so no witness: it detects no state")
    if case.verdict != Verdict.WITNESS:
        raise InputError(
            f"{name} is not block-positive, and so no witness; "
            "`repair` adds enough of I to make it block-positive"
        )


def _steps(case: Case, h: ExactMatrix, epsilon: mpq) -> Iterator[_Step]:
    """Yields, for each level that has one, the largest P for which H - P is proved a witness."""
    options = Options(mpq(0), effort=case.options.effort)
    tiny = epsilon + decimal_between(_TINY * h.scale / 2, _TINY * h.scale)
    for guesses in case.slack.guesses():
        for p, shift in ((p, shift) for shift in (epsilon, tiny) for p in guesses):
            found = certified_shift(h - p, shift, case.batch.question, options)
            if found and found.verdict == Verdict.WITNESS:  # a shift can leave nothing to detect
                yield _Step(p, found, shift == epsilon)
                break


def _no_step(case: Case, h: ExactMatrix, epsilon: mpq) -> _Step:
    """Returns the witness as it was given; or a little shifted, if only that has a certificate."""
    question, exactly = case.batch.question, case.options._replace(tol=mpq(0))
    found = certified_shift(h, epsilon, question, exactly)
    found = found or repair(Matrices.exactly(h), **question._asdict(), level=exactly.effort.level)
    if found.verdict != Verdict.WITNESS and (own := case.certificate()):
        x = Matrices.exactly(h.shifted(epsilon))
        found = RepairResult(to_fraction(epsilon), x, case.verdict, own, question.dims)
    return _Step(ExactMatrix.zero(h.dims), found, False)


@with_notices
def improve(
    witness: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
) -> ImproveResult:
    """Subtracts a positive matrix from a witness, so that it detects more states.

    Args:
        witness: An array, nested lists, a Pauli sum, or an object of another library.
        dims: The factors, in `numpy.kron` order. By default those that the matrix carries, or
            two equal ones.
        tol: The slack is that of H + εI, with ε = tol x the largest part of an entry. The default
            is that of `check`.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 2 up to the
            size of 4 x 4, and for larger matrices that are sparse; else 1.

    Returns:
        What was subtracted, the better witness with its certificate, and bounds on the slack.

    Raises:
        InputError: The matrix is no witness, or an option is wrong.
        UndecidedError: The matrix is not proved to be a witness.

    Examples:
        >>> better = improve("2 II - XX + YY - ZZ")
        >>> better.slack.lower
        6.0
    """
    options = Options.read(tol, "auto", Effort.read(level=level))
    case = Case(batch := read_asked(witness, dims, k, cut, single=True), options)
    _require_witness(case)
    question, (_, _, epsilon, h) = batch.question, batch.only.shifted(options.tol)
    steps, upper = [], case.slack.upper
    for step in _steps(case, h, epsilon):
        steps.append(step)
        upper = min(upper, case.slack.upper_near(step.subtracted))
        if step.worth >= upper * _NEAR_ENOUGH:
            break
    lower = max((step.subtracted.trace for step in steps if step.is_within), default=mpq(0))
    p, found, _ = max(steps or [_no_step(case, h, epsilon)], key=lambda step: step.worth)
    slack = Slack(float_below(lower), float_above(upper))
    return ImproveResult(
        Matrices.exactly(p),
        found.matrix,
        found.shift,
        found.certificate,
        slack,
        case.slack.zeros.dimension,
        question.dims,
    )
