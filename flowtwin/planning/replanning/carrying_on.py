"""The old decisions for all that is left, repaired where they no longer fit, with new lots at the end."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count

from flowtwin.model.calendars import FOREVER
from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.keys import LotKey, OperationKey
from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.plans import retimed
from flowtwin.planning.replanning.old_plan import OldPlan, in_loads, run_of
from flowtwin.twin.validation import validate


def carry_on(
    plant: Plant,
    old: OldPlan,
    runs: Sequence[CompleteOperation],
    setups: Sequence[CompleteOperation],
    sizes: Mapping[LotKey, int],
    now: int,
) -> CompleteSchedule:
    """The `runs` and `setups` that have begun, and then all other work as early as it can be."""
    ahead = list(_operations_ahead(old, runs, setups, sizes))
    ahead.sort(key=lambda each: (not each.begun, each.start_ticks, each.end_ticks))
    ahead = list(_in_loads_that_fit(old, ahead, runs, sizes))

    def timed(sequence: Sequence[CompleteOperation], keeps_limits: bool = True) -> CompleteSchedule:
        rows = tuple(_row(each, sizes[each.lot]) for each in (*runs, *sequence))
        return retimed(plant, Schedule(rows, now_ticks=now), keeps_limits=keeps_limits)

    with suppress(NoScheduleError):
        carried_on = timed(ahead)
        return _as_planned_if_better(plant, old, carried_on) or carried_on
    without_setups = [each._replace(begun=None) for each in ahead]  # for one that stands in the way
    with suppress(NoScheduleError):
        return timed(without_setups)
    return timed(list(_in_loads_that_fit(old, _floor_first(old, runs, without_setups), runs, sizes)), False)


def _as_planned_if_better(plant: Plant, old: OldPlan, timed: CompleteSchedule) -> CompleteSchedule | None:
    """The schedule with the planned times for the work ahead, if they still hold and `timed` is worse.

    Timing goes by the starts of runs, so a run may take a setter from a setup that the plan had before it.
    """
    planned = old.operations
    if not plant.needs or any(row.key not in planned for row in timed.operations):
        return None
    if any(row.begun == "run" and row.end_ticks > planned[row.key].end_ticks for row in timed.operations):
        return None
    rows = tuple(
        row if row.begun == "run" else planned[row.key]._replace(begun=row.begun) for row in timed.operations
    )
    if _harm(plant, rows) >= _harm(plant, timed.operations):
        return None
    kept = replace(timed, operations=rows, makespan_ticks=max(row.end_ticks for row in rows))
    return kept if validate(plant, kept, with_earliest=False).valid else None


def _harm(plant: Plant, rows: Sequence[CompleteOperation]) -> tuple[Fraction, int]:
    """The weighted tardiness, and then the sum of the orders' ends."""
    ends = Counter[str]()
    for row in rows:
        ends[row.order] = max(ends[row.order], row.end_ticks)
    tardiness = (
        order.weight * max(0, ends[order.name] - order.due_ticks)
        for order in plant.orders
        if order.due_ticks is not None
    )
    return sum(tardiness, Fraction(0)), ends.total()


def _floor_first(
    old: OldPlan, runs: Sequence[CompleteOperation], ahead: Sequence[CompleteOperation]
) -> list[CompleteOperation]:
    """The work ahead lot by lot. Lots that may still stand on a machine come first, as they can jam all."""
    last_on = {
        run.machine: run.start_ticks for run in runs if not old.plant.machine_named[run.machine].unlimited
    }
    passed = {link.key for run in runs for link in old.sources(run.key)}
    standing = {
        run.lot for run in runs if run.key not in passed and last_on.get(run.machine) == run.start_ticks
    }
    due = {each.lot: each.start_ticks for each in reversed(ahead)}

    def rank(each: CompleteOperation) -> tuple[object, ...]:
        return each.lot not in standing, due[each.lot], each.lot, old.position(each.key)

    return [each._replace(start_ticks=place, load=None) for place, each in enumerate(sorted(ahead, key=rank))]


def _row(operation: CompleteOperation, quantity: int) -> Operation:
    """The row for the decoder. Work ahead keeps only its old starts, which say who gets what is scarce."""
    row: Operation = operation._replace(quantity=quantity)
    return row if row.begun else row._replace(end_ticks=None)


def _operations_ahead(
    old: OldPlan,
    runs: Sequence[CompleteOperation],
    setups: Sequence[CompleteOperation],
    sizes: Mapping[LotKey, int],
) -> Iterator[CompleteOperation]:
    """The operations that have not run, each on a machine. Their old times only say what comes first."""
    plant, done, set_up = old.plant, {run.key for run in runs}, {setup.key: setup for setup in setups}
    keys = [key for lot in sizes if lot[0] in plant.order_named for key in old.route(lot)]
    pinned = _pinned_machines(old, sizes)
    wanted, busy = set(keys) - done, Counter[str]()

    def able(key: OperationKey) -> dict[str, Mode]:
        modes = plant.network.route_of(key.order).named[key.route_step].modes
        staffed = [mode for mode in modes if mode.staffed] or modes
        every = {machine.name: mode for mode in staffed for machine in mode.machines}
        holding = {name: mode for name, mode in every.items() if mode.holds(sizes[key.lot])}
        asked = {
            name: mode for name, mode in holding.items() if name == pinned.get(key) and key not in set_up
        }
        if not holding:
            raise InputError(
                f"A lot of {sizes[key.lot]:,} of order {key.order} fits no oven at {modes[0].stage}."
            )
        return asked or holding

    for key, planned in old.operations.items():
        if key in wanted and (mode := able(key).get(planned.machine)):
            wanted.remove(key)
            busy[planned.machine] += mode.run_ticks(sizes[key.lot])
            yield set_up.get(key) or (planned._replace(begun=None) if planned.begun else planned)
    for key in filter(wanted.__contains__, keys):
        loaded = {
            name: (0 if mode.machines[0].unlimited else busy[name]) + mode.run_ticks(sizes[key.lot])
            for name, mode in able(key).items()
        }
        machine = min(loaded, key=loaded.__getitem__)
        busy[machine] = loaded[machine]
        start = _place_in_time(old, key)
        yield run_of(key, plant.machine_named[machine], sizes[key.lot], start, start)


def _place_in_time(old: OldPlan, key: OperationKey) -> int:
    """A new step stands among its lot's planned ones. At the end, it would hold up the machines of those."""
    if key in old.operations:
        return old.operations[key].start_ticks
    planned = old.operations
    after = [
        planned[other].start_ticks
        for other in old.route(key.lot)
        if other in planned and any(link.key == key for link in old.nearest_sources(other, {key}))
    ]
    before = [planned[link.key].end_ticks for link in old.nearest_sources(key, planned)]
    return min(*after, max(before, default=FOREVER)) if after else FOREVER


def _pinned_machines(old: OldPlan, sizes: Mapping[LotKey, int]) -> dict[OperationKey, str]:
    pins = {pin.order: [each for each in old.plant.pins if each.order == pin.order] for pin in old.plant.pins}
    return {
        old.visits(lot, pin.stage)[0] if pin.step is None else OperationKey(*lot, pin.step): pin.machine
        for lot in sizes
        for pin in pins.get(lot[0], ())
        if pin.machine and pin.batch in (None, lot[1])
    }


def _in_loads_that_fit(
    old: OldPlan,
    ahead: Sequence[CompleteOperation],
    runs: Sequence[CompleteOperation],
    sizes: Mapping[LotKey, int],
) -> Iterator[CompleteOperation]:
    """The work ahead with its loads. A lot that is new, missed its load or no longer fits gets another."""
    plant, taken = old.plant, {(run.machine, run.load) for run in runs}
    unused = count(1 + max((each.load or 0 for each in (*runs, *old.operations.values())), default=0))
    for load in in_loads(ahead):
        machine, number = plant.machine_named[load[0].machine], load[0].load
        if machine.max_load is None:
            yield from (each if number is None else each._replace(load=None) for each in load)
            continue
        number = next(unused) if number is None or (machine.name, number) in taken else number
        room, family, begun = machine.max_load, None, load[0].begun
        for each in load:
            its_family = plant.load_family(plant.order_named[each.order].product)
            size = step.processed(sizes[each.lot]) if (step := old.step(each.key)) else sizes[each.lot]
            if family is not None and (its_family != family or size > room):
                number, room, begun = next(unused), machine.max_load, None
            room, family = room - size, its_family
            yield each._replace(load=number, begun=begun)
