"""The queue of cells still to prove, coarsest first. Its rows are chart, x, y and half-width."""

import numpy as np

from fastwit_kernels.jit import inline, routine
from fastwit_kernels.lanes import WIDTH, Doubles, Lanes, Mask, read
from fastwit_kernels.qudit.pencil import FINEST_CELL, Points
from fastwit_kernels.vectors import holds_in

# The two poles first; their X_w are A and C.
_PROBES = np.array(
    [[0, 1, 0, 0, 0, 0, 0, 1], [0, 0, 1, -1, 0, 0, 0.5, -0.5], [0, 0, 0, 0, 1, -1, 0.5, -0.5]]
)
_QUADRANTS = ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5))


@inline
def probes() -> Points:
    return Points(read(_PROBES[0], 0), read(_PROBES[1], 0), read(_PROBES[2], 0))


@inline
def at_both_poles(mask: Mask) -> bool:
    return holds_in(mask, 0) and holds_in(mask, 1)


@inline
def _push_quadrants(queue: Doubles, tail: int, chart: float, x: float, y: float, h: float) -> int:
    for dx, dy in _QUADRANTS:
        cx, cy = x + dx * h, y + dy * h
        # The other chart covers what lies outside the unit circle. These squares are exact.
        if (abs(cx) - 0.5 * h) ** 2 + (abs(cy) - 0.5 * h) ** 2 <= 1.0:
            queue[0, tail], queue[1, tail], queue[2, tail], queue[3, tail] = chart, cx, cy, 0.5 * h
            tail += 1
    return tail


@routine
def start(queue: Doubles) -> int:
    """Returns the queue's tail."""
    return _push_quadrants(queue, _push_quadrants(queue, 0, 0.0, 0.0, 0.0, 1.0), 1.0, 0.0, 0.0, 1.0)


@inline
def peek(queue: Doubles, head: int) -> tuple[Points, Lanes]:
    """WIDTH centres and half-widths. Lanes beyond the tail hold cells to be ignored."""
    centre = Points(read(queue[0], head), read(queue[1], head), read(queue[2], head))
    return centre, read(queue[3], head)


@routine
def quarter(queue: Doubles, head: int, count: int, tail: int, proved: Mask) -> int:
    """Queues the quarters of each unproved cell. Returns the new tail, or -1 to give up."""
    for at in range(head, head + count):
        if not holds_in(proved, at - head):
            if queue[3, at] <= FINEST_CELL or tail + 4 + WIDTH > queue.shape[1]:
                return -1
            chart, x, y, h = queue[0, at], queue[1, at], queue[2, at], queue[3, at]
            tail = _push_quadrants(queue, tail, chart, x, y, h)
    return tail


@inline
def first_lane(mask: Mask, count: int) -> int:
    """The first of `count` lanes that holds, or -1."""
    for index in range(count):
        if holds_in(mask, index):
            return index
    return -1
