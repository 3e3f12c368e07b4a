"""Which kernels and which exact methods answer each kind of question, and in what order."""

from dataclasses import replace
from functools import lru_cache, partial

from fastwit.base.question import TWO_QUBITS, Question
from fastwit.batches.batch import Batch
from fastwit.batches.sources import OneExact
from fastwit.engine.cascade import Cascade
from fastwit.engine.decision import Decision
from fastwit.engine.effort import NO_SQUARES, Effort
from fastwit.engine.minimum import enclosing
from fastwit.engine.minimum import kernels as minimum_kernels
from fastwit.engine.minimum.ends import FULL_WIDTH, USUAL_WIDTH
from fastwit.engine.optimality import weak
from fastwit.engine.options import Options
from fastwit.engine.plan import Tier
from fastwit.engine.witnesses import (
    descents,
    filtering,
    groebner,
    hierarchy,
    near_misses,
    one_qubit,
    positivity,
    stages,
    two_qubits,
    violation,
)
from fastwit.engine.witnesses.plan import Meaning, MinimumPlan, WitnessCascade, WitnessPlan
from fastwit.exact.limits import is_complete
from fastwit.exact.matrix import ExactMatrix
from fastwit.verdict import Verdict
from fastwit_kernels import codes


def _always(decision: Decision) -> Meaning:
    """Returns the meaning of a code whose decision needs nothing from the kernel."""
    return lambda question, finding: decision


def _by_plan(x: ExactMatrix, question: Question, effort: Effort) -> Decision:
    """Decides a matrix that the library has made, by the whole plan of its question."""
    return cascade_for(question, Options(effort=effort)).decide(OneExact(x))


def _by_kernels(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Decides a matrix that the library has made by kernels alone, or returns None."""
    found = cascade_for(question, Options(effort=effort)).decide(OneExact(x), by_tiers_alone=True)
    return None if found.verdict == Verdict.UNDECIDED else found


def _by_minimum(x: ExactMatrix, question: Question, effort: Effort) -> Decision | None:
    """Rejects X if the search for μ, which goes further than any other, finds a negative state."""
    found = enclosing.enclose(cascade_for(question, Options(effort=NO_SQUARES)), x, USUAL_WIDTH)
    return violation.rejected_at(question, found.state) if found.upper < 0 else None


# The exact methods that come first, beyond two qubits.
_CHEAP = (
    positivity.positivity,
    near_misses.near_miss,
    partial(filtering.by_support, _by_plan),
    partial(filtering.by_balance, _by_kernels),
)
_BY_POSITIVITY = {
    codes.POSITIVITY + codes.POSITIVE: _always(positivity.POSITIVE),
    codes.POSITIVITY + codes.WITNESS: _always(positivity.COPOSITIVE),
}

# Two qubits. A matrix that the cone certificate leaves open is too near the boundary for the mesh,
# so the mesh runs only when it is asked for. The evidence depends on the verdict, not the kernel.
QUBITS = WitnessPlan(
    tiers=(
        Tier((stages.quick_cone, stages.careful_cone, stages.small_integers, stages.double_double)),
    ),
    methods=(two_qubits.papers_procedure,),
    is_complete=True,
    is_quick=True,
    meanings={
        stage + verdict: _always(decision)
        for stage in range(0, codes.EXACT, 8)
        for verdict, decision in two_qubits.BY_VERDICT.items()
    },
    minimum=MinimumPlan(enclosing.of_two_factors, minimum_kernels.two_qubits, FULL_WIDTH),
    is_weakly_optimal=weak.weak_for_qubits,
    mesh_tiers=(Tier((stages.plain_probes, stages.mesh), 1 << 12),),
)

# A qubit and a factor of up to 8, where exact/open_cells.py decides every matrix.
QUDIT = WitnessPlan(
    tiers=(
        Tier((stages.positivity, stages.coarse_polytope, stages.fine_polytope)),
        Tier((stages.subdivision, stages.near_misses, stages.qudit_splits), 1 << 17),
    ),
    methods=(*_CHEAP, one_qubit.open_cells),
    is_complete=True,
    meanings=_BY_POSITIVITY
    | {
        codes.PROBE + codes.NOT_BLOCK_POSITIVE: violation.rejected_by_kernel,
        codes.SUBDIVISION + codes.NOT_BLOCK_POSITIVE: violation.rejected_by_kernel,
        codes.SUBDIVISION + codes.WITNESS: _always(one_qubit.subdivided()),
        codes.SPLIT + codes.WITNESS: hierarchy.split_by_kernel,
        codes.DESCENT + codes.WITNESS: descents.by_descent,
    },
    minimum=MinimumPlan(enclosing.of_two_factors, minimum_kernels.one_qubit),
    is_weakly_optimal=weak.weak_for_two_factors,
)

_LAST_RESORTS = filtering.squares_either_way, groebner.groebner

# A qubit and any larger factor.
LARGE_QUDIT = replace(
    QUDIT,
    methods=(*_CHEAP, violation.search, one_qubit.subdivision, *_LAST_RESORTS),
    last_search=_by_minimum,
    is_complete=False,
)

# Two factors of 3 or more. Searches and splits take turns, so that neither a witness nor a matrix
# that fails pays much for the other's test.
NO_QUBIT = replace(
    LARGE_QUDIT,
    tiers=(
        Tier((stages.positivity, stages.quick_search, stages.quick_split)),
        Tier((stages.near_misses, stages.wider_search, stages.longer_split), 1 << 19),
        Tier((stages.long_search, descents.quick_descent), 1 << 11),
        Tier(
            (stages.narrow_splits, stages.face_split, stages.long_split, stages.giving_up), 1 << 13
        ),
        Tier((descents.long_descent,), 1),
    ),
    methods=(*_CHEAP, violation.search, *_LAST_RESORTS),
    minimum=MinimumPlan(enclosing.of_two_factors, minimum_kernels.on_faces),
)

# Fully product vectors of three or more factors.
PARTIES = replace(
    NO_QUBIT,
    methods=(*_CHEAP, violation.search_sums, filtering.squares_either_way),
    meanings=_BY_POSITIVITY
    | {
        codes.POSITIVITY + codes.NOT_BLOCK_POSITIVE: violation.rejected_by_kernel_sum,
        codes.PROBE + codes.NOT_BLOCK_POSITIVE: violation.rejected_by_kernel_sum,
        codes.SPLIT + codes.WITNESS: hierarchy.split_by_kernel,
        codes.DESCENT + codes.WITNESS: descents.by_descent,
    },
    minimum=MinimumPlan(enclosing.of_sums, minimum_kernels.on_faces),
    is_weakly_optimal=weak.weak_by_enclosure,
)

# Sums of k product vectors. The kernel for μ knows only single ones.
SCHMIDT_RANK = replace(
    PARTIES,
    methods=(
        *_CHEAP[:-1],
        hierarchy.projector_descent,  # which is quicker than the splits of the balanced matrix
        _CHEAP[-1],
        violation.search_sums,
        partial(filtering.by_balance, hierarchy.projector_descent),
        filtering.squares_either_way,
    ),
    minimum=MinimumPlan(enclosing.of_sums),
)

# A Schmidt rank so high that it admits every vector.
EVERY_VECTOR = replace(
    SCHMIDT_RANK,
    tiers=(Tier((stages.positivity, stages.not_positive)),),
    methods=(positivity.positivity, violation.search_sums),
)


def plan_for(question: Question) -> WitnessPlan:
    """Returns the plan for a question that has no cut."""
    if question.has_rank:
        return EVERY_VECTOR if question.admits_every_vector else SCHMIDT_RANK
    if not question.is_usual:
        return PARTIES
    if question == TWO_QUBITS:
        return QUBITS
    return QUDIT if is_complete(question.dims) else LARGE_QUDIT if question.has_qubit else NO_QUBIT


@lru_cache(maxsize=64)
def cascade_for(question: Question, options: Options) -> WitnessCascade:
    return Cascade(question, plan_for(question), options)


def cascades_for(batch: Batch, options: Options) -> list[tuple[Batch, WitnessCascade]]:
    """Returns the batch as seen across each cut, beside the cascade that decides that view."""
    return [(view, cascade_for(view.view.question, options)) for view in batch.views]


def verdict_of(x: ExactMatrix, effort: Effort = NO_SQUARES, k: int = 1) -> Verdict:
    """Decides a matrix that the library has made, for this Schmidt rank and with ε = 0."""
    return Verdict(_by_plan(x, Question(x.dims, k), effort).verdict)
