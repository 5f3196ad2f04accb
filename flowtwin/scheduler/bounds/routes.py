"""A lot alone on the line: how soon it can reach a stage, and how long it needs from there."""

from collections.abc import Sequence

import numpy as np

from flowtwin.scheduler.bounds.staffing import Times
from flowtwin.scheduler.bounds.workload import StageLoad, Workload


def travel(workload: Workload, *, largest_lot: bool = False) -> tuple[list[Times], Times]:
    """The earliest arrival of each stage's visitors, and the earliest end of each job."""
    return _onwards(workload.stages, workload.release, np.zeros(len(workload.release), bool), largest_lot)


def end_after(workload: Workload, index: int, moment: float) -> float:
    """How soon the line can be empty if some lot leaves this stage no earlier than `moment`."""
    count = len(workload.release)
    _, ends = _onwards(workload.stages[index + 1 :], np.full(count, moment), np.ones(count, bool), False)
    return float(ends[workload.stages[index].jobs].min())


def tails(workload: Workload) -> list[Times]:
    """For each stage's visitors, the least time from the end of their run there to the end of their last."""
    ahead = np.zeros(len(workload.release))
    by_stage = []
    for stage in reversed(workload.stages):
        by_stage.append(ahead[stage.jobs])
        setup = stage.changeovers.entry if stage.attached else 0
        ahead[stage.jobs] += stage.transport + setup + stage.shortest_run.min(axis=1)
    return by_stage[::-1]


def _onwards(
    stages: Sequence[StageLoad], start: Times, under_way: np.ndarray, largest_lot: bool
) -> tuple[list[Times], Times]:
    clock = start.copy()
    arrivals = []
    for stage in stages:
        arrival = clock[stage.jobs] + stage.transport * under_way[stage.jobs]
        runs = stage.longest_run if largest_lot else stage.shortest_run
        arrivals.append(arrival)
        clock[stage.jobs] = _earliest_end(stage, arrival, runs)
        under_way[stage.jobs] = True
    return arrivals, clock


def _earliest_end(stage: StageLoad, arrival: Times, runs: Times) -> Times:
    setup = stage.changeovers.entry
    ends = []
    for machine, (ready, staffing) in enumerate(zip(stage.ready, stage.staffing, strict=True)):
        set_up = staffing.after(np.maximum(arrival, ready) if stage.attached else ready, setup)
        ends.append(staffing.after(np.maximum(set_up, arrival), runs[:, machine]))
    return np.min(ends, axis=0)
