"""States at the edge of what the kernels can prove. Each function counts false claims.

Run as a script, it first sets the named error bounds to zero, as boundary.py does. The functions
named `uncompiled_` call pieces of a kernel, which Python can do only under NUMBA_DISABLE_JIT=1.
"""

import sys
from fractions import Fraction

import numpy as np

from boundary import set_to_zero
from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, as_rows
from fastwit.engine.plan import Setting
from fastwit.engine.states import stages
from fastwit.search.fitting import places_of
from fastwit_kernels import codes
from fastwit_kernels.lanes import WIDTH
from matrices import adjoint, gaussian, kron, outer, partial_transpose


def verdicts(make, x, question, tol=0.0):
    """What one stage alone says."""
    chunk = Rounded(as_rows(x), tol, 0.0, np.full(len(x), codes.OPEN, np.uint8), True)
    make(Setting(question))(chunk, np.arange(len(x)))
    return chunk.codes & codes.VERDICT_MASK


def whole(seed, *shape):
    return np.round(9 * gaussian(np.random.default_rng(seed), *shape))


def at_the_threshold(d, weight=1, count=48, skew=0):
    """I + weight·Σ|ii><jj|, under whole filters on one factor, which `skew` makes nearly singular.

    The weight 1 is the last that is separable. On 3 x 3, 5 is the last of Schmidt number 2.
    """
    a = whole(d, count, d, d) + skew
    a = kron(a, np.broadcast_to(np.eye(d), a.shape))
    return a @ (np.eye(d * d) + weight * outer(np.eye(d).reshape(1, -1))) @ adjoint(a)


def lowered(x):
    """By a unit in the last place of one entry, so a singular matrix is no longer positive."""
    x = x.copy()
    x[:, 1, 1] = np.nextafter(x[:, 1, 1].real, 0)
    return x


def _by_transposes(d):
    """The verdicts on the edge of the PPT states, and just beyond it."""
    make, pure = (
        stages.two_qubits if d == 2 else stages.transposes_decide,
        outer(whole(0, 48, d * d)),
    )
    x = partial_transpose(np.einsum("aii,jk->ajk", pure, np.eye(d * d)) - pure, (d, d))
    return [verdicts(make, each, Question((d, d))) for each in (x, lowered(x))]


def _of_singular_states(d):
    make, factors = (
        stages.two_qubits if d == 2 else stages.any_state,
        whole(1, 48, d * d, d * d - 1),
    )
    x = factors @ adjoint(factors)
    return [verdicts(make, each, Question((d, d))) for each in (x, lowered(x))]


def _false_in_sorting(d):
    """Counts for each of the four ways to be wrong."""
    (edge, beyond), (states, others) = _by_transposes(d), _of_singular_states(d)
    wrong = edge == codes.ENTANGLED, beyond == codes.SEPARABLE
    wrong += states == codes.INVALID, others <= codes.SEPARABLE
    return [int(each.sum()) for each in wrong]


def false_for_qubits():
    return _false_in_sorting(2)


def false_for_qutrits():
    return _false_in_sorting(3)


def false_reductions():
    found = verdicts(stages.transposes, at_the_threshold(3, 5), Question((3, 3), 2))
    return [int((found == codes.ENTANGLED).sum())]


def false_traces():
    """H has no trace, so it is no state, though ε makes it positive."""
    wrong = []
    for make, d in ((stages.two_qubits, 2), (stages.any_state, 3)):
        x = np.array([np.diag([t, -t] + [0j] * (d * d - 2)) for t in np.arange(16, 32) / 3])
        wrong.append(int((verdicts(make, x, Question((d, d)), 2.7) <= codes.SEPARABLE).sum()))
    return wrong


def false_realignments():
    """Balancing undoes the filter, but for rounding, and leaves a trace norm of exactly k."""
    found = (
        verdicts(stages.realignment, at_the_threshold(3, weight, skew=999), Question((3, 3), k))
        for k, weight in ((1, 1), (2, 5))
    )
    return [int((each == codes.ENTANGLED_OTHERWISE).sum()) for each in found]


def _plan(dims, count):
    """One step of a fit, from vectors that are all zero."""
    from fastwit_kernels.states.mixtures import Fit

    starts = np.zeros((count, 1, sum(dims)), complex)
    return Fit(np.array(dims), places_of(Question(dims).views()), starts, len(dims) == 2, 1)


def false_fits():
    """Just entangled. After balancing, each is within rounding of the ball of separable states."""
    from fastwit_kernels.states.mixtures import fit

    x = lowered(at_the_threshold(2, count=96, skew=999))
    out = np.full(len(x), codes.OPEN, np.uint8)
    nothing = np.empty((0, 2, 2, 2), complex), np.empty((0, 1, 4), complex)
    fit(_plan((2, 2), 2), *nothing, as_rows(x), np.arange(len(x)), 0.0, 0.0, out)
    return [int((out != codes.OPEN).sum())]


def in_lanes(x):
    """Lays out WIDTH complex matrices as the kernels hold them, with an odd number of columns."""
    x = np.pad(x, [(0, 0), (0, 0), (0, 1 - x.shape[2] % 2)])
    return np.stack([x.real, x.imag], axis=-1).reshape(WIDTH, -1).T.ravel()


def _proves_entangled(m, r, trace):
    """The deciding test of realignment on two qubits, as if balancing had made no error."""
    from fastwit_kernels.states.realignment import _exceeds, _norm_bound

    t = _norm_bound(in_lanes(m @ adjoint(m)), 4)
    return _exceeds(in_lanes(m), in_lanes(r), t, 4, 1, trace, np.zeros(WIDTH))


def uncompiled_inner_products():
    """The state a|00><00| + b|11><11| meets the criterion with equality, for a multiple of I."""
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(8):
        r = rng.integers(1, 99, (WIDTH, 4, 1)) * np.diag([1, 0, 0, 1])
        m = rng.uniform(0.6, 1.9, (WIDTH, 1, 1)) * np.eye(4)
        wrong += int(_proves_entangled(m, r, r.sum(axis=(1, 2))).sum())
    return [wrong]


def uncompiled_overflows():
    """A guess M with one huge row, so that a single entry of MM† overflows."""
    m = np.array([np.diag(np.roll([1e200, 1, 1, 1], at)) for at in range(WIDTH)])
    r = np.array([np.diag([1, 0, 0, 1])] * WIDTH)
    with np.errstate(all="ignore"):
        return [int(_proves_entangled(m, r, np.full(WIDTH, 2.0)).sum())]


def _is_positive(packed, n):
    """Tells it in fractions, for one lane of a packed matrix."""
    from fastwit.certificates.checker import Number, is_semidefinite

    x = [list(map(Fraction, row)) for row in packed.reshape(n, n).tolist()]

    def entry(i, j):
        return Number(x[i][j], x[j][i] * (i < j)) if i <= j else entry(j, i).conjugate()

    return is_semidefinite([[entry(i, j) for j in range(n)] for i in range(n)])


def _false_remainders(dims):
    """Y is the kernel's own rounded zz†, plus so little of I that it is not even positive.

    The remainder that the kernel computes is then a multiple of I, or nearly.
    """
    from fastwit_kernels.matrices.products import gram
    from fastwit_kernels.states.mixtures import _form_terms, _is_covered

    rng, n, plan, wrong = np.random.default_rng(1), int(np.prod(dims)), _plan(dims, 1), 0
    for _ in range(3):
        phases = np.exp(2j * np.pi * rng.random((WIDTH, sum(dims), 1)))
        z, mixture = np.zeros(2 * n * WIDTH), np.zeros(n * n * WIDTH)
        weight = _form_terms(plan, 1.05 * in_lanes(phases), z)
        gram(z, n, 1, mixture)
        y = mixture + 2.0**-52 * np.eye(n).repeat(WIDTH)
        proved = _is_covered(plan, y - mixture, np.zeros(WIDTH), weight)
        wrong += sum(not _is_positive(y[at::WIDTH], n) for at in proved.nonzero()[0])
    return wrong


def uncompiled_remainders():
    """For the ball, and for the test of the diagonal."""
    return [_false_remainders(dims) for dims in ((3, 3), (2, 2, 2))]


if __name__ == "__main__":
    name, *bounds = sys.argv[1:]
    set_to_zero(bounds)
    print(*globals()[name]())
