"""μ of one matrix by the kernels of a batch. The exact numbers are made only when asked for."""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import TWO_QUBITS
from fastwit.batches.batch import Batch
from fastwit.engine.minimum.batches import Minima
from fastwit.engine.minimum.ends import SINGLE_WIDTH, Enclosure, Ends, Width
from fastwit.engine.minimum.kernels import States
from fastwit.engine.minimum.minima import in_whole_space
from fastwit.engine.options import Options
from fastwit.exact.factorisation import negative_vector
from fastwit.exact.matrix import SHORT_BITS, ExactMatrix, Products, exact_vector
from fastwit.search.violations import find_violation

_SMALLEST_PART = 2.0**-900  # of an entry. Below it, doubles may not hold narrow ends


class KernelMinimum(NamedTuple):
    """The ends of μ that kernels have proved for a batch of one matrix, and what they found."""

    lower: float
    upper: float
    job: Minima
    batch: Batch
    by_cut: list[Ends]

    def states(self) -> States:
        """Returns the unit vectors that attain the upper end, to rounding."""
        return tuple(own[0].copy() for own in self.job.states(self.job.joined(self.by_cut).states))

    def exact_ends(self) -> tuple[mpq, mpq]:
        """Returns both ends as rationals."""
        return mpq(self.lower), mpq(self.upper)

    def exact_state(self) -> Products:
        """Returns a state whose exact expectation is at most the upper end."""
        best = min(range(len(self.by_cut)), key=lambda at: self.by_cut[at].upper[0])
        view, row = self.batch.views[best], self.by_cut[best].states[0]
        if self.job.question == TWO_QUBITS:
            factors = self.states()
        else:  # as the kernel tested them. Normalising would round them again
            factors = tuple(row[0, a:b] for a, b in pairwise(np.cumsum([0, *view.dims])))
        state = [list(map(exact_vector, factors))]
        if (h := view.only.hermitian_part()).local_value(state) > mpq(self.upper):
            state = _violation_near(h.shifted(-mpq(self.upper)), state)
        return state if len(self.by_cut) == 1 else in_whole_space(state, view.view)

    def exactly(self) -> Enclosure:
        """Returns the ends and the state in rationals."""
        return Enclosure(*self.exact_ends(), self.exact_state())


def _violation_near(x: ExactMatrix, state: Products) -> Products:
    """Returns a product state on which X is negative, where a kernel has proved that there is one.

    With a qubit factor, the kernel's proof is about the qubit's state alone. The other vector of
    `state` is only a guess, and may be too poor.
    """
    qubit = state[0][x.dims[1] == 2]
    is_failing = negative_vector(*x.smaller_factor_last().reduced(qubit))
    found = find_violation(x, qubit if is_failing else None)
    assert found
    return found


def by_kernels(batch: Batch, options: Options, width: Width | None) -> KernelMinimum | None:
    """Encloses μ of a batch of one matrix. Returns None where that is left to the exact path.

    With no `width`, it also leaves a matrix for which the exact path may give narrower ends. It
    may raise InvalidMatrixError, and proves nothing about an invalid matrix.
    """
    job = Minima(batch.question, options, width or SINGLE_WIDTH)
    if not job.has_kernel_for(batch):
        return None
    if width is None and any(view.view.question.has_qubit for view in batch.views):
        return None
    if batch.question != TWO_QUBITS:
        job.validate(batch, 0, 1)
    if width is None and not _has_long_entries(batch.views[0]):
        return None
    by_cut = job.ends_by_cut(batch, 0, 1)
    found = job.joined(by_cut)
    lower, upper = found.lower.item(), found.upper.item()
    is_proved = math.isfinite(lower) and math.isfinite(upper)
    return KernelMinimum(lower, upper, job, batch, by_cut) if is_proved else None


def _has_long_entries(batch: Batch) -> bool:
    """Tells `ExactMatrix.has_long_entries` of one valid matrix, for floats without reading it so.

    For short numbers the exact path often makes both ends meet. Entries near the limits of
    doubles are passed over. This only chooses a method, so rounding does no harm.
    """
    if not batch.holds_floats:
        return batch.only.hermitian_part().has_long_entries
    x, largest, common = batch.array.item, 0.0, 0
    for i, j in combinations(range(batch.order), 2):  # random numbers end this at the first entries
        twice = x(i, j) + x(j, i).conjugate()
        for part in filter(None, (abs(twice.real), abs(twice.imag))):
            if not _SMALLEST_PART < part < math.inf:
                continue
            largest, common = max(largest, part), math.gcd(common, _in_steps(part))
            if (_in_steps(largest) // common).bit_length() > SHORT_BITS:
                return True
    return False


def _in_steps(part: float) -> int:
    """Returns a double as a multiple of the smallest one."""
    numerator, denominator = part.as_integer_ratio()
    return numerator << 1075 - denominator.bit_length()
