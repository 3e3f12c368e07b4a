"""Which kernels and which exact methods decide a state, for each kind of question."""

from functools import lru_cache, partial

from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import Decision
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plan import ExactMethod, Finder, Plan, Tier
from fastwit.engine.states import separating, stages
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
_SEPARATING = separating.by_theorem, separating.by_elimination, separating.by_fit
_HIERARCHY = partial(after_balancing, by_hierarchy, AWKWARD), by_hierarchy

_FITS = Tier((stages.quick_fit, stages.long_fit), 1 << 13)

# 2 x 2 and 2 x 3, where the partial transpose decides, and gives the best witness.
SMALL = Plan(
    (Tier((stages.transposes_decide,)),),
    (_BY_MAPS, separating.by_peres_horodecki),
    is_complete=True,
    finders=(by_maps,),
)
QUBITS = SMALL._replace(tiers=(Tier((stages.two_qubits,)),))

TWO_FACTORS = Plan(
    (Tier((stages.transposes, stages.realignment)), _FITS),
    (_BY_MAPS, *_with_verdict(*_REALIGNMENTS), *_SEPARATING, *_with_verdict(*_HIERARCHY)),
    finders=(by_maps, *_REALIGNMENTS),
    has_hierarchy=True,
)

# Full separability of three or more parties.
PARTIES = Plan(
    (Tier((stages.transposes,)), _FITS),
    (_BY_MAPS, *_SEPARATING, *_with_verdict(*_HIERARCHY)),
    finders=(by_maps,),
    has_hierarchy=True,
)

# A Schmidt number. The maps are now reductions, which a filter changes, and there is no hierarchy.
_BY_RANK = by_maps, partial(after_balancing, by_maps, _NOTICEABLE), *_REALIGNMENTS
SCHMIDT_NUMBER = Plan(
    TWO_FACTORS.tiers, (*_with_verdict(*_BY_RANK), *_SEPARATING), finders=_BY_RANK, tells_ppt=False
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
    (Tier((stages.validity,)), _FITS),
    (*_SEPARATING, *_with_verdict(by_hierarchy)),
    has_hierarchy=True,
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
