"""The old decisions for all that is left, repaired where they no longer fit, with new lots at the end."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

from flowtwin.model.calendars import FOREVER
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.plans import retimed
from flowtwin.planning.replanning.old_plan import (
    KnownOperation,
    Lot,
    OldPlan,
    OperationKey,
    in_loads,
    step_number,
)


def carry_on(
    plant: Plant,
    old: OldPlan,
    runs: Sequence[KnownOperation],
    setups: Sequence[KnownOperation],
    sizes: Mapping[Lot, int],
    now: int,
) -> Schedule:
    """All as early as can be."""
    ahead = list(_operations_ahead(old, runs, setups, sizes))
    ahead.sort(key=lambda each: (not each.begun, each.start, each.end))
    ahead = list(_in_loads_that_fit(old, ahead, runs, sizes))

    def timed(sequence: Sequence[KnownOperation], keeps_limits: bool = True) -> Schedule:
        rows = tuple(_row(each, sizes[each.lot]) for each in (*runs, *sequence))
        return retimed(plant, Schedule(rows, now_ticks=now), keeps_limits=keeps_limits)

    with suppress(NoScheduleError):
        return timed(ahead)
    without_setups = [replace(each, begun=None) for each in ahead]  # for one that stands in the way
    with suppress(NoScheduleError):
        return timed(without_setups)
    return timed(list(_in_loads_that_fit(old, _floor_first(old, runs, without_setups), runs, sizes)), False)


def _floor_first(
    old: OldPlan, runs: Sequence[KnownOperation], ahead: Sequence[KnownOperation]
) -> list[KnownOperation]:
    """Lot by lot, and first those that may still stand on a machine, as they can jam all others."""
    last_on = {run.machine: run.start for run in runs}
    latest = {run.lot: run for run in runs}
    due = {each.lot: each.start for each in reversed(ahead)}

    def rank(each: KnownOperation) -> tuple[object, ...]:
        run = latest.get(each.lot)
        stands = run is not None and last_on[run.machine] == run.start
        return not stands, due[each.lot], each.lot, old.route(each.lot).index(each.route_step)

    return [replace(each, start=place, load=None) for place, each in enumerate(sorted(ahead, key=rank))]


def _row(operation: KnownOperation, quantity: int) -> Operation:
    """The old starts stay, as they say who has a resource first."""
    row = operation.row(quantity)
    return row if operation.begun else Operation(*row[:5], None, row.start_ticks, None, *row[8:])


def _operations_ahead(
    old: OldPlan, runs: Sequence[KnownOperation], setups: Sequence[KnownOperation], sizes: Mapping[Lot, int]
) -> Iterator[KnownOperation]:
    """The times are the old plan's, and only say what comes first."""
    plant, done, set_up = old.plant, {run.key for run in runs}, {setup.key: setup for setup in setups}
    keys = [(*lot, step) for lot in sizes if lot[0] in plant.order_named for step in old.route(lot)]
    pinned = _pinned_machines(old, sizes)
    wanted, busy = set(keys) - done, Counter[str]()

    def run_ticks(key: OperationKey, machine: Machine) -> int:
        return plant.run_ticks(
            plant.order_named[key[0]].product, machine, sizes[key[:2]], step_number(key[2])
        )

    def able(key: OperationKey) -> list[Machine]:
        quantity = sizes[key[:2]]
        holding = [each for each in old.machines_for(key) if quantity <= (each.max_load or quantity)]
        asked = [each for each in holding if each.name == pinned.get(key) and key not in set_up]
        return asked or holding or list(old.machines_for(key))

    for key, planned in old.operations.items():
        if key in wanted and (machine := plant.machine_named[planned.machine]) in able(key):
            wanted.remove(key)
            busy[machine.name] += run_ticks(key, machine)
            yield set_up.get(key) or (replace(planned, begun=None) if planned.begun else planned)
    for key in filter(wanted.__contains__, keys):
        machine = min(able(key), key=lambda machine: busy[machine.name] + run_ticks(key, machine))
        busy[machine.name] += run_ticks(key, machine)
        start = _place_in_time(old, key)
        yield KnownOperation(*key, machine.stage, machine.name, start, start, start)


def _place_in_time(old: OldPlan, key: OperationKey) -> int:
    """A new step stands among its lot's planned ones. At the end, it would hold up the machines of those."""
    if key in old.operations:
        return old.operations[key].start
    route = old.route(key[:2])
    planned, at = [old.operations.get((*key[:2], step)) for step in route], route.index(key[2])
    before, after = [each for each in planned[:at] if each], [each for each in planned[at:] if each]
    if not after:
        return FOREVER
    return min(before[-1].end, after[0].start) if before else after[0].start


def _pinned_machines(old: OldPlan, sizes: Mapping[Lot, int]) -> dict[OperationKey, str]:
    pins = {pin.order: [each for each in old.plant.pins if each.order == pin.order] for pin in old.plant.pins}
    return {
        (*lot, old.steps_at(lot, pin.stage)[0] if pin.step is None else pin.step): pin.machine
        for lot in sizes
        for pin in pins.get(lot[0], ())
        if pin.machine and pin.batch in (None, lot[1])
    }


def _in_loads_that_fit(
    old: OldPlan, ahead: Sequence[KnownOperation], runs: Sequence[KnownOperation], sizes: Mapping[Lot, int]
) -> Iterator[KnownOperation]:
    """A lot that is new, that missed its load or that no longer fits into it gets a further one."""
    plant, taken = old.plant, {(run.machine, run.load) for run in runs}
    unused = count(1 + max((each.load or 0 for each in (*runs, *old.operations.values())), default=0))
    for load in in_loads(ahead):
        machine, number = plant.machine_named[load[0].machine], load[0].load
        if machine.max_load is None:
            yield from (each if number is None else replace(each, load=None) for each in load)
            continue
        number = next(unused) if number is None or (machine.name, number) in taken else number
        room, family, begun = machine.max_load, None, load[0].begun
        for each in load:
            its_family = plant.load_family(plant.order_named[each.order].product)
            if family is not None and (its_family != family or sizes[each.lot] > room):
                number, room, begun = next(unused), machine.max_load, None
            room, family = room - sizes[each.lot], its_family
            yield replace(each, load=number, begun=begun)
