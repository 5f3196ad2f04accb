"""How much of each material a set of lots takes and makes, and how much of it nothing covers."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT

_USUAL_LEAD_TIME_SECONDS = 28 * 24 * 3600


def lead_time_ticks(plant: Plant, material: str) -> int:
    """How long it takes to buy the material, on the clock."""
    stated = plant.material_named[material].lead_time_ticks
    usual = _USUAL_LEAD_TIME_SECONDS * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
    return usual if stated is None else stated


def net_requirements(plant: Plant, lots: Iterable[tuple[str, int]]) -> dict[str, Fraction]:
    """What these lots, each a product and a quantity, take of each material beyond what they make of it."""
    needed: defaultdict[str, Fraction] = defaultdict(Fraction)
    for product, quantity in lots:
        if product in plant.material_named:
            needed[product] -= quantity
        for step in plant.network.route(product):
            for material, taken in step.takes(quantity):
                needed[material] += taken
    return dict(needed)


def uncovered(plant: Plant, lots: Iterable[tuple[str, int]]) -> dict[str, Fraction]:
    """What has to be bought, since neither the stock, nor a delivery, nor one of the lots covers it."""
    if not plant.uses:
        return {}
    short = net_requirements(plant, lots)
    for delivery in plant.deliveries:
        if delivery.material in short:
            short[delivery.material] -= delivery.quantity
    stock = {name: plant.material_named[name].stock for name in short}
    return {name: needed - stock[name] for name, needed in sorted(short.items()) if needed > stock[name]}
