"""The tests that decide a state in a batch, from what a descent has guessed.

Y is the copy of the state X that engine/loading.py describes, and e bounds ‖Y - X‖_F. Products of
matrices may be summed in any order.
"""

import math

import numpy as np

from fastwit.engine.loading import Loaded
from fastwit.search.balancing import kron_of
from fastwit.search.fitting import Complexes
from fastwit_kernels.rounding import U

EXPECTATION_ERROR = FIT_ERROR = 1.1 * U


def filtered(y: Complexes, filters: list[Complexes] | None) -> Complexes:
    """Returns FYF†, for the product F of these local filters."""
    return (whole := kron_of(filters)) @ y @ whole.conj().T if filters else y


def is_negative(witness: Complexes, x: Loaded, filters: list[Complexes] | None) -> bool:
    """Tells whether tr(W·FXF†) < 0 is proved, for a Hermitian W and any local filters F.

    Errors. Let G be the product, over the filters, of the largest row sum times the largest column
    sum of their moduli. Then F stretches a Frobenius norm by at most G, even with moduli in place
    of its entries. With m <= n/2 factors, an entry of F is off by a share 3mU, and each of the two
    products adds 3nU. The inner product has 2n² terms. As ‖Y‖_F <= √2 nB, the computed value is off
    by less than ‖W‖_F G(e + √2 n(2n² + 9n)UB). ‖W‖_F, G and each filter's share of G are
    kept within 2^±100, so nothing overflows, and underflow is negligible.
    """
    n, size = len(witness), float(np.linalg.norm(witness))
    gains = [abs(a).sum(axis=0).max() * abs(a).sum(axis=1).max() for a in filters or ()]
    gain = math.prod(gains)
    error = size * gain * (x.error + EXPECTATION_ERROR * 1.5 * n * n * (2 * n + 9) * x.size)
    is_in_range = min(size, gain, *gains) > 2.0**-100 and max(size, gain, *gains) < 2.0**100
    return bool(is_in_range and np.vdot(witness, filtered(x.y, filters)).real < -error)


def is_covered(x: Loaded, shares: Complexes, has_two_sides: bool) -> bool:
    """Tells whether a theorem of exact/mixtures.py covers X - Σ zz†, which makes X separable.

    `shares` has each factor's share of each entry of each z, by [term, product, factor, row].
    fastwit_kernels/states/mixtures.py derives the errors, with e in place of that of balancing.
    Here the complex product may be summed in any order, and the shares are kept below 2^10.
    """
    (count, products, factors, n), each = shares.shape, shares.prod(axis=2)
    if not abs(shares).max() < 2.0**10:
        return False
    z, weight = each.sum(axis=1), products * np.vdot(each, each).real
    left = x.y - z.T @ z.conj()
    norm, diagonal = float(np.linalg.norm(left)), left.diagonal().real
    own = (3 * count + 6 * factors + 4 * products) * weight
    error = x.error + FIT_ERROR * (own + 4 * n * n * norm)
    if has_two_sides:
        return bool((n - 1) ** 0.5 * (norm + error) < diagonal.sum() - n**0.5 * error)
    return bool(abs(np.triu(left, 1)).sum() + (n + 1) * error < diagonal.min())
