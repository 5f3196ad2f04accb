"""What every search kernel is handed: the plant as arrays, room to decode in, and the best so far."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.calendars import Calendars, calendars_of
from flowtwin.scheduler.fast.grid.line import Line, line_of
from flowtwin.scheduler.fast.grid.lots import Lots, lots_of
from flowtwin.scheduler.features import Feature, features_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, ints

# One record, which the kernel and the thread that watches it both read and write.
SearchStatus = Any
_STATUS_FIELDS = (
    "halted",
    "iterations",  # begun so far
    "max_iterations",
    "makespan",  # of the best sequence
    "length",  # of the best sequence; 0 until there is one
    "bound",  # a makespan that nothing can beat
)

_FLOW_SHOP_FEATURES = {
    Feature.ANTICIPATORY_SETUPS,
    Feature.PERMUTATION,
    Feature.READY_TIMES,
    Feature.SEVERAL_LOTS,
    Feature.LOT_SIZING,
    Feature.ATTRIBUTE_SETUPS,
    Feature.CYCLES,
    Feature.YIELD,
}


class Shop(NamedTuple):
    line: Line
    has_calendars: bool  # a flag rather than None, so that each search is compiled only once
    calendars: Calendars
    overtaking: bool  # later stages take lots as they arrive, not in the order of the sequence
    is_flow_shop: bool  # a plain one, in which Taillard's acceleration holds
    product: Ints  # [lot]
    dispatched: Ints  # [lot], its release less the transport to its first stage
    visits: Ints  # [lot, stage]
    run: Ints  # [lot, machine], NONE where the lot may not use the machine
    through: Ints  # [position], when the lot left its last stage so far
    queue: Ints  # [stage, turn], positions in the order in which the stage took them, then NONE
    chosen: Ints  # [stage, position], the machine
    free: Ints  # [machine]
    made: Ints  # [machine], its last product
    heads: Ints  # [position + 1, stage]
    tails: Ints  # [stage]
    best: Ints  # [position]
    status: SearchStatus


def shop_of(
    plant: Plant, overtaking: int, sizes: Sequence[Sequence[int]] | None = None, positions: int | None = None
) -> tuple[Shop, Lots]:
    """The plant as a shop. `positions` is the longest sequence's length, if not the number of lots."""
    line = line_of(plant)
    lots = lots_of(plant, line, sizes)
    positions = max(positions or 0, len(lots.order))
    stages, machines = len(plant.stages), len(plant.machines)
    calendars = calendars_of(plant, 0)
    overtakes = bool(overtaking) and not plant.settings.permutation
    status = np.zeros(1, [(name, np.int64) for name in _STATUS_FIELDS]).view(np.recarray)[0]
    status.makespan = NEVER
    shop = Shop(
        line=line,
        has_calendars=calendars is not None,
        calendars=calendars or Calendars(*np.zeros((len(Calendars._fields), 1), np.int64)),
        overtaking=overtakes,
        is_flow_shop=not overtakes and features_of(plant) <= _FLOW_SHOP_FEATURES,
        product=lots.product,
        dispatched=lots.dispatched,
        visits=np.ascontiguousarray(lots.visits),
        run=np.ascontiguousarray(lots.run),
        through=np.zeros(positions, np.int64),
        queue=np.zeros((stages, positions + 1), np.int64),
        chosen=np.zeros((stages, positions), np.int64),
        free=np.zeros(machines, np.int64),
        made=np.zeros(machines, np.int64),
        heads=np.zeros((positions + 1, stages), np.int64),
        tails=np.zeros(stages, np.int64),
        best=np.zeros(positions, np.int64),
        status=status,
    )
    return shop, lots


def stage_times(shop: Shop) -> Floats:
    """Run times by [lot, stage]: the mean over the machines that a lot may use, and 0 for a skipped stage."""
    firsts = shop.line.first_machine[:-1]
    machines = np.add.reduceat(shop.run != NONE, firsts, axis=1, dtype=np.int64)
    return np.add.reduceat(np.maximum(shop.run, 0), firsts, axis=1) / np.maximum(machines, 1)


def longest_first(shop: Shop) -> Ints:
    return ints(np.argsort(-stage_times(shop).sum(axis=1), kind="stable"))


def mean_run_time(shop: Shop) -> float:
    """The mean run time over all lots and stages, in the plant's time unit."""
    return float(stage_times(shop).mean()) / TICKS_PER_UNIT
