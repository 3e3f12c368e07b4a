"""Double-double lanes: hi + lo, with hi the nearest double. Kernels take them in place of lanes.

Each operation is within a relative 18U² of the exact one, as derived beside it to first order. So
rounding.py's model holds with 32U² for U, and with η below 2^-1070 over any divisor. A bound is
written once, and multiplied by `precision` of the numbers that it is about.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    register_model,
    type_callable,
)

from fastwit_kernels.jit import INTERNAL, inline, routine
from fastwit_kernels.lanes import Lanes, Mask, exact_product, exact_sum, select, splat, sqrt
from fastwit_kernels.lowering import LANES
from fastwit_kernels.rounding import U

WIDE_PRECISION = 32 * U


class Wide(np.lib.mixins.NDArrayOperatorsMixin):
    """The methods serve NUMBA_DISABLE_JIT=1; compiled code has the overloads below."""

    def __init__(self, hi: Lanes, lo: Lanes) -> None:
        self.hi, self.lo = hi, lo

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        return _BY_UFUNC[ufunc](*map(widened, operands))

    def __array_function__(self, function: Any, kinds: Any, operands: Any, options: Any) -> Any:
        return _select(operands[0], *map(widened, operands[1:]))


def widened(x: Any) -> Wide:
    return x if isinstance(x, Wide) else Wide(splat(1.0) * x, splat(0.0))


def like(model: Any, x: Lanes) -> Any:
    """x in the type of `model`."""
    return widened(x) if isinstance(model, Wide) else x


def precision(x: Any) -> float:
    """The unit roundoff of x's type, over U."""
    return WIDE_PRECISION if isinstance(x, Wide) else 1.0


@inline
def _normalised(a: Lanes, b: Lanes) -> Wide:
    hi, lo = exact_sum(a, b)
    return Wide(hi, lo)


@routine
def _add(a: Wide, b: Wide) -> Wide:
    """Two sums round. Let M be the larger |hi|, and x the result.

    If |s| >= M/2, they lose U·4UM <= 8U²|x| and U²|x|. If not, s is exact (Sterbenz), so e = 0 and
    the first is exact. The second is then exact too, unless s + t rounded; that needs
    |t| <= 2|s + t|, and it loses at most 3U²|x|.
    """
    s, e = exact_sum(a.hi, b.hi)
    t, f = exact_sum(a.lo, b.lo)
    s, e = exact_sum(s, e + t)
    return _normalised(s, e + f)


@routine
def _multiply(a: Wide, b: Wide) -> Wide:
    """In units of U²: 1 for lo·lo, 1 for each cross product, and 2 and 3 for the sums."""
    p, e = exact_product(a.hi, b.hi)
    return _normalised(p, e + (a.hi * b.lo + a.lo * b.hi))


@inline
def _negate(a: Wide) -> Wide:
    return Wide(-a.hi, -a.lo)


@inline
def _subtract(a: Wide, b: Wide) -> Wide:
    return _add(a, _negate(b))


@routine
def _divide(a: Wide, b: Wide) -> Wide:
    """q is within 3U. Its correction is within 3U of that, 9U², and q·b loses 8U²."""
    q = a.hi / b.hi
    return _normalised(q, _subtract(a, _multiply(widened(q), b)).hi / b.hi)


@routine
def _square_root(a: Wide) -> Wide:
    """The root is within 1.5U. Newton's step leaves 1.2U², and is itself off by 2U·1.5U."""
    root = sqrt(a.hi)
    rest = _subtract(a, _multiply(widened(root), widened(root)))
    return _normalised(root, select(root > 0.0, rest.hi / (2.0 * root), 0.0))


@inline
def _select(mask: Mask, a: Wide, b: Wide) -> Wide:
    return Wide(select(mask, a.hi, b.hi), select(mask, a.lo, b.lo))


@inline
def _absolute(a: Wide) -> Wide:
    return _select(a.hi < 0.0, _negate(a), a)


@inline
def _less(a: Wide, b: Wide) -> Mask:
    """Exact, because rounding to nearest keeps the order."""
    return (a.hi < b.hi) | ((a.hi == b.hi) & (a.lo < b.lo))


@inline
def _greater(a: Wide, b: Wide) -> Mask:
    return _less(b, a)


@inline
def _at_most(a: Wide, b: Wide) -> Mask:
    return (a.hi < b.hi) | ((a.hi == b.hi) & (a.lo <= b.lo))


@inline
def _equal(a: Wide, b: Wide) -> Mask:
    return (a.hi == b.hi) & (a.lo == b.lo)


_UNARY: list[tuple[Any, Any, Any]] = [
    (operator.neg, np.negative, _negate),
    (abs, np.absolute, _absolute),
    (sqrt, np.sqrt, _square_root),
]
_BINARY: list[tuple[Any, Any, Any]] = [
    (operator.add, np.add, _add),
    (operator.sub, np.subtract, _subtract),
    (operator.mul, np.multiply, _multiply),
    (operator.truediv, np.divide, _divide),
    (operator.lt, np.less, _less),
    (operator.gt, np.greater, _greater),
    (operator.le, np.less_equal, _at_most),
    (operator.eq, np.equal, _equal),
]
_BY_UFUNC: dict[Any, Callable[..., Any]] = {ufunc: f for _, ufunc, f in [*_UNARY, *_BINARY]}


class _WideType(types.Type):
    pass


_WIDE = _WideType("Wide")


@register_model(_WideType)
class _WideModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: _WideType) -> None:
        super().__init__(manager, numba_type, [("hi", LANES), ("lo", LANES)])


make_attribute_wrapper(_WideType, "hi", "hi")
make_attribute_wrapper(_WideType, "lo", "lo")
type_callable(Wide)(lambda context: lambda hi, lo: _WIDE if hi == lo == LANES else None)


@lower_builtin(Wide, type(LANES), type(LANES))
def _lower_wide(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    wide = cgutils.create_struct_proxy(_WIDE)(context, builder)
    wide.hi, wide.lo = values
    return wide._getvalue()


def _overload(function: Any, choose: Callable[..., Any]) -> None:
    overload(function, jit_options={"forceinline": True, **INTERNAL}, strict=False)(choose)


def _overload_unary(function: Any, wide: Any) -> None:
    _overload(function, lambda a: (lambda a: wide(a)) if a == _WIDE else None)


def _overload_binary(function: Any, wide: Any) -> None:
    def mixed(a: Any, b: Any) -> Any:
        return wide(widened(a), widened(b))

    _overload(function, lambda a, b: mixed if _WIDE in (a, b) else None)


def _select_mixed(mask: Mask, a: Any, b: Any) -> Wide:
    return _select(mask, widened(a), widened(b))


_overload(widened, lambda x: (lambda x: x) if x == _WIDE else lambda x: Wide(splat(x), splat(0.0)))
_overload(like, lambda a, x: (lambda a, x: widened(x)) if a == _WIDE else lambda a, x: x)
_overload(precision, lambda x: (lambda x: WIDE_PRECISION) if x == _WIDE else lambda x: 1.0)
_overload(select, lambda mask, a, b: _select_mixed if _WIDE in (a, b) else None)
for _function, _, _wide in _UNARY:
    _overload_unary(_function, _wide)
for _function, _, _wide in _BINARY:
    _overload_binary(_function, _wide)
