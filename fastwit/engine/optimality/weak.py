"""Tells whether a witness H + εI is weakly optimal, or optimal. None means not known.

A witness is weakly optimal if it vanishes on some product state, to within ε. It is optimal if no
other witness detects all the states that it detects, and more.
"""

from gmpy2 import mpq

from fastwit.engine.effort import NO_SQUARES
from fastwit.engine.minimum.enclosing import enclose
from fastwit.engine.minimum.ends import Enclosure, Width
from fastwit.engine.witnesses.plan import WitnessCascade
from fastwit.exact import cone, open_cells
from fastwit.exact.determinant import Determinant
from fastwit.exact.inertia import inertia
from fastwit.exact.limits import is_complete
from fastwit.exact.matrix import ExactMatrix, Vector
from fastwit.exact.sturm import count_real_roots, sturm_chain

# Weak optimality is |μ| <= ε. A witness has μ >= -ε, so it is that H - εI has no margin: μ <= 0.
_SIGN_ONLY = Width(mpq(1, 2), mpq(1, 2**38))


def weak_for_qubits(cascade: WitnessCascade, h: ExactMatrix, epsilon: mpq) -> bool:
    """Tells whether a two-qubit witness is weakly optimal."""
    x = h.shifted(-epsilon)
    return not (cascade.decide_other(x, NO_SQUARES).accepts and cone.has_margin(x))


def _enclosed(
    cascade: WitnessCascade, h: ExactMatrix, epsilon: mpq
) -> tuple[bool | None, Enclosure]:
    """Returns whether H - εI has μ <= 0, or None, and the enclosure of μ that shows this."""
    found = enclose(cascade, h.shifted(-epsilon), _SIGN_ONLY, known=-2 * epsilon)
    return True if found.upper <= 0 else False if found.lower > 0 else None, found


def weak_by_enclosure(cascade: WitnessCascade, h: ExactMatrix, epsilon: mpq) -> bool | None:
    """Tells whether a witness is weakly optimal, if an enclosure of μ shows that."""
    return _enclosed(cascade, h, epsilon)[0]


def weak_for_two_factors(cascade: WitnessCascade, h: ExactMatrix, epsilon: mpq) -> bool | None:
    """Tells whether a witness is weakly optimal. It also finds zeros at irrational states."""
    answer, found = _enclosed(cascade, h, epsilon)
    if answer is not None:
        return answer
    x, (v, w) = h.shifted(-epsilon).smaller_factor_last(), found.state[0]
    if is_complete(x.dims):
        return _has_no_margin(x)
    if _vanishes_on_a_qubit(x, w if len(w) <= len(v) else v):
        return True
    # A subspace of more than (d1 - 1)(d2 - 1) dimensions holds a product vector.
    y = x.partial_transpose()
    return True if inertia(y.re, y.im).positive < sum(x.dims) - 1 else None


def _vanishes_on_a_qubit(x: ExactMatrix, w: Vector) -> bool:
    """Tells whether X has no margin once its last factor is cut down to a qubit.

    That qubit is spanned by the two largest components of w. With a qubit, the decision is
    complete.
    """
    (d1, d2), sizes = x.dims, [a * a + b * b for a, b in w]
    if not is_complete((d1, 2)):
        return False
    rows = [i * d2 + j for i in range(d1) for j in sorted(range(d2), key=sizes.__getitem__)[-2:]]
    re, im = ([[part[i][j] for j in rows] for i in rows] for part in (x.re, x.im))
    return _has_no_margin(ExactMatrix(re, im, x.unit, (d1, 2)))


def _has_no_margin(x: ExactMatrix) -> bool:
    """Tells whether μ <= 0, for d x 2 with d > 2."""
    return bool(open_cells.failing_direction(x)) or not open_cells.has_margin(x)


def is_optimal(h: ExactMatrix, epsilon: mpq) -> bool:
    """Tells whether a two-qubit witness is optimal, which means that H^Γ has rank one.

    An eigenvalue within ε of 0 counts as 0.
    """
    raised, lowered = (h.partial_transpose().shifted(shift) for shift in (epsilon, -epsilon))
    return (
        inertia(raised.re, raised.im).negative == 0
        and inertia(lowered.re, lowered.im).positive <= 1
    )


def g_delta_has_real_root(h: ExactMatrix) -> bool:
    """Tests the paper's necessary condition for μ = 0: that its polynomial g_Δ has a real root.

    The variable is tan φ, so a degree below 8 counts as a root at infinity.
    """
    g = Determinant.of(h).g_delta
    return g.degree < 8 or count_real_roots(sturm_chain(g.primitive())) > 0
