"""When the setup and the run of one visit start and end, given from when they could."""

from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.hours import WorkingHours


def set_up(visit: SimOperation, ready: int, hold: bool) -> None:
    planned = visit.planned_setup_start if hold else None
    visit.setup_start, visit.setup_end, visit.setup_held = _span(
        visit.station.hours, ready, planned, visit.setup_ticks, visit.setup_takes
    )


def run(visit: SimOperation, ready: int, hold: bool) -> None:
    planned = visit.planned_start if hold else None
    visit.start, visit.end, visit.run_held = _span(
        visit.station.hours, ready, planned, visit.run_ticks, visit.run_takes
    )


def _span(
    hours: WorkingHours | None, ready: int, planned: int | None, length: int, takes: int
) -> tuple[int, int, bool]:
    """The start, the end, and whether the work waited for its planned start."""
    if hours is None:
        if planned is not None and planned > ready:
            return planned, planned + takes, True
        return ready, ready + takes, False
    start, end = hours.fit(ready, length)
    held = False
    if planned is not None and planned > start:
        (start, end), held = hours.fit(planned, length), True
    # Work is started if it should fit. Nobody knows beforehand that it will overrun.
    return start, end if takes == length else hours.end_despite_downtime(start, takes), held


def recall_setup(visit: SimOperation) -> None:
    """Its start is history. It takes its usual time, unless the run is known to have begun sooner."""
    assert visit.planned_setup_start is not None
    start, hours = visit.planned_setup_start, visit.station.hours
    end = hours.end_despite_downtime(start, visit.setup_ticks) if hours else start + visit.setup_ticks
    if visit.begun == "run" and visit.planned_start is not None:
        end = min(end, visit.planned_start)
    visit.setup_start, visit.setup_end = start, end


def recall_run(visit: SimOperation) -> None:
    assert visit.planned_start is not None
    visit.start, visit.end = visit.planned_start, visit.planned_start + visit.run_ticks
    visit.arrival = min(visit.arrival, visit.setup_start if visit.station.attached else visit.start)
