"""The rules that a drawn plant may have. A new rule is one function, and one line in `RULES`."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Pin
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators import plant_rules
from flowtwin.scheduler.generators.planning_weeks import MONDAY_MORNING, TWO_SHIFTS


class Rule(NamedTuple):
    add: Callable[[Plant, Random], Plant]
    chance: float = 0.2
    suits: Callable[[Plant], bool] = lambda _: True  # asked of the plant with the rules before it


def _shifts(plant: Plant, _: Random) -> Plant:
    return replace(plant, settings=plant.settings._replace(start=MONDAY_MORNING), shifts=(TWO_SHIFTS,))


def _downtime(plant: Plant, random: Random) -> Plant:
    starts = {machine.name: to_ticks(random.randint(0, _span(plant))) for machine in plant.machines[::3]}
    return replace(
        plant, downtime=tuple(Downtime(name, at, at + to_ticks(180)) for name, at in starts.items())
    )


def _releases(plant: Plant, random: Random) -> Plant:
    latest = _span(plant) // 2
    orders = [order._replace(release_ticks=to_ticks(random.randint(0, latest))) for order in plant.orders]
    return replace(plant, orders=tuple(orders))


def _speeds(plant: Plant, random: Random) -> Plant:
    machines = [row._replace(speed=Fraction(random.choice([2, 4, 5, 8]), 4)) for row in plant.machines]
    return replace(plant, machines=tuple(machines))


def _transport(plant: Plant, random: Random) -> Plant:
    stages = [row._replace(transport_ticks=to_ticks(random.randint(0, 30))) for row in plant.stages]
    return replace(plant, stages=tuple(stages))


def _buffers(plant: Plant, random: Random) -> Plant:
    later = [row._replace(buffer=random.choice([None, 0, 1, 4])) for row in plant.stages[1:]]
    return replace(plant, stages=(plant.stages[0], *later))


def _lot_sizes(plant: Plant, random: Random) -> Plant:
    orders = [
        order._replace(quantity=6, min_batch=1, max_batch=random.choice([3, 6])) for order in plant.orders
    ]
    return replace(
        plant, orders=tuple(orders), times=tuple(row._replace(time=row.time / 6) for row in plant.times)
    )


def _permutation(plant: Plant, _: Random) -> Plant:
    return replace(plant, settings=plant.settings._replace(permutation=True))


def _pins(plant: Plant, random: Random) -> Plant:
    """The plant with a tenth of the orders promised to a machine at their first stage."""
    firsts = {order.name: plant.route(order.product)[0] for order in plant.orders[::10]}
    pins = [Pin(name, at, machine=random.choice(plant.machines_at[at]).name) for name, at in firsts.items()]
    return replace(plant, pins=tuple(pins))


def _dated_shifts(plant: Plant, random: Random) -> Plant:
    crewed = plant if plant.resources else plant_rules.operators(plant, random)
    return plant_rules.overtime_and_leave(crewed, random)


def _in_units(add: Callable[[Plant, Random], Plant]) -> Callable[[Plant, Random], Plant]:
    """The rule, on orders that have more than one unit."""

    def added(plant: Plant, random: Random) -> Plant:
        has_units = any(order.quantity > 1 for order in plant.orders)
        return add(plant if has_units else plant_rules.larger_orders(plant, random), random)

    return added


def _span(plant: Plant) -> int:
    """About how many units of time the machines are busy."""
    return int(sum(row.time + row.fixed for row in plant.times) / len(plant.machines))


def _is_a_line(plant: Plant) -> bool:
    return len(plant.stages) > 1 and all(row.step is None for row in plant.times)


def _has_ovens(plant: Plant) -> bool:
    return any(machine.max_load for machine in plant.machines)


def _has_waits(plant: Plant) -> bool:
    return any(stage.max_wait_ticks is not None for stage in plant.stages)


def _lots_may_part(plant: Plant) -> bool:
    return len(plant.stages) > 1 and not plant.settings.permutation


def _is_a_plain_line(plant: Plant) -> bool:
    return _is_a_line(plant) and not _has_ovens(plant) and not any(order.after for order in plant.orders)


# They are added in this order.
RULES = {
    "family setups": Rule(plant_rules.family_setups, 0.5),
    "attached setups": Rule(
        plant_rules.attached_setup_for_each_product, suits=lambda plant: not plant.setups
    ),
    "speeds": Rule(_speeds),
    "transport": Rule(_transport, suits=lambda plant: len(plant.stages) > 1),
    "releases": Rule(_releases),
    "shifts": Rule(_shifts, 0.4),
    "downtime": Rule(_downtime),
    "operators": Rule(plant_rules.operators, 0.3),
    "setters": Rule(plant_rules.setters, suits=lambda plant: bool(plant.setups)),
    "tools": Rule(plant_rules.moulds, 0.15),
    "after": Rule(plant_rules.sub_assemblies, 0.15),
    "ovens": Rule(plant_rules.ovens, 0.15),
    "lot sizes": Rule(_lot_sizes, 0.15, lambda plant: not any(row.max_load for row in plant.machines)),
    "waits": Rule(
        plant_rules.waits,
        0.3,
        lambda plant: (
            _is_a_line(plant) and not (plant.shifts or any(s.transport_ticks for s in plant.stages))
        ),
    ),
    "buffers": Rule(_buffers, 0.3, _is_a_line),
    "permutation": Rule(_permutation, 0.15, _is_a_plain_line),
    "pins": Rule(_pins, 0.05),
    "dated shifts": Rule(_dated_shifts, 0.2, lambda plant: not _has_waits(plant)),
    "attributes": Rule(plant_rules.attribute_setups),
    "skills": Rule(plant_rules.skills),
    "cycles": Rule(_in_units(plant_rules.whole_cycles), 0.15),
    "yield": Rule(_in_units(plant_rules.yields), 0.15, lambda plant: not _has_ovens(plant)),
    "outside work": Rule(plant_rules.outside_work, 0.2, _lots_may_part),
    "branches": Rule(plant_rules.branches, 0.2, _lots_may_part),
    "overlap": Rule(_in_units(plant_rules.overlap), 0.2, lambda plant: len(plant.stages) > 1),
    "materials": Rule(plant_rules.materials, 0.25),
}
# Those that PyJobShop's model has. It still refuses some of their combinations.
PEERS_RULES = {
    "family setups",
    "attached setups",
    "speeds",
    "releases",
    "operators",
    "tools",
    "after",
    "waits",
}
