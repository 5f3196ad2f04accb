"""When a run that is under way will end. It cannot avoid new downtime, so it pauses and resumes."""

from collections.abc import Mapping

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import LotKey
from flowtwin.planning.replanning.old_plan import OldPlan
from flowtwin.twin.hindsight import Hindsight


class RunEnds:
    """The ends of runs whose end has not been reported, for lots of the given sizes."""

    def __init__(self, old: OldPlan, past: Hindsight, sizes: Mapping[LotKey, int], now: int) -> None:
        self._old, self._past, self._sizes, self._now = old, past, sizes, now

    def as_usual(self, run: CompleteOperation) -> int:
        """The end of the run if it takes the plant's time or, where the plant has none, the planned time."""
        if mode := self._old.plant.network.mode_of(run):
            length = mode.run_ticks(self._sizes[run.lot])
        elif planned := self._old.operations.get(run.key):
            length = self._past.staffed(planned.machine, planned.start_ticks, planned.end_ticks)
        else:
            length = 0
        return self._past.end_of_work(run.machine, run.start_ticks, length, self._past.needs(run, "run"))

    def of_running(self, run: CompleteOperation) -> int:
        """The end of a run that is reported as still going. One that is overdue may end at any moment."""
        usual, planned = self.as_usual(run), self._old.operations.get(run.key)
        if (
            planned
            and (planned.machine, planned.start_ticks, planned.staff)
            == (run.machine, run.start_ticks, run.staff)
            and not planned.begun
        ):
            # The plan knows the waits for people and for the longest lot of a load.
            is_shared = planned.load is not None or self._past.needs(run, "run")
            usual = max(usual, planned.end_ticks) if is_shared else usual
        return usual if usual > self._now else self._past.soonest_end(run.machine, self._now)

    def of_unreported(self, run: CompleteOperation) -> int:
        """The end of a run that began as planned. If it is over, only new downtime can change it."""
        end = run.end_ticks
        if run.begun == "run":
            is_open = end > self._old.now and self._old.plant.network.mode_of(run) is not None
        else:
            is_open = end > self._now or self._past.is_down(run.machine, run.start_ticks, end)
        return max(end, self.as_usual(run)) if is_open else end
