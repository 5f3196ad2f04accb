"""When an order would end if the line had nothing else to do."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.history import with_stand_ins
from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Delivery, Material, Order
from flowtwin.model.schedule import Schedule
from flowtwin.planning.supplies import suppliers_in
from flowtwin.scheduler.evaluate.timetable import repair
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import Replay

_ITERATIONS = 20  # there are only its machines and its lot sizes to choose


class EmptyLine:
    def __init__(self, replay: Replay, schedule: CompleteSchedule) -> None:
        self._plant, self._now = replay.plant, schedule.now_ticks
        self._replay, self._suppliers = replay, suppliers_in(replay)
        self._rows: defaultdict[str, list[CompleteOperation]] = defaultdict(list)
        for row in schedule.operations:
            self._rows[row.order].append(row)
        self._ends: dict[tuple[Order, ...], int] = {}

    def end_of(self, order: Order) -> int:
        """The order's end with only its parts and suppliers on the line, and no pins.

        An open order's past stands. It has all the materials that have not been taken yet.
        """
        needed = with_its_parts(self._plant, order, self._suppliers)
        orders = [each._replace(due_ticks=None, weight=Fraction(1)) for each in needed]
        rows = [row for each in orders for row in self._rows[each.name]]
        now = self._now or 0
        if all(row.begun == "run" and row.end_ticks <= now for row in rows):
            now = 0
        elif any(row.begun == "run" for row in rows):
            rows = [row._replace(begun=None) if row.begun == "setup" else row for row in rows]
            return self._solved(orders, now, Schedule(tuple(rows), now_ticks=now))
        orders = [each._replace(release_ticks=max(each.release_ticks, now)) for each in orders]
        if (alike := (orders[0]._replace(name=""), *orders[1:])) not in self._ends:
            self._ends[alike] = self._solved(orders, now, None)
        return self._ends[alike]

    def _solved(self, orders: list[Order], now: int, start: Schedule | None) -> int:
        products = {each.product for each in orders}
        times = tuple(row for row in self._plant.times if row.product in products)
        alone = replace(self._plant, orders=tuple(orders), times=times, pins=())
        if alone.uses:
            alone = self._with_stock_left(alone, now, 0 if start else now)
        if start is None and len(orders) == 1 and orders[0].lot_counts == range(1, 2):
            # A single lot does best to take the machine that ends first, step by step.
            with suppress(NoScheduleError):
                return repair(alone, (), keeps_limits=True).makespan_ticks
        alone, start = with_stand_ins(alone, start) if start else (alone, None)
        # A supplier may have more to make than this order waits for.
        name, objective = orders[0].name, "tardiness" if orders[0].name in self._suppliers else "makespan"
        if objective == "tardiness":
            dated = (each._replace(due_ticks=0) if each.name == name else each for each in alone.orders)
            alone = replace(alone, orders=tuple(dated))
        found = solve(alone, "auto", SolveParams(StopRule(iterations=_ITERATIONS), objective, start=start))
        return max(row.end_ticks for row in found.operations if row.order == name)

    def _with_stock_left(self, alone: Plant, now: int, bought_later: int) -> Plant:
        """The plant with what the other orders' past has left. Its lead times are so much longer."""
        products = {order.product for order in alone.orders}
        uses = tuple(use for use in alone.uses if use.product in products)
        used = sorted({use.material for use in uses})
        deliveries = [row for name in used for row in self._left_of(name, alone.order_named, now)]
        materials = tuple(
            Material(name, lead_time_ticks=lead_time_ticks(self._plant, name) + bought_later) for name in used
        )
        return replace(alone, materials=materials, deliveries=tuple(deliveries), uses=uses)

    def _left_of(self, material: str, own: Collection[str], now: int) -> Iterator[Delivery]:
        supplies, taken = [], Fraction(0)
        for move in self._replay.stock[material]:
            run = None if move.operation is None else self._replay.operations[move.operation]
            if move.cause == "purchase" or (run and (run.order in own or run.begun != "run")):
                continue
            if move.quantity > 0:
                supplies.append(move)
            elif now:
                taken -= move.quantity
        for move in supplies:
            if move.quantity > taken:
                yield Delivery(material, move.quantity - taken, max(0, move.ticks))
            taken = max(Fraction(0), taken - move.quantity)


def with_its_parts(plant: Plant, order: Order, suppliers: Mapping[str, Sequence[str]]) -> list[Order]:
    """The order, those that it comes after or takes its materials from, and theirs in turn."""
    found = [order]
    for each in found:
        names = dict.fromkeys([*each.after, *suppliers.get(each.name, ())])
        found += [part for name in names if (part := plant.order_named.get(name)) and part not in found]
    return found
