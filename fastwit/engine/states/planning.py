"""Which kernels and which exact methods decide a state, for each kind of question."""

from functools import lru_cache, partial

from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plan import ExactMethod, Finder, Plan, Tier
from fastwit.engine.states import descents, fidelity, separating, stages
from fastwit.engine.states.entangling import (
    after_balancing,
    by_maps,
    by_realignment,
    first_of,
)
from fastwit.engine.states.hierarchy import by_hierarchy
from fastwit.exact.matrix import ExactMatrix
from fastwit.question import TWO_QUBITS, Question
from fastwit_kernels import codes

# Ratios of a marginal's eigenvalues, from which balancing is worth a cheap try, and a costly one.
_NOTICEABLE, AWKWARD = 1.02, 8.0


def _with_verdict(*finders: Finder) -> tuple[ExactMethod, ...]:
    return tuple(partial(first_of, codes.ENTANGLED_OTHERWISE, finder) for finder in finders)


def _yes(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    return Decision(codes.SEPARABLE, "every partial transpose is positive")


_BY_MAPS = partial(first_of, codes.ENTANGLED, by_maps)
_REALIGNMENTS = by_realignment, partial(after_balancing, by_realignment, _NOTICEABLE)
# These look for a mixture, and the descents for a witness too.
_SEPARATING = (
    *(separating.by_theorem, separating.by_elimination),
    *(
        descents.quick_method,
        separating.by_fit_of_low_rank,
        descents.long_method,
        separating.by_wide_fit,
    ),
)
_REPEATS = descents.quick_method, descents.long_method, separating.by_wide_fit
_HIERARCHY = partial(after_balancing, by_hierarchy, AWKWARD), by_hierarchy

# The lanes' fit is quickest on states with much room. The descents take one state at a time.
_DESCENTS = (
    Tier((stages.quick_fit,), 1 << 17),
    Tier((descents.quick_stage,), 1 << 11),
    Tier((descents.long_stage,), 1),
)

# 2 x 2 and 2 x 3, where the partial transpose decides, and gives the best witness.
SMALL = Plan(
    (Tier((stages.transposes_decide,)),),
    (_BY_MAPS, separating.by_peres_horodecki),
    is_complete=True,
    finders=(by_maps,),
)
QUBITS = SMALL._replace(tiers=(Tier((stages.two_qubits,)),))

TWO_FACTORS = Plan(
    (Tier((stages.transposes, stages.realignment)), *_DESCENTS),
    (_BY_MAPS, *_with_verdict(*_REALIGNMENTS), *_SEPARATING, *_with_verdict(*_HIERARCHY)),
    finders=(by_maps, *_REALIGNMENTS),
    has_hierarchy=True,
    repeats=_REPEATS,
)

# Full separability of three or more parties.
PARTIES = Plan(
    (Tier((stages.transposes,)), *_DESCENTS),
    (_BY_MAPS, *_SEPARATING, *_with_verdict(*_HIERARCHY)),
    finders=(by_maps,),
    has_hierarchy=True,
    repeats=_REPEATS,
)

# A Schmidt number. The maps are now reductions, which a filter changes, and there is no hierarchy.
_BY_RANK = by_maps, partial(after_balancing, by_maps, _NOTICEABLE), *_REALIGNMENTS
SCHMIDT_NUMBER = Plan(
    TWO_FACTORS.tiers,
    (*_with_verdict(*_BY_RANK), *_SEPARATING),
    repeats=_REPEATS,
    finders=_BY_RANK,
    tells_ppt=False,
)

# A Schmidt number so high that every state has it.
EVERY_STATE = Plan(
    (Tier((stages.any_state,)),),
    (separating.by_theorem, separating.by_elimination),
    is_complete=True,
    tells_ppt=False,
)

# Genuine multipartite entanglement: a mixture may use every cut, and a witness must hold on each.
EVERY_CUT = Plan(
    (Tier((stages.validity,)), Tier((fidelity.to_exact_path,), 1 << 15), *_DESCENTS),
    (*_with_verdict(fidelity.by_fidelity), *_SEPARATING, *_with_verdict(by_hierarchy)),
    finders=(fidelity.by_fidelity,),
    has_hierarchy=True,
    repeats=_REPEATS,
    tells_ppt=False,
)

# Only whether every partial transpose is positive, for which it says SEPARABLE.
PPT = SMALL._replace(methods=(_BY_MAPS, _yes))


def state_plan_for(question: Question) -> Plan:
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
def state_cascade_for(question: Question, options: Options) -> Cascade:
    return Cascade(question, state_plan_for(question), options)
