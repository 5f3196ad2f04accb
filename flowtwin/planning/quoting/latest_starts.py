"""The backward pass of the critical path method: how far each operation may be put off."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints


def latest_starts(evaluator: Evaluator, sequence: Records) -> Ints:
    """For each operation of the sequence that was decoded last, the start after which a limit is broken.

    The limits are deadlines and pins. It leaves out resources, materials, buffers and downtime, so an earlier
    start may break one too. It only spares the decoder trials that are hopeless, and times no schedule.
    """
    data, numbers = evaluator.data, sequence["operation"][::-1]
    timings, operations = evaluator.state.timings[numbers], data.operations[numbers]
    shifts = _Shifts(evaluator.problem.calendars)
    latest, free_until = [NEVER] * len(data.operations), [NEVER] * len(data.machines)
    end_by, first_batch_by = latest.copy(), latest.copy()  # for the sake of the lot's later runs
    links = defaultdict(list)
    for source, target, first_batch in data.links[["source", "target", "first_batch"]].tolist():
        links[target].append((source, first_batch != NONE))
    is_unlimited, batches = data.machines["unlimited"].tolist(), evaluator.state.batches["first"].tolist()
    lags = np.maximum(data.modes["transport"], data.modes["min_wait"])  # of the arcs into each mode
    rows = zip(
        numbers.tolist(),
        timings[["machine", "mode", "leader", "setup", "run", "start"]].tolist(),
        operations[["previous", "pinned_start", "first_mode", "first_batch"]].tolist(),
        data.orders["deadline"][operations["order"]].tolist(),
        strict=True,
    )
    for number, (machine, mode, leader, setup, run, start), operation, deadline in rows:
        if machine == NONE:
            continue
        previous, pinned, first_mode, first_batch = operation
        end = min(free_until[machine], deadline, end_by[number])
        limit = shifts.before(machine, end, run)
        if first_batch != NONE:
            work = batches[first_batch + mode - first_mode]
            limit = min(limit, shifts.before(machine, first_batch_by[number], work))
        latest[number] = limit = max(start, limit if pinned == NONE else min(limit, pinned))
        sent_by = limit - int(lags[mode]) if limit < NEVER else limit
        if previous != NONE:
            end_by[previous] = min(end_by[previous], sent_by)
        for source, overlaps in links.get(number, ()):
            end_by[source] = min(end_by[source], end if overlaps else sent_by)
            first_batch_by[source] = min(first_batch_by[source], sent_by)
        if not is_unlimited[machine]:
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
