"""A machine's calendar, with a short cut for work within one calm stretch: staffed, and not down."""

from flowtwin.scheduler.data.calendars import fit, staffed_time, window_at
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.compiling import inlined, step


@inlined
def fit_work(state: DecoderState, machine: int, earliest: int, length: int) -> tuple[int, int]:
    status = state.machines[machine]
    if (status.calm_from <= earliest) & (earliest + length <= status.calm_until):
        return earliest, earliest + length
    return _fit_and_remember(state, machine, earliest, length)


@inlined
def staffed_by(state: DecoderState, machine: int, time: int) -> int:
    status = state.machines[machine]
    if (status.calm_from <= time) & (time <= status.calm_until):
        return time - status.time_off
    return _staffed_by(state, machine, time)


@step
def _staffed_by(state: DecoderState, machine: int, time: int) -> int:
    return staffed_time(state.calendars, machine, time)


@step
def _fit_and_remember(state: DecoderState, machine: int, earliest: int, length: int) -> tuple[int, int]:
    calendars, status = state.calendars, state.machines[machine]
    start, end = fit(calendars, machine, earliest, length)
    if length:
        opens, closes = window_at(calendars, machine, end - 1)
        stop = calendars.stop_at[machine]
        status.calm_from = max(opens, calendars.down_until[stop - 1])
        status.calm_until = min(closes, calendars.down_from[stop])
        status.time_off = opens - calendars.staffed_before[calendars.window_at[machine]]
    return start, end
