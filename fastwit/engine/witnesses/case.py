"""One matrix under one question: its decision, and what else can be proved about it."""

from functools import cached_property

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import TWO_QUBITS, Cut, Question
from fastwit.batches.batch import Batch
from fastwit.certificates.building import Certificate, of_matrix
from fastwit.engine.decision import Claim
from fastwit.engine.minimum.ends import Enclosure
from fastwit.engine.minimum.minima import Part, minimum_of_one
from fastwit.engine.minimum.single import KernelMinimum, by_kernels
from fastwit.engine.optimality import weak
from fastwit.engine.optimality.slack import SlackBounds
from fastwit.engine.options import Options
from fastwit.engine.witnesses import decomposing
from fastwit.engine.witnesses.cuts import decide_across
from fastwit.engine.witnesses.decomposing import Decomposability
from fastwit.engine.witnesses.planning import cascades_for
from fastwit.errors import InvalidMatrixError
from fastwit.exact.inertia import inertia
from fastwit.exact.rationals import float_below
from fastwit.exact.two_qubit import decide_two_qubit
from fastwit.inputs.given import Shifted
from fastwit.verdict import Verdict


class Case:
    """Decides the matrix when it is made. All else is computed when first asked for."""

    def __init__(self, batch: Batch, options: Options) -> None:
        options.effort.require_within_reach(batch.question)
        self.batch, self.options = batch, options
        self._decided = decide_across(cascades_for(batch, options))
        self._view, self.decision = self._decided[0]  # the decisive cut
        self.verdict = Verdict(self.decision.verdict)
        self.are_qubits = batch.question == TWO_QUBITS  # the paper then tells more

    @cached_property
    def shifted(self) -> Shifted:
        """H, ε and H + εI, as they are seen across the decisive cut."""
        return self._view.only.shifted(self.options.tol)

    @property
    def failing_cut(self) -> Cut | None:
        return self._view.view.cut if self.verdict == Verdict.NOT_BLOCK_POSITIVE else None

    def certificate(self) -> Certificate | None:
        """Returns the certificate, across each cut that the verdict rests on. None if undecided."""
        parts = []
        for view, decision in self._decided:
            if not decision.prove:
                return None
            x, _, _, h = view.only.shifted(self.options.tol)
            claim = Claim(h, x, view.view.question, self.options.effort)
            parts.append((view.view, x, decision.prove(claim)))
        return of_matrix(self.verdict, self.batch.question, parts)

    @property
    def question(self) -> Question:
        """The question as the engine is asked it, across the decisive cut."""
        return self._view.view.question

    def step(self) -> str:
        """Says what decides the matrix; for two qubits, the step of the paper's procedure."""
        if self.are_qubits:
            return decide_two_qubit(self.shifted.matrix)[1]
        steps = (each.step for _, each in self._decided if each.verdict == self.verdict)
        return "; ".join(dict.fromkeys(steps))

    def enclose(self, digits: int | None) -> Enclosure:
        """Encloses μ of H by the exact path."""
        parts = [
            Part(view.view, cascade, view.only.shifted(self.options.tol).h)
            for view, cascade in cascades_for(self.batch, self.options)
        ]
        known = -self.shifted.epsilon if self.decision.accepts else None
        return minimum_of_one(self.batch.only, parts, digits, known)

    @cached_property
    def kernel_minimum(self) -> KernelMinimum | None:
        """μ of H to the usual width, by kernels. None if it is left to the exact path."""
        try:
            found = by_kernels(self.batch, self.options, None)
        except InvalidMatrixError:  # it is Hermitian only under the caller's `tol`
            return None
        if found and found.lower < 0 and self.decision.accepts:
            # The verdict proves the lower end -ε, from which the exact path starts.
            return found if mpq(found.lower) >= -self.shifted.epsilon else None
        return found

    @cached_property
    def minimum(self) -> Enclosure:
        """The enclosure of μ of H, to the usual width."""
        return self.kernel_minimum.exactly() if self.kernel_minimum else self.enclose(None)

    def lowest_eigenvalue(self) -> float:
        """Estimates the lowest eigenvalue of H. It is exactly 0 if H is positive and singular."""
        h = self.shifted.h
        value = float(np.linalg.eigvalsh(h.rounded())[0])
        if abs(value) < 1e-12 and (signs := inertia(h.re, h.im)).zero and not signs.negative:
            return 0.0
        return float_below(mpq(value) * h.scale)

    @cached_property
    def is_weakly_optimal(self) -> bool | None:
        """Whether it is a witness with |μ| <= ε, across some cut. None if that is not known."""
        if self.verdict != Verdict.WITNESS:
            return None if self.verdict == Verdict.UNDECIDED else False
        found = set()
        for view, cascade in cascades_for(self.batch, self.options):
            _, _, epsilon, h = view.only.shifted(self.options.tol)
            found.add(cascade.plan.is_weakly_optimal(cascade, h, epsilon))
        return True if True in found else None if None in found else False

    def is_optimal(self) -> bool | None:
        """Tells whether the matrix is an optimal witness. None if that is not known."""
        _, tol, epsilon, h = self.shifted
        if self.are_qubits:
            return self.verdict == Verdict.WITNESS and weak.is_optimal(h, epsilon)
        if self.is_weakly_optimal is False:
            return False
        if self.verdict == Verdict.UNDECIDED:
            return None
        return self.slack.is_optimal(tol, self.batch.only.scale)

    @cached_property
    def slack(self) -> SlackBounds:
        """Bounds on how much of a positive matrix can be subtracted. For a witness only."""
        x, _, epsilon, _ = self.batch.only.shifted(self.options.tol)
        return SlackBounds(x, epsilon, self.batch.question, self.options.effort)

    def g_delta_has_real_root(self) -> bool | None:
        """Tests the paper's condition for μ = 0. None unless the matrix is a two-qubit witness."""
        applies = self.are_qubits and self.verdict == Verdict.WITNESS
        return weak.g_delta_has_real_root(self.shifted.h) if applies else None

    @cached_property
    def decomposability(self) -> Decomposability:
        """Whether X is decomposable, with the evidence. Finding that may take the solver."""
        if not self.batch.question.is_usual:
            return Decomposability()
        may_solve = self.options.effort.level != 0
        return decomposing.decompose(self.shifted.matrix, self.decision, may_solve)

    def is_decomposable(self) -> bool | None:
        """Tells whether X is decomposable, without the solver if it can. None if not known."""
        if not self.batch.question.is_usual:
            return None
        at_sight = decomposing.known_at_sight(self.shifted.matrix, self.decision)
        return self.decomposability.answer if at_sight is None else at_sight
