"""Which "entangled" verdicts of a batch the rounding of its digits could explain."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.batches.batch import Batch
from fastwit.batches.pieces import Pieces
from fastwit.batches.sources import OneExact
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.states.batches import StateScreening
from fastwit.engine.states.planning import state_cascades_for
from fastwit.engine.states.source import seen_as_states
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.given import GivenMatrix
from fastwit.report.state_advice import Noise, checked_state, doubt_about, is_plainly_computed
from fastwit.run.running import Runner
from fastwit_kernels import codes

_LOOKS = 16  # entangled states, whose digits tell whether a batch is rounded at all
_MOST_COUNTED = 1000  # each is decided again in exact numbers, which takes a millisecond or more


def stays_entangled(covered: ExactMatrix, question: Question, effort: Effort) -> bool:
    """Tells whether a state is still proved entangled with the ε that covers its errors."""
    cascade = state_cascades_for(question, Options(effort=effort))[0]
    return cascade.decide(OneExact(covered)).verdict not in (codes.SEPARABLE, codes.UNDECIDED)


def _batches(
    pieces: Pieces, wanted: NDArray[np.bool_], client: Any
) -> Iterator[tuple[Batch, NDArray[np.bool_]]]:
    """Yields each part of the batch that holds wanted states, and which those are."""
    if pieces.whole is not None:
        yield pieces.whole, wanted
        return
    for piece in pieces:
        if wanted[piece.rows].any():
            yield pieces.read(piece, client), wanted[piece.rows]


def _spread(wanted: NDArray[np.bool_]) -> list[int]:
    """Returns the first wanted row in each of a few equal stretches; or all, if they are few."""
    if np.count_nonzero(wanted) <= _LOOKS:
        return np.flatnonzero(wanted).tolist()
    size = -(-len(wanted) // _LOOKS)
    firsts = (at + int(wanted[at : at + size].argmax()) for at in range(0, len(wanted), size))
    return [row for row in firsts if wanted[row]]


def _doubt(batch: Batch, row: int, tol: mpq | None) -> tuple[GivenMatrix, mpq, str] | None:
    """Returns a state, an ε that covers its errors, and their name; or None if `tol` does."""
    doubles = batch.array if batch.holds_floats else batch.matrices.doubles
    if doubles is not None and batch.has_doubles:
        state = np.array(doubles[np.unravel_index(row, batch.shape)], complex)
        if np.isfinite(state).all():
            is_negative = tol and np.linalg.eigvalsh(state)[0] < 0
            if is_plainly_computed(state, tol if is_negative else None):
                return None
    given = seen_as_states(batch)[0].given(row)
    doubt = doubt_about(given, given.shifted(tol).epsilon)
    return (given, *doubt) if doubt else None


def doubt_about_batch(
    pieces: Pieces, verdicts: NDArray[np.uint8], options: Options, threads: int | None, client: Any
) -> str | None:
    """Says how many entangled states their rounding could explain, or returns None if none.

    A few states are looked at first, and a batch of computed numbers costs no more than that.
    """
    suspects = verdicts.ravel() == codes.ENTANGLED
    if not (total := np.count_nonzero(suspects)) or pieces.array.dtype.kind in "biu":
        return None
    batch, own = next(_batches(pieces, suspects, client))
    if not (seen := list(filter(None, (_doubt(batch, row, options.tol) for row in _spread(own))))):
        return None
    if total > _LOOKS:
        # The kernels clear most states at once. A tol is relative to the largest entry, which
        # varies from state to state, so this one is generous.
        tol = 4 * max(epsilon / given.scale for given, epsilon, _ in seen)
        wide = options._replace(tol=tol, mark_invalid=True)
        job = StateScreening(pieces.question, wide, checked_state)
        found, _ = job.run(pieces, Runner(threads, client, None, None))
        suspects &= job.read_codes(found).verdicts != codes.ENTANGLED

    def explained() -> Iterator[tuple[Noise, str]]:
        for batch, own in _batches(pieces, suspects, client):
            question = seen_as_states(batch)[1]
            doubts = (_doubt(batch, int(row), options.tol) for row in np.flatnonzero(own))
            for given, epsilon, cause in filter(None, doubts):
                covered = given.shifted(epsilon / given.scale).matrix
                if not stays_entangled(covered, question, options.effort):
                    yield Noise.covering(given, epsilon), cause

    if not (doubted := list(islice(explained(), _MOST_COUNTED))):
        return None
    covers, causes = zip(*doubted, strict=True)
    is_rounding = all("rounding" in cause for cause in causes)
    cause = "the rounding of their digits" if is_rounding else "errors in their entries"
    count = f"{'at least ' * (len(doubted) == _MOST_COUNTED)}{len(doubted):,}"
    said = f"{cause} could explain {count} of the {total:,} entangled states"
    if not (cover := max(covers)).is_slight:
        return f"at worst, {said}; to cover that {cover.warning}"
    return f"{said}: {cover.advice} covers that"
