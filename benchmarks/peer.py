"""The peer: PyJobShop on CP-SAT, modelled as well as its interface allows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from pyjobshop import Model, SolveStatus

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.exact.size import interchangeable_machines
from flowtwin.scheduler.features import Feature, features_of

Pool = tuple[Machine, ...]

_MODELLED = {
    *(Feature.PARALLEL_MACHINES, Feature.UNRELATED_MACHINES, Feature.ELIGIBILITY, Feature.SKIPPING),
    *(Feature.ANTICIPATORY_SETUPS, Feature.ATTACHED_SETUPS, Feature.PERMUTATION, Feature.RELEASE_TIMES),
    *(Feature.RESOURCES, Feature.MIN_WAITS, Feature.MAX_WAITS, Feature.ROUTES, Feature.AFTER),
}


class _Tasks(NamedTuple):
    """PyJobShop's tasks for one operation. `setup` is `run` unless the setup is a task of its own."""

    order: Order
    step: int | None
    machines: tuple[Machine, ...]
    setup: Any
    run: Any


def expressible(plant: Plant) -> Plant:
    """The nearest plant that PyJobShop can express: its setups are anticipatory, and none comes first."""
    return replace(
        plant,
        settings=plant.settings._replace(setup_mode="anticipatory"),
        stages=tuple(stage._replace(setup_mode=None) for stage in plant.stages),
        machines=tuple(machine._replace(initial_product=None) for machine in plant.machines),
        setups=tuple(row for row in plant.setups if row.source is not None),
    )


def solve_with_pyjobshop(plant: Plant, objective: str, seconds: float, threads: int) -> Schedule | None:
    """With the peer's own times, or None if it found no schedule. Building the model is not counted."""
    peer = _PeerModel(plant, objective)
    result = peer.model.solve("ortools", time_limit=seconds, display=False, num_workers=threads)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return None
    operations = tuple(peer.operations(result.best.tasks))
    return Schedule(
        operations,
        makespan_ticks=max(operation.end_ticks or 0 for operation in operations),
        method="pyjobshop",
        status="optimal" if result.status == SolveStatus.OPTIMAL else "feasible",
    )


class _PeerModel:
    """Identical machines without setups between their tasks are one renewable resource.

    PyJobShop's own setup times are anticipatory and need nobody. An attached setup that does not depend on
    the lot before becomes a part of the run's task, or a task just before it where it needs other people.
    """

    def __init__(self, plant: Plant, objective: str) -> None:
        _refuse_what_is_not_modelled(plant, objective)
        self.plant, self.model = plant, Model()
        dues = [order.due_ticks or 0 for order in plant.orders if objective == "tardiness"]
        self.grain = math.gcd(grain_of(plant), *dues)
        self.pools = self._pools()
        self.machine_of = {
            pool: self.model.add_machine() if len(pool) == 1 else self.model.add_renewable(len(pool))
            for pool in self.pools
        }
        amounts = [*(row.capacity for row in plant.resources), *(row.amount for row in plant.needs)]
        self.parts = math.lcm(*(amount.denominator for amount in amounts))
        self.resource_of = {
            row.name: self.model.add_renewable(int(row.capacity * self.parts)) for row in plant.resources
        }
        self.routes = {order.name: self._route(order, objective) for order in plant.orders}
        for order in plant.orders:
            for part in order.after:
                self.model.add_end_before_start(self.routes[part][-1].run, self.routes[order.name][0].setup)
        self._add_setup_times()
        if plant.settings.permutation:
            for machine, following in pairwise(self.machine_of.values()):
                self.model.add_same_sequence(machine, following)
        self.model.set_objective(
            **{"weight_makespan" if objective == "makespan" else "weight_total_tardiness": 1}
        )

    def _pools(self) -> list[Pool]:
        pools: list[Pool] = []
        for alike in interchangeable_machines(self.plant):
            apart = self._has_setup_times(alike[0]) or any(
                row.time == row.fixed == 0 for row in self.plant.times
            )
            pools += [(machine,) for machine in alike] if apart else [tuple(alike)]
        return pools

    def _has_setup_times(self, machine: Machine) -> bool:
        plant = self.plant
        return bool(plant.setup_table.layers(machine)) and plant.setup_mode(machine.stage) == "anticipatory"

    def _own_setup(self, order: Order, machine: Machine) -> int:
        ticks = 0 if self._has_setup_times(machine) else self.plant.setup_ticks(machine, None, order.product)
        return ticks // self.grain

    def _route(self, order: Order, objective: str) -> list[_Tasks]:
        plant, model, grain = self.plant, self.model, self.grain
        job = None  # The makespan needs none, and each would add variables.
        if objective == "tardiness" and order.due_ticks is not None:
            job = model.add_job(weight=int(order.weight), due_date=order.due_ticks // grain)
        route = []
        for step, machines in zip(
            plant.steps(order.product), plant.step_machines(order.product), strict=True
        ):
            run = model.add_task(job, earliest_start=order.release_ticks // grain)
            apart = any(
                self._own_setup(order, machine) and need.during != "both"
                for machine in machines
                for need in plant.needs_of(order.product, machine)
            )
            setup = model.add_task(job, earliest_start=order.release_ticks // grain) if apart else run
            route.append(_Tasks(order, step, machines, setup, run))
            self._add_modes(route[-1])
        for earlier, later in pairwise(route):
            least, most = plant.waits(order.product, later.machines[0], later.step)
            model.add_end_before_start(earlier.run, later.setup, least // grain)
            if most is not None:
                model.add_start_before_end(later.run, earlier.run, -(most // grain))
        return route

    def _add_modes(self, tasks: _Tasks) -> None:
        order = tasks.order
        if tasks.setup is not tasks.run:
            self.model.add_end_at_start(tasks.setup, tasks.run)
        for pool in (pool for pool in self.pools if pool[0] in tasks.machines):
            setup = self._own_setup(order, pool[0])
            run = self.plant.run_ticks(order.product, pool[0], order.quantity, tasks.step) // self.grain
            if tasks.setup is tasks.run:
                self._add_mode(tasks.run, order, pool, setup + run, "run")
            else:
                setting_up = self._add_mode(tasks.setup, order, pool, setup, "setup")
                self.model.add_mode_dependency(
                    setting_up, [self._add_mode(tasks.run, order, pool, run, "run")]
                )

    def _add_mode(self, task: Any, order: Order, pool: Pool, length: int, during: str) -> Any:
        needs = [
            need for need in self.plant.needs_of(order.product, pool[0]) if need.during in (during, "both")
        ]
        resources = [self.machine_of[pool], *(self.resource_of[need.resource] for need in needs)]
        demands = [int(len(pool) > 1), *(int(need.amount * self.parts) for need in needs)]
        return self.model.add_mode(task, resources, length, demands)

    def _add_setup_times(self) -> None:
        for (machine, *_), resource in self.machine_of.items():
            here = [tasks for route in self.routes.values() for tasks in route if machine in tasks.machines]
            for earlier, later in permutations(here, 2) if self._has_setup_times(machine) else ():
                if setup := self.plant.setup_ticks(machine, earlier.order.product, later.order.product):
                    self.model.add_setup_time(resource, earlier.run, later.run, setup // self.grain)

    def operations(self, solved: list[Any]) -> Iterator[Operation]:
        """A pool never has more tasks at once than machines, so the one that was freed first is free."""
        solved_as = {id(task): result for task, result in zip(self.model.tasks, solved, strict=True)}
        timed = [
            (solved_as[id(tasks.setup)].start, solved_as[id(tasks.run)], tasks)
            for route in self.routes.values()
            for tasks in route
        ]
        free: dict[Machine, int] = defaultdict(int)
        for begin, run, (order, step, *_) in sorted(timed, key=lambda row: (row[0], row[1].end)):
            machine = min(self.pools[min(run.resources)], key=free.__getitem__)
            free[machine] = run.end
            own_setup = self._own_setup(order, machine)
            times = begin if own_setup else None, begin + own_setup, run.end
            setup_start, start, end = (None if time is None else time * self.grain for time in times)
            place = order.name, machine.name, machine.stage
            yield Operation(*place, 1, order.quantity, setup_start, start, end, step=step)


def _refuse_what_is_not_modelled(plant: Plant, objective: str) -> None:
    features = features_of(plant)
    refused = [feature.value for feature in sorted(features - _MODELLED)]
    if objective not in ("makespan", "tardiness"):
        refused.append(f'the objective "{objective}"')
    if Feature.PERMUTATION in features and features & {Feature.PARALLEL_MACHINES, Feature.SKIPPING}:
        refused.append("one job order with parallel machines or skipping")
    if Feature.ANTICIPATORY_SETUPS in features:
        if any(row.source is None for row in plant.setups) or any(m.initial_product for m in plant.machines):
            refused.append("first setups")
        if any(need.during != "run" for need in plant.needs):
            refused.append("setups that depend on the sequence and need people or tools")
    waits = features & {Feature.MIN_WAITS, Feature.MAX_WAITS}
    if Feature.ATTACHED_SETUPS in features and (waits or _setups_depend_on_the_sequence(plant)):
        refused.append("attached setups with waits, or that depend on the sequence")
    if refused:
        raise UnsupportedError(f"The PyJobShop model cannot honour: {'; '.join(refused)}.")


def _setups_depend_on_the_sequence(plant: Plant) -> bool:
    return any(
        plant.setup_ticks(machine, earlier.product, later.product)
        != plant.setup_ticks(machine, None, later.product)
        for machine in plant.machines
        for earlier, later in permutations(plant.orders, 2)
    )
