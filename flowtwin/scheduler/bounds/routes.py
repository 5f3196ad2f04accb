"""A lot alone on the line: how soon it can reach a stage, and how long it needs from there."""

from collections.abc import Sequence

import numpy as np

from flowtwin.scheduler.bounds.relaxation import Pass, Relaxation
from flowtwin.scheduler.bounds.stage_work import StageWork
from flowtwin.scheduler.bounds.working_time import Times


def earliest_times(relaxation: Relaxation, *, largest_lot: bool = False) -> tuple[list[Times], Times]:
    """The earliest arrival of each stage's visitors, and the earliest end of each job."""
    return _onwards(relaxation, relaxation.passes, relaxation.release, False, largest_lot)


def end_after(relaxation: Relaxation, index: int, moment: float) -> float:
    """How soon the line can be empty if some lot leaves this stage no earlier than `moment`."""
    if not relaxation.in_line:
        return moment + float(tails(relaxation)[index].min())
    start = np.full(len(relaxation.release), moment)
    _, ends = _onwards(relaxation, relaxation.passes[index + 1 :], start, True, False)
    return float((ends + relaxation.followed_by)[relaxation.stages[index].jobs].min())


def tails(relaxation: Relaxation) -> list[Times]:
    """For each stage's visitors, the least time from the end of their run there to the end of all work."""
    ahead = relaxation.followed_by.copy()
    by_stage = [np.zeros(len(stage.jobs)) for stage in relaxation.stages]
    for index, who in reversed(relaxation.passes):
        stage = relaxation.stages[index]
        by_stage[index][who] = ahead[stage.jobs[who]]
        way_in = stage.transport + (stage.setups.entry[who] if stage.attached else 0)
        ahead[stage.jobs[who]] += np.maximum(way_in, stage.min_wait[who]) + stage.shortest_run[who].min(
            axis=1
        )
    return by_stage


def _onwards(
    relaxation: Relaxation,
    passes: Sequence[Pass],
    start: Times,
    have_run: bool,
    largest_lot: bool,
) -> tuple[list[Times], Times]:
    clock, under_way = start.copy(), np.full(len(start), have_run)
    arrivals = [np.zeros(len(stage.jobs)) for stage in relaxation.stages]
    for index, who in passes:
        stage = relaxation.stages[index]
        jobs = stage.jobs[who]
        arrival = clock[jobs] + stage.transport * under_way[jobs]
        may_run = np.maximum(clock[jobs] + stage.min_wait[who] * under_way[jobs], stage.pinned_start[who])
        may_run = np.maximum(may_run, arrival)
        # An attached setup can be done during the wait. Otherwise waiting is like arriving later.
        arrivals[index][who] = arrival if stage.attached and stage.setups.any else may_run
        runs = stage.longest_run if largest_lot else stage.shortest_run
        clock[jobs] = _earliest_end(stage, stage.setups.entry[who], arrival, may_run, runs[who])
        under_way[jobs] = True
    return arrivals, clock


def _earliest_end(stage: StageWork, setup: Times, arrival: Times, may_run: Times, runs: Times) -> Times:
    ends = []
    for machine, (ready, working_time) in enumerate(zip(stage.ready, stage.working_time, strict=True)):
        set_up = working_time.after(np.maximum(arrival, ready) if stage.attached else ready, setup)
        ends.append(working_time.after(np.maximum(set_up, may_run), runs[:, machine]))
    return np.min(ends, axis=0)
