"""L-BFGS with a backtracking step. The caller evaluates, and `advance` says where to look next.

All that it remembers is in arrays, so a descent can go on in a later call of its kernel.
"""

import math
from typing import NamedTuple

from fastwit_kernels.factors.tiles import combine, dot
from fastwit_kernels.jit import routine
from fastwit_kernels.lanes import Doubles, Floats

PAIRS = 6
RUNNING, FOUND, STALLED = range(3)
# The rows of `Memory.vectors`. The steps and the changes of the gradient follow, PAIRS of each.
POINT, GRADIENT, _BASE, _BASE_GRADIENT, _DIRECTION, _STEPS = range(6)
VECTORS = _STEPS + 2 * PAIRS
# The entries of `Memory.numbers`. Two for each pair follow.
COUNT, _STORED, _VALUE, _SLOPE, _LENGTH, _SCALE, _EARLIER, _NEXT_LOOK, _CURVATURES = range(9)
NUMBERS = _CURVATURES + 2 * PAIRS


class Memory(NamedTuple):
    vectors: Floats
    numbers: Doubles  # zero at the start
    patience: int  # evaluations, before the first look at whether it has stalled
    least_gain: (
        float  # a stalled descent keeps more than this share of its value, from look to look
    )


@routine
def _remember(memory: Memory) -> None:
    """Keeps the last step and the change of the gradient, if they show a positive curvature."""
    v, numbers = memory.vectors, memory.numbers
    slot = int(numbers[_STORED]) % PAIRS
    step, change = v[_STEPS + slot], v[_STEPS + PAIRS + slot]
    combine(step, v[POINT], -1.0, v[_BASE])
    combine(change, v[GRADIENT], -1.0, v[_BASE_GRADIENT])
    curvature = dot(step, change)
    numbers[_CURVATURES + slot] = 1.0 / curvature if curvature > 0.0 else 0.0
    if curvature > 0.0:
        numbers[_SCALE] = curvature / dot(change, change)
        numbers[_STORED] += 1


@routine
def _aim(memory: Memory) -> None:
    """Finds the direction, uphill, by the two-loop recursion."""
    v, numbers = memory.vectors, memory.numbers
    direction, stored = v[_DIRECTION], int(numbers[_STORED])
    combine(direction, v[GRADIENT], 0.0, v[GRADIENT])
    for pair in range(stored - 1, max(stored - PAIRS, 0) - 1, -1):
        slot = pair % PAIRS
        share = numbers[_CURVATURES + slot] * dot(v[_STEPS + slot], direction)
        numbers[_CURVATURES + PAIRS + slot] = share
        combine(direction, direction, -share, v[_STEPS + PAIRS + slot])
    scale = numbers[_SCALE]  # the direction is held over this, which spares a pass
    for pair in range(max(stored - PAIRS, 0), stored):
        slot = pair % PAIRS
        share = numbers[_CURVATURES + slot] * dot(v[_STEPS + PAIRS + slot], direction)
        share = numbers[_CURVATURES + PAIRS + slot] / scale - share
        combine(direction, direction, share, v[_STEPS + slot])
    numbers[_SLOPE], numbers[_LENGTH] = dot(direction, v[GRADIENT]), scale


@routine
def advance(memory: Memory, value: float) -> bool:
    """Takes the value and the GRADIENT at POINT, and moves POINT.

    Returns False if it has stalled.
    """
    v, numbers = memory.vectors, memory.numbers
    count, promised = numbers[COUNT], numbers[_LENGTH] * numbers[_SLOPE]
    numbers[COUNT] += 1
    if count == 0:
        numbers[_SCALE] = 0.2 * math.sqrt(dot(v[POINT], v[POINT]) / dot(v[GRADIENT], v[GRADIENT]))
        numbers[_EARLIER], numbers[_NEXT_LOOK] = math.inf, memory.patience
    if count == 0 or value <= numbers[_VALUE] - 1e-4 * promised:
        if count > 0:
            _remember(memory)
        numbers[_VALUE] = value
        combine(v[_BASE], v[POINT], 0.0, v[POINT])
        combine(v[_BASE_GRADIENT], v[GRADIENT], 0.0, v[GRADIENT])
        _aim(memory)
    else:  # to the least of the parabola, within limits
        share = promised / (2.0 * (value - numbers[_VALUE] + promised))
        numbers[_LENGTH] *= min(share, 0.5) if share > 0.1 else 0.1
    combine(v[POINT], v[_BASE], -numbers[_LENGTH], v[_DIRECTION])
    if count >= numbers[_NEXT_LOOK]:
        if not numbers[_VALUE] < memory.least_gain * numbers[_EARLIER]:
            return False
        numbers[_EARLIER], numbers[_NEXT_LOOK] = numbers[_VALUE], 1.5 * count
    return numbers[_SLOPE] > 0.0 and numbers[_LENGTH] > 1e-6 * numbers[_SCALE]
