"""A plant and a schedule as they come from two files, which may differ in their start and in their orders."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

from flowtwin.model.complete import AnySchedule
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import OrderBook, Schedule
from flowtwin.model.wording import counted, date, listed
from flowtwin.planning.clocks import (
    Conversion,
    aligned,
)
from flowtwin.planning.subsets import with_orders


@dataclass(frozen=True, repr=False)
class Pairing:
    given: Plant  # as it was read; times that the user gives count from its start
    own_orders: tuple[Order, ...]  # its orders, on the clock of `plant`
    plant: Plant
    schedule: Schedule

    @cached_property
    def conversion(self) -> Conversion:
        """What takes the user's times to the clock of `plant`."""
        return Conversion.of_start(self.given.clock, self.plant.clock)

    @property
    def offset_ticks(self) -> int:
        """The given plant's start on the clock of `plant`."""
        return int(self.conversion.offset)

    def with_order_book(
        self, plant: Plant, schedule: AnySchedule, unlisted: Collection[str] = ()
    ) -> AnySchedule:
        """The schedule, noting how its orders differ from the given plant's, so that the two pair again."""
        book, own = self.schedule.order_book, set(self.own_orders)
        recorded = {*unlisted, *(order.name for order in (book.orders if book else ()))}
        orders = tuple(order for order in plant.orders if order not in own or order.name in recorded)
        superseded = [order.name for order in self.own_orders if plant.order_named.get(order.name) != order]
        return replace(
            schedule, order_book=OrderBook(orders, tuple(superseded)) if orders or superseded else None
        )


def paired(
    given: Plant, schedule: Schedule | None = None, notify: Callable[[str], object] = lambda remark: None
) -> Pairing:
    plant, schedule = aligned(given, schedule or Schedule(()))
    if plant.clock != given.clock:
        notify(f"The schedule begins before the plant's start, so the results count from {date(plant, 0)}.")
    own = plant.orders
    if book := schedule.order_book:
        plant = _with_book(plant, book)
        if added := set(plant.orders) - set(own):
            notify(
                f"The schedule brings {counted(len(added), 'order')} of its own, from --orders or a quote."
            )
    return Pairing(given, own, plant, schedule)


def _with_book(plant: Plant, book: OrderBook) -> Plant:
    superseded = set(book.superseded)
    orders = {order.name: order for order in plant.orders if order.name not in superseded}
    orders |= {order.name: order for order in book.orders if order.name not in orders}
    if unknown := sorted(
        {order.product for order in orders.values() if not plant.network.route(order.product)}
    ):
        raise InputError(f"The schedule has orders for {listed(unknown)}, for which the plant has no times.")
    return with_orders(plant, orders.values())
