"""Encloses μ where a symmetry gives several minimisers, so that the face of one has no room.

It takes one matrix at a time. docs/squares.md gives the method, and squares/factors.py the test.
"""

import math

import numpy as np

from fastwit.base.blas import one_blas_thread
from fastwit.batches.sources import Rounded
from fastwit.engine.loading import load
from fastwit.engine.minimum import faces
from fastwit.engine.minimum.ends import Ends
from fastwit.engine.plan import Setting
from fastwit.engine.witnesses import descents
from fastwit.search.minimisers import minimisers
from fastwit.squares.levels import Degrees
from fastwit_kernels.rounding import SMALLEST

_ONLY_ROW = np.zeros(1, np.intp)


@one_blas_thread()
def on_every_face(
    setting: Setting, chunk: Rounded, found: Ends, width: float, ladder: list[Degrees]
) -> None:
    """Fills in the lower ends that one minimiser has left open, by descents on the face of all.

    Its search goes further than those before it, so it may lower an upper end too.
    """
    dims, (lower, upper, states) = setting.question.dims, found
    for row in ((lower == -np.inf) & (abs(upper) < 2.0**1000)).nonzero()[0].tolist():
        x = load(chunk, row)
        if abs(x.exponent) >= 900:  # undoing the scaling could overflow
            continue
        lowest = minimisers(x.y, dims, width * x.size, states[row, 0])
        if lowest.value < math.ldexp(upper[row], -x.exponent) - width * x.size / 4:
            one = chunk.taken(_ONLY_ROW + row)
            rounds, aim = faces.rounds_for(dims)[1:2], (width, -np.inf)
            better = faces.enclose_on_faces(
                dims, one, _ONLY_ROW, aim, rounds, known=lowest.states[:1, None]
            )
            if better.upper[0] < upper[row]:
                lower[row], upper[row], states[row] = (each[0] for each in better)
        t = math.ldexp(upper[row], -x.exponent) - width * x.size
        if lower[row] == -np.inf and descents.proof_on_face(
            x.less(t), setting.question, ladder, lowest, lowest.value - t
        ):
            lower[row] = math.ldexp(t, x.exponent) - SMALLEST  # which covers an underflow
