"""The work that a study sends to its workers: bounding, planning and simulating a changed plant."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.objective import OBJECTIVES, Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scenarios.studies.alternatives.changes import changed
from flowtwin.scenarios.studies.alternatives.scenario import Scenario
from flowtwin.scenarios.studies.results import Finding
from flowtwin.scenarios.studies.search.effort import Effort
from flowtwin.scenarios.studies.search.reassigning import reassigned
from flowtwin.scheduler.bounds import lateness_bound, lower_bound
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.warm_start import warm_start
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import ResourceLoad, TimeByState, replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate

_MAKESPAN = Objective.parse("makespan")


class Trial(NamedTuple):
    plant: Plant  # as it is
    scenario: Scenario
    starts: tuple[Schedule, ...]  # of this scenario and of others; the best that fits is taken
    effort: Effort
    seed: int


def search(trial: Trial) -> Finding:
    plant = changed(trial.plant, trial.scenario.changes)
    start = _best_fit(plant, trial.starts)
    params = SolveParams(StopRule(*trial.effort), str(objective_of(plant)), trial.seed, start=start)
    return _proven(plant, solve(plant, "auto", params))


class Transfer(NamedTuple):
    plant: Plant
    scenario: Scenario
    own: Finding
    others: tuple[CompleteSchedule, ...]


def adopt(transfer: Transfer) -> Finding | None:
    """The finding from another scenario's decisions, if they do better on this plant than its own."""
    plant, own = changed(transfer.plant, transfer.scenario.changes), transfer.own
    best = _best_fit(plant, tuple(reassigned(plant, schedule) for schedule in transfer.others))
    if best is None or _rank(plant, best) >= own.rank:
        return None
    schedule = replace(own.schedule, operations=best.operations, makespan_ticks=best.makespan_ticks, notes=())
    at_bound = own.objective_ticks is None and best.makespan_ticks == schedule.lower_bound_ticks
    return _proven(plant, replace(schedule, status="optimal" if at_bound else "feasible"))


class Bounding(NamedTuple):
    plant: Plant
    scenarios: list[Scenario]
    by_makespan: bool


def bound(task: Bounding) -> list[int]:
    objective = _MAKESPAN if task.by_makespan else objective_of(task.plant)
    return [_bound(changed(task.plant, scenario.changes), objective) for scenario in task.scenarios]


class Sampling(NamedTuple):
    plant: Plant
    scenario: Scenario
    finding: Finding
    replications: int
    cv: float | None
    seed: int  # the same for all scenarios, so that they meet the same disturbances


class Samples(NamedTuple):
    makespans_ticks: tuple[int, ...]
    objectives_ticks: tuple[int, ...]


def sample(task: Sampling) -> Samples:
    plant, finding = changed(task.plant, task.scenario.changes), task.finding
    risk = simulate(plant, finding.schedule, task.replications, task.cv, task.seed)
    by_makespan = finding.objective_ticks is None or finding.by_makespan
    costs = () if by_makespan else tuple(map(round, risk.costs_ticks(objective_of(plant)).tolist()))
    return Samples(tuple(risk.makespans_ticks.tolist()), costs)


def wake() -> None:
    """Does nothing, but makes a worker start and import this module."""


def objective_of(plant: Plant) -> Objective:
    return Objective.parse(plant.settings.objective)


def _best_fit(plant: Plant, schedules: tuple[Schedule, ...]) -> CompleteSchedule | None:
    fitting = [each for schedule in schedules if (each := warm_start(plant, schedule))]
    return min(fitting, key=partial(_rank, plant)) if len(fitting) > 1 else next(iter(fitting), None)


def _rank(plant: Plant, schedule: CompleteSchedule) -> tuple[int, int]:
    objective = objective_of(plant)
    cost = 0 if objective == _MAKESPAN else round(replay(plant, schedule, hold=True).cost(objective))
    return cost, schedule.makespan_ticks


def _bound(plant: Plant, objective: Objective) -> int:
    bounds: dict[str, Fraction | int] = dict.fromkeys(OBJECTIVES, 0)
    if objective.makespan:
        bounds["makespan"] = lower_bound(plant)
    if objective.tardiness or objective.late_orders:
        late = lateness_bound(plant)
        weights = sorted(order.weight for order in plant.orders if order.due_ticks is not None)
        bounds["tardiness"] = late.tardiness_ticks
        bounds["late_orders"] = sum(weights[: late.fewest_late]) * TICKS_PER_UNIT
    return math.floor(objective.of(bounds))


def _proven(plant: Plant, schedule: CompleteSchedule) -> Finding:
    validation = validate(plant, schedule)
    if not validation.valid:
        raise NoScheduleError(
            f"The twin and the search disagree, which is a defect in flowtwin: {validation.errors[0].message}"
        )
    played, objective = validation.replay, objective_of(plant)
    named = {stage.name: stage for stage in played.stages}
    parts: dict[str, TimeByState | ResourceLoad] = {**named}
    parts |= {each.name + " (resource)" * (each.name in named): each for each in played.resources}
    bottleneck = played.bottleneck
    staffed_ticks = sum(stage.staffed_ticks for stage in played.stages)
    finding = Finding(
        schedule,
        len(played.late_orders),
        round(played.weighted_tardiness_ticks),
        sum(machine.utilisation for machine in played.machines) / (len(played.machines) or 1),
        {name: part.load for name, part in parts.items()},
        next((name for name, part in parts.items() if part is bottleneck), None),
        staffed_utilisation=sum(stage.busy_ticks for stage in played.stages) / (staffed_ticks or 1),
    )
    if objective == _MAKESPAN:
        return finding
    cost = round(played.cost(objective))
    least = cost if schedule.status == "optimal" else _bound(plant, objective)
    return replace(finding, objective_ticks=cost, objective_bound_ticks=least)
