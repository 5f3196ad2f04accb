"""The work that a study sends to its workers: bounding, planning and simulating a changed plant."""

from dataclasses import replace
from typing import NamedTuple

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scenarios.studies.alternatives.changes import changed
from flowtwin.scenarios.studies.alternatives.scenario import Scenario
from flowtwin.scenarios.studies.results import Finding
from flowtwin.scenarios.studies.search.effort import Effort
from flowtwin.scenarios.studies.search.reassigning import reassigned
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.warm_start import warm_start
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate


class Trial(NamedTuple):
    plant: Plant  # as it is
    scenario: Scenario
    starts: tuple[Schedule, ...]  # of this scenario and of others; the best that fits is taken
    effort: Effort
    seed: int


def search(trial: Trial) -> Finding:
    plant = changed(trial.plant, trial.scenario.changes)
    wish = SolveParams(StopRule(*trial.effort), seed=trial.seed, start=_best_fit(plant, trial.starts))
    return _proven(plant, solve(plant, "auto", wish))


class Transfer(NamedTuple):
    plant: Plant
    scenario: Scenario
    own: Schedule
    others: tuple[Schedule, ...]


def adopt(transfer: Transfer) -> Finding | None:
    """Another scenario's decisions, if they do better on this plant than its own."""
    plant, own = changed(transfer.plant, transfer.scenario.changes), transfer.own
    best = _best_fit(plant, tuple(reassigned(plant, schedule) for schedule in transfer.others))
    if best is None or (best.makespan_ticks or 0) >= (own.makespan_ticks or 0):
        return None
    schedule = replace(own, operations=best.operations, makespan_ticks=best.makespan_ticks, notes=())
    at_bound = best.makespan_ticks == own.lower_bound_ticks
    return _proven(plant, replace(schedule, status="optimal" if at_bound else "feasible"))


class Bounding(NamedTuple):
    plant: Plant
    scenarios: list[Scenario]


def bound(task: Bounding) -> list[int]:
    return [lower_bound(changed(task.plant, scenario.changes)) for scenario in task.scenarios]


class Sampling(NamedTuple):
    plant: Plant
    scenario: Scenario
    schedule: Schedule
    replications: int
    cv: float | None
    seed: int  # the same for all scenarios, so that they meet the same luck


def sample(task: Sampling) -> tuple[int, ...]:
    plant = changed(task.plant, task.scenario.changes)
    return tuple(
        simulate(plant, task.schedule, task.replications, task.cv, task.seed).makespans_ticks.tolist()
    )


def wake() -> None:
    """To be asked this, a worker has to start and import all of the above."""


def _best_fit(plant: Plant, schedules: tuple[Schedule, ...]) -> Schedule | None:
    fitting = filter(None, (warm_start(plant, schedule) for schedule in schedules))
    return min(fitting, key=lambda schedule: schedule.makespan_ticks or 0, default=None)


def _proven(plant: Plant, schedule: Schedule) -> Finding:
    validation = validate(plant, schedule)
    if not validation.valid:
        raise NoScheduleError(
            f"The twin and the search disagree, which is a defect in flowtwin: {validation.errors[0].message}"
        )
    replay = validation.replay
    return Finding(
        schedule,
        len(replay.late_orders),
        round(replay.weighted_tardiness_ticks),
        sum(machine.utilisation for machine in replay.machines) / len(replay.machines),
        {stage.name: stage.load for stage in replay.stages},
    )
