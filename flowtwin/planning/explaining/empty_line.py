"""When an order would end if the line had nothing else to do."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.history import with_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.timetable import repair
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule

_ITERATIONS = 20  # there are only its machines and its lot sizes to choose


class EmptyLine:
    def __init__(self, plant: Plant, schedule: CompleteSchedule) -> None:
        self._plant, self._now = plant, schedule.now_ticks
        self._rows: defaultdict[str, list[CompleteOperation]] = defaultdict(list)
        for row in schedule.operations:
            self._rows[row.order].append(row)
        self._ends: dict[Order, int] = {}

    def end_of(self, order: Order) -> int:
        """The order's end with only its parts on the line, and no pins. An open order's past stands."""
        orders = [
            each._replace(due_ticks=None, weight=Fraction(1)) for each in with_its_parts(self._plant, order)
        ]
        rows = [row for each in orders for row in self._rows[each.name]]
        now = self._now or 0
        if all(row.begun == "run" and row.end_ticks <= now for row in rows):
            now = 0
        elif any(row.begun == "run" for row in rows):
            rows = [row._replace(begun=None) if row.begun == "setup" else row for row in rows]
            return self._solved(orders, Schedule(tuple(rows), now_ticks=now))
        orders = [each._replace(release_ticks=max(each.release_ticks, now)) for each in orders]
        if (alike := orders[0]._replace(name="")) not in self._ends:
            self._ends[alike] = self._solved(orders, None)
        return self._ends[alike]

    def _solved(self, orders: list[Order], start: Schedule | None) -> int:
        products = {each.product for each in orders}
        times = tuple(row for row in self._plant.times if row.product in products)
        alone = replace(self._plant, orders=tuple(orders), times=times, pins=())
        if start is None and len(orders) == 1 and orders[0].lot_counts == range(1, 2):
            # A single lot does best to take the machine that ends first, step by step.
            with suppress(NoScheduleError):
                return repair(alone, (), keeps_limits=True).makespan_ticks
        alone, start = with_stand_ins(alone, start) if start else (alone, None)
        params = SolveParams(StopRule(iterations=_ITERATIONS), "makespan", start=start)
        return solve(alone, "auto", params).makespan_ticks


def with_its_parts(plant: Plant, order: Order) -> list[Order]:
    found = [order]
    for each in found:
        found += [plant.order_named[name] for name in each.after if plant.order_named[name] not in found]
    return found
