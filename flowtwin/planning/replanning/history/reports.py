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
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.keys import LotKey, OperationKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import did_you_mean, listed, moment
from flowtwin.planning.replanning.old_plan import OldPlan, run_of

Reports = dict[OperationKey, Actual]


class Clash(NamedTuple):
    """Two reports that contradict each other: `later` cannot have begun, because `earlier` had not ended."""

    earlier: OperationKey
    later: OperationKey
    overlaps: bool = False  # `earlier` sends transfer batches ahead, and had not even started


def read_actuals_for(
    source: Any,
    plant: Plant,
    schedule: Schedule,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    column_map: Any = None,
) -> tuple[Actual, ...]:
    """Read actuals, which may name orders and machines that only the schedule still has."""
    wider = with_retired_machines(plant, schedule.operations)
    return read_actuals(source, wider, notify, settings, unknown_orders=True, column_map=column_map)


def reports_of(old: OldPlan, actuals: Iterable[Actual], now: int, complete: bool = False) -> Reports:
    """The actuals by operation. If they are `complete`, the visits of a lot to one stage need no steps."""
    reports: Reports = {}
    faults: list[Fault] = []
    for actual in _with_evident_steps(old, list(actuals), complete):
        if found := misfit(old, actual) or _in_the_future(old.plant, actual, now):
            faults.append(found)
            continue
        key = key_of(actual := in_full(old, actual))
        known = reports.setdefault(key, actual)
        ends = {known.end_ticks, actual.end_ticks} - {None}
        if (known.machine, known.start_ticks) != (actual.machine, actual.start_ticks) or len(ends) > 1:
            message = (
                f"{name_of(old, key.lot)} is reported twice at {actual.stage}, differently{_see(known)}."
            )
            faults.append(fault(actual, None, message))
        elif actual.end_ticks is not None:
            reports[key] = actual._replace(quantity=actual.quantity or known.quantity)
    reports = with_lot_sizes(old, with_loads_as_one(old, reports))
    faults += [clash_fault(old, reports, clash) for clash in clashes(old, reports)]
    if faults := faults + list(size_faults(old, reports)):
        raise InputError(sorted(faults, key=lambda each: each.row or 0))
    return reports


def _with_evident_steps(old: OldPlan, actuals: list[Actual], complete: bool) -> Iterator[Actual]:
    starts: defaultdict[tuple[LotKey, str], set[int]] = defaultdict(set)
    for actual in actuals:
        if actual.order in old.batches:
            starts[_lot_of(old, actual), actual.stage].add(actual.start_ticks)
    for actual in actuals:
        if actual.step is None and actual.order in old.batches:
            lot = _lot_of(old, actual)
            keys, seen = old.visits(lot, actual.stage), sorted(starts[lot, actual.stage])
            if len(seen) == len(keys) or (complete and len(seen) < len(keys)):
                actual = actual._replace(step=keys[seen.index(actual.start_ticks)].step)
        yield actual


def with_loads_as_one(old: OldPlan, reports: Reports) -> Reports:
    """The reports with one span for each load: from the last lot scanned in to the first scanned out."""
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


def with_lot_sizes(old: OldPlan, reports: Reports) -> Reports:
    """The reports with their lots' sizes, where they give the larger quantity that a step processes.

    That is recognised if it fits the planned size, or one that the lot has in another report.
    """
    stated: defaultdict[LotKey, dict[OperationKey, int]] = defaultdict(dict)
    for key, actual in reports.items():
        if actual.quantity:
            stated[key.lot][key] = actual.quantity
    sized = dict(reports)
    for lot, quantities in stated.items():
        for size in filter(None, (old.sizes.get(lot), *sorted(quantities.values()))):
            if all(means_size(old, key, quantity, size) for key, quantity in quantities.items()):
                sized |= {key: reports[key]._replace(quantity=size) for key in quantities}
                break
    return sized


def means_size(old: OldPlan, key: OperationKey, quantity: int, size: int) -> bool:
    """Whether a reported quantity is that size, or what the operation processes for a lot of that size."""
    return quantity == size or ((step := old.step(key)) is not None and quantity == step.processed(size))


def _ran_with(old: OldPlan, earlier: Actual, later: Actual) -> bool:
    start, end = _span(earlier)
    if earlier.machine != later.machine or start == end or later.start_ticks == later.end_ticks:
        return False
    if end == FOREVER:
        run = reported_run(earlier, old.sizes.get(_lot_of(old, earlier), 1))
        end = start + (mode.run_ticks(run.quantity) if (mode := old.plant.network.mode_of(run)) else 0)
    return later.start_ticks <= (start + end) // 2


def _span(actual: Actual) -> Window:
    return actual.start_ticks, FOREVER if actual.end_ticks is None else actual.end_ticks


def _lot_of(old: OldPlan, actual: Actual) -> LotKey:
    return actual.order, actual.batch or old.batches[actual.order][0]


def in_full(old: OldPlan, actual: Actual) -> Actual:
    """The actual with its batch and its step filled in, so that it has a key. It must be no `misfit`."""
    keys = old.visits(_lot_of(old, actual), actual.stage)
    key = next((each for each in keys if each.route_step == actual.step), keys[0])
    return actual._replace(batch=key.batch, step=key.step)


def reported_run(actual: Actual, quantity: int) -> CompleteOperation:
    """The operation that an actual in full describes. A run that is still going ends where it starts."""
    start, end = actual.start_ticks, actual.start_ticks if actual.end_ticks is None else actual.end_ticks
    return run_of(key_of(actual), Machine(actual.machine, actual.stage), quantity, start, end)


def misfit(old: OldPlan, actual: Actual) -> Fault | None:
    """Why the plant and the plan have no place for the actual, or None if they have one."""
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
    if not (visits := old.visits(lot, actual.stage)):
        return fault(actual, "stage", f"order {name} is not planned at {actual.stage}.")
    steps = [key.route_step for key in visits]
    if actual.step not in steps and (steps[1:] or (actual.step is not None and visits[0].step)):
        choice = listed(map(str, steps), "or")
        return fault(
            actual, "step", f"order {name} is at {actual.stage} in step {choice}. Say which this is."
        )
    key = key_of(in_full(old, actual))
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
    on_machine: defaultdict[object, list[OperationKey]] = defaultdict(list)
    for key in sorted(reports, key=lambda key: _span(reports[key])):
        on_machine[old.holder(key, reports[key].machine)].append(key)
    for sequence in on_machine.values():
        for earlier, later in pairwise(sequence):
            first, second = reports[earlier], reports[later]
            one_load = old.is_oven(first.machine) and _span(first) == _span(second)
            if _span(first)[1] > second.start_ticks and not one_load:
                yield Clash(earlier, later)
    for later, second in reports.items():
        for earlier, overlaps in old.nearest_sources(later, reports):
            start, end = _span(reports[earlier])
            if (start if overlaps else end) > second.start_ticks:
                yield Clash(earlier, later, overlaps)


def clash_fault(old: OldPlan, reports: Reports, clash: Clash) -> Fault:
    earlier, later = reports[clash.earlier], reports[clash.later]
    other = "it" if clash.earlier.lot == clash.later.lot else name_of(old, clash.earlier.lot)
    where = "there" if earlier.machine == later.machine else f"on {earlier.machine}"
    if clash.overlaps:
        cause = f"starts {where} only at {moment(old.plant, earlier.start_ticks)}"
    elif earlier.end_ticks is None:
        cause = f"is still running {where}, with no end"
    else:
        cause = f"runs {where} until {moment(old.plant, earlier.end_ticks)}"
    starts = f"starts on {later.machine} at {moment(old.plant, later.start_ticks)}"
    return fault(
        later, "start", f"{name_of(old, clash.later.lot)} {starts}, but {other} {cause}{_see(earlier)}."
    )


def size_faults(old: OldPlan, reports: Reports) -> Iterator[Fault]:
    sized: dict[LotKey, Actual] = {}
    for key, actual in reports.items():
        if actual.quantity and (first := sized.setdefault(key.lot, actual)).quantity != actual.quantity:
            message = (
                f"{name_of(old, key.lot)} has {actual.quantity:,} here, but {first.quantity:,} at "
                f"{first.stage}{_see(first)}. A lot stays whole through the line."
            )
            yield fault(actual, "quantity", message)


def name_of(old: OldPlan, lot: LotKey) -> str:
    order, batch = lot
    return f"order {order}" if old.batches.get(order) == [batch] else f"lot {batch} of order {order}"


def fault(actual: Actual, column: str | None, message: str) -> Fault:
    return replace(actual.place, column=column, message=message)


def _see(actual: Actual) -> str:
    return "" if actual.place.row is None else f" (row {actual.place.row})"
