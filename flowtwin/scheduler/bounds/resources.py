"""People or tools as the bottleneck: they must have offered as much time as the work needs of them.

Each resource is looked at alone, and so are all who have a skill, with the time of a slow one worth less.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.routes import earliest_times, tails
from flowtwin.scheduler.bounds.runs import rounded_up
from flowtwin.scheduler.bounds.stage_work import StageWork
from flowtwin.scheduler.bounds.working_time import Times, WorkingTime, union_of

_MOST_WINDOWS = 5000
_MOST_SKILLS = 50  # Each pool is priced for each mode, and a plant may have a skill for every mode.
_PHASES = {"setup": [0], "run": [1], "both": [0, 1]}

Pool = dict[str, float]  # resources, each with the price of its time


def resource_bound(plant: Plant, relaxation: Relaxation) -> int:
    if not plant.needs:
        return 0
    pools = _pools(plant)
    prices = {each.name: np.array([pool.get(each.name, 0.0) for pool in pools]) for each in plant.resources}
    needed: defaultdict[int, float] = defaultdict(float)
    head: defaultdict[int, float] = defaultdict(lambda: np.inf)
    tail: defaultdict[int, float] = defaultdict(lambda: np.inf)
    staffed: defaultdict[int, set[WorkingTime]] = defaultdict(set)
    arrivals, _ = earliest_times(relaxation)
    for stage, arrival, ahead in zip(relaxation.stages, arrivals, tails(relaxation), strict=True):
        eligible = np.isfinite(stage.effort)
        for pool, (setting_up, running, rounding) in _amounts(stage, prices).items():
            effort = np.maximum(np.where(eligible, stage.effort, 0) - rounding * stage.most_lots[:, None], 0)
            runs = np.where(eligible, running * effort, np.inf).min(axis=1)
            setups = (
                np.where(eligible, setting_up, np.inf).min(axis=1) * stage.setups.entry * stage.fewest_lots
            )
            if not (users := runs + setups > 0).any():
                continue
            needed[pool] += runs.sum() + setups.sum()
            first = np.maximum(np.where((setups > 0) & (not stage.attached), 0, arrival), stage.ready.min())
            last = ahead + np.where(runs > 0, 0, stage.shortest_run.min(axis=1))
            head[pool], tail[pool] = min(head[pool], first[users].min()), min(tail[pool], last[users].min())
            staffed[pool].update(stage.working_time)
    ends = (
        _offered_by(plant, pools[pool], union_of(staffed[pool]), head[pool], work) + tail[pool]
        for pool, work in needed.items()
    )
    return int(rounded_up(max(ends, default=0)))


def _pools(plant: Plant) -> list[Pool]:
    skilled: defaultdict[str, Pool] = defaultdict(dict)
    for resource, skill, factor in plant.skills:
        skilled[skill][resource] = 1 / float(factor)
    if len(skilled) > _MOST_SKILLS:
        skilled = defaultdict(dict, {skill: skilled[skill] for skill in _scarcest(plant, skilled)})
    # Setups take as long whoever does them, and skills may share their holders.
    groups = [[resource.name] for resource in plant.resources] + [sorted(pool) for pool in skilled.values()]
    groups.append(sorted({row.resource for row in plant.skills}))
    pools = [*(dict.fromkeys(group, 1.0) for group in groups), *skilled.values()]
    return list({frozenset(pool.items()): pool for pool in pools if pool}.values())


def _scarcest(plant: Plant, skilled: dict[str, Pool]) -> list[str]:
    """The skills that the most runs may need for each one who has them."""
    wanted: Counter[str | None] = Counter()
    for order in plant.orders:
        for step in plant.network.route(order.product):
            wanted.update({need.skill for mode in step.modes for need in mode.skills})
    return heapq.nlargest(_MOST_SKILLS, skilled, key=lambda skill: wanted[skill] / len(skilled[skill]))


def _amounts(stage: StageWork, prices: dict[str, Times]) -> dict[int, Times]:
    """What the stage's work needs of each pool, as [one of the `_rates`, visitor, machine]."""
    steps = {step: row for row, step in enumerate(dict.fromkeys(stage.steps))}
    column = {machine.name: index for index, machine in enumerate(stage.machines)}
    amounts: defaultdict[int, Times] = defaultdict(lambda: np.zeros((3, len(steps), len(column))))
    known: dict[object, list[tuple[int, Times]]] = {}
    for row, mode in ((row, mode) for step, row in steps.items() for mode in step.modes):
        needs = *mode.needs, *mode.skills
        key = tuple(
            (need.resource, need.skill, need.during, need.amount.as_integer_ratio()) for need in needs
        )
        if key not in known:
            found = _rates(mode, prices)
            known[key] = [(at, found[:, [at]]) for at in np.flatnonzero(found[:2].any(axis=0)).tolist()]
        for pool, rates in known[key]:
            amounts[pool][:, row, [column[machine.name] for machine in mode.machines]] = rates
    return {pool: table[:, [steps[step] for step in stage.steps]] for pool, table in amounts.items()}


def _rates(mode: Mode, prices: dict[str, Times]) -> Times:
    """The least that any staff costs each pool for a tick of the setup, and for one of the fastest run.

    The third row is the tick by which that run may have been rounded up, if it is scaled to slower staff.
    """
    costs = np.zeros((2, len(mode.staffed), len(next(iter(prices.values())))))
    for at, staffed in enumerate(mode.staffed):
        for need in staffed.needs:
            costs[_PHASES[need.during], at] += float(need.amount) * prices[need.resource]
    slowness = np.array([float(staffed.factor / mode.factor) for staffed in mode.staffed])
    setup, run = costs[0].min(axis=0), (costs[1] * slowness[:, None]).min(axis=0)
    return np.array([setup, run, np.full(len(run), (slowness != 1).any())])


def _offered_by(plant: Plant, pool: Pool, staffed: WorkingTime, head: float, work: float) -> float:
    """When the pool's capacity since `head`, while one of its machines can work, adds up to `work`."""
    # A hair less, lest a rounding error carry the answer across a night.
    work, moment = work * (1 - 1e-11), head
    for opens, closes, capacity in islice(_capacities(plant, pool), _MOST_WINDOWS):
        if closes > head:
            before = staffed.worked_by(max(opens, head))
            offered = capacity * float(staffed.worked_by(closes) - before)
            if offered >= work:
                return float(staffed.moment_of(before + work / capacity))
            work, moment = work - offered, closes
    return moment


def _capacities(plant: Plant, pool: Pool) -> Iterator[tuple[int, int, float]]:
    """The windows in which the pool has any capacity, with its priced sum."""

    def changes(name: str) -> Iterator[tuple[int, str, float]]:
        for opens, closes, capacity in plant.capacity_windows(plant.resource_named[name]):
            yield opens, name, float(capacity) * pool[name]
            yield closes, name, 0.0

    since, there = 0, dict.fromkeys(pool, 0.0)
    for moment, name, capacity in heapq.merge(*map(changes, pool), key=lambda change: change[0]):
        if moment > since and any(there.values()):
            yield since, moment, sum(there.values())
        since, there[name] = moment, capacity
