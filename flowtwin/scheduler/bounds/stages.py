"""One stage as the bottleneck: machines wait for their first lots, share the work, and the last lots leave.

The form with one head and one tail for each machine is Carlier's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.bounds.stage_work import StageWork
from flowtwin.scheduler.bounds.working_time import Indices, Mask, Times

_HEAD_THRESHOLDS = 24
_REFINED_SUBSETS = 3
_POOLS = 8


class StageJobs(NamedTuple):
    """Jobs at a stage, with the cheapest setup of every lot counted as work."""

    head: Times
    work: Times
    tail: Times
    lots: Indices  # at most

    def only(self, chosen: Mask) -> "StageJobs":
        return StageJobs(self.head[chosen], self.work[chosen], self.tail[chosen], self.lots[chosen])


def jobs_at(stage: StageWork, arrival: Times, tail: Times) -> StageJobs:
    setup = stage.setups.entry
    head = np.maximum(arrival if stage.attached else arrival - setup, stage.ready.min())
    return StageJobs(head, stage.least_work + setup * stage.fewest_lots, tail, stage.most_lots)


def stage_bound(stage: StageWork, arrival: Times, tail: Times) -> float:
    visits = jobs_at(stage, arrival, tail)
    eligible = np.isfinite(stage.work)
    bound = _shared(visits, stage.ready, stage.unfilled) if stage.unfilled else 0.0
    for machines, confined in _pools(eligible, visits.work):
        ready = stage.ready[machines]
        bound = max(bound, _by_thresholds(visits.only(confined), ready))
        if np.array_equal(confined, eligible[:, machines].any(axis=1)):
            bound = max(bound, _with_setups(stage, arrival, tail, machines, confined))
    return bound


def _pools(eligible: Mask, work: Times) -> Iterator[tuple[Mask, Mask]]:
    """Sets of machines, each with the jobs that can go nowhere else: all machines, and the busiest others."""
    yield eligible.sum(axis=0) > 0, np.ones(len(eligible), bool)
    if eligible.all():
        return
    sets, which = np.unique(np.packbits(eligible, axis=1), axis=0, return_inverse=True)
    own_work = np.bincount(which.ravel(), work)
    heaviest = np.argsort(-own_work)[: _POOLS * _POOLS]
    pools = np.unpackbits(sets[heaviest], axis=1, count=eligible.shape[1]).astype(bool)
    confined = ~(eligible @ ~pools.T)
    for pool in np.argsort(-(work @ confined) / pools.sum(axis=1))[:_POOLS]:
        yield pools[pool], confined[:, pool]


def _by_thresholds(visits: StageJobs, ready: Times) -> float:
    """The best bound from the jobs with long heads and tails, which may prove more than all together."""
    heads = np.unique(visits.head)
    if len(heads) > _HEAD_THRESHOLDS:
        heads = heads[np.linspace(0, len(heads) - 1, _HEAD_THRESHOLDS).astype(int)]
    by_tail = np.argsort(-visits.tail)
    tails = visits.tail[by_tail]
    late = visits.head[by_tail] >= heads[:, None]  # [threshold, job]
    rough = late * (heads[:, None] + np.cumsum(late * visits.work[by_tail], axis=1) / len(ready) + tails)
    bound = max(rough.max(), _shared(visits, ready))
    for row in np.argsort(-rough.max(axis=1))[:_REFINED_SUBSETS]:
        subset = (visits.head >= heads[row]) & (visits.tail >= tails[rough[row].argmax()])
        if subset.any():
            bound = max(bound, _shared(visits.only(subset), ready))
    return bound


def _with_setups(stage: StageWork, arrival: Times, tail: Times, machines: Mask, jobs: Mask) -> float:
    """The bound with setups, for machines that run only these jobs, so that no other comes between."""
    if not stage.setups.any:
        return 0.0
    first, ready = stage.setups.first[:, machines], stage.ready[machines]
    arrival = arrival[:, None]
    opening = np.maximum(arrival, ready) + first if stage.attached else np.maximum(arrival, ready + first)
    visits = StageJobs(opening.min(axis=1), stage.least_work, tail, stage.most_lots).only(jobs)
    between = stage.setups.least_between(jobs, len(ready))
    return _shared(visits, ready, between)


def _shared(visits: StageJobs, ready: Times, more_work: float = 0.0) -> float:
    """The mean of the machines' spans, for whichever number of machines in use makes it least."""
    copies = np.minimum(visits.lots, len(ready))
    heads = np.sort(np.repeat(visits.head, copies))[: len(ready)]
    tails = np.sort(np.repeat(visits.tail, copies))[: len(ready)]
    waiting = np.cumsum(np.maximum(heads, np.sort(ready)[: len(heads)]) + tails)
    return float(((waiting + visits.work.sum() + more_work) / np.arange(1, len(heads) + 1)).min())
