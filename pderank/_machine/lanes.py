"""Operations on sixteen consecutive int32 of a flat array: one cache line, one tree node's field.

The comparisons also take int64. None checks its bounds.

They are written as LLVM vectors, which every processor's back end lowers to the widest
instructions it has. Numba would leave loops this short scalar.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from pderank._machine.intrinsics import intrinsic

LANE_BITS = 4
LANES = 1 << LANE_BITS
FAR = np.iinfo(np.int32).max  # Beyond every coordinate.

_LINE_BYTES = 64
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_INT32, LANES)
_MASK = ir.IntType(LANES)


def empty_aligned(size: int, dtype: type) -> np.ndarray:
    """Like `np.empty`, but starting on a cache line."""
    padded: np.ndarray = np.empty(size + LANES, dtype)
    skip = -padded.ctypes.data % _LINE_BYTES // padded.itemsize
    return padded[skip : skip + size]


def _pointer(context: Any, builder: Any, signature: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), LANES)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _load(context: Any, builder: Any, signature: Any, array: Any, offset: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, array, offset), align=4)


def _broadcast(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    single = builder.insert_element(vector(None), builder.trunc(value, vector.element), _INT32(0))
    return builder.shuffle_vector(single, single, _VECTOR(None))


def _comparison(operator: str, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _load(context, builder, signature, *arguments[:2])
        holds = builder.icmp_signed(operator, lanes, _broadcast(builder, arguments[2], lanes.type))
        return builder.zext(builder.bitcast(holds, _MASK), _INT64)

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def lanes_below(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """A mask whose bit i says that `array[offset + i] < value`."""
    return _comparison("<", array)


@intrinsic
def lanes_above(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """A mask whose bit i says that `array[offset + i] > value`."""
    return _comparison(">", array)


@intrinsic
def greatest_lane(_: Any, array: Any, offset: Any, mask: Any) -> Any:
    """The greatest of 0 and the lanes in `mask`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = ir.VectorType(ir.IntType(1), LANES)
        chosen = builder.bitcast(builder.trunc(arguments[2], _MASK), flags)
        lanes = _load(context, builder, signature, *arguments[:2])
        reduce = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(_INT32, [_VECTOR]),
            f"llvm.vector.reduce.smax.v{LANES}i32",
        )
        greatest = builder.call(reduce, [builder.select(chosen, lanes, _VECTOR(None))])
        return builder.sext(greatest, _INT64)

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def splice_lanes(
    _: Any, array: Any, offset: Any, start: Any, stop: Any, value: Any, padding: Any
) -> Any:
    """Do `lanes[start:stop] = [value]` as on a list, then cut or pad to sixteen again.

    It reads, and disregards, up to one value before the vector and fifteen after it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, start, stop, value, padding = arguments
        index = _VECTOR(list(range(LANES)))
        shift = builder.sub(builder.sub(stop, start), _INT64(1))
        lanes = _load(context, builder, signature, array, builder.add(offset, shift))
        for operator, lane, replacement in (
            (">=", builder.sub(_INT64(LANES), shift), _broadcast(builder, padding)),
            ("==", start, _broadcast(builder, value)),
            ("<", start, _load(context, builder, signature, array, offset)),
        ):
            replaced = builder.icmp_signed(operator, index, _broadcast(builder, lane))
            lanes = builder.select(replaced, replacement, lanes)
        builder.store(lanes, _pointer(context, builder, signature, array, offset), align=4)
        return context.get_dummy_value()

    return types.void(array, *[types.int64] * 5), generate


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    """How many lanes a mask holds."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """The lowest lane of a mask, or 16 if it is empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(builder.or_(arguments[0], _INT64(1 << LANES)), ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def last_lane(_: Any, mask: Any) -> Any:
    """The highest lane of a mask that is not empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_INT64(63), builder.ctlz(arguments[0], ir.IntType(1)(1)))

    return types.int64(types.int64), generate
