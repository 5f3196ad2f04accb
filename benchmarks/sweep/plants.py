"""Draw a made-up problem: a shape, a size, some rules, due dates, an objective, and perhaps a past."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from random import Random

from benchmarks.quality.runs import Problem
from benchmarks.sweep.rules import PEERS_RULES, RULES
from flowtwin.model.plant import Plant
from flowtwin.model.rows import RunTime
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.generators.problem import order_name, plant_of, stage_name

_OPERATIONS = 60, 200, 600, 2000, 6000
_MOST_ORDERS = 1500
_OBJECTIVES = {
    "makespan": 4,
    "tardiness": 5,
    "late_orders": 1,
    "flow_time": 1,
    "tardiness=3,earliness=1": 1,
    "tardiness=1,setups=2": 1,
}
_MID_WEEK_CHANCE = 0.2


def _line(orders: int, stages: int, machines: int, random: Random) -> Plant:
    times = [[random.randint(5, 99) for _ in range(stages)] for _ in range(orders)]
    return plant_of(times, [random.randint((machines + 1) // 2, machines) for _ in range(stages)])


def _shop(orders: int, steps: int, stages: int, machines: int, random: Random) -> Plant:
    """Routes of `steps` steps on average, each to any stage."""
    times = [
        RunTime(
            order_name(order),
            stage_name(random.randrange(stages)),
            Fraction(random.randint(5, 99)),
            step=step,
        )
        for order in range(orders)
        for step in range(1, 1 + random.randint(steps - steps // 2, steps + steps // 2))
    ]
    return replace(_line(orders, stages, machines, random), times=tuple(times))


# Each takes about how many operations the plant should have.
SHAPES: dict[str, Callable[[int, Random], Plant]] = {
    "line": lambda size, random: _line(size // 5, 5, random.choice([1, 2, 4]), random),
    "job shop": lambda size, random: _shop(size // 6, 6, 10, random.choice([1, 2, 3]), random),
    "one machine": lambda size, random: _line(min(size // 2, _MOST_ORDERS), 1, 1, random),
    "long routes": lambda size, random: _shop(max(5, size // 30), 30, 15, random.choice([1, 2]), random),
}


def drawn(number: int, for_the_peer: bool = False) -> Problem:
    """The same problem for the same number. For the peer it is small, and has only what that can express."""
    random, rules = Random(number), []
    shape = random.choice(list(SHAPES))
    plant = SHAPES[shape](random.choice(_OPERATIONS[:3] if for_the_peer else _OPERATIONS), random)
    for name, rule in RULES.items():
        own = Random(f"{number} {name}")  # so that a new rule leaves the draws of the others as they were
        if own.random() < rule.chance and rule.suits(plant) and (name in PEERS_RULES or not for_the_peer):
            plant = rule.add(plant, own)
            rules.append(name)
    objective = random.choices(list(_OBJECTIVES), list(_OBJECTIVES.values()))[0]
    if for_the_peer and objective != "makespan":
        objective = "tardiness"
    if objective != "makespan":
        plant = _with_dates(plant, random)
    share_gone = random.uniform(0.1, 0.5)
    if random.random() >= _MID_WEEK_CHANCE or plant.pins or for_the_peer:
        share_gone = 0
    about = ", ".join([f"{len(plant.orders)} orders", *rules, *["mid-week"] * bool(share_gone)])
    about += " (for the peer)" * for_the_peer
    return Problem(f"{shape}/{number}: {about}", lambda: plant, objective, share_gone=share_gone)


def _with_dates(plant: Plant, random: Random) -> Plant:
    """Dates are spread over about the least makespan, so that from a few to most orders will be late."""
    last = int(lower_bound(plant) * random.choice([0.8, 1.1, 1.4]))
    orders = [
        order._replace(
            due_ticks=random.randint(last // 5, last) // 1000 * 1000,
            weight=Fraction(random.choice([1, 1, 2, 5])),
        )
        for order in plant.orders
    ]
    return replace(plant, orders=tuple(orders))
