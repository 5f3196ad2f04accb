"""When the setup and the run of a load start and end, given from when they could."""

from functools import partial

from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.events import Process, until
from flowtwin.twin.simulation.hours import WorkingHours
from flowtwin.twin.simulation.overlap import first_batch_by_shifts, first_batch_takes, send_ahead
from flowtwin.twin.simulation.resources import SharedResources
from flowtwin.twin.simulation.shared_work import Milestone, SharedWork


def set_up(first: SimOperation, ready: int, hold: bool) -> None:
    first.setup_start, first.setup_end, first.setup_held = _span(
        first.machine.hours, ready, _setup_waits_until(first, hold), first.setup_ticks, first.setup_takes
    )


def run(first: SimOperation, ready: int, hold: bool) -> None:
    first.start, first.end, first.run_held = _span(
        first.machine.hours, ready, _run_waits_until(first, hold), first.run_ticks, first.run_takes
    )
    if first.first_batch_ticks is not None:
        hours, work = first.machine.hours, first_batch_takes(first)
        send_ahead(first, hours.end_despite_downtime(first.start, work) if hours else first.start + work)


def could_start(first: SimOperation, ready: int, hold: bool) -> int:
    """When the run would start if it needed no people, tools or materials."""
    return _span(first.machine.hours, ready, _run_waits_until(first, hold), first.run_ticks, first.run_ticks)[
        0
    ]


def _setup_waits_until(first: SimOperation, hold: bool) -> int:
    planned = first.planned_setup_start
    return planned if hold and planned is not None else first.setup_not_before


def _run_waits_until(first: SimOperation, hold: bool) -> int:
    planned = first.planned_start
    return planned if hold and planned is not None else first.not_before


def _span(
    hours: WorkingHours | None, ready: int, planned: int, length: int, takes: int
) -> tuple[int, int, bool]:
    """The start and the end of a setup or a run, and whether it waited for its planned start."""
    if hours is None:
        if planned > ready:
            return planned, planned + takes, True
        return ready, ready + takes, False
    start, end = hours.fit(ready, length)
    held = False
    if planned > start:
        (start, end), held = hours.fit(planned, length), True
    # Work is started if it should fit. Nobody knows beforehand that it will overrun.
    return start, end if takes == length else hours.end_despite_downtime(start, takes), held


def set_up_with(resources: SharedResources, first: SimOperation, ready: int, hold: bool) -> Process:
    work = SharedWork(first, True, first.setup_takes, _setup_waits_until(first, hold))
    if work.demands:
        yield from resources.serve(work, ready)
        first.setup_start, first.setup_end, first.setup_held = work.start, work.end, work.held
    else:
        set_up(first, ready, hold)


def run_with(resources: SharedResources, first: SimOperation, ready: int, hold: bool) -> Process:
    work = SharedWork(first, False, first.run_takes, _run_waits_until(first, hold))
    if work.demands:
        if first.first_batch_ticks is not None:
            work.milestone = Milestone(first.run_takes - first_batch_takes(first), partial(send_ahead, first))
        yield from resources.serve(work, ready)
        first.start, first.end, first.run_held = work.start, work.end, work.held
    else:
        run(first, ready, hold)
        yield until(resources.env, first.end)
    resources.return_tools(first)


def recall_setup(first: SimOperation) -> None:
    """Time a setup whose start is history. It takes its usual time, unless the run began sooner."""
    assert first.planned_setup_start is not None
    start, hours = first.planned_setup_start, first.machine.hours
    end = hours.end_despite_downtime(start, first.setup_ticks) if hours else start + first.setup_ticks
    if first.begun == "run" and first.planned_start is not None:
        end = min(end, first.planned_start)
    first.setup_start, first.setup_end = start, end


def recall_run(operation: SimOperation) -> None:
    assert operation.planned_start is not None
    if operation is not operation.load[0]:
        recall_setup(operation)
    operation.start, operation.end = operation.planned_start, operation.planned_start + operation.run_ticks
    entered = operation.setup_start if operation.machine.attached else operation.start
    operation.arrival = min(operation.arrival, entered)
    if operation.first_batch_ticks is not None:
        send_ahead(operation, first_batch_by_shifts(operation, operation.start, operation.end), operation.end)


def carry_on(resources: SharedResources, first: SimOperation, now: int) -> Process:
    """What is under way at a replan keeps its people and tools, whatever their capacity."""
    recall_setup(first)
    running = first.begun == "run"
    end = (
        max((each.planned_start or 0) + each.run_ticks for each in first.load) if running else first.setup_end
    )
    yield until(resources.env, now)
    if not running and (first.setup_ticks or first.run_ticks):
        resources.take_tools(first, (now - 1, first.setup_start))
    if end > now:
        if running:
            resources.take_tools(first, (now - 2, first.setup_start))
        yield resources.impose(SharedWork(first, not running, end - now, now))
    if running:
        resources.return_tools(first)
