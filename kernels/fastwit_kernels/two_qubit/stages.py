"""The vectorised stages. Each reads the given rows of `data` and writes their codes to `out`."""

from fastwit_kernels import codes
from fastwit_kernels.jit import inline, kernel
from fastwit_kernels.lanes import WIDTH, Codes, Doubles, Lanes, Mask, Rows, select
from fastwit_kernels.two_qubit.cone import proved_block_positive
from fastwit_kernels.two_qubit.cubic import guess_multiplier
from fastwit_kernels.two_qubit.loading import load, partial_transpose
from fastwit_kernels.two_qubit.pauli import determinant_form, to_pauli
from fastwit_kernels.two_qubit.positivity import proved_not_positive, proved_positive
from fastwit_kernels.two_qubit.probe import lowest_trace, proved_violation, seesaw
from fastwit_kernels.two_qubit.sphere import eigenbasis, minimise
from fastwit_kernels.vectors import opposite_direction, scatter


@inline
def _settle(code: Lanes, proved: Mask, outcome: int) -> Lanes:
    return select(proved & (code == codes.OPEN), outcome, code)


@kernel
def quick_cone(data: Doubles, rows: Rows, tol: float, asymmetry: float, out: Codes) -> None:
    """The hot loop: positivity, the cone certificate at the cubic's λ, and one probe."""
    for first in range(0, len(rows), WIDTH):
        y, size, code, _ = load(data, rows, first, tol, asymmetry)
        code = _settle(code, proved_positive(y, size), codes.POSITIVITY + codes.POSITIVE)
        not_positive = proved_not_positive(y, size)
        r = to_pauli(y)
        g = determinant_form(r)
        accepted = proved_block_positive(r, g, size, guess_multiplier(g))
        code = _settle(code, accepted & not_positive, codes.CONE + codes.WITNESS)
        # Starting down the determinant's slope finds 98% of the violations in a GUE batch.
        rejected = proved_violation(r, size, seesaw(r, opposite_direction(g.t)))
        scatter(out, rows, first, _settle(code, rejected, codes.PROBE + codes.NOT_BLOCK_POSITIVE))


@kernel
def careful_cone(data: Doubles, rows: Rows, tol: float, asymmetry: float, out: Codes) -> None:
    """The certificate at the best λ, a probe at the least determinant, and positivity of X^Γ."""
    for first in range(0, len(rows), WIDTH):
        y, size, code, _ = load(data, rows, first, tol, asymmetry)
        not_positive = proved_not_positive(y, size)
        copositive = proved_positive(partial_transpose(y), size)
        code = _settle(code, copositive & not_positive, codes.POSITIVITY + codes.WITNESS)
        r = to_pauli(y)
        g = determinant_form(r)
        multiplier, m = minimise(eigenbasis(g), g.tt, g.t)
        accepted = proved_block_positive(r, g, size, multiplier)
        code = _settle(code, accepted & not_positive, codes.CONE + codes.WITNESS)
        rejected = proved_violation(r, size, m) | proved_violation(r, size, lowest_trace(r))
        scatter(out, rows, first, _settle(code, rejected, codes.PROBE + codes.NOT_BLOCK_POSITIVE))


@kernel
def plain_probes(data: Doubles, rows: Rows, tol: float, asymmetry: float, out: Codes) -> None:
    """What goes before the mesh when the cone is left out: positivity, and one probe."""
    for first in range(0, len(rows), WIDTH):
        y, size, code, _ = load(data, rows, first, tol, asymmetry)
        code = _settle(code, proved_positive(y, size), codes.POSITIVITY + codes.POSITIVE)
        r = to_pauli(y)
        rejected = proved_violation(r, size, seesaw(r, lowest_trace(r)))
        scatter(out, rows, first, _settle(code, rejected, codes.PROBE + codes.NOT_BLOCK_POSITIVE))
