"""Which order is likely to get which supply of a material, if the most urgent is served first.

Pegging decides nothing. It only tells a search what to try first, and the decoder keeps the real account.
"""

from collections import defaultdict
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, ints

Amounts = defaultdict[int, defaultdict[int, int]]  # by material, and then by order


def taken_by(data: ProblemData) -> Ints:
    """The amount that each row of the uses comes to, for the lots as they are first cut."""
    return ints(data.uses["per_unit"] * data.operations["processed"][data.uses["operation"]])


def shortfalls(data: ProblemData) -> Ints:
    """What has to be bought of each material. Below 0, so much is left over."""
    short = -data.supplies["total"][data.materials["end_supply"] - 1] - data.materials["made"]
    np.add.at(short, data.uses["material"], taken_by(data))
    return ints(short)


def from_outside(data: ProblemData) -> list[tuple[Ints, Ints]]:
    """For each material the times at which some comes, and how much has come by then with the purchase."""
    found = []
    for (first, end, _, _, purchase), short in zip(data.materials.tolist(), shortfalls(data), strict=True):
        supplies = data.supplies[first:end]
        found.append((supplies["time"], supplies["total"] + max(0, short) * (supplies["time"] >= purchase)))
    return found


def with_suppliers(data: ProblemData) -> ProblemData:
    """The tables with each order's likely suppliers listed behind its predecessors."""
    suppliers, orders, listed = _suppliers(data), data.orders.copy(), list[int]()
    for number, order in enumerate(orders if suppliers else ()):
        own = data.predecessors[order["first_predecessor"] : order["end_predecessor"]].tolist()
        order["first_predecessor"], order["end_predecessor"] = len(listed), len(listed) + len(own)
        listed += [*own, *sorted(suppliers[number] - {number})]
        order["end_supplier"] = len(listed)
    return data._replace(orders=orders, predecessors=ints(listed)) if suppliers else data


def _suppliers(data: ProblemData) -> defaultdict[int, set[int]]:
    suppliers = defaultdict[int, set[int]](set)
    made, taken = _made_and_taken(data) if data.materials["made"].any() else (Amounts(), Amounts())
    due = np.minimum(data.orders["due"], data.orders["deadline"]).tolist()
    for material in _from_the_top(made, taken):
        at_hand = int(data.supplies["total"][data.materials["first_supply"][material]])
        sources, supplier = iter(sorted(made[material], key=due.__getitem__)), None
        for user in sorted(taken[material], key=due.__getitem__):
            own = [supplier] if supplier is not None and at_hand > 0 else []
            at_hand -= taken[material][user]
            while at_hand < 0 and (supplier := next(sources, None)) is not None:
                at_hand += made[material][supplier]
                own.append(supplier)
            for order in own:
                suppliers[user].add(order)
                due[order] = min(due[order], due[user])
    return suppliers


def _made_and_taken(data: ProblemData) -> tuple[Amounts, Amounts]:
    made, taken = Amounts(lambda: defaultdict(int)), Amounts(lambda: defaultdict(int))
    lots = data.lots[data.lots["end_operation"] > data.lots["first_operation"]]
    supplied = data.operations["supplies"][lots["end_operation"] - 1].tolist()
    for (order, quantity), material in zip(lots[["order", "quantity"]].tolist(), supplied, strict=True):
        if material != NONE:
            made[material][order] += quantity * int(data.materials["unit"][material])
    users = data.operations["order"][data.uses["operation"]].tolist()
    for order, material, amount in zip(users, data.uses["material"].tolist(), taken_by(data), strict=True):
        taken[material][order] += int(amount)
    return made, taken


def _from_the_top(made: Amounts, taken: Amounts) -> list[int]:
    """The materials that lots make, each after those that it goes into."""
    makes = {order: material for material, orders in made.items() for order in orders}
    goes_into = {material: {makes[user] for user in taken[material] if user in makes} for material in made}
    with suppress(CycleError):
        return list(TopologicalSorter(goes_into).static_order())
    return list(made)


def material_dates(data: ProblemData, due: Floats) -> Ints:
    """When each lot has the last of what is delivered or bought for it, if orders are served by `due`."""
    dates, takers = np.zeros(len(data.lots), np.int64), data.operations[data.uses["operation"]]
    turns = np.lexsort([due[takers["order"]], data.uses["material"]])
    bounds = np.searchsorted(data.uses["material"][turns], np.arange(1, len(data.materials)))
    amounts, made = taken_by(data), data.materials["made"]
    for own, (times, totals), of_lots in zip(np.split(turns, bounds), from_outside(data), made, strict=False):
        covered_at = np.searchsorted(totals, np.cumsum(amounts[own]) - of_lots)
        np.maximum.at(dates, takers["lot"][own], times[covered_at])
    return dates
