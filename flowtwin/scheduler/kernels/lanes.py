"""Vectors of narrow integers for kernels: one instruction works on a candidate in every lane.

Numba vectorises only simple loops, so this gives kernels LLVM's vector type as a value. LLVM maps it to
whatever the processor has. Lanes take the usual operators, and integers wrap round if they overflow.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16

Narrow = NDArray[Any]  # of no more bits than a plant's times need
Lanes = Any  # to mypy, which cannot see into Numba's types


def narrowest(largest: int) -> type[np.signedinteger[Any]]:
    return np.int16 if largest < 2**15 else np.int32 if largest < 2**31 else np.int64


class LanesType(types.Type):
    def __init__(self, element: types.Number) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.element).get_value_type(), LANES))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the lanes in row `arguments[1]` of `arguments[0]`."""
    array_type = signature.args[0]
    vector = context.get_value_type(LanesType(array_type.dtype))
    first = builder.mul(arguments[1], ir.Constant(arguments[1].type, LANES))
    return builder.bitcast(_address(context, builder, array_type, arguments[0], first), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Loads a row of a contiguous array, which is read as rows of `LANES` elements whatever its shape."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=2)

    return LanesType(array.dtype)(array, types.intp), emit


@intrinsic
def load_from(_: Any, array: Any, first: Any) -> Any:
    """Loads the `LANES` elements from `first` on, of a contiguous array that is read as if it were flat."""
    lanes = LanesType(array.dtype)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, *arguments)
        return builder.load(builder.bitcast(address, context.get_value_type(lanes).as_pointer()), align=2)

    return lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=2)
        return context.get_dummy_value()

    return types.none(array, types.intp, LanesType(array.dtype)), emit


def _spread(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@intrinsic
def spread(_: Any, like: Any, value: Any) -> Any:
    """The value in every lane, as wide as the elements of the array `like`."""
    lanes = LanesType(like.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = context.cast(builder, arguments[1], signature.args[1], like.dtype)
        return _spread(builder, context.get_value_type(lanes), narrow)

    return lanes(like, value), emit


@intrinsic
def look_up(_: Any, table: Any, offset: Any, keys: Any, row: Any, mask: Any) -> Any:
    """`table[offset + (key & mask)]` for each key in a row of `keys`.

    Plain loads from memory beat the gather instructions of most processors.
    """
    lanes = LanesType(table.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = _address(context, builder, table, arguments[0], arguments[1])
        first = _address(
            context, builder, keys, arguments[2], builder.mul(arguments[3], arguments[3].type(LANES))
        )
        found = ir.Constant(context.get_value_type(lanes), None)
        for lane in map(ir.IntType(32), range(LANES)):
            key = builder.zext(builder.load(builder.gep(first, [lane])), arguments[4].type)
            entry = builder.load(builder.gep(entries, [builder.and_(key, arguments[4])]))
            found = builder.insert_element(found, entry, lane)
        return found

    return lanes(table, types.intp, keys, types.intp, types.intp), emit


@intrinsic
def as_floats(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sitofp(arguments[0], context.get_value_type(signature.return_type))

    return LanesType(types.float32)(lanes), emit


@intrinsic
def lanes_below(_: Any, one: Any, other: Any) -> Any:
    """A bit for each lane in which `one` is less than `other`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        less = _compare(builder, "<", *arguments)
        return builder.zext(builder.bitcast(less, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(one, other), emit


def _is_float(value: Any) -> bool:
    return isinstance(value.type.element, ir.FloatType)


def _compare(builder: Any, comparison: str, one: Any, other: Any) -> Any:
    return (builder.fcmp_ordered if _is_float(one) else builder.icmp_signed)(comparison, one, other)


def _choice(comparison: str) -> Any:
    """Lane by lane, `then if one <comparison> other else otherwise`."""

    @intrinsic
    def choose(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.select(_compare(builder, comparison, *arguments[:2]), *arguments[2:])

        return then(one, other, then, otherwise), emit

    return choose


def _extreme(comparison: str) -> Any:
    @intrinsic
    def pick(_: Any, one: Any, other: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.select(_compare(builder, comparison, *arguments), *arguments)

        return one(one, other), emit

    return pick


if_equal, if_less = _choice("=="), _choice("<")
later, sooner = _extreme(">"), _extreme("<")

# Each operator's instructions, for integers and for floats.
_INSTRUCTIONS = {
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.truediv: (None, "fdiv"),
    operator.and_: ("and_", None),
}


def _define(symbol: Any, for_integers: str | None, for_floats: str | None) -> None:
    @type_callable(symbol)
    def _typing(_: Any) -> Callable[[Any, Any], Any]:
        return lambda one, other: one if isinstance(one, LanesType) and one == other else None

    @lower_builtin(symbol, LanesType, LanesType)
    def _lowering(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, str(for_floats if _is_float(arguments[0]) else for_integers))(*arguments)


for _symbol, _instructions in _INSTRUCTIONS.items():
    _define(_symbol, *_instructions)
