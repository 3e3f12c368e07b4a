"""`screen`: verdicts for a whole batch."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastwit.certificates.checker import question_of
from fastwit.choices import CutOption, Method, OnInvalid
from fastwit.engine.batches import Joining, by_pieces, tols_used
from fastwit.engine.cuts import finish_across
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.plans import cascades_for
from fastwit.engine.tallying import empty_tally, stage_counts, tally, verdict_counts
from fastwit.engine.threads import chunk_size, in_order, read_progress, thread_count
from fastwit.exact.matrix import Dims
from fastwit.inputs.batch import Batch, read_asked
from fastwit.inputs.pieces import Pieces, is_stored
from fastwit.presenting import count_table, describe_tols, html_table
from fastwit.question import Cut, Question, every_cut
from fastwit.tally import ByVerdict
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes


@dataclass(frozen=True, eq=False)
class ScreenResult:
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

    def _repr_html_(self) -> str:
        question = question_of((asked := Question(self.dims, self.k, self.cut)).to_dict())
        header, rows = count_table(self.counts, asked)
        caption = f"{question}, tol {describe_tols(self.tol)}"
        return html_table(f"{caption}. {self.note}" if self.note else caption, rows, header)

    def to_dict(self) -> dict[str, Any]:
        """The summary, without the verdicts, ready for JSON."""
        return {
            "counts": dict(self.counts),
            "stages": dict(self.stages),
            **Question(self.dims, self.k, self.cut).to_dict(),
            "tol": np.asarray(self.tol).tolist(),
        }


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
        level: The highest level of sums of squares to try; 0 tries none. By default 2 up to the
            size of 5 x 5, and 1 beyond.
        groebner_seconds: Time for the Gröbner criterion, for each matrix that is left UNDECIDED.
        threads: By default one for each processor. It changes no result.
        client: A `dask.distributed.Client`, to run on. Its workers read a mapped .npy file
            themselves, so they must see it at the same path.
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
    threads = thread_count(threads)
    if client is None and not is_stored(matrices):
        return screen_batch(read_asked(matrices, dims, k, cut), options, threads, progress)
    pieces, report = Pieces(matrices, dims, k, cut), read_progress(progress)
    cuts = {"failing_cut": np.int8} if pieces.question.cut == "all" else {}
    whole = Joining(pieces.shape, verdicts=np.uint8, **cuts)
    with closing(by_pieces(screen_batch, pieces, options, threads, client)) as results:
        for result in results:
            report(whole.add(result))
    if whole.tol is None:  # an empty batch has no piece
        return screen(matrices, dims=dims, tol=tol, k=k, cut=cut)
    return ScreenResult(
        counts=ByVerdict(whole.counts),
        stages=dict(whole.stages),
        tol=whole.tol,
        **pieces.question._asdict(),
        **whole.arrays,
    )


def screen_batch(
    batch: Batch, options: Options, threads: int, progress: Any = None
) -> ScreenResult:
    size, report = (
        chunk_size(batch, threads, slow=options.method != "auto"),
        read_progress(progress),
    )
    options.require_within_reach(batch)
    verdicts, table = np.empty(len(batch), np.uint8), empty_tally()
    views = cascades_for(batch, options)
    failing = np.empty(len(batch), np.int8) if batch.question.cut == "all" else None

    def filter_chunk(start: int) -> tuple[int, list[Codes]]:
        stop = min(start + size, len(batch))
        return start, [cascade.filter(view, start, stop) for view, cascade in views]

    starts = range(0, len(batch), size)
    with closing(in_order(filter_chunk, starts, threads if batch.has_doubles else 1)) as chunks:
        # The exact path holds the GIL, so it runs here, where Ctrl-C reaches it.
        for start, parts in chunks:
            if failing is None:
                view, cascade = views[0]
                found = cascade.finish(view, start, parts[0])
            else:
                found, cuts = finish_across(views, start, parts)
                rejected = found & codes.VERDICT_MASK == codes.NOT_BLOCK_POSITIVE
                failing[start : start + size] = np.where(rejected, cuts.astype(np.int8), -1)
            table += tally(found)
            verdicts[start : start + size] = found & codes.VERDICT_MASK
            report(len(found))
    return ScreenResult(
        verdicts.reshape(batch.shape),
        verdict_counts(table),
        stage_counts(table),
        batch.dims,
        tols_used(batch, options),
        *batch.question[1:],
        None if failing is None else failing.reshape(batch.shape),
    )
