"""The peer: PyJobShop on CP-SAT, modelled as well as its interface allows."""

from dataclasses import replace
from itertools import pairwise, permutations
from typing import Any

from pyjobshop import Model, SolveStatus

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.features import Feature, features_of

Tasks = dict[Order, Any]  # PyJobShop's tasks at one stage

_MODELLED = {Feature.PARALLEL_MACHINES, Feature.SKIPPING, Feature.ANTICIPATORY_SETUPS, Feature.PERMUTATION}


def expressible(plant: Plant) -> Plant:
    """The nearest plant that PyJobShop can express: its setups are anticipatory, and none comes first."""
    return replace(
        plant,
        settings=plant.settings._replace(setup_mode="anticipatory"),
        stages=tuple(stage._replace(setup_mode=None) for stage in plant.stages),
        machines=tuple(machine._replace(initial_product=None) for machine in plant.machines),
        setups=tuple(row for row in plant.setups if row.source is not None),
    )


def solve_with_pyjobshop(plant: Plant, seconds: float, threads: int, pooled: bool = True) -> Schedule | None:
    """With the peer's own times, or None if it found no schedule. Building the model is not counted.

    `pooled` makes a stage of identical machines without setups one renewable resource, instead of giving
    every task a mode for each machine.
    """
    _refuse_what_is_not_modelled(plant)
    grain = grain_of(plant)
    model = Model()
    tasks: dict[str, Tasks] = {stage.name: {} for stage in plant.stages}
    for order in plant.orders:
        # No jobs: the makespan needs none, and each would add variables.
        route = [tasks[stage].setdefault(order, model.add_task()) for stage in plant.route(order.product)]
        for task, following in pairwise(route):
            model.add_end_before_start(task, following)
    machines_of: list[tuple[Machine, ...]] = []  # by resource
    for stage, machines in plant.machines_at.items():
        pools = (
            [machines] if pooled and _is_pool(plant, machines, tasks[stage]) else [(one,) for one in machines]
        )
        for pool in pools:
            _add_resource(model, plant, pool, tasks[stage], grain)
        machines_of += pools
    if plant.settings.permutation:
        for machine, following in pairwise(model.resources):
            model.add_same_sequence(machine, following)
    model.set_objective(weight_makespan=1)

    result = model.solve("ortools", time_limit=seconds, display=False, num_workers=threads)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return None
    orders = [order for order in plant.orders for _ in plant.route(order.product)]
    operations = _operations(list(zip(orders, result.best.tasks, strict=True)), machines_of, grain)
    return Schedule(
        operations,
        makespan_ticks=max(operation.end_ticks or 0 for operation in operations),
        lower_bound_ticks=round(result.lower_bound) * grain,
        method="pyjobshop",
        status="optimal" if result.status == SolveStatus.OPTIMAL else "feasible",
    )


def _refuse_what_is_not_modelled(plant: Plant) -> None:
    features = features_of(plant)
    refused = [feature.value for feature in sorted(features - _MODELLED)]
    if any(row.source is None and row.time_ticks for row in plant.setups) or any(
        machine.initial_product for machine in plant.machines
    ):
        refused.append("first setups")
    if Feature.PERMUTATION in features and features & {Feature.PARALLEL_MACHINES, Feature.SKIPPING}:
        refused.append("one job order with parallel machines or skipping")
    if refused:
        raise UnsupportedError(f"The PyJobShop model cannot honour: {'; '.join(refused)}.")


def _is_pool(plant: Plant, machines: tuple[Machine, ...], tasks: Tasks) -> bool:
    instant = any(plant.run_ticks(order.product, machines[0], order.quantity) == 0 for order in tasks)
    return len(machines) > 1 and not plant.setup_table.layers(machines[0]) and not instant


def _add_resource(model: Model, plant: Plant, pool: tuple[Machine, ...], tasks: Tasks, grain: int) -> None:
    alone = len(pool) == 1
    resource = model.add_machine() if alone else model.add_renewable(len(pool))
    for order, task in tasks.items():
        run = plant.run_ticks(order.product, pool[0], order.quantity) // grain
        model.add_mode(task, resource, run, demands=None if alone else 1)
    for previous, order in permutations(tasks, 2) if plant.setup_table.layers(pool[0]) else ():
        if setup := plant.setup_ticks(pool[0], previous.product, order.product) // grain:
            model.add_setup_time(resource, tasks[previous], tasks[order], setup)


def _operations(
    timed: list[tuple[Order, Any]], machines_of: list[tuple[Machine, ...]], grain: int
) -> tuple[Operation, ...]:
    """A pool never has more tasks at once than machines, so the one that has been free longest is free."""
    free = {machine: 0 for pool in machines_of for machine in pool}
    operations = []
    for order, task in sorted(timed, key=lambda pair: (pair[1].start, pair[1].end)):
        machine = min(machines_of[task.resources[0]], key=free.__getitem__)
        free[machine] = task.end
        times = None, task.start * grain, task.end * grain
        operations.append(Operation(order.name, machine.name, machine.stage, 1, order.quantity, *times))
    return tuple(operations)
