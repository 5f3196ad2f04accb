"""The remaining work as the bounds see it: stage by stage, in arrays."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.stage_work import Indices, StageWork, StageWorkBuilder, Visitor
from flowtwin.scheduler.bounds.working_time import Times, working_time_of

_MONTH_SECONDS = 31 * 24 * 3600


class Relaxation(NamedTuple):
    release: Times  # [job]
    followed_by: Times  # [job], the least work of the orders that wait for it
    stages: list[StageWork]  # those that have work
    passes: list[
        tuple[int, Indices | slice]
    ]  # (stage, some of its visitors), in an order that suits every route
    in_line: bool  # whether every route follows the order of the stages


def relaxation_of(plant: Plant, remaining: Remaining) -> Relaxation:
    in_line = all(row.step is None for row in plant.times)
    group_of = _stage_groups(plant)
    visitors: dict[tuple[str, ...], list[Visitor]] = {group: [] for group in group_of.values()}
    for number, (order, first) in enumerate(remaining.jobs):
        for position, (stage, step) in enumerate(
            zip(plant.route(order.product), plant.steps(order.product), strict=True)
        ):
            if position >= first:
                visitors[group_of[stage]].append(Visitor(number, position, order.product, step))
    builder = StageWorkBuilder(plant, remaining)
    stages = [builder.work_at(group, here) for group, here in visitors.items() if here]
    passes: list[tuple[int, Indices | slice]] = [(index, slice(None)) for index in range(len(stages))]
    if not in_line:
        places = {
            (position, index) for index, stage in enumerate(stages) for position in stage.position.tolist()
        }
        passes = [(index, np.flatnonzero(stages[index].position == at)) for at, index in sorted(places)]
    release = np.array([job.order.release_ticks for job in remaining.jobs], dtype=np.float64)
    return Relaxation(release, np.zeros(len(release)), stages, passes, in_line)


def _stage_groups(plant: Plant) -> dict[str, tuple[str, ...]]:
    """Stages count as one where a step has a choice between them."""
    choices = defaultdict(set)
    for row in plant.times:
        if row.step is not None:
            choices[row.product, row.step].add(row.stage)
    group_of: dict[str, tuple[str, ...]] = {stage.name: (stage.name,) for stage in plant.stages}
    for stages in {frozenset(stages) for stages in choices.values() if len(stages) > 1}:
        joined = tuple(sorted({member for stage in stages for member in group_of[stage]}))
        group_of |= dict.fromkeys(joined, joined)
    return group_of


def with_calendars(plant: Plant, relaxation: Relaxation, makespan: int) -> Relaxation:
    """They are followed until well after `makespan`, which is an estimate."""
    horizon = 8 * makespan + _MONTH_SECONDS // SECONDS_PER_UNIT[plant.settings.time_unit] * TICKS_PER_UNIT
    calendars = {machine: plant.calendar(machine) for machine in plant.machines}
    working_time = {calendar: working_time_of(calendar, horizon) for calendar in set(calendars.values())}
    stages = [
        replace(stage, working_time=tuple(working_time[calendars[machine]] for machine in stage.machines))
        for stage in relaxation.stages
    ]
    return relaxation._replace(stages=stages)
