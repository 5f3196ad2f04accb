"""Hypothesis draws that add the further rules to a plain flow line, one function for each rule.

Every plant that comes out can be made, and would pass the reader.
"""

import math
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from hypothesis import strategies as st

from flowtwin.model.materials import uncovered
from flowtwin.model.rows import (
    ANY,
    Delivery,
    Downtime,
    Material,
    Need,
    Pin,
    Product,
    Resource,
    Setup,
    Shift,
    Skill,
    Use,
)
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.features import Feature

_EVERY_DAY = tuple(range(7))
_SETUPS_MAY_WAIT = {Feature.RESOURCES, Feature.SKILLS, Feature.ROUTES}  # so that they fall between two runs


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


def _products(plant):
    return list(dict.fromkeys(row.product for row in plant.times))


def _products_and_families(plant):
    return sorted({name for product in plant.products for name in (product.name, product.family) if name})


def _stating(draw, plant, column, values):
    """Sets a column that belongs to a step, by product and step's name: in all of its rows, or in one."""
    left, once, times = dict(values), _one(draw, False, False, True), []
    for row in plant.times:
        key = row.product, row.stage if row.step is None else row.step
        times.append(row._replace(**{column: left[key]}) if key in left else row)
        if once:
            left.pop(key, None)
    return replace(plant, times=tuple(times))


def _routes(draw, on, plant):
    """Each product's stages in any order, some of them twice, and some steps in two stages."""
    times = []
    for product in _products(plant):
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


def _unlimited(draw, on, plant):
    """Some stages lose their machines but keep their calendars. With routes, they may be alternatives."""
    names = draw(st.permutations([stage.name for stage in plant.stages]))
    outside = names[: min(_one(draw, 1, 1, 2), len(names) - 1)]
    gone = {machine.name: machine.stage for machine in plant.machines if machine.stage in outside}

    def at_its_stage(row):
        return row._replace(machine=None, stage=gone[row.machine]) if row.machine in gone else row

    times = {(row.product, row.stage, row.step, row.machine): row for row in map(at_its_stage, plant.times)}
    for product in _products(plant) if outside and Feature.ROUTES in on else ():
        if draw(st.booleans()):
            row = _one(draw, *(row for row in times.values() if row.product == product))
            other = row._replace(stage=outside[0], machine=None, time=row.time * _one(draw, 2, 1, 3))
            times.setdefault((product, other.stage, other.step, None), other)
    return replace(
        plant,
        stages=tuple(
            stage._replace(unlimited=True, buffer=None, setup_mode=None) if stage.name in outside else stage
            for stage in plant.stages
        ),
        machines=tuple(machine for machine in plant.machines if machine.name not in gone),
        times=tuple(times.values()),
        setups=tuple(row for row in plant.setups if row.stage not in outside),
        downtime=tuple(row._replace(machine=gone.get(row.machine, row.machine)) for row in plant.downtime),
        shifts=tuple(map(at_its_stage, plant.shifts)),
        holidays=tuple(map(at_its_stage, plant.holidays)),
    )


def _branches(draw, on, plant):
    """Each step waits for up to three that stand before it, in the route's order or in a shuffled one."""
    stated = {}
    for product in _products(plant):
        names = [step.name for step in plant.network.route(product)]
        ranked = draw(st.permutations(names)) if _one(draw, False, False, True) else names
        for rank, name in enumerate(ranked):
            before = ranked[:rank]
            chosen = _one(
                draw, before[-2:], [], before[-1:], before[:1], before[-3:], [*before[:1], *before[-1:]]
            )
            after, usual = sorted(set(chosen), key=names.index), names[: names.index(name)][-1:]
            if after != usual or _one(draw, False, False, True):
                stated[product, name] = tuple(after)
    return _stating(draw, plant, "after", stated)


def _cycles(draw, on, plant):
    sizes = Fraction(2), None, Fraction(3), Fraction(3, 2), None
    by_step = {key: _one(draw, *sizes) for key in dict.fromkeys((row[:2], row.step) for row in plant.times)}

    def cycle(row):
        differs = row.machine and Feature.UNRELATED_MACHINES in on
        return _one(draw, *sizes) if differs else by_step[row[:2], row.step]

    return replace(plant, times=tuple(row._replace(cycle=cycle(row)) for row in plant.times))


def _yields(draw, on, plant):
    """At most two steps of a route lose anything, or the first runs would last for weeks."""
    stated = {}
    for product in _products(plant):
        for _ in range(_one(draw, 1, 2, 0)):
            step = _one(draw, *reversed(plant.network.route(product)))
            stated[product, step.name] = Fraction(_one(draw, "2/3", "1/2", "9/10"))
    return _stating(draw, plant, "good_share", {key: round(share, 2) for key, share in stated.items()})


def _ovens(draw, on, plant):
    demands = [
        (step.machines, step.processed(order.lot_sizes[-1]))
        for order in plant.orders
        for step in plant.network.route(order.product)
    ]
    largest = max(units for _, units in demands)
    sizes = 2 * largest, largest, 3 * largest, None, 1
    plant = replace(
        plant, machines=tuple(one._replace(max_load=_one(draw, *sizes)) for one in plant.machines)
    )
    too_small = {
        machines[0].name
        for machines, units in demands
        if not any(holds(plant.machine_named[machine.name], units) for machine in machines)
    }
    machines = (one._replace(max_load=largest) if one.name in too_small else one for one in plant.machines)
    return replace(plant, machines=tuple(machines))


def holds(machine, quantity):
    return machine.max_load is None or quantity <= machine.max_load


def _overlap(draw, on, plant):
    """Finite buffers and ovens allow no overlap, so those around one step go."""
    routes = {product: plant.network.route(product) for product in _products(plant)}
    senders = [(product, step) for product, route in routes.items() for step in route if step.successors]
    if not senders:
        return plant

    def around(product, step):
        targets = [routes[product][position] for position in step.successors]
        machines = {machine.name for each in (step, *targets) for machine in each.machines}
        return {stage for target in targets for stage in target.stages}, machines

    ordered = {order.product for order in plant.orders}
    certain = _one(draw, *([sender for sender in senders if sender[0] in ordered] or senders))
    stages, machines = around(*certain)
    plant = replace(
        plant,
        stages=tuple(one._replace(buffer=None) if one.name in stages else one for one in plant.stages),
        machines=tuple(
            one._replace(max_load=None) if one.name in machines else one for one in plant.machines
        ),
    )
    stated = {}
    for product, step in senders:
        stages, machines = around(product, step)
        if (
            all(plant.stage_named[name].buffer is None for name in stages)
            and not any(plant.machine_named[name].max_load for name in machines)
            and ((product, step) == certain or _one(draw, True, True, False))
        ):
            stated[product, step.name] = _one(draw, 1, 2, 1, 3)
    return _stating(draw, plant, "transfer", stated)


def _attribute_setups(draw, on, plant):
    """Colours, widths and families, some of them blank, on top of the other rows or in their place."""

    def attributes():
        cells = ("colour", _one(draw, "red", "blue", "white", "")), ("width", _one(draw, "700", "1000", ""))
        return tuple(cell for cell in cells if cell[1])

    plant = replace(plant, products=tuple(one._replace(attributes=attributes()) for one in plant.products))
    values = {
        name: sorted({plant.setup_table.value(one.name, name) for one in plant.products} - {""})
        for name in ("colour", "width", "family")
    }
    stages, setups = [], []
    for stage in plant.stages:
        own = [machine.name for machine in plant.machines_at[stage.name]]
        owners = [None, None, *own] if Feature.UNRELATED_MACHINES in on else [None]
        if _one(draw, False, True):
            setups += [row for row in plant.setups if row.stage == stage.name]
        named = _one(draw, ("colour", "width"), ("colour",), ("colour", "width", "family"), ())
        named = [name for name in named if values[name] and not stage.unlimited]
        for name in named:
            keys = [(ANY, ANY, None)] if _one(draw, True, True, False) else []
            for _ in range(_one(draw, 1, 0, 3)):
                source = _one(draw, *values[name], ANY, None)
                target = _one(draw, *(value for value in values[name] if value != source), ANY)
                keys.append((source, target, _one(draw, *owners)))
            setups += [
                Setup(stage.name, source, target, _one(draw, 1000, 2000, 500, 0, 3000), owner, name)
                for source, target, owner in dict.fromkeys(keys)
            ]
        stages.append(stage._replace(setup_rule=_one(draw, "sum", "longest")) if named else stage)
    return replace(plant, stages=tuple(stages), setups=tuple(setups))


def _resources(draw, on, plant):
    names = ["crew", "tool"][: _one(draw, 1, 2)]
    resources = [Resource(name, Fraction(_one(draw, "1", "2", "3/2"))) for name in names]
    needs = {}
    for _ in range(_one(draw, 3, 2, 5, 1)):
        machine = draw(st.sampled_from(plant.machines))
        key = _one(draw, *names), *_needed_at(draw, plant, machine)
        during = _one(draw, "run", "setup", "both")
        needs[key, during] = Need(*key, during, Fraction(_one(draw, "1", "1", "1/2")))
    plant = replace(plant, resources=tuple(resources), needs=tuple(needs.values()))
    return _with_hours(draw, on, plant, names, (None, Fraction(1), Fraction(3)))


def _needed_at(draw, plant, machine):
    """The stage, the machine and the product of a need."""
    named = None if machine.unlimited else _one(draw, None, None, machine.name)
    return machine.stage, named, _one(draw, None, None, None, *_products_and_families(plant))


def _with_hours(draw, on, plant, names, capacities):
    shifts, downtime = list(plant.shifts), list(plant.downtime)
    for name in names:
        if Feature.SHIFTS in on and draw(st.booleans()):
            # These hours meet every shift that a machine may have. A `max_wait` may not allow for breaks.
            for start, end in (7, 13), (0, 0) if Feature.MAX_WAITS in on else (15, 5):
                capacity = _one(draw, *capacities)
                shifts.append(Shift(_EVERY_DAY, start * 3600, end * 3600, resource=name, capacity=capacity))
        if Feature.DOWNTIME in on and draw(st.booleans()):
            start = draw(st.integers(0, 20)) * 1000
            downtime.append(Downtime(None, start, start + draw(st.integers(1, 6)) * 1000, name))
    return replace(plant, shifts=tuple(shifts), downtime=tuple(downtime))


def _skills(draw, on, plant):
    """Each skill has a holder of its own, so that some staff always fits. Their capacities never change."""
    people = [Resource(name, Fraction(_one(draw, 1, 1, 2))) for name in ("ann", "ben")]
    varying = {row.resource for row in plant.shifts if row.capacity}
    holders = [one.name for one in (*people, *plant.resources) if one.name not in varying]
    owners = dict([("weld", "ann"), ("paint", "ben")][: _one(draw, 1, 2)])
    skills = [
        Skill(name, skill, Fraction(_one(draw, "1", "3/2", "1/2", "1", "2")))
        for skill, owner in owners.items()
        for name in holders
        if name == owner or _one(draw, True, True, False)
    ]
    needs = {}
    for number in range(_one(draw, 3, 2, 4, 1)):
        stage, machine, product = _needed_at(draw, plant, draw(st.sampled_from(plant.machines)))
        steps = {
            row.step
            for row in plant.times
            if row.stage == stage
            and row.step
            and product in (None, row.product, plant.family_of.get(row.product))
        }
        step = _one(draw, None, *sorted(steps)) if _one(draw, False, True) else None
        during, skill = _one(draw, "run", "setup", "both", "run"), _one(draw, *owners)
        amount = Fraction(_one(draw, "1", "1", "1/2", "0" if number else "1"))
        need = Need("", stage, machine, product, during, amount, skill, step)
        needs.setdefault(need._replace(amount=0), need)
    plant = replace(
        plant,
        resources=(*plant.resources, *people),
        needs=(*plant.needs, *needs.values()),
        skills=tuple(skills),
    )
    return _with_hours(draw, on, plant, [one.name for one in people], (None,))


def _min_waits(draw, on, plant):
    stages = (stage._replace(min_wait_ticks=_one(draw, 1000, 0, 3000, 500)) for stage in plant.stages)
    times = (row._replace(min_wait_ticks=_one(draw, None, None, 0, 2000)) for row in plant.times)
    return replace(plant, stages=tuple(stages), times=tuple(times))


def _max_waits(draw, on, plant):
    """At least what a lot must wait anyway. Shifts are the whole line's, and leave long enough stretches."""
    least = {}
    for stage in plant.stages:
        in_between = plant.setup_mode(stage.name) == "attached" or on & _SETUPS_MAY_WAIT
        rows = [row for row in plant.setups if row.stage == stage.name and in_between]
        parts = {row.attribute for row in rows}
        setup = sum(max(row.time_ticks for row in rows if row.attribute == part) for part in parts)
        rests = (row.min_wait_ticks or 0 for row in plant.times if row.stage == stage.name)
        least[stage.name] = max(stage.transport_ticks + setup, stage.min_wait_ticks, *rests)

    def limit(stage, *slacks):
        slack = _one(draw, *slacks)
        return None if slack is None else least[stage] + slack

    stages = [one._replace(max_wait_ticks=limit(one.name, 0, 1000, None, 4000)) for one in plant.stages]
    times = [row._replace(max_wait_ticks=limit(row.stage, None, None, None, 0, 2000)) for row in plant.times]
    for index, row in enumerate(times if Feature.BRANCHES in on else ()):
        route, usual = (
            plant.network.route(row.product),
            stages[plant.stages.index(plant.stage_named[row.stage])],
        )
        limited = _can_follow_at_once(on, route, route.step_at(row.stage, row.step))
        own = usual.max_wait_ticks if row.max_wait_ticks is None else row.max_wait_ticks
        times[index] = row._replace(max_wait_ticks=own if limited else None)
    if Feature.BRANCHES in on:
        stages = plant.stages
    shifts = [row for row in plant.shifts if row.resource]
    if len(shifts) < len(plant.shifts):
        end = 6 if any(least.values()) or Feature.UNLIMITED in on else _one(draw, 14, 6)
        shifts.append(Shift(tuple(range(5)), 6 * 3600, end * 3600))
    return replace(plant, stages=tuple(stages), times=tuple(times), shifts=tuple(shifts))


def _can_follow_at_once(on, route, step):
    """Whether all the steps that it waits for can end together, and feed nothing else."""
    sources = [route[position] for position in step.predecessors]
    stages = [stage for source in sources for stage in source.stages]
    apart = len(set(stages)) == len(stages) and not on & {Feature.RESOURCES, Feature.SKILLS, Feature.SHIFTS}
    return all(len(source.successors) == 1 for source in sources) and (
        len(sources) < 2 or (apart and not any(source.sources for source in sources))
    )


def _dated_calendars(draw, on, plant):
    """Overtime in the first days, with open ends too, and absences of a part of a resource."""
    owners = [{}, {}, *({"stage": stage.name} for stage in plant.stages)]
    owners += [{"machine": machine.name} for machine in plant.real_machines]
    owners += [{"resource": resource.name} for resource in plant.resources]
    skilled, shifts, downtime = {row.resource for row in plant.skills}, [], []
    for _ in range(_one(draw, 2, 1, 3)):
        first = plant.settings.start.date() + timedelta(days=_one(draw, 0, 1, -1, 5, 2))
        last = first + timedelta(days=_one(draw, 0, 1, 8))
        first, last = _one(draw, (first, last), (first, last), (None, last), (first, None))
        start, end = _one(draw, (14, 18), (6, 14), (20, 4), (0, 0))
        days = _EVERY_DAY if first and last else _one(draw, _EVERY_DAY, (1, 5))
        row = Shift(days, start * 3600, end * 3600, first=first, last=last, **_one(draw, *owners))
        if row.resource and row.resource not in skilled:
            row = row._replace(capacity=_one(draw, Fraction(3), None))
        shifts.append(row)
    for resource in plant.resources if Feature.DOWNTIME in on else ():
        for _ in range(_one(draw, 1, 2, 0)):
            start, amount = draw(st.integers(0, 12)) * 1000, Fraction(_one(draw, "1", "1/2"))
            downtime.append(
                Downtime(None, start, start + _one(draw, 3000, 1000, 30_000), resource.name, amount)
            )
    return replace(
        plant,
        shifts=(*plant.shifts, *dict.fromkeys(shifts)),
        downtime=(*plant.downtime, *dict.fromkeys(downtime)),
    )


def _after(draw, on, plant):
    orders = (
        order._replace(
            after=tuple(one.name for one in plant.orders[:index] if _one(draw, True, False, False))
        )
        for index, order in enumerate(plant.orders)
    )
    return replace(plant, orders=tuple(orders))


def _materials(draw, on, plant):
    """Scarce raw materials, and products whose orders all stand before those that use them."""
    ordered = [order.product for order in plant.orders]
    raw, uses = ["sheet", "ink"][: _one(draw, 1, 2)], {}
    for product in dict.fromkeys(ordered):
        first = ordered.index(product)
        parts = [part for part in dict.fromkeys(ordered[:first]) if part not in ordered[first:]]
        for _ in range(_one(draw, 1, 2, 1, 0) if uses else 1):
            step = _one(draw, *plant.network.route(product))
            places = [(step.stages[-1], step.number), *([(None, step.number)] if step.number else [])]
            place = _one(draw, *places, *([] if step.position else [(None, None)]))
            material, quantity = _one(draw, *parts, *parts, *raw), Fraction(_one(draw, "1", "1", "2", "1/2"))
            uses[product, material, step.position] = Use(product, material, quantity, *place)
    names = sorted({use.material for use in uses.values()})
    materials = [
        Material(name, Fraction(_one(draw, 2, 0, 1, 4, 20)), _one(draw, 3000, 7000, 0, 20_000, None))
        for name in names
    ]
    deliveries = [
        Delivery(name, Fraction(_one(draw, 2, 1, 4)), date_ticks)
        for name in names
        for date_ticks in _one(draw, (5000,), (), (2000, 7000), (), (0, 30_000))
    ]
    return replace(plant, materials=tuple(materials), deliveries=tuple(deliveries), uses=tuple(uses.values()))


def _intake(draw, on, plant):
    stages = (
        stage if stage.unlimited else stage._replace(intake=_one(draw, "staffed", "staffed", "any_time"))
        for stage in plant.stages
    )
    return replace(plant, stages=tuple(stages))


def _pins(draw, on, plant):
    """Machines for some orders, and one start that is late enough for any lot to get there."""
    pins, timed = [], Feature.SHIFTS not in on
    for order in plant.orders:
        if _one(draw, True, False):
            route, size = plant.network.route(order.product), order.lot_sizes[-1]
            step = _one(draw, *route)
            machine = _one(draw, *(one for one in step.machines if holds(one, step.processed(size))))
            pin = Pin(order.name, machine.stage, _one(draw, None, 1), step.number, machine.name)
            if timed and not order.after and not any(each.uses for each in route) and draw(st.booleans()):
                slower = math.ceil(max(each.processed(size) for each in route) / size) * (
                    2 if plant.skills else 1
                )
                pin, timed = pin._replace(start_ticks=40_000 + 150_000 * slower * step.position), False
            pins.append(pin)
    return replace(plant, pins=tuple(pins))


# Each draw respects the rules above it.
RULES = {
    Feature.ROUTES: _routes,
    Feature.UNLIMITED: _unlimited,
    Feature.BRANCHES: _branches,
    Feature.CYCLES: _cycles,
    Feature.YIELD: _yields,
    Feature.OVENS: _ovens,
    Feature.OVERLAP: _overlap,
    Feature.ATTRIBUTE_SETUPS: _attribute_setups,
    Feature.RESOURCES: _resources,
    Feature.SKILLS: _skills,
    Feature.MIN_WAITS: _min_waits,
    Feature.MAX_WAITS: _max_waits,
    Feature.DATED_CALENDARS: _dated_calendars,
    Feature.AFTER: _after,
    Feature.MATERIALS: _materials,
    Feature.INTAKE: _intake,
    Feature.PINS: _pins,
}


def dispatched(draw, plant, lots, overtaking):
    """Lots take their steps in any order that suits their routes, `after` and the supply, with any staff, and
    may share ovens. Without `overtaking` they go one by one, and behind all lots that supply them."""
    left, operations = {lot: list(plant.network.route(lot[0].product)) for lot in lots}, []
    supply = Counter(uncovered(plant, [(order.product, size) for order, _, size in lots]))
    supply.update({name: material.stock for name, material in plant.material_named.items()})
    for delivery in plant.deliveries:
        supply[delivery.material] += delivery.quantity

    def machines_for(lot, step):
        order, batch, size = lot
        pinned = {
            pin.machine
            for pin in plant.pins
            if (pin.order, plant.position(order.product, pin.stage, pin.step)) == (order.name, step.position)
            and pin.machine
            and pin.batch in (None, batch)
        }
        able = (one for one in step.machines if holds(one, step.processed(size)))
        return [one for one in able if not pinned or one.name in pinned]

    def supplied(*work):
        taken = [flow for lot, step in work for flow in step.takes(lot[2])]
        return all(sum(each for name, each in taken if name == one) <= supply[one] for one, _ in taken)

    def free_work():
        unfinished = {order.name for order, _, _ in left}
        free = [lot for lot in left if not unfinished.intersection(lot[0].after)]
        if overtaking:
            return [
                (lot, step)
                for lot in free
                for step in left[lot]
                if not any(other.position in step.predecessors for other in left[lot])
                and supplied((lot, step))
            ]
        unmade = {order.product for order, _, _ in left}
        free = [lot for lot in free if not any(name in unmade for step in left[lot] for name, _ in step.uses)]
        begun = [lot for lot in free if left[lot][0].position]
        return [(lot, left[lot][0]) for lot in begun or free[:1]]

    while left:
        free = free_work()
        load = [_one(draw, *free)]
        machine = _one(draw, *machines_for(*load[0]))
        for lot, step in free if machine.max_load else ():
            joined = [*load, (lot, step)]
            if (
                all(lot != other for other, _ in load)
                and plant.load_family(lot[0].product) == plant.load_family(load[0][0][0].product)
                and holds(machine, sum(each.processed(size) for (_, _, size), each in joined))
                and machine in machines_for(lot, step)
                and supplied(*joined)
                and _one(draw, True, True, False)
            ):
                load = joined
        number = len(operations) + 1 if machine.max_load else None
        for lot, step in load:
            (order, batch, size), mode = lot, step.mode_on(machine)
            staff = _one(draw, *mode.staffed).staff if mode.skills else ()
            row = Operation(order.name, machine.name, machine.stage, batch, size)
            operations.append(row._replace(step=step.number, load=number, staff=staff))
            supply.subtract(dict(step.takes(size)))
            left[lot].remove(step)
            if not left[lot]:
                supply[order.product] += size
                del left[lot]
    return Schedule(tuple(operations))
