"""Made-up lines with crews, tools, waits, ovens, routes and sub-assemblies: one rule each, or all at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random

from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY, Downtime, Need, Pin, Resource, Settings, Setup, Shift
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators.planning_weeks import MONDAY_MORNING, TWO_SHIFTS, with_families
from flowtwin.scheduler.generators.problem import GeneratedPlant, Size, machine_counts, plant_of

Rule = Callable[[Plant, Random], Plant]

_MAX_LOAD = 10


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


def _with_resources(plant: Plant, resources: Sequence[Resource], needs: Sequence[Need]) -> Plant:
    return replace(plant, resources=(*plant.resources, *resources), needs=(*plant.needs, *needs))


RULES: dict[str, tuple[Rule, ...]] = {
    "operators": (family_setups, operators),
    "setters": (attached_setup_for_each_product, setters),
    "tools": (attached_setup_for_each_product, moulds),
    "waits": (family_setups, waits),
    "after": (family_setups, sub_assemblies),
    "ovens": (family_setups, ovens),
    "routes": (family_setups, returning_routes),
    "every-rule": (
        *(family_setups, operators, setters, moulds, waits),
        *(sub_assemblies, ovens, returning_routes, working_week),
    ),
}
