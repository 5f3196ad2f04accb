"""What has begun by the `now` of a replan, folded into the arrays so that only the rest is left to plan."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from flowtwin.model.calendars import Calendar
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.data.numbering import machines_of, products_of
from flowtwin.scheduler.kernels.arrays import NONE, Ints

LotName = tuple[str, int | None]  # order and batch


class InitialState(NamedTuple):
    """The last two are as in `BlockingState`."""

    line: Line
    lots: Lots
    calls_from: Ints
    standing: Ints


def after_history(
    plant: Plant, line: Line, lots: Lots, numbers: Mapping[LotName, int], begun: Iterable[Operation], now: int
) -> InitialState:
    """`begun` lists each machine's operations in sequence. A finished lot is "released" at its end."""
    machines, products = machines_of(plant), products_of(plant)
    machine_numbers = {machine.name: number for number, machine in enumerate(machines)}
    free, made, prepared = line.ready.copy(), line.initial_product.copy(), line.prepared.copy()
    visits, release, run, setup_row = (
        lots.visits.copy(),
        lots.release.copy(),
        lots.run.copy(),
        line.setup_row.copy(),
    )
    standing = np.full_like(free, NONE)
    reached: dict[int, tuple[int, int]] = {}  # lot: its last stage with a run begun, and the end of that run
    calls_early: dict[int, int] = {}
    for operation in begun:
        lot, machine = numbers[operation.order, operation.batch], machine_numbers[operation.machine]
        stage, product = int(line.stage_of[machine]), plant.order_named[operation.order].product
        if operation.begun == "run":
            end = operation.end_ticks or 0
            reached[lot] = max(reached.get(lot, (NONE, 0)), (stage, end))
            free[machine], made[machine], standing[machine] = max(free[machine], end), products[product], lot
            continue
        previous = None if made[machine] == NONE else list(products)[made[machine]]
        began, length = (
            operation.setup_start_ticks or 0,
            plant.setup_ticks(machines[machine], previous, product),
        )
        free[machine] = _end_of_begun_setup(plant.calendar(machines[machine]), began, length)
        if line.attached[stage]:
            calls_early[machine] = began
        # From here on the machine needs no setup for its first lot, and the lot has no other machine.
        prepared[machine], standing[machine], made[machine] = lot, NONE, NONE
        setup_row[machine, NONE] = len(line.setup)
        run[lot, (line.stage_of == stage) & (np.arange(len(machines)) != machine)] = NONE
    for lot, (stage, end) in reached.items():
        visits[lot, : stage + 1] = 0
        release[lot] = end + (line.transport[visits[lot].argmax()] if visits[lot].any() else 0)
    moved_on = {int(prepared[machine]) for machine in calls_early}
    for machine, lot in enumerate(standing.tolist()):
        if lot != NONE and (
            reached[lot][0] > line.stage_of[machine] or lot in moved_on or not visits[lot].any()
        ):
            standing[machine] = NONE
    calls_from = free.copy()
    calls_from[list(calls_early)] = list(calls_early.values())
    no_setups = np.zeros(line.setup_kind.max() + 1, dtype=np.int64)
    line = line._replace(
        ready=np.maximum(free, now),
        initial_product=made,
        prepared=prepared,
        setup_row=setup_row,
        setup=np.concatenate([line.setup, no_setups]),
    )
    return InitialState(line, lots._replace(visits=visits, release=release, run=run), calls_from, standing)


def _end_of_begun_setup(calendar: Calendar, time: int, length: int) -> int:
    """It is too late for this setup to avoid downtime, so it pauses for it."""
    for opens, closes in calendar.working_windows():
        stops = [stop for stop in calendar.downtime if stop[0] < closes]
        for down, up in [*stops, (closes, closes)]:
            if not length:
                return time
            begin = max(time, opens)
            worked = min(length, max(0, down - begin))
            length -= worked
            time = max(time, up) if length else begin + worked
    return time
