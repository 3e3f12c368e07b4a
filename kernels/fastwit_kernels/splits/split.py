"""Proves witnesses by a split: descent.py guesses X = P + Σ L(Q), and remainder.py tests it.

Each Q = FF† is positive exactly, whatever F the descent has found. Each lane takes a new matrix as
soon as it is done with one.
"""

import numpy as np

from fastwit_kernels import codes
from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Rows, any_lane, lane, read, write
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import copy_lane, trace_of, zeroed, zeroed_like
from fastwit_kernels.splits.descent import Descent, begin, descend, form_parts, misfit, new_work
from fastwit_kernels.splits.remainder import Maps, keep_squares, rest_is_positive
from fastwit_kernels.vectors import holds_in

PATIENCE = 256  # steps, after which a descent that has stalled is given up


@kernel
def split(
    maps: Maps,
    descent: Descent,
    kept: Doubles,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Codes,
) -> None:
    """For matrices that are proved not positive. One that is not proved a witness stays open.

    `kept` has no rows, or is left with the matrices Q of the last witness.
    """
    work, like = new_work(descent), descent.rates
    steps, sizes, earlier = zeroed_like(like, 1), zeroed_like(like, 1), zeroed_like(like, 1)
    n, owners = work.parts.n, np.zeros(len(steps), np.intp)  # a step of 0 marks an idle lane
    waiting, waiting_sizes, taken = zeroed(n * n), zeroed(1), 0
    while True:
        for index in range(len(steps)):
            if steps[index] == 0 and taken < len(rows):
                if taken % WIDTH == 0:
                    write(
                        waiting_sizes, 0, load(data, rows, taken, n, tol, asymmetry, waiting).size
                    )
                copy_lane(waiting, taken % WIDTH, work.parts.y, index)
                owners[index], sizes[index] = rows[taken], waiting_sizes[taken % WIDTH]
                steps[index], taken = 1, taken + 1
        step = read(steps, 0)
        if not any_lane(step > 0.0):
            return
        hopeless = step == 1.0
        if any_lane(hopeless):
            hopeless = begin(work, descent.start, hopeless)
        form_parts(work, maps)
        proved = rest_is_positive(work.parts, maps, read(sizes, 0), work.rank)
        descend(work, maps, descent, step)
        for index in range(len(steps)):
            done = int(steps[index])
            if done and holds_in(proved, index):
                out[owners[index]], steps[index] = codes.SPLIT + codes.WITNESS, 0
                if len(kept):
                    keep_squares(work.parts, index, lane(trace_of(work.parts.y, n), index), kept)
            elif done == descent.steps or holds_in(hopeless, index):
                steps[index] = 0
            elif done:
                steps[index] += 1
                if 2 * done >= PATIENCE and done & (done - 1) == 0:
                    square = lane(misfit(work), index)  # stalled, if twice the steps gained little
                    steps[index] *= done < PATIENCE or square < 0.7 * earlier[index]
                    earlier[index] = square
