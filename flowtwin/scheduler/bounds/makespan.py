"""The largest of the bounds on the makespan."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.bounds.capacity import work_done_by
from flowtwin.scheduler.bounds.johnson import two_machine_bound
from flowtwin.scheduler.bounds.materials import Materials
from flowtwin.scheduler.bounds.relaxation import Relaxation, relaxation_of, with_calendars
from flowtwin.scheduler.bounds.remaining import Remaining, remaining_work
from flowtwin.scheduler.bounds.resources import resource_bound
from flowtwin.scheduler.bounds.routes import earliest_times, end_after, tails
from flowtwin.scheduler.bounds.runs import rounded_up
from flowtwin.scheduler.bounds.stages import stage_bound
from flowtwin.scheduler.bounds.sub_assemblies import with_sub_assemblies
from flowtwin.scheduler.bounds.working_time import ALWAYS, union_of
from flowtwin.scheduler.data.grain import grain_of


def lower_bound(plant: Plant, start: Schedule | None = None) -> int:
    """A makespan in ticks that no schedule beats, or none that keeps the history in `start`."""
    remaining = remaining_work(plant, start)
    facts_end = max(remaining.fact_ends.values(), default=0)
    if not remaining.jobs:
        return facts_end
    relaxation, permutation = relaxation_of(plant, remaining), plant.settings.permutation
    materials = Materials(plant, remaining, relaxation)
    relaxation = with_supplies(plant, relaxation, remaining, materials)
    bound = max(facts_end, round_the_clock(relaxation, permutation))
    if plant.shifts or plant.holidays or plant.downtime:
        relaxation = with_supplies(plant, with_calendars(plant, relaxation, bound), remaining, materials)
        bound = max(bound, _in_working_time(relaxation, permutation))
    bound = max(bound, by_capacity(relaxation), materials.bound(relaxation))
    grain = grain_of(plant, start, until_ticks=2 * bound)
    rounded = -(-bound // grain) * grain
    bound = rounded if rounded <= 2 * bound or not (plant.shifts or plant.holidays) else bound
    return max(bound, resource_bound(plant, relaxation))


def with_supplies(
    plant: Plant, relaxation: Relaxation, remaining: Remaining, materials: Materials
) -> Relaxation:
    """The relaxation in which runs wait for materials, and orders for parts, which may need some too."""
    relaxation = with_sub_assemblies(plant, relaxation, remaining)
    return with_sub_assemblies(plant, materials.awaited(relaxation), remaining) if plant.uses else relaxation


def round_the_clock(relaxation: Relaxation, permutation: bool = False) -> int:
    arrivals, _ = earliest_times(relaxation)
    ahead = tails(relaxation)
    by_stage = max(map(stage_bound, relaxation.stages, arrivals, ahead))
    by_order = (earliest_times(relaxation, largest_lot=True)[1] + relaxation.followed_by).max()
    by_pairs = two_machine_bound(relaxation, arrivals, ahead, permutation)
    return int(rounded_up(max(by_order, by_stage, by_pairs)))


def by_capacity(relaxation: Relaxation) -> int:
    arrivals, _ = earliest_times(relaxation)
    done = map(work_done_by, relaxation.stages, arrivals)
    ends = [end_after(relaxation, index, moment) for index, moment in enumerate(done) if moment]
    return int(max([earliest_times(relaxation, largest_lot=True)[1].max(), *ends]))


def _in_working_time(staffed: Relaxation, permutation: bool) -> int:
    """The bound on a clock that stops when the line does. Transport and waits may hide in the stops."""
    line = union_of(working_time for stage in staffed.stages for working_time in stage.working_time)
    if line.unbroken:
        return 0
    stages = [
        replace(
            stage,
            links=stage.links.without_lags(),
            earliest_start=line.worked_by(stage.earliest_start),
            ready=line.worked_by(stage.ready),
            working_time=(ALWAYS,) * len(stage.machines),
        )
        for stage in staffed.stages
    ]
    facts = line.worked_by(staffed.facts)
    facts[:, -1] = staffed.facts[:, -1]
    compressed = staffed._replace(release=line.worked_by(staffed.release), facts=facts, stages=stages)
    return int(line.moment_of(round_the_clock(compressed, permutation)))
