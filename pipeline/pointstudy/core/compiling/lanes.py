"""Eight floats at a time, for loops that the compiler does not vectorise by itself.

In a kernel, `Lanes` is one LLVM vector, which takes arithmetic and comparisons as an array does.
Each function here is defined by its numpy body, and its decorator gives the instructions. They are
the same exactly rounded operations on every CPU, whatever the width of its registers.

Nothing checks bounds: an array needs room for a whole `WIDTH` from any place that is used.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

from pointstudy.arrays import Flags, Floats, Ints
from pointstudy.core.codes import WIDTH
from pointstudy.core.compiling.jit import helper, unfixed

Lanes = Any
"""`WIDTH` floats. As an argument, one float stands for that many copies of it."""
Function = TypeVar("Function", bound=Callable[..., Any])

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _FLAGS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_SMALL, _WHOLE = ir.VectorType(_I32, WIDTH), ir.VectorType(_I64, WIDTH)


class _Vector(types.Type):
    """The numba type of `WIDTH` floats, or of as many flags."""


_LANES, _MASK = _Vector("lanes"), _Vector("mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _LANES else _FLAGS)


def _lowered(emit: Callable[..., Any], numbers_are_lanes: bool) -> Callable[..., Any]:
    """numba's form of `emit`, which gets the builder, and of an array the pointer to its data."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def converted(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, _Vector):
                return value
            if not numbers_are_lanes:
                return context.cast(builder, value, kind, types.int64)
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_FLOATS(None), number, _I32(0))
            return builder.shuffle_vector(first, first, _SMALL(None))

        result = emit(builder, *map(converted, signature.args, values))
        return context.get_dummy_value() if signature.return_type == types.none else result

    return lower


def _compiled(
    result: Any, emit: Callable[..., Any], numbers_are_lanes: bool = True
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        type_callable(function)(lambda context: wraps(function)(lambda *kinds: result))
        lower_builtin(function, types.VarArg(types.Any))(_lowered(emit, numbers_are_lanes))
        return function

    return register


def _operator(functions: tuple[Any, ...], result: Any, emit: Any, kind: Any = _LANES) -> None:
    def typer(first: Any, second: Any) -> Any:
        return result if kind in (first, second) else None

    for function in functions:
        type_callable(function)(lambda context: typer)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(function, *kinds)(_lowered(emit, numbers_are_lanes=True))


_operator((operator.add, operator.iadd), _LANES, ir.IRBuilder.fadd)
_operator((operator.sub, operator.isub), _LANES, ir.IRBuilder.fsub)
_operator((operator.mul, operator.imul), _LANES, ir.IRBuilder.fmul)
_operator((operator.truediv,), _LANES, ir.IRBuilder.fdiv)
_operator((operator.lt,), _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator((operator.le,), _MASK, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_operator((operator.gt,), _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_operator((operator.and_,), _MASK, ir.IRBuilder.and_, _MASK)


def _call(builder: Any, name: str, *values: Any) -> Any:
    """Call one of LLVM's own functions, whose result has the type of its first argument."""
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, values)


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, *values: _call(builder, f"{name}.v8f64", *values)


def _address(builder: Any, data: Any, at: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _load(builder: Any, data: Any, at: Any) -> Any:
    return builder.load(_address(builder, data, at, _FLOATS), align=8)


def _store(builder: Any, data: Any, at: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, at, lanes.type), align=8)


def _store_whole(builder: Any, data: Any, at: Any, lanes: Any) -> None:
    _store(builder, data, at, builder.sext(builder.fptosi(lanes, _SMALL), _WHOLE))


def _look_up_four(builder: Any, data: Any, positions: Any) -> Any:
    """Load a row of four for each lane, and transpose them."""
    whole, four = builder.fptosi(positions, _SMALL), ir.VectorType(ir.DoubleType(), 4)
    places = [builder.extract_element(whole, _I32(lane)) for lane in range(WIDTH)]
    rows = [builder.load(_address(builder, data, at, four), align=8) for at in places]
    pairs = [_shuffled(builder, rows[k], rows[k + 1], range(8)) for k in range(0, WIDTH, 2)]
    columns = []
    for first in (0, 2):
        order = [first + 4 * lane + column for column in (0, 1) for lane in range(4)]
        low, high = (_shuffled(builder, pairs[k], pairs[k + 1], order) for k in (0, 2))
        columns.append(_shuffled(builder, low, high, (0, 1, 2, 3, 8, 9, 10, 11)))
        columns.append(_shuffled(builder, low, high, (4, 5, 6, 7, 12, 13, 14, 15)))
    return cgutils.pack_array(builder, columns)


def _shuffled(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(order))(list(order)))


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _I64)


def _store_packed(builder: Any, data: Any, at: Any, lanes: Any, flags: Any) -> None:
    """LLVM's portable instruction for this branches on every flag, unless the CPU has AVX-512."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    if "+avx512f" in features:
        arguments = lanes, lanes, flags
        _store(builder, data, at, _call(builder, "x86.avx512.mask.compress.v8f64", *arguments))
    elif "+avx2" in features:
        for half in range(2):
            own = range(4 * half, 4 * half + 4)
            words = builder.bitcast(_shuffled(builder, lanes, lanes, own), _SMALL)
            bits = _bits(builder, _shuffled(builder, flags, flags, own))
            order = builder.load(builder.gep(_orders(builder), [_I64(0), bits]))
            _store(builder, data, at, _call(builder, "x86.avx2.permd", words, order))
            at = builder.add(at, builder.ctpop(bits))
    else:
        for lane in map(_I32, range(WIDTH)):
            builder.store(builder.extract_element(lanes, lane), builder.gep(data, [at]))
            at = builder.add(at, builder.zext(builder.extract_element(flags, lane), _I64))


def _orders(builder: Any) -> Any:
    """For each set of four flags, the order of eight half-floats that puts the flagged first."""
    if "lane_orders" not in builder.module.globals:
        unflagged = ~np.arange(16)[:, None] >> np.arange(8) // 2 & 1
        rows = [_SMALL(row) for row in unflagged.argsort(kind="stable").tolist()]
        cgutils.global_constant(builder.module, "lane_orders", ir.Constant.literal_array(rows))
    return builder.module.globals["lane_orders"]


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _reduced(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, lanes: Any) -> Any:
        for half in (4, 2, 1):
            upper = [lane ^ half for lane in range(WIDTH)]
            lanes = combine(builder, lanes, _shuffled(builder, lanes, lanes, upper))
        return builder.extract_element(lanes, _I32(0))

    return emit


@_compiled(_LANES, lambda builder, lanes: lanes)
def copies(value: float) -> Lanes:
    return np.full(WIDTH, float(value))


@_compiled(_LANES, lambda builder: _FLOATS(list(map(float, range(WIDTH)))))
def numbers() -> Lanes:
    return np.arange(WIDTH, dtype=float)


@_compiled(_LANES, _load, numbers_are_lanes=False)
def load(values: Floats, at: int) -> Lanes:
    return values[at : at + WIDTH].copy()


@_compiled(types.none, _store, numbers_are_lanes=False)
def store(values: Floats, at: int, lanes: Lanes) -> None:
    values[at : at + WIDTH] = lanes


@_compiled(types.none, _store_whole, numbers_are_lanes=False)
def store_whole(values: Ints, at: int, lanes: Lanes) -> None:
    """Store the whole parts, which must be below 2³¹."""
    values[at : at + WIDTH] = lanes.astype(np.int32)


@_compiled(types.UniTuple(_LANES, 4), _look_up_four)
def look_up_four(table: Floats, positions: Lanes) -> tuple[Lanes, ...]:
    """The entries at the positions' whole parts, and at each of the next three places."""
    return tuple(table[positions.astype(np.int32) + step] for step in range(4))


@_compiled(_LANES, ir.IRBuilder.select)
def where(flags: Flags, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(flags, chosen, otherwise)


@_compiled(_LANES, _lesser)
def at_most(lanes: Lanes, limit: Lanes) -> Lanes:
    """The lesser of the two. A NaN among the `lanes` becomes the limit."""
    return np.where(lanes < limit, lanes, limit)


@_compiled(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
def at_least(lanes: Lanes, limit: Lanes) -> Lanes:
    return np.where(lanes > limit, lanes, limit)


@_compiled(types.int64, lambda builder, flags: builder.ctpop(_bits(builder, flags)))
def count(flags: Flags) -> int:
    return int(flags.sum())


@_compiled(types.none, _store_packed, numbers_are_lanes=False)
def store_packed(values: Floats, at: int, lanes: Lanes, flags: Flags) -> None:
    """Store the flagged lanes side by side. The rest of the `WIDTH` places may be overwritten."""
    values[at : at + count(flags)] = lanes[flags]


@_compiled(types.float64, _reduced(_lesser))
def least(lanes: Lanes) -> float:
    return float(lanes.min())


@_compiled(types.float64, _reduced(ir.IRBuilder.fadd))
def total(lanes: Lanes) -> float:
    while half := lanes.size // 2:
        lanes = lanes[:half] + lanes[half:]
    return float(lanes[0])


@_compiled(_LANES, _llvm("sqrt"))
def sqrt(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


@_compiled(_LANES, _llvm("fabs"))
def absolute(lanes: Lanes) -> Lanes:
    return np.abs(lanes)


@_compiled(_LANES, _llvm("floor"))
def floor(lanes: Lanes) -> Lanes:
    return np.floor(lanes)


@_compiled(_LANES, _llvm("fma"))
def fused(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a·b + c, rounded once."""
    terms = zip(*np.broadcast_arrays(a, b, c), strict=True)
    return np.array([float(Fraction(x) * Fraction(y) + Fraction(z)) for x, y, z in terms])


@helper
def padded(size: int) -> Floats:
    """An array to fill, which starts on a cache line and has zeros past its end to overrun into."""
    values = np.empty(size + 2 * WIDTH)
    first = -unfixed(values.ctypes.data) % 64 // 8
    store(values, first + size, copies(0.0))
    return values[first : first + size]


@helper
def padded_copy(values: Floats) -> Floats:
    copy = padded(values.size)
    for k in range(values.size):
        copy[k] = values[k]
    return copy
