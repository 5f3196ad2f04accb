"""From the plant's tables to the network. A product is resolved once, when it is first asked for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from flowtwin.model.network.arcs import Arc
from flowtwin.model.network.modes import Mode
from flowtwin.model.network.routes import Equipment, Route, Step
from flowtwin.model.rows import Order, RunTime, Use
from flowtwin.model.schedule import Operation


class Network:
    """The routes of a plant's products, and the arcs between its orders.

    Nothing in it depends on how the orders are cut into lots, so one network serves a whole search.
    """

    def __init__(
        self,
        equipment: Equipment,
        times: Iterable[RunTime],
        orders: Mapping[str, Order],
        uses: Iterable[Use] = (),
    ) -> None:
        self._uses: defaultdict[str, list[Use]] = defaultdict(list)
        for use in uses:
            self._uses[use.product].append(use)
        self._equipment, self._machines, self._orders = equipment, equipment.machine_named, orders
        self._routes: dict[str, Route] = {}
        self._rows: defaultdict[str, list[RunTime]] = defaultdict(list)
        for row in times:
            if row.stage in equipment.ranks:
                self._rows[row.product].append(row)

    def route(self, product: str) -> Route:
        """The product's route, which is empty if the times table does not know the product."""
        if (route := self._routes.get(product)) is None:
            route = self._routes[product] = Route.of(
                self._equipment, self._rows.get(product, ()), self._uses.get(product, ())
            )
        return route

    def route_of(self, order: str) -> Route:
        """The route of the order's product."""
        return self.route(self._orders[order].product)

    @cached_property
    def arcs_between_orders(self) -> dict[str, tuple[Arc, ...]]:
        """The arcs into the first steps of every lot of an order. An order that waits for none is absent."""
        arcs = {
            order.name: tuple(
                Arc("after", step.position, "end", "arrival", order=part)
                for part in order.after
                if part in self._orders
                for step in self.route_of(part)
                if not step.successors
            )
            for order in self._orders.values()
            if order.after
        }
        return {order: own for order, own in arcs.items() if own}

    def step_of(self, row: Operation) -> Step | None:
        """The step that a schedule's row does, or None if its order or its machine has no such step."""
        order, machine = self._orders.get(row.order), self._machines.get(row.machine)
        if order is None or machine is None or not (route := self.route(order.product)):
            return None
        return route.step_at(machine.stage, None if route[-1].number is None else row.step)

    def mode_of(self, row: Operation) -> Mode | None:
        """The mode that a schedule's row has chosen, or None if its machine may not do its step.

        The choice of staff stays open if the row names none, or some that cannot do it.
        """
        step = self.step_of(row)
        mode = step.mode_on(self._machines[row.machine]) if step else None
        return (mode.with_staff(row.staff) or mode) if mode and row.staff else mode
