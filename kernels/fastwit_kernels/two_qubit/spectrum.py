"""Estimates of the lowest eigenvalue, for Monte Carlo. No verdict rests on them."""

from fastwit_kernels.jit import kernel
from fastwit_kernels.lanes import WIDTH, Doubles, Rows, select
from fastwit_kernels.two_qubit.loading import DOUBLE, load, partial_transpose
from fastwit_kernels.two_qubit.positivity import pivots_positive
from fastwit_kernels.vectors import scatter

_HALVINGS = 26


@kernel
def lowest_eigenvalues(data: Doubles, rows: Rows, out: Doubles) -> None:
    """Of X in out[0] and of X^Γ in out[1], by bisection, to within 1e-7 σ."""
    for first in range(0, len(rows), WIDTH):
        y, size, _, (coarse, fine) = load(data, rows, first, 0.0, 1.0, DOUBLE)
        transposed = partial_transpose(y)
        plain = other = -2.25 * size  # the middle of [-5.5σ, σ], which holds both
        step = 1.625 * size
        for _halving in range(_HALVINGS):
            plain = plain + select(pivots_positive(y, -plain), step, -step)
            other = other + select(pivots_positive(transposed, -other), step, -step)
            step = 0.5 * step
        scatter(out[0], rows, first, plain / fine / coarse)
        scatter(out[1], rows, first, other / fine / coarse)
