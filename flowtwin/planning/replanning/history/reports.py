"""Actuals as reports on a plan's operations. Those that contradict the plant or each other are refused."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.findings import Notify
from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import did_you_mean, listed, moment
from flowtwin.planning.replanning.old_plan import KnownOperation, Lot, OldPlan, OperationKey, step_number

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
    column_map: Any = None,
) -> tuple[Actual, ...]:
    """They may name orders and machines that the schedule has and the plant no longer has."""
    wider = with_retired_machines(plant, schedule.operations)
    return read_actuals(source, wider, notify, settings, unknown_orders=True, column_map=column_map)


def reports_of(old: OldPlan, actuals: Iterable[Actual], now: int, complete: bool = False) -> Reports:
    """If the actuals are `complete`, a lot's runs at a stage that it returns to need no steps."""
    reports: Reports = {}
    faults: list[Fault] = []
    for actual in _with_evident_steps(old, list(actuals), complete):
        if found := misfit(old, actual) or _in_the_future(old.plant, actual, now):
            faults.append(found)
            continue
        key, actual = key_of(old, actual), in_full(old, actual)
        known = reports.setdefault(key, actual)
        ends = {known.end_ticks, actual.end_ticks} - {None}
        if (known.machine, known.start_ticks) != (actual.machine, actual.start_ticks) or len(ends) > 1:
            message = (
                f"{name_of(old, key[:2])} is reported twice at {actual.stage}, differently{_see(known)}."
            )
            faults.append(fault(actual, None, message))
        elif actual.end_ticks is not None:
            reports[key] = actual._replace(quantity=actual.quantity or known.quantity)
    reports = with_loads_as_one(old, reports)
    faults += [clash_fault(old, reports, clash) for clash in clashes(old, reports)]
    if faults := faults + list(size_faults(old, reports)):
        raise InputError(sorted(faults, key=lambda each: each.row or 0))
    return reports


def _with_evident_steps(old: OldPlan, actuals: list[Actual], complete: bool) -> Iterator[Actual]:
    starts: defaultdict[tuple[Lot, str], set[int]] = defaultdict(set)
    for actual in actuals:
        if actual.order in old.batches:
            starts[_lot_of(old, actual), actual.stage].add(actual.start_ticks)
    for actual in actuals:
        if actual.step is None and actual.order in old.batches:
            lot = _lot_of(old, actual)
            steps, seen = old.steps_at(lot, actual.stage), sorted(starts[lot, actual.stage])
            if len(seen) == len(steps) or (complete and len(seen) < len(steps)):
                actual = actual._replace(step=step_number(steps[seen.index(actual.start_ticks)]))
        yield actual


def with_loads_as_one(old: OldPlan, reports: Reports) -> Reports:
    """Lots are scanned into an oven and out one by one. The load ran from the last in to the first out."""
    loads: list[list[OperationKey]] = []
    in_ovens = [key for key, actual in reports.items() if old.is_oven(actual.machine)]
    for key in sorted(in_ovens, key=lambda key: (reports[key].machine, *_span(reports[key]))):
        if loads and all(_ran_with(old, reports[other], reports[key]) for other in loads[-1]):
            loads[-1].append(key)
        else:
            loads.append([key])
    joined = dict(reports)
    for load in loads:
        start, end = reports[load[-1]].start_ticks, min(_span(reports[key])[1] for key in load)
        times = {"start_ticks": start, "end_ticks": None if end == FOREVER else end}
        joined |= {key: reports[key]._replace(**times) for key in load}  # type: ignore[arg-type]
    return joined


def _ran_with(old: OldPlan, earlier: Actual, later: Actual) -> bool:
    start, end = _span(earlier)
    if earlier.machine != later.machine or start == end or later.start_ticks == later.end_ticks:
        return False
    if end == FOREVER:
        end = start + (old.run_ticks(earlier, old.sizes.get(_lot_of(old, earlier), 1)) or 0)
    return later.start_ticks <= (start + end) // 2


def _span(actual: Actual) -> Window:
    return actual.start_ticks, FOREVER if actual.end_ticks is None else actual.end_ticks


def _lot_of(old: OldPlan, actual: Actual) -> Lot:
    return actual.order, actual.batch or old.batches[actual.order][0]


def key_of(old: OldPlan, actual: Actual) -> OperationKey:
    """Of an actual that is no `misfit`."""
    lot = _lot_of(old, actual)
    steps = old.steps_at(lot, actual.stage)
    return *lot, actual.step if actual.step is not None and actual.step in steps else steps[0]


def in_full(old: OldPlan, actual: Actual) -> Actual:
    _, batch, route_step = key_of(old, actual)
    return actual._replace(batch=batch, step=step_number(route_step))


def reported_run(key: OperationKey, actual: Actual) -> KnownOperation:
    """One that is still going ends where it starts."""
    start, end = actual.start_ticks, actual.start_ticks if actual.end_ticks is None else actual.end_ticks
    return KnownOperation(*key, actual.stage, actual.machine, start, start, end)


def misfit(old: OldPlan, actual: Actual) -> Fault | None:
    """Why the plant and the plan have no place for it."""
    name, batches = actual.order, old.batches.get(actual.order)
    if batches is None:
        return fault(actual, "order", f'there is no order "{name}".{did_you_mean(name, old.batches)}')
    if actual.start_ticks < 0:
        return fault(actual, "start", "the run starts before the plant's time 0.")
    lots = f"{'lots' if batches[1:] else 'only lot'} {listed(map(str, sorted(batches)))}"
    if actual.batch is None and len(batches) > 1:
        return fault(actual, "batch", f"order {name} has {lots}. Say which one this is.")
    lot, order = _lot_of(old, actual), old.plant.order_named.get(name)
    if lot[1] not in batches and not (order and actual.quantity):
        return fault(actual, "batch", f"order {name} has {lots}. For a further lot, give its quantity.")
    if not (steps := old.steps_at(lot, actual.stage)):
        return fault(actual, "stage", f"order {name} is not planned at {actual.stage}.")
    if actual.step not in steps and (steps[1:] or (actual.step is not None and step_number(steps[0]))):
        choice = listed(map(str, steps), "or")
        return fault(
            actual, "step", f"order {name} is at {actual.stage} in step {choice}. Say which this is."
        )
    key = key_of(old, actual)
    able, planned = [machine.name for machine in old.machines_for(key)], old.operations.get(key)
    if order and actual.machine not in (*able, *old.retired, planned and planned.machine):
        message = f'{actual.machine} cannot make "{order.product}". Was it {listed(able, "or")}?'
        return fault(actual, "machine", message)
    return None


def _in_the_future(plant: Plant, actual: Actual, now: int) -> Fault | None:
    for column, ticks in ("start", actual.start_ticks), ("end", actual.end_ticks):
        if ticks is not None and ticks > now:
            hint = " Leave the end of a run that is still going blank." if column == "end" else ""
            message = f"{moment(plant, ticks)} is after now, which is {moment(plant, now)}.{hint}"
            return fault(actual, column, message)
    return None


def clashes(old: OldPlan, reports: Reports) -> Iterator[Clash]:
    on_machine: defaultdict[str, list[OperationKey]] = defaultdict(list)
    for key in sorted(reports, key=lambda key: _span(reports[key])):
        on_machine[reports[key].machine].append(key)
    lots = dict.fromkeys(key[:2] for key in reports)
    routes = [[(*lot, step) for step in old.route(lot) if (*lot, step) in reports] for lot in lots]
    for chain in (*on_machine.values(), *routes):
        for earlier, later in pairwise(chain):
            first, second = reports[earlier], reports[later]
            one_load = (
                earlier[:2] != later[:2] and old.is_oven(first.machine) and _span(first) == _span(second)
            )
            if _span(first)[1] > second.start_ticks and not one_load:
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
    for key, actual in reports.items():
        if actual.quantity and (first := sized.setdefault(key[:2], actual)).quantity != actual.quantity:
            message = (
                f"{name_of(old, key[:2])} has {actual.quantity:,} here, but {first.quantity:,} at "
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
