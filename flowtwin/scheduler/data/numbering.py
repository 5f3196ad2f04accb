"""The numbers by which arrays know machines and products, and the lengths that all searches share."""

from flowtwin.model.network import Route
from flowtwin.model.network.arcs import transport_to
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints


def machines_of(plant: Plant) -> list[Machine]:
    """The plant's machines in the order of their numbers, which is stage by stage."""
    return [machine for machines in plant.machines_at.values() for machine in machines]


def machine_numbers(plant: Plant) -> dict[str, int]:
    return {machine.name: number for number, machine in enumerate(machines_of(plant))}


def products_of(plant: Plant) -> dict[str, int]:
    """The number of each product that is ordered, or that a machine made last."""
    names = [order.product for order in plant.orders]
    names += [machine.initial_product for machine in plant.machines if machine.initial_product is not None]
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def runs_along(route: Route, quantity: int) -> list[int]:
    """The lot's run on each machine of each step with each staff, or NONE if it is too large for an oven."""
    runs: list[int] = []
    for step in route:
        for mode in step.modes:
            holds = mode.holds(quantity)
            runs += [each.run_ticks(quantity) if holds else NONE for each in mode.staffed] * len(
                mode.machines
            )
    return runs


def transports_of(plant: Plant) -> Ints:
    """The transport to each stage, for a lot that comes from another step."""
    return ints([transport_to(1, stage).transport for stage in plant.stages])
