"""When a run that is under way will end. It cannot avoid new downtime, so it pauses and resumes."""

from bisect import bisect_right
from collections.abc import Mapping

from flowtwin.planning.replanning.history.resources import Attendance, needs_of
from flowtwin.planning.replanning.old_plan import KnownOperation, Lot, OldPlan, OperationKey
from flowtwin.twin.simulation.hours import hours_of


class RunEnds:
    def __init__(self, old: OldPlan, sizes: Mapping[Lot, int], now: int) -> None:
        self._old, self._sizes, self._now = old, sizes, now
        self._hours = hours_of(old.plant)
        self._attendance = Attendance(old.plant)
        self._made_before: dict[OperationKey, str | None] = {}
        made = {machine.name: machine.initial_product for machine in old.plant.machines}
        for operation in old.operations.values():
            order = old.plant.order_named.get(operation.order)
            self._made_before[operation.key], made[operation.machine] = (
                made[operation.machine],
                order and order.product,
            )

    def as_usual(self, run: KnownOperation) -> int:
        """It pauses while its people are away. One that began without them is taken not to need them."""
        reached, left, needs = run.start, self._length(run), needs_of(self._old.plant, run, "run")
        if not self._attendance.suffices(needs, reached)[0]:
            needs = []
        while True:
            attended, until = self._attendance.suffices(needs, reached)
            if attended and (end := self._after(run.machine, reached, left)) <= until:
                return end
            left -= self._worked(run.machine, reached, until, left) if attended else 0
            reached = until

    def _worked(self, machine: str, start: int, end: int, most: int) -> int:
        return bisect_right(range(most + 1), end, key=lambda length: self._after(machine, start, length)) - 1

    def of_running(self, run: KnownOperation) -> int:
        """One that is overdue may end at any moment: now, or as soon as its machine works again."""
        soonest = (
            self._now if self.is_at_work(run.machine, self._now) else self._after(run.machine, self._now, 1)
        )
        usual = self.as_usual(run)
        planned = self._old.operations.get(run.key)
        if planned and (planned.machine, planned.start) == (run.machine, run.start) and not planned.begun:
            # The plan knows the waits for people and for the longest lot of a load.
            is_shared = planned.load is not None or needs_of(self._old.plant, run, "run")
            usual = max(usual, planned.end) if is_shared else usual
        return usual if usual > self._now else soonest

    def of_unreported(self, operation: KnownOperation) -> int:
        """What is over stays as it was, unless the plan knew nothing of downtime that fell into it."""
        if operation.begun == "run":
            is_open = operation.end > self._old.now and self._old.run_ticks(operation, 1) is not None
        else:
            is_open = operation.end > self._now or self.is_down(
                operation.machine, operation.start, operation.end
            )
        return max(operation.end, self.as_usual(operation)) if is_open else operation.end

    def is_kept_from_starting(self, run: KnownOperation) -> bool:
        """By downtime at its planned start, or during its setup."""
        if run.start < run.end and self.is_down(run.machine, run.start, run.start + 1):
            return True
        order, plant = self._old.plant.order_named.get(run.order), self._old.plant
        if order is None or not self.is_down(run.machine, run.setup_start, run.start):
            return False
        before = self._made_before[run.key]
        setup = plant.setup_ticks(plant.machine_named[run.machine], before, order.product)
        return self._after(run.machine, run.setup_start, setup) > run.start

    def setup_start_for(self, machine: str, start: int, length: int) -> int:
        hours = self._hours.get(machine)
        if hours is None:
            return start - length
        return min(start, hours.start_for(start, min(length, hours.staffed.reading(start))))

    def is_down(self, machine: str, start: int, end: int) -> bool:
        hours = self._hours.get(machine)
        return start < end and hours is not None and hours.downtime_during(start, end) is not None

    def is_at_work(self, machine: str, ticks: int) -> bool:
        return self._after(machine, ticks, 1) == ticks + 1

    def _after(self, machine: str, start: int, length: int) -> int:
        hours = self._hours.get(machine)
        return hours.end_despite_downtime(start, length) if hours else start + length

    def _length(self, run: KnownOperation) -> int:
        ticks, planned = self._old.run_ticks(run, self._sizes[run.lot]), self._old.operations.get(run.key)
        if ticks is not None or planned is None:
            return ticks or 0
        if hours := self._hours.get(planned.machine):
            return hours.staffed.reading(planned.end) - hours.staffed.reading(planned.start)
        return planned.end - planned.start
