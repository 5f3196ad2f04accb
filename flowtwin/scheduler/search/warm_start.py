"""Which of a schedule's decisions can be taken over for a plant, which may have changed since."""

from collections import Counter, defaultdict

from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.lots import remainder_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.evaluate.timetable import repair


def warm_start(plant: Plant, start: Schedule) -> Schedule | None:
    """The same decisions on this plant, repaired where they must be. None if its orders are others."""
    rows = usable_rows(plant, start)
    if {row.order for row in rows} != plant.order_named.keys():
        return None
    try:
        return repair(plant, rows, start.now_ticks, keeps_limits=True)
    except NoScheduleError:
        return None


def usable_rows(plant: Plant, start: Schedule | None) -> list[Operation]:
    """Those of the orders whose lots still fit the plant, which may have changed. History has to fit."""
    if start is None:
        return []
    rows = list(start.operations)
    if all(row.start_ticks is not None for row in rows):
        rows.sort(key=lambda row: (not row.begun, row.start_ticks, row.end_ticks or 0))
    sizes: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for row in rows:
        sizes[row.order][row.batch] = row.quantity or 0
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
