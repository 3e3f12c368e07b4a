"""Runs a descent of fastwit_kernels/factors, in calls that are short enough for Ctrl-C."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.base.waiting import pulse
from fastwit_kernels.lanes import WIDTH

# In complex products: a call takes under a second, and a whole descent some tens of seconds.
_WORK_IN_A_CALL, _MOST_WORK = 1 << 30, 1 << 37


class Stamina(NamedTuple):
    """How long a descent goes on."""

    steps: int  # evaluations, at most
    patience: int = (
        24  # evaluations, after which it is looked at; and then after half as many again
    )
    least_gain: float = 0.8  # it has stalled if it keeps this share of its value from look to look


def width_of(dtype: Any) -> int:
    """Returns how many numbers of this type are in one run of lanes."""
    return WIDTH * 8 // np.dtype(dtype).itemsize


def padded(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def row_length(count: int, dtype: Any) -> int:
    """Returns a row's padded length. Long rows a power of two apart would evict each other."""
    runs = -(-count // width_of(dtype))
    return (runs | 1 if runs >= 8 else runs) * width_of(dtype)


def aligned(dtype: Any, *shape: int, values: NDArray[Any] | None = None) -> NDArray[Any]:
    """Returns zeros, or these values and then zeros, in rows of an even number of aligned runs."""
    width = width_of(dtype)
    size = (length := padded(shape[-1], 2 * width)) * (shape[0] if shape[1:] else 1)
    spare = np.zeros(size + width, dtype)
    start = -(spare.__array_interface__["data"][0] // spare.itemsize) % width
    found = spare[start : start + size].reshape(*shape[:-1], length)
    if values is not None:
        found[: values.size] = values.ravel()
    return found


def minimised(
    kernel: Callable[..., int], start: NDArray[Any], stamina: Stamina, work: int
) -> NDArray[Any] | None:
    """Returns the point at which the kernel has found what it looks for, or None.

    One evaluation takes so much `work`.
    """
    from fastwit_kernels.factors import lbfgs

    vectors = aligned(start.dtype, lbfgs.VECTORS, len(start))
    vectors[lbfgs.POINT, : len(start)] = start
    memory = lbfgs.Memory(vectors, np.zeros(lbfgs.NUMBERS), *stamina[1:])
    stride, status = max(1, _WORK_IN_A_CALL // work), lbfgs.RUNNING
    for done in range(0, min(stamina.steps, _MOST_WORK // work), stride):
        pulse()
        if (status := kernel(memory, min(done + stride, stamina.steps))) != lbfgs.RUNNING:
            break
    return vectors[lbfgs.POINT, : len(start)] if status == lbfgs.FOUND else None
