"""Orders that no schedule can make: for their `after`, their route, an oven or a longest wait."""

from collections.abc import Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter

from flowtwin.files.assembly import weekly
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model import wording
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Machine, Order
from flowtwin.model.ticks import TICKS_PER_UNIT


def route_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    yield from _circles(plant, row)
    if plant.settings.permutation:
        yield from _returns(plant)
    if any(machine.max_load for machine in plant.machines):
        yield from _overfull_ovens(plant, row)
    if {stage.max_wait_ticks for stage in plant.stages} | {time.max_wait_ticks for time in plant.times} != {
        None
    }:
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
            first = plant.steps(time.product)[plant.positions(time.product, time.stage)[0]]
            if time.step != first:
                ordered.remove(time.product)
                message = (
                    f"{quoted(time.product)} returns to {quoted(time.stage)} after step {first}, so its lots "
                    "cannot keep one order through all stages. Set permutation to false."
                )
                yield "times", index, "step", message


def _overfull_ovens(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    @cache
    def tightest(product: str) -> Machine | None:
        """The largest oven of the step whose ovens are smallest."""
        steps = [step for step in plant.step_machines(product) if all(each.max_load for each in step)]
        largest = (max(step, key=lambda each: each.max_load or 0) for step in steps if step)
        return min(largest, key=lambda each: each.max_load or 0, default=None)

    for index, order in enumerate(plant.orders):
        oven = tightest(order.product)
        if oven and oven.max_load and (lot := -(-order.quantity // order.lot_counts[-1])) > oven.max_load:
            column = "min_batch" if order.min_batch else "quantity"
            way_out = "Lower min_batch" if order.min_batch else f"Give it a max_batch of {oven.max_load:,}"
            message = (
                f"{quoted(order.name)} has a lot of {lot:,} units or more, and no oven at "
                f"{quoted(oven.stage)} holds that. The largest, {quoted(oven.name)} "
                f"({row('machines', plant.machines.index(oven))}), holds {oven.max_load:,}. {way_out}."
            )
            yield "orders", index, column, message


def _impossible_waits(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    calendars = {
        machine.name: weekly.staffed(plant.calendar(machine).shifts) or weekly.ALWAYS
        for machine in plant.machines
    }
    reported = set()
    for order in {(order.product, order.lot_sizes): order for order in plant.orders}.values():
        blocked = _first_impossible_step(plant, order, calendars)
        if blocked is None:
            continue
        before, machine, step = blocked
        time = plant.time_row(order.product, machine, step)
        is_own = time is not None and time.max_wait_ticks is not None
        key = time if is_own else machine.stage
        if key not in reported:
            reported.add(key)
            index = plant.times.index(time) if is_own else list(plant.stage_named).index(machine.stage)
            message = _why_too_long(plant, order, before, machine, step, row)
            yield "times" if is_own else "stages", index, "max_wait", message


def _first_impossible_step(
    plant: Plant, order: Order, calendars: dict[str, int]
) -> tuple[Machine, Machine, int | None] | None:
    """A machine before that step, one of its own, and its number."""
    route, minute = (
        plant.step_machines(order.product),
        60 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit],
    )
    ends = weekly.ALWAYS
    for position, (step, machines) in enumerate(zip(plant.steps(order.product), route, strict=True)):
        previous, ends = ends, 0
        for machine in machines:
            least, most = plant.waits(order.product, machine, step)
            least = max(least, plant.stage_named[machine.stage].transport_ticks)
            starts = weekly.ALWAYS
            if position and most is not None:
                if least > most:
                    continue
                starts = weekly.later(previous, int(least / minute), int(most / minute) + 2)
            calendar = calendars[machine.name]
            if starts == calendar == weekly.ALWAYS:
                ends = weekly.ALWAYS
                break
            short, long = (
                plant.run_ticks(order.product, machine, order.lot_sizes[at], step) for at in (0, -1)
            )
            # A crew's breaks and a load's other lots may lengthen the run by any amount.
            slack = weekly.MINUTES if machine.max_load or plant.needs_of(order.product, machine) else 1
            least_minutes, most_minutes = int(short / minute) - 1, int(long / minute) + slack
            ends |= weekly.after_work(starts, calendar, least_minutes, most_minutes) if short else starts
        if not ends and machines:
            return route[position - 1][0], machines[0], step
    return None


def _why_too_long(
    plant: Plant, order: Order, before: Machine, machine: Machine, step: int | None, row: RowNamer
) -> str:
    least, most = plant.waits(order.product, machine, step)
    transport = plant.stage_named[machine.stage].transport_ticks
    longest = wording.duration(plant, most or 0)
    limit = f"{quoted(order.product)} may wait {longest} before {quoted(machine.stage)}"
    if max(least, transport) > (most or 0):
        cause = "min_wait is" if least > transport else "transport takes"
        return (
            f"{limit}, but its {cause} {wording.duration(plant, max(least, transport))}. Change one of them."
        )
    shifts = sorted(
        {plant.shifts.index(each) for own in (before, machine) for each in plant.calendar(own).shifts}
    )
    return (
        f"{limit}, but the shifts ({wording.listed(row('shifts', index) for index in shifts)}) never let a "
        f"run start there so soon after one at {quoted(before.stage)}. Raise max_wait, or change the shifts."
    )
