"""Which fast search, if any, suits a plant. Each lists the features and objectives that it accepts."""

import pkgutil
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from flowtwin.model.network import Step
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.scheduler.features import UNEVEN_RUNS, Feature, features_of, refused
from flowtwin.scheduler.params import Method

_MOST_SETUP_CELLS = 20_000_000
_MOST_LOTS_IN_A_TOUR = 2500
_MOST_OPERATIONS_IN_A_JOB_SHOP = 5000


class FastSearch(NamedTuple):
    function: str  # "module:name", below this package
    accepts: set[Feature]
    suits: Callable[[Plant], bool]  # what the features do not tell
    objectives: tuple[str, ...] = ("makespan",)


def _lot_count(plant: Plant) -> int:
    return sum(order.lot_counts[0] for order in plant.orders)


def _is_flow_shop(plant: Plant) -> bool:
    """Whether the flow shop searches can hold the plant in their tables, and have more than two lots."""
    lots = _lot_count(plant)
    return lots > 2 and (not plant.setups or lots * lots * len(plant.stages) <= _MOST_SETUP_CELLS)


def _buffers(plant: Plant) -> set[int | None]:
    return {stage.buffer for stage in plant.stages[1:]}


def _later_steps(plant: Plant) -> Iterator[Step]:
    return (step for order in plant.orders for step in plant.network.route(order.product)[1:])


def _never_waits(plant: Plant) -> bool:
    return (
        len(plant.stages) > 1
        and _is_flow_shop(plant)
        and _lot_count(plant) <= _MOST_LOTS_IN_A_TOUR
        and all(mode.arcs.max_wait == 0 for step in _later_steps(plant) for mode in step.modes)
    )


def _keeps_sequence(plant: Plant) -> bool:
    """Whether the plant is a flow shop without overtaking, whose buffers are unlimited or absent."""
    overtakes = not plant.settings.permutation and _buffers(plant) != {0}
    return _is_flow_shop(plant) and not overtakes and _buffers(plant) <= {0, None}


def _is_job_shop(plant: Plant) -> bool:
    """Whether the plant has routes, every run takes time, and no step's lag depends on its machine."""
    operations = sum(order.lot_counts[0] * len(plant.route(order.product)) for order in plant.orders)
    return (
        any(row.step is not None for row in plant.times)
        and operations <= _MOST_OPERATIONS_IN_A_JOB_SHOP
        and all(row.time or row.fixed for row in plant.times)
        and all(len({mode.arcs.least_lag for mode in step.modes}) == 1 for step in _later_steps(plant))
    )


# These only change the lengths of the runs and setups, which every search reads from tables.
_LENGTHS = {Feature.CYCLES, Feature.YIELD}
_SETUPS = {Feature.ANTICIPATORY_SETUPS, Feature.ATTRIBUTE_SETUPS}
_ONE_SEQUENCE = _LENGTHS | {Feature.PERMUTATION, Feature.SEVERAL_LOTS}
_ANY_MACHINES = _LENGTHS | {
    Feature.PARALLEL_MACHINES,
    Feature.UNRELATED_MACHINES,
    Feature.ELIGIBILITY,
    Feature.SKIPPING,
    Feature.SEVERAL_LOTS,
    Feature.RELEASE_TIMES,
    Feature.TRANSPORT,
}

# The first that fits is taken.
FAST_SEARCHES = (
    FastSearch(
        "permutation.strategies:without_waits",
        _ONE_SEQUENCE | _SETUPS | {Feature.MAX_WAITS, Feature.BUFFERS, Feature.READY_TIMES},
        _never_waits,
    ),
    FastSearch(
        "permutation.strategies:without_buffers",
        _ONE_SEQUENCE | {Feature.BUFFERS},
        lambda plant: _is_flow_shop(plant) and _buffers(plant) == {0},
    ),
    FastSearch("permutation.strategies:with_buffers", _ONE_SEQUENCE | _SETUPS, _keeps_sequence),
    FastSearch(
        "permutation.strategies:with_due_dates",
        _LENGTHS
        | _SETUPS
        | {Feature.PERMUTATION, Feature.BUFFERS, Feature.RELEASE_TIMES, Feature.READY_TIMES},
        _keeps_sequence,
        ("makespan", "tardiness", "flow_time"),
    ),
    FastSearch(
        "job_shop.memetic_search:solve", _ANY_MACHINES | {Feature.ROUTES, Feature.MIN_WAITS}, _is_job_shop
    ),
    FastSearch(
        "flow_line:solve",
        _ANY_MACHINES | _SETUPS | {Feature.ATTACHED_SETUPS, Feature.LOT_SIZING, Feature.READY_TIMES},
        lambda _: True,
    ),
)


def search_for(plant: Plant, objective: Objective | str | None) -> Method | None:
    """The first fast search that suits the plant, if any. None of them takes work that has begun."""
    objective = objective if isinstance(objective, Objective) else Objective.parse(objective)
    if objective.terms == ("makespan",):
        objective = Objective.parse("makespan")
    features = features_of(plant)
    for search in FAST_SEARCHES:
        if (
            not refused(features, search.accepts, UNEVEN_RUNS)
            and set(objective.terms) <= set(search.objectives)
            and search.suits(plant)
        ):
            return partial(pkgutil.resolve_name(f"{__package__}.{search.function}"), objective=objective)
    return None
