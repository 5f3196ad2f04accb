"""Made-up plants as planners have them: families, shifts, downtime, releases, weights and due dates."""

from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from random import Random

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Machine, Order, Product, RunTime, Settings, Setup, Shift, Stage
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators.problem import (
    GeneratedPlant,
    IntRange,
    Size,
    machine_counts,
    machine_name,
    plant_of,
    stage_name,
)

MONDAY_MORNING = datetime(2027, 3, 1, 6)
TWO_SHIFTS = Shift(tuple(range(5)), 6 * 3600, 22 * 3600)
_DAY = to_ticks(24 * 60)
_WORKING_DAY = to_ticks(16 * 60)
_MEAN_RUN_MINUTES = 30  # of an order, for each machine that the stage has
_ORDERS_IN_A_ROUND = 40  # in the known schedule, the orders of a round are sorted into campaigns


def week(size: Size, random: Random) -> GeneratedPlant:
    """A week in which each order is due on the day that the known schedule ends it, so none need be late."""
    from flowtwin.scheduler.evaluate.timetable import timetable  # Its kernels load only for this kind.

    plant = _undated_week(size, random)
    known = timetable(plant, _in_campaigns(plant))
    first_start: dict[str, int] = {}
    last_end: dict[str, int] = {}
    for operation in known.operations:
        begin, end = operation.setup_start_ticks, operation.end_ticks
        first_start[operation.order] = min(begin, first_start.get(operation.order, begin))
        last_end[operation.order] = max(end, last_end.get(operation.order, end))
    orders = [
        order._replace(
            release_ticks=max(0, first_start[order.name] // _DAY - 2) * _DAY if random.random() < 0.3 else 0,
            due_ticks=last_end[order.name] // _DAY * _DAY + _WORKING_DAY,
        )
        for order in plant.orders
    ]
    # Shuffled, or the order of the rows would give the schedule away.
    return GeneratedPlant(replace(plant, orders=tuple(random.sample(orders, len(orders)))), known)


def campaigns(size: Size, random: Random) -> GeneratedPlant:
    """Many orders of few families with long changeovers, where a sort in a spreadsheet is a serious rival."""
    plant = plant_of([[random.randint(10, 50) for _ in range(size.stages)] for _ in range(size.orders)],
                     machine_counts(size, random))  # fmt: skip
    plant = with_families(plant, min(40, 2 + size.orders // 25), (30, 90), random)
    span = 36 * size.orders // min(map(len, plant.machines_at.values())) + 50 * size.stages
    orders = [order._replace(due_ticks=to_ticks(random.randint(span // 4, span))) for order in plant.orders]
    return GeneratedPlant(replace(plant, orders=tuple(orders)))


def with_families(plant: Plant, count: int, changeovers: IntRange, random: Random) -> Plant:
    """The plant with `count` families of products, and at every stage a setup between each pair of them."""
    families = [f"F{number + 1}" for number in range(count)]
    names = dict.fromkeys(row.product for row in plant.times)
    products = tuple(Product(name, random.choice(families)) for name in names)
    used = sorted({product.family or "" for product in products})
    setups = [
        Setup(stage.name, source, target, to_ticks(random.randint(*changeovers)))
        for stage in plant.stages
        for source in used
        for target in used
        if source != target
    ]
    return replace(plant, products=products, setups=tuple(setups))


def _undated_week(size: Size, random: Random) -> Plant:
    counts = machine_counts(size, random)
    products = [f"P{number + 1}" for number in range(min(150, 1 + size.orders // 3))]
    stages = [
        Stage(
            stage_name(stage),
            random.choice(["attached", "anticipatory"]),
            to_ticks(random.choice([0, 5, 10])),
        )
        for stage in range(size.stages)
    ]
    machines = [
        Machine(
            machine_name(stage, number), stage_name(stage), speed=Fraction(random.choice([16, 20, 25]), 20)
        )
        for stage, count in enumerate(counts)
        for number in range(count)
    ]
    # The stages are about equally busy, and the mean order has 100 units.
    pace = [_MEAN_RUN_MINUTES * count / min(counts) for count in counts]
    times = [
        RunTime(product, stage_name(stage), Fraction(round(pace[stage] * random.uniform(0.4, 1.6)), 100))
        for product in products
        for stage in range(size.stages)
        if stage == 0 or random.random() < 0.85
    ]
    orders = [
        Order(f"O{number + 1}", random.choice(products), 10 * random.randint(1, 19))._replace(
            weight=Fraction(random.choice([1, 1, 1, 2, 5]))
        )
        for number in range(size.orders)
    ]
    down = {machine.name: to_ticks(60 * random.randint(1, 100)) for machine in machines[::4]}
    plant = Plant(
        tuple(stages),
        tuple(machines),
        tuple(orders),
        tuple(times),
        Settings(start=MONDAY_MORNING),
        downtime=tuple(Downtime(name, start, start + to_ticks(180)) for name, start in down.items()),
        shifts=(TWO_SHIFTS,),
    )
    return with_families(plant, min(12, 2 + len(products) // 4), (10, 60), random)


def _in_campaigns(plant: Plant) -> tuple[Operation, ...]:
    """A schedule in campaigns. Later stages take orders as they come, on the machine that ends them first."""
    round_size = _ORDERS_IN_A_ROUND * min(map(len, plant.machines_at.values()))
    turn = {order: (n // round_size, plant.family_of[order.product]) for n, order in enumerate(plant.orders)}
    through = dict.fromkeys(sorted(plant.orders, key=turn.__getitem__), 0)  # roughly, in staffed time
    operations = []
    for stage, machines in plant.machines_at.items():
        free, last = dict.fromkeys(machines, 0), dict[Machine, str]()
        for order in sorted(
            (one for one in through if stage in plant.route(one.product)), key=through.__getitem__
        ):
            ends = {
                machine: max(free[machine], through[order])
                + plant.setup_ticks(machine, last.get(machine), order.product)
                + plant.run_ticks(order.product, machine, order.quantity)
                for machine in machines
            }
            machine = min(ends, key=ends.__getitem__)
            free[machine] = through[order] = ends[machine]
            last[machine] = order.product
            operations.append(Operation(order.name, machine.name, stage, 1, order.quantity))
    return tuple(operations)
