"""The arrays that kernels read, and the few things that all of them do to one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.kernels.compiling import inlined

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]  # a table: its rows have named fields

NONE = -1  # no product, no lot, no machine, no limit
NEVER = 2**60

# An unsigned index spares Numba the test for a negative one.
index: Any = np.uint64


def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def record(**fields: type) -> np.dtype[np.void]:
    """The type of a table's rows. A kernel reads a field as an attribute, and NumPy a column by its name."""
    return np.dtype(list(fields.items()), align=True)


def table(row_type: np.dtype[np.void], rows: Sequence[tuple[object, ...]]) -> Records:
    return np.array(rows, dtype=row_type)


@inlined
def copy_values(source: NDArray[Any], target: NDArray[Any], count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@inlined
def shift(values: Ints, source: int, target: int) -> None:
    """Take one value out and put it back in at another index."""
    value = values[source]
    for place in range(source, target):
        values[index(place)] = values[index(place + 1)]
    for place in range(source, target, -1):
        values[index(place)] = values[index(place - 1)]
    values[target] = value
