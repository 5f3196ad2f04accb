"""What a plant asks of a method, by name, so that a method which cannot honour it can say so."""

from collections.abc import Callable, Iterator, Set
from enum import StrEnum

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.network import Route
from flowtwin.model.plant import Plant
from flowtwin.model.rows import RunTime, Stage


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
    RESOURCES = "shared resources (needs)"
    MIN_WAITS = "least waits (min_wait)"
    MAX_WAITS = "longest waits (max_wait)"
    OVENS = "ovens (max_load)"
    ROUTES = "routes (step)"
    AFTER = "sub-assemblies (after)"
    INTAKE = "staffed intake"
    PINS = "pins"
    DATED_CALENDARS = "dated shifts and absences (from, until, amount)"
    ATTRIBUTE_SETUPS = "changeovers by attribute"
    MATERIALS = "materials (uses)"
    OVERLAP = "overlap (transfer)"
    BRANCHES = "branches (after in times)"
    CYCLES = "whole cycles (cycle)"
    YIELD = "yield"
    UNLIMITED = "outside work (unlimited)"
    SKILLS = "skills"
    FROZEN = "frozen work (freeze)"
    MAX_MOVES = "a limit on moves (max_moves)"
    DEADLINES = "dates that must hold (quotes)"


# Lots that pass the stages in order, one at a time, and need nothing but a machine.
FLOW_LINE_FEATURES = frozenset(
    {
        Feature.PARALLEL_MACHINES,
        Feature.UNRELATED_MACHINES,
        Feature.ELIGIBILITY,
        Feature.SKIPPING,
        Feature.ANTICIPATORY_SETUPS,
        Feature.ATTACHED_SETUPS,
        Feature.SEVERAL_LOTS,
        Feature.LOT_SIZING,
        Feature.RELEASE_TIMES,
        Feature.READY_TIMES,
        Feature.TRANSPORT,
        Feature.PERMUTATION,
        Feature.SHIFTS,
        Feature.DOWNTIME,
        Feature.BUFFERS,
        Feature.HISTORY,
    }
)
# The flow line and the further rules of a shop. Whatever honours a newer feature accepts it by name.
SHOP_FEATURES = (FLOW_LINE_FEATURES - {Feature.HISTORY}) | {
    *(Feature.RESOURCES, Feature.MIN_WAITS, Feature.MAX_WAITS, Feature.OVENS),
    *(Feature.ROUTES, Feature.AFTER, Feature.INTAKE, Feature.PINS),
}
# Rules that only change a length or a calendar, which a method reads from the network or from its arrays.
DATA_FEATURES = frozenset({Feature.DATED_CALENDARS, Feature.ATTRIBUTE_SETUPS, Feature.CYCLES, Feature.YIELD})

Pairs = frozenset[tuple[Feature, Feature]]

# What a method cannot honour if it sizes lots by a straight line for the run's length.
UNEVEN_RUNS: Pairs = frozenset({(Feature.CYCLES, Feature.LOT_SIZING), (Feature.YIELD, Feature.LOT_SIZING)})


def _has_setups(plant: Plant, mode: str) -> bool:
    stages = {row.stage for row in plant.setups if row.time_ticks}
    return any(plant.setup_mode(stage) == mode for stage in stages)


def _ordered_routes(plant: Plant) -> Iterator[Route]:
    return map(plant.network.route, {order.product for order in plant.orders})


def _has_eligibility(plant: Plant) -> bool:
    return any(row.machine for row in plant.times) and any(
        not all(map(step.row_for, plant.machines_at[stage]))
        for route in _ordered_routes(plant)
        for step in route
        for stage in step.stages
    )


def _has_unrelated_machines(plant: Plant) -> bool:
    """Whether machines of one stage differ in speed, run times or setups."""
    if any(len({machine.speed for machine in machines}) > 1 for machines in plant.machines_at.values()):
        return True
    if any(row.machine and len(plant.machines_at[row.stage]) > 1 for row in plant.setups):
        return True
    for product, stage, number in {(row.product, row.stage, row.step) for row in plant.times if row.machine}:
        step = plant.network.route(product).step_at(stage, number)
        rows = map(step.row_for, plant.machines_at[stage]) if step else ()
        if len({(row.time, row.fixed, row.cycle) for row in rows if row}) > 1:
            return True
    return False


def _has_routes(plant: Plant) -> bool:
    return any(route[0].number is not None for route in _ordered_routes(plant) if route)


def _has_branches(plant: Plant) -> bool:
    return any(row.after is not None for row in plant.times)


def _arrived_at(plant: Plant) -> tuple[Stage, ...]:
    """The stages that a lot may come to from another."""
    return plant.stages if _has_routes(plant) or _has_branches(plant) else plant.stages[1:]


def _wait_rows(plant: Plant) -> list[Stage | RunTime]:
    stages = {stage.name: stage for stage in _arrived_at(plant)}
    return [*stages.values(), *(row for row in plant.times if row.stage in stages)]


_TESTS: dict[Feature, Callable[[Plant], bool]] = {
    Feature.PARALLEL_MACHINES: lambda plant: len(plant.machines) > len(plant.stages),
    Feature.UNRELATED_MACHINES: _has_unrelated_machines,
    Feature.ELIGIBILITY: _has_eligibility,
    Feature.SKIPPING: lambda plant: any(
        len(route.steps_at) < len(plant.stages) for route in _ordered_routes(plant)
    ),
    Feature.ANTICIPATORY_SETUPS: lambda plant: _has_setups(plant, "anticipatory"),
    Feature.ATTACHED_SETUPS: lambda plant: _has_setups(plant, "attached"),
    Feature.SEVERAL_LOTS: lambda plant: any(order.lot_counts[-1] > 1 for order in plant.orders),
    Feature.LOT_SIZING: lambda plant: any(
        order.lot_counts[-1] > 1 and len(order.lot_sizes) > 1 for order in plant.orders
    ),
    Feature.RELEASE_TIMES: lambda plant: any(order.release_ticks for order in plant.orders),
    Feature.READY_TIMES: lambda plant: any(machine.ready_ticks for machine in plant.machines),
    Feature.TRANSPORT: lambda plant: any(stage.transport_ticks for stage in _arrived_at(plant)),
    Feature.PERMUTATION: lambda plant: plant.settings.permutation,
    Feature.SHIFTS: lambda plant: bool(plant.shifts or plant.holidays),
    Feature.DOWNTIME: lambda plant: bool(plant.downtime),
    Feature.BUFFERS: lambda plant: any(stage.buffer is not None for stage in _arrived_at(plant)),
    Feature.RESOURCES: lambda plant: any(need.amount for need in plant.needs),
    Feature.MIN_WAITS: lambda plant: any(row.min_wait_ticks for row in _wait_rows(plant)),
    Feature.MAX_WAITS: lambda plant: any(row.max_wait_ticks is not None for row in _wait_rows(plant)),
    Feature.OVENS: lambda plant: any(machine.max_load is not None for machine in plant.machines),
    Feature.ROUTES: _has_routes,
    Feature.AFTER: lambda plant: bool(plant.network.arcs_between_orders),
    Feature.INTAKE: lambda plant: (
        bool(plant.shifts or plant.holidays or plant.downtime)
        and any(stage.intake == "staffed" and stage.buffer is not None for stage in _arrived_at(plant))
    ),
    Feature.PINS: lambda plant: bool(plant.pins),
    Feature.DATED_CALENDARS: lambda plant: (
        any(row.is_dated for row in plant.shifts) or any(row.amount for row in plant.downtime)
    ),
    Feature.ATTRIBUTE_SETUPS: lambda plant: any(row.attribute for row in plant.setups),
    Feature.MATERIALS: lambda plant: any(use.quantity for use in plant.uses),
    Feature.OVERLAP: lambda plant: any(row.transfer for row in plant.times),
    Feature.BRANCHES: _has_branches,
    Feature.CYCLES: lambda plant: any(row.cycle for row in plant.times),
    Feature.YIELD: lambda plant: any(row.good_share not in (None, 1) for row in plant.times),
    Feature.UNLIMITED: lambda plant: any(stage.unlimited for stage in plant.stages),
    Feature.SKILLS: lambda plant: any(need.skill and need.amount for need in plant.needs),
}


def features_of(plant: Plant) -> frozenset[Feature]:
    """The features that the plant uses. Breakdowns and spread are none, since they change no plan."""
    return frozenset(feature for feature, present in _TESTS.items() if present(plant))


def refused(features: Set[Feature], accepts: Set[Feature], not_together: Pairs = frozenset()) -> list[str]:
    """The names of the features that a method does not accept, or accepts only one without the other."""
    alone = [feature.value for feature in Feature if feature in features and feature not in accepts]
    pairs = sorted(pair for pair in not_together if set(pair) <= features & accepts)
    return [*alone, *(f"{one} together with {other}" for one, other in pairs)]


def refuse_features(plant: Plant, accepts: Set[Feature], who: str) -> None:
    """Raise an `UnsupportedError` that names the plant's features which `who` does not accept."""
    if names := [feature for feature, present in _TESTS.items() if feature not in accepts and present(plant)]:
        raise UnsupportedError(f"{who} cannot honour: {'; '.join(names)}.")
