"""Which kernels and which exact methods decide a state, for each kind of question."""

from dataclasses import replace
from functools import lru_cache, partial

from fastwit.base.question import TWO_QUBITS, Question
from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plan import ExactMethod, Tier
from fastwit.engine.states import descents, fidelity, separating, stages
from fastwit.engine.states.entangling import (
    NOTICEABLE,
    Finder,
    after_balancing,
    by_maps,
    by_realignment,
    first_of,
)
from fastwit.engine.states.filtered_fidelity import by_filtered_fidelity, in_its_frame
from fastwit.engine.states.hierarchy import by_hierarchy, by_projectors
from fastwit.engine.states.plan import StateCascade, StatePlan, tiers_of
from fastwit.engine.states.state import Round
from fastwit.exact.matrix import ExactMatrix
from fastwit_kernels import codes

AWKWARD = 8.0  # a ratio of a marginal's eigenvalues, from which balancing is worth a costly try


def _entangling(*finders: Finder, verdict: int = codes.ENTANGLED_OTHERWISE) -> tuple[Round, ...]:
    return tuple(Round.exact(partial(first_of, verdict, each), separates=False) for each in finders)


def _separating(*methods: ExactMethod) -> tuple[Round, ...]:
    return tuple(Round.exact(method, separates=True) for method in methods)


def _yes(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    return Decision(codes.SEPARABLE, "every partial transpose is positive")


_BY_MAPS = _entangling(by_maps, verdict=codes.ENTANGLED)
_REALIGNMENTS = by_realignment, partial(after_balancing, by_realignment, NOTICEABLE)
AT_SIGHT = _separating(separating.by_theorem, separating.by_elimination)
# The middle of every list that has no complete method. It looks for a mixture and for a witness.
_SEARCHING = (
    *AT_SIGHT,
    *descents.QUICK,
    *_separating(separating.by_fit_of_low_rank),
    *descents.LONG,
    *_separating(separating.by_wide_fit),
)
_HIERARCHY = _entangling(partial(after_balancing, by_hierarchy, AWKWARD), by_hierarchy)

# The lanes' fit is quickest on states with much room. The descents take one state at a time.
_DESCENTS = Tier((stages.quick_fit,), 1 << 17), *tiers_of(_SEARCHING)

# 2 x 2 and 2 x 3, where the partial transpose decides, and gives the best witness.
SMALL = StatePlan(
    tiers=(Tier((stages.transposes_decide,)),),
    rounds=(*_BY_MAPS, *_separating(separating.by_peres_horodecki)),
    is_complete=True,
    is_quick=True,
    finders=(by_maps,),
)
QUBITS = replace(SMALL, tiers=(Tier((stages.two_qubits,)),))

TWO_FACTORS = StatePlan(
    tiers=(Tier((stages.transposes, stages.realignment)), *_DESCENTS),
    rounds=(*_BY_MAPS, *_entangling(*_REALIGNMENTS), *_SEARCHING, *_HIERARCHY),
    finders=(by_maps, *_REALIGNMENTS),
    has_hierarchy=True,
)

# Full separability of three or more parties.
PARTIES = StatePlan(
    tiers=(Tier((stages.transposes,)), *_DESCENTS),
    rounds=(*_BY_MAPS, *_SEARCHING, *_HIERARCHY),
    finders=(by_maps,),
    has_hierarchy=True,
)

# A Schmidt number. The maps are now reductions. A filter changes what they and the levels prove.
_BY_RANK = (
    by_maps,
    by_filtered_fidelity,
    partial(after_balancing, by_maps, NOTICEABLE),
    *_REALIGNMENTS,
)
BY_LEVELS_OF_A_RANK = partial(in_its_frame, by_projectors)
SCHMIDT_NUMBER = StatePlan(
    tiers=TWO_FACTORS.tiers,
    rounds=(*_entangling(*_BY_RANK), *_SEARCHING, *_entangling(BY_LEVELS_OF_A_RANK)),
    finders=_BY_RANK,
    tells_ppt=False,
)

# A Schmidt number so high that every state has it.
EVERY_STATE = StatePlan(
    tiers=(Tier((stages.any_state,)),), rounds=AT_SIGHT, is_complete=True, tells_ppt=False
)

# Genuine multipartite entanglement: a mixture may use every cut, and a witness must hold on each.
EVERY_CUT = StatePlan(
    tiers=(Tier((stages.validity,)), Tier((fidelity.to_exact_path,), 1 << 15), *_DESCENTS),
    rounds=(*_entangling(fidelity.by_fidelity), *_SEARCHING, *_entangling(by_hierarchy)),
    finders=(fidelity.by_fidelity,),
    has_hierarchy=True,
    tells_ppt=False,
)

# Only whether every partial transpose is positive, for which it says SEPARABLE.
PPT = replace(SMALL, rounds=(*_BY_MAPS, *_separating(_yes)), is_quick=False)


def state_plan_for(question: Question) -> StatePlan:
    """Returns the plan for a question that has no cut, or the cut "all"."""
    if any(view.question.admits_every_vector for view in question.views()):
        return EVERY_STATE
    if question.cut:
        return EVERY_CUT
    if not question.is_usual:
        return SCHMIDT_NUMBER if question.has_rank else PARTIES
    if question.dims[0] * question.dims[1] <= 6:
        return QUBITS if question == TWO_QUBITS else SMALL
    return TWO_FACTORS


@lru_cache(maxsize=64)
def state_cascades_for(question: Question, options: Options) -> tuple[StateCascade, ...]:
    """Returns the cascade that decides; and one that tells PPT, where the first does not."""
    first = Cascade(question, plan := state_plan_for(question), options)
    return (first,) if plan.tells_ppt else (first, Cascade(Question(question.dims), PPT, options))
