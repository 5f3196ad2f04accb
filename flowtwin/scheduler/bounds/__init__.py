"""Lower bounds on the makespan. Each one relaxes the line in its own way, and all ignore finite buffers."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.capacity import work_done_by
from flowtwin.scheduler.bounds.johnson import two_machine_bound
from flowtwin.scheduler.bounds.relaxation import Relaxation, relaxation_of, rounded_up
from flowtwin.scheduler.bounds.remaining import remaining_work
from flowtwin.scheduler.bounds.routes import earliest_times, end_after, tails
from flowtwin.scheduler.bounds.stages import stage_bound
from flowtwin.scheduler.bounds.working_time import WorkingTime, union_of, working_time_of
from flowtwin.scheduler.data.grain import grain_of

__all__ = ["lower_bound"]

_MONTH_SECONDS = 31 * 24 * 3600


def lower_bound(plant: Plant, start: Schedule | None = None) -> int:
    """In ticks. No schedule is shorter; if `start` has history, no schedule that keeps that history."""
    remaining = remaining_work(plant, start)
    if not remaining.jobs:
        return remaining.facts_end
    relaxation = relaxation_of(plant, remaining)
    permutation = plant.settings.permutation
    bound = max(remaining.facts_end, _round_the_clock(relaxation, permutation))
    if plant.shifts or plant.holidays or plant.downtime:
        staffed = _staffed(plant, relaxation, bound)
        bound = max(bound, _in_working_time(relaxation, staffed, permutation))
        relaxation = staffed
    bound = max(bound, _by_capacity(relaxation))
    grain = grain_of(plant, start, until_ticks=2 * bound)
    rounded = -(-bound // grain) * grain
    return rounded if rounded <= 2 * bound or not (plant.shifts or plant.holidays) else bound


def _round_the_clock(relaxation: Relaxation, permutation: bool) -> int:
    arrivals, _ = earliest_times(relaxation)
    ahead = tails(relaxation)
    by_stage = max(map(stage_bound, relaxation.stages, arrivals, ahead))
    by_order = earliest_times(relaxation, largest_lot=True)[1].max()
    return int(
        rounded_up(max(by_order, by_stage, two_machine_bound(relaxation, arrivals, ahead, permutation)))
    )


def _by_capacity(relaxation: Relaxation) -> int:
    arrivals, _ = earliest_times(relaxation)
    done = map(work_done_by, relaxation.stages, arrivals)
    ends = [end_after(relaxation, index, moment) for index, moment in enumerate(done) if moment]
    return int(max([earliest_times(relaxation, largest_lot=True)[1].max(), *ends]))


def _staffed(plant: Plant, relaxation: Relaxation, bound: int) -> Relaxation:
    horizon = 8 * bound + _MONTH_SECONDS // SECONDS_PER_UNIT[plant.settings.time_unit] * TICKS_PER_UNIT
    calendars = {machine: plant.calendar(machine) for machine in plant.machines}
    working_times = {calendar: working_time_of(calendar, horizon) for calendar in set(calendars.values())}

    def at(stage: str) -> tuple[WorkingTime, ...]:
        return tuple(working_times[calendars[machine]] for machine in plant.machines_at[stage])

    return relaxation._replace(
        stages=[replace(stage, working_time=at(stage.name)) for stage in relaxation.stages]
    )


def _in_working_time(relaxation: Relaxation, staffed: Relaxation, permutation: bool) -> int:
    """Cut out the time in which the whole line stands still. Transport may hide in it, so that goes too."""
    line = union_of(working_time for stage in staffed.stages for working_time in stage.working_time)
    if line.unbroken:
        return 0
    stages = [replace(stage, transport=0, ready=line.worked_by(stage.ready)) for stage in relaxation.stages]
    return int(
        line.moment_of(_round_the_clock(Relaxation(line.worked_by(relaxation.release), stages), permutation))
    )
