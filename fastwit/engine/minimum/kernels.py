"""The kernels that enclose μ for a chunk of matrices, behind one form of result."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import Dims
from fastwit.batches.sources import Rounded
from fastwit.engine.cascade import open_rows
from fastwit.engine.minimum import faces
from fastwit.engine.minimum.ends import Ends
from fastwit.engine.minimum.every_face import on_every_face
from fastwit.engine.plan import Setting
from fastwit.engine.slicing import slices
from fastwit.engine.witnesses import descents
from fastwit.engine.witnesses.stages import two_qubit_kernel
from fastwit.exact.limits import max_cells
from fastwit.search.guessing import best_replies, qubit_states
from fastwit_kernels import codes
from fastwit_kernels.lanes import Doubles, Rows

States: TypeAlias = tuple[NDArray[np.complex128], ...]  # an array for each factor

_FIRST_THEN_LAST = np.array([6, 7, 8, 3, 4, 5])  # the rows of the two Bloch vectors, in `_run`


def _run(kernel: Callable[..., None], chunk: Rounded, rows: Rows, width: float) -> Doubles:
    """Runs a kernel that encloses μ with a qubit factor, on these rows of a chunk.

    Returns nine rows: the input's code, the lower ends, the upper ends, and the Bloch vectors of
    the last factor and of the first.
    """
    out = np.zeros((9, count := len(chunk.codes)))
    if len(rows) < count:
        out[0] = codes.NEEDS_EXACT
    out[5] = 1  # a state for the rows that the kernel passes over
    kernel(chunk.data, rows, chunk.asymmetry, width, out)
    if count > 1 or out.item(0) != codes.OPEN:  # for one matrix this would outlast the kernel
        is_zero = out[0] == codes.POSITIVITY + codes.POSITIVE
        out[1][is_zero] = out[2][is_zero] = 0
        out[1][~is_zero & (out[0] != codes.OPEN)] = -np.inf
    return out


@cache
def _two_qubit_kernel() -> Callable[..., None]:
    return two_qubit_kernel("minimum", "enclose")


def two_qubits(setting: Setting, chunk: Rounded, width: float) -> Ends:
    """Encloses μ for each two-qubit matrix of a chunk."""
    out = _run(_two_qubit_kernel(), chunk, open_rows(chunk.codes), width)
    return Ends(out[1], out[2], out.take(_FIRST_THEN_LAST, axis=0).T)


def by_cells(dims: Dims, chunk: Rounded, rows: Rows, width: float) -> tuple[Doubles, ...]:
    """Returns, for d x 2, the lower ends, the upper ends and the qubit's Bloch vectors."""
    from fastwit_kernels.qudit.minimum import enclose

    out = _run(partial(enclose, dims[0], dims[1], max_cells(dims)), chunk, rows, width)
    return out[1], out[2], out[3:6]


def on_faces(setting: Setting, chunk: Rounded, width: float) -> Ends:
    """Encloses μ for any factors, by a search and then a sum of squares. See faces.py."""
    dims = setting.question.dims
    rows, rounds = open_rows(chunk.codes), faces.rounds_for(dims)[:2]
    found = Ends(*faces.enclose_on_faces(dims, chunk, rows, (width, -np.inf), rounds))
    if -np.inf in found.lower:
        on_every_face(setting, chunk, found, width, descents.face_ladder(setting))
    return found


def one_qubit(setting: Setting, chunk: Rounded, width: float) -> Ends:
    """Encloses μ for d x 2, by cells of the Bloch sphere.

    Up to 5 x 2 a split on the face is quicker, so a long batch tries that first. A continuum of
    minimisers exhausts the cells, and goes to the face of them all.
    """
    dims, rows = setting.question.dims, open_rows(chunk.codes)
    rounds = faces.rounds_for(dims)[:2] if setting.is_bulk and max(dims) <= 5 else ()
    lower, upper, states = faces.enclose_on_faces(dims, chunk, rows, (width, -np.inf), rounds)
    for own in slices(rows[lower[rows] == -np.inf], max_cells(dims) * max(dims) ** 3):
        part = chunk.taken(own)
        lower[own], upper[own], bloch = by_cells(dims, part, np.arange(len(own)), width)
        states[own, 0] = _with_best_replies(dims, part.data, qubit_states(bloch))
    if len(left := rows[lower[rows] == -np.inf]):
        lower[left], upper[left], states[left] = on_faces(setting, chunk.taken(left), width)
    return Ends(lower, upper, states)


def _with_best_replies(dims: Dims, data: Doubles, qubit: NDArray[np.complex128]) -> NDArray[Any]:
    """Returns each qubit state side by side with the other factor's best vector for it."""
    data = np.nan_to_num(data)
    data = np.ldexp(data, -np.frexp(abs(data).max(axis=1, keepdims=True))[1])
    x = data.view(complex).reshape(-1, *dims, *dims)
    other = best_replies(x if dims[1] == 2 else x.transpose(0, 2, 1, 4, 3), qubit)[1]
    return np.hstack([other, qubit] if dims[1] == 2 else [qubit, other])
