"""Made-up plants whose true times are known, and the logs that their floors would keep."""

import random
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Product, RunTime, Settings, Shift, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.twin.risk.simulating import random_replay

LUNCH, WEEKEND = 45 * TICKS_PER_UNIT, 63 * 60 * TICKS_PER_UNIT
DAYS_WITH_LUNCH = Shift((0, 1, 2, 3, 4), 6 * 3600, 12 * 3600), Shift((0, 1, 2, 3, 4), 45_900, 22 * 3600)


def standard_plant(seed, products=8, stages=4, shifts=DAYS_WITH_LUNCH, cv=None):
    """Without orders. Every other stage has two machines, and a third of the times have a fixed part."""
    rng = random.Random(seed)
    names = [f"S{stage}" for stage in range(stages)]
    machines = [
        Machine(f"{name}-{at}", name) for stage, name in enumerate(names) for at in range(1 + stage % 2)
    ]
    times = [
        RunTime(
            f"P{product}",
            name,
            Fraction(rng.randint(10, 30) * (1 + stage % 2), 10),
            fixed=Fraction(rng.choice([0, 0, 15])),
            cv=cv,
        )
        for product in range(products)
        for stage, name in enumerate(names)
    ]
    return Plant(
        tuple(map(Stage, names)),
        tuple(machines),
        (),
        tuple(times),
        Settings(start=datetime(2027, 3, 1, 6)),
        tuple(Product(f"P{product}", f"F{product % 2}") for product in range(products)),
        shifts=shifts,
    )


def off_standard(plant, seed, most=0.4, cv=0.15):
    """Each time and each fixed time is off by a factor of its own."""
    rng = random.Random(seed)

    def off(value):
        return value * Fraction(round(1000 * rng.uniform(1 - most, 1 + most)), 1000)

    return replace(
        plant,
        times=tuple(row._replace(time=off(row.time), fixed=off(row.fixed), cv=cv) for row in plant.times),
    )


def with_orders(plant, each, seed):
    """So many orders of each product, shuffled."""
    rng = random.Random(seed)
    products = list(dict.fromkeys(row.product for row in plant.times)) * each
    rng.shuffle(products)
    orders = [Order(f"O{seed}-{at}", product, rng.randint(10, 50)) for at, product in enumerate(products)]
    return replace(plant, orders=tuple(orders))


def in_turn(plant):
    """The orders first come, first served, on each step's machines in turn."""
    return Schedule(
        tuple(
            Operation(order.name, machines[number % len(machines)].name, step=step)
            for number, order in enumerate(plant.orders)
            for step, machines in zip(
                plant.steps(order.product), plant.step_machines(order.product), strict=True
            )
        )
    )


def log_of(truth, seed=0, wild=0.0, schedule=None):
    """One random replay in the twin. A share of its rows is spoiled by a late clock-out or a double scan."""
    rng = random.Random(seed)
    log = []
    for run in random_replay(truth, schedule or in_turn(truth), seed=seed).operations:
        end = run.end_ticks
        if rng.random() < wild:
            end = rng.choice(
                [end + LUNCH, end + WEEKEND, end + 4 * (end - run.start_ticks), run.start_ticks + 500]
            )
        product = truth.order_named[run.order].product
        log.append(
            LogEntry(
                run.machine,
                run.start_ticks,
                end,
                run.order,
                product,
                step=run.step,
                quantity=run.quantity,
            )
        )
    return log


def mean_error(plant, truth):
    """Of the run times of the true plant's orders, on every machine that could make them."""

    def ticks(of, order, machine, step):
        return of.run_ticks(order.product, of.machine_named[machine.name], order.quantity, step)

    errors = [
        abs(ticks(plant, order, machine, step) / ticks(truth, order, machine, step) - 1)
        for order in truth.orders
        for step, machines in zip(truth.steps(order.product), truth.step_machines(order.product), strict=True)
        for machine in machines
    ]
    return sum(errors) / len(errors)
