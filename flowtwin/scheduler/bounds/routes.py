"""A lot alone on the line: how soon it can reach a stage, and how long it needs from there."""

from collections.abc import Sequence

import numpy as np

from flowtwin.scheduler.bounds.relaxation import Relaxation, StageWork
from flowtwin.scheduler.bounds.working_time import Times


def earliest_times(relaxation: Relaxation, *, largest_lot: bool = False) -> tuple[list[Times], Times]:
    """The earliest arrival of each stage's visitors, and the earliest end of each job."""
    return _onwards(
        relaxation.stages, relaxation.release, np.zeros(len(relaxation.release), bool), largest_lot
    )


def end_after(relaxation: Relaxation, index: int, moment: float) -> float:
    """How soon the line can be empty if some lot leaves this stage no earlier than `moment`."""
    count = len(relaxation.release)
    _, ends = _onwards(relaxation.stages[index + 1 :], np.full(count, moment), np.ones(count, bool), False)
    return float(ends[relaxation.stages[index].jobs].min())


def tails(relaxation: Relaxation) -> list[Times]:
    """For each stage's visitors, the least time from the end of their run there to the end of their last."""
    ahead = np.zeros(len(relaxation.release))
    by_stage = []
    for stage in reversed(relaxation.stages):
        by_stage.append(ahead[stage.jobs])
        setup = stage.setups.entry if stage.attached else 0
        ahead[stage.jobs] += stage.transport + setup + stage.shortest_run.min(axis=1)
    return by_stage[::-1]


def _onwards(
    stages: Sequence[StageWork], start: Times, under_way: np.ndarray, largest_lot: bool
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


def _earliest_end(stage: StageWork, arrival: Times, runs: Times) -> Times:
    setup = stage.setups.entry
    ends = []
    for machine, (ready, working_time) in enumerate(zip(stage.ready, stage.working_time, strict=True)):
        set_up = working_time.after(np.maximum(arrival, ready) if stage.attached else ready, setup)
        ends.append(working_time.after(np.maximum(set_up, arrival), runs[:, machine]))
    return np.min(ends, axis=0)
