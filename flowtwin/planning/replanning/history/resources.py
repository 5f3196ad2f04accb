"""People and tools in history: work cannot have begun without them, and pauses while they are away."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Literal

from flowtwin.model.calendars import FOREVER
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need
from flowtwin.planning.replanning.old_plan import KnownOperation, OldPlan, OperationKey

Phase = Literal["setup", "run"]


def needs_of(plant: Plant, operation: KnownOperation, phase: Phase) -> list[Need]:
    order = plant.order_named.get(operation.order)
    if order is None or not plant.needs:
        return []
    needs = plant.needs_of(order.product, plant.machine_named[operation.machine])
    return [need for need in needs if need.during in (phase, "both")]


class Attendance:
    """The resources' calendars, read no further ahead than is asked for."""

    def __init__(self, plant: Plant) -> None:
        self._unread = {each.name: plant.capacity_windows(each) for each in plant.resources}
        self._windows: defaultdict[str, list[tuple[int, int, Fraction]]] = defaultdict(list)

    def capacity(self, resource: str, ticks: int) -> tuple[Fraction, int]:
        """At that moment, and until when."""
        windows = self._windows[resource]
        while not windows or windows[-1][1] <= ticks:
            windows.append(next(self._unread[resource], (FOREVER, 2 * FOREVER, Fraction(0))))
        opens, closes, capacity = windows[bisect_right(windows, ticks, key=lambda window: window[1])]
        return (capacity, closes) if opens <= ticks else (Fraction(0), opens)

    def suffices(self, needs: Iterable[Need], ticks: int) -> tuple[bool, int]:
        """Whether all of the needs are there at that moment, and when that may change."""
        levels = [(need.amount, *self.capacity(need.resource, ticks)) for need in needs]
        changes = min((until for _, _, until in levels), default=FOREVER)
        return all(amount <= capacity for amount, capacity, _ in levels), changes


class Overruns:
    """What reported runs have used outside their planned times, when the plan gave it to others."""

    def __init__(self, old: OldPlan, runs: Mapping[OperationKey, KnownOperation]) -> None:
        self._old, self._runs = old, runs
        self._attendance = Attendance(old.plant)
        self._off_plan: defaultdict[str, list[KnownOperation]] = defaultdict(list)
        for run in runs.values():
            for need in needs_of(old.plant, run, "run"):
                if not (self._was_planned(run, run.start) and self._was_planned(run, run.end - 1)):
                    self._off_plan[need.resource].append(run)

    def hold_up(self, planned: KnownOperation, phase: Phase) -> bool:
        began, ended = (
            (planned.start, planned.end) if phase == "run" else (planned.setup_start, planned.start)
        )
        needs = needs_of(self._old.plant, planned, phase) if began < ended else []
        return any(self._is_short(need, planned.machine, began) for need in needs)

    def _is_short(self, need: Need, machine: str, ticks: int) -> bool:
        capacity = self._attendance.capacity(need.resource, ticks)[0]
        off_plan = self._off_plan[need.resource]
        if not any(run.start <= ticks < run.end and not self._was_planned(run, ticks) for run in off_plan):
            return need.amount > capacity
        amounts = {
            run.machine: other.amount
            for run in self._runs.values()
            if run.start <= ticks < run.end
            for other in needs_of(self._old.plant, run, "run")
            if other.resource == need.resource
        }
        return sum((amounts | {machine: need.amount}).values()) > capacity

    def _was_planned(self, run: KnownOperation, ticks: int) -> bool:
        planned = self._old.operations.get(run.key)
        return planned is not None and planned.machine == run.machine and planned.start <= ticks < planned.end
