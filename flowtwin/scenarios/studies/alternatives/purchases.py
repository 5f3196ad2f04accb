"""What there is to buy: kinds of machine, resources and offers, and the ways to combine them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Resource
from flowtwin.model.wording import listed
from flowtwin.scenarios.studies.alternatives.changes import AddMachine, AddResource
from flowtwin.scenarios.studies.alternatives.scenario import Scenario

MAX_ADDED = 20
MAX_COMBINATIONS = 5_000


class Kind(NamedTuple):
    """Machines of one stage whose copies would work alike."""

    model: Machine  # the cheapest of them
    machines: tuple[str, ...]
    label: str


def kinds_of(plant: Plant) -> list[Kind]:
    products = list(dict.fromkeys(order.product for order in plant.orders))
    kinds = []
    for stage, machines in plant.machines_at.items():
        alike: defaultdict[object, list[Machine]] = defaultdict(list)
        for machine in machines:
            if not machine.unlimited:
                alike[_nature(plant, machine, products)].append(machine)
        for group in alike.values():
            model = min(group, key=lambda machine: math.inf if machine.cost is None else machine.cost)
            label = stage if len(alike) == 1 else f"{stage} (like {model.name})"
            kinds.append(Kind(model, tuple(machine.name for machine in group), label))
    return kinds


def _nature(plant: Plant, machine: Machine, products: list[str]) -> object:
    visits = [(product, step) for product in products for step in dict.fromkeys(plant.steps(product))]
    rows = (plant.time_row(product, machine, step) for product, step in visits)
    setups = {
        (attribute, depth, pair, ticks)
        for attribute in (None, *plant.setup_table.attributes_at(machine.stage))
        for depth, layer in enumerate(plant.setup_table.layers(machine, attribute))
        for pair, ticks in layer.items()
    }
    calendar = plant.calendar(machine)
    return (
        tuple(
            row and (row.time / machine.speed, row.fixed / machine.speed, row.cycle, row.cv) for row in rows
        ),
        frozenset(setups),
        frozenset(shift._replace(machine=None, stage=None) for shift in calendar.shifts),
        frozenset(holiday[:2] for holiday in calendar.holidays),
        (machine.mtbf_ticks, machine.mttr_ticks, machine.max_load),
        tuple(plant.waits(product, machine, step) for product, step in visits),
        tuple(
            frozenset(
                (need.resource, need.skill, need.during, need.amount)
                for need in plant.needs_of(product, machine, step)
            )
            for product, step in visits
        ),
    )


def resources_on_sale(plant: Plant) -> list[Resource]:
    """The resources that work needs, by name or for a skill. One more of them has the same skills."""
    skills = {need.skill for need in plant.needs if need.amount}
    needed = {need.resource for need in plant.needs if need.amount}
    needed |= {row.resource for row in plant.skills if row.skill in skills}
    return [resource for resource in plant.resources if resource.name in needed]


def purchases(
    plant: Plant, most: int | None, budget: float | None, offers: Sequence[Scenario] = ()
) -> list[Scenario]:
    """Every way to buy up to `most` things within the budget. Without `most`, as many as it buys.

    Each of the `offers` is bought at most once, and never alone: it is a scenario already.
    """
    goods = [_machine(kind) for kind in kinds_of(plant)]
    goods += [
        _resource(each, each.name + " (resource)" * (each.name in plant.stage_named))
        for each in resources_on_sale(plant)
    ]
    if budget is not None:
        unpriced = [kind.model.name for kind in kinds_of(plant) if kind.model.cost is None]
        goods = [each for each in goods if each.cost is not None]
        if unpriced and not offers and all(isinstance(each.changes[0], AddMachine) for each in goods):
            raise InputError(
                f"A budget needs costs, and there is none for {listed(unpriced)}. Fill in the column "
                '"cost" of the machines, or leave the budget out.'
            )
    goods += offers
    baskets: list[tuple[int, ...]] = []
    latest: list[tuple[int, ...]] = [()]
    for _ in range(MAX_ADDED if most is None else most):
        grown = ((*basket, at) for basket in latest for at in range(_next_choice(goods, basket), len(goods)))
        fitting = (
            each for each in grown if budget is None or (total(goods[at].cost for at in each) or 0) <= budget
        )
        latest = list(islice(fitting, MAX_COMBINATIONS + 1))
        baskets += latest
        if len(baskets) > MAX_COMBINATIONS:
            raise InputError(
                f"With {len(goods):,} kinds of machine or resource there are more ways to add "
                f"{len(latest[0])} than the limit of {MAX_COMBINATIONS:,}. "
                "Add fewer machines, or set a lower budget."
            )
    return [
        _bought([goods[at] for at in each]) for each in baskets if len(each) > 1 or not goods[each[0]].offer
    ]


def purchase(basket: Sequence[Kind | Resource]) -> Scenario:
    return _bought(
        [_machine(each) if isinstance(each, Kind) else _resource(each, each.name) for each in basket]
    )


def _resource(resource: Resource, name: str) -> Scenario:
    return Scenario(name, (AddResource(resource.name),), resource.cost)


def _machine(kind: Kind) -> Scenario:
    return Scenario(kind.label, (AddMachine(kind.model.name),), kind.model.cost)


def _next_choice(goods: Sequence[Scenario], basket: tuple[int, ...]) -> int:
    return basket[-1] + goods[basket[-1]].offer if basket else 0


def _bought(goods: Sequence[Scenario]) -> Scenario:
    return Scenario(
        ", ".join(
            each.name if each.offer else f"+{count} {each.name}" for each, count in Counter(goods).items()
        ),
        tuple(change for each in goods for change in each.changes),
        total(each.cost for each in goods),
        by_request=False,
    )


def total(costs: Iterable[float | None]) -> float | None:
    """The sum of the costs, if all are known. It is decimal, so that 0.1 and 0.2 fit a budget of 0.3."""
    amounts = list(costs)
    return None if None in amounts else float(sum(Decimal(str(amount)) for amount in amounts))
