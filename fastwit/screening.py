"""`screen`: verdicts for a whole batch."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.cascade import Cascade, Codes
from fastwit.exact.matrix import Dims
from fastwit.inputs.batch import read_batch
from fastwit.tally import ByVerdict, empty_tally, stage_counts, tally, verdict_counts
from fastwit.workers import chunk_size, in_order, read_progress, thread_count
from fastwit_kernels import codes


@dataclass(frozen=True, eq=False)
class ScreenResult:
    """Each verdict is the truth about H + εI, with ε = tol x the matrix's largest part."""

    verdicts: NDArray[np.uint8]  # Verdict values, in the batch's leading shape
    counts: ByVerdict[int]
    stages: dict[str, int]  # how many matrices each stage decided
    dims: Dims
    tol: float | NDArray[np.float64]  # an array if exact and inexact matrices were mixed

    def to_dict(self) -> dict[str, Any]:
        """The summary, without the verdicts, ready for JSON."""
        return {
            "counts": dict(self.counts),
            "stages": dict(self.stages),
            "dims": list(self.dims),
            "tol": np.asarray(self.tol).tolist(),
        }


def screen(
    matrices: Any,
    *,
    dims: Dims | None = None,
    tol: Any = None,
    method: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
    groebner_seconds: float = 0,
    progress: Callable[[int], None] | None = None,
) -> ScreenResult:
    """Proves, for each matrix, that it is positive, a witness or not block-positive.

    `matrices` is an array of shape (..., n, n), or nested lists; it is never modified. `tol`
    defaults to 0 for exact numbers, 2^-40 for doubles and 2^-17 for singles. `method` ("auto",
    "mesh" or "exact") and `threads` change the time, never a verdict. A matrix that is not finite
    or not Hermitian raises InputError, or with `on_invalid="mark"` gets the verdict INVALID.
    `groebner_seconds` gives the Gröbner criterion that long for each matrix left UNDECIDED.
    `progress` is called with the number of matrices done since its last call.

    >>> swap = np.eye(4)[[0, 2, 1, 3]]
    >>> screen([swap, swap + np.eye(4), -swap]).verdicts
    array([1, 2, 0], dtype=uint8)
    """
    cascade = Cascade.from_options(tol, method, on_invalid, groebner_seconds)
    threads, report = thread_count(threads), read_progress(progress)
    batch = read_batch(matrices, dims)
    size = chunk_size(batch, threads, slow=method != "auto")
    verdicts, table = np.empty(len(batch), np.uint8), empty_tally()

    def filter_chunk(start: int) -> tuple[int, Codes]:
        return start, cascade.filter(batch, start, min(start + size, len(batch)))

    starts = range(0, len(batch), size)
    with closing(in_order(filter_chunk, starts, threads if batch.has_doubles else 1)) as chunks:
        # The exact path holds the GIL, so it runs here, where Ctrl-C reaches it.
        for start, found in chunks:
            table += tally(cascade.finish(batch, start, found))
            verdicts[start : start + size] = found & codes.VERDICT_MASK
            report(len(found))
    used = np.asarray(batch.default_tols() if cascade.tol is None else cascade.tol, object)
    return ScreenResult(
        verdicts.reshape(batch.shape),
        verdict_counts(table),
        stage_counts(table),
        batch.dims,
        used.astype(float) if used.ndim else float(min(used.item(), np.finfo(float).max)),
    )
