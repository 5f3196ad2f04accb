"""What a plant asks of a method, by name, so that a method which cannot honour it can say so."""

from collections.abc import Callable
from enum import StrEnum

from flowtwin.model.plant import Plant


class Feature(StrEnum):
    PARALLEL_MACHINES = "parallel machines"
    UNRELATED_MACHINES = "unrelated machines"
    ELIGIBILITY = "machine eligibility"
    SKIPPING = "stage skipping"
    ANTICIPATORY_SETUPS = "anticipatory setups"
    ATTACHED_SETUPS = "attached setups"
    SEVERAL_LOTS = "orders made in several lots"
    LOT_SIZING = "a choice of lot sizes"
    RELEASE_TIMES = "release times"
    READY_TIMES = "machine ready times"
    TRANSPORT = "transport times"
    PERMUTATION = "one job order (permutation)"
    SHIFTS = "shifts and holidays"
    DOWNTIME = "downtime"
    BUFFERS = "finite buffers"
    HISTORY = "work already begun (replanning)"


def _has_setups(plant: Plant, mode: str) -> bool:
    stages = {row.stage for row in plant.setups if row.time_ticks}
    return any(plant.setup_mode(stage) == mode for stage in stages)


def _ordered_products(plant: Plant) -> set[str]:
    return {order.product for order in plant.orders}


def _has_eligibility(plant: Plant) -> bool:
    products = _ordered_products(plant)
    named = {(row.product, row.stage) for row in plant.times if row.machine and row.product in products}
    return any(
        len(plant.eligible(product, stage)) < len(plant.machines_at[stage]) for product, stage in named
    )


def _has_unrelated_machines(plant: Plant) -> bool:
    """Machines of one stage that differ in speed, run times or setups."""
    if any(len({machine.speed for machine in machines}) > 1 for machines in plant.machines_at.values()):
        return True
    if any(row.machine and len(plant.machines_at[row.stage]) > 1 for row in plant.setups):
        return True
    for product, stage in {(row.product, row.stage) for row in plant.times if row.machine}:
        rows = [plant.time_row(product, machine) for machine in plant.machines_at[stage]]
        if len({(row.time, row.fixed) for row in rows if row}) > 1:
            return True
    return False


_TESTS: dict[Feature, Callable[[Plant], bool]] = {
    Feature.PARALLEL_MACHINES: lambda plant: len(plant.machines) > len(plant.stages),
    Feature.UNRELATED_MACHINES: _has_unrelated_machines,
    Feature.ELIGIBILITY: _has_eligibility,
    Feature.SKIPPING: lambda plant: any(
        len(plant.route(product)) < len(plant.stages) for product in _ordered_products(plant)
    ),
    Feature.ANTICIPATORY_SETUPS: lambda plant: _has_setups(plant, "anticipatory"),
    Feature.ATTACHED_SETUPS: lambda plant: _has_setups(plant, "attached"),
    Feature.SEVERAL_LOTS: lambda plant: any(order.lot_counts[-1] > 1 for order in plant.orders),
    Feature.LOT_SIZING: lambda plant: any(
        order.lot_counts[-1] > 1 and len(order.lot_sizes) > 1 for order in plant.orders
    ),
    Feature.RELEASE_TIMES: lambda plant: any(order.release_ticks for order in plant.orders),
    Feature.READY_TIMES: lambda plant: any(machine.ready_ticks for machine in plant.machines),
    Feature.TRANSPORT: lambda plant: any(stage.transport_ticks for stage in plant.stages[1:]),
    Feature.PERMUTATION: lambda plant: plant.settings.permutation,
    Feature.SHIFTS: lambda plant: bool(plant.shifts or plant.holidays),
    Feature.DOWNTIME: lambda plant: bool(plant.downtime),
    Feature.BUFFERS: lambda plant: any(stage.buffer is not None for stage in plant.stages[1:]),
}


def features_of(plant: Plant) -> frozenset[Feature]:
    """Breakdowns and spread are not among them: they belong to `simulate`, and change no plan."""
    return frozenset(feature for feature, present in _TESTS.items() if present(plant))
