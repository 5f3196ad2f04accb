"""The decisions that a search makes, and what they cost."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.kernels.arrays import NONE, Ints, Records, record

# One operation in the sequence. Each machine takes its operations in the order in which they stand there.
ENTRY = record(
    operation=np.int64,
    choice=np.int64,  # which of the operation's modes; NONE leaves that to the decoder, and see `ANY_STAFF`
    joins=np.int64,  # it shares the last load of its oven, if that has room
    machine=np.int64,  # as last decoded, like `start`; moves find an operation's neighbours by the two
    start=np.int64,
    least_end=np.int64,  # it is put off so as to end no sooner
)
# A `choice` of `ANY_STAFF - mode` takes the machine of that mode, and leaves the staff to the decoder.
ANY_STAFF = -2


class Cost(NamedTuple):
    """A solution's cost, which compares as a tuple. Limits are counted, so a search may cross them."""

    broken: float  # pins, deadlines and longest waits that are not kept
    excess: float  # by how much, with the waits of lots that history has left standing
    objective: float
    tie_break: float
    makespan: float
    late_orders: float


class Solution(NamedTuple):
    """A sequence and lot sizes, with their cost. Nothing writes to its arrays."""

    cost: Cost
    sequence: Records  # every operation, each after those that it waits for
    quantities: Ints  # [lot]


INFEASIBLE = Cost(*[np.inf] * len(Cost._fields))


def sequence_of(operations: Ints) -> Records:
    sequence = np.zeros(len(operations), dtype=ENTRY)
    sequence["operation"], sequence["choice"], sequence["machine"] = operations, NONE, NONE
    return sequence


def joined(*parts: Records) -> Records:
    """The parts in one new sequence. They are copied as bytes, which is far faster than by field."""
    return np.concatenate([np.ascontiguousarray(part).view(np.int64) for part in parts]).view(ENTRY)
