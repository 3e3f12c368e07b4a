"""Rearranges an array as it was saved into matrices of shape (..., n, n)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.dims import MAX_ORDER, check_order, is_vector, not_square, why_no_ket
from fastwit.inputs.matrices import Matrices
from fastwit.io.parts import complex_array
from fastwit.io.refusals import KetError
from fastwit.io.text.bulk import matrices_from

Shape = tuple[int, ...]

LAYOUTS = {
    "rows": "a whole matrix on each row",
    "last": "a stack of shape (n, n, ...)",
    "interleaved": "real and imaginary columns in turn",
}
KET = "ket"  # one row or column. It is tried last, and is no layout that a caller can name.
_LEAST_ORDER = 4
_SAMPLE = 64


def advice(layout: str) -> str:
    return f'for {LAYOUTS[layout]}, pass --layout {layout} or layout="{layout}"'


def order_under(shape: Shape, layout: str | None) -> int | None:
    """Returns the order n of the matrices in an array of this shape, or None if it cannot fit."""
    if layout == KET:
        return max(shape) if is_vector(shape) else None
    if layout == "rows":
        root = math.isqrt(shape[-1]) if shape else 0
        return root if root > 1 and root * root == shape[-1] else None
    if len(shape) < 2:
        return None
    if layout == "last":
        return shape[0] if shape[0] == shape[1] else None
    if layout == "interleaved" and shape[-3:] == (shape[-2], shape[-2], 2):
        return shape[-2]
    return shape[-2] if shape[-1] == shape[-2] * (2 if layout else 1) else None


def check_shape(shape: Shape, layout: str | None) -> None:
    if layout == KET and (cause := why_no_ket(shape)):
        hints = [
            advice(name) for name in LAYOUTS if 2 < (order_under(shape, name) or 0) <= MAX_ORDER
        ]
        raise KetError("; ".join([cause, *hints]))
    if (order := order_under(shape, layout)) is not None:
        check_order(order)
    elif layout in LAYOUTS:
        raise InputError(f"layout {layout} is for {LAYOUTS[layout]}, not for shape {shape}")
    else:
        hints = [advice(name) for name in LAYOUTS if (order_under(shape, name) or 0) > 2]
        raise InputError("; ".join([not_square(shape), *hints]))


def arranged(array: NDArray[Any], layout: str | None) -> NDArray[Any]:
    """Returns the array with shape (..., n, n). Only the interleaved layout makes a copy."""
    check_shape(array.shape, layout)
    if layout == KET:
        return array.reshape(1, -1)
    if layout == "rows":
        return array.reshape(*array.shape[:-1], *[math.isqrt(array.shape[-1])] * 2)
    if layout == "last":
        return np.moveaxis(array, (0, 1), (-2, -1))
    if layout == "interleaved" and array.shape[-1] == 2 * array.shape[-2]:
        return complex_array(array[..., ::2], array[..., 1::2])
    return complex_array(array[..., 0], array[..., 1]) if layout else array


def as_matrices(array: NDArray[Any]) -> Matrices:
    """Wraps an array as `Matrices`. Cells of text get rounded values too, for quick screening."""
    if array.dtype != object or not array.size or array.shape[-1] != array.shape[-2]:
        return Matrices(array)
    return matrices_from([array.ravel().tolist()], array.shape)


def _nearly_hermitian(stack: NDArray[Any]) -> NDArray[np.bool_]:
    gaps = abs(stack - stack.conj().swapaxes(-1, -2)).max(axis=(-1, -2))
    return np.asarray(gaps <= 1e-3 * abs(stack).max(axis=(-1, -2)))


def hidden_layout(matrices: Matrices) -> str | None:
    """Returns a layout that would make these non-Hermitian matrices Hermitian, if there is one."""
    order = matrices.shape[-1]
    if len(matrices.shape) > 3 or matrices.shape[-2] != order or 0 in matrices.shape:
        return None
    try:
        with np.errstate(all="ignore"):
            first = matrices if len(matrices.shape) == 2 else matrices[0]
            if _nearly_hermitian(np.asarray(first, complex)):
                return None
            few = np.asarray(matrices[:_SAMPLE] if first is not matrices else first, complex)
            trials = {"rows": few, "last": few}
            if order % 2 == 0 and not few.imag.any():
                trials["interleaved"] = few.real.reshape(-1, order // 2, order)
            for layout, trial in trials.items():
                fits = (order_under(trial.shape, layout) or 0) >= _LEAST_ORDER
                if fits and _nearly_hermitian(arranged(trial, layout)).all():
                    return layout
    except InputError:  # entries that doubles cannot hold
        pass
    return None


def wrong_layout(matrices: Matrices, layout: str) -> str:
    order = matrices.shape[-1]
    return f"read as {order} x {order} matrices, it is not Hermitian; {advice(layout)}"
