"""When an order would end if the line had nothing else to do."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule

_ITERATIONS = 20  # there are only its machines and its lot sizes to choose


class EmptyLine:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._ends: dict[Order, int] = {}

    def end_of(self, order: Order) -> int:
        """From its release, with the orders that it comes after, and free of pins."""
        alike = order._replace(name="", due_ticks=None, weight=1)  # type: ignore[arg-type]
        if alike not in self._ends:
            orders = tuple(each._replace(due_ticks=None) for each in with_its_parts(self._plant, order))
            products = {each.product for each in orders}
            times = tuple(row for row in self._plant.times if row.product in products)
            alone = replace(self._plant, orders=orders, times=times, pins=())
            params = SolveParams(StopRule(iterations=_ITERATIONS), "makespan")
            self._ends[alike] = solve(alone, "auto", params).makespan_ticks or 0
        return self._ends[alike]


def with_its_parts(plant: Plant, order: Order) -> list[Order]:
    found = [order]
    for each in found:
        found += [plant.order_named[name] for name in each.after if plant.order_named[name] not in found]
    return found
