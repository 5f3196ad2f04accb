"""What has begun by now.

A reported run is a fact. Any other went as planned if it still can have, given the facts; if it cannot, it
has not begun. Times are made up only for a run that must have happened, because its lot was seen further on.
"""

from collections import defaultdict, deque
from collections.abc import Sequence

from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.keys import LotKey, OperationKey
from flowtwin.model.network import Arc
from flowtwin.planning.replanning.history.occupancy import Occupancy
from flowtwin.planning.replanning.history.overruns import Overruns
from flowtwin.planning.replanning.history.reports import Reports, fault, name_of, reported_run
from flowtwin.planning.replanning.history.run_ends import RunEnds
from flowtwin.planning.replanning.old_plan import OldPlan, in_loads, run_of
from flowtwin.twin.hindsight import Hindsight, Readiness

Load = Sequence[CompleteOperation]  # of one operation, except on an oven


class History:
    """The runs that have begun. With `only_actuals`, the plan is no evidence of any."""

    def __init__(self, old: OldPlan, reports: Reports, now: int, only_actuals: bool) -> None:
        self.old, self.reports, self.now = old, reports, now
        self.sizes = old.sizes | {key.lot: each.quantity for key, each in reports.items() if each.quantity}
        self.past = Hindsight(old.plant)
        self.ends = RunEnds(old, self.past, self.sizes, now)
        self.runs: dict[OperationKey, CompleteOperation] = {}
        self.inferred: list[CompleteOperation] = []  # their times are made up
        self.lost: list[CompleteOperation] = []  # they were running on a machine that is gone
        self._occupancy: defaultdict[str, Occupancy] = defaultdict(Occupancy)
        self._take_reports()
        self.overruns = Overruns(old, self.past, self.runs)
        unreported = [each for key, each in old.operations.items() if key not in reports]
        implied = self._implied()
        for passed in implied:
            for key, seen in passed:
                self._confirm(key, seen)
        self._recall([each for each in unreported if each.begun == "run"])
        for passed in implied:
            for key, seen in [pair for pair in passed if not self._confirm(*pair)]:
                self._infer(key, seen)
        if not only_actuals:
            self._assume(unreported)

    def lot_is_free(self, key: OperationKey) -> int:
        """When the lot's run before this one ended: 0 if there is none, and never if that has not begun."""
        return self._end_of(key.lot, position - 1) if (position := self.old.position(key)) else 0

    def readiness(self, planned: CompleteOperation) -> Readiness:
        """How soon the lot was there for the operation, given the runs that are known so far."""

        def end_of(arc: Arc) -> int:
            batches = self.old.batches[arc.order] if arc.order else [planned.batch]
            return max(self._end_of((arc.order or planned.order, batch), arc.source) for batch in batches)

        return self.past.readiness_for(planned, self.old.position(planned.key), end_of)

    def _end_of(self, lot: LotKey, position: int) -> int:
        run = self.runs.get(self.old.key_at(lot, position))
        return run.end_ticks if run else FOREVER

    def _add(self, run: CompleteOperation) -> None:
        self.runs[run.key] = run._replace(begun="run")
        self._occupancy[run.machine].add(run.start_ticks, run.end_ticks)

    def _add_load(self, load: Load, end: int, running: bool) -> None:
        for run in load:
            if running and run.machine in self.old.retired:
                self.lost.append(run)
            else:
                self._add(run._replace(end_ticks=end))

    def _load_joined_by(self, run: CompleteOperation) -> int | None:
        """The end of an oven's load that is known to have begun with the planned run, and so took it in."""
        can_join = self.old.is_oven(run.machine) and run.start_ticks < run.end_ticks
        return self._occupancy[run.machine].end_of_run_from(run.start_ticks) if can_join else None

    def _take_reports(self) -> None:
        running: defaultdict[str, list[CompleteOperation]] = defaultdict(list)
        for key, actual in self.reports.items():
            run = reported_run(actual, self.sizes[key.lot])
            if actual.end_ticks is None:
                running[actual.machine].append(run)
            else:
                self._add(run)
        for load in running.values():
            self._add_load(load, max(map(self.ends.of_running, load)), running=True)

    def _implied(self) -> list[list[tuple[OperationKey, Actual]]]:
        """The operations that lots have passed unreported, by position, each with its lot's next report."""
        implied = defaultdict(list)
        for lot in dict.fromkeys(key.lot for key in self.reports):
            seen = None
            for place, key in reversed(list(enumerate(self.old.route(lot)))):
                if key in self.reports:
                    seen = self.reports[key]
                elif seen:
                    implied[place].append((key, seen))
        return [implied[place] for place in sorted(implied)]

    def _confirm(self, key: OperationKey, seen: Actual) -> bool:
        """Take the run to have gone as planned, if nothing speaks against that. True if it is known now."""
        planned = self.old.operations.get(key)
        if planned and key not in self.runs and planned.start_ticks >= self.lot_is_free(key):
            joined = self._load_joined_by(planned)
            end = joined or planned.end_ticks
            is_free = joined or self._occupancy[planned.machine].is_free(planned.start_ticks, end)
            if is_free and end <= seen.start_ticks:
                self._add(planned._replace(end_ticks=end))
        return key in self.runs

    def _recall(self, facts: Sequence[CompleteOperation]) -> None:
        """Keep the history of the last replan, though a run may since have been seen to end sooner."""
        for fact in sorted(facts, key=lambda fact: self.old.position(fact.key)):
            if any(key in self.reports for key in self._keys_from(fact.key)):
                continue
            joined = self._load_joined_by(fact)
            gaps = self._occupancy[fact.machine].gaps(fact.start_ticks, self.ends.of_unreported(fact))
            ends = [joined] if joined else [closes for opens, closes in gaps if opens == fact.start_ticks]
            if ends and self.lot_is_free(fact.key) <= fact.start_ticks:
                self._add_load([fact], max(ends), max(ends) > self.now)

    def _infer(self, key: OperationKey, seen: Actual) -> None:
        """Make up times near the plan for a run, leaving room for the lot's other unreported runs."""
        planned, earliest = self.old.operations.get(key), self.lot_is_free(key)
        unreported = [each in self.reports for each in self._keys_from(key)].index(True)
        share = (seen.start_ticks - earliest) // unreported
        wish = (planned.start_ticks, planned.end_ticks) if planned else (earliest, earliest)

        def trimmed(gap: Window) -> Window:
            if gap[0] < wish[1] and wish[0] < gap[1]:
                start, end = max(gap[0], wish[0]), min(gap[1], wish[1])
            else:
                start, end = gap[0], min(gap[1], gap[0] + wish[1] - wish[0])
            return start, min(end, start + share)

        others = [machine.name for machine in self.old.machines_for(key)]
        for machine in [planned.machine, *others] if planned else others:
            spans = [trimmed(gap) for gap in self._occupancy[machine].gaps(earliest, seen.start_ticks)]
            if self.old.is_oven(machine):
                spans += self._occupancy[machine].runs_within(earliest, seen.start_ticks)
            if spans:
                start, end = max(spans, key=lambda span: (wish[0] <= span[0] < wish[1], span[1] - span[0]))
                place = self.old.plant.machine_named[machine]
                self.inferred.append(run_of(key, place, self.sizes[key.lot], start, end))
                return self._add(self.inferred[-1])
        if any(self._cut_short(machine, earliest + share) for machine in others):
            return self._infer(key, seen)
        stage = self.old.machines_for(key)[0].stage
        message = (
            f"{name_of(self.old, key.lot)} cannot have passed {stage} before this, because no machine was "
            f"free there. Report its run at {stage} too."
        )
        raise InputError([fault(seen, "start", message)])

    def _cut_short(self, machine: str, end: int) -> bool:
        """End the machine's run at that time, unless the floor has reported when it ended."""
        on_it = (run for run in self.runs.values() if run.machine == machine)
        load = [run for run in on_it if run.start_ticks < end < run.end_ticks]
        reports = [self.reports[run.key] for run in load if run.key in self.reports]
        if not load or any(each.end_ticks is not None for each in reports):
            return False
        self._occupancy[machine].remove(load[0].start_ticks, load[0].end_ticks)
        for run in load:
            self._add(run._replace(end_ticks=end))
        return True

    def _assume(self, planned: Sequence[CompleteOperation]) -> None:
        """Take planned runs to have begun: each machine gets as far in its sequence as the others let it."""
        queues: defaultdict[str, deque[Load]] = defaultdict(deque)
        due = (each for each in planned if each.key not in self.runs and each.start_ticks < self.now)
        for load in in_loads(due):
            queues[load[0].machine].append(load)
        while advanced := [queue for queue in queues.values() if queue and self._begin(queue[0])]:
            for queue in advanced:
                queue.popleft()

    def _begin(self, load: Load) -> bool:
        first = load[0]
        joined = self._load_joined_by(first)
        end = joined or max(map(self.ends.of_unreported, load))
        is_free = joined or self._occupancy[first.machine].is_free(first.setup_start_ticks, end)
        if not is_free or not all(map(self._can_have_begun, load)):
            return False
        self._add_load(load, end, end > self.now)
        return first.key in self.runs

    def _can_have_begun(self, run: CompleteOperation) -> bool:
        setup = self.old.setup_ticks(self.old.made_before[run.key], run)
        return self.past.could_run(run, self.readiness(run), setup) and not self.overruns.hold_up(run, "run")

    def _keys_from(self, key: OperationKey) -> list[OperationKey]:
        return self.old.route(key.lot)[self.old.position(key) :]
