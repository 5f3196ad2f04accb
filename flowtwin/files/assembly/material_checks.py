"""Materials that no table knows, and orders that could never get theirs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from graphlib import TopologicalSorter

from flowtwin.files.assembly.circles import chained, circles
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.model import wording
from flowtwin.model.materials import uncovered
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Use
from flowtwin.model.ticks import TICKS_PER_UNIT

_Node = tuple[str, str]  # "order" or "material", and its name
_Amounts = defaultdict[str, Fraction]


def _products(plant: Plant) -> set[str]:
    return {*(row.product for row in plant.times), *(row.name for row in plant.products)}


def _supplied(plant: Plant) -> set[str]:
    return {
        *(row.name for row in plant.materials),
        *(row.material for row in plant.deliveries),
        *_products(plant),
    }


def material_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of names that nothing has, and of bills of materials that go round in a circle."""
    if not plant.uses:
        return
    slips, products, supplied = Findings(), _products(plant), _supplied(plant)
    for index, use in enumerate(plant.uses):
        if plant.materials and use.material not in supplied:
            hint = slips.did_you_mean(use.material, supplied, "Add it to the materials.")
            yield "uses", index, "material", f"there is no material {quoted(use.material)}.{hint}"
        if use.product not in products and (match := slips.slip_for(use.product, products)):
            yield (
                "uses",
                index,
                "product",
                f"there is no product {quoted(use.product)}. Did you mean {quoted(match)}?",
            )
        elif (route := plant.network.route(use.product)) and route.step_for(use) is None:
            yield "uses", index, *_why_no_step(plant, use)
    named = {*(row.name for row in plant.materials), *(use.material for use in plant.uses)}
    for index, delivery in enumerate(plant.deliveries):
        name = delivery.material
        if name not in named and name not in products and (match := slips.slip_for(name, named)):
            message = f"there is no material {quoted(name)}. Did you mean {quoted(match)}?"
            yield "deliveries", index, "material", f"{message} If not, add it to the materials."
    yield from _circular_bills(plant, row)


def _why_no_step(plant: Plant, use: Use) -> tuple[str, str]:
    route, product = plant.network.route(use.product), quoted(use.product)
    if use.stage is not None and use.stage not in route.steps_at:
        return "stage", f"{product} skips stage {quoted(use.stage)}. Its stages are {listed(route.steps_at)}."
    if route[0].number is None:
        return "step", f"{product} has no steps in the times. Name the stage instead."
    steps = [str(step.number) for step in (route.steps_at[use.stage] if use.stage else route)]
    where = f" at {quoted(use.stage)}" if use.stage else ""
    return "step", f"{product} has no step {use.step}{where}. Write {wording.listed(steps, 'or', 12)}."


def _circular_bills(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    parts: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for index, use in enumerate(plant.uses):
        if use.quantity:
            parts[use.product].setdefault(use.material, index)
    for circle in circles(parts):
        first, *others = circle
        rows = [parts[name][part] for name, part in zip(circle, [*others, first], strict=True)]
        links = [f"{quoted(name)} ({row('uses', at)})" for name, at in zip(others, rows[1:], strict=True)]
        message = (
            f"{quoted(first)} uses {chained(links, quoted(first), 'uses')}, and no product can be a part of "
            "itself. Take one out of this circle."
        )
        yield "uses", rows[0], "material", message


def supply_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of orders that need a material which only orders that come `after` them make."""
    if not plant.uses or not any(order.after for order in plant.orders):
        return
    if any(circles({order.name: order.after for order in plant.orders})):
        return  # the checks of the routes name that circle
    index = {order.name: at for at, order in enumerate(plant.orders)}
    for circle in circles(_what_the_stuck_wait_for(plant)):
        at = next(at for at, (kind, _) in enumerate(circle) if kind == "material")
        (_, material), *orders = circle[at:] + circle[:at]
        links = [
            f"{quoted(name)} ({row('orders', index[name])})"
            if kind == "order"
            else f"material {quoted(name)}"
            for kind, name in orders[:-1]
        ]
        taker = plant.order_named[orders[-1][1]]
        use = next(at for at, use in enumerate(plant.uses) if use[:2] == (taker.product, material))
        message = (
            f"{quoted(taker.name)} ({row('orders', index[taker.name])}) needs more "
            f"{quoted(material)} than the "
            "stock and the deliveries hold, and so waits for "
            f"{chained(links, quoted(taker.name), 'waits for')}. "
            "Add stock, or take an after out of this circle."
        )
        yield "uses", use, "material", message


def _what_the_stuck_wait_for(plant: Plant) -> dict[_Node, list[_Node]]:
    """The orders that can never end, even if each had the first claim on all that is not made after it."""
    makers: defaultdict[str, list[str]] = defaultdict(list)
    for order in plant.orders:
        makers[order.product].append(order.name)
    supply = _Amounts(Fraction, uncovered(plant, [(order.product, order.quantity) for order in plant.orders]))
    for name, listed_material in plant.material_named.items():
        supply[name] += listed_material.stock
    for delivery in plant.deliveries:
        supply[delivery.material] += delivery.quantity

    def takes(name: str, quantity: int) -> _Amounts:
        taken = _Amounts(Fraction)
        for material, amount in (
            flow for step in plant.network.route_of(name) for flow in step.takes(quantity)
        ):
            if material in makers:
                taken[material] += amount
        return taken

    def lacking(taken: Mapping[str, Fraction]) -> list[str]:
        return [material for material, amount in taken.items() if amount > supply[material]]

    own = {order.name: takes(order.name, order.quantity) for order in plant.orders}
    earlier: dict[str, set[str]] = {}  # of the orders that take something, those that must have ended
    for name in TopologicalSorter({order.name: order.after for order in plant.orders}).static_order():
        after = plant.order_named[name].after
        earlier[name] = {each for each in after if own[each]}.union(*(earlier[each] for each in after))
    wanted = {
        name: {
            material: sum((own[each].get(material, Fraction(0)) for each in others), amount)
            for material, amount in own[name].items()
        }
        for name, others in earlier.items()
    }
    unbegun, stuck, count = set(wanted), dict.fromkeys(wanted), -1
    while count != (count := len(unbegun) + len(stuck)):
        for order in [plant.order_named[name] for name in stuck]:
            if stuck.keys().isdisjoint(order.after):
                if order.name in unbegun and not lacking(takes(order.name, order.lot_sizes[0])):
                    unbegun.remove(order.name)
                    supply[order.product] += order.quantity
                if not lacking(wanted[order.name]):
                    del stuck[order.name]
    awaited: dict[_Node, list[_Node]] = {}
    for name in stuck:
        orders = [("order", each) for each in plant.order_named[name].after if each in stuck]
        short = lacking(wanted[name])
        awaited["order", name] = orders or [("material", material) for material in short]
        for material in short:
            awaited["material", material] = [("order", each) for each in makers[material] if each in unbegun]
    return awaited


def material_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    yield from _remarks_on_stock(plant)
    if not plant.uses:
        if plant.materials or plant.deliveries:
            message = 'no product takes any material. Say which do in a table "uses".'
            yield "materials" if plant.materials else "deliveries", None, None, message
        return
    products, supplied = _products(plant), _supplied(plant)
    if unlisted := _first_rows(use.material if use.material not in supplied else None for use in plant.uses):
        message = f"no table lists {listed(unlisted)}, so all of it is bought, which takes four weeks."
        yield "uses", min(unlisted.values()), "material", message
    if unmade := _first_rows(use.product if use.product not in products else None for use in plant.uses):
        message = f"no product has the name {listed(unmade)}, so rows for it are not used."
        yield "uses", min(unmade.values()), "product", message
    named = {*(row.name for row in plant.materials), *(use.material for use in plant.uses)}
    if strays := _first_rows(
        each.material if each.material not in named else None for each in plant.deliveries
    ):
        yield "deliveries", min(strays.values()), "material", f"no product takes {listed(strays)}."
    first: dict[Use, int] = {}
    for index, use in enumerate(plant.uses):
        if first.setdefault(use, index) != index:
            yield "uses", index, None, f"this repeats {row('uses', first[use])}, and the two add up."


def _first_rows(names: Iterator[str | None]) -> dict[str, int]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if name is not None:
            first.setdefault(name, index)
    return first


def _remarks_on_stock(plant: Plant) -> Iterator[ValueFault]:
    if owed := _first_rows(each.name if each.stock < 0 else None for each in plant.materials):
        message = (
            f"the stock of {listed(owed)} is below zero, which has to be made up before a run can take any."
        )
        yield "materials", min(owed.values()), "stock", message
    # ERPs keep lead times in days, and a bare number is in the plant's unit.
    hour = Fraction(3600 * TICKS_PER_UNIT, SECONDS_PER_UNIT[plant.settings.time_unit])
    for index, material in enumerate(plant.materials if plant.clock else ()):
        if 0 < (ticks := material.lead_time_ticks or 0) <= hour:
            message = (
                f"{quoted(material.name)} can be bought in {wording.duration(plant, ticks)}. "
                "If days are meant, "
                'write them like "10 days", or end the header with "(days)".'
            )
            yield "materials", index, "lead_time", message
            break
