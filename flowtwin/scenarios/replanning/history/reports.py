"""Actuals as reports on the steps of a plan. Those that contradict the plant or each other are refused."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.findings import Notify
from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import did_you_mean, listed, moment
from flowtwin.scenarios.replanning.old_plan import Lot, OldPlan, OperationKey

Reports = dict[OperationKey, Actual]


class Clash(NamedTuple):
    """`later` cannot have begun, because `earlier` had not ended."""

    earlier: OperationKey
    later: OperationKey


def read_actuals_for(
    source: Any,
    plant: Plant,
    schedule: Schedule,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
) -> tuple[Actual, ...]:
    """They may name orders and machines that the schedule has and the plant no longer has."""
    wider = with_retired_machines(plant, schedule.operations)
    return read_actuals(source, wider, notify, settings, unknown_orders=True)


def reports_of(old: OldPlan, actuals: Iterable[Actual], now: int) -> Reports:
    reports: Reports = {}
    faults: list[Fault] = []
    for actual in actuals:
        if found := misfit(old, actual) or _in_the_future(old.plant, actual, now):
            faults.append(found)
            continue
        step = key_of(old, actual)
        known = reports.setdefault(step, actual)
        ends = {known.end_ticks, actual.end_ticks} - {None}
        if (known.machine, known.start_ticks) != (actual.machine, actual.start_ticks) or len(ends) > 1:
            message = (
                f"{name_of(old, step[:2])} is reported twice at {actual.stage}, differently{_see(known)}."
            )
            faults.append(fault(actual, None, message))
        elif actual.end_ticks is not None:
            reports[step] = actual._replace(quantity=actual.quantity or known.quantity)
    faults += [clash_fault(old, reports, clash) for clash in clashes(old, reports)]
    if faults := faults + list(size_faults(old, reports)):
        raise InputError(sorted(faults, key=lambda each: each.row or 0))
    return reports


def key_of(old: OldPlan, actual: Actual) -> OperationKey:
    return actual.order, actual.batch or old.batches[actual.order][0], actual.stage


def misfit(old: OldPlan, actual: Actual) -> Fault | None:
    """Why the plant and the plan have no place for it."""
    name, batches = actual.order, old.batches.get(actual.order)
    if batches is None:
        return fault(actual, "order", f'there is no order "{name}".{did_you_mean(name, old.batches)}')
    lots = f"{'lots' if batches[1:] else 'only lot'} {listed(map(str, sorted(batches)))}"
    if actual.batch is None and len(batches) > 1:
        return fault(actual, "batch", f"order {name} has {lots}. Say which one this is.")
    step, order = key_of(old, actual), old.plant.order_named.get(name)
    if step[1] not in batches and not (order and actual.quantity):
        return fault(actual, "batch", f"order {name} has {lots}. For a further lot, give its quantity.")
    if actual.stage not in old.route(step[:2]):
        return fault(actual, "stage", f"order {name} is not planned at {actual.stage}.")
    planned = old.work.get(step)
    as_planned = planned is not None and planned.machine == actual.machine
    if order and not as_planned and actual.machine not in old.retired and old.run_ticks(actual, 1) is None:
        able = listed((machine.name for machine in old.plant.eligible(order.product, actual.stage)), "or")
        return fault(actual, "machine", f'{actual.machine} cannot make "{order.product}". Was it {able}?')
    return None


def _in_the_future(plant: Plant, actual: Actual, now: int) -> Fault | None:
    for column, ticks in ("start", actual.start_ticks), ("end", actual.end_ticks):
        if ticks is not None and ticks > now:
            hint = " Leave the end of a run that is still going blank." if column == "end" else ""
            message = f"{moment(plant, ticks)} is after now, which is {moment(plant, now)}.{hint}"
            return fault(actual, column, message)
    return None


def clashes(old: OldPlan, reports: Reports) -> Iterator[Clash]:
    def end(step: OperationKey) -> int:
        ticks = reports[step].end_ticks
        return FOREVER if ticks is None else ticks

    on_machine: defaultdict[str, list[OperationKey]] = defaultdict(list)
    for step in sorted(reports, key=lambda step: (reports[step].start_ticks, end(step))):
        on_machine[reports[step].machine].append(step)
    lots = dict.fromkeys(step[:2] for step in reports)
    routes = [[(*lot, stage) for stage in old.route(lot) if (*lot, stage) in reports] for lot in lots]
    for chain in (*on_machine.values(), *routes):
        for earlier, later in pairwise(chain):
            if end(earlier) > reports[later].start_ticks:
                yield Clash(earlier, later)


def clash_fault(old: OldPlan, reports: Reports, clash: Clash) -> Fault:
    earlier, later = reports[clash.earlier], reports[clash.later]
    other = "it" if clash.earlier[:2] == clash.later[:2] else name_of(old, clash.earlier[:2])
    where = "there" if earlier.machine == later.machine else f"on {earlier.machine}"
    cause = (
        f"is still running {where}, with no end"
        if earlier.end_ticks is None
        else f"runs {where} until {moment(old.plant, earlier.end_ticks)}"
    )
    starts = f"starts on {later.machine} at {moment(old.plant, later.start_ticks)}"
    return fault(
        later, "start", f"{name_of(old, clash.later[:2])} {starts}, but {other} {cause}{_see(earlier)}."
    )


def size_faults(old: OldPlan, reports: Reports) -> Iterator[Fault]:
    sized: dict[Lot, Actual] = {}
    for step, actual in reports.items():
        if actual.quantity and (first := sized.setdefault(step[:2], actual)).quantity != actual.quantity:
            message = (
                f"{name_of(old, step[:2])} has {actual.quantity:,} here, but {first.quantity:,} at "
                f"{first.stage}{_see(first)}. A lot stays whole through the line."
            )
            yield fault(actual, "quantity", message)


def name_of(old: OldPlan, lot: Lot) -> str:
    order, batch = lot
    return f"order {order}" if old.batches.get(order) == [batch] else f"lot {batch} of order {order}"


def fault(actual: Actual, column: str | None, message: str) -> Fault:
    return replace(actual.place, column=column, message=message)


def _see(actual: Actual) -> str:
    return "" if actual.place.row is None else f" (row {actual.place.row})"
