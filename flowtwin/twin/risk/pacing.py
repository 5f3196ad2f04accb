"""Nobody begins a lot that would spoil while the machines further down its way are seen to be behind."""

from collections.abc import Iterator

from flowtwin.twin.simulation.entities import SimOperation


class Pace:
    """Holds back a load that starts its lots' `max_wait` clocks. It is made from the times of the plan."""

    def __init__(self, first: SimOperation) -> None:
        begins = first.setup_start if first.machine.attached else first.start
        # For each run ahead: its planned lead, what its machine has ended by now, and what it has left to do.
        self._ahead: list[tuple[SimOperation, int, SimOperation | None, int]] = []
        for onward in _limited_after(first):
            seen, work = onward.before_on_machine, onward.setup_ticks * (not onward.begun)
            while seen and (seen.end > begins or seen.start == begins):
                work += 0 if seen.begun else seen.setup_ticks + seen.run_ticks
                seen = seen.before_on_machine
            self._ahead.append((onward, onward.start - begins, seen, work))
        self.watched = [seen for _, _, seen, _ in self._ahead if seen]

    def earliest(self, ready: int) -> int:
        """The beginning that keeps the planned lead on every run ahead, once the watched runs have ended."""
        for onward, lead, seen, work in self._ahead:
            hours = onward.machine.hours
            free = 0 if seen is None else hours.end_of(seen.end, work) if hours else seen.end + work
            start = max(free, ready + lead)
            if hours and onward.run_ticks:
                start = hours.staffed.next_staffed(start)
            ready = start - lead
        return ready


def _limited_after(first: SimOperation) -> Iterator[SimOperation]:
    """The runs that follow the load with a `max_wait` at every step on the way, the nearest first."""
    for operation in first.load:
        reached = [operation]
        for each in reached:
            reached += [to for to in each.targets if to.arcs.max_wait is not None and to not in reached]
        yield from reached[1:]
