"""Compare one point with sixteen, in four or more coordinates.

The sixteen are stored as one vector of lanes for each coordinate, and the one is a lane of such
vectors. As subroutines these tests would cost a call and reference counts, which is several times
their work.
"""

from typing import Any

from llvmlite import ir
from numba import types

from pderank._machine.intrinsics import intrinsic
from pderank._machine.lanes import LANES, broadcast, lanes_at

_INT64, _MASK = ir.IntType(64), ir.IntType(LANES)
_UNROLLED = 4
_LEAST_BEFORE_LEAVING = 12  # Any sooner, the branch on an empty mask would be a toss-up.


def _in_every_coordinate(operator: str, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _, sixteen, one, end, mask = arguments
        sixteen, one = builder.gep(data, [sixteen]), builder.gep(data, [one])

        def narrow(flags: Any, field: Any) -> Any:
            lanes = builder.load(lanes_at(builder, sixteen, field), align=4)
            value = broadcast(builder, builder.load(builder.gep(one, [field])))
            return builder.and_(flags, builder.icmp_signed(operator, lanes, value))

        flags = builder.bitcast(builder.trunc(mask, _MASK), ir.VectorType(ir.IntType(1), LANES))
        for j in range(_UNROLLED):
            flags = narrow(flags, _INT64(j * LANES))
        before, loop, after = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.cbranch(builder.icmp_signed(">", end, _INT64(_UNROLLED * LANES)), loop, after)

        builder.position_at_end(loop)
        field, so_far = builder.phi(_INT64), builder.phi(flags.type)
        narrowed, next_field = narrow(so_far, field), builder.add(field, _INT64(LANES))
        field.add_incoming(_INT64(_UNROLLED * LANES), before)
        field.add_incoming(next_field, loop)
        so_far.add_incoming(flags, before)
        so_far.add_incoming(narrowed, loop)
        is_empty = builder.icmp_unsigned("==", builder.bitcast(narrowed, _MASK), _MASK(0))
        may_leave = _INT64(_LEAST_BEFORE_LEAVING * LANES)
        early_end = builder.select(builder.icmp_signed("<", end, may_leave), end, may_leave)
        bound = builder.select(is_empty, early_end, end)
        builder.cbranch(builder.icmp_signed("<", next_field, bound), loop, after)

        builder.position_at_end(after)
        result = builder.phi(flags.type)
        result.add_incoming(flags, before)
        result.add_incoming(narrowed, loop)
        return builder.zext(builder.bitcast(result, _MASK), _INT64)

    return types.int64(array, *[types.int64] * 4), generate


@intrinsic
def dominating(_: Any, array: Any, sixteen: Any, one: Any, end: Any, mask: Any) -> Any:
    """The lanes in `mask` that are less than the point in every coordinate.

    `sixteen` and `one` are the offsets of their first coordinates; `end` is 16 for each coordinate.
    """
    return _in_every_coordinate("<", array)


@intrinsic
def dominated(_: Any, array: Any, sixteen: Any, one: Any, end: Any, mask: Any) -> Any:
    """Like `dominating`, for the lanes that are greater in every coordinate."""
    return _in_every_coordinate(">", array)
