"""Actuals that arrive one by one: in any order, more than once, and with some still on their way."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.keys import key_of
from flowtwin.model.ticks import to_units
from flowtwin.planning.replanning.history.reports import (
    Reports,
    clash_fault,
    clashes,
    fault,
    in_full,
    misfit,
    reported_run,
    size_faults,
    with_loads_as_one,
    with_lot_sizes,
)
from flowtwin.planning.replanning.history.run_ends import RunEnds
from flowtwin.planning.replanning.history.staff import with_likely_staff
from flowtwin.planning.replanning.old_plan import OldPlan
from flowtwin.planning.replanning.projection import MOST_YEARS, furthest_now, latest_time
from flowtwin.twin.hindsight import Hindsight


def admitted(old: OldPlan, events: Sequence[Actual]) -> list[Actual]:
    """The events with their batches and steps. Any that has no place in the plant and plan is refused."""
    too_far = f"this is more than {MOST_YEARS} years after the plant's start. Check the date and unit."
    faults = [
        misfit(old, event) or (latest_time([event]) > furthest_now(old.plant) and fault(event, None, too_far))
        for event in events
    ]
    if any(faults):
        raise InputError(each for each in faults if each)
    return [in_full(old, event) for event in events]


def check_news(old: OldPlan, known: Iterable[Actual], news: Sequence[Actual]) -> None:
    """Refuse the `news` if they are part of a contradiction among all `known` events, which include them."""
    places = {key_of(in_full(old, event)): event.place for event in news}
    reports = {
        key: actual._replace(place=places.get(key, Fault("")))
        for key, actual in sorted(_closed(old, known).items(), key=lambda item: item[0] in places)
    }
    faults = [each for each in size_faults(old, reports) if each.row is not None]
    for clash in clashes(old, reports):
        if place := places.get(clash.later) or places.get(clash.earlier):
            faults.append(replace(place, message=clash_fault(old, reports, clash).message))
    if faults:
        raise InputError(faults)


def as_actuals(old: OldPlan, known: Iterable[Actual]) -> list[Actual]:
    """What the events say about this plan."""
    return list(_closed(old, known).values())


def _closed(old: OldPlan, known: Iterable[Actual]) -> Reports:
    """The events as reports. A run is over, even without an end, once its machine or lot has moved on."""
    fitting = (each for each in known if each.machine in old.plant.machine_named and not misfit(old, each))
    reports = with_loads_as_one(old, {key_of(full := in_full(old, each)): full for each in fitting})
    reports = with_lot_sizes(old, reports)
    # Of two runs that start together on one machine, the first took no time.
    taken = {
        (old.holder(key, each.machine), each.start_ticks) for key, each in reports.items() if _took_time(each)
    }
    for key, actual in reports.items():
        if actual.end_ticks is None and (old.holder(key, actual.machine), actual.start_ticks) in taken:
            reports[key] = actual._replace(end_ticks=actual.start_ticks)
    overtaken = [
        each
        for each in clashes(old, reports)
        if reports[each.earlier].end_ticks is None and not each.overlaps
    ]
    sizes = old.sizes | {key.lot: actual.quantity for key, actual in reports.items() if actual.quantity}
    ends = RunEnds(old, Hindsight(old.plant), sizes, old.now)
    for earlier, later, _ in overtaken:
        actual, start = reports[earlier], reports[earlier].start_ticks
        usual = ends.as_usual(with_likely_staff(old, reported_run(actual, sizes[earlier.lot])))
        end = min(usual if actual.end_ticks is None else actual.end_ticks, reports[later].start_ticks)
        reports[earlier] = actual._replace(end_ticks=max(start, end))
    return with_loads_as_one(old, reports)


def _took_time(actual: Actual) -> bool:
    return (actual.end_ticks or 0) > actual.start_ticks


def record_of(event: Actual) -> dict[str, object]:
    """The event as JSON, with times in the plant's unit."""
    end = None if event.end_ticks is None else to_units(event.end_ticks)
    names = {"order": event.order, "batch": event.batch, "stage": event.stage, "machine": event.machine}
    record = names | {"start": to_units(event.start_ticks), "end": end, "quantity": event.quantity}
    return {**record, **({} if event.step is None else {"step": event.step})}
