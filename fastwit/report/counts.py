"""What the results of `screen` and `screen_states` share."""

from typing import Any

import numpy as np

from fastwit.report.result import Report, Result
from fastwit.report.words import count_rows, describe_tols


class CountsResult(Result):
    """A result about a batch."""

    counts: dict[str, int]
    stages: dict[str, int]
    tol: Any

    def _report(self, for_command: bool = False) -> Report:
        title = f"{self._question.in_words}, tol {describe_tols(self.tol)}"
        title += f". {note}" if (note := getattr(self, "note", None)) else ""
        rows = count_rows(self.counts, self._question, self.tol)
        return Report(title, rows, ("verdict", "count", "share"))

    def to_dict(self) -> dict[str, Any]:
        """The summary, without the verdicts, ready for JSON."""
        return {
            "counts": dict(self.counts),
            "stages": dict(self.stages),
            **self._question.to_dict(),
            "tol": np.asarray(self.tol).tolist(),
        }
