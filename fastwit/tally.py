"""Counts by verdict and by stage."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastwit.verdict import Verdict
from fastwit_kernels import codes

Value = TypeVar("Value")


class ByVerdict(dict[Any, Value]):
    """Keyed by the verdicts' labels, as in JSON. A Verdict works as a key too."""

    def __missing__(self, key: Any) -> Value:
        if isinstance(key, int | np.integer) and 0 <= key < len(Verdict):
            return self[Verdict(int(key)).label]
        raise KeyError(key)

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(key.label if isinstance(key, Verdict) else key, default)


def tally(found: NDArray[np.uint8]) -> NDArray[np.int64]:
    """A table with a row for each stage and a column for each verdict. Tables add."""
    return np.bincount(found, minlength=8 * len(codes.STAGE_NAMES)).reshape(-1, 8)


def empty_tally() -> NDArray[np.int64]:
    return tally(np.empty(0, np.uint8))


def verdict_counts(table: NDArray[np.int64]) -> ByVerdict[int]:
    return ByVerdict((verdict.label, int(table[:, verdict].sum())) for verdict in Verdict)


def stage_counts(table: NDArray[np.int64]) -> dict[str, int]:
    return dict(zip(codes.STAGE_NAMES, table.sum(axis=1).tolist(), strict=True))
