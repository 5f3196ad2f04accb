"""Another version of the plant, new orders, or an earlier schedule. What has happened stays as it was."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import partial

from flowtwin.dashboards.session.forecast import carried_on
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.workspace.archive import archive_orders
from flowtwin.dashboards.workspace.time_base import TimeBase, converted, successor
from flowtwin.dashboards.workspace.timelines import is_same_plant
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import date, wall_clock
from flowtwin.planning.orders import CarryOver, carry_over, with_start

_MOST_NAMES = 500
_START_MAY_LAG = timedelta(weeks=4)


def edit_plant(session: Session, seen: int, plant: Plant, note: str) -> list[str]:
    """The schedule stays, whatever the edit breaks. An order that is missing has been cancelled."""
    current = session.current(seen)
    base = successor(current.base, current.plant, plant)
    if current.plan is None or not current.has_history or base == current.base:
        session.adopt(seen, plant, current.plan, note)
        return []
    schedule, remarks = _at_new_start(current, plant, base)
    plant, schedule, more = _holding_history(current, plant, schedule, base)
    session.adopt(seen, plant, schedule, note)
    return remarks + more


def open_plant(session: Session, seen: int, plant: Plant, note: str) -> list[str]:
    """A plant from a file. If the workspace knows it, its work in progress carries over."""
    current = _last_state_of(session, seen, plant)
    if current is None:
        start_afresh(session, seen, plant, note)
        return []
    seen, base = current.revision, successor(current.base, current.plant, plant)
    if current.plan is None or not (current.has_history or _has_run_unreported(current, plant, base)):
        plan = current.plan and converted(current.plan, current.base, base, plant)
        fits = plan is not None and session.show(plant, plan).validation.valid
        session.adopt(seen, plant, current.plan if fits else None, note)
        return []
    schedule, remarks = _at_new_start(current, plant, base)
    carried = _carried_over(session, _with_open_orders(plant, current, base), base, plant.orders, schedule)
    plant, schedule, more = _holding_history(current, carried.plant, carried.schedule, base)
    session.adopt(seen, plant, _fitted(session, current, plant, schedule), note, _archiving(carried, base))
    return [*remarks, *carried.changes.in_words(most=_MOST_NAMES), *more]


def start_afresh(session: Session, seen: int, plant: Plant, note: str) -> None:
    """On a timeline of its own, on which nothing has happened yet."""
    session.versions.open(seen, session.versions.add_plant(plant, note, None), None)


def preview_orders(
    session: Session, current: Snapshot, orders: Sequence[Order], add: bool, now_ticks: int | None = None
) -> CarryOver:
    """With `add`, open orders that are not among `orders` stay."""
    schedule = current.view_model.schedule if current.view_model else None
    if schedule is not None and now_ticks is not None:
        schedule = carried_on(current.plant, schedule, now_ticks, current.facts.only_actuals)
    carried = _carried_over(session, current.plant, current.base, orders, schedule, add)
    return replace(carried, schedule=_fitted(session, current, carried.plant, carried.schedule))


def later_start(carried: CarryOver) -> datetime | None:
    """Calendars and figures count from the start, so it should follow once many weeks have been archived."""
    plant, schedule = carried.plant, carried.schedule
    ticks = min((row.setup_start_ticks or 0 for row in schedule.operations), default=schedule.now_ticks or 0)
    oldest, start = wall_clock(plant, min(ticks, schedule.now_ticks or 0)), plant.settings.start
    if oldest is None or start is None or oldest - start < _START_MAY_LAG:
        return None
    return datetime.combine(oldest.date(), time())


def take_orders(
    session: Session, current: Snapshot, carried: CarryOver, note: str, start: datetime | None = None
) -> None:
    plant, schedule = carried.plant, carried.schedule
    is_empty = not (schedule.operations or schedule.now_ticks)
    if start is not None:
        plant = with_start(plant, start)
        schedule = converted(schedule, current.base, successor(current.base, current.plant, plant), plant)
    session.adopt(
        current.revision, plant, None if is_empty else schedule, note, _archiving(carried, current.base)
    )


def reopen(session: Session, seen: int, plant_id: int, run_id: int | None) -> list[str]:
    """A version that does not know all that has been made cannot come back as it was."""
    versions = session.versions
    timeline = session.workspace.timelines.get(versions.time_base(plant_id).timeline_id)
    last, plant = session.snapshot(seen, timeline.plant_id, timeline.run_id), versions.plant(plant_id)
    begun = {actual.order for actual in last.facts.actuals} & last.plant.order_named.keys()
    archived = session.workspace.archive.left_between(timeline.id, plant_id, last.plant_id)
    is_whole = not archived and begun <= plant.order_named.keys()
    if not last.has_history or (run_id is not None and is_whole):
        versions.open(seen, plant_id, run_id)
        return []
    if run_id is None:
        versions.open(seen, last.plant_id, last.run_id)
        return open_plant(session, seen + 1, plant, f"Plant {plant_id} again")
    if not any(
        row.order in last.plant.order_named for row in session.schedule_on(last.plant_id, run_id).operations
    ):
        raise InputError(
            f"Schedule {run_id} has none of the orders that are open now, so it cannot be reopened."
        )
    versions.open(seen, last.plant_id, run_id)
    return ["Other orders have been begun or finished since, so it applies to the plant as it is now."]


def _last_state_of(session: Session, seen: int, plant: Plant) -> Snapshot | None:
    """Goes back to the plant's timeline if another plant has been open in between."""
    versions = session.versions
    if versions.head().plant_id is None:
        return None
    current = session.current(seen)
    if is_same_plant(current.plant, plant):
        return current
    for timeline in session.workspace.timelines.newest_first():
        if is_same_plant(versions.plant(timeline.plant_id), plant):
            if not session.snapshot(seen, timeline.plant_id, timeline.run_id).has_history:
                return None
            versions.open(seen, timeline.plant_id, timeline.run_id)
            return session.current(seen + 1)
    return None


def _has_run_unreported(current: Snapshot, plant: Plant, base: TimeBase) -> bool:
    """A floor that reports nothing has still worked on its release, if a later week has other orders."""
    is_later = base.zero_ms > current.base.zero_ms
    has_left = current.plant.order_named.keys() - plant.order_named.keys()
    return is_later and bool(has_left) and current.facts.released is not None


def _at_new_start(current: Snapshot, plant: Plant, base: TimeBase) -> tuple[Schedule, list[str]]:
    """The forecast in the new plant's ticks. A start that lies after now says that it is that late."""
    schedule, start, remarks = current.planned.schedule, current.base.ticks(base.zero_ms), []
    if start > (schedule.now_ticks or 0):
        schedule = carried_on(current.plant, schedule, start, current.facts.only_actuals)
        unreported = "have not begun" if current.facts.only_actuals else "went as planned"
        remarks.append(f"It is now {date(plant, 0)}. Runs until then that were not reported {unreported}.")
    return converted(schedule, current.base, base, plant), remarks


def _holding_history(
    current: Snapshot, plant: Plant, schedule: Schedule, base: TimeBase
) -> tuple[Plant, Schedule, list[str]]:
    """Times cannot be negative, so the start is held back to the oldest run that is still in the schedule."""
    earliest = min((row.setup_start_ticks or 0 for row in schedule.operations), default=0)
    if earliest >= 0 or plant.clock is None:
        return plant, schedule, []
    held = with_start(plant, plant.clock.moment_at(earliest).replace(minute=0, second=0, microsecond=0))
    remark = (
        f"The schedule still has work of {date(plant, earliest)}, so the plant's start is {date(held, 0)} "
        f"and not {date(plant, 0)}. Nothing new is planned before now."
    )
    return held, converted(schedule, base, successor(current.base, current.plant, held), held), [remark]


def _with_open_orders(plant: Plant, current: Snapshot, base: TimeBase) -> Plant:
    """The new tables with the old orders, and with the times of their products if those have been dropped."""
    old, made = current.plant, {row.product for row in plant.times}
    scale = Fraction(current.base.tick_ms, base.tick_ms)
    orders = tuple(
        order._replace(
            release_ticks=max(0, base.ticks(current.base.ms(order.release_ticks))),
            due_ticks=base.ticks(current.base.ms(order.due_ticks)),
        )
        for order in old.orders
    )
    begun = {row.order for row in current.planned.schedule.operations}
    dropped = {order.product for order in orders if order.name in begun} - made
    times = tuple(
        row._replace(time=row.time * scale, fixed=row.fixed * scale)
        for row in old.times
        if row.product in dropped
        and row.stage in plant.stage_named
        and row.machine in (None, *plant.machine_named)
    )
    named = {product.name for product in plant.products}
    products = tuple(product for product in old.products if product.name in dropped - named)
    return replace(plant, orders=orders, times=plant.times + times, products=plant.products + products)


def _carried_over(
    session: Session,
    plant: Plant,
    base: TimeBase,
    orders: Sequence[Order],
    schedule: Schedule | None,
    add: bool = False,
) -> CarryOver:
    """An archived order's name may be used again, for another product, quantity or due date."""
    listed = {(order.name, order.product, order.quantity, order.due_ticks) for order in orders}
    unknown = [order.name for order in orders if order.name not in plant.order_named]
    archived = [each.name for each in session.workspace.archive.orders(base, unknown) if each[1:5] in listed]
    return carry_over(plant, tuple(orders), schedule, add=add, archived=archived)


def _fitted(session: Session, current: Snapshot, plant: Plant, schedule: Schedule) -> Schedule:
    """Closed up where orders are gone, and timed anew where they have changed. New ones wait for a search."""
    if not schedule.operations:
        return schedule
    view_model = session.show(plant, schedule)
    if view_model.validation.valid or view_model.only_lacks_orders:
        return schedule
    return carried_on(plant, schedule, schedule.now_ticks or 0, current.facts.only_actuals)


def _archiving(carried: CarryOver, base: TimeBase) -> partial[None]:
    return partial(
        archive_orders, base=base, orders=carried.archived_orders, operations=carried.archived_operations
    )
