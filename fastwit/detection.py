"""All that `detect` can say about a state beyond its verdict. Each part is made on demand."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from gmpy2 import mpq

from fastwit.certificates.building import Certificate
from fastwit.engine.decision import Witness
from fastwit.engine.states import noise
from fastwit.engine.states.case import StateCase
from fastwit.engine.states.hierarchy import left_untried
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import float_above, float_below, one_digit_above, to_fraction
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pauli import format_pauli_sum
from fastwit.numbers.number import DOUBLE_TOL
from fastwit.report.state_advice import (
    Noise,
    doubt_about,
    is_plainly_computed,
    rounding_of,
    words_left_out,
)
from fastwit.state_doubts import stays_entangled
from fastwit.state_evidence import Frame, Mixture, NoiseThreshold
from fastwit_kernels import codes

_THIN = 3e-4  # the least share of white noise that `noise.upper_end` tries, to one digit


class Advice(NamedTuple):
    note: str
    tol: float | None = None  # that the note names


class Detection:
    """Its properties that are named as fields of DetectResult give those fields."""

    def __init__(self, case: StateCase) -> None:
        self._case = case
        self.doubt = self._doubt() if case.entangled else None

    @property
    def given(self) -> GivenMatrix:
        return self._case.view.only

    @property
    def _frame(self) -> Frame:
        return Frame(self._case.batch.question, self._case.view.view)

    def _doubt(self) -> Advice | None:
        """Says so if the state is not proved entangled once ε covers the rounding of its digits."""
        case = self._case
        if is_plainly_computed(case.batch.array, case.options.tol):
            return None
        given = self.given
        if not (doubt := doubt_about(given, given.shifted(case.options.tol).epsilon)):
            return None
        rounding, cause = doubt
        covered = given.shifted(rounding / given.scale).matrix
        if (witness := case.proved.witness) and witness.expectation(covered) < 0:
            return None
        if stays_entangled(covered, case.question, case.options.effort):
            return None
        said, cover = f"{cause} could explain this entanglement", Noise.covering(given, rounding)
        if not cover.is_slight:
            return Advice(f"at worst, {said}; to cover that {cover.warning}")
        return Advice(f"{said}: {cover.advice} covers that, and then none is proved", cover.tol)

    @cached_property
    def _what_is_known(self) -> Advice:
        """Says of an undecided state how little noise makes it separable, and what was not tried.

        A `tol` is suggested only if it is as small as rounding: more would hide real entanglement.
        """
        given, x, asked = self.given, self._case.x, (self._case.question, self._case.options.effort)
        reason = "no witness was found, and no mixture"
        separable = self._frame.question.verdict_in_words("separable")

        def separates(added: Noise) -> bool:
            return added.is_slight and bool(
                noise.separation(given.shifted(mpq(added.tol)).matrix, *asked)
            )

        cover = Noise.covering(given, max(DOUBLE_TOL * given.scale, rounding_of(given)))
        if self.tol < cover.tol / 2 and separates(cover):
            cure = f'{cover.advice} gives "{separable}"'
            return Advice(f"{reason}; it has no room to spare, and {cure}", cover.tol)
        upper, _ = noise.upper_end(x, *asked, mpq(0), is_rough=True)
        share = one_digit_above(upper)
        # A higher level only looks for a witness, and hardly any room is left for one here.
        if share <= _THIN and asked[1].levels.named not in (0, 1):
            cover = Noise.covering(given, mpq(self.epsilon) + upper * x.trace / x.order)
            if separates(cover):
                cure = f'{cover.advice} gives "{separable}"'
                return Advice(f"{reason}; {cure}, so any entanglement is slighter than that")
        if share < 1:  # with all of it, every state is
            reason += f'; a share of {share:g} of white noise gives "{separable}"'
        return Advice(f"{reason}; {left_untried(x, *asked)}")

    @property
    def _is_bound(self) -> bool:
        """Whether the question is plain entanglement, and no partial transpose shows it."""
        case = self._case
        return case.decision.verdict == codes.ENTANGLED_OTHERWISE and not case.question.has_rank

    @cached_property
    def _best(self) -> Witness | None:
        """The witness that decided the state, or a better one if that is weak."""
        case = self._case
        if not (first := case.proved.witness):
            return None
        return noise.improved(case.x, case.question, case.options.effort, first, self._is_bound)

    @cached_property
    def _as_given(self) -> tuple[ExactMatrix, Certificate] | None:
        """That witness on the caller's own factors, and its certificate."""
        return self._frame.witness(self._best) if self._best else None

    @property
    def reason(self) -> str:
        case = self._case
        if case.entangled is None:
            return self._what_is_known.note
        if self._best:
            return self._best.reason + ", though it is PPT" * (
                self._is_bound and not case.question.cut
            )
        lack = "; floats prove that, but it would not round to a certificate"
        return case.proved.step + lack * (not case.proved.separation)

    @property
    def tol(self) -> Fraction:
        return to_fraction(self.given.tolerance(self._case.options.tol))

    @property
    def epsilon(self) -> Fraction:
        return self.tol * to_fraction(self.given.scale)

    @property
    def certificate(self) -> Certificate | None:
        if separation := self._case.proved.separation:
            return self._frame.separable(separation)
        return self._as_given[1] if self._as_given else None

    @property
    def witness(self) -> Matrices | None:
        return Matrices.exactly(self._as_given[0]) if self._as_given else None

    @property
    def pauli(self) -> str | None:
        return format_pauli_sum(self._as_given[0], exact=True) if self._as_given else None

    @property
    def expectation(self) -> float | None:
        return float_above(self._best.expectation(self._case.x)) if self._best else None

    @property
    def noise_tolerance(self) -> float | None:
        return float_below(self._best.noise_tolerance(self._case.x)) if self._best else None

    @property
    def suggested_tol(self) -> float | None:
        advice = self._what_is_known if self._case.entangled is None else self.doubt
        return advice.tol if advice else None

    @property
    def note(self) -> str | None:
        if self._case.entangled:
            return self.doubt.note if self.doubt else None
        return words_left_out(self.given)

    @property
    def mixture(self) -> Mixture | None:
        separation = None if self._case.entangled else self._case.proved.separation
        return self._frame.mixture(self._case.x, separation) if separation else None

    @property
    def ppt(self) -> bool:
        return self._case.is_ppt

    def noise_threshold(self) -> NoiseThreshold:
        case = self._case
        if separation := case.proved.separation:
            found = noise.Threshold(mpq(0), None, mpq(0), separation)
        else:
            found = noise.threshold(case.x, case.question, case.options.effort, self._best)
        return self._frame.threshold(case.x, found)
