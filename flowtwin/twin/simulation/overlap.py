"""Overlap: a run sends its first transfer batch ahead, and the next run may not run out of pieces."""

from flowtwin.twin.simulation.entities import Join, SimOperation
from flowtwin.twin.simulation.hours import WorkingHours, end_by_shifts, start_to_end_at


def first_batch_takes(source: SimOperation) -> int:
    """The work until the first transfer batch is through. A disturbed run is slow or fast all the way."""
    return (source.first_batch_ticks or 0) * source.run_takes // (source.run_ticks or 1)


def first_batch_by_shifts(source: SimOperation, start: int, end: int | None) -> int:
    """When the first transfer batch is through if only the shifts pause the run, or its end if sooner."""
    through = end_by_shifts(source.machine.hours, start, source.first_batch_ticks or 0)
    return through if end is None else min(through, end)


def send_ahead(source: SimOperation, through: int, end: int | None = None) -> None:
    """Tell the next steps when the first batch is through, and when the run ends if the rest goes to plan."""
    rest = source.run_ticks - (source.first_batch_ticks or 0)
    source.transferred = through
    source.expected_end = end_by_shifts(source.machine.hours, through, rest) if end is None else end
    source.transfer.happen_at(through)


def start_for_last_units(hours: WorkingHours | None, length: int, last_arrival: int, tail: int) -> int:
    """The earliest start with which a run still has its `tail` to do when the last units arrive."""
    return start_to_end_at(hours, end_by_shifts(hours, last_arrival, tail), length)


def earliest_start(target: SimOperation, join: Join, source_end: int) -> int:
    """The earliest start with which the run never waits for the pieces of a source that has that end."""
    last_arrival = source_end + target.arcs.least_lag
    return start_for_last_units(target.machine.hours, target.run_ticks, last_arrival, join.tail_ticks or 0)


def earliest_end(target: SimOperation, join: Join) -> int:
    """When the run can have worked through the last units of a source whose end is known."""
    hours, last_arrival = target.machine.hours, join.source.end + target.arcs.least_lag
    tail = join.tail_ticks or 0
    return hours.end_despite_downtime(last_arrival, tail) if hours else last_arrival + tail
