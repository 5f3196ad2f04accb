"""A plant and a schedule as they come from two files, which may differ in their start and in their orders."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flowtwin.model.complete import AnySchedule, CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import OrderBook, Schedule, StockChange, StockEntry
from flowtwin.model.wording import counted, date, listed
from flowtwin.planning.clocks import (
    Conversion,
    aligned,
)
from flowtwin.planning.orders.carrying_over import CarryOver
from flowtwin.planning.stock import begun_runs, for_count_at, rolled
from flowtwin.planning.subsets import with_orders
from flowtwin.twin.replay.completing import completed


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

    @cached_property
    def stock_entries(self) -> tuple[StockEntry, ...]:
        """Those in the schedule's order book that still apply to the given plant."""
        book, named = self.schedule.order_book, self.given.material_named
        return tuple(
            entry
            for entry in (book.stock if book else ())
            if (material := named.get(entry.change.material))
            if (material.stock, self.offset_ticks) == (entry.stock, entry.start_ticks)
        )

    def with_history(self, runs: Iterable[CompleteOperation]) -> "Pairing":
        """The pairing whose opening stock leaves, after these runs, the given stock at the given start."""
        own = replace(self.plant, materials=self.given.materials)
        own = replace(
            own, deliveries=tuple(self.conversion.row("deliveries", row) for row in self.given.deliveries)
        )
        changes = [entry.change for entry in self.stock_entries]
        others = own.material_named.keys() - {change.material for change in changes}
        changes += for_count_at(own, others, runs, self.offset_ticks) if self.offset_ticks > 0 else ()
        return replace(self, plant=rolled(own, changes))

    def with_order_book(
        self, plant: Plant, schedule: AnySchedule, carried: CarryOver | None = None
    ) -> AnySchedule:
        """The schedule, noting how its orders differ from the given plant's, so that the two pair again."""
        book, own = self.schedule.order_book, set(self.own_orders)
        recorded = {
            *(carried.unlisted if carried else ()),
            *(order.name for order in (book.orders if book else ())),
        }
        orders = tuple(order for order in plant.orders if order not in own or order.name in recorded)
        superseded = [order.name for order in self.own_orders if plant.order_named.get(order.name) != order]
        stock = self._stock_entries_for(plant, carried.stock_changes if carried else ())
        book = OrderBook(orders, tuple(superseded), stock)
        return replace(schedule, order_book=book if any(book) else None)

    def _stock_entries_for(self, plant: Plant, news: Sequence[StockChange]) -> tuple[StockEntry, ...]:
        """For each rolled material, the one change that leads from the given plant to `plant`."""
        untils: dict[str, list[int]] = {}
        for material, _, until in (*(entry.change for entry in self.stock_entries), *news):
            untils.setdefault(material, []).extend([] if until is None else [until])
        entries = []
        for material in sorted(untils):
            until, stock = max(untils[material], default=None), self.given.material_named[material].stock
            delivered = sum(
                row.quantity
                for row in self.given.deliveries
                if row.material == material
                and until is not None
                and row.date_ticks + self.offset_ticks <= until
            )
            change = StockChange(material, plant.material_named[material].stock - stock - delivered, until)
            entries.append(StockEntry(change, stock, self.offset_ticks))
        return tuple(entries)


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
    pairing = Pairing(given, own, plant, schedule)
    if not plant.material_named:
        return pairing
    gone = {row.order for row in schedule.operations if row.begun == "run"} - plant.order_named.keys()
    if gone and plant.uses:
        notify(
            f"The plant no longer has {listed(sorted(gone))}, so the materials of the runs so far are not "
            "counted. Take them off the stock."
        )
    rows = completed(plant, schedule).operations if pairing.offset_ticks > 0 and schedule.operations else ()
    return pairing.with_history(
        begun_runs(rows) if (schedule.now_ticks or 0) >= pairing.offset_ticks else rows
    )


def _with_book(plant: Plant, book: OrderBook) -> Plant:
    superseded = set(book.superseded)
    orders = {order.name: order for order in plant.orders if order.name not in superseded}
    orders |= {order.name: order for order in book.orders if order.name not in orders}
    if unknown := sorted(
        {order.product for order in orders.values() if not plant.network.route(order.product)}
    ):
        raise InputError(f"The schedule has orders for {listed(unknown)}, for which the plant has no times.")
    return with_orders(plant, orders.values())
