"""Following the floor: take in its reports, and give them out again."""

from collections.abc import Sequence
from dataclasses import replace

from flowtwin.dashboards.session import search_job
from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Order
from flowtwin.model.wording import date, duration, listed, rough_duration
from flowtwin.planning.orders import with_start
from flowtwin.planning.replanning.live.events import admitted, check_news
from flowtwin.planning.replanning.old_plan import old_plan_of


def record(session: Session, current: Snapshot, events: Sequence[Actual]) -> tuple[int, list[str]]:
    """On disk when it returns, all or none. Returns how many runs are now known, and remarks."""
    plan = current.plan or current.planned.schedule
    old = old_plan_of(current.plant, plan)
    events, archived = _without_archived(session, current, events, known=set(old.batches))
    news = admitted(old, events)
    known = session.workspace.actuals.record(
        current.base, news, old.sizes, lambda merged: check_news(old, merged, news)
    )
    remarks = [f"Rows of orders that are in the archive were left out: {listed(archived)}."] * bool(archived)
    return len(known), remarks


def replan_after_breakdown(
    session: Session,
    current: Snapshot,
    machine: str,
    now: int,
    hours: float,
    options: search_job.SearchOptions,
) -> Job:
    """The downtime becomes part of the plant if the result is kept. `machine` may name a resource."""
    plant = current.plant
    if machine not in plant.machine_named and machine not in plant.resource_named:
        raise InputError("Choose the machine that is down.")
    length = search_job.ticks_of_hours(plant, hours)
    if not length:
        raise InputError("Say for how many hours the machine is down, such as 2 or 0.5.")
    downtime = Downtime(machine, now, now + length)
    if machine not in plant.machine_named:
        downtime = downtime._replace(machine=None, resource=machine)
    broken = replace(plant, downtime=(*plant.downtime, downtime))
    since = date(plant, now) or duration(plant, now)
    cause = f"{machine} is down for {rough_duration(plant, length)} from {since}"
    return search_job.start_replanning(session, current, replace(options, now_ticks=now), broken, cause)


def floor_log(session: Session, current: Snapshot) -> tuple[Plant, tuple[Actual, ...]]:
    """All that was ever reported, with quantities, and the plant with the archived orders back in it.

    The plant starts early enough for all of them. An archived order is named "A-17 (archive 3)".
    """
    plant, base, workspace = current.plant, current.base, session.workspace
    made = {row.product for row in plant.times}
    orders = {
        each.id: Order(f"{each.name} (archive {each.id})", each.product, each.quantity)
        for each in workspace.archive.orders(base)
        if each.product in made
    }
    log = [
        each._replace(order=orders[number].name)
        for number, each in workspace.actuals.archived(base)
        if number in orders
    ]
    log += [
        each._replace(quantity=each.quantity or current.facts.lot_sizes.get((each.order, each.batch or 1)))
        for each in current.facts.actuals
        if each.order in plant.order_named
    ]
    log = [each for each in log if each.machine in plant.machine_named]
    plant = replace(plant, orders=(*plant.orders, *orders.values()))
    earliest = min((each.start_ticks for each in log), default=0)
    if earliest >= 0 or plant.clock is None:
        return plant, tuple(log)
    early = with_start(
        plant, plant.clock.moment_at(earliest).replace(hour=0, minute=0, second=0, microsecond=0)
    )
    assert early.clock is not None
    by = round(early.clock.ticks_at(plant.clock.origin))
    return early, tuple(
        each._replace(
            start_ticks=each.start_ticks + by,
            end_ticks=None if each.end_ticks is None else each.end_ticks + by,
        )
        for each in log
    )


def _without_archived(
    session: Session, current: Snapshot, events: Sequence[Actual], known: set[str]
) -> tuple[list[Actual], list[str]]:
    """A log that is sent again in full still has last week's rows, even of names that are in use again."""
    names = {event.order for event in events}
    ends = {
        each.name: each.end_ticks for each in reversed(session.workspace.archive.orders(current.base, names))
    }

    def is_archived(event: Actual) -> bool:
        return event.order in ends and (event.order not in known or event.start_ticks < ends[event.order])

    return [each for each in events if not is_archived(each)], sorted(
        {e.order for e in events if is_archived(e)}
    )
