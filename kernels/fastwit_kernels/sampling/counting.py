"""Draws two-qubit matrices, decides them and counts their codes, in blocks that stay in the cache.

It only chains the kernels that `sample` and the first stages of a batch run one after another. So
the matrices and their codes are the same, but a whole chunk needs the GIL only once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit_kernels import codes
from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import Doubles, Rows, frozen
from fastwit_kernels.sampling.combining import combine
from fastwit_kernels.sampling.drawing import fill_normals
from fastwit_kernels.sampling.states import fill_states
from fastwit_kernels.two_qubit.stages import careful_cone, quick_cone
from fastwit_kernels.two_qubit.transposes import sort_qubit_states

_BLOCK = 512  # matrices: 128 kB, and as much again for their random numbers


class Numbers(NamedTuple):
    """The random numbers of a chunk."""

    matrices: int
    width: int  # numbers for each
    state: NDArray[np.uint64]  # of the generator, from which normal ones are drawn
    drawn: Doubles  # if it has rows, they are the numbers, and no more are drawn


def _counter(sums: bool, of_states: bool) -> Callable[..., bool]:
    """Returns the kernel for sums over a basis or for states of factors, and for one question."""

    def count(numbers: Numbers, recipe: Any, tol: float, asymmetry: float, totals: Rows) -> bool:
        """Adds one to totals[code] for each matrix. Returns False at the first that is in doubt.

        `recipe` has the arguments of `combine`, or those of `fill_states`, between the first and
        the last.
        """
        fresh, block = np.empty((_BLOCK, numbers.width)), np.empty((_BLOCK, 32))
        rows, left, found = np.arange(_BLOCK), np.arange(_BLOCK), np.empty(_BLOCK, np.uint8)
        for start in range(0, numbers.matrices, _BLOCK):
            size = min(_BLOCK, numbers.matrices - start)
            own, data = numbers.drawn[start : start + size], block[:size]
            if not len(own):
                own = fresh[:size]
                fill_normals(numbers.state, own.reshape(-1))
            if sums:
                combine(own, recipe[0], recipe[1], recipe[2], recipe[3], data)
            else:
                turns = recipe[0][start : start + size]
                fill_states(own, turns, recipe[1], recipe[2], recipe[3], data)
            if of_states:
                sort_qubit_states(frozen(data), rows[:size], tol, asymmetry, found)
            else:
                quick_cone(frozen(data), rows[:size], tol, asymmetry, found)
                open_rows = 0
                for row in range(size):
                    left[open_rows] = row
                    open_rows += found[row] == codes.OPEN
                careful_cone(frozen(data), left[:open_rows], tol, asymmetry, found)
            for code in found[:size]:
                if code & codes.VERDICT_MASK >= codes.UNDECIDED:
                    return False
                totals[code] += 1
        return True

    count.__name__ = (
        f"count_{'states' if of_states else 'witnesses'}{'' if sums else '_of_factors'}"
    )
    return kernel(count)


# By whether the matrices are sums over a basis, and whether the question is about states.
COUNTERS = {(a, b): _counter(a, b) for a in (False, True) for b in (False, True)}
