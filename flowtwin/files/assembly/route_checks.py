"""Orders that no schedule can make: for their `after`, their route or an oven."""

from collections.abc import Iterator

from flowtwin.files.assembly.circles import chained, circles
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model.plant import Plant


def route_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    yield from _circles(plant, row)
    if plant.settings.permutation:
        yield from _returns(plant)
    if any(machine.max_load for machine in plant.machines):
        yield from _overfull_ovens(plant, row)


def _circles(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    waiting = {order.name: order.after for order in plant.orders if order.after}
    index = {order.name: at for at, order in enumerate(plant.orders)} if waiting else {}
    for first, *others in circles(waiting):
        way = chained(
            [f"{quoted(name)} ({row('orders', index[name])})" for name in others], quoted(first), "waits for"
        )
        message = f"{quoted(first)} waits for {way}, so it can never start. Take one out of this circle."
        yield "orders", index[first], "after", message


def _returns(plant: Plant) -> Iterator[ValueFault]:
    ordered = {order.product for order in plant.orders}
    for index, time in enumerate(plant.times):
        if time.step is not None and time.product in ordered:
            first = plant.network.route(time.product).steps_at[time.stage][0].number
            if time.step != first:
                ordered.remove(time.product)
                message = (
                    f"{quoted(time.product)} returns to {quoted(time.stage)} after step {first}, so its lots "
                    "cannot keep one order through all stages. Set permutation to false."
                )
                yield "times", index, "step", message


def _overfull_ovens(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    for index, order in enumerate(plant.orders):
        route = plant.network.route(order.product)
        fits, lot = route.largest_lot, -(-order.quantity // order.lot_counts[-1])
        if fits is None or lot <= fits:
            continue
        step = next(step for step in route if not any(mode.holds(fits + 1) for mode in step.modes))
        oven = max(step.machines, key=lambda machine: machine.max_load or 0)
        way_out = "Lower min_batch" if order.min_batch else f"Give it a max_batch of {fits:,}"
        gross = f", or {step.processed(lot):,} before the yield" if step.losses else ""
        message = (
            f"{quoted(order.name)} has a lot of {lot:,} units or more{gross}, and no oven at "
            f"{quoted(oven.stage)} holds that. The largest, {quoted(oven.name)} "
            f"({row('machines', plant.machines.index(oven))}), holds {oven.max_load:,}. "
            f"{way_out if fits else 'Raise its max_load, or the yield'}."
        )
        yield "orders", index, "min_batch" if order.min_batch else "quantity", message
