"""Orders that no schedule can make: for their `after`, their route, an oven or a longest wait."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from flowtwin.files.assembly import weekly
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model import wording
from flowtwin.model.network import Mode, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Order
from flowtwin.model.ticks import TICKS_PER_UNIT


def route_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    yield from _circles(plant, row)
    if plant.settings.permutation:
        yield from _returns(plant)
    if any(machine.max_load for machine in plant.machines):
        yield from _overfull_ovens(plant, row)
    if any(each.max_wait_ticks is not None for rows in (plant.stages, plant.times) for each in rows):
        yield from _impossible_waits(plant, row)


def _circles(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    waiting = {order.name: order.after for order in plant.orders if order.after}
    index = {order.name: at for at, order in enumerate(plant.orders)} if waiting else {}
    for _ in range(20):
        try:
            TopologicalSorter(waiting).prepare()
            return
        except CycleError as error:
            first, *circle = error.args[1][::-1]
        links = [f"{quoted(name)} ({row('orders', index[name])})" for name in circle[:-1]]
        links[10:] = [f"{len(links) - 10:,} more"] * (len(links) > 10)
        way = ", which waits for ".join([*links, quoted(first) if links else "itself"])
        message = f"{quoted(first)} waits for {way}, so it can never start. Take one out of this circle."
        yield "orders", index[first], "after", message
        del waiting[first]


def _returns(plant: Plant) -> Iterator[ValueFault]:
    ordered = {order.product for order in plant.orders}
    for index, time in enumerate(plant.times):
        if time.step is not None and time.product in ordered:
            first = plant.network.route(time.product).steps_at[time.stage][0].number
            if time.step != first:
                ordered.remove(time.product)
                message = (
                    f"{quoted(time.product)} returns to {quoted(time.stage)} after step {first}, so its lots "
                    "cannot keep one order through all stages. Set permutation to false."
                )
                yield "times", index, "step", message


def _overfull_ovens(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    for index, order in enumerate(plant.orders):
        route = plant.network.route(order.product)
        if (held := route.largest_lot) and (lot := -(-order.quantity // order.lot_counts[-1])) > held:
            tightest = (step for step in route if not any(mode.holds(held + 1) for mode in step.modes))
            oven = next(machine for machine in next(tightest).machines if machine.max_load == held)
            column = "min_batch" if order.min_batch else "quantity"
            way_out = "Lower min_batch" if order.min_batch else f"Give it a max_batch of {held:,}"
            message = (
                f"{quoted(order.name)} has a lot of {lot:,} units or more, and no oven at "
                f"{quoted(oven.stage)} holds that. The largest, {quoted(oven.name)} "
                f"({row('machines', plant.machines.index(oven))}), holds {held:,}. {way_out}."
            )
            yield "orders", index, column, message


def _impossible_waits(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    calendars = {
        machine.name: weekly.staffed(plant.calendar(machine).shifts) or weekly.ALWAYS
        for machine in plant.machines
    }
    reported = set()
    for order in {(order.product, order.lot_sizes): order for order in plant.orders}.values():
        if (step := _first_impossible_step(plant, order, calendars)) is None:
            continue
        before, mode = plant.network.route(order.product)[step.position - 1].modes[0], step.modes[0]
        is_own = mode.row.max_wait_ticks is not None
        key = mode.row if is_own else mode.stage
        if key not in reported:
            reported.add(key)
            index = plant.times.index(mode.row) if is_own else list(plant.stage_named).index(mode.stage)
            yield "times" if is_own else "stages", index, "max_wait", _why_too_long(plant, before, mode, row)


def _first_impossible_step(plant: Plant, order: Order, calendars: dict[str, int]) -> Step | None:
    """The first step that can start within its longest wait in no minute of the week, if there is one."""
    minute = 60 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    ends = weekly.ALWAYS
    for step in plant.network.route(order.product):
        previous, ends = ends, 0
        for machine, mode in ((one, way) for way in step.modes for one in way.machines):
            starts, least, most = weekly.ALWAYS, mode.arcs.least_lag, mode.arcs.max_wait
            if most is not None:
                if least > most:
                    continue
                starts = weekly.later(previous, int(least / minute), int(most / minute) + 2)
            calendar = calendars[machine.name]
            if starts == calendar == weekly.ALWAYS:
                ends = weekly.ALWAYS
                break
            short, long = mode.run_ticks(order.lot_sizes[0]), mode.run_ticks(order.lot_sizes[-1])
            # A crew's breaks and a load's other lots may lengthen the run by any amount.
            slack = weekly.MINUTES if machine.max_load or mode.needs else 1
            least_minutes, most_minutes = int(short / minute) - 1, int(long / minute) + slack
            ends |= weekly.after_work(starts, calendar, least_minutes, most_minutes) if short else starts
        if not ends:
            return step
    return None


def _why_too_long(plant: Plant, before: Mode, mode: Mode, row: RowNamer) -> str:
    arcs, most = mode.arcs, mode.arcs.max_wait or 0
    limit = f"{quoted(mode.row.product)} may wait {wording.duration(plant, most)} before {quoted(mode.stage)}"
    if arcs.least_lag > most:
        cause = "min_wait is" if arcs.min_wait > arcs.transport else "transport takes"
        return f"{limit}, but its {cause} {wording.duration(plant, arcs.least_lag)}. Change one of them."
    shifts = sorted(
        {
            plant.shifts.index(each)
            for own in (before, mode)
            for each in plant.calendar(own.machines[0]).shifts
        }
    )
    return (
        f"{limit}, but the shifts ({wording.listed(row('shifts', index) for index in shifts)}) never let a "
        f"run start there so soon after one at {quoted(before.stage)}. Raise max_wait, or change the shifts."
    )
