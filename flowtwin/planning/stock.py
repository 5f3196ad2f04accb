"""The stock from week to week.

A plant's `stock` is what there is before the runs in its schedule. When runs leave the schedule, what they
took and made is rolled into it, so that today's stock stays what it is.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import LotKey
from flowtwin.model.materials import uncovered
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, StockChange


class _Move(NamedTuple):
    material: str
    ticks: int
    quantity: Fraction  # negative for what a run takes

    def precedes_count_at(self, ticks: int) -> bool:
        """Whether a stock of that moment includes it. Lots have ended by then, and runs are yet to start."""
        return self.ticks < ticks or (self.ticks == ticks and self.quantity > 0)


def _moves(
    plant: Plant, runs: Iterable[CompleteOperation], products: Mapping[str, str] | None = None
) -> Iterator[_Move]:
    """What the runs take as they start, and what their lots make once all their steps are among them."""
    if not plant.material_named:
        return
    products = {order.name: order.product for order in plant.orders} if products is None else products
    lots: defaultdict[LotKey, list[CompleteOperation]] = defaultdict(list)
    for run in runs:
        if run.order in products:
            lots[run.lot].append(run)
    for (order, _), own in lots.items():
        route = plant.network.route(products[order])
        steps = {step: run for run in own if (step := route.step_at(run.stage, run.step))}
        for step, run in steps.items():
            yield from (_Move(name, run.start_ticks, -taken) for name, taken in step.takes(run.quantity))
        if products[order] in plant.material_named and len(steps) == len(route):
            yield _Move(products[order], max(run.end_ticks for run in own), Fraction(own[0].quantity))


def _net(moves: Iterable[_Move]) -> defaultdict[str, Fraction]:
    net: defaultdict[str, Fraction] = defaultdict(Fraction)
    for material, _, quantity in moves:
        net[material] += quantity
    return net


def begun_runs(rows: Iterable[CompleteOperation]) -> list[CompleteOperation]:
    return [row for row in rows if row.begun == "run"]


def for_leaving(plant: Plant, runs: Iterable[CompleteOperation]) -> tuple[StockChange, ...]:
    """How the stock changes if the runs no longer count. The deliveries that they could draw on join it."""
    moves = list(_moves(plant, runs))
    last = {move.material: move.ticks for move in sorted(moves) if move.quantity < 0}
    return tuple(StockChange(name, net, last.get(name)) for name, net in sorted(_net(moves).items()) if net)


def for_returning(plant: Plant, runs: Iterable[CompleteOperation]) -> tuple[StockChange, ...]:
    """How the stock changes if runs that were rolled into it count again."""
    return tuple(StockChange(each.material, -each.quantity) for each in for_leaving(plant, runs))


def for_other_orders(
    before: Plant, after: Plant, runs: Iterable[CompleteOperation]
) -> tuple[StockChange, ...]:
    """How the stock changes as orders that have had these runs are cancelled, or are ordered again."""
    changed = before.order_named.keys() ^ after.order_named.keys()
    own = [run for run in runs if run.order in changed]
    return *for_leaving(before, own), *for_returning(after, own)


def rolled(plant: Plant, changes: Iterable[StockChange]) -> Plant:
    """The plant with its stock changed. A material that it no longer has is left out."""
    for material, quantity, until in changes:
        if material in plant.material_named:
            plant = plant if until is None else with_deliveries_in_stock(plant, until, material)
            plant = _with_stock(plant, {material: plant.material_named[material].stock + quantity})
    return plant


def with_deliveries_in_stock(plant: Plant, until_ticks: int, material: str | None = None) -> Plant:
    """The plant whose stock includes the deliveries that are due by then, of one material or of all."""
    stock, left = dict[str, Fraction](), []
    for row in plant.deliveries:
        if row.date_ticks <= until_ticks and material in (None, row.material):
            stock[row.material] = (
                stock.get(row.material, plant.material_named[row.material].stock) + row.quantity
            )
        else:
            left.append(row)
    return replace(_with_stock(plant, stock), deliveries=tuple(left)) if stock else plant


def _with_stock(plant: Plant, stock: Mapping[str, Fraction]) -> Plant:
    """A plant that has a table of materials must list them all, so a first row brings the others along."""
    listed = {row.name for row in plant.materials}
    rows = [
        row for name, row in plant.material_named.items() if name in listed or name in stock or not listed
    ]
    return replace(plant, materials=tuple(row._replace(stock=stock.get(row.name, row.stock)) for row in rows))


def on_hand(plant: Plant, runs: Iterable[CompleteOperation], ticks: int) -> dict[str, Fraction]:
    """What there is of each material at that time. Of the runs, only those count that have begun."""
    moves = [
        *_moves(plant, begun_runs(runs)),
        *(_Move(name, at, more) for name, more, at in plant.deliveries),
    ]
    net = _net(move for move in moves if move.ticks <= ticks)
    return {name: material.stock + net[name] for name, material in plant.material_named.items()}


def counted(
    plant: Plant, counts: Mapping[str, Fraction], runs: Iterable[CompleteOperation], now: int
) -> Plant:
    """The plant that has so much on hand now. A count includes the deliveries that are due by then."""
    there = on_hand(plant, runs, now)
    return rolled(plant, (StockChange(name, count - there[name], now) for name, count in counts.items()))


def for_count_at(
    plant: Plant, materials: Iterable[str], runs: Iterable[CompleteOperation], ticks: int
) -> tuple[StockChange, ...]:
    """What makes an opening stock of one that was counted at that time, when earlier runs had had theirs."""
    net = _net(move for move in _moves(plant, runs) if move.precedes_count_at(ticks))
    return tuple(StockChange(name, -net[name]) for name in sorted(materials) if net[name])


def for_runs_since(
    plant: Plant, runs: Iterable[CompleteOperation], products: Mapping[str, str], ticks: int
) -> tuple[StockChange, ...]:
    """What runs that are no longer in the schedule have made and taken after a count at that time."""
    moves = (move for move in _moves(plant, runs, products) if not move.precedes_count_at(ticks))
    return tuple(StockChange(name, net) for name, net in sorted(_net(moves).items()) if net)


def to_buy(plant: Plant, rows: Iterable[Operation]) -> dict[str, Fraction]:
    """What nothing covers, for the lots of these rows and for the orders that they do not plan."""
    if not plant.uses:
        return {}
    named = plant.order_named
    sizes = {row.lot: row.quantity or 0 for row in rows if row.order in named}
    planned = {order for order, _ in sizes}
    lots = [(named[order].product, size) for (order, _), size in sizes.items()]
    return uncovered(
        plant, lots + [(each.product, each.quantity) for each in plant.orders if each.name not in planned]
    )
