"""Foresight for work that has no planned start: it starts later where haste would break a rule.

The floor cannot foresee that a lot will wait too long at its next stage, or that a wait for people will push
work into downtime or leave the next step without pieces. So a replay that ends so is run again with that work
put off. The estimates here only save replays: the floor has the last word.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from flowtwin.model.calendars import FOREVER, Window
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.simulation.entities import Lot, SimOperation
from flowtwin.twin.simulation.hours import start_to_end_at
from flowtwin.twin.simulation.overlap import earliest_start

# Sequences that make a `max_wait` impossible would put the same work off for ever.
_MOST_POSTPONEMENTS = 60


class Postponer:
    def __init__(self, decisions: Decisions, hold: bool) -> None:
        self.hold, self._is_replan = hold, decisions.now_ticks is not None
        self.loads = [first for machine in decisions.machines for first in machine.loads]
        self.hopeless: set[SimOperation] = set()  # whose `max_wait` is given up
        self._entry: dict[Lot, tuple[int, int]] = {}  # when each lot began in the first replay
        self._next_load = dict(pair for machine in decisions.machines for pair in pairwise(machine.loads))

    def start_over(self) -> None:
        for first in self.loads:
            first.setup_not_before = first.not_before = -FOREVER
            first.gives_way_to, first.waits_for_whole_lot = (), False
            if self.hold and first.planned_start is not None:
                put_off(first, first.planned_start)
                continue
            for operation in first.load:
                if operation.pinned_start is not None:
                    put_off(first, operation.pinned_start)

    def postpone(self) -> bool:
        """Put off the work that broke a rule in the last replay. Returns False if there was none."""
        overruns = [self._put_behind_downtime(first) for first in self.loads if first.demands]
        starved = self._starved()
        for first, start in starved.items():
            put_off(first, start)
        hasty = [first for first in self.loads if any(self._too_early(first))]
        if hasty and not self._entry:
            self._entry = {
                each.lot: (each.lot.route[0].start, each.lot.route[0].row)
                for first in self.loads
                for each in first.load
            }
        self._keep_waits([first for first in hasty if not self._give_precedence(first)])
        return any(overruns) or bool(hasty or starved)

    def give_up(self) -> None:
        self.hopeless.update(waiting for first in self.loads for waiting, _, _ in self._too_early(first))

    def forgo_overlaps(self) -> bool:
        """If a run still ran out of pieces, let all that could wait for their whole lots, and return True."""
        if not self._starved():
            return False
        for first in self.loads:
            at_risk = any(source.demands or source.overlaps for source, _ in first.overlaps)
            first.waits_for_whole_lot = at_risk and self._is_free(first)
        return True

    def _starved(self) -> dict[SimOperation, int]:
        """The runs that ran out of pieces in the last replay, and the start with which they would not."""
        starts = {
            first: max(earliest_start(first, join, join.source.end) for join in first.overlaps)
            for first in self.loads
            if first.overlaps and self._is_free(first)
        }
        return {first: start for first, start in starts.items() if first.start < start}

    def _is_free(self, first: SimOperation) -> bool:
        planned = self.hold and first.planned_start is not None
        pinned = not self._is_replan and any(each.pinned_start is not None for each in first.load)
        return not (planned or pinned or first.begun == "run")

    def _put_behind_downtime(self, first: SimOperation) -> bool:
        in_setup, in_run = _overruns_of(first)
        if in_setup and not (self.hold and first.planned_setup_start is not None):
            first.setup_not_before = in_setup[1]
        elif in_run and self._is_free(first):
            put_off(first, in_run[1])
        else:
            return False
        return True

    def _give_precedence(self, first: SimOperation) -> bool:
        """Make a younger lot that took the resource give way, as putting off the older would not help."""
        rival = first.served_after
        if rival is None or rival.machine is first.machine or rival.begun or not self._is_free(rival):
            return False
        if first in rival.gives_way_to or self._entry[rival.lot] <= self._entry[first.lot]:
            return False
        rival.gives_way_to += (first,)
        return True

    def _too_early(self, first: SimOperation) -> Iterator[tuple[SimOperation, SimOperation, int]]:
        """Each lot of the load that waits too long, the load that it came from, and when that should end."""
        for operation in first.load:
            longest = operation.arcs.max_wait
            if longest is not None and operation not in self.hopeless:
                for source in operation.sources:
                    before, end = source.load[0], first.start - longest
                    if before.end < end and self._is_free(before):
                        yield operation, before, end

    def _keep_waits(self, hasty: list[SimOperation]) -> None:
        """Put off the runs before waits that were too long, settling each lot before those behind it."""
        ranked = sorted(
            self.loads, key=lambda first: (first.lot.route[0].start, first.lot.route[0].row, first.position)
        )
        rank = {first: index for index, first in enumerate(ranked)}
        queued = {rank[first] for first in hasty}
        queue, times_put_off = sorted(queued), Counter[SimOperation]()
        while queue:
            queued.remove(queue[0])
            first = ranked[heapq.heappop(queue)]
            affected = list(self._followers(first)) if _move_to_earliest(first) else []
            for waiting, before, end in self._too_early(first):
                times_put_off[waiting] += 1
                if times_put_off[waiting] > _MOST_POSTPONEMENTS:
                    self.hopeless.add(waiting)
                else:
                    put_off(before, start_to_end_at(before.machine.hours, end, before.run_ticks))
                    affected.append(before)
            for index in {rank[each] for each in affected} - queued:
                queued.add(index)
                heapq.heappush(queue, index)

    def _followers(self, first: SimOperation) -> Iterator[SimOperation]:
        if first in self._next_load:
            yield self._next_load[first]
        yield from (target.load[0] for each in first.load for target in each.targets)


def put_off(first: SimOperation, start: int) -> None:
    """Hold the run back until `start`, and a setup that takes a tool with it, or the tool would lie idle."""
    first.not_before = max(first.not_before, start)
    if first.holds_tools:
        first.setup_not_before = max(first.setup_not_before, first.latest_setup_start(start))


def _overruns_of(first: SimOperation) -> tuple[Window | None, Window | None]:
    """The downtimes that the load's setup and its run were pushed into while they paused for a resource."""
    hours = first.machine.hours
    if hours is None or first.begun == "run":
        return None, None
    timed_setup = first.setup_ticks and not first.begun
    return (
        hours.downtime_during(first.setup_start, first.setup_end) if timed_setup else None,
        hours.downtime_during(first.start, first.end) if first.run_ticks else None,
    )


def _move_to_earliest(first: SimOperation) -> bool:
    """Move the load to its earliest start, buffers and resources aside. Returns whether it moved."""
    machine, start = first.machine, first.not_before
    if first.before_on_machine:
        start = max(start, first.before_on_machine.end + first.setup_ticks)
    on_arrival = first.setup_ticks if machine.attached and not first.begun else 0
    for each in first.load:
        lag = max(each.arcs.transport + on_arrival, each.arcs.min_wait)
        for source in each.sources:
            if not each.overlaps_with(source):
                start = max(start, source.load[0].end + lag)
        for join in each.overlaps:
            start = max(start, earliest_start(each, join, join.source.end))
    if start <= first.start or first.begun == "run":
        return False
    first.start, end = (
        machine.hours.fit(start, first.run_ticks) if machine.hours else (start, start + first.run_ticks)
    )
    first.end = max(first.end, end)
    return True
