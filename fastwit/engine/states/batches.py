"""The job that gives each state of a batch its verdict, and tells whether it is PPT."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.batch import Batch
from fastwit.batches.sources import Source
from fastwit.engine.batches import Screening, stage_counts, tally
from fastwit.engine.states.plan import StateCascade
from fastwit.engine.states.planning import state_cascades_for
from fastwit.engine.states.source import StateReader, States, seen_as_states
from fastwit.run.batches import Columns
from fastwit.tally import ByVerdict
from fastwit.verdict import StateVerdict
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

_USUAL = [codes.TRANSPOSE + codes.ENTANGLED, codes.TRANSPOSE + codes.SEPARABLE]


class StateVerdicts(NamedTuple):
    verdicts: Codes
    ppt: NDArray[np.bool_]
    counts: ByVerdict[int]
    stages: dict[str, int]


@dataclass(frozen=True)
class StateScreening(Screening):
    """A second cascade tells which states are PPT, where the first does not."""

    name: ClassVar[str] = "states"

    read: StateReader

    def cascades(self) -> list[StateCascade]:
        question = self.question
        seen = question if question.cut == "all" else question.views()[0].question
        return list(state_cascades_for(seen, self.options))

    def sources(self, batch: Batch) -> list[Source]:
        return [States(seen_as_states(batch)[0], self.read)] * len(self.cascades())

    def read_codes(self, found: Codes) -> StateVerdicts:
        """Returns what the codes, by [cascade, state], say."""
        # ENTANGLED and INVALID are the verdicts whose two lowest bits are zero.
        ppt, verdicts = found[-1] & 3 != 0, found[0] & codes.VERDICT_MASK
        verdicts *= verdicts != codes.ENTANGLED_OTHERWISE
        counts = {each.label: np.count_nonzero(verdicts == each.value) for each in StateVerdict}
        counts["ppt"] = np.count_nonzero(ppt)
        counts["ppt-entangled"] = np.count_nonzero(ppt & (verdicts == codes.ENTANGLED))
        stages = stage_counts(tally(found[0], _USUAL), codes.STATE_STAGES)
        return StateVerdicts(
            verdicts, ppt, ByVerdict((k, int(n)) for k, n in counts.items()), stages
        )

    def counts(self, done: Columns) -> dict[str, int]:
        return self.read_codes(done["codes"].T).counts
