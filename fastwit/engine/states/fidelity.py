"""The fidelity witness tI - ψψ†, where ψ is the state's top eigenvector.

A unit vector of Schmidt rank k across a cut has an overlap with ψ of at most k times the largest
squared Schmidt coefficient of ψ across that cut. So t is k times the largest over all the cuts.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question, View
from fastwit.batches.sources import Rounded
from fastwit.certificates.proofs import Fidelity
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.engine.loading import load
from fastwit.engine.plan import Setting, Stage
from fastwit.exact.inertia import is_positive
from fastwit.exact.matrix import ExactMatrix, Vector, exact_vector, projector, weighted_gram
from fastwit.exact.rationals import decimal_between, nearest_double
from fastwit.search.fitting import Complexes
from fastwit.search.short import ROUND_NUMBERS, roundings
from fastwit_kernels import codes
from fastwit_kernels.lanes import Rows

_LOSS = 2.0**-10  # what short numbers may cost, as a share of the violation
_LEAST_ORDER = 32  # below it, a descent in a batch is quicker than exact arithmetic


def _by_sides(vector: Complexes, view: View) -> Complexes:
    """Returns a vector as a matrix, with a row for each basis state of the cut's smaller side."""
    m = vector[list(view.rows or ())].reshape(*view.question.dims, *vector.shape[1:])
    return m if len(m) <= m.shape[1] else m.swapaxes(0, 1)


def _bound_and_gap(y: Complexes, vector: Complexes, question: Question) -> tuple[float, float]:
    """Returns t for this vector, and by how much the state's fidelity with it is above t."""
    unit = vector / np.linalg.norm(vector)
    t = question.k * max(np.linalg.norm(_by_sides(unit, view), 2) ** 2 for view in question.views())
    return float(t), float(np.vdot(unit, y @ unit).real / np.trace(y).real - t)


def fidelity_witness(vector: Vector, t: mpq, question: Question) -> Witness | None:
    """Returns tI - ψψ†, for a whole vector ψ once normalised, if t is large enough exactly."""
    weight = 1 / mpq(sum(a * a + b * b for a, b in vector))
    for view in question.views():
        columns = _by_sides(np.array(vector, object), view).swapaxes(0, 1).tolist()
        parts, denominator = weighted_gram([question.k * weight] * len(columns), columns)
        marginal = ExactMatrix(
            parts[0].tolist(), parts[1].tolist(), mpq(1, denominator), (len(parts[0]), 1)
        )
        if not is_positive((-marginal).shifted(t)):
            return None
    matrix = (-projector(vector, question.dims)).shifted(t)
    return Witness(matrix, "its fidelity with a pure state is too high", [Fidelity(weight, vector)])


def by_fidelity(x: ExactMatrix, question: Question, effort: Effort) -> Iterator[Witness]:
    """Yields the fidelity witness across every cut, if it seems negative on the state."""
    top = np.linalg.eigh(y := x.rounded())[1][:, -1]
    if not (best := _bound_and_gap(y, top, question)[1]) > 1e-9:
        return
    for _, whole in roundings(top / top[abs(top).argmax()], ROUND_NUMBERS):
        t, gap = _bound_and_gap(y, whole, question)
        if gap > best * (1 - _LOSS):
            break
    vector, short = exact_vector(whole), mpq(round(t * 720), 720)
    above = decimal_between(mpq(t) + mpq(1, 10**13), mpq(t) + mpq(best * _LOSS))
    bounds = [short, above] if math.isclose(nearest_double(short), t, abs_tol=1e-13) else [above]
    yield from islice(filter(None, (fidelity_witness(vector, own, question) for own in bounds)), 1)


def to_exact_path(setting: Setting) -> Stage | None:
    """Sends to `by_fidelity` the large states that it will decide, which spares them a descent."""

    def stage(chunk: Rounded, rows: Rows) -> None:
        for row in rows.tolist():
            y = load(chunk, row).y
            if _bound_and_gap(y, np.linalg.eigh(y)[1][:, -1], setting.question)[1] > 1e-6:
                chunk.codes[row] = codes.NEEDS_EXACT

    return stage if math.prod(setting.question.dims) >= _LEAST_ORDER else None
