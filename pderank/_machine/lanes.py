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
# Eight bytes for each byte: the places of its set bits, then of the others.
_SET_BITS = bytes(i for byte in range(256) for i in sorted(range(8), key=lambda i: ~byte >> i & 1))


def empty_aligned(size: int, dtype: type) -> np.ndarray:
    """Like `np.empty`, but starting on a cache line."""
    padded: np.ndarray = np.empty(size + LANES, dtype)
    skip = -padded.ctypes.data % _LINE_BYTES // padded.itemsize
    return padded[skip : skip + size]


def lanes_at(builder: Any, data: Any, offset: Any, element: Any = _INT32) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), ir.VectorType(element, LANES).as_pointer())


def _pointer(context: Any, builder: Any, signature: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return lanes_at(builder, data, offset, context.get_value_type(signature.args[0].dtype))


def _load(context: Any, builder: Any, signature: Any, array: Any, offset: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, array, offset), align=4)


def broadcast(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    single = builder.insert_element(vector(None), builder.trunc(value, vector.element), _INT32(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INT32, vector.count)(None))


def _comparison(operator: str, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _load(context, builder, signature, *arguments[:2])
        holds = builder.icmp_signed(operator, lanes, broadcast(builder, arguments[2], lanes.type))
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


def _choose(builder: Any, mask: Any, chosen: Any, others: Any) -> Any:
    flags = builder.bitcast(builder.trunc(mask, _MASK), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(flags, chosen, others)


def _reduction(operation: str, neutral: int, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _load(context, builder, signature, *arguments[:2])
        reduce = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(_INT32, [_VECTOR]),
            f"llvm.vector.reduce.{operation}.v{LANES}i32",
        )
        chosen = _choose(builder, arguments[2], lanes, _VECTOR([neutral] * LANES))
        return builder.sext(builder.call(reduce, [chosen]), _INT64)

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def greatest_lane(_: Any, array: Any, offset: Any, mask: Any) -> Any:
    """The greatest of 0 and the lanes in `mask`."""
    return _reduction("smax", 0, array)


@intrinsic
def least_lane(_: Any, array: Any, offset: Any, mask: Any) -> Any:
    """The least of `FAR` and the lanes in `mask`."""
    return _reduction("smin", FAR, array)


@intrinsic
def raise_lanes(_: Any, array: Any, offset: Any, mask: Any, value: Any) -> Any:
    """Make the lanes in `mask` at least `value`, and all at least 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, mask, value = arguments
        lanes = _load(context, builder, signature, array, offset)
        floor = _choose(builder, mask, broadcast(builder, value), _VECTOR(None))
        raised = builder.select(builder.icmp_signed("<", lanes, floor), floor, lanes)
        pointer = _pointer(context, builder, signature, array, offset)
        builder.store(raised, pointer, align=4)
        return context.get_dummy_value()

    return types.void(array, *[types.int64] * 3), generate


@intrinsic
def list_lanes(_: Any, array: Any, offset: Any, mask: Any, base: Any) -> Any:
    """Write `base + i` for each lane i of `mask` from `array[offset]` on; return where they end.

    It takes no branch, and may overwrite sixteen values whatever the mask. Only AVX-512 has an
    instruction for this, so each half of the mask is looked up in a table.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, mask, base = arguments
        half = ir.VectorType(_INT32, 8)
        table = context.insert_const_bytes(builder.module, _SET_BITS, "set_bits")
        table = builder.bitcast(table, ir.VectorType(ir.IntType(8), 8).as_pointer())
        for first in (_INT64(0), _INT64(8)):
            byte = builder.and_(builder.lshr(mask, first), _INT64(255))
            places = builder.zext(builder.load(builder.gep(table, [byte]), align=1), half)
            listed = builder.add(places, broadcast(builder, builder.add(base, first), half))
            pointer = _pointer(context, builder, signature, array, offset)
            builder.store(listed, builder.bitcast(pointer, half.as_pointer()), align=4)
            offset = builder.add(offset, builder.ctpop(byte))
        return offset

    return types.int64(array, *[types.int64] * 3), generate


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
            (">=", builder.sub(_INT64(LANES), shift), broadcast(builder, padding)),
            ("==", start, broadcast(builder, value)),
            ("<", start, _load(context, builder, signature, array, offset)),
        ):
            replaced = builder.icmp_signed(operator, index, broadcast(builder, lane))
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
