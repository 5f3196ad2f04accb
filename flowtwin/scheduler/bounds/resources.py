"""A crew or a tool as the bottleneck: it must have offered as much time as the work needs of it."""

from collections import defaultdict
from itertools import islice

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.routes import earliest_times, tails
from flowtwin.scheduler.bounds.stage_work import StageWork, rounded_up
from flowtwin.scheduler.bounds.working_time import Times, WorkingTime, union_of

_MOST_WINDOWS = 5000


def resource_bound(plant: Plant, relaxation: Relaxation) -> int:
    if not plant.needs:
        return 0
    needed: defaultdict[str, float] = defaultdict(float)
    head: defaultdict[str, float] = defaultdict(lambda: np.inf)
    tail: defaultdict[str, float] = defaultdict(lambda: np.inf)
    staffed: defaultdict[str, set[WorkingTime]] = defaultdict(set)
    arrivals, _ = earliest_times(relaxation)
    for stage, arrival, ahead in zip(relaxation.stages, arrivals, tails(relaxation), strict=True):
        eligible = np.isfinite(stage.work)
        for name, (setting_up, running) in _amounts(stage).items():
            runs = np.where(eligible, running * np.where(eligible, stage.work, 0), np.inf).min(axis=1)
            setups = (
                np.where(eligible, setting_up, np.inf).min(axis=1) * stage.setups.entry * stage.fewest_lots
            )
            if not (users := runs + setups > 0).any():
                continue
            needed[name] += runs.sum() + setups.sum()
            first = np.maximum(np.where((setups > 0) & (not stage.attached), 0, arrival), stage.ready.min())
            last = ahead + np.where(runs > 0, 0, stage.shortest_run.min(axis=1))
            head[name], tail[name] = min(head[name], first[users].min()), min(tail[name], last[users].min())
            staffed[name].update(stage.working_time)
    ends = (
        _offered_by(plant, name, union_of(staffed[name]), head[name], work) + tail[name]
        for name, work in needed.items()
    )
    return int(rounded_up(max(ends, default=0)))


def _amounts(stage: StageWork) -> dict[str, Times]:
    """How much of each resource the stage's work needs, as [setup or run, visitor, machine]."""
    steps = {step: row for row, step in enumerate(dict.fromkeys(stage.steps))}
    column = {machine.name: index for index, machine in enumerate(stage.machines)}
    amounts: defaultdict[str, Times] = defaultdict(lambda: np.zeros((2, len(steps), len(column))))
    for row, mode in ((row, mode) for step, row in steps.items() for mode in step.modes):
        for need in mode.needs:
            columns = [column[machine.name] for machine in mode.machines]
            for index, during in enumerate(("setup", "run")):
                if need.during in (during, "both"):
                    amounts[need.resource][index, row, columns] = float(need.amount)
    return {name: table[:, [steps[step] for step in stage.steps]] for name, table in amounts.items()}


def _offered_by(plant: Plant, resource: str, staffed: WorkingTime, head: float, work: float) -> float:
    """When the capacity since `head`, at times when one of its machines can work, adds up to `work`."""
    # A hair less, lest a rounding error carry the answer across a night.
    work, moment = work * (1 - 1e-11), head
    for opens, closes, capacity in islice(
        plant.capacity_windows(plant.resource_named[resource]), _MOST_WINDOWS
    ):
        if closes > head:
            before = staffed.worked_by(max(opens, head))
            offered = float(capacity) * float(staffed.worked_by(closes) - before)
            if offered >= work:
                return float(staffed.moment_of(before + work / float(capacity)))
            work, moment = work - offered, closes
    return moment
