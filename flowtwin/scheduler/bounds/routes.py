"""A lot alone on the line: how soon it can reach a stage, and how long it needs from there."""

from collections.abc import Sequence

import numpy as np

from flowtwin.scheduler.bounds.relaxation import Pass, Relaxation
from flowtwin.scheduler.bounds.working_time import Times


def earliest_times(relaxation: Relaxation, *, largest_lot: bool = False) -> tuple[list[Times], Times]:
    """The earliest arrival of each stage's visitors, and the earliest end of each job."""
    return _onwards(relaxation, relaxation.passes, relaxation.facts.copy(), largest_lot)


def end_after(relaxation: Relaxation, index: int, moment: float) -> float:
    """How soon the line can be empty if some lot leaves this stage no earlier than `moment`."""
    if not relaxation.in_line:
        return moment + float(tails(relaxation)[index].min())
    known = relaxation.facts.copy()
    known[1, relaxation.stages[index].links.operation] = moment
    _, ends = _onwards(relaxation, relaxation.passes[index + 1 :], known, False)
    return float((ends + relaxation.followed_by)[relaxation.stages[index].jobs].min())


def tails(relaxation: Relaxation) -> list[Times]:
    """For each stage's visitors, the least time from the end of their run there to the end of all work."""
    ahead = np.append(relaxation.followed_by.repeat(np.diff(relaxation.firsts)), 0)  # [operation + 1]
    for index, who in reversed(relaxation.passes):
        stage = relaxation.stages[index]
        links = stage.links.of(who)
        way_in = links.transport + (stage.setups.entry[who] if stage.attached else 0)
        whole = np.maximum(way_in, links.min_wait) + stage.shortest_run[who].min(axis=1)
        last = np.maximum(links.transport, links.min_wait)[:, None] + links.last_units
        through = np.where(links.overlaps, last, whole[:, None])
        np.maximum.at(ahead, links.sources, through + ahead[links.operation, None])
    return [ahead[stage.links.operation] for stage in relaxation.stages]


def least_spans(relaxation: Relaxation) -> Times:
    """For each job that has not begun, the longest path through the runs of its largest lot."""
    sent, ended = np.zeros_like(relaxation.facts)
    for index, who in relaxation.passes:
        stage = relaxation.stages[index]
        links = stage.links.of(who)
        start = np.where(links.overlaps, sent[links.sources], ended[links.sources]).max(axis=1)
        last_units = (ended[links.sources] + links.last_units).max(axis=1)
        ended[links.operation] = np.maximum(start + stage.longest_run[who].min(axis=1), last_units)
        if stage.first_batch is not None:
            sent[links.operation] = start + stage.first_batch[who].min(axis=1)
    return np.maximum.reduceat(ended, relaxation.firsts[:-1])


def _onwards(
    relaxation: Relaxation, passes: Sequence[Pass], known: Times, largest_lot: bool
) -> tuple[list[Times], Times]:
    """Fills in `known`: when each operation can have sent its first units ahead, and when it can end."""
    sent, ended = known
    arrivals = [np.zeros(len(stage.jobs)) for stage in relaxation.stages]
    for index, who in passes:
        stage = relaxation.stages[index]
        links, setup = stage.links.of(who), stage.setups.entry[who]
        left = np.where(links.overlaps, sent[links.sources], ended[links.sources]).max(axis=1)
        arrival = np.where(np.isfinite(left), left + links.transport, relaxation.release[stage.jobs[who]])
        may_run = np.max([arrival, left + links.min_wait, stage.earliest_start[who]], axis=0)
        # An attached setup can be done during the wait. Otherwise waiting is like arriving later.
        arrivals[index][who] = arrival if stage.attached and stage.setups.any else may_run
        runs = (stage.longest_run if largest_lot else stage.shortest_run)[who]
        lag = np.maximum(links.transport, links.min_wait)[:, None]
        all_there = np.where(links.overlaps, ended[links.sources] + lag, 0) if links.overlaps.any() else None
        ends, first_batches = [], []
        for machine, (ready, clock) in enumerate(zip(stage.ready, stage.working_time, strict=True)):
            set_up = clock.after(np.maximum(arrival, ready) if stage.attached else ready, setup)
            start = np.maximum(set_up, may_run)
            ends.append(clock.after(start, runs[:, machine]))
            if all_there is not None:
                ends[-1] = np.maximum(ends[-1], clock.after(all_there, links.last_units).max(axis=1))
            if stage.first_batch is not None:
                first_batches.append(clock.after(start, stage.first_batch[who, machine]))
        ended[links.operation] = np.min(ends, axis=0)
        if first_batches:
            sent[links.operation] = np.min(first_batches, axis=0)
    return arrivals, np.maximum.reduceat(ended, relaxation.firsts[:-1])
