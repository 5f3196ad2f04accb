"""The backward pass of the critical path method: how far each operation may be put off."""

from bisect import bisect_left, bisect_right

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints


def latest_starts(evaluator: Evaluator, sequence: Records) -> Ints:
    """For each operation of the sequence that was decoded last, the start after which a limit is broken.

    The limits are deadlines and pins. It leaves out resources, buffers and downtime, so an earlier start may
    break one too. It only spares the decoder trials that are hopeless, and times no schedule.
    """
    data, numbers = evaluator.data, sequence["operation"][::-1]
    timings, operations = evaluator.state.timings[numbers], data.operations[numbers]
    shifts = _Shifts(evaluator.problem.calendars)
    latest, free_until = [NEVER] * len(data.operations), [NEVER] * len(data.machines)
    lot_free_by = latest.copy()  # the latest end of the lot's previous run
    lags = np.maximum(data.modes["transport"], data.modes["min_wait"])  # of the arcs into each mode
    rows = zip(
        numbers.tolist(),
        timings[["machine", "mode", "leader", "setup", "run", "start"]].tolist(),
        operations[["following", "pinned_start"]].tolist(),
        data.orders["deadline"][operations["order"]].tolist(),
        strict=True,
    )
    for number, (machine, mode, leader, setup, run, start), (following, pinned), deadline in rows:
        if machine == NONE:
            continue
        end = min(free_until[machine], deadline if following == NONE else lot_free_by[following])
        limit = shifts.before(machine, end, run)
        latest[number] = limit = max(start, limit if pinned == NONE else min(limit, pinned))
        lot_free_by[number] = limit - int(lags[mode]) if limit < NEVER else limit
        free_until[machine] = shifts.before(machine, limit, setup) if leader == number else end
    return ints(latest)


class _Shifts:
    def __init__(self, calendars: Calendars) -> None:
        self._opens, self._closes = calendars.opens.tolist(), calendars.closes.tolist()
        self._staffed = calendars.staffed_before.tolist()
        guards = np.flatnonzero(calendars.closes < 0).tolist()
        ends = dict(zip(guards, [*guards[1:], len(self._opens)], strict=True))
        self._stretches = [(first, ends[first - 1]) for first in calendars.window_at.tolist()]

    def before(self, machine: int, time: int, work: int) -> int:
        """The latest moment from which the machine is staffed for so long by that time."""
        if time >= NEVER or not work:
            return time
        first, end = self._stretches[machine]
        window = max(first, bisect_left(self._opens, time, first, end) - 1)
        staffed = self._staffed[window] + min(time, self._closes[window]) - self._opens[window] - work
        window = max(first, bisect_right(self._staffed, staffed, first, end) - 1)
        return self._opens[window] + staffed - self._staffed[window]
