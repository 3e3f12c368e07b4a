"""What the results of `screen` and `screen_states` share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.io.writing import Screened
from fastwit.report.result import Report, Result
from fastwit.report.words import count_rows, describe_tols


class CountsResult(Result):
    """A result about a batch."""

    verdicts: NDArray[np.uint8]
    counts: dict[str, int]
    stages: dict[str, int]
    tol: Any
    _names: Sequence[str] | None

    def _screened(self, file: str = "") -> Screened:
        return Screened(file, self.verdicts, self._names, getattr(self, "ppt", None), self.tol)

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """Returns the columns that `--out x.csv` writes, which `pandas.DataFrame` takes.

        There is a row for each matrix, in the order of `verdicts.ravel()`: its `index`, its `name`
        if the matrices had names, and its `verdict` in words. States also have `ppt` and `tol`.
        Last comes the `version` of the format.
        """
        return self._screened().columns()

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
