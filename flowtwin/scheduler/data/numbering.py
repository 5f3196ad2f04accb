"""The numbers by which arrays know machines and products."""

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine


def machines_of(plant: Plant) -> list[Machine]:
    """The plant's machines in the order of their numbers, which is stage by stage."""
    return [machine for machines in plant.machines_at.values() for machine in machines]


def products_of(plant: Plant) -> dict[str, int]:
    """The number of each product that is ordered, or that a machine made last."""
    names = [order.product for order in plant.orders]
    names += [machine.initial_product for machine in plant.machines if machine.initial_product is not None]
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
