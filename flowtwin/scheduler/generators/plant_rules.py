"""Made-up lines with the further rules of a plant: one rule each, or many at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from random import Random

from flowtwin.model.calendars import EVERY_DAY
from flowtwin.model.lots import fewest_lots
from flowtwin.model.materials import net_requirements
from flowtwin.model.plant import Plant
from flowtwin.model.rows import (
    ANY,
    Delivery,
    Downtime,
    Material,
    Need,
    Pin,
    Product,
    Resource,
    RunTime,
    Settings,
    Setup,
    Shift,
    Skill,
    Stage,
    Use,
)
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators.planning_weeks import MONDAY_MORNING, TWO_SHIFTS, with_families
from flowtwin.scheduler.generators.problem import GeneratedPlant, Size, machine_counts, plant_of

Rule = Callable[[Plant, Random], Plant]

_MAX_LOAD = 10
_DAY = to_ticks(24 * 60)
_WORKING_WEEK_MINUTES = 5 * 16 * 60
_COLOURS, _WIDTHS = ("white", "yellow", "red", "blue", "black"), ("700", "850", "1000")


def line_with(rules: Sequence[Rule], size: Size, random: Random) -> GeneratedPlant:
    run_times = [[random.randint(5, 99) for _ in range(size.stages)] for _ in range(size.orders)]
    plant = plant_of(run_times, machine_counts(size, random))
    for rule in rules:
        plant = rule(plant, random)
    return GeneratedPlant(plant)


def family_setups(plant: Plant, random: Random) -> Plant:
    return with_families(plant, min(12, 2 + len(plant.orders) // 10), (10, 60), random)


def attached_setup_for_each_product(plant: Plant, random: Random) -> Plant:
    """The plant with an attached setup for each product and stage, whatever came before it."""
    times = {(row.stage, row.product): to_ticks(random.randint(10, 50)) for row in plant.times}
    setups = [Setup(stage, source, to, time) for (stage, to), time in times.items() for source in (None, ANY)]
    return replace(plant, settings=plant.settings._replace(setup_mode="attached"), setups=tuple(setups))


def operators(plant: Plant, random: Random) -> Plant:
    """The plant with operators for three quarters of the line. A machine needs one, or half of one."""
    needs = [
        Need("operators", stage.name, amount=Fraction(random.randint(1, 2), 2)) for stage in plant.stages
    ]
    wanted = sum(need.amount * len(plant.machines_at[need.stage]) for need in needs)
    return _with_resources(plant, [Resource("operators", Fraction(max(1, round(wanted * 3 / 4))))], needs)


def setters(plant: Plant, random: Random) -> Plant:
    needs = [Need("setters", stage.name, during="setup") for stage in plant.stages]
    return _with_resources(plant, [Resource("setters", Fraction(max(1, len(plant.machines) // 3)))], needs)


def moulds(plant: Plant, random: Random) -> Plant:
    """The plant with one mould of each kind, to which a product keeps at every other stage."""
    stages = plant.stages[::2]
    count = sum(len(plant.machines_at[stage.name]) for stage in stages)
    mould = {order.product: f"mould {random.randint(1, count)}" for order in plant.orders}
    needs = [Need(mould[name], stage.name, None, name, "both") for stage in stages for name in mould]
    return _with_resources(plant, [Resource(name) for name in sorted(set(mould.values()))], needs)


def waits(plant: Plant, random: Random) -> Plant:
    """The plant with every other stage following soon or at once, and those between waiting for cooling."""
    stages = list(plant.stages)
    for index in range(1, len(stages)):
        least = 0 if index % 2 else to_ticks(random.randint(10, 60))
        most = least + to_ticks(random.choice([0, 10, 30] if index % 2 else [30, 60]))
        stages[index] = stages[index]._replace(min_wait_ticks=least, max_wait_ticks=most)
    return replace(plant, stages=tuple(stages))


def sub_assemblies(plant: Plant, random: Random) -> Plant:
    """The plant with trees of orders: each takes up to three earlier ones that no other has taken."""
    orders = []
    loose: list[str] = []
    for order in plant.orders:
        count = min(len(loose), random.choice([0, 0, 0, 0, 0, 0, 1, 2, 3]))
        parts = [loose.pop(random.randrange(len(loose))) for _ in range(count)]
        orders.append(order._replace(after=tuple(sorted(parts))))
        loose.append(order.name)
    return replace(plant, orders=tuple(random.sample(orders, len(orders))))


def ovens(plant: Plant, random: Random) -> Plant:
    """The plant with a middle stage that holds several orders and takes twice as long. Runs are per lot."""
    stage = plant.stages[len(plant.stages) // 2].name
    return replace(
        plant,
        machines=tuple(
            row._replace(max_load=_MAX_LOAD) if row.stage == stage else row for row in plant.machines
        ),
        orders=tuple(order._replace(quantity=random.randint(2, 6)) for order in plant.orders),
        times=tuple(
            row._replace(time=Fraction(0), fixed=row.time * (2 if row.stage == stage else 1))
            for row in plant.times
        ),
    )


def returning_routes(plant: Plant, random: Random) -> Plant:
    """The plant with a third of its products going back to their first stage at the end."""
    returning = {order.product for order in plant.orders if random.random() < 1 / 3}
    step = {stage.name: number for number, stage in enumerate(plant.stages, 1)}
    times = [row._replace(step=step[row.stage]) if row.product in returning else row for row in plant.times]
    again = [row._replace(step=len(step) + 1) for row in times if row.step == 1]
    return replace(plant, times=(*times, *again))


def working_week(plant: Plant, random: Random) -> Plant:
    """The plant with two shifts, the second short-handed, downtime, a tank, lots, due dates and a pin."""
    crew = plant.resources[0]
    early = Shift(TWO_SHIFTS.days, 6 * 3600, 14 * 3600, resource=crew.name, capacity=crew.capacity)
    late = early._replace(
        start_second=14 * 3600, end_second=22 * 3600, capacity=max(crew.capacity - 1, Fraction(1))
    )
    # Four hours are enough to keep a wait within one working day.
    stages = [
        row if row.max_wait_ticks is None else row._replace(max_wait_ticks=to_ticks(240))
        for row in plant.stages
    ]
    stages[2:] = [row._replace(max_wait_ticks=None) for row in stages[2:]]
    if len(stages) > 1:
        stages[-1] = stages[-1]._replace(buffer=4, intake="staffed")
    span = 200 * len(plant.orders) // min(map(len, plant.machines_at.values()))
    orders = [
        order._replace(
            due_ticks=to_ticks(random.randint(span // 4, span) + 1000),
            max_batch=3 if random.random() < 0.1 and order.quantity > 3 else None,
        )
        for order in plant.orders
    ]
    down = {machine.name: to_ticks(random.randint(60, span + 60)) for machine in plant.machines[::4]}
    return replace(
        plant,
        settings=Settings(start=MONDAY_MORNING),
        stages=tuple(stages),
        orders=tuple(orders),
        shifts=(TWO_SHIFTS, early, late),
        downtime=tuple(Downtime(name, start, start + to_ticks(120)) for name, start in down.items()),
        pins=(Pin(orders[0].name, plant.stages[0].name, machine=plant.machines[0].name),),
    )


def overtime_and_leave(plant: Plant, random: Random) -> Plant:
    """The plant with two shifts, overtime on some Saturdays, and one of the first crew on leave at times."""
    crew, weeks = plant.resources[0], range(1 + _span_minutes(plant) // _WORKING_WEEK_MINUTES)
    saturdays = [MONDAY_MORNING.date() + timedelta(weeks=week, days=5) for week in weeks if week % 2 == 0]
    overtime = [
        Shift(EVERY_DAY, 6 * 3600, 14 * 3600, resource=resource, first=day, last=day)
        for day in saturdays
        for resource in dict.fromkeys([None, *(row.resource for row in plant.shifts)])
    ]
    days = [7 * week + random.randrange(4) for week in weeks]
    leave = [Downtime(None, day * _DAY, (day + 2) * _DAY, crew.name, Fraction(1)) for day in days]
    return replace(
        plant,
        settings=plant.settings._replace(start=MONDAY_MORNING),
        shifts=(*(plant.shifts or [TWO_SHIFTS]), *overtime),
        downtime=(*plant.downtime, *leave),
    )


def attribute_setups(plant: Plant, random: Random) -> Plant:
    """The plant with colours and widths, whose changeovers every other stage makes side by side."""
    products = {order.product: Product(order.product) for order in plant.orders}
    products |= {product.name: product for product in plant.products}
    for name, product in products.items():
        values = ("colour", random.choice(_COLOURS)), ("width", random.choice(_WIDTHS))
        products[name] = product._replace(attributes=values)
    setups = [
        Setup(stage.name, ANY, ANY, to_ticks(random.randint(5, 30)), attribute=attribute)
        for stage in plant.stages
        for attribute in ("colour", "width")
    ]
    if any(("colour", _COLOURS[0]) in product.attributes for product in products.values()):
        setups.append(Setup(plant.stages[0].name, ANY, _COLOURS[0], to_ticks(45), attribute="colour"))
    stages = [row._replace(setup_rule="longest") if at % 2 else row for at, row in enumerate(plant.stages)]
    return replace(
        plant, stages=tuple(stages), products=tuple(products.values()), setups=(*plant.setups, *setups)
    )


def larger_orders(plant: Plant, random: Random) -> Plant:
    """The plant with orders of 20 to 200 units, which take about as long as the one unit did."""
    orders = tuple(order._replace(quantity=10 * random.randint(2, 20)) for order in plant.orders)
    times = tuple(row._replace(time=row.time / 100) for row in plant.times)
    return replace(plant, orders=orders, times=times)


def runs_by_the_unit(plant: Plant, random: Random) -> Plant:
    """The plant of `ovens` with a time for each unit again, everywhere but in its ovens."""
    oven = {machine.stage for machine in plant.machines if machine.max_load}
    times = (
        row if row.stage in oven else row._replace(time=row.fixed / 4, fixed=Fraction(0))
        for row in plant.times
    )
    return replace(plant, times=tuple(times))


def whole_cycles(plant: Plant, random: Random) -> Plant:
    """The plant with a first stage that makes a part of an order in each cycle."""
    quantity, first = {order.product: order.quantity for order in plant.orders}, plant.stages[0].name
    cycles = {name: Fraction(max(2, units // random.randint(2, 5))) for name, units in quantity.items()}
    times = (
        row._replace(cycle=cycles[row.product], time=row.time * cycles[row.product])
        if row.stage == first
        else row
        for row in plant.times
    )
    return replace(plant, times=tuple(times))


def yields(plant: Plant, random: Random) -> Plant:
    """The plant with a last stage that loses up to a fifth of what it processes."""
    last = plant.stages[-1].name
    times = (
        row._replace(good_share=Fraction(random.randint(80, 99), 100)) if row.stage == last else row
        for row in plant.times
    )
    return replace(plant, times=tuple(times))


def outside_work(plant: Plant, random: Random) -> Plant:
    """The plant with a third of its products spending four to twelve hours outside, before the last stage."""
    *earlier, last = plant.stages
    times = [row._replace(step=row.step and 10 * row.step) for row in plant.times]
    outside = [
        RunTime(
            row.product,
            "outside",
            Fraction(0),
            None,
            Fraction(60 * random.randint(4, 12)),
            step=row.step and row.step - 5,
        )
        for row in {row.product: row for row in reversed(times) if row.stage == last.name}.values()
        if random.random() < 1 / 3
    ]
    return replace(plant, stages=(*earlier, Stage("outside", unlimited=True), last), times=(*times, *outside))


def branches(plant: Plant, random: Random) -> Plant:
    """The plant with the first two steps of half its products side by side, and joined in the third."""
    after: dict[RunTime | None, tuple[int | str, ...]] = {}
    for order in plant.orders:
        if len(route := plant.network.route(order.product)) > 2 and random.random() < 1 / 2:
            after[route[1].modes[0].row], after[route[2].modes[0].row] = (), (route[0].name, route[1].name)
    return replace(plant, times=tuple(row._replace(after=after.get(row)) for row in plant.times))


def overlap(plant: Plant, random: Random) -> Plant:
    """The plant with half its steps sending a part of the lot ahead, where no oven or buffer forbids it."""
    transfer = {}
    for order in plant.orders:
        route = plant.network.route(order.product)
        for step in (step for step in route if step.successors and random.random() < 1 / 2):
            targets = [machine for position in step.successors for machine in route[position].machines]
            if all(plant.stage_named[machine.stage].buffer is None for machine in targets) and not any(
                machine.max_load for machine in (*step.machines, *targets)
            ):
                transfer[step.modes[0].row] = max(1, order.quantity // random.randint(2, 6))
    return replace(plant, times=tuple(row._replace(transfer=transfer.get(row)) for row in plant.times))


def skills(plant: Plant, random: Random) -> Plant:
    """The plant with a person for each machine of every other stage. Some can also work at a second one."""
    stages = [stage.name for stage in plant.stages[::-2]]
    people = {f"{machine.name} hand": stage for stage in stages for machine in plant.machines_at[stage]}
    known = {
        (name, skill): Fraction(random.choice([16, 20, 20, 25, 30]), 20)
        for name, own in people.items()
        for skill in (own, random.choice(stages))
    }
    needs = [Need("", stage, skill=f"{stage} skill") for stage in stages]
    plant = _with_resources(plant, list(map(Resource, people)), needs)
    return replace(
        plant, skills=tuple(Skill(name, f"{at} skill", factor) for (name, at), factor in known.items())
    )


def materials(plant: Plant, random: Random) -> Plant:
    """The plant with raw materials of which a tenth must be bought, and some products that go into others."""
    count, span = min(40, 1 + len(plant.orders) // 10), to_ticks(_span_minutes(plant))
    uses = [Use(order.product, f"raw {random.randint(1, count)}", Fraction(1)) for order in plant.orders]
    # An order that waits for no other can close no circle.
    parts, last = [order for order in plant.orders[::10] if not order.after], plant.stages[-1].name
    uses += [
        Use(user.product, part.product, Fraction(1), last if last in plant.route(user.product) else None)
        for part, user in zip(parts, plant.orders[5::10], strict=False)
    ]
    plant = replace(plant, uses=tuple(uses))
    cuts = zip(plant.orders, fewest_lots(plant), strict=True)
    needed = net_requirements(plant, [(order.product, size) for order, sizes in cuts for size in sizes])
    raw = {name: quantity for name, quantity in sorted(needed.items()) if name.startswith("raw ")}
    stocks = {name: Fraction(max(0, quantity * 4 // 10)) for name, quantity in sorted(needed.items())}
    deliveries = [
        Delivery(name, Fraction(max(1, quantity // 4)), span * part // 4 + to_ticks(random.randint(0, 60)))
        for name, quantity in raw.items()
        for part in (1, 2)
    ]
    stocked = tuple(Material(name, stock, span * 3 // 4) for name, stock in stocks.items())
    return replace(plant, materials=stocked, deliveries=tuple(deliveries))


def _span_minutes(plant: Plant) -> int:
    """About how long the line works, in whole hours."""
    machines = min(len(plant.machines_at[stage.name]) for stage in plant.stages if not stage.unlimited)
    return 60 * max(1, len(plant.orders) // machines)


def _with_resources(plant: Plant, resources: Sequence[Resource], needs: Sequence[Need]) -> Plant:
    return replace(plant, resources=(*plant.resources, *resources), needs=(*plant.needs, *needs))


_SHOP = (
    *(family_setups, operators, setters, moulds, waits),
    *(sub_assemblies, ovens, returning_routes, working_week),
)

RULES: dict[str, tuple[Rule, ...]] = {
    "operators": (family_setups, operators),
    "setters": (attached_setup_for_each_product, setters),
    "tools": (attached_setup_for_each_product, moulds),
    "waits": (family_setups, waits),
    "after": (family_setups, sub_assemblies),
    "ovens": (family_setups, ovens),
    "routes": (family_setups, returning_routes),
    "every-rule": _SHOP,
    "dated": (family_setups, operators, overtime_and_leave),
    "attributes": (attribute_setups,),
    "materials": (family_setups, larger_orders, materials),
    "overlap": (family_setups, larger_orders, overlap),
    "branches": (family_setups, branches),
    "cycles": (family_setups, larger_orders, whole_cycles),
    "yield": (family_setups, larger_orders, yields),
    "outside": (family_setups, outside_work),
    "skills": (family_setups, skills),
    "whole-plant": (
        *(*_SHOP, overtime_and_leave, attribute_setups, skills, runs_by_the_unit, whole_cycles),
        *(yields, outside_work, branches, overlap, materials),
    ),
}
