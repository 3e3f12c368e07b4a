"""The form of a plan for a question about states. planning.py has the plans.

Lane kernels come first, and then one list of rounds, each of which runs at most once on a state.
For a state that the kernels leave open, the quick and the long rounds come first, as tiers. One
that is singular, or on which rounding has left the kernels in doubt, takes the list in its order.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, Source
from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import UNDECIDED, Decision
from fastwit.engine.loading import Loaded, load
from fastwit.engine.options import Options
from fastwit.engine.plan import Plan, Setting, Stage, Tier
from fastwit.engine.states.entangling import Finder
from fastwit.engine.states.state import Pace, Round, State
from fastwit_kernels import codes
from fastwit_kernels.lanes import Rows


def first_decision(rounds: Iterable[Round], state: State) -> Decision | None:
    """Returns the decision of the first of these rounds that has one."""
    return next(filter(None, (each.attempt(state) for each in rounds)), None)


def _stage(rounds: tuple[Round, ...], pace: Pace, setting: Setting) -> Stage:
    """Runs the rounds of one pace. Its finding is their decision."""
    own = [each for each in rounds if each.pace is pace]

    def stage(chunk: Rounded, rows: Rows) -> None:
        assert chunk.exact
        for row in rows.tolist():
            forms = partial(chunk.exact, row), partial(load, chunk, row)
            state = State(setting.question, setting.effort, *forms)
            if pace is Pace.LONG and state.balanced.is_singular:  # a fit of low rank is likelier
                chunk.codes[row] = codes.NEEDS_EXACT
            elif found := first_decision(own, state):
                chunk.codes[row] = found.code
                if chunk.findings is not None:
                    chunk.findings.append(found)

    return stage


def tiers_of(rounds: tuple[Round, ...]) -> tuple[Tier, Tier]:
    """Returns the tiers that run the quick rounds and the long ones, a state at a time."""
    quick, long = (partial(_stage, rounds, pace) for pace in (Pace.QUICK, Pace.LONG))
    return Tier((quick,), 1 << 11), Tier((long,), 1)


def _loaded(source: Source, index: int, tol: mpq | None) -> Loaded:
    return load(source.rounded(index, index + 1, tol), 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class StatePlan(Plan):
    rounds: tuple[Round, ...]
    finders: tuple[Finder, ...] = ()  # those that need no solver, for a better witness
    has_hierarchy: bool = False
    tells_ppt: bool = True  # whether a state is PPT just if its code is not ENTANGLED or INVALID

    def meaning(self, code: int, question: Question, finding: Any) -> Decision:
        return finding or Decision(code & codes.VERDICT_MASK, "a test of positivity")

    def finish(
        self, source: Source, index: int, question: Question, options: Options, code: int
    ) -> Decision:
        x = source.exact(index, options.tol)
        loaded = partial(_loaded, source, index, options.tol)
        rounds = (each for each in self.rounds if code != codes.OPEN or each.pace is Pace.LAST)
        return (
            first_decision(rounds, State(question, options.effort, lambda: x, loaded)) or UNDECIDED
        )


StateCascade: TypeAlias = Cascade[StatePlan]
