"""Times so far ahead that they are more likely mistyped than true. The planner is asked before they count."""

import time
from collections.abc import Sequence
from datetime import datetime

from flowtwin.files.actuals_files import parse_moment
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.keys import key_of
from flowtwin.model.wording import moment, rough_duration, when
from flowtwin.planning.replanning.projection import within_reach
from flowtwin.workspace.state.snapshot import Snapshot

Moment = str | int | float | datetime | None  # as a user gives it: a date, or a time in the plant's unit

_HOUR_MS = 3_600_000
_SILENCE_HOURS = 20  # a wrong day is out by 24, give or take the floor's own drift
_WORK_SKIPPED_HOURS = 8  # so that a run which slips over a weekend or a holiday is no jump
_RECENT_HOURS = 48
_STATED_WEEKS = 10


def now_in(state: Snapshot, given: Moment) -> int | None:
    """The time that the planner says it is. It cannot lie before what is known to have happened."""
    if given is None or not str(given).strip():
        return None
    plant, now = state.plant, parse_moment(given, state.plant)
    if now < state.now_ticks:
        known = moment(plant, state.now_ticks)
        raise InputError(f"Now cannot be {moment(plant, now)}: all that lies before {known} has happened.")
    return within_reach(plant, now)


def about_stated_now(state: Snapshot, now_ticks: int | None) -> list[str]:
    """The question to ask if the planner says that it is many weeks after the schedule has ended."""
    if now_ticks is None or state.forecast is None:
        return []
    end = max(state.now_ticks, state.forecast.replay.makespan_ticks)
    if now_ticks - end <= _ticks(state, _STATED_WEEKS * 7 * 24) or _is_recent(state, now_ticks):
        return []
    gap = rough_duration(state.plant, now_ticks - end)
    return [f"Is it really {when(state.plant, now_ticks)}? That is {gap} after the schedule has ended."]


def about_reports(state: Snapshot, reports: Sequence[Actual]) -> list[str]:
    """The question to ask if a report follows a long silence, far behind its plan, and skips planned work."""
    rows, plant = state.planned.operations, state.plant
    planned, starts = {row.key: row for row in rows}, [row.start_ticks for row in rows]
    end, silence = state.planned.replay.makespan_ticks, _ticks(state, _SILENCE_HOURS)
    events = [
        (
            ticks,
            getattr(planned[key], name) if (key := key_of(each)) in planned else 0,
            each.order,
            each.machine,
        )
        for each in reports
        for name in ("start_ticks", "end_ticks")
        if (ticks := getattr(each, name)) is not None
    ]
    known = state.now_ticks
    for ticks, due, order, machine in sorted(events):
        if min(ticks - known, ticks - due) > silence and not _is_recent(state, ticks):
            skipped = [start for start in starts if known < start < ticks] or [0]
            if ticks > end or max(skipped) - min(skipped) > _ticks(state, _WORK_SKIPPED_HOURS):
                return [
                    f"Is {when(plant, ticks)} right for {order} on {machine}? That is "
                    f"{rough_duration(plant, ticks - known)} after all that is known, and would become now."
                ]
        known = max(known, ticks)
    return []


def _is_recent(state: Snapshot, ticks: int) -> bool:
    """Whether this computer's clock bears the time out, so that it is no slip of the pen."""
    age_hours = (1000 * time.time() - state.base.ms(ticks)) / _HOUR_MS
    return state.plant.clock is not None and -1 <= age_hours <= _RECENT_HOURS


def _ticks(state: Snapshot, hours: int) -> int:
    return hours * _HOUR_MS // state.base.tick_ms
