"""Which kernels run, and in what order. Asking loads Numba."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from fastwit.exact.limits import max_cells
from fastwit.exact.matrix import Dims
from fastwit.states.guessing import search_starts

_CLEARLY_NEGATIVE = -(2.0**-20)  # where a search stops looking, and tries its proof


@cache
def float_stages(method: str, dims: Dims, exact_input: bool) -> tuple[Callable[..., None], ...]:
    """Each takes (data, rows, tol, asymmetry, codes), and settles what it can of those rows."""
    if dims == (2, 2):
        from fastwit_kernels.two_qubit import stages
        from fastwit_kernels.two_qubit.mesh import mesh

        if method == "mesh":
            return stages.plain_probes, mesh
        # What the cone leaves is too near the boundary for the mesh, which then only costs time.
        return (stages.quick_cone, stages.careful_cone, stages.double_double)[: 2 + exact_input]
    if min(dims) == 2:
        from fastwit_kernels.any_order.subdivision import subdivide

        return (partial(subdivide, *dims, max_cells(dims)),)
    from fastwit_kernels.any_order.search import search

    def search_stage(*arguments: Any) -> None:
        starts = search_starts(dims)
        search(*dims, starts, _CLEARLY_NEGATIVE, starts[0].copy(), *arguments)

    return (search_stage,)


@cache
def minimum_kernel(dims: Dims) -> Callable[..., None]:
    """Takes (data, rows, asymmetry, width, out). Needs a qubit factor."""
    if dims == (2, 2):
        from fastwit_kernels.two_qubit.minimum import enclose

        return enclose
    from fastwit_kernels.any_order.minimum import enclose as enclose_any

    return partial(enclose_any, *dims, max_cells(dims))
