"""One state under one question: its decision, and the evidence for that."""

from functools import cached_property

from fastwit.batches.batch import Batch
from fastwit.engine.decision import Decision
from fastwit.engine.options import Options
from fastwit.engine.states.plan import first_decision
from fastwit.engine.states.planning import AT_SIGHT, state_cascades_for, state_plan_for
from fastwit.engine.states.source import StateReader, States, seen_as_states
from fastwit.engine.states.state import State
from fastwit.exact.matrix import ExactMatrix
from fastwit_kernels import codes


class StateCase:
    """Decides the state when it is made. All else is computed when first asked for."""

    def __init__(self, batch: Batch, options: Options, read: StateReader) -> None:
        options.effort.require_within_reach(batch.question)
        self.batch, self.options = batch, options
        self.view, self.question = seen_as_states(batch)  # as the engine takes them
        self._source = States(self.view, read)
        self.decision = state_cascades_for(self.question, options)[0].decide(self._source)

    @property
    def entangled(self) -> bool | None:
        verdict = self.decision.verdict
        return None if verdict == codes.UNDECIDED else verdict != codes.SEPARABLE

    @cached_property
    def codes(self) -> list[int]:
        """The code of each cascade, as a batch would have them."""
        _, *others = state_cascades_for(self.question, self.options)
        return [self.decision.code, *(each.decide(self._source).code for each in others)]

    @property
    def is_ppt(self) -> bool:
        return self.codes[-1] & codes.VERDICT_MASK != codes.ENTANGLED

    @cached_property
    def x(self) -> ExactMatrix:
        """ρ + εI, as the engine sees it. The decision has proved it to be a state."""
        return self.view.only.shifted(self.options.tol).matrix

    @cached_property
    def proved(self) -> Decision:
        """The decision, with its exact witness or mixture unless none could be made.

        That is rounded from what decided the state. If it will not round, the rounds look again.
        """
        found = self.decision
        if self.entangled is None or found.witness or found.separation:
            return found
        state = State.for_evidence(self.x, self.question, self.options.effort)
        rounds = [e for e in state_plan_for(self.question).rounds if e.separates != self.entangled]
        if found.rounding:
            # A theorem on the whole state, or the exact mixture of short numbers, is shorter still.
            shorter = () if self.entangled else AT_SIGHT[: 1 if self.x.has_long_entries else None]
            if rounded := first_decision(shorter, state) or found.rounding(self.x):
                return rounded
        return first_decision(rounds, state) or found
