"""The evidence that `detect` gives: a mixture, a witness, and the two ends of a noise threshold."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import isqrt, mpq

from fastwit.base.question import Question, View
from fastwit.certificates.building import Certificate, of_separable, of_witness
from fastwit.certificates.proofs import Separation
from fastwit.engine.decision import Witness
from fastwit.engine.states.noise import Threshold, noisy
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.mixtures import remainder
from fastwit.exact.rationals import float_below, nearest_double, to_fraction
from fastwit.inputs.matrices import Matrices
from fastwit.numbers.number import Number
from fastwit.report.reprs import exact_repr
from fastwit.report.result import document_of


@dataclass(frozen=True, eq=False)
class Mixture:
    """ρ + εI = Σ weight·|vector><vector| + remainder, exactly.

    Attributes:
        weights: Positive numbers. They are the probabilities, if ρ has trace one.
        vectors: A row for each, exactly, of length one to within 1e-15. Each is a product vector,
            or whatever else the question names. The certificate has their factors.
        remainder: What is left, exactly. It is small, and a theorem shows it separable.
        theorem: The name of that theorem.
    """

    weights: tuple[Fraction, ...]
    vectors: Matrices = field(repr=False)
    remainder: Matrices = field(repr=False)
    theorem: str

    __repr__ = exact_repr


class NoiseBound(float):
    """One end of a noise threshold. It is a float, with the evidence for it.

    Attributes:
        matrix: For the lower end, the witness. For the upper end, the state with that much noise.
        certificate: For `matrix`, under `tol=0`. Both are None for a lower end of 0.
    """

    matrix: Matrices | None = None
    certificate: Certificate | None = None


@dataclass(frozen=True, eq=False)
class NoiseThreshold:
    """Encloses the least p at which (1 - p)ρ + pI/N is separable.

    Attributes:
        lower: The state is entangled for every p below it.
        upper: The state is separable from this p on.
        note: Says so if `lower` may not be the best that its level allows.
    """

    lower: NoiseBound
    upper: NoiseBound
    note: str | None = None

    def _lower_witness(self) -> dict[str, Any] | None:
        if self.lower.matrix is None or self.lower.certificate is None:
            return None
        return document_of(self.lower.matrix, Question.from_dict(self.lower.certificate))

    def to_dict(self) -> dict[str, Any]:
        """Both ends and their certificates, ready for JSON."""
        ends = {"lower": self.lower, "upper": self.upper}
        return (
            {name: float(end) for name, end in ends.items()}
            | {"note": self.note, "lower_witness": self._lower_witness()}
            | {
                f"{name}_certificate": end.certificate and end.certificate.to_dict()
                for name, end in ends.items()
            }
        )


@dataclass(frozen=True)
class Frame:
    """Turns what the engine found, as it saw the state, into evidence about the state as given."""

    question: Question  # as the caller asked it
    view: View

    def as_given(self, m: ExactMatrix) -> ExactMatrix:
        rows = self.view.rows and tuple(np.argsort(self.view.rows).tolist())
        return m.seen_in(View(self.question, rows=rows))

    def witness(self, found: Witness) -> tuple[ExactMatrix, Certificate]:
        matrix = self.as_given(found.matrix)
        return matrix, of_witness(self.question, matrix, found.proofs)

    def separable(self, found: Separation) -> Certificate:
        return of_separable(self.question, replace(found, cut=self.view.cut))

    def mixture(self, x: ExactMatrix, found: Separation) -> Mixture | None:
        """Returns None where a theorem covers the whole state."""
        weights, vectors = [], []
        for term in found.terms:
            z = (term._replace(view=self.view) if self.view.cut else term).vector()
            if square := int(sum(a * a + b * b for a, b in z)):
                length = mpq(isqrt(square << 120), 1 << 60)
                weights.append(to_fraction(term.weight * length**2))
                vectors.append([Number(a / length, b / length) for a, b in z])
        if not weights:
            return None
        left = Matrices.exactly(self.as_given(remainder(x, found.terms)))
        return Mixture(tuple(weights), Matrices(np.array(vectors, object)), left, found.theorem)

    def threshold(self, x: ExactMatrix, found: Threshold) -> NoiseThreshold:
        lower, upper = NoiseBound(float_below(found.lower)), NoiseBound(nearest_double(found.upper))
        if found.witness:
            matrix, lower.certificate = self.witness(found.witness)
            lower.matrix = Matrices.exactly(matrix)
        upper.matrix = Matrices.exactly(self.as_given(noisy(x, found.upper)))
        upper.certificate = self.separable(found.separation)
        note = (
            "the lower end is from a descent, as the solver is too large, and may not be the best"
        )
        return NoiseThreshold(lower, upper, note if found.is_by_descent else None)
