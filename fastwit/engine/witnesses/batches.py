"""The job that gives each matrix of a batch its verdict, across every cut that is asked about."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.batch import Batch
from fastwit.batches.sources import Source
from fastwit.engine.batches import Screening, stage_counts, tally
from fastwit.engine.witnesses.cuts import finish_across, joined
from fastwit.engine.witnesses.plan import WitnessCascade
from fastwit.engine.witnesses.planning import cascade_for, cascades_for
from fastwit.run.batches import Columns
from fastwit.tally import ByVerdict
from fastwit.verdict import Verdict
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

_USUAL = [
    codes.PROBE + codes.NOT_BLOCK_POSITIVE,
    codes.POSITIVITY + codes.POSITIVE,
    codes.POSITIVITY + codes.WITNESS,
    codes.CONE + codes.WITNESS,
]


class Verdicts(NamedTuple):
    verdicts: Codes
    counts: ByVerdict[int]
    stages: dict[str, int]
    failing_cut: NDArray[np.int8] | None  # if every cut was asked about


@dataclass(frozen=True)
class WitnessScreening(Screening):
    name: ClassVar[str] = "witnesses"

    def cascades(self) -> list[WitnessCascade]:
        return [cascade_for(view.question, self.options) for view in self.question.views()]

    def sources(self, batch: Batch) -> list[Source]:
        return list(batch.views)

    def finish(self, batch: Batch, found: Codes) -> Codes:
        return finish_across(cascades_for(batch, self.options), found)

    def read_codes(self, found: Codes) -> Verdicts:
        """Returns what the codes, by [cut, matrix], say. It may overwrite them."""
        joint, failing = joined(found) if self.question.cut == "all" else (found[0], None)
        table = tally(joint, _USUAL)
        totals = table.sum(axis=0).tolist()
        counts = ByVerdict[int]((verdict.label, totals[verdict]) for verdict in Verdict)
        joint &= np.uint8(codes.VERDICT_MASK)
        return Verdicts(joint, counts, stage_counts(table, codes.WITNESS_STAGES), failing)

    def counts(self, done: Columns) -> dict[str, int]:
        return self.read_codes(done["codes"].T).counts
