"""Choices that are a coin toss to the processor. LLVM would make them branches, at half the speed."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def choose(_: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), emit


@intrinsic
def latest(_: Any, one: Any, other: Any) -> Any:
    """The later of two times, by a mask: LLVM would recognise a `max` and forget that it is unpredictable."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lead = builder.sub(*arguments)
        behind = builder.ashr(lead, lead.type(63))
        return builder.sub(arguments[0], builder.and_(lead, behind))

    return types.int64(types.int64, types.int64), emit
