"""What has begun by now.

A reported run is a fact. Any other went as planned if it still can have, given the facts; if it cannot, it
has not begun. Times are made up only for a run that must have happened, because its lot was seen further on.
"""

from collections import defaultdict
from dataclasses import replace

from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.errors import InputError
from flowtwin.scenarios.replanning.history.occupancy import Occupancy
from flowtwin.scenarios.replanning.history.reports import Reports, fault, name_of
from flowtwin.scenarios.replanning.history.run_ends import RunEnds
from flowtwin.scenarios.replanning.old_plan import KnownOperation, Lot, OldPlan, OperationKey


class History:
    """With `only_actuals`, the plan is no evidence: a run that is not reported has not begun."""

    def __init__(self, old: OldPlan, reports: Reports, now: int, only_actuals: bool) -> None:
        self.old, self.reports, self.now = old, reports, now
        self.sizes = old.sizes | {step[:2]: each.quantity for step, each in reports.items() if each.quantity}
        self.ends = RunEnds(old, self.sizes, now)
        self.runs: dict[OperationKey, KnownOperation] = {}
        self.inferred: list[KnownOperation] = []  # their times are made up
        self.lost: list[KnownOperation] = []  # they were running on a machine that is gone
        self._occupancy: defaultdict[str, Occupancy] = defaultdict(Occupancy)
        for step, actual in reports.items():
            self._take_report(step, actual)
        unreported: defaultdict[str, list[KnownOperation]] = defaultdict(list)
        for step, work in old.work.items():
            if step not in reports:
                unreported[work.stage].append(work)
        implied = self._implied()
        for stage in old.plant.stages:
            unplaced = [
                (lot, seen) for lot, seen in implied[stage.name] if not self._confirm(lot, stage.name, seen)
            ]
            for work in unreported[stage.name]:
                if work.begun == "run" and work.step not in self.runs:
                    self._recall(work)
            for lot, seen in unplaced:
                if (*lot, stage.name) not in self.runs:
                    self._infer(lot, stage.name, seen)
            if not only_actuals:
                self._assume(unreported[stage.name])

    def lot_is_free(self, lot: Lot, stage: str) -> int:
        """When its run before this stage ended: 0 if there is none, and never if that has not begun."""
        route = self.old.route(lot)
        if not (place := route.index(stage)):
            return 0
        before = self.runs.get((*lot, route[place - 1]))
        return before.end if before else FOREVER

    def arrival(self, work: KnownOperation) -> int:
        order = self.old.plant.order_named.get(work.order)
        if self.old.route(work.lot)[0] == work.stage:
            return order.release_ticks if order else 0
        return self.lot_is_free(work.lot, work.stage) + self.old.plant.stage_named[work.stage].transport_ticks

    def _add(self, run: KnownOperation) -> None:
        self.runs[run.step] = replace(run, begun="run")
        self._occupancy[run.machine].add(run.start, run.end)

    def _add_unless_lost(self, run: KnownOperation, running: bool) -> None:
        if running and run.machine in self.old.retired:
            self.lost.append(run)
        else:
            self._add(run)

    def _take_report(self, step: OperationKey, actual: Actual) -> None:
        run = KnownOperation(
            *step, actual.machine, actual.start_ticks, actual.start_ticks, actual.end_ticks or 0
        )
        running = actual.end_ticks is None
        self._add_unless_lost(replace(run, end=self.ends.of_running(run)) if running else run, running)

    def _implied(self) -> defaultdict[str, list[tuple[Lot, Actual]]]:
        """By stage: the lots that passed it unreported, and where each was seen next."""
        implied = defaultdict(list)
        for lot in dict.fromkeys(step[:2] for step in self.reports):
            seen = None
            for stage in reversed(self.old.route(lot)):
                if (*lot, stage) in self.reports:
                    seen = self.reports[*lot, stage]
                elif seen:
                    implied[stage].append((lot, seen))
        return implied

    def _confirm(self, lot: Lot, stage: str, seen: Actual) -> bool:
        """The planned times, if nothing speaks against them."""
        work = self.old.work.get((*lot, stage))
        if work is None or work.start < self.lot_is_free(lot, stage) or work.end > seen.start_ticks:
            return False
        if fits := self._occupancy[work.machine].is_free(work.start, work.end):
            self._add(work)
        return fits

    def _recall(self, fact: KnownOperation) -> None:
        """History of the last replan stands, though a run may since have been seen to end sooner."""
        later = ((*fact.lot, stage) for stage in self._stages_from(fact.lot, fact.stage))
        if any(step in self.reports for step in later) or self.lot_is_free(fact.lot, fact.stage) > fact.start:
            return
        gaps = self._occupancy[fact.machine].gaps(fact.start, self.ends.of_unreported(fact))
        if ends := [closes for opens, closes in gaps if opens == fact.start]:
            self._add_unless_lost(replace(fact, end=max(ends)), max(ends) > self.now)

    def _infer(self, lot: Lot, stage: str, seen: Actual) -> None:
        """As near to the plan as can be, leaving time for the lot's other unreported stages."""
        planned, earliest = self.old.work.get((*lot, stage)), self.lot_is_free(lot, stage)
        share = (seen.start_ticks - earliest) // self._stages_from(lot, stage).index(seen.stage)
        wish = (planned.start, planned.end) if planned else (earliest, earliest)

        def trimmed(gap: Window) -> Window:
            if gap[0] < wish[1] and wish[0] < gap[1]:
                start, end = max(gap[0], wish[0]), min(gap[1], wish[1])
            else:
                start, end = gap[0], min(gap[1], gap[0] + wish[1] - wish[0])
            return start, min(end, start + share)

        others = [machine.name for machine in self.old.plant.machines_at[stage]]
        for machine in [planned.machine, *others] if planned else others:
            spans = [trimmed(gap) for gap in self._occupancy[machine].gaps(earliest, seen.start_ticks)]
            if spans:
                start, end = max(spans, key=lambda span: (wish[0] <= span[0] < wish[1], span[1] - span[0]))
                self.inferred.append(KnownOperation(*lot, stage, machine, start, start, end))
                return self._add(self.inferred[-1])
        message = (
            f"{name_of(self.old, lot)} cannot have passed {stage} before this, because no machine was free "
            f"there. Report its run at {stage} too."
        )
        raise InputError([fault(seen, "start", message)])

    def _assume(self, planned: list[KnownOperation]) -> None:
        held_up: set[str] = set()  # machines that still wait for a lot
        for work in planned:
            if work.step in self.runs or work.machine in held_up:
                continue
            run = replace(work, end=self.ends.of_unreported(work)) if work.start < self.now else None
            if run and self._can_have_begun(run):
                self._add_unless_lost(run, run.end > self.now)
            if work.step not in self.runs:
                held_up.add(work.machine)

    def _can_have_begun(self, run: KnownOperation) -> bool:
        attached = self.old.plant.setup_mode(run.stage) == "attached"
        occupancy = self._occupancy[run.machine]
        return (
            self.arrival(run) <= (run.setup_start if attached and not run.begun else run.start)
            and occupancy.is_free(run.setup_start, run.end)
            and not self.ends.is_kept_from_starting(run)
        )

    def _stages_from(self, lot: Lot, stage: str) -> tuple[str, ...]:
        route = self.old.route(lot)
        return route[route.index(stage) :]
