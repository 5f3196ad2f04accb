"""Moving time 0, which must not move any date."""

from dataclasses import replace
from datetime import datetime, time
from typing import Any, TypeVar

from flowtwin.model.clock import Clock
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule

Row = TypeVar("Row", bound=tuple)


def with_start(plant: Plant, start: datetime) -> Plant:
    """What was there from time 0, such as an order without a release, is there from the new time 0."""
    moved = replace(plant, settings=plant.settings._replace(start=start))
    if plant.clock is None or moved.clock is None or not (by := offset(plant.clock, moved.clock)):
        return moved
    down = [shifted(row, by) for row in plant.downtime]
    pins = [shifted(pin, by) for pin in plant.pins]
    pins = [pin._replace(start_ticks=None) if (pin.start_ticks or 0) < 0 else pin for pin in pins]
    return replace(
        moved,
        orders=tuple(shifted_order(order, by) for order in plant.orders),
        machines=tuple(
            each._replace(ready_ticks=_from_zero(each.ready_ticks, by)) for each in plant.machines
        ),
        downtime=tuple(
            row._replace(start_ticks=max(0, row.start_ticks)) for row in down if row.end_ticks > 0
        ),
        pins=tuple(pin for pin in pins if pin.machine or pin.start_ticks is not None),
    )


def on_clock_of(plant: Plant, schedule: Schedule) -> Schedule:
    """Its times count from the plant's start, and are negative where they lie before it."""
    own = Clock.of(plant.settings._replace(start=schedule.start, timezone=schedule.timezone))
    if own is None or plant.clock is None:
        return schedule
    dated = replace(schedule, start=plant.settings.start, timezone=plant.settings.timezone)
    if not schedule.timezone or not plant.settings.timezone:  # then the wall clock is all that they share
        own = Clock.of(plant.settings._replace(start=schedule.start)) or own
    if not (by := offset(own, plant.clock)):
        return dated
    book = schedule.order_book
    return replace(
        dated,
        operations=tuple(shifted(row, by) for row in schedule.operations),
        makespan_ticks=_plus(schedule.makespan_ticks, by),
        now_ticks=_plus(schedule.now_ticks, by),
        lower_bound_ticks=None,
        status=None,
        order_book=book and book._replace(orders=tuple(shifted_order(order, by) for order in book.orders)),
    )


def aligned(plant: Plant, schedule: Schedule) -> tuple[Plant, Schedule]:
    """Both on one clock. The plant's start is held back to the schedule's first day, if that is earlier."""
    moved = on_clock_of(plant, schedule)
    times = [ticks for row in moved.operations for ticks in (row.setup_start_ticks, row.start_ticks) if ticks]
    earliest = min([*times, moved.now_ticks or 0])
    if earliest >= 0 or plant.clock is None or schedule.start is None:
        return plant, moved
    held = with_start(plant, max(schedule.start, datetime.combine(plant.clock.moment_at(earliest), time())))
    return held, on_clock_of(held, schedule)


def offset(old: Clock, new: Clock) -> int:
    """What a time on the old clock gains on the new one."""
    return round(new.ticks_at(old.origin))


def shifted(row: Row, by: int) -> Row:
    """An operation, an actual, a pin or a downtime."""
    named: Any = row
    moments = {"setup_start_ticks", "start_ticks", "end_ticks"}.intersection(named._fields)
    return named._replace(**{name: _plus(getattr(row, name), by) for name in moments})


def shifted_order(order: Order, by: int) -> Order:
    return order._replace(
        release_ticks=_from_zero(order.release_ticks, by), due_ticks=_plus(order.due_ticks, by)
    )


def _from_zero(ticks: int, by: int) -> int:
    return max(0, ticks + by) if ticks else 0


def _plus(ticks: int | None, by: int) -> int | None:
    return None if ticks is None else ticks + by
