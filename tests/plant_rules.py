"""Hypothesis draws that add resources, waits, ovens, routes, `after`, intake and pins to a plain plant.

Every plant that comes out can be made.
"""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from flowtwin.model.rows import Downtime, Need, Pin, Product, Resource, Shift
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.features import Feature

_EVERY_DAY = tuple(range(7))


def with_rules(draw, on, plant):
    if on & {Feature.OVENS, Feature.RESOURCES} and not plant.products:
        names = dict.fromkeys(row.product for row in plant.times)
        plant = replace(plant, products=tuple(Product(name, _one(draw, "F1", "F1", None)) for name in names))
    for feature, add in RULES.items():
        if feature in on:
            plant = add(draw, on, plant)
    return plant


def _one(draw, *values):
    return draw(st.sampled_from(values))


def _routes(draw, on, plant):
    """Each product's stages in any order, some of them twice, and some steps in two stages."""
    times = []
    for product in dict.fromkeys(row.product for row in plant.times):
        visits = [*plant.route(product), *draw(st.lists(st.sampled_from(plant.route(product)), max_size=2))]
        step, at_step = 0, set()
        for stage in draw(st.permutations(visits)):
            if not step or stage in at_step or Feature.ELIGIBILITY not in on or draw(st.integers(0, 4)) < 4:
                step, at_step = step + 10, set()
            at_step.add(stage)
            factor = _one(draw, 1, 2)
            own = (row for row in plant.times if (row.product, row.stage) == (product, stage))
            times += [row._replace(step=step, time=row.time * factor) for row in own]
    return replace(plant, times=tuple(times))


def _ovens(draw, on, plant):
    largest = max(order.lot_sizes[-1] for order in plant.orders)
    sizes = 2 * largest, largest, 3 * largest, None, 1
    plant = replace(
        plant, machines=tuple(one._replace(max_load=_one(draw, *sizes)) for one in plant.machines)
    )
    too_small = {
        machines[0]
        for order in plant.orders
        for machines in plant.step_machines(order.product)
        if not any(holds(machine, order.lot_sizes[-1]) for machine in machines)
    }
    machines = (one._replace(max_load=largest) if one in too_small else one for one in plant.machines)
    return replace(plant, machines=tuple(machines))


def holds(machine, quantity):
    return machine.max_load is None or quantity <= machine.max_load


def _resources(draw, on, plant):
    names = ["crew", "tool"][: _one(draw, 1, 2)]
    resources = [Resource(name, Fraction(_one(draw, "1", "2", "3/2"))) for name in names]
    products = [None, None, None, *sorted({name for product in plant.products for name in product if name})]
    needs = {}
    for _ in range(_one(draw, 3, 2, 5, 1)):
        machine = draw(st.sampled_from(plant.machines))
        key = _one(draw, *names), machine.stage, _one(draw, None, None, machine.name), _one(draw, *products)
        during = _one(draw, "run", "setup", "both")
        needs[key, during] = Need(*key, during, Fraction(_one(draw, "1", "1", "1/2")))
    shifts, downtime = list(plant.shifts), list(plant.downtime)
    for name in names:
        if Feature.SHIFTS in on and draw(st.booleans()):
            # These hours meet every shift that a machine may have. A `max_wait` may not allow for breaks.
            for start, end in (7, 13), (0, 0) if Feature.MAX_WAITS in on else (15, 5):
                capacity = _one(draw, None, Fraction(1), Fraction(3))
                shifts.append(Shift(_EVERY_DAY, start * 3600, end * 3600, resource=name, capacity=capacity))
        if Feature.DOWNTIME in on and draw(st.booleans()):
            start = draw(st.integers(0, 20)) * 1000
            downtime.append(Downtime(None, start, start + draw(st.integers(1, 6)) * 1000, name))
    return replace(
        plant,
        resources=tuple(resources),
        needs=tuple(needs.values()),
        shifts=tuple(shifts),
        downtime=tuple(downtime),
    )


def _min_waits(draw, on, plant):
    stages = (stage._replace(min_wait_ticks=_one(draw, 1000, 0, 3000, 500)) for stage in plant.stages)
    times = (row._replace(min_wait_ticks=_one(draw, None, None, 0, 2000)) for row in plant.times)
    return replace(plant, stages=tuple(stages), times=tuple(times))


def _max_waits(draw, on, plant):
    """At least what a lot must wait anyway. Shifts are the whole line's, and leave long enough stretches."""
    least = {}
    for stage in plant.stages:
        in_between = plant.setup_mode(stage.name) == "attached" or on & {Feature.RESOURCES, Feature.ROUTES}
        setup = max([0, *(row.time_ticks for row in plant.setups if row.stage == stage.name and in_between)])
        rests = (row.min_wait_ticks or 0 for row in plant.times if row.stage == stage.name)
        least[stage.name] = max(stage.transport_ticks + setup, stage.min_wait_ticks, *rests)

    def limit(stage, *slacks):
        slack = _one(draw, *slacks)
        return None if slack is None else least[stage] + slack

    stages = [one._replace(max_wait_ticks=limit(one.name, 0, 1000, None, 4000)) for one in plant.stages]
    times = [row._replace(max_wait_ticks=limit(row.stage, None, None, None, 0, 2000)) for row in plant.times]
    shifts = [row for row in plant.shifts if row.resource]
    if len(shifts) < len(plant.shifts):
        end = 6 if any(least.values()) else _one(draw, 14, 6)
        shifts.append(Shift(tuple(range(5)), 6 * 3600, end * 3600))
    return replace(plant, stages=tuple(stages), times=tuple(times), shifts=tuple(shifts))


def _after(draw, on, plant):
    orders = (
        order._replace(
            after=tuple(one.name for one in plant.orders[:index] if _one(draw, True, False, False))
        )
        for index, order in enumerate(plant.orders)
    )
    return replace(plant, orders=tuple(orders))


def _intake(draw, on, plant):
    stages = (stage._replace(intake=_one(draw, "staffed", "staffed", "any_time")) for stage in plant.stages)
    return replace(plant, stages=tuple(stages))


def _pins(draw, on, plant):
    """Machines for some orders, and one start that is late enough for any lot to get there."""
    pins, timed = [], Feature.SHIFTS not in on
    for order in plant.orders:
        if _one(draw, True, False):
            position, machines = _one(draw, *enumerate(plant.step_machines(order.product)))
            machine = _one(draw, *(one for one in machines if holds(one, order.lot_sizes[-1])))
            pin = Pin(
                order.name,
                machine.stage,
                _one(draw, None, 1),
                plant.steps(order.product)[position],
                machine.name,
            )
            if timed and not order.after and draw(st.booleans()):
                pin, timed = pin._replace(start_ticks=40_000 + 150_000 * position), False
            pins.append(pin)
    return replace(plant, pins=tuple(pins))


RULES = {
    Feature.ROUTES: _routes,
    Feature.OVENS: _ovens,
    Feature.RESOURCES: _resources,
    Feature.MIN_WAITS: _min_waits,
    Feature.MAX_WAITS: _max_waits,
    Feature.AFTER: _after,
    Feature.INTAKE: _intake,
    Feature.PINS: _pins,
}


def dispatched(draw, plant, lots, overtaking):
    """Lots take their next step in any order that suits their routes and `after`, and may share ovens."""
    positions, operations = dict.fromkeys(lots, 0), []

    def machines_for(lot):
        (order, batch, size), position = lot, positions[lot]
        pinned = {
            pin.machine
            for pin in plant.pins
            if (pin.order, plant.position(order.product, pin.stage, pin.step)) == (order.name, position)
            and pin.machine
            and pin.batch in (None, batch)
        }
        able = plant.step_machines(order.product)[position]
        return [one for one in able if holds(one, size) and (not pinned or one.name in pinned)]

    while positions:
        unfinished = {order.name for order, _, _ in positions}
        free = [lot for lot in positions if not unfinished.intersection(lot[0].after)]
        if not overtaking:
            free = [lot for lot in free if positions[lot]] or free[:1]
        load = [_one(draw, *free)]
        machine = _one(draw, *machines_for(load[0]))
        for lot in free if machine.max_load else ():
            alike = plant.load_family(lot[0].product) == plant.load_family(load[0][0].product)
            fits = holds(machine, sum(size for _, _, size in [*load, lot]))
            if (
                lot not in load
                and alike
                and fits
                and machine in machines_for(lot)
                and _one(draw, True, True, False)
            ):
                load.append(lot)
        number = len(operations) + 1 if machine.max_load else None
        for lot in load:
            order, batch, size = lot
            steps = plant.steps(order.product)
            operations.append(
                Operation(
                    order.name,
                    machine.name,
                    machine.stage,
                    batch,
                    size,
                    step=steps[positions[lot]],
                    load=number,
                )
            )
            positions[lot] += 1
            if positions[lot] == len(steps):
                del positions[lot]
    return Schedule(tuple(operations))
