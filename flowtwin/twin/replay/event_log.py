"""A replay as a table of events."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import pandas as pd

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import wall_clock
from flowtwin.twin.replay.records import Interval, TimedOperation

Row = tuple[Any, ...]  # a value for each of the columns

_IF_USED = ["step", "load", "resource"]
_COLUMNS = ["time", "event", "stage", "machine", "order", "batch", "quantity", "product", *_IF_USED]
_STOPPAGES = {
    "down": ("down", "up"),
    "off_shift": ("off_shift", "on_shift"),
    "waiting": ("waiting", "served"),
}


def event_log(
    plant: Plant, operations: Sequence[TimedOperation], intervals: Mapping[str, Sequence[Interval]]
) -> pd.DataFrame:
    """The events by time. Within an instant, those of a lot and a machine's runs keep their true order."""
    rows = [row for timed in operations for row in _of_operation(timed)]
    for machine in plant.real_machines:
        rows += _of_stoppages(machine.stage, machine.name, intervals[machine.name])
    rows.sort(key=lambda row: row[0])
    log = pd.DataFrame(rows, columns=_COLUMNS).astype(
        dict.fromkeys(["batch", "quantity", "step", "load"], "Int64")
    )
    log = log.drop(columns=[column for column in _IF_USED if log[column].isna().all()])
    log["time"] = log["time"].astype(float) / TICKS_PER_UNIT
    if plant.clock:
        dates = {ticks: wall_clock(plant, ticks) for ticks in {row[0] for row in rows}}
        log.insert(1, "date", pd.Series([dates[row[0]] for row in rows], dtype="datetime64[us]"))
    return log


def _of_operation(timed: TimedOperation) -> Iterator[Row]:
    events = [(timed.arrival_ticks, "arrive")]
    if timed.setup_end_ticks > timed.setup_start_ticks:
        events += [(timed.setup_start_ticks, "setup_start"), (timed.setup_end_ticks, "setup_end")]
    events += [(timed.start_ticks, "start"), (timed.end_ticks, "end")]
    if timed.leave_ticks > timed.end_ticks:
        events.append((timed.end_ticks, "blocked"))
    subject = attrgetter(*_COLUMNS[2:-1])(timed)
    for ticks, event in [*events, (timed.leave_ticks, "leave")]:
        yield ticks, event, *subject, None


def _of_stoppages(stage: str, machine: str, intervals: Sequence[Interval]) -> Iterator[Row]:
    for (state, resource), stretch in groupby(intervals, key=lambda each: (each.state, each.resource)):
        if state in _STOPPAGES:
            parts = list(stretch)
            stops, resumes = _STOPPAGES[state]
            yield parts[0].start_ticks, stops, stage, machine, None, None, None, None, None, None, resource
            yield parts[-1].end_ticks, resumes, stage, machine, None, None, None, None, None, None, resource
