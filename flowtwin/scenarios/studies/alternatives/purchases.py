"""What there is to buy: the kinds of machine at each stage, and the ways to combine them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.wording import listed
from flowtwin.scenarios.studies.alternatives.changes import AddMachine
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
            alike[_nature(plant, machine, products)].append(machine)
        for group in alike.values():
            model = min(group, key=lambda machine: math.inf if machine.cost is None else machine.cost)
            label = stage if len(alike) == 1 else f"{stage} (like {model.name})"
            kinds.append(Kind(model, tuple(machine.name for machine in group), label))
    return kinds


def _nature(plant: Plant, machine: Machine, products: list[str]) -> object:
    rows = (plant.time_row(product, machine) for product in products)
    setups: dict[object, int] = {}
    layers = plant.setup_table.layers(machine)
    for depth, layer in enumerate(layers):
        setups |= {(depth, pair): ticks for pair, ticks in layer.items()}
    calendar = plant.calendar(machine)
    return (
        tuple(row and (row.time / machine.speed, row.fixed / machine.speed, row.cv) for row in rows),
        frozenset(setups.items()),
        frozenset(shift[:3] for shift in calendar.shifts),
        frozenset(holiday[:2] for holiday in calendar.holidays),
        (machine.mtbf_ticks, machine.mttr_ticks),
    )


def purchases(plant: Plant, most: int | None, budget: float | None) -> list[Scenario]:
    """Every way to add up to `most` machines within the budget. Without `most`, as many as it buys."""
    kinds = kinds_of(plant)
    if budget is not None and (unpriced := [kind.model.name for kind in kinds if kind.model.cost is None]):
        raise InputError(
            f'A budget needs costs, and there is none for {listed(unpriced)}. Fill in the column "cost" of '
            "the machines, or leave the budget out."
        )
    baskets: list[tuple[int, ...]] = []
    latest: list[tuple[int, ...]] = [()]
    for _ in range(MAX_ADDED if most is None else most):
        grown = ((*basket, at) for basket in latest for at in range(max(basket, default=0), len(kinds)))
        fitting = (each for each in grown if budget is None or (_cost(kinds, each) or 0) <= budget)
        latest = list(islice(fitting, MAX_COMBINATIONS + 1))
        baskets += latest
        if len(baskets) > MAX_COMBINATIONS:
            raise InputError(
                f"With {len(kinds):,} kinds of machine there are more ways to add {len(latest[0])} than the "
                f"limit of {MAX_COMBINATIONS:,}. Add fewer machines, or set a lower budget."
            )
    return [purchase([kinds[at] for at in basket]) for basket in baskets]


def purchase(basket: Sequence[Kind]) -> Scenario:
    counts = Counter(kind.label for kind in basket)
    return Scenario(
        ", ".join(f"+{count} {label}" for label, count in counts.items()),
        tuple(AddMachine(kind.model.name) for kind in basket),
        total(kind.model.cost for kind in basket),
        by_request=False,
    )


def total(costs: Iterable[float | None]) -> float | None:
    """None if any is unknown. In decimals, so that 0.1 and 0.2 fit a budget of 0.3."""
    amounts = list(costs)
    return None if None in amounts else float(sum(Decimal(str(amount)) for amount in amounts))


def _cost(kinds: list[Kind], basket: tuple[int, ...]) -> float | None:
    return total(kinds[at].model.cost for at in basket)
