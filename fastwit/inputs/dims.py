"""The dimensions of the two factors."""

import math
import numbers
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.exact.matrix import Dims

MAX_ORDER = 64


def check_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(f"the order {order} is past the limit of {MAX_ORDER}")


def read_dims(dims: Any) -> Dims:
    pair = dims.tolist() if isinstance(dims, np.ndarray) else dims
    if not (
        isinstance(pair, tuple | list)
        and len(pair) == 2
        and all(isinstance(d, numbers.Integral) and int(d) >= 2 for d in pair)
    ):
        raise InputError(f"dims must be two whole numbers, each at least 2, not {dims!r}")
    d1, d2 = map(int, pair)
    check_order(d1 * d2)
    return d1, d2


def carried_dims(stored: Any) -> Dims | None:
    """From [3, 2], [[3, 2]] or QuTiP's [[3, 2], [3, 2]]. None unless there are two factors."""
    try:
        values = np.asarray(stored, float)
    except (ValueError, TypeError):
        raise InputError("its dims are not a list of numbers") from None
    factors = (values[0] if values.ndim == 2 and min(values.shape) > 1 else values).ravel().tolist()
    if len(factors) != 2 or (values.shape == (2, 1) and factors[0] == factors[1]):
        return None
    return read_dims([int(d) if d.is_integer() else d for d in factors])


def resolve_dims(order: int, dims: Any) -> Dims:
    check_order(order)
    if dims is not None:
        d1, d2 = read_dims(dims)
        if d1 * d2 != order:
            raise InputError(f"dims ({d1}, {d2}) do not fit a {order} x {order} matrix")
        return d1, d2
    if order > 1 and (root := math.isqrt(order)) ** 2 == order:
        return root, root
    readings = [f"({d}, {order // d})" for d in range(order // 2, 1, -1) if order % d == 0]
    if not readings:
        raise InputError(f"a {order} x {order} matrix does not act on two factors of 2 or more")
    first = readings[0].strip("()").replace(", ", "x")
    others = ", ".join(text.strip("()").replace(", ", "x") for text in readings[1:])
    raise InputError(
        f"a {order} x {order} matrix needs dims, since its verdict depends on them: "
        f"dims={' or '.join(readings)}; on the command line, --dims {first} or {others}"
    )
