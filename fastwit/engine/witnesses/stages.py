"""The kernels, made ready as stages for a question. plan.py says what a stage is.

Each kernel loads Numba, so none is imported until a plan needs it.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from itertools import count

import numpy as np

from fastwit.base.question import TWO_QUBITS
from fastwit.batches.sources import Rounded
from fastwit.engine.effort import NO_SQUARES
from fastwit.engine.minimum import faces
from fastwit.engine.plan import Maker, Setting, Stage
from fastwit.engine.slicing import WORK_IN_A_CALL, slices
from fastwit.engine.split_maps import split_maps, step_work
from fastwit.engine.witnesses.polytopes import around_the_sphere
from fastwit.exact.limits import max_cells
from fastwit.search.guessing import CLEARLY_POSITIVE, STARTS, SWEEPS, lowest_found, search_plan
from fastwit.squares.levels import SOLVERS_RESOLUTION, UNREFINED_ORDER
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH, Doubles, Rows

_CLEARLY_NEGATIVE = -(2.0**-20)  # where a search stops looking, and tries its proof
_HANDFUL = 32  # fewer matrices than this are not worth compiling a slow kernel for
_MOST_IN_SINGLES = 250  # steps; a longer descent is for margins that singles cannot prove
_SMALL = 2**8  # the largest entry that the kernel for integers takes


def plain_stage(kernel: Callable[..., None]) -> Stage:
    """Makes a stage of a kernel that has nothing to keep."""
    return lambda chunk, rows: kernel(chunk.data, rows, chunk.tol, chunk.asymmetry, chunk.codes)


def two_qubit_kernel(module: str, name: str) -> Callable[..., None]:
    """Imports and returns a kernel of fastwit_kernels/two_qubit."""
    return getattr(import_module(f"fastwit_kernels.two_qubit.{module}"), name)


def _two_qubit(module: str, name: str, setting: Setting) -> Stage | None:
    return plain_stage(two_qubit_kernel(module, name))


quick_cone = partial(_two_qubit, "stages", "quick_cone")
careful_cone = partial(_two_qubit, "stages", "careful_cone")
plain_probes = partial(_two_qubit, "stages", "plain_probes")
mesh = partial(_two_qubit, "mesh", "mesh")


def _unless_few(least: int, make: Maker, setting: Setting) -> Stage:
    """Returns the stage of `make`, but skipped where fewer than `least` matrices are left.

    The exact path decides so few sooner than a slow kernel compiles. The count decides, and not
    whether the kernel is cached, so that a batch goes through the same stages each time. Only
    two-qubit matrices that come alone are counted from call to call.
    """
    alone, ready, adds_up = count(1), cache(make), setting.question == TWO_QUBITS

    def stage(chunk: Rounded, rows: Rows) -> None:
        seen = next(alone) if adds_up and len(chunk.data) == 1 else len(rows)
        if seen >= least and (inner := ready(setting)):
            inner(chunk, rows)

    return stage


def small_integers(setting: Setting) -> Stage | None:
    """Decides two-qubit matrices of small integers. Any that remain go to the exact path."""

    def stage(chunk: Rounded, rows: Rows) -> None:
        if chunk.tol:
            return
        parts = chunk.data[rows]
        rows = rows[(parts == parts.round().clip(-_SMALL, _SMALL)).all(axis=1)]
        chunk.codes[rows] = codes.NEEDS_EXACT
        if len(rows) >= _HANDFUL:
            two_qubit_kernel("integers", "small_integers")(chunk.data, rows, chunk.codes)

    return stage if setting.exact_input else None


def double_double(setting: Setting) -> Stage | None:
    """Repeats the two-qubit proofs with 101 bits, which cannot help if the input was rounded."""
    make = partial(_two_qubit, "stages", "double_double")
    return _unless_few(_HANDFUL, make, setting) if setting.exact_input else None


def subdivision(setting: Setting) -> Stage | None:
    """Decides d x 2 by cells of the Bloch sphere. Its finding is the qubit's failing state."""
    from fastwit_kernels.qudit.subdivision import subdivide

    dims = setting.question.dims

    def stage(chunk: Rounded, rows: Rows) -> None:
        failing = np.full(3, np.nan)
        plain_stage(partial(subdivide, dims[0], dims[1], max_cells(dims), failing))(chunk, rows)
        if chunk.findings is not None and not np.isnan(failing[0]):
            z = complex(*failing[1:])
            chunk.findings.append(np.array([z.conjugate(), 1] if failing[0] else [1, z]))

    return in_slices(stage, max_cells(dims) * max(dims) ** 3 * 2)


def _polytope(parts: int, setting: Setting) -> Stage | None:
    """Tests d x 2 at the vertices of a polytope. In a long batch that spares most subdivisions."""
    if not setting.is_bulk:
        return None
    from fastwit_kernels.qudit.polytope import at_vertices

    first, second = setting.question.dims
    return plain_stage(partial(at_vertices, first, second, *around_the_sphere(parts)))


coarse_polytope = partial(_polytope, 3)
fine_polytope = partial(_polytope, 7)


def positivity(setting: Setting) -> Stage | None:
    """Tries the basis states, and positivity of X and of its partial transpose.

    Beyond two qubits it must come first. A matrix that it leaves open is proved valid and not
    positive, and the later stages rely on that when they call a block-positive matrix a witness.
    """
    from fastwit_kernels.matrices.positivity import sort_by_positivity

    question = setting.question
    transposed = 1 if question.has_rank else question.dims[-1]
    # A singular partial transpose would keep the splits busy in vain, but not the subdivision.
    doubtful = codes.OPEN if question.has_qubit else codes.NEEDS_EXACT
    return plain_stage(partial(sort_by_positivity, math.prod(question.dims), transposed, doubtful))


def near_misses(setting: Setting) -> Stage | None:
    """Sends to methods/near_misses.py the large matrices that only just fail `positivity`."""
    if math.prod(setting.question.dims) < UNREFINED_ORDER or not (test := positivity(setting)):
        return None

    def stage(chunk: Rounded, rows: Rows) -> None:
        eased = chunk._replace(tol=chunk.tol + SOLVERS_RESOLUTION, codes=chunk.codes.copy())
        test(eased, rows)
        chunk.codes[rows[eased.codes[rows] != codes.OPEN]] = codes.NEEDS_EXACT

    return stage


def not_positive(setting: Setting) -> Stage | None:
    """Rejects every matrix that `positivity` left open. It is for a k that admits every vector."""

    def stage(chunk: Rounded, rows: Rows) -> None:
        chunk.codes[rows] = codes.POSITIVITY + codes.NOT_BLOCK_POSITIVE

    return stage


def in_slices(kernel: Stage, work: int) -> Stage:
    """Feeds a stage a few rows at a time. One row takes at most `work`."""

    def stage(chunk: Rounded, rows: Rows) -> None:
        for own in slices(rows, work):
            kernel(chunk, own)

    return stage


def _search(starts: range, copies: int, sweeps: int, setting: Setting) -> Stage | None:
    """Searches for a violation from these starts. Its finding is the violating vector.

    A matrix tries `copies` starts at once. A sweep improves each factor's vector once.
    """
    from fastwit_kernels.search.search import Lowest, search

    dims, k, _ = setting.question
    sweep = len(dims) * math.prod(dims) ** 2
    sweeps = min(sweeps, WORK_IN_A_CALL // (sweep * len(starts)))
    plan = search_plan(dims, starts, copies, sweeps, _CLEARLY_NEGATIVE, k)

    def stage(chunk: Rounded, rows: Rows) -> None:
        kept = Lowest(np.empty(0), plan.starts[: chunk.findings is not None].copy())
        plain_stage(partial(search, plan, kept))(chunk, rows)
        if chunk.findings is not None and chunk.codes.item() != codes.OPEN:
            chunk.findings.append(kept.states[0])

    return in_slices(stage, sweep * sweeps * len(starts))


quick_search = partial(_search, range(2), 1, 4)
wider_search = partial(_search, range(8, 16), WIDTH, 30)
long_search = partial(_search, range(STARTS), WIDTH, SWEEPS)


def giving_up(setting: Setting) -> Stage | None:
    """Gives up on the matrices in which the exact path's search would find no violation either.

    It runs only where that search is all that the exact path is allowed to try.
    """
    if setting.effort != NO_SQUARES:
        return None
    dims, k, _ = setting.question
    plan = search_plan(dims, range(8, 16), WIDTH, 30, _CLEARLY_NEGATIVE, k)

    def stage(chunk: Rounded, rows: Rows) -> None:
        lowest = lowest_found(chunk.data, rows, plan, chunk.tol)[0]
        is_clear = lowest > CLEARLY_POSITIVE * abs(chunk.data[rows]).max(axis=1)
        chunk.codes[rows[is_clear]] = codes.GIVEN_UP

    return in_slices(stage, 30 * 16 * math.prod(dims) ** 2)


def _split(steps: int, rank: int | None, setting: Setting) -> Stage | None:
    """Looks for a split X = P + Q^Γ, by a descent of so many steps on P = FF† and Q = GG†.

    F and G have `rank` columns, or are square if that is None. A split is level 1 of the sums of
    squares, so level=0 forbids it. The constants were found by trial.
    """
    if setting.effort.level == 0:
        return None
    from fastwit_kernels.splits.descent import Descent
    from fastwit_kernels.splits.remainder import Maps
    from fastwit_kernels.splits.split import split

    dims, k, _ = question = setting.question
    maps, n = Maps(*split_maps(dims, k)), math.prod(dims)
    terms = len(maps.ends)
    start = np.tile(np.eye(n, dtype=complex), (terms, 1, 1)) / terms**0.5
    step = step_work(n, terms, rank)
    bold, steps = steps < 100, min(steps, WORK_IN_A_CALL // step)
    if rank:
        start = 0.02 * np.random.default_rng(0).standard_normal((terms, n, 2 * rank)).view(complex)
        descent = Descent(
            start, np.full(terms, 0.8 * rank**0.5 / n), (0.7, 0.85), 0.0, False, steps
        )
    elif bold:  # quickest on most matrices, but it may overshoot on some
        start[0] *= 0.85
        descent = Descent(
            start, np.array([0.39] + [0.5] * (terms - 1)), (0.52, 0.6), 0.16, True, steps
        )
    else:
        descent = Descent(start, np.full(terms, 0.35), (0.7, 0.995), 0.05, False, steps)
    if question.has_rank:  # a reduction stretches I by this much
        stretch = np.array([1, *(k * d - 1 for d in dims)])
        descent = descent._replace(
            start=descent.start / stretch[:, None, None] ** 0.5, rates=descent.rates / stretch
        )
    if steps < 2:
        return None
    if setting.is_bulk and steps <= _MOST_IN_SINGLES and not rank:  # twice the lanes
        descent = descent._replace(rates=descent.rates.astype(np.float32))

    def stage(chunk: Rounded, rows: Rows) -> None:
        kept = _room_for_squares(chunk, terms - 1, n)
        plain_stage(partial(split, maps, descent, kept))(chunk, rows)
        if chunk.findings is not None and chunk.codes.item() != codes.OPEN:
            chunk.findings.append(kept)

    return in_slices(stage, step * steps)


def _room_for_squares(chunk: Rounded, count: int, n: int) -> Doubles:
    """Returns the array in which a kernel keeps the matrices Q of a split, if they are wanted."""
    return np.empty((0 if chunk.findings is None else count, n * n))


quick_split = partial(_split, 24, None)
longer_split = partial(_split, 250, None)
long_split = partial(_split, 4000, None)


def face_split(setting: Setting) -> Stage | None:
    """Looks for a split of a witness that vanishes on a single product state. See faces.py."""
    if setting.effort.level == 0 or setting.question.has_rank:
        return None
    dims = setting.question.dims

    def stage(chunk: Rounded, rows: Rows) -> None:
        kept = _room_for_squares(chunk, 2 ** (len(dims) - 1) - 1, math.prod(dims))
        found = faces.enclose_on_faces(
            dims, chunk, rows, (math.inf, 0.0), faces.rounds_for(dims)[1:], kept
        )
        chunk.codes[found.lower > -np.inf] = codes.SPLIT + codes.WITNESS
        if chunk.findings is not None and chunk.codes.item() != codes.OPEN:
            chunk.findings.append(kept)

    return stage


def narrow_splits(setting: Setting) -> Stage | None:
    """Looks for a split whose P and Q have low rank, as a witness with many zeros needs."""
    ranks = range(1, min(sum(setting.question.dims) // 2, 7))
    return _in_turn([partial(_split, 1500, rank) for rank in ranks], setting)


def _in_turn(makers: Sequence[Maker], setting: Setting) -> Stage | None:
    """Joins several stages into one, in which each takes the rows that are still open."""
    if not (stages := list(filter(None, (make(setting) for make in makers)))):
        return None

    def stage(chunk: Rounded, rows: Rows) -> None:
        for each in stages:
            each(chunk, rows[chunk.codes[rows] == codes.OPEN])

    return stage


def qudit_splits(setting: Setting) -> Stage | None:
    """Tries splits on the d x 2 matrices that the subdivision leaves.

    Up to 4 x 2 the exact path takes only milliseconds, so a few matrices go straight there.
    """
    least = WIDTH if max(setting.question.dims) <= 4 else 1
    return _unless_few(least, partial(_in_turn, [narrow_splits, face_split, long_split]), setting)
