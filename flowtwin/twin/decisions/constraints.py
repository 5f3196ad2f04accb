"""What the plant asks of each operation besides its machine: resources, materials and pins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from flowtwin.model.calendars import FOREVER
from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.needs import joined
from flowtwin.model.network import Flow
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need, Pin
from flowtwin.twin.decisions.joining import lots_by_order
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Demand, Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.hours import Capacity
from flowtwin.twin.simulation.stores import Supply


def needs_of(plant: Plant, operation: SimOperation) -> tuple[Need, ...]:
    """The resources that the operation needs by name. A skill counts once it is settled who has it."""
    mode = operation.mode
    if mode is None:
        needs = plant.needs_of(operation.lot.order.product, operation.machine.spec, operation.step)
        return tuple(need for need in needs if not need.skill)
    if operation.begun and not mode.staff and len(operation.staff) == len(mode.skills) > 0:
        # Whoever is at the work is busy with it, though the plant does not know that they have the skill.
        pairs = zip(mode.skills, operation.staff, strict=True)
        met = (
            need._replace(resource=name, skill=None) for need, name in pairs if name in plant.resource_named
        )
        return joined((*mode.needs, *met))
    return mode.needs


def add_demands(plant: Plant, machines: Sequence[SimMachine]) -> None:
    capacities = {resource.name: Capacity(plant, resource) for resource in plant.resources}

    def demand(need: Need) -> Demand:
        capacity = capacities[need.resource]
        return Demand(capacity, int(need.amount * capacity.parts), need.during)

    @cache
    def demands(*needs: tuple[Need, ...]) -> tuple[Demand, ...]:
        return tuple(map(demand, joined(need for own in needs for need in own)))

    of_mode: dict[object, tuple[Demand, ...]] = {}  # A mode is much quicker to hash than its needs.
    for machine in machines if plant.needs else ():
        for first in machine.loads:
            key = first.mode if first.mode and not first.begun and len(first.load) == 1 else first
            if key not in of_mode:
                of_mode[key] = demands(*(needs_of(plant, operation) for operation in first.load))
            for operation in first.load:
                operation.demands = of_mode[key]


def add_materials(
    plant: Plant, lots: Sequence[Lot], machines: Sequence[SimMachine], now: int | None
) -> tuple[Supply, ...]:
    """Note what each load takes, and return the supplies by time, with the purchases of what is uncovered."""
    for machine in machines if plant.uses else ():
        for first in machine.loads:
            taken: defaultdict[str, Fraction] = defaultdict(Fraction)
            for each in first.load:
                for material, quantity in each.lot.steps[each.position].takes(each.lot.quantity):
                    taken[material] += quantity
            first.takes = tuple(Flow(*flow) for flow in taken.items() if flow[1] > 0)
    short = uncovered(plant, ((lot.order.product, lot.quantity) for lot in lots))
    supplies = [
        *(Supply(name, -FOREVER, each.stock, "stock") for name, each in plant.material_named.items()),
        *(Supply(row.material, row.date_ticks, row.quantity, "delivery") for row in plant.deliveries),
        *(Supply(name, (now or 0) + lead_time_ticks(plant, name), short[name], "purchase") for name in short),
    ]
    return tuple(sorted(supplies, key=lambda supply: supply.ticks))


def add_pins(plant: Plant, lots: Sequence[Lot], now: int | None) -> Iterator[Problem]:
    """Check the pinned machines, and note the pinned starts, which only a replay can judge."""
    lots_of = lots_by_order(lots) if plant.pins else {}
    for pin in plant.pins:
        own = lots_of.get(pin.order)
        if not own or not (step := own[0].steps.step_at(pin.stage, pin.step)):
            continue
        if pin.batch is not None and all(lot.batch != pin.batch for lot in own):
            message = f"Lot {pin.batch} of order {pin.order} is pinned, but the schedule has no such lot."
            yield Problem(
                "pin", message, pin.order, pin.batch, pin.stage, pin.machine, warning=now is not None
            )
        for lot in own:
            for operation in lot.route:
                if operation.position == step.position and operation.begun != "run":
                    yield from _pin(plant, pin, operation, now)


def _pin(plant: Plant, pin: Pin, operation: SimOperation, now: int | None) -> Iterator[Problem]:
    lot, machine = operation.lot, operation.machine.name
    if pin.machine and pin.machine != machine and pin.batch in (None, lot.batch) and not operation.begun:
        message = f"{lot.name} is planned on {machine}, but is pinned to {pin.machine}"
        oven = plant.machine_named.get(pin.machine)
        too_large = now is not None and oven is not None and operation.processed > (oven.max_load or FOREVER)
        message += ", which cannot hold it." if too_large else "."
        yield operation.problem("pin", message)._replace(warning=too_large)
    if pin.start_ticks is not None and lot.batch == (pin.batch or 1):
        operation.pinned_start = pin.start_ticks
