"""The dimensions of the two factors."""

from typing import Any, TypeAlias

from fastwit.errors import InputError

Dims: TypeAlias = tuple[int, int]


def resolve_dims(order: int, dims: Any) -> Dims:
    if order != 4:
        raise InputError(f"only two qubits (4 x 4) are supported, not {order} x {order}")
    if dims is not None and not (isinstance(dims, tuple | list) and tuple(dims) == (2, 2)):
        raise InputError(f"dims must be (2, 2) for a 4 x 4 matrix, not {dims!r}")
    return 2, 2
