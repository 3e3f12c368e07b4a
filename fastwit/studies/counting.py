"""The studies behind `screen_ensemble`: they draw a chunk, screen it, and add up its counts."""

import base64
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import QuestionName
from fastwit.base.question import TWO_QUBITS, Question
from fastwit.batches.batch import Batch
from fastwit.batches.pieces import Pieces
from fastwit.batches.sources import Rounded
from fastwit.engine.batches import shown_tol, stage_counts
from fastwit.engine.options import Options
from fastwit.errors import InvalidMatrixError
from fastwit.inputs.stacking import stack
from fastwit.report.words import samples_in
from fastwit.run.inner import InnerRunner, Snapshot
from fastwit.run.running import Chunk, Pass, Runner, Study
from fastwit.screening import screen_pieces
from fastwit.state_screening import screen_state_pieces
from fastwit.studies.ensembles import Ensemble
from fastwit.verdict import StateVerdict, Verdict
from fastwit_kernels.codes import STATE_STAGES, WITNESS_STAGES

_PARTS = 16  # of a draw. A checkpoint counts them, so this must not change.

# A chunk's summary, and which of its matrices are of the kind that `keep` is about.
_Screened: TypeAlias = tuple[dict[str, Any], NDArray[np.bool_]]


def _added(totals: dict[str, int], more: dict[str, int]) -> dict[str, int]:
    return {key: totals.get(key, 0) + count for key, count in more.items()}


@dataclass(frozen=True)
class Counting(Study):
    """Counts the verdicts about witnesses.

    The points of a scan follow one another, and share their random streams. Where one matrix can
    take a second, each draw is screened in parts, and a part is a chunk of the study. Threads then
    share the work, and progress and checkpoints keep up with it. A checkpoint also holds a
    snapshot of each slow chunk that is under way, unless that runs on a cluster.
    """

    name: ClassVar[QuestionName] = "witnesses"
    stages: ClassVar[dict[str, int]] = WITNESS_STAGES
    kept_label: ClassVar[str] = "witness"  # the count of the matrices that `keep` is about

    points: list[Ensemble]
    question: Question
    samples: int
    seed: int
    options: Options
    keep: int

    _draws: dict[tuple[int, int], Any] = field(default_factory=dict, repr=False, compare=False)
    _under_way: dict[int, Snapshot] = field(default_factory=dict, repr=False, compare=False)

    @property
    def _is_whole(self) -> bool:
        """Whether a draw is screened in one part."""
        return self.question.is_usual

    @property
    def _part_size(self) -> int:
        size = self.points[0].chunk_size
        return size if self._is_whole else -(-size // _PARTS)

    def _parts_in(self, count: int) -> int:
        return -(-count // self._part_size)

    @property
    def chunks_in_a_point(self) -> int:
        draws, left = divmod(self.samples, size := self.points[0].chunk_size)
        return draws * self._parts_in(size) + self._parts_in(left)

    def _part(self, point: int, chunk: int) -> Batch:
        """Returns the matrices of one part. Its messages number them as `sample` does."""
        ensemble = self.points[point]
        draw, part = divmod(chunk, self._parts_in(size := ensemble.chunk_size))
        if (drawn := self._draws.get((point, draw))) is None:
            drawn = stack(ensemble.draw(self.seed, draw, min(size, self.samples - draw * size)))
            self._draws.clear()  # at worst, another thread then draws the same matrices again
            self._draws[point, draw] = drawn
        start = part * self._part_size
        batch = Batch(drawn[start : start + self._part_size], self.question)
        first = draw * size + start
        return batch.placed(range(first, first + len(batch)), (self.samples,))

    def parameters(self) -> dict[str, Any]:
        scan = [point.identity() for point in self.points]
        settings = {"samples": self.samples, "seed": self.seed, "keep": self.keep}
        return {
            "study": "screen",
            **scan[0],
            "scan": scan[1:],
            **settings,
            **self.options.to_dict(),
            **self.question.to_dict(),
        }

    def passes(self, done: int, state: Any) -> Iterator[Pass]:
        chunks = range(done, len(self.points) * self.chunks_in_a_point)
        is_quick = math.prod(self.question.dims) <= 6  # a chunk then takes milliseconds
        work = (Chunk(partial(self.run, chunk)) for chunk in chunks)
        yield Pass(work, 16 if is_quick else 1, uses_blas=not is_quick)

    def run(self, chunk: int) -> tuple[dict[str, Any], bytes]:
        """Draws and screens a chunk. Returns its summary, and the matrices that may be kept."""
        point, own = divmod(chunk, self.chunks_in_a_point)
        ensemble = self.points[point]
        if summary := self._by_one_kernel(ensemble, own):
            return summary, b""
        batch = self._part(point, own)
        summary, is_wanted = self._screen(ensemble, batch, InnerRunner(self._under_way, chunk))
        return summary, self._first_of(batch, is_wanted) if self.keep else b""

    @cached_property
    def _tolerances(self) -> tuple[Rounded, float]:
        """Returns a chunk with the tolerances of two-qubit doubles, and the tol to report."""
        tol, batch = self.options.tol, Batch(stack(np.zeros((1, 4, 4))), TWO_QUBITS)
        return batch.rounded(0, 1, tol), shown_tol(batch.default_tols() if tol is None else tol)

    def _by_one_kernel(self, ensemble: Ensemble, draw: int) -> dict[str, Any] | None:
        """Returns the summary of a draw of two qubits, unless a matrix needs a later stage."""
        if self.question != TWO_QUBITS or self.options.method != "auto" or self.keep:
            return None
        (about, tol), size = self._tolerances, ensemble.chunk_size
        count, of_states = min(size, self.samples - draw * size), self.name == "states"
        if (table := ensemble.counted(self.seed, draw, count, about, of_states)) is None:
            return None
        counts = self._counts(table.sum(axis=0).tolist())
        return {"counts": counts, "stages": stage_counts(table, self.stages), "tol": tol}

    def _counts(self, totals: list[int]) -> dict[str, int]:
        """Returns the counts of a result, from how many matrices have each verdict."""
        return {each.label: totals[each] for each in Verdict}

    def _screen(self, ensemble: Ensemble, batch: Batch, runner: Runner) -> _Screened:
        result = screen_pieces(Pieces(batch), self.options, runner)
        return result.to_dict(), result.verdicts == Verdict.WITNESS.value

    def _first_of(self, batch: Batch, is_wanted: NDArray[np.bool_]) -> bytes:
        rows = is_wanted.nonzero()[0][: self.keep]
        return np.asarray(batch.matrices[rows], "<c16").tobytes() if len(rows) else b""

    def initial(self) -> list[dict[str, Any]]:
        return [{"counts": {}, "stages": {}, "tol": 0.0, "kept": []}] * len(self.points)

    def fold(self, state: Any, chunk: int, result: Any) -> list[dict[str, Any]]:
        at, (summary, matrices) = chunk // self.chunks_in_a_point, result
        self._under_way.pop(chunk, None)
        point = state[at]
        room = max(0, self.keep - point["counts"].get(self.kept_label, 0))
        kept = matrices[: 16 * math.prod(self.points[0].dims) ** 2 * room]
        updated = {
            "counts": _added(point["counts"], summary["counts"]),
            "stages": _added(point["stages"], summary["stages"]),
            "tol": max(point["tol"], float(np.max(summary["tol"]))),
            "kept": [*point["kept"], base64.b64encode(kept).decode()] if kept else point["kept"],
        }
        return [*state[:at], updated, *state[at + 1 :]]

    def samples_in(self, state: Any) -> int:
        return sum(samples_in(point["counts"]) for point in state)

    def so_far(self, state: Any) -> str:
        points = [point["counts"] for point in state]
        for chunk, snapshot in self._under_way.copy().items():
            at = chunk // self.chunks_in_a_point
            points[at] = _added(points[at], snapshot["counts"])
        listed = "; ".join(map(self.question.counts_in_words, filter(samples_in, points)))
        return f"{sum(map(samples_in, points)):,} matrices were done: {listed or 'none'}"

    def has_chunks_under_way(self) -> bool:
        return bool(self._under_way)

    def stored(self, state: Any) -> list[dict[str, Any]]:
        """Returns the totals of whole chunks, and beside them the snapshots of later ones."""
        points = [dict(point) for point in state]
        for chunk, snapshot in self._under_way.copy().items():  # other threads are adding to it
            own = points[chunk // self.chunks_in_a_point]
            own.setdefault("under_way", {})[str(chunk)] = snapshot
        return points

    def restored(self, stored: Any) -> list[dict[str, Any]]:
        for point in stored:
            snapshots = point.pop("under_way", {})
            self._under_way.update({int(chunk): own for chunk, own in snapshots.items()})
        return stored


@dataclass(frozen=True)
class StateCounting(Counting):
    """Counts the verdicts about states."""

    name: ClassVar[QuestionName] = "states"
    stages: ClassVar[dict[str, int]] = STATE_STAGES
    kept_label: ClassVar[str] = "ppt-entangled"

    @property
    def _is_whole(self) -> bool:
        return math.prod(self.question.dims) <= 6

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"question": self.name}

    def _counts(self, totals: list[int]) -> dict[str, int]:
        counts = {each.label: totals[each] for each in StateVerdict}
        return counts | {"ppt": counts["separable"], "ppt-entangled": 0}  # as they are two qubits

    def _screen(self, ensemble: Ensemble, batch: Batch, runner: Runner) -> _Screened:
        try:
            result = screen_state_pieces(Pieces(batch), self.options, runner)
        except InvalidMatrixError as error:
            raise _gives_no_states(ensemble, error) from None
        return result.to_dict(), result.ppt & (result.verdicts == StateVerdict.ENTANGLED)


def _gives_no_states(ensemble: Ensemble, error: InvalidMatrixError) -> InvalidMatrixError:
    """Returns the refusal of an ensemble. Advice on rounded digits fits only a user's sampler."""
    cause, advice = str(error), ""
    if isinstance(ensemble.sampler, str):
        cause, advice = (
            cause.partition(";")[0],
            "induced, bures, ppt and bell-states give only states. ",
        )
    return InvalidMatrixError(
        f"the ensemble {ensemble.name} gives matrices that are not states: {cause}. {advice}"
        '--on-invalid mark (on_invalid="mark" in Python) counts such matrices as invalid'
    )
