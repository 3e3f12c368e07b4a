"""`screen`: verdicts for a whole batch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import CutOption, Method, OnInvalid
from fastwit.base.question import Cut, every_cut
from fastwit.base.waiting import with_notices
from fastwit.batch_proofs import prove_matrix, screened
from fastwit.batches.pieces import Pieces
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.witnesses.batches import WitnessScreening
from fastwit.exact.matrix import Dims
from fastwit.report.counts import CountsResult
from fastwit.run.running import Runner
from fastwit.tally import ByVerdict


@dataclass(frozen=True, eq=False)
class ScreenResult(CountsResult):
    """Each verdict is the truth about H + εI, with ε = tol x the matrix's largest part.

    Attributes:
        verdicts: Values of `Verdict`, in the batch's leading shape.
        counts: How many matrices have each verdict.
        stages: How many matrices each stage decided.
        dims: The factors.
        tol: The tolerance that was used; an array if exact and inexact matrices were mixed.
        k: The Schmidt rank.
        cut: The factors on the smaller side of the cut; "all"; or None.
        failing_cut: For `cut="all"`, in the shape of `verdicts`: the place in `cuts` of a cut that
            rejects the matrix, or -1.
    """

    verdicts: NDArray[np.uint8]
    counts: ByVerdict[int]
    stages: dict[str, int]
    dims: Dims
    tol: float | NDArray[np.float64]
    k: int = 1
    cut: Cut | Literal["all"] | None = None
    failing_cut: NDArray[np.int8] | None = None
    _names: Sequence[str] | None = field(default=None, repr=False)

    @property
    def cuts(self) -> list[Cut]:
        """Every cut of the factors."""
        return every_cut(len(self.dims))

    @property
    def note(self) -> str | None:
        """A reminder if every matrix is positive, as states are; and otherwise None."""
        if not 0 < self.counts["positive"] == self.verdicts.size:
            return None
        return "If these are states, this says nothing of their entanglement; screen_states does"


@with_notices
def screen(
    matrices: Any,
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
) -> ScreenResult:
    """Proves, for each matrix, that it is positive, a witness or not block-positive.

    For density matrices, `screen_states` tells which are entangled.

    Args:
        matrices: An array of shape (..., n, n), or a list of matrices. It is never modified.
            A Dask array or an HDF5 dataset is read a piece at a time.
        dims: The factors, in `numpy.kron` order. By default those that the matrices carry, or
            two equal ones.
        tol: The answer is about H + εI, with ε = tol x the largest part of an entry. By default 0
            for exact numbers, 2^-40 for doubles and 2^-17 for singles.
        method: Changes the time, never a verdict.
        on_invalid: "mark" gives INVALID to a matrix that is not finite or not Hermitian.
        k: Vectors of Schmidt rank at most k take the place of product vectors.
        cut: With three or more factors, vectors are fully product by default. `(1,)` puts those
            factors, counted from 0, on one side of a bipartition, and "all" asks of every one.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        groebner_seconds: Time for the Gröbner criterion, for each matrix that is left UNDECIDED.
        threads: By default one for each processor. It changes no result.
        client: A `dask.distributed.Client`, to run on. Its workers read a mapped .npy file
            themselves, so they must see it at the same path.
        checkpoint: A file from which the same call resumes. One of other matrices is refused.
        certificates: A .jsonl file, which gets a whole result with its proof on a line for each
            matrix, in order. `verify` checks it. A proof takes milliseconds to make.
        progress: Is called with the number done since its last call.

    Returns:
        The verdicts, and their counts.

    Raises:
        InputError: A matrix is not finite or not Hermitian, or an option is wrong.

    Examples:
        >>> swap = np.eye(4)[[0, 2, 1, 3]]
        >>> screen([swap, swap + np.eye(4), -swap]).verdicts
        array([1, 2, 0], dtype=uint8)
    """
    options = Options.read(tol, method, Effort.read(groebner_seconds, level), on_invalid)
    runner = Runner(threads, client, checkpoint, progress)
    return screen_pieces(Pieces(matrices, dims, k, cut), options, runner, certificates)


def screen_pieces(
    pieces: Pieces, options: Options, runner: Runner, certificates: Any = None
) -> ScreenResult:
    """Screens matrices under options that are validated."""
    job = WitnessScreening(question := pieces.question, options)
    found, tol = screened(job, prove_matrix, pieces, runner, certificates)
    verdicts, counts, stages, failing = job.read_codes(found)
    failing = None if failing is None else failing.reshape(pieces.shape)
    verdicts = verdicts.reshape(pieces.shape)
    return ScreenResult(
        verdicts,
        counts,
        stages,
        tol=tol,
        failing_cut=failing,
        _names=pieces.names,
        **question._asdict(),
    )
