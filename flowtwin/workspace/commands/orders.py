"""Taking in a list of orders. Work in progress carries over, and finished orders go to the archive."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

from flowtwin.files.order_files import read_orders
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import date, wall_clock
from flowtwin.planning.clocks import (
    earliest_start,
    with_start,
)
from flowtwin.planning.editing.pins import without_impossible_pins
from flowtwin.planning.orders import CarryOver, carry_over
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import refuse_a_misfit, retimed
from flowtwin.workspace.commands.jumps import Moment, about_stated_now, now_in
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.state.forecast import Facts, carried_on
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.archive import finished_orders
from flowtwin.workspace.storage.time_base import converted

_START_MAY_LAG = timedelta(weeks=4)


@dataclass(frozen=True)
class TakeOrders(Command):
    """Adds and changes orders. A column that the source does not have keeps its values."""

    kind = "orders"
    source: Source
    replace: bool = False  # these are all the open orders, so the others are gone unless they have begun
    now: Moment = None  # for a floor that does not report: the plan counts as done up to then
    move_start: bool = True  # let the plant's start follow, once four weeks have been archived

    def work_out(self, store: Store, state: Snapshot) -> Change:
        remarks: list = []
        orders, now = self.source.read(read_orders, remarks, plant=state.plant), now_in(state, self.now)
        schedule = state.forecast.schedule if state.forecast else None
        if schedule is not None and now is not None:
            schedule = carried_on(state.plant, schedule, now, state.facts.only_actuals)
        carried = carried_over(store, state.plant, state.facts, orders, schedule, add=not self.replace)
        changes = carried.changes
        archived = finished_orders(state.base, carried.archived_orders, carried.archived_operations)
        after = state.with_plant(carried.plant).noting(carried.stock_changes, state.base)
        after = after.without_archived({each.name for each in archived})
        schedule = retimed(after, carried.schedule, remarks)
        if self.move_start and (start := _later_start(after.plant, schedule)):
            after = after.with_plant(with_start(after.plant, start))
            schedule = converted(schedule, state.base, after.base, after.plant)
            remarks.append(
                f"The plant's start moves up to {date(after.plant, 0)}, past the archived weeks. "
                "All dates stay, but times given as numbers then count from there."
            )
        # Orders that are merely added leave the schedule as it was saved, so a correction finds it intact.
        if (
            now is not None
            or after.base != state.base
            or archived
            or changes.changed
            or changes.gone
            or after.rolls
        ):
            after = after.with_schedule(schedule)
        refuse_a_misfit(state, after)
        note, questions = f"Orders from {self.source}", about_stated_now(state, now)
        return Change(note, state, after, remarks, questions, orders=changes, archived=archived)


def carried_over(
    store: Store, plant: Plant, facts: Facts, orders: Sequence[Order], schedule: Schedule | None, add: bool
) -> CarryOver:
    """What the orders change. An archived order's name is free for another product, quantity or date."""
    listed = {(order.name, order.product, order.quantity, order.due_ticks) for order in orders}
    unknown = [order.name for order in orders if order.name not in plant.order_named]
    archived = [each.name for each in store.archive.orders(facts.base, unknown) if each[1:5] in listed]
    carried = carry_over(plant, tuple(orders), schedule, add=add, archived=archived, actuals=facts.actuals)
    return replace(carried, plant=without_impossible_pins(carried.plant))


def _later_start(plant: Plant, schedule: Schedule) -> datetime | None:
    """A later start, once many weeks have been archived, because calendars and figures count from it."""
    oldest = wall_clock(plant, earliest_start(schedule.operations, schedule.now_ticks or 0))
    if oldest is None or plant.settings.start is None or oldest - plant.settings.start < _START_MAY_LAG:
        return None
    return datetime.combine(oldest.date(), time())
