"""The exact path, for any dimensions. Where floats appear they only guess."""

from fastwit.exact.inertia import is_positive
from fastwit.exact.limits import is_complete
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.open_cells import failing_direction
from fastwit.exact.subdivision import subdivide
from fastwit.exact.time_limit import run_groebner
from fastwit.exact.two_qubit import Decision, decide_two_qubit
from fastwit.states.polishing import best_found
from fastwit.verdict import Verdict

_REJECTED = Decision(Verdict.NOT_BLOCK_POSITIVE, "a product state has a negative expectation")


def decide(x: ExactMatrix, groebner_seconds: float = 0.0) -> Decision:
    if x.dims == (2, 2):
        return decide_two_qubit(x)
    if is_positive(x):
        return Decision(Verdict.POSITIVE, "no eigenvalue is negative")
    if is_positive(x.partial_transpose()):
        return Decision(Verdict.WITNESS, "the partial transpose is positive")
    x = x.smaller_factor_last()
    if is_complete(x.dims):
        if failing_direction(x):
            return _REJECTED
        return Decision(Verdict.WITNESS, "X_w is positive in every open cell")
    if x.local_value(best_found(x)) < 0:
        return _REJECTED
    if x.dims[1] == 2 and any(cells := subdivide(x)):
        proved = Decision(Verdict.WITNESS, "X_w is positive on every cell of the Bloch sphere")
        return proved if cells.tree else _REJECTED
    if groebner_seconds and run_groebner(x, 1, groebner_seconds).proved:
        return Decision(Verdict.WITNESS, "the Gröbner criterion holds")
    return Decision(Verdict.UNDECIDED, "no violation was found, and no criterion proves it")
