"""Whose turn it is at a resource, where that is more than first come, first served."""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable

from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.hours import Capacity
from flowtwin.twin.simulation.shared_work import SharedWork

Turn = tuple[SimOperation, bool]  # a load's setup (True) or run


class Turns:
    def __init__(self) -> None:
        self._lines: defaultdict[Capacity, OrderedDict[Turn, None]] = defaultdict(OrderedDict)
        self._served: set[SimOperation] = set()  # loads that will ask for nothing more
        self._waived: set[SharedWork] = set()
        self._awaited: set[SimOperation] = set()

    def keep_planned_order(self, loads: Iterable[SimOperation], tools_only: bool) -> None:
        """Let work start only after all that was planned to get one of its resources before it."""
        planned = [
            work
            for first in loads
            for work in (SharedWork(first, True, 0, 0), SharedWork(first, False, 0, 0))
            if work.stated_start is not None and first.begun != "run" and not (first.begun and work.is_setup)
        ]
        for work in sorted(planned, key=lambda work: (work.stated_start, work.operation.machine.rank)):
            for demand in work.demands:
                if work.takes_tools if demand.during == "both" else not tools_only:
                    self._lines[demand.capacity][work.operation, work.is_setup] = None

    def has_come(self, work: SharedWork) -> bool:
        first = work.operation
        if work in self._waived:
            return True
        if ahead := [each for each in first.gives_way_to if not (each.timed or each in self._served)]:
            self._awaited.update(ahead)
            return False
        turn = first, work.is_setup
        lines = (self._lines[demand.capacity] for demand in work.demands)
        return all(turn not in line or next(iter(line)) == turn for line in lines)

    def waive(self, work: SharedWork) -> None:
        self._waived.add(work)

    def take(self, work: SharedWork) -> bool:
        """Note that the work starts, and return whether other work was giving way to it."""
        first = work.operation
        for demand in work.demands:
            self._lines[demand.capacity].pop((first, work.is_setup), None)
        if not work.is_setup or not SharedWork(first, False, 0, 0).demands:
            self._served.add(first)
        return first in self._awaited
