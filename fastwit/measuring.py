"""`detect_measured`: whether a few measured expectation values show entanglement."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from fastwit.base.choices import CutOption, Dims
from fastwit.base.question import Cut, Question, View
from fastwit.base.waiting import with_notices
from fastwit.certificates.building import Certificate, of_witness
from fastwit.engine.effort import Effort
from fastwit.engine.states.measured import Combination, Inference
from fastwit.errors import InputError
from fastwit.exact.rationals import nearest_double, to_fraction
from fastwit.inputs.matrices import Matrices
from fastwit.measured.measurements import read_measurements
from fastwit.numbers.scalars import read_float
from fastwit.report.result import Report, Result
from fastwit.report.words import describe_small
from fastwit.state_evidence import Frame
from fastwit_kernels.rounding import require_standard_arithmetic

_Fields: TypeAlias = dict[str, Any]  # of a MeasuredResult, but for its question
_SLIGHT = {
    "entangled": None,
    "label": "not significant",
    "reason": "no state has exactly these values, but their errors explain that, and no witness "
    "was found that they violate more",
}
_ASSUMED = "the errors are independent and normal, and their sizes are known"


@dataclass(frozen=True, eq=False)
class MeasuredResult(Result):
    """What the measured values show, with nothing assumed of those that were not measured.

    That the witness is one is proved. `sigmas` and `p_value` are statistics, and not proofs: they
    assume that the errors are independent and normal, and that their sizes are known.

    Attributes:
        entangled: True if the witness is negative on the values, with a p-value of at most `alpha`.
            False if a separable state is proved to have these values; the state that was measured
            may still be entangled. Otherwise None, and also if no state at all fits the values.
        label: The answer in words.
        reason: What decides it, or why nothing does.
        dims: The factors.
        k: The Schmidt number that an entangled state exceeds.
        cut: The factors on the smaller side of the cut that it is about; "all"; or None.
        witness: The combination of I and the observables that the values violate most, exactly.
        coefficients: Of that combination, by Pauli word, with the identity first. Other observables
            are named by their places: "observable 0", and so on.
        expectation: Of the witness, as the values give it.
        sigmas: By how many standard errors that is below 0. It is infinite for exact values, and 0
            if there is no witness.
        p_value: If the state is separable, the chance of so many sigmas is at most this. It allows
            for the witness having been chosen from the same values, and so is larger than the tail
            of a normal distribution.
        state: Where `entangled` is False: the separable state, exactly.
        certificate: For `witness`, or for `state`, under `tol=0`.
        measured: The observables as they were read, exactly. Each is a dict of its `name` in
            `coefficients`, its `word` or sum of words, its `value`, and its `error`, which is 0 for
            an exact value. The `word` of a matrix is its name.
        observables: The exact matrix of each that is no Pauli word, by its name.
    """

    entangled: bool | None
    label: str
    reason: str
    dims: Dims
    k: int = 1
    cut: Cut | Literal["all"] | None = None
    witness: Matrices | None = field(default=None, repr=False)
    coefficients: dict[str, Fraction] | None = None
    expectation: float | None = None
    sigmas: float = 0.0
    p_value: float = 1.0
    state: Matrices | None = field(default=None, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    measured: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    observables: dict[str, Matrices] = field(default_factory=dict, repr=False)

    def __bool__(self) -> bool:
        raise TypeError("a MeasuredResult is neither true nor false; use .entangled")

    @property
    def headline(self) -> str:
        """The answer to the question that was asked, with its significance beside it."""
        question = self._question
        words = question.verdict_in_words(self.label)
        if self.entangled is False and not question.is_usual:
            words = f'these values do not show "{question.verdict_in_words("entangled")}"'
        if self.witness is None:
            return words
        return f"{words}, {_significance(self.sigmas, self.p_value)}"

    def _report(self, for_command: bool = False) -> Report:
        rows = [
            ("answer", self.headline),
            ("reason", self.reason),
            ("dims", self._question.in_words),
        ]
        if self.coefficients:
            words = {row["name"]: row["word"] for row in self.measured}
            rows.append(("witness", _as_sum(self.coefficients, words)))
            rows.append(("expectation", f"{self.expectation:.6g}"))
        rows += [("assuming that", _ASSUMED)] * (0 < self.sigmas < math.inf)
        for at, row in enumerate(self.measured):
            error = f" ± {_exactly(row['error'])}" if row["error"] else ", taken as exact"
            rows.append(
                ("" if at else "read as", f"{row['word']} = {_exactly(row['value'])}{error}")
            )
        return Report(self.headline, rows)

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON. Exact numbers are strings, and infinite `sigmas` is None."""
        return {
            **{key: getattr(self, key) for key in ("entangled", "label", "reason", "expectation")},
            **self._question.to_dict(),
            "sigmas": self.sigmas if self.sigmas < math.inf else None,
            "p_value": self.p_value,
            "coefficients": self.coefficients and {n: str(w) for n, w in self.coefficients.items()},
            "witness": self._document_of(self.witness),
            "state": self._document_of(self.state),
            "certificate": self.certificate and self.certificate.to_dict(),
            "measured": [{key: str(cell) for key, cell in row.items()} for row in self.measured],
            "observables": {n: self._document_of(m) for n, m in self.observables.items()},
        }


def _significance(sigmas: float, p_value: float) -> str:
    if sigmas == math.inf:
        return "if the values are exact"
    chance = f"p = {p_value:.2g}" if p_value > 1e-300 else "p < 1e-300"
    return f"at {sigmas:.4g} standard errors ({chance})"


def _exactly(number: Fraction) -> str:
    """Returns a number as a decimal, or as a fraction if no short decimal equals it."""
    decimals = (describe_small(number, digits) for digits in (15, 16, 17))
    return next((text for text in decimals if Fraction(text) == number), str(number))


def _as_sum(coefficients: dict[str, Fraction], words: dict[str, str]) -> str:
    """Returns the witness as text, exactly. `words` has the sum of words that a name stands for."""
    text = ""
    for name, w in coefficients.items():
        shown = name if words.get(name, name) == name else f"({words[name]})"
        size = "" if abs(w) == 1 else f"{_exactly(abs(w))} "
        text += f" {'-' if w < 0 else '+'} {size}{shown}" * bool(w)
    return text.removeprefix(" + ").strip()


def _coefficients(found: Combination) -> dict[str, Fraction]:
    return dict(zip(found.data.names, map(to_fraction, found.coefficients), strict=True))


def _in_words(found: Combination) -> str:
    return _as_sum(_coefficients(found), dict(zip(found.data.names, found.data.texts, strict=True)))


def _why_not_significant(witness: Combination, alpha: float) -> str:
    """Says why so many standard errors are too few, if they would do for a single observable."""
    reason, count = f"the p-value is above {alpha:g}", sum(map(bool, witness.data.errors))
    if math.erfc(witness.sigmas / math.sqrt(2)) > alpha:
        return reason
    return (
        f"{reason}. The witness was chosen to suit these {count} values, and the noise in so many "
        f"could alone give about {math.sqrt(count):.2g} standard errors. To test one observable, "
        "such as a fidelity, choose it before you see the data, and give it as the only value: a "
        "sum of words, with its error. The witness found here may be tested so on new data only"
    )


def _misfit(inference: Inference, alpha: float, if_slight: _Fields | None = None) -> _Fields | None:
    """Returns the result for values that no state fits within their errors, or else None.

    It returns `if_slight` if no state has the values exactly, but their errors explain that.
    """
    try:
        found = inference.positive_violated()
    except ArithmeticError:
        return _undecided("the solver could not tell whether any state fits the values")
    if not found or found.p_value > alpha:
        return if_slight if found else None
    advice = "give their errors" if found.sigmas == math.inf else "check them and their errors"
    reason = (
        f"no state makes {_in_words(found)} negative, but the values do, "
        f"{_significance(found.sigmas, found.p_value)}; {advice}"
    )
    return {"entangled": None, "label": "no state fits these values", "reason": reason}


def _undecided(reason: str) -> _Fields:
    return {"entangled": None, "label": "undecided", "reason": reason}


def _separable(inference: Inference, question: Question) -> _Fields | None:
    """Returns the result for values that a separable state is proved to have, or else None."""
    view = View(question) if question.cut == "all" else question.views()[0]
    if not (found := inference.separable(view)):
        return None
    words = question.verdict_in_words("separable")
    kind = f"state of {words}" if question.has_rank else f"state that is {words}"
    kind = "separable state" if question.is_usual else kind
    return {
        "entangled": False,
        "label": "these values do not show entanglement",
        "reason": f"a {kind} has exactly these values; other measurements may tell more",
        "state": Matrices.exactly(found[0]),
        "certificate": Frame(question, view).separable(found[1]),
    }


def _answer(inference: Inference, question: Question, alpha: float) -> _Fields:
    reason = "no witness was found, and no separable state with exactly these values"
    if not (inference.level or inference.descended):
        reason += ": no solver ran, as the level is 0 or the program is too large"
        return _separable(inference, question) or _undecided(reason)
    if not (found := inference.witness()):
        return (
            _separable(inference, question)
            or _misfit(inference, alpha, _SLIGHT)
            or _undecided(reason)
        )
    (witness, proofs), reason = found, "a witness is negative on the values"
    reason += ", and another may be more so: the solver is too large, so a descent found it" * (
        not inference.level
    )
    is_significant, matrix = witness.p_value <= alpha, witness.matrix()
    if is_significant and (misfit := _misfit(inference, alpha)):
        misfit["reason"] += (
            f". The witness {_in_words(witness)} is negative on them, "
            f"{_significance(witness.sigmas, witness.p_value)}, but that shows entanglement "
            "only if the values can be trusted"
        )
        return misfit
    if not is_significant:
        reason += f", but {_why_not_significant(witness, alpha)}"
    return {
        "entangled": is_significant or None,
        "label": "entangled" if is_significant else "not significant",
        "reason": reason,
        "witness": Matrices.exactly(matrix),
        "coefficients": _coefficients(witness),
        "expectation": nearest_double(witness.expectation),
        "sigmas": witness.sigmas,
        "p_value": witness.p_value,
        "certificate": of_witness(question, matrix, proofs),
    }


@with_notices
def detect_measured(
    values: Any,
    *,
    errors: Any = None,
    dims: Dims | None = None,
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    alpha: float = 0.01,
) -> MeasuredResult:
    """Finds the witness, made of the measured observables, that their values violate most.

    Args:
        values: Maps Pauli words to expectations, or is a list of (observable, expectation). An
            observable is a matrix in any form that `check` takes. An expectation may carry its
            error, as "0.90(2)", "0.90 ± 0.02" and (0.9, 0.02) do. A float counts as the decimal
            that Python prints for it. A pandas DataFrame needs the columns word, value and perhaps
            error; its index may hold the words.
        errors: One standard error for all, or one for each: in a list, or by word in a dict. A
            pandas Series serves as either. With no errors, the values are taken as exact.
        dims: The factors, in `numpy.kron` order. For Pauli words each qubit is a party by default.
            With three or more, "separable" means fully separable.
        k: "Entangled" then means a Schmidt number above k.
        cut: `(1,)` asks about entanglement between those factors, counted from 0, and the rest.
            "all" asks about genuine multipartite entanglement.
        level: The level of the hierarchy that looks for a witness; 0 tries none. By default 2
            where that is quick, and else 1.
        alpha: The largest p-value that counts as showing entanglement.

    Returns:
        The answer, its significance, and the witness with its certificate.

    Raises:
        InputError: An observable repeats another or its negative, a word has the wrong length, an
            error is negative, the values are raw counts, or an option is wrong.

    Examples:
        >>> found = detect_measured({"XX": 0.9, "ZZ": 0.9}, errors=0.02)
        >>> found.entangled, round(found.sigmas, 2), list(map(int, found.coefficients.values()))
        (True, 28.28, [1, -1, -1])
    """
    require_standard_arithmetic()
    effort, alpha = Effort.read(level=level), read_float(alpha, "alpha")
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha:g}")
    inference = Inference(data := read_measurements(values, errors, dims, k, cut), effort)
    effort.require_within_reach(data.question)
    _, *rows = zip(data.names, data.texts, data.values, data.errors, strict=True)
    measured = tuple(
        {"name": name, "word": word, "value": to_fraction(value), "error": to_fraction(error)}
        for name, word, value, error in rows
    )
    named = zip(data.names, data.observables, strict=True)
    others = {name: Matrices.exactly(m) for name, m in named if name.strip("IXYZ")}
    answer = _answer(inference, data.question, alpha)
    return MeasuredResult(
        **data.question._asdict(), **answer, measured=measured, observables=others
    )
