"""Runs a batch within one chunk of another study, on the worker that has that chunk."""

import time
from typing import Any, TypeAlias

from fastwit.base.waiting import count_by, pulse
from fastwit.run.batches import BatchStudy, Found
from fastwit.run.running import Runner, Study

# JSON values: the "state" of a batch's study, and the "counts" of the matrices that are done.
Snapshot: TypeAlias = dict[str, Any]

_SNAPSHOT_SECONDS = 0.1  # so a quick chunk takes none


class InnerRunner(Runner):
    """Leaves snapshots of its batch in `snapshots[chunk]`, and resumes from one that is there.

    It saves nothing and says nothing. That is left to the runner of the outer study.
    """

    def __init__(self, snapshots: dict[int, Snapshot], chunk: int) -> None:
        super().__init__()
        self._snapshots, self._chunk = snapshots, chunk

    def run(self, study: Study, show: object = None) -> Found:
        assert isinstance(study, BatchStudy)
        last, known = time.monotonic(), self._snapshots.get(self._chunk)
        state = study.restored(known["state"]) if known else study.initial()
        count_by(lambda: self._done(study, state))
        with study.running():
            for done, result in enumerate(self._results(study, 0, state)):
                state = study.fold(state, done, result)
                if (now := time.monotonic()) >= last + _SNAPSHOT_SECONDS:
                    snapshot = {"state": study.stored(state), "counts": dict(study.counts(state))}
                    pulse()  # a run that was stopped has reported its counts, so they must stay
                    self._snapshots[self._chunk], last = snapshot, now
        return state
