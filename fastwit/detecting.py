"""`detect`: whether a state is entangled, and the witness or the mixture that shows it."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from decimal import ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from gmpy2 import mpq

from fastwit.base.choices import CutOption, Dims
from fastwit.base.on_demand import fetch_on_demand, partly_filled
from fastwit.base.question import Cut
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_asked
from fastwit.certificates.building import Certificate
from fastwit.detection import Detection
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.states.case import StateCase
from fastwit.errors import InputError, PrecisionWarning
from fastwit.exact.rationals import float_above
from fastwit.inputs.kets import as_state
from fastwit.inputs.matrices import Matrices
from fastwit.io.writing import exact_document
from fastwit.report.result import Report, Result
from fastwit.report.state_advice import checked_state
from fastwit.report.words import (
    GLUE,
    describe_ends,
    describe_pauli,
    describe_small,
    describe_tolerance,
    six_digits,
)
from fastwit.state_evidence import Mixture, NoiseThreshold

_WEIGHTS_SHOWN = 4


@dataclass(frozen=True, eq=False)
class DetectResult(Result):
    """What is proved about ρ + εI, scaled to trace one.

    The verdict is there at once. The evidence for it is made when it is first read.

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
            undecided state: a `tol` under which it is proved separable. It is None if that `tol`
            would add more than 15% of white noise.
        note: What could make the answer mislead, if anything.
        k: The Schmidt number that an entangled state exceeds.
        cut: The factors on the smaller side of the cut that it is about; "all"; or None.
        mixture: For a separable state, its weights and vectors. None if a theorem covers all of it.
        ppt: Whether its partial transposes are all positive; with a single cut, the one across it.
            A state that is both entangled and PPT is bound entangled.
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
    _detection: Detection | None = None
    ppt: bool | None = None

    def __repr__(self) -> str:
        shown = f"entangled={self.entangled}, epsilon={describe_small(self.epsilon)}"
        asked = self._question.to_dict()
        for name in ("reason", *asked, "expectation", "noise_tolerance", "note"):
            if (value := getattr(self, name)) is not None:
                shown += f", {name}={value!r}"
        return f"DetectResult({shown})"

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
        if not self._detection:
            raise InputError("only a result of detect has a noise threshold")
        return self._detection.noise_threshold()

    @property
    def exact_matrix(self) -> dict[str, Any]:
        """The state as it was read, exactly, as the JSON that checker.py takes."""
        if not self._detection:
            raise InputError("only a result of detect has an exact matrix")
        return exact_document(self._detection.given, mpq(self.tol), self._question)

    def _report(self, for_command: bool = False) -> Report:
        return Report(self.headline, list(_rows_of(self, for_command)))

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


_LATER = {each.name for each in fields(DetectResult)} & set(vars(Detection))
fetch_on_demand(DetectResult, _LATER, source="_detection")


def _describe_mixture(mixture: Mixture) -> str:
    """Returns how many vectors a mixture has, and their largest weights."""
    weights = [describe_small(w) for w in sorted(mixture.weights, reverse=True)]
    shown = ", ".join(weights[:_WEIGHTS_SHOWN])
    if len(weights) > _WEIGHTS_SHOWN:
        shown += f", … down to {weights[-1]}"
    terms = f"{len(weights)} vectors, with weights" if weights[1:] else "1 vector, with weight"
    return f"{terms} {shown}"


def _describe_threshold(result: DetectResult) -> str:
    question = result._question
    ends = describe_ends(result.noise_threshold.lower, result.noise_threshold.upper)
    beyond = "" if question.is_usual else f"; beyond it, {question.verdict_in_words('separable')}"
    return f"{ends} of white noise, with ε{GLUE}={GLUE}{describe_small(result.epsilon)}{beyond}"


def _rows_of(result: DetectResult, for_command: bool) -> Iterator[tuple[str, str]]:
    """Yields its rows. The noise threshold is among them only if it has been computed."""
    question = result._question
    yield "state", result.headline
    if result.cut == "all" and result.entangled is not None:
        each = f"of Schmidt rank at most {result.k}" if question.has_rank else "product"
        mixture = f"mixture of states that are each {each} across some cut"
        yield "which means", f"{'no' if result.entangled else 'a'} {mixture}"
    yield "decided by" if result.entangled is not None else "reason", result.reason
    yield "dims", question.in_words
    yield "tolerance", describe_tolerance(result.tol, result.epsilon)
    if result.witness is not None:
        hint = "--out FILE.json writes it" if for_command else "is in .witness"
        yield "witness", describe_pauli(result.pauli) if result.pauli else hint
        if result.pauli and re.search(r"/\d{4}", result.pauli):
            yield "which is about", describe_pauli(result.pauli, fractions_too=True)
        yield "expectation", f"{result.expectation:.6g}"
    if (share := result.noise_tolerance) is not None:
        yield "noise tolerance", f"{six_digits(share, ROUND_FLOOR)} of white noise"
    if result.mixture is not None:
        hint = "\n--certificate FILE.json writes it exactly" * for_command
        yield "mixture", _describe_mixture(result.mixture) + hint
    if "noise_threshold" in vars(result):
        yield "noise threshold", _describe_threshold(result)
        if note := result.noise_threshold.note:
            yield "note", note
    if result.note and not (for_command and result.entangled):  # that was a warning
        yield "note", result.note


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
    options = Options.read(tol, "auto", Effort.read(level=level))
    batch = read_asked(as_state(state, dims), dims, k, cut, single=True, for_many="screen_states")
    detection = Detection(case := StateCase(batch, options, checked_state))
    if detection.doubt:
        warnings.warn(detection.doubt.note, PrecisionWarning, stacklevel=3)
    dims, k, cut = batch.question
    return partly_filled(
        DetectResult, entangled=case.entangled, dims=dims, k=k, cut=cut, _detection=detection
    )
