"""`detect`: whether a state is entangled, and the witness or the mixture that shows it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Literal

from gmpy2 import mpq

from fastwit.certificates.building import Certificate
from fastwit.choices import CutOption, Dims
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.states import noise
from fastwit.engine.states.batches import seen_as_states
from fastwit.engine.states.hierarchy import left_untried
from fastwit.engine.states.planning import state_cascade_for
from fastwit.errors import InputError, PrecisionWarning
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import float_above, float_below, one_digit_above, to_fraction
from fastwit.inputs.batch import read_asked
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.number import DOUBLE_TOL
from fastwit.inputs.pauli import format_pauli_sum
from fastwit.io.writing import exact_document
from fastwit.question import Cut, Question
from fastwit.report.detect_report import rows_of
from fastwit.report.result import Report, Result
from fastwit.report.state_advice import checked_state, doubt_about, rounding_of, words_left_out
from fastwit.report.words import describe_small
from fastwit.state_evidence import Frame, Mixture, NoiseThreshold
from fastwit.waiting import with_notices
from fastwit_kernels import codes
from fastwit_kernels.rounding import require_standard_arithmetic


@dataclass(frozen=True, eq=False)
class DetectResult(Result):
    """What is proved about ρ + εI, scaled to trace one.

    Attributes:
        entangled: True, False for a separable state, or None if neither is proved.
        reason: What decides it. For an undecided state, what is known.
        dims: The factors.
        tol: The tolerance that was used.
        epsilon: `tol` times the largest real or imaginary part of an entry.
        certificate: For an entangled state, that of `witness`, under `tol=0`. For a separable one,
            that of the state, under `tol`.
        witness: An exact witness with a trace of about one.
        pauli: The witness as a sum of Pauli words, if its order is a power of two.
        expectation: Of the witness in the state, rounded up.
        noise_tolerance: The witness detects (1 - p)ρ + pI/N for every p below this.
        suggested_tol: If the rounding of its digits could explain an "entangled": a `tol`
            that covers that rounding, under which the state is no longer proved entangled. For an
            undecided state: a `tol` under which it is proved separable.
        note: What could make the answer mislead, if anything.
        k: The Schmidt number that an entangled state exceeds.
        cut: The factors on the smaller side of the cut that it is about; "all"; or None.
        mixture: For a separable state, its weights and vectors. None if a theorem covers all of it.
        ppt: For an entangled state, whether its partial transposes are all positive, which makes it
            bound entangled. None under a Schmidt number or `cut="all"`, and for any other state.
    """

    entangled: bool | None
    reason: str
    dims: Dims
    tol: Fraction = field(repr=False)
    epsilon: Fraction = field(repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    witness: Matrices | None = field(default=None, repr=False)
    pauli: str | None = field(default=None, repr=False)
    expectation: float | None = None
    noise_tolerance: float | None = None
    suggested_tol: float | None = None
    note: str | None = None
    k: int = 1
    cut: Cut | Literal["all"] | None = None
    mixture: Mixture | None = None
    _threshold: Callable[[], NoiseThreshold] | None = None
    ppt: bool | None = None
    _given: GivenMatrix | None = None

    def __repr__(self) -> str:
        fields = f"entangled={self.entangled}, epsilon={describe_small(self.epsilon)}"
        asked = self._question.to_dict()
        for name in ("reason", *asked, "expectation", "noise_tolerance", "note"):
            if (value := getattr(self, name)) is not None:
                fields += f", {name}={value!r}"
        return f"DetectResult({fields})"

    def __bool__(self) -> bool:
        raise TypeError("a DetectResult is neither true nor false; use .entangled")

    @property
    def label(self) -> str:
        """The answer in a word, whatever `k` and `cut` are. `headline` names the property."""
        return {True: "entangled", False: "separable", None: "undecided"}[self.entangled]

    @property
    def headline(self) -> str:
        """The answer to the question that was asked, such as "biseparable".

        A separable state has ε beside it, since enough noise makes any state so.
        """
        beside = f", with ε = {describe_small(self.epsilon)}" if self.entangled is False else ""
        return self._question.verdict_in_words(self.label) + beside

    @cached_property
    @with_notices
    def noise_threshold(self) -> NoiseThreshold:
        """Proved bounds on the least share of white noise that makes the state separable.

        It is computed when first asked for, which may take some seconds.
        """
        if not self._threshold:
            raise InputError("only a result of detect has a noise threshold")
        return self._threshold()

    @property
    def exact_matrix(self) -> dict[str, Any]:
        """The state as it was read, exactly, as the JSON that checker.py takes."""
        if not self._given:
            raise InputError("only a result of detect has an exact matrix")
        return exact_document(self._given, mpq(self.tol), self._question)

    def _report(self, for_command: bool = False) -> Report:
        return Report(self.headline, list(rows_of(self, for_command)))

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON. The witness is exact, in strings."""
        plain: tuple[str, ...] = "entangled", "reason", "expectation", "noise_tolerance", "pauli"
        plain += "suggested_tol", "note", "ppt"
        return {key: getattr(self, key) for key in plain} | {
            **self._question.to_dict(),
            "tol": float_above(min(mpq(self.tol), mpq(1e300))),
            "epsilon": float_above(min(mpq(self.epsilon), mpq(1e300))),
            "witness": self._document_of(self.witness),
            "certificate": self.certificate and self.certificate.to_dict(),
        }


@with_notices
def detect(
    state: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    level: int | None = None,
    k: int = 1,
    cut: CutOption = None,
) -> DetectResult:
    """Tells whether a state is entangled, and gives a witness or a mixture that shows it.

    Args:
        state: A density matrix, in any form that `check` takes, and of any positive trace.
            Or a ket of any norm: one row or column of amplitudes, a `Qobj` or a `Statevector`.
        dims: The factors, in `numpy.kron` order. By default those that the state carries, or two
            equal ones. With three or more, "separable" means fully separable.
        tol: The answer is about ρ + εI, with ε = tol x the largest part of an entry, so that
            rounding never makes a state entangled. The default is that of `check`.
        level: The highest level of the hierarchy that looks for a witness; 0 tries none. By
            default 3 up to the size of 5 x 5, and less beyond.
        k: "Entangled" then means a Schmidt number above k.
        cut: `(1,)` asks about entanglement between those factors, counted from 0, and the rest.
            "all" asks about genuine multipartite entanglement.

    Returns:
        The answer, with its certificate. An entangled state has a witness, and a separable one a
        mixture. A PrecisionWarning says if the rounding of its digits could explain "entangled".

    Raises:
        InputError: ρ + εI is no state. The message says by how much. If rounded digits can be the
            cause, it names a `tol` that covers them.

    Examples:
        >>> found = detect("II - 4/5 (XX + YY + ZZ)")
        >>> found.entangled, found.pauli, round(12 * found.noise_tolerance, 9)
        (True, '1/4 II + 1/4 XX + 1/4 YY + 1/4 ZZ', 7.0)
    """
    require_standard_arithmetic()
    options = Options.read(tol, "exact", Effort.read(level=level))
    batch = read_asked(as_state(state, dims), dims, k, cut, single=True, for_many="screen_states")
    options.effort.require_within_reach(batch.question)
    view, question = seen_as_states(batch)
    given, frame, effort = view.only, Frame(batch.question, view.view), options.effort
    x, decide = checked_state(given, options.tol), state_cascade_for(question, options).by_methods
    _, used, epsilon, _ = given.shifted(options.tol)
    found = _result(frame, x, question, effort, decision := decide(x))
    found = replace(found, tol=to_fraction(used), epsilon=to_fraction(epsilon), _given=given)
    if found.entangled:
        return _with_warning(found, given, epsilon, decision, decide)
    if found.entangled is None:
        found = _with_what_is_known(found, given, x, question, effort)
    return replace(found, note=words_left_out(given))


def _threshold(
    frame: Frame, x: ExactMatrix, question: Question, effort: Effort, decision: Decision
) -> NoiseThreshold:
    if decision.separation:
        return frame.threshold(x, noise.Threshold(mpq(0), None, mpq(0), decision.separation))
    return frame.threshold(x, noise.threshold(x, question, effort, decision.witness))


def _result(
    frame: Frame, x: ExactMatrix, question: Question, effort: Effort, decision: Decision
) -> DetectResult:
    """Presents a decision, but for its tolerance. A weak witness gives way to a better."""
    fields: dict[str, Any] = {"entangled": None, "reason": decision.step}
    if decision.separation:
        fields |= {"entangled": False, "certificate": frame.separable(decision.separation)}
        fields["mixture"] = frame.mixture(x, decision.separation)
    elif decision.witness:
        is_ppt = decision.verdict == codes.ENTANGLED_OTHERWISE and not question.has_rank
        best = noise.improved(x, question, effort, decision.witness, is_ppt)
        decision, (matrix, certificate) = decision._replace(witness=best), frame.witness(best)
        fields = {
            "entangled": True,
            "reason": best.reason + ", though it is PPT" * (is_ppt and not question.cut),
            "ppt": None if question.has_rank or question.cut else is_ppt,
            "certificate": certificate,
            "witness": Matrices.exactly(matrix),
            "pauli": format_pauli_sum(matrix, exact=True),
            "expectation": float_above(best.expectation(x)),
            "noise_tolerance": float_below(best.noise_tolerance(x)),
        }
    later = partial(_threshold, frame, x, question, effort, decision)
    asked, zero = frame.question._asdict(), Fraction(0)
    return DetectResult(tol=zero, epsilon=zero, _threshold=later, **asked, **fields)


def _with_warning(
    found: DetectResult,
    given: GivenMatrix,
    epsilon: mpq,
    decision: Decision,
    decide: Callable[[ExactMatrix], Decision],
) -> DetectResult:
    """Warns if the state is no longer proved entangled once ε covers the rounding of its digits."""
    if not (doubt := doubt_about(given, epsilon)):
        return found
    rounding, cause = doubt
    covered = given.shifted(rounding / given.scale).matrix
    if (decision.witness and decision.witness.expectation(covered) < 0) or decide(covered).witness:
        return found
    covering = one_digit_above(rounding / given.scale)
    note = (
        f"{cause} could explain this entanglement: "
        f"--tol {covering:g} (tol= in Python) covers that, and then none is proved"
    )
    warnings.warn(note, PrecisionWarning, stacklevel=4)
    return replace(found, suggested_tol=covering, note=note)


def _with_what_is_known(
    found: DetectResult,
    given: GivenMatrix,
    x: ExactMatrix,
    question: Question,
    effort: Effort,
) -> DetectResult:
    """Says of an undecided state how little noise makes it separable, and what was not tried.

    A `tol` is suggested only if it is as small as rounding: more would hide real entanglement.
    """
    reason = "no witness was found, and no mixture"
    separable = found._question.verdict_in_words("separable")
    tol = one_digit_above(max(DOUBLE_TOL, rounding_of(given) / given.scale))
    if found.tol < tol / 2 and noise.separation(given.shifted(mpq(tol)).matrix, question, effort):
        reason += (
            f'; it has no room to spare, and --tol {tol:g} (tol= in Python) gives "{separable}"'
        )
        return replace(found, reason=reason, suggested_tol=tol)
    upper, _ = noise.upper_end(x, question, effort, mpq(0), is_rough=True)
    if (share := one_digit_above(upper)) < 1:  # with all of it, every state is
        reason += f'; a share of {share:g} of white noise gives "{separable}"'
    return replace(found, reason=f"{reason}; {left_untried(x, question, effort)}")
