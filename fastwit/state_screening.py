"""`screen_states`: which states of a batch are entangled, and which separable."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastwit.certificates.checker import question_of
from fastwit.choices import CutOption, Dims, Method, OnInvalid
from fastwit.engine.batches import Joining, by_pieces, tols_used
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.states.sorting import sort_batch
from fastwit.engine.threads import read_progress, thread_count
from fastwit.inputs.batch import Batch, read_asked
from fastwit.inputs.pieces import Pieces, is_stored
from fastwit.presenting import count_table, describe_tols, html_table
from fastwit.question import Cut, Question
from fastwit.state_advice import checked_state
from fastwit.tally import ByVerdict
from fastwit.verdict import StateVerdict


@dataclass(frozen=True, eq=False)
class StateScreenResult:
    """Each verdict is the truth about ρ + εI, with ε = tol x the matrix's largest part.

    Attributes:
        verdicts: Values of `StateVerdict`, in the batch's leading shape.
        ppt: In that shape too: True where every partial transpose is proved positive. With a single
            cut, only the partial transpose across that cut counts.
        counts: How many states have each verdict; and how many of them are "ppt", and how many are
            "ppt-entangled", which is bound entanglement.
        stages: How many states each stage decided.
        dims: The factors.
        tol: The tolerance that was used; an array if exact and inexact matrices were mixed.
        k: The Schmidt number that an entangled state exceeds.
        cut: The factors on the smaller side of the cut; "all"; or None.
    """

    verdicts: NDArray[np.uint8]
    ppt: NDArray[np.bool_]
    counts: ByVerdict[int]
    stages: dict[str, int]
    dims: Dims
    tol: float | NDArray[np.float64]
    k: int = 1
    cut: Cut | Literal["all"] | None = None

    def _repr_html_(self) -> str:
        question = question_of((asked := Question(self.dims, self.k, self.cut)).to_dict())
        header, rows = count_table(self.counts, asked)
        return html_table(f"states on {question}, tol {describe_tols(self.tol)}", rows, header)

    def to_dict(self) -> dict[str, Any]:
        """The summary, without the verdicts, ready for JSON."""
        return {
            "counts": dict(self.counts),
            "stages": dict(self.stages),
            **Question(self.dims, self.k, self.cut).to_dict(),
            "tol": np.asarray(self.tol).tolist(),
        }


def screen_states(
    states: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    method: Method = "auto",
    threads: int | None = None,
    on_invalid: OnInvalid = "raise",
    k: int = 1,
    cut: CutOption = None,
    level: int | None = None,
    groebner_seconds: float = 0,
    client: Any = None,
    progress: Callable[[int], None] | None = None,
) -> StateScreenResult:
    """Proves, for each state, that it is entangled or that it is separable.

    Args:
        states: An array of shape (..., n, n), or a list of density matrices, of any positive
            traces. It is never modified. A Dask array or an HDF5 dataset is read a piece at a time.
        dims: The factors, in `numpy.kron` order. By default those that the states carry, or two
            equal ones. With three or more, "separable" means fully separable.
        tol: The answer is about ρ + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        method: "exact" runs no kernel. It changes the time, never a proved verdict.
        threads: By default one for each processor. It changes no result.
        on_invalid: "mark" gives INVALID to a matrix that is no state.
        k: "Entangled" then means a Schmidt number above k.
        cut: `(1,)` asks about entanglement between those factors, counted from 0, and the rest.
            "all" asks about genuine multipartite entanglement.
        level: The highest level of the hierarchy that looks for a witness; 0 runs no solver. By
            default 2 up to the size of 5 x 5, and 1 beyond.
        groebner_seconds: Is taken as `screen` takes it. No method for states uses it.
        client: A `dask.distributed.Client`, to run on, as for `screen`.
        progress: Is called with the number done since its last call.

    Returns:
        The verdicts, which states have positive partial transposes, and the counts of both.

    Raises:
        InputError: A matrix is no state, or an option is wrong. The message names the matrix.

    Examples:
        >>> singlet = np.outer([0, 1, -1, 0], [0, 1, -1, 0]) / 2
        >>> found = screen_states([p * singlet + (1 - p) * np.eye(4) / 4 for p in (0.3, 0.4)])
        >>> [StateVerdict(code).label for code in found.verdicts]
        ['separable', 'entangled']
    """
    options = Options.read(tol, method, Effort.read(groebner_seconds, level), on_invalid)
    threads = thread_count(threads)
    if client is None and not is_stored(states):
        return screen_state_batch(read_asked(states, dims, k, cut), options, threads, progress)
    pieces, report = Pieces(states, dims, k, cut), read_progress(progress)
    whole = Joining(pieces.shape, verdicts=np.uint8, ppt=bool)
    with closing(by_pieces(screen_state_batch, pieces, options, threads, client)) as results:
        for result in results:
            report(whole.add(result))
    if whole.tol is None:  # an empty batch has no piece
        return screen_states(states, dims=dims, tol=tol, k=k, cut=cut)
    return StateScreenResult(
        counts=ByVerdict(whole.counts),
        stages=dict(whole.stages),
        tol=whole.tol,
        **pieces.question._asdict(),
        **whole.arrays,
    )


def screen_state_batch(
    batch: Batch, options: Options, threads: int, progress: Any = None
) -> StateScreenResult:
    """Screens states that are read already, under options that are validated."""
    options.require_within_reach(batch)
    verdicts, ppt, stages = sort_batch(
        batch, checked_state, options, threads, read_progress(progress)
    )
    counts = {each.label: int(np.count_nonzero(verdicts == each.value)) for each in StateVerdict}
    counts["ppt"] = int(np.count_nonzero(ppt))
    counts["ppt-entangled"] = int(
        np.count_nonzero(ppt & (verdicts == StateVerdict.ENTANGLED.value))
    )
    return StateScreenResult(
        verdicts.reshape(batch.shape),
        ppt.reshape(batch.shape),
        ByVerdict(counts),
        stages,
        tol=tols_used(batch, options),
        **batch.question._asdict(),
    )
