"""Teaches Numba the types and operations of lanes.py, as LLVM vector instructions."""

import operator
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import lower_builtin, models, register_model, type_callable

from fastwit_kernels import lanes
from fastwit_kernels.lanes import WIDTH

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    """A Numba type that is one LLVM vector: numbers of one precision, or a mask for them."""

    def __init__(self, number: types.Float, is_mask: bool = False) -> None:
        self.number, self.is_mask = number, is_mask
        self.width = WIDTH * 64 // number.bitwidth
        super().__init__(f"{'Mask' if is_mask else 'Lanes'}{self.width}")

    @property
    def lowered(self) -> Any:
        number = ir.DoubleType() if self.number == types.float64 else ir.FloatType()
        return ir.VectorType(ir.IntType(1) if self.is_mask else number, self.width)


LANES = VectorType(types.float64)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.lowered)


def _lanes_for(*kinds: Any) -> VectorType | None:
    """Returns the lanes that go with these arguments, or None if they mix two precisions."""
    numbers = {kind.number for kind in kinds if isinstance(kind, VectorType)}
    numbers |= {kind.dtype for kind in kinds if isinstance(kind, types.Array)}
    return None if len(numbers) > 1 else VectorType(numbers.pop()) if numbers else LANES


def _mask_for(*kinds: Any) -> VectorType | None:
    return (found := _lanes_for(*kinds)) and VectorType(found.number, is_mask=True)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(picks))(picks))


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    if isinstance(kind, VectorType):
        return value
    scalar = context.cast(builder, value, kind, wanted.number)
    single = builder.insert_element(wanted.lowered(ir.Undefined), scalar, _INDEX(0))
    return _shuffle(builder, single, single, [0] * wanted.width)


def _declare(function: Any, result: Any, *patterns: tuple[Any, ...]) -> Callable[[Any], Any]:
    """Types `function` for each pattern of argument classes, and registers its lowering.

    `result` is a Numba type, or a function from the arguments' types to one.
    """

    def result_for(*kinds: Any) -> Any:
        fits = any(all(map(isinstance, kinds, pattern)) for pattern in patterns)
        return None if not fits else result if isinstance(result, types.Type) else result(*kinds)

    typers = {
        1: lambda a: result_for(a),
        2: lambda a, b: result_for(a, b),
        3: lambda a, b, c: result_for(a, b, c),
        4: lambda a, b, c, d: result_for(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[len(patterns[0])])

    def register(lower: Any) -> Any:
        for pattern in patterns:
            lower_builtin(function, *pattern)(lower)
        return lower

    return register


def _elementwise(function: Any, result: Any, patterns: list[Any], emit: Any) -> None:
    @_declare(function, result, *patterns)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, wanted = zip(values, signature.args, strict=True), _lanes_for(*signature.args)
        return emit(builder, *(_broadcast(context, builder, v, kind, wanted) for v, kind in pairs))


def _intrinsic(name: str) -> Any:
    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        kind = ir.FunctionType(vector, [vector] * len(values))
        full_name = f"llvm.{name}.v{vector.count}f{64 * WIDTH // vector.count}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), values)

    return emit


def _arithmetic(name: str) -> Any:
    # "contract" allows fused multiply-adds and nothing else.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Any:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _binade(builder: Any, x: Any) -> Any:
    exponent = builder.and_(builder.bitcast(x, _INTEGERS), _INTEGERS([0x7FF << 52] * WIDTH))
    return builder.bitcast(exponent, _DOUBLES)


def _exact_sum(builder: Any, a: Any, b: Any) -> Any:
    total = builder.fadd(a, b)
    b_part = builder.fsub(total, a)
    a_error = builder.fsub(a, builder.fsub(total, b_part))
    return cgutils.pack_array(builder, [total, builder.fadd(a_error, builder.fsub(b, b_part))])


def _exact_product(builder: Any, a: Any, b: Any) -> Any:
    product = builder.fmul(a, b)
    error = _intrinsic("fma")(builder, a, b, builder.fneg(product))
    return cgutils.pack_array(builder, [product, error])


def _any_lane(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


_UNARY = [(VectorType,)]
_BINARY = [(VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)]
_CHOICES = [(VectorType, *pair) for pair in [*_BINARY, (types.Number, types.Number)]]

for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _elementwise(getattr(operator, _name), _lanes_for, _BINARY, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _elementwise(getattr(operator, _name), _mask_for, _BINARY, _comparison(_symbol))
_elementwise(operator.and_, _mask_for, _BINARY[:1], ir.IRBuilder.and_)
_elementwise(operator.or_, _mask_for, _BINARY[:1], ir.IRBuilder.or_)
_elementwise(
    operator.invert,
    _mask_for,
    _UNARY,
    lambda builder, x: builder.xor(x, x.type([1] * x.type.count)),
)
_elementwise(operator.neg, _lanes_for, _UNARY, ir.IRBuilder.fneg)
_elementwise(abs, _lanes_for, _UNARY, _intrinsic("fabs"))
_elementwise(lanes.sqrt, _lanes_for, _UNARY, _intrinsic("sqrt"))
_elementwise(lanes.binade, LANES, _UNARY, _binade)
_elementwise(lanes.splat, _lanes_for, [(types.Number,), *_UNARY], lambda builder, x: x)
_elementwise(lanes.exact_sum, types.UniTuple(LANES, 2), _BINARY[:1], _exact_sum)
_elementwise(lanes.exact_product, types.UniTuple(LANES, 2), _BINARY[:1], _exact_product)
_elementwise(lanes.select, _lanes_for, _CHOICES, ir.IRBuilder.select)
_elementwise(lanes.any_lane, types.boolean, _UNARY, _any_lane)


@_declare(lanes.lane, lambda x, index: x.number, (VectorType, types.Integer))
def _lower_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


@_declare(lanes.width_of, types.intp, (types.Array,))
def _lower_width_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_constant(types.intp, VectorType(signature.args[0].dtype).width)


@_declare(lanes.filled, _lanes_for, (types.Array, types.Number))
def _lower_filled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _broadcast(context, builder, values[1], signature.args[1], signature.return_type)


@_declare(lanes.frozen, lambda array: array.copy(readonly=True), (types.Array,))
def _lower_frozen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return impl_ret_borrowed(context, builder, signature.return_type, values[0])


@_declare(lanes.opaque, types.float64, (types.Float,))
def _lower_opaque(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = builder.bitcast(values[0], ir.IntType(64))
    same = builder.asm(ir.FunctionType(bits.type, [bits.type]), "", "=r,0", [bits], True)
    return builder.bitcast(same, ir.DoubleType())


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    address = builder.gep(builder.bitcast(array.data, ir.DoubleType().as_pointer()), [offset])
    return builder.bitcast(address, VectorType(signature.args[0].dtype).lowered.as_pointer())


@_declare(lanes.read, _lanes_for, (types.Array, types.Integer))
def _lower_read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


@_declare(lanes.write, types.none, (types.Array, types.Integer, VectorType))
def _lower_write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[Any]:
    data_type, rows_type = signature.args[:2]
    data = context.make_array(data_type)(context, builder, values[0])
    rows = context.make_array(rows_type)(context, builder, values[1])
    first, column = values[2:]
    last, zero = builder.sub(rows.nitems, first.type(1)), first.type(0)
    for offset in range(WIDTH):
        at = builder.add(first, first.type(offset))
        at = builder.select(builder.icmp_signed("<", at, last), at, last)
        row = builder.load(cgutils.get_item_pointer(context, builder, rows_type, rows, [at]))
        if data_type.ndim == 2:
            yield cgutils.get_item_pointer(context, builder, data_type, data, [row, column])
        else:
            start = cgutils.get_item_pointer(context, builder, data_type, data, [row, zero, zero])
            yield builder.gep(start, [builder.ashr(column, column.type(1))])


_GATHERING = (types.Array, types.Array, types.Integer, types.Integer)


@_declare(lanes.prefetch, types.none, _GATHERING)
def _lower_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    data_type, zero = signature.args[0], values[3].type(0)
    size = (
        32 * 8
        if data_type.ndim == 2
        else 16 * context.get_abi_sizeof(context.get_data_type(data_type.dtype))
    )
    first = builder.add(values[2], builder.mul(values[3], zero.type(WIDTH // 4)))
    starts = _addresses(context, builder, signature, [*values[:2], first, zero])
    for start in islice(starts, WIDTH // 4):
        for offset in range(0, size, 64):  # each cache line, in the order of memory
            address = builder.gep(builder.bitcast(start, cgutils.voidptr_t), [zero.type(offset)])
            # For reading, and only as far as the second level of the data cache: the first level
            # can wait for too few lines at once to keep up with memory.
            builder.call(function, [address, _INDEX(0), _INDEX(2), _INDEX(1)])
    return context.get_dummy_value()


@_declare(lanes.gather_pair, types.UniTuple(LANES, 2), _GATHERING)
def _lower_gather_pair(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    stored = signature.args[0]
    is_real = stored.ndim == 3 and not isinstance(stored.dtype, types.Complex)
    part = context.get_data_type(getattr(stored.dtype, "underlying_float", stored.dtype))
    piece = ir.VectorType(part, 1 if is_real else 2).as_pointer()
    addresses = _addresses(context, builder, signature, values)
    pieces = [builder.load(builder.bitcast(address, piece), align=4) for address in addresses]

    def doubles(some: list[Any]) -> Any:
        convert = builder.sitofp if isinstance(stored.dtype, types.Integer) else builder.fpext
        return convert(_join(builder, some), _DOUBLES)

    if is_real:
        parts = [doubles(pieces), _DOUBLES([0.0] * WIDTH)]
        return context.make_tuple(builder, signature.return_type, parts)
    # Joining the even rows and the odd rows leaves one in-lane unpack for each result.
    even, odd = doubles(pieces[::2]), doubles(pieces[1::2])
    picks = [k // 2 * 2 + k % 2 * WIDTH for k in range(WIDTH)]
    parts = [_shuffle(builder, even, odd, [pick + part for pick in picks]) for part in (0, 1)]
    return context.make_tuple(builder, signature.return_type, parts)


def _join(builder: Any, pieces: list[Any]) -> Any:
    if len(pieces) == 1:
        return pieces[0]
    half = len(pieces) // 2
    left, right = _join(builder, pieces[:half]), _join(builder, pieces[half:])
    return _shuffle(builder, left, right, list(range(2 * left.type.count)))
