"""The kernels for states, made ready as stages. engine/plan.py says what a stage is."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fastwit.base.choices import Dims
from fastwit.batches.sources import Rounded
from fastwit.engine.decision import Decision
from fastwit.engine.plan import Setting, Stage
from fastwit.engine.slicing import WORK_IN_A_CALL
from fastwit.engine.split_maps import split_maps
from fastwit.engine.states import findings
from fastwit.engine.witnesses.stages import in_slices, plain_stage, two_qubit_kernel
from fastwit.search.fitting import places_of, random_terms
from fastwit_kernels import codes
from fastwit_kernels.lanes import Rows

_SEPARABLE = codes.TRANSPOSE + codes.SEPARABLE


def two_qubits(setting: Setting) -> Stage | None:
    return plain_stage(two_qubit_kernel("transposes", "sort_qubit_states"))


def _sorting(has_maps: bool, passed: int, setting: Setting) -> Stage | None:
    """Tests that each matrix is a state, and then its partial transposes, or its reductions.

    A state for which all of those are positive gets the code `passed`.
    """
    from fastwit_kernels.splits.remainder import Maps
    from fastwit_kernels.states.transposes import Sorting, sort_states

    dims, k, _ = question = setting.question
    maps = Maps(*split_maps(dims, k if has_maps else 1))
    maps = maps._replace(ends=maps.ends if has_maps else maps.ends[:1], weights=-maps.weights)
    # A reduction that is in doubt tells nothing. A partial transpose must be known, for `.ppt`.
    sorting = (
        Sorting(maps.gain * (maps.gain + 2), passed, codes.OPEN)
        if question.has_rank
        else Sorting(1.0, passed, codes.NEEDS_EXACT)
    )
    return plain_stage(partial(sort_states, math.prod(dims), maps, sorting))


transposes = partial(_sorting, True, codes.OPEN)
transposes_decide = partial(_sorting, True, _SEPARABLE)
validity = partial(_sorting, False, codes.OPEN)
any_state = partial(_sorting, False, _SEPARABLE)


def _keeping(
    kernel: Callable[..., None], shapes: list[tuple[int, ...]], decision: Callable[..., Decision]
) -> Stage:
    """Makes a stage of a kernel that can fill arrays of these shapes with what it has found.

    Its finding is the `decision` on the chunk and on those arrays.
    """
    nothing = [np.empty((0, *shape[1:]), complex) for shape in shapes]

    def stage(chunk: Rounded, rows: Rows) -> None:
        kept = nothing if chunk.findings is None else [np.zeros(s, complex) for s in shapes]
        kernel(*kept, chunk.data, rows, chunk.tol, chunk.asymmetry, chunk.codes)
        if chunk.findings is not None and chunk.codes.item() != codes.OPEN:
            chunk.findings.append(decision(chunk, *kept))

    return stage


def _shape_of_filters(dims: Dims) -> tuple[int, ...]:
    from fastwit_kernels.states.balancing import ROUNDS

    return ROUNDS, len(dims), max(dims), max(dims)


def realignment(setting: Setting) -> Stage | None:
    """Proves states entangled by the trace norm of their realignment, after balancing."""
    from fastwit_kernels.states.realignment import realign

    dims, k, _ = question = setting.question
    kernel, decision = partial(realign, np.array(dims), k), partial(findings.realigned, question)
    stage = _keeping(kernel, [_shape_of_filters(dims)], decision)
    return in_slices(stage, 40 * math.prod(dims) ** 3)


def quick_fit(setting: Setting) -> Stage | None:
    """Proves states separable, by a fit with three terms for each dimension."""
    from fastwit_kernels.states.mixtures import Fit, fit

    question = setting.question
    n, views = math.prod(question.dims), question.views()
    count = -(-3 * n // len(views)) * len(views)
    step = 2 * n * n * count
    if (steps := min(128, WORK_IN_A_CALL // step)) < 16:
        return None
    starts = random_terms(views, count, 0) * (0.8 * n) ** (0.5 / len(views[0].question.dims))
    has_two_sides = len(question.dims) == 2 or bool(question.cut)
    plan = Fit(np.array(question.dims), places_of(views), starts, has_two_sides, steps)
    shapes = [_shape_of_filters(question.dims), starts.shape]
    stage = _keeping(partial(fit, plan), shapes, partial(findings.fitted, question))
    return in_slices(stage, step * steps)
