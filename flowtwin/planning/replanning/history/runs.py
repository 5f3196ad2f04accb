"""What has begun by now.

A reported run is a fact. Any other went as planned if it still can have, given the facts; if it cannot, it
has not begun. Times are made up only for a run that must have happened, because its lot was seen further on.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.errors import InputError
from flowtwin.planning.replanning.history.occupancy import Occupancy
from flowtwin.planning.replanning.history.reports import Reports, fault, name_of, reported_run
from flowtwin.planning.replanning.history.resources import Overruns
from flowtwin.planning.replanning.history.run_ends import RunEnds
from flowtwin.planning.replanning.old_plan import KnownOperation, Lot, OldPlan, OperationKey, in_loads

Load = Sequence[KnownOperation]  # of one operation, except on an oven


class History:
    """With `only_actuals`, the plan is no evidence: a run that is not reported has not begun."""

    def __init__(self, old: OldPlan, reports: Reports, now: int, only_actuals: bool) -> None:
        self.old, self.reports, self.now = old, reports, now
        self.sizes = old.sizes | {key[:2]: each.quantity for key, each in reports.items() if each.quantity}
        self.ends = RunEnds(old, self.sizes, now)
        self.runs: dict[OperationKey, KnownOperation] = {}
        self.inferred: list[KnownOperation] = []  # their times are made up
        self.lost: list[KnownOperation] = []  # they were running on a machine that is gone
        self._occupancy: defaultdict[str, Occupancy] = defaultdict(Occupancy)
        self._take_reports()
        self.overruns = Overruns(old, self.runs)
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
        route = self.old.route(key[:2])
        return self._end_of((*key[:2], route[place - 1])) if (place := route.index(key[2])) else 0

    def arrival(self, planned: KnownOperation) -> int:
        plant = self.old.plant
        if self.old.route(planned.lot)[0] != planned.route_step:
            return self.lot_is_free(planned.key) + plant.stage_named[planned.stage].transport_ticks
        if (order := plant.order_named.get(planned.order)) is None:
            return 0
        parts = [(name, batch) for name in order.after for batch in self.old.batches[name]]
        return max([order.release_ticks, *(self._end_of((*lot, self.old.route(lot)[-1])) for lot in parts)])

    def _end_of(self, key: OperationKey) -> int:
        return self.runs[key].end if key in self.runs else FOREVER

    def _add(self, run: KnownOperation) -> None:
        self.runs[run.key] = replace(run, begun="run")
        self._occupancy[run.machine].add(run.start, run.end)

    def _add_load(self, load: Load, end: int, running: bool) -> None:
        for run in load:
            if running and run.machine in self.old.retired:
                self.lost.append(run)
            else:
                self._add(replace(run, end=end))

    def _load_from(self, machine: str, start: int) -> int | None:
        """The end of the load that is known to have begun then, which further lots may have been part of."""
        return self._occupancy[machine].end_of_run_from(start) if self.old.is_oven(machine) else None

    def _take_reports(self) -> None:
        running: defaultdict[str, list[KnownOperation]] = defaultdict(list)
        for key, actual in self.reports.items():
            if actual.end_ticks is None:
                running[actual.machine].append(reported_run(key, actual))
            else:
                self._add(reported_run(key, actual))
        for load in running.values():
            self._add_load(load, max(map(self.ends.of_running, load)), running=True)

    def _implied(self) -> list[list[tuple[OperationKey, Actual]]]:
        """By place in the route: what lots have passed unreported, and where each was seen next."""
        implied = defaultdict(list)
        for lot in dict.fromkeys(key[:2] for key in self.reports):
            seen = None
            for place, key in reversed(list(enumerate(self._keys(lot)))):
                if key in self.reports:
                    seen = self.reports[key]
                elif seen:
                    implied[place].append((key, seen))
        return [implied[place] for place in sorted(implied)]

    def _confirm(self, key: OperationKey, seen: Actual) -> bool:
        """The planned times, if nothing speaks against them."""
        planned = self.old.operations.get(key)
        if planned and key not in self.runs and planned.start >= self.lot_is_free(key):
            joined = self._load_from(planned.machine, planned.start) if planned.start < planned.end else None
            end = joined or planned.end
            is_free = joined or self._occupancy[planned.machine].is_free(planned.start, end)
            if is_free and end <= seen.start_ticks:
                self._add(replace(planned, end=end))
        return key in self.runs

    def _recall(self, facts: Sequence[KnownOperation]) -> None:
        """History of the last replan stands, though a run may since have been seen to end sooner."""
        for fact in sorted(facts, key=lambda fact: self.old.route(fact.lot).index(fact.route_step)):
            if any(key in self.reports for key in self._keys_from(fact.key)):
                continue
            joined = self._load_from(fact.machine, fact.start) if fact.start < fact.end else None
            gaps = self._occupancy[fact.machine].gaps(fact.start, self.ends.of_unreported(fact))
            ends = [joined] if joined else [closes for opens, closes in gaps if opens == fact.start]
            if ends and self.lot_is_free(fact.key) <= fact.start:
                self._add_load([fact], max(ends), max(ends) > self.now)

    def _infer(self, key: OperationKey, seen: Actual) -> None:
        """As near to the plan as can be, leaving time for the lot's other unreported runs."""
        planned, earliest = self.old.operations.get(key), self.lot_is_free(key)
        unreported = [each in self.reports for each in self._keys_from(key)].index(True)
        share = (seen.start_ticks - earliest) // unreported
        wish = (planned.start, planned.end) if planned else (earliest, earliest)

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
                stage = self.old.plant.machine_named[machine].stage
                self.inferred.append(KnownOperation(*key, stage, machine, start, start, end))
                return self._add(self.inferred[-1])
        if any(self._cut_short(machine, earliest + share) for machine in others):
            return self._infer(key, seen)
        stage = self.old.machines_for(key)[0].stage
        message = (
            f"{name_of(self.old, key[:2])} cannot have passed {stage} before this, because no machine was "
            f"free there. Report its run at {stage} too."
        )
        raise InputError([fault(seen, "start", message)])

    def _cut_short(self, machine: str, end: int) -> bool:
        """Ends the machine's run at that time, unless the floor has reported when it ended."""
        load = [run for run in self.runs.values() if run.machine == machine and run.start < end < run.end]
        reports = [self.reports[run.key] for run in load if run.key in self.reports]
        if not load or any(each.end_ticks is not None for each in reports):
            return False
        self._occupancy[machine].remove(load[0].start, load[0].end)
        for run in load:
            self._add(replace(run, end=end))
        return True

    def _assume(self, planned: Sequence[KnownOperation]) -> None:
        """Each machine gets as far in its sequence as the others let it."""
        queues: defaultdict[str, deque[Load]] = defaultdict(deque)
        for load in in_loads(each for each in planned if each.key not in self.runs and each.start < self.now):
            queues[load[0].machine].append(load)
        while advanced := [queue for queue in queues.values() if queue and self._begin(queue[0])]:
            for queue in advanced:
                queue.popleft()

    def _begin(self, load: Load) -> bool:
        first = load[0]
        joined = self._load_from(first.machine, first.start) if first.start < first.end else None
        end = joined or max(map(self.ends.of_unreported, load))
        is_free = joined or self._occupancy[first.machine].is_free(first.setup_start, end)
        if not is_free or not all(map(self._can_have_begun, load)):
            return False
        self._add_load(load, end, end > self.now)
        return first.key in self.runs

    def _can_have_begun(self, run: KnownOperation) -> bool:
        attached = self.old.plant.setup_mode(run.stage) == "attached"
        return (
            self.arrival(run) <= (run.setup_start if attached and not run.begun else run.start)
            and self.lot_is_free(run.key) + self._min_wait(run) <= run.start
            and not self.ends.is_kept_from_starting(run)
            and not self.overruns.hold_up(run, "run")
        )

    def _min_wait(self, run: KnownOperation) -> int:
        plant = self.old.plant
        if self.old.route(run.lot)[0] == run.route_step or self.old.run_ticks(run, 1) is None:
            return 0
        return plant.waits(plant.order_named[run.order].product, plant.machine_named[run.machine], run.step)[
            0
        ]

    def _keys(self, lot: Lot) -> list[OperationKey]:
        return [(*lot, route_step) for route_step in self.old.route(lot)]

    def _keys_from(self, key: OperationKey) -> list[OperationKey]:
        keys = self._keys(key[:2])
        return keys[keys.index(key) :]
