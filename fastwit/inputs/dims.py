"""The dimensions of the factors."""

import itertools
import math
import numbers
import operator
from functools import cache
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.exact.matrix import Dims

MAX_ORDER = 128


def check_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(f"the order {order} is past the limit of {MAX_ORDER}")


def is_vector(shape: tuple[int, ...]) -> bool:
    """Tells whether a shape is that of one row or one column, long enough for two factors."""
    return len(shape) in (1, 2) and max(shape) == math.prod(shape) >= 4


def why_no_ket(shape: tuple[int, ...]) -> str | None:
    """Returns why an array that looks like amplitudes is not taken as one ket, or else None."""
    if is_vector(shape) and max(shape) > MAX_ORDER:
        return f"a ket of {max(shape)} amplitudes is past the limit of {MAX_ORDER}"
    if len(shape) == 2 and min(shape) == 2 and max(shape) >= 4:
        return (
            f"its 2 x {max(shape)} numbers may be two kets, or the real and imaginary parts of "
            "one: give one complex vector, or in text two columns titled re and im"
        )
    if len(shape) == 3 and is_vector(shape[1:]):
        return (
            "it seems to be a stack of kets, which are read one at a time: give one ket, or the "
            "stack of their density matrices"
        )
    return None


def not_square(shape: tuple[int, ...]) -> str:
    return f"expected square matrices, of shape (..., n, n), not shape {shape}"


def _how_to_pass(choices: list[tuple[int, int]]) -> str:
    flags = " or ".join(f"{a}x{b}" for a, b in choices)
    return f"dims={' or '.join(map(str, choices))}; on the command line, --dims {flags}"


def _for_parties(factors: Dims) -> str:
    if len(factors) < 3:
        return ""
    flag = "x".join(map(str, factors))
    return (
        f". For {len(factors)} parties, dims={factors} or --dims {flag} asks about fully product "
        'vectors; add cut=(1,) or --cut 1 for one bipartition, or cut="all" for each'
    )


def _primes(order: int) -> Dims:
    least = next((p for p in range(2, order + 1) if order % p == 0), None)
    return (least, *_primes(order // least)) if least else ()


def read_dims(dims: Any, many: bool = False) -> Dims:
    """Two factors, or with `many` two or more."""
    listed = dims.tolist() if isinstance(dims, np.ndarray) else dims
    if not (
        isinstance(listed, tuple | list)
        and (len(listed) == 2 or (many and len(listed) > 2))
        and all(isinstance(d, int | numbers.Integral) and int(d) >= 2 for d in listed)
    ):
        count = "two whole numbers or more" if many else "two whole numbers"
        raise InputError(f"dims must be {count}, each at least 2, not {dims!r}")
    check_order(math.prod(factors := tuple(map(int, listed))))
    return factors


@cache
def equal_factors_are_a_guess(order: int) -> bool:
    """Tells whether an order is a square that unequal factors give too, as 16 and 36 are."""
    return math.isqrt(order) ** 2 == order and len(_primes(order)) > 2


def ask_for_dims(order: int, cause: str) -> InputError:
    """Returns the refusal of a matrix whose dims cannot be told, with each way to pass them."""
    readings = [(d, order // d) for d in range(order // 2, 1, -1) if order % d == 0]
    if not readings:
        return InputError(f"a {order} x {order} matrix does not act on two factors of 2 or more")
    return InputError(
        f"a {order} x {order} matrix needs dims, since {cause}: "
        + _how_to_pass(readings)
        + _for_parties(_primes(order))
    )


def cuts(factors: tuple[int, ...]) -> list[int]:
    """The dimension to the left of each place between two factors."""
    return list(itertools.accumulate(factors[:-1], operator.mul))


def resolve_cut(order: int, dims: Any, factors: tuple[int, ...] | None) -> Dims:
    """As `resolve_dims`, for a matrix that may state its own factors."""
    if not factors or math.prod(factors) != order:
        return resolve_dims(order, dims)
    first = math.isqrt(order) if dims is None else resolve_dims(order, dims)[0]
    if first in cuts(factors) and (dims is not None or first * first == order):
        return first, order // first
    choices = [(d, order // d) for d in cuts(factors)]
    cause = "needs dims" if dims is None else f"has no cut with dims {(first, order // first)}"
    raise InputError(
        f"a matrix on the factors {' x '.join(map(str, factors))} {cause}: "
        f"pass {_how_to_pass(choices)}{_for_parties(factors)}"
    )


def resolve_dims(order: int, dims: Any) -> Dims:
    check_order(order)
    if dims is not None:
        d1, d2 = read_dims(dims)
        if d1 * d2 != order:
            raise InputError(f"dims ({d1}, {d2}) do not fit a {order} x {order} matrix")
        return d1, d2
    if order > 1 and (root := math.isqrt(order)) ** 2 == order:
        return root, root
    raise ask_for_dims(order, "its verdict depends on them")
