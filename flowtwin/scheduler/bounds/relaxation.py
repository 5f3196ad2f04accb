"""The remaining work as the bounds see it: stage by stage, in arrays."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.stage_work import StageWork, StageWorkBuilder, Visitor
from flowtwin.scheduler.bounds.working_time import Indices, Times, working_time_of

Pass = tuple[int, Indices | slice]  # a stage, and some of its visitors

_MONTH_SECONDS = 31 * 24 * 3600


class Relaxation(NamedTuple):
    release: Times  # [job], at its first steps
    followed_by: Times  # [job], the least work of the orders that wait for it
    firsts: Indices  # [job + 1], where its operations begin
    facts: Times  # [start or end, operation + 1] of a run that has begun; 0 for others, and -inf for none
    stages: list[StageWork]  # those that have work
    passes: list[Pass]  # in an order that suits every route
    in_line: bool  # whether every route is without branches, and follows the order of the stages


def relaxation_of(plant: Plant, remaining: Remaining) -> Relaxation:
    stepped = {row.product for row in plant.times if row.step is not None}
    in_line = not stepped and all(row.after is None for row in plant.times)
    group_of, builder = _stage_groups(plant, stepped), StageWorkBuilder(plant, remaining)
    visitors: dict[tuple[str, ...], list[Visitor]] = {group: [] for group in group_of.values()}
    facts = np.zeros((2, builder.firsts[-1] + 1))
    facts[:, -1] = -np.inf
    for number, job in enumerate(remaining.jobs):
        for step in job.route:
            if fact := job.facts.get(step.position):
                facts[:, builder.firsts[number] + step.position] = fact.start_ticks, fact.end_ticks
            else:
                visitors[group_of[step.stages[0]]].append((number, step))
    stages = [builder.work_at(group, here) for group, here in visitors.items() if here]
    passes: list[Pass] = [(index, slice(None)) for index in range(len(stages))]
    if not in_line:
        positions = [np.array([step.position for step in stage.steps]) for stage in stages]
        places = {(at, index) for index, own in enumerate(positions) for at in own.tolist()}
        passes = [(index, np.flatnonzero(positions[index] == at)) for at, index in sorted(places)]
    release = np.array([job.order.release_ticks for job in remaining.jobs], dtype=np.float64)
    return Relaxation(release, np.zeros(len(release)), builder.firsts, facts, stages, passes, in_line)


def _stage_groups(plant: Plant, products: set[str]) -> dict[str, tuple[str, ...]]:
    """Each stage's group. Stages count as one where a step of these products has a choice between them."""
    group_of: dict[str, tuple[str, ...]] = {stage.name: (stage.name,) for stage in plant.stages}
    for stages in {step.stages for product in products for step in plant.network.route(product)}:
        joined = tuple(sorted({member for stage in stages for member in group_of[stage]}))
        group_of |= dict.fromkeys(joined, joined)
    return group_of


def with_calendars(plant: Plant, relaxation: Relaxation, makespan: int) -> Relaxation:
    """The relaxation with its machines' calendars, until well after the estimated `makespan`."""
    horizon = 8 * makespan + _MONTH_SECONDS // SECONDS_PER_UNIT[plant.settings.time_unit] * TICKS_PER_UNIT
    calendars = {machine: plant.calendar(machine) for machine in plant.machines}
    working_time = {calendar: working_time_of(calendar, horizon) for calendar in set(calendars.values())}
    stages = [
        replace(stage, working_time=tuple(working_time[calendars[machine]] for machine in stage.machines))
        for stage in relaxation.stages
    ]
    return relaxation._replace(stages=stages)
