"""Lower bounds on the makespan. Each one relaxes the line in its own way, and all ignore finite buffers."""

from dataclasses import replace

from flowtwin.scheduler.bounds.capacity import work_done_by
from flowtwin.scheduler.bounds.johnson import two_machine_bound
from flowtwin.scheduler.bounds.remaining import remaining_work
from flowtwin.scheduler.bounds.routes import end_after, tails, travel
from flowtwin.scheduler.bounds.staffing import Staffing, anyone, staffing_of
from flowtwin.scheduler.bounds.stages import stage_bound
from flowtwin.scheduler.bounds.workload import Workload, rounded_up, workload_of
from flowtwin.scheduler.grain import grain_of
from flowtwin.twin.plant import Plant
from flowtwin.twin.rows import SECONDS_PER_UNIT
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.ticks import TICKS_PER_UNIT

__all__ = ["lower_bound"]

_MONTH_SECONDS = 31 * 24 * 3600


def lower_bound(plant: Plant, start: Schedule | None = None) -> int:
    """In ticks. No schedule is shorter; if `start` has history, no schedule that keeps that history."""
    remaining = remaining_work(plant, start)
    if not remaining.jobs:
        return remaining.facts_end
    workload = workload_of(plant, remaining)
    permutation = plant.settings.permutation
    bound = max(remaining.facts_end, _round_the_clock(workload, permutation))
    if plant.shifts or plant.holidays or plant.downtime:
        staffed = _staffed(plant, workload, bound)
        bound = max(bound, _in_working_time(workload, staffed, permutation))
        workload = staffed
    bound = max(bound, _by_capacity(workload))
    grain = grain_of(plant, start, until_ticks=2 * bound)
    rounded = -(-bound // grain) * grain
    return rounded if rounded <= 2 * bound or not (plant.shifts or plant.holidays) else bound


def _round_the_clock(workload: Workload, permutation: bool) -> int:
    arrivals, _ = travel(workload)
    ahead = tails(workload)
    by_stage = max(map(stage_bound, workload.stages, arrivals, ahead))
    by_order = travel(workload, largest_lot=True)[1].max()
    return int(rounded_up(max(by_order, by_stage, two_machine_bound(workload, arrivals, ahead, permutation))))


def _by_capacity(workload: Workload) -> int:
    arrivals, _ = travel(workload)
    done = map(work_done_by, workload.stages, arrivals)
    ends = [end_after(workload, index, moment) for index, moment in enumerate(done) if moment]
    return int(max([travel(workload, largest_lot=True)[1].max(), *ends]))


def _staffed(plant: Plant, workload: Workload, bound: int) -> Workload:
    horizon = 8 * bound + _MONTH_SECONDS // SECONDS_PER_UNIT[plant.settings.time_unit] * TICKS_PER_UNIT
    calendars = {machine: plant.calendar(machine) for machine in plant.machines}
    staffings = {calendar: staffing_of(calendar, horizon) for calendar in set(calendars.values())}

    def at(stage: str) -> tuple[Staffing, ...]:
        return tuple(staffings[calendars[machine]] for machine in plant.machines_at[stage])

    return workload._replace(stages=[replace(stage, staffing=at(stage.name)) for stage in workload.stages])


def _in_working_time(workload: Workload, staffed: Workload, permutation: bool) -> int:
    """Cut out the time in which the whole line stands still. Transport may hide in it, so that goes too."""
    line = anyone(staffing for stage in staffed.stages for staffing in stage.staffing)
    if line.unbroken:
        return 0
    stages = [replace(stage, transport=0, ready=line.worked_by(stage.ready)) for stage in workload.stages]
    return int(
        line.moment_of(_round_the_clock(Workload(line.worked_by(workload.release), stages), permutation))
    )
