"""Planned work cannot have begun while a reported run had the people or tools that it needs."""

from collections import defaultdict
from collections.abc import Mapping

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import OperationKey
from flowtwin.model.rows import Need
from flowtwin.planning.replanning.old_plan import OldPlan
from flowtwin.twin.hindsight import Hindsight, Phase


class Overruns:
    """What reported runs have used outside their planned times, when the plan gave it to others."""

    def __init__(self, old: OldPlan, past: Hindsight, runs: Mapping[OperationKey, CompleteOperation]) -> None:
        self._old, self._past, self._runs = old, past, runs
        self._off_plan: defaultdict[str, list[CompleteOperation]] = defaultdict(list)
        for run in runs.values():
            for need in past.needs(run, "run"):
                if not all(self._was_planned(run, ticks) for ticks in (run.start_ticks, run.end_ticks - 1)):
                    self._off_plan[need.resource].append(run)

    def hold_up(self, planned: CompleteOperation, phase: Phase) -> bool:
        """Whether the planned setup or run lacked a resource at the moment when it was to begin."""
        began = planned.start_ticks if phase == "run" else planned.setup_start_ticks
        ended = planned.end_ticks if phase == "run" else planned.start_ticks
        needs = self._past.needs(planned, phase) if began < ended else []
        return any(self._is_short(need, planned, began) for need in needs)

    def _is_short(self, need: Need, planned: CompleteOperation, ticks: int) -> bool:
        capacity = self._past.capacity(need.resource, ticks)
        off_plan = (run for run in self._off_plan[need.resource] if run.start_ticks <= ticks < run.end_ticks)
        if all(self._was_planned(run, ticks) for run in off_plan):
            return need.amount > capacity
        amounts = {
            self._old.holder(run.key, run.machine): other.amount
            for run in self._runs.values()
            if run.start_ticks <= ticks < run.end_ticks
            for other in self._past.needs(run, "run")
            if other.resource == need.resource
        }
        amounts[self._old.holder(planned.key, planned.machine)] = need.amount
        return sum(amounts.values()) > capacity

    def _was_planned(self, run: CompleteOperation, ticks: int) -> bool:
        old = self._old.operations.get(run.key)
        return old is not None and old.machine == run.machine and old.start_ticks <= ticks < old.end_ticks
