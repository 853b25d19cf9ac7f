"""Machine operations that kernels need and Numba does not expose."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_BYTE_POINTER = ir.IntType(8).as_pointer()
_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)
_FALSE = ir.IntType(1)(0)

MASK_BITS = 64

# Callers do not pass the typing context that an intrinsic's definition takes first.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


@intrinsic
def load(_: Any, address: Any, dtype: Any) -> Any:
    """Read one value of `dtype` from a memory address, aligned or not."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer_type = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.inttoptr(arguments[0], pointer_type), align=1)

    return dtype.instance_type(types.int64, dtype), generate


@intrinsic
def load_item(_: Any, address: Any, index: Any, dtype: Any) -> Any:
    """Like `load`, for the `index`-th value from `address`; loops over this can be vectorised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer_type = context.get_value_type(signature.return_type).as_pointer()
        start = builder.inttoptr(arguments[0], pointer_type)
        return builder.load(builder.gep(start, [arguments[1]], inbounds=True), align=1)

    return dtype.instance_type(types.int64, types.int64, dtype), generate


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def float_bits(_: Any, value: Any) -> Any:
    """The bits of a float64, as an int64."""
    return types.int64(types.float64), _bitcast


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set in a nonzero uint64."""
    return types.int64(types.uint64), lambda _, builder, __, words: builder.cttz(words[0], _FALSE)


@intrinsic
def leading_ones(_: Any, word: Any) -> Any:
    """How many of a uint64's top bits are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(builder.not_(arguments[0]), _FALSE)

    return types.int64(types.uint64), generate


def _element_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _prefetch(context: Any, builder: Any, pointer: Any, closeness: int) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [_BYTE_POINTER, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    read, data = _INT32(0), _INT32(1)
    builder.call(function, [builder.bitcast(pointer, _BYTE_POINTER), read, _INT32(closeness), data])
    return context.get_dummy_value()


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` of a contiguous array into the first-level cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _element_pointer(context, builder, signature, arguments)
        return _prefetch(context, builder, pointer, 3)

    return types.void(array, types.int64), generate


@intrinsic
def prefetch_address(_: Any, address: Any) -> Any:
    """Start loading an address into the second-level cache. An invalid one does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _prefetch(context, builder, builder.inttoptr(arguments[0], _BYTE_POINTER), 2)

    return types.void(types.int64), generate


@intrinsic
def compare_and_swap(_: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Atomically store `value` if `array[index]` is `expected`; return what was there."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _element_pointer(context, builder, signature, arguments)
        outcome = builder.cmpxchg(pointer, arguments[2], arguments[3], "monotonic")
        return builder.extract_value(outcome, 0)

    return array.dtype(array, types.int64, array.dtype, array.dtype), generate


def _atomic(operation: str, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _element_pointer(context, builder, signature, arguments)
        return builder.atomic_rmw(operation, pointer, arguments[2], "monotonic")

    return array.dtype(array, types.int64, array.dtype), generate


@intrinsic
def fetch_and_add(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Atomically add `value` to `array[index]`; return what was there."""
    return _atomic("add", array)


@intrinsic
def fetch_and_min(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Atomically make the signed `array[index]` at most `value`; return what was there."""
    return _atomic("min", array)


@intrinsic
def fetch_and_max(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Atomically make the signed `array[index]` at least `value`; return what was there."""
    return _atomic("max", array)


@intrinsic
def mask_above(_: Any, array: Any, start: Any, stop: Any, limit: Any) -> Any:
    """A mask whose bit i says that `start + i < stop` and `array[start + i] > limit`.

    `array` is contiguous uint64, and must have MASK_BITS values from `start` on.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, first, end, bound = arguments
        vector = ir.VectorType(_INT64, MASK_BITS)
        pointer = _element_pointer(context, builder, signature, arguments)
        words = builder.load(builder.bitcast(pointer, vector.as_pointer()), align=8)
        single = builder.insert_element(vector(ir.Undefined), bound, _INT32(0))
        bounds = builder.shuffle_vector(single, single, ir.VectorType(_INT32, MASK_BITS)(None))
        mask = builder.bitcast(builder.icmp_unsigned(">", words, bounds), _INT64)
        left = builder.sub(end, first)
        partial = builder.sub(builder.shl(_INT64(1), left), _INT64(1))
        is_whole = builder.icmp_signed(">=", left, _INT64(MASK_BITS))
        return builder.and_(mask, builder.select(is_whole, _INT64(-1), partial))

    return types.uint64(array, types.int64, types.int64, types.uint64), generate
