"""Which of a schedule's decisions can be taken over for a plant, which may have changed since."""

from collections import Counter

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.lots import remainder_sizes, sizes_in
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.history import by_stated_times
from flowtwin.scheduler.evaluate.timetable import repair


def warm_start(plant: Plant, start: Schedule) -> CompleteSchedule | None:
    """The same decisions on this plant, repaired where they must be. None if its orders are others."""
    rows = usable_rows(plant, start)
    if {row.order for row in rows} != plant.order_named.keys():
        return None
    try:
        return repair(plant, rows, start.now_ticks, keeps_limits=True)
    except NoScheduleError:
        return None


def usable_rows(plant: Plant, start: Schedule | None) -> list[Operation]:
    """The start's rows of the orders whose lots still fit the plant. History has to fit."""
    if start is None:
        return []
    rows = by_stated_times(start.operations, begun_first=True)
    sizes = sizes_in(rows)
    begun = {(row.order, row.batch) for row in rows if row.begun}
    has_run = {(row.order, row.batch) for row in rows if row.begun == "run"}

    def may_have(order: Order, size: int) -> bool:
        if size in order.lot_sizes:
            return True
        rest = sum(each for batch, each in sizes[order.name].items() if (order.name, batch) not in has_run)
        return size in remainder_sizes(plant, order, rest)

    fitting = {
        name
        for name, lots in sizes.items()
        if (order := plant.order_named.get(name))
        and sum(lots.values()) == order.quantity
        and all((name, batch) in begun or may_have(order, size) for batch, size in lots.items())
    }
    usable = [row for row in rows if row.order in fitting and row.machine in plant.machine_named]
    if Counter(row.begun for row in usable if row.begun) != Counter(row.begun for row in rows if row.begun):
        raise InputError("The schedule to carry on from does not fit the plant.")
    return usable
