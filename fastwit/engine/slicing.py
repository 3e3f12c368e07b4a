"""Cuts a kernel's work into calls of about half a second, between which Ctrl-C gets through."""

from collections.abc import Iterator

from fastwit.base.waiting import pulse
from fastwit_kernels.lanes import WIDTH, Rows

WORK_IN_A_CALL = 1 << 28  # complex products of lanes


def slices(rows: Rows, work: int) -> Iterator[Rows]:
    """Yields the rows a few at a time. `work` is the most that one row can take."""
    size = WIDTH * max(1, WORK_IN_A_CALL // work)
    for start in range(0, len(rows), size):
        pulse()
        yield rows[start : start + size]
