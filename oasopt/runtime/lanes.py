"""Eight floats as one value inside kernels.

LLVM does not vectorise the path recursion by itself. These intrinsics emit its portable vector
type, which it lowers to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
Lanes = Any


class _LanesType(types.Type):
    """The type under which numba knows a vector of lanes."""

    def __init__(self) -> None:
        super().__init__(name="oasopt.Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells numba that a vector of lanes is an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


class _MaskType(types.Type):
    """The type under which numba knows a flag for each lane."""

    def __init__(self) -> None:
        super().__init__(name="oasopt.Mask")


_mask = _MaskType()


@register_model(_MaskType)
class _MaskModel(models.PrimitiveModel):
    """Tells numba that a mask is an LLVM vector of bits."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.IntType(1), LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit a pointer to the lanes that begin at table[row, column]."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row_start = builder.mul(arguments[1], builder.extract_value(table.shape, 1))
    cell = builder.gep(table.data, [builder.add(row_start, arguments[2])])
    return builder.bitcast(cell, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """Read table[row, column : column + LANES] of a C-ordered float64 matrix."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(table, types.intp, types.intp), emit


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, values: Any) -> Any:
    """Write the lanes to table[row, column : column + LANES] of a C-ordered float64 matrix."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.intp, types.intp, _lanes), emit


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return lanes that all hold this value."""
    return _lanes(types.float64), lambda _c, builder, _s, args: _broadcast(builder, args[0])


@intrinsic
def count_from(_: Any, value: Any) -> Any:
    """Return lanes that hold value, value + 1, and so on."""
    steps = _VECTOR([float(lane) for lane in range(LANES)])
    return _lanes(types.float64), lambda _c, builder, _s, args: builder.fadd(
        _broadcast(builder, args[0]), steps
    )


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _c, builder, _s, args: builder.fadd(*args)


@intrinsic
def subtract(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _c, builder, _s, args: builder.fsub(*args)


@intrinsic
def less(_: Any, left: Any, right: Any) -> Any:
    """Return the mask of `left < right`. Multiplying by it makes the other lanes zero."""
    return _mask(_lanes, _lanes), lambda _c, builder, _s, args: builder.fcmp_ordered("<", *args)


# With `*` and `+`, the rules of `core.rules` compile for lanes as they stand.
@type_callable(operator.add)
def _type_sum(_: Any) -> Any:
    return lambda left, right: _lanes if (left, right) == (_lanes, types.float64) else None


@lower_builtin(operator.add, _LanesType, types.float64)
def _raise(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fadd(arguments[0], _broadcast(builder, arguments[1]))


@type_callable(operator.mul)
def _type_product(_: Any) -> Any:
    def typer(left: Any, right: Any) -> Any:
        return _lanes if right == _lanes and left in (types.float64, _mask) else None

    return typer


@lower_builtin(operator.mul, types.float64, _LanesType)
def _scale(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fmul(_broadcast(builder, arguments[0]), arguments[1])


@lower_builtin(operator.mul, _MaskType, _LanesType)
def _keep_where(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.select(arguments[0], arguments[1], _VECTOR([0.0] * LANES))


def _select(comparison: str) -> Callable[..., Any]:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left, right, then, otherwise = arguments
        return builder.select(builder.fcmp_ordered(comparison, left, right), then, otherwise)

    return emit


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where `left < right`, else `otherwise`."""
    return _lanes(_lanes, _lanes, _lanes, _lanes), _select("<")


@intrinsic
def if_equal(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where `left == right`, else `otherwise`."""
    return _lanes(_lanes, _lanes, _lanes, _lanes), _select("==")


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_lanes, _lanes), emit
