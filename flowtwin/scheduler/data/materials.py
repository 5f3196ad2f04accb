"""The materials that may run short, as tables: what comes when, and what each open operation takes."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.scheduler.data.problem_data import MATERIAL, SUPPLY, USE
from flowtwin.scheduler.data.routes import StepModes
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Records, table


class MaterialTables(NamedTuple):
    materials: Records
    supplies: Records
    uses: Records


class _Account:
    """One material's account as planning begins."""

    def __init__(self, stock: Fraction) -> None:
        self.stock = stock  # less what history has taken
        self.arrivals: list[tuple[int, Fraction]] = []
        self.takers: list[tuple[int, Fraction]] = []  # operations, and what they take for a unit
        self.most_taken = Fraction(0)  # however the orders are cut
        self.made = 0


def material_tables(
    plant: Plant, operations: Records, steps: Sequence[StepModes], lots: Records, now: int
) -> MaterialTables:
    """The tables of the materials. It also fills in what the operations take and supply."""
    accounts = _accounts(plant, steps, lots, now) if plant.uses else {}
    scarce = {name: each for name, each in accounts.items() if each.takers and each.most_taken > each.stock}
    materials, supplies, uses = [], list[tuple[int, int]](), list[tuple[int, int, int]]()
    for number, (name, account) in enumerate(scarce.items()):
        unit, purchase = _unit(account), min(now + lead_time_ticks(plant, name), NEVER - 1)
        arriving = Counter({-NEVER: math.floor(account.stock * unit), purchase: 0})
        for time, quantity in account.arrivals:
            arriving[time] += math.floor(quantity * unit)
        materials.append((len(supplies), len(supplies) + len(arriving), unit, account.made * unit, purchase))
        times = sorted(arriving)
        supplies += zip(times, accumulate(arriving[time] for time in times), strict=True)
        uses += [(operation, number, math.ceil(each * unit)) for operation, each in account.takers]
    tables = MaterialTables(table(MATERIAL, materials), table(SUPPLY, supplies), table(USE, sorted(uses)))
    if scarce:
        numbers, takers = np.arange(len(operations)), tables.uses["operation"]
        operations["first_use"] = np.searchsorted(takers, numbers)
        operations["end_use"] = np.searchsorted(takers, numbers, side="right")
        listed = {name: number for number, name in enumerate(scarce)}
        for number in np.flatnonzero(operations["is_last"][: len(steps)]).tolist():
            operations["supplies"][number] = listed.get(
                plant.orders[operations["order"][number]].product, NONE
            )
    return tables


def _accounts(plant: Plant, steps: Sequence[StepModes], lots: Records, now: int) -> dict[str, _Account]:
    accounts = {name: _Account(material.stock) for name, material in plant.material_named.items()}
    arrivals = [(row.material, row.date_ticks, row.quantity) for row in plant.deliveries]
    columns = ["order", "first_operation", "end_operation", "quantity", "end_sibling", "facts_end"]
    for order, first, end, quantity, may_trade, facts_end in lots[columns].tolist():
        product = plant.orders[order].product
        route = plant.network.route(product)
        numbers = {steps[number].step.position: number for number in range(first, end)}
        for step in route:
            for name, each in step.uses:
                account, units = accounts[name], Fraction(step.processed(quantity))
                if step.position not in numbers:
                    account.stock -= each * units
                    continue
                if may_trade and step.losses:  # Each step may round up once for the lot.
                    units = step.losses.ratio * (quantity + len(route))
                account.takers.append((numbers[step.position], each))
                account.most_taken += each * units
        if product in accounts and numbers:
            accounts[product].made += quantity
        elif product in accounts:
            arrivals.append((product, facts_end, Fraction(quantity)))
    for name, time, amount in arrivals:
        if time <= now:
            accounts[name].stock += amount
        else:
            accounts[name].arrivals.append((time, amount))
    return accounts


def _unit(account: _Account) -> int:
    """The scale that makes all amounts whole. If none fits in 60 bits, the rounding errs on the safe side."""
    amounts = {account.stock, *(amount for _, amount in (*account.arrivals, *account.takers))}
    supplied = sum(amount for _, amount in account.arrivals) + account.made
    largest = abs(account.stock) + supplied + account.most_taken + 1
    return min(math.lcm(*(amount.denominator for amount in amounts)), max(1, NEVER // math.ceil(largest)))
