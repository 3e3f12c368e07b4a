"""`screen_states`: which states of a batch are entangled, and which separable."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import CutOption, Dims, Method, OnInvalid
from fastwit.base.question import Cut
from fastwit.base.waiting import with_notices
from fastwit.batch_proofs import prove_state, screened
from fastwit.batches.pieces import Pieces
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.states.batches import StateScreening
from fastwit.errors import PrecisionWarning
from fastwit.report.counts import CountsResult
from fastwit.report.state_advice import checked_state
from fastwit.run.running import Runner
from fastwit.state_doubts import doubt_about_batch
from fastwit.tally import ByVerdict


@dataclass(frozen=True, eq=False)
class StateScreenResult(CountsResult):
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
    _names: Sequence[str] | None = field(default=None, repr=False)


@with_notices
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
    checkpoint: Any = None,
    certificates: Any = None,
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
        level: The highest level of the hierarchy that looks for a witness; 0 tries none. By
            default 3 up to the size of 5 x 5, and less beyond.
        groebner_seconds: Is taken as `screen` takes it. No method for states uses it.
        client: A `dask.distributed.Client`, to run on, as for `screen`.
        checkpoint: A file from which the same call resumes. One of other matrices is refused.
        certificates: A .jsonl file, which gets a whole result with its proof on a line for each
            matrix, in order. `verify` checks it. A proof takes milliseconds to make.
        progress: Is called with the number done since its last call.

    Returns:
        The verdicts, which states have positive partial transposes, and the counts of both.
        A PrecisionWarning says how many "entangled" the rounding of their digits could explain.

    Raises:
        InputError: A matrix is no state, or an option is wrong. The message names the matrix.

    Examples:
        >>> from fastwit import StateVerdict
        >>> singlet = np.outer([0, 1, -1, 0], [0, 1, -1, 0]) / 2
        >>> found = screen_states([p * singlet + (1 - p) * np.eye(4) / 4 for p in (0.3, 0.4)])
        >>> [StateVerdict(code).label for code in found.verdicts]
        ['separable', 'entangled']
    """
    options = Options.read(tol, method, Effort.read(groebner_seconds, level), on_invalid)
    runner = Runner(threads, client, checkpoint, progress)
    pieces = Pieces(states, dims, k, cut)
    result = screen_state_pieces(pieces, options, runner, certificates)
    if doubt := doubt_about_batch(pieces, result.verdicts, options, threads, client):
        warnings.warn(doubt, PrecisionWarning, stacklevel=3)
    return result


def screen_state_pieces(
    pieces: Pieces, options: Options, runner: Runner, certificates: Any = None
) -> StateScreenResult:
    """Screens states under options that are validated."""
    job = StateScreening(question := pieces.question, options, checked_state)
    found, tol = screened(job, prove_state, pieces, runner, certificates)
    verdicts, ppt, counts, stages = job.read_codes(found)
    verdicts, ppt = verdicts.reshape(pieces.shape), ppt.reshape(pieces.shape)
    return StateScreenResult(
        verdicts, ppt, counts, stages, tol=tol, _names=pieces.names, **question._asdict()
    )
