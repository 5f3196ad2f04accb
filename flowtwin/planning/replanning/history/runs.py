"""What has begun by now.

A reported run is a fact. Any other went as planned if it still can have, given the facts; if it cannot, it
has not begun. Times are made up only for a run that must have happened, because its lot was seen further on.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.keys import LotKey, OperationKey
from flowtwin.model.network import Arc
from flowtwin.planning.replanning.history.implied import Sighting, implied_runs
from flowtwin.planning.replanning.history.materials import PastStock
from flowtwin.planning.replanning.history.occupancy import Occupancy
from flowtwin.planning.replanning.history.overruns import Overruns
from flowtwin.planning.replanning.history.reports import Reports, fault, name_of, reported_run
from flowtwin.planning.replanning.history.run_ends import RunEnds
from flowtwin.planning.replanning.history.staff import StaffGuess, with_likely_staff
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
        self.stock = PastStock(old, self.past, self.sizes)
        self._occupancy = {machine.name: Occupancy(machine.unlimited) for machine in old.plant.machines}
        implied = implied_runs(old, reports)
        self._passed = {key for each in implied for key in each}
        self._take_reports()
        self.overruns = Overruns(old, self.past, self.runs)
        unreported = [each for key, each in old.operations.items() if key not in reports]
        for passed in implied:
            for key, seen in passed.items():
                self._confirm(key, seen)
        self._recall([each for each in unreported if each.begun == "run" and each.key not in self._passed])
        for passed in implied:
            for key, seen in [pair for pair in passed.items() if not self._confirm(*pair)]:
                self._infer(key, seen)
        self.stock.note(self.runs.values())
        if not only_actuals:
            self._assume(unreported)
        self._settle_staff()
        self._let_overlaps_finish()

    def lot_is_free(self, key: OperationKey) -> int:
        """When the last of the runs that this one waits for ended or, if they overlap, started.

        It is 0 if there is none, and never if one has not begun.
        """
        times = (
            FOREVER
            if (run := self.runs.get(source)) is None
            else run.start_ticks
            if overlaps
            else run.end_ticks
            for source, overlaps in self.old.sources(key)
        )
        return max(times, default=0)

    def readiness(self, planned: CompleteOperation) -> Readiness:
        """How soon the lot was there for the operation, given the runs that are known so far."""

        def end_of(arc: Arc) -> int:
            batches = self.old.batches[arc.order] if arc.order else [planned.batch]
            return max(self._handover((arc.order or planned.order, batch), arc) for batch in batches)

        if self.old.step(planned.key) is None and not self.old.sources(planned.key):
            return Readiness(0, 0)
        arrival, ready = self.past.readiness_for(planned, self.old.position(planned.key), end_of)
        starts = (self.past.start_for_last_units(planned, source) for source in self._overlapped_by(planned))
        return Readiness(arrival, max([ready, *starts]))

    def _handover(self, lot: LotKey, arc: Arc) -> int:
        if (run := self.runs.get(self.old.key_at(lot, arc.source))) is None:
            return FOREVER
        return self.past.first_batch_through(run) if arc.since == "transfer" else run.end_ticks

    def _overlapped_by(self, run: CompleteOperation) -> list[CompleteOperation]:
        """The begun runs that send their transfer batches ahead to this one."""
        return [
            self.runs[key] for key, overlaps in self.old.sources(run.key) if overlaps and key in self.runs
        ]

    def _add(self, run: CompleteOperation) -> None:
        self.runs[run.key] = run._replace(begun="run")
        self._occupancy[run.machine].add(run.start_ticks, run.end_ticks)

    def _add_load(self, load: Load, end: int, running: bool) -> None:
        for run in load:
            if not (running and run.machine in self.old.retired):
                self._add(run._replace(end_ticks=end))
            elif self._has_sent_ahead(run.key):
                self._add(run._replace(end_ticks=self.now))
            else:
                self.lost.append(run)

    def _has_sent_ahead(self, key: OperationKey) -> bool:
        known = (each for each in self.old.route(key.lot) if each in self.reports or each in self._passed)
        return any(link.key == key for each in known for link in self.old.sources(each))

    def _load_joined_by(self, run: CompleteOperation) -> int | None:
        """The end of an oven's load that is known to have begun with the planned run, and so took it in."""
        can_join = self.old.is_oven(run.machine) and run.start_ticks < run.end_ticks
        return self._occupancy[run.machine].end_of_run_from(run.start_ticks) if can_join else None

    def _take_reports(self) -> None:
        running: defaultdict[object, list[CompleteOperation]] = defaultdict(list)
        for key, actual in self.reports.items():
            run = with_likely_staff(self.old, reported_run(actual, self.sizes[key.lot]))
            if actual.end_ticks is None:
                running[self.old.holder(key, actual.machine)].append(run)
            else:
                self._add(run)
        for load in running.values():
            self._add_load(load, max(map(self.ends.of_running, load)), running=True)

    def _confirm(self, key: OperationKey, seen: Sighting) -> bool:
        """Take the run to have gone as planned, if nothing speaks against that. True if it is known now."""
        planned = self.old.operations.get(key)
        if planned and key not in self.runs and self.lot_is_free(key) <= planned.start_ticks <= seen.start_by:
            joined = self._load_joined_by(planned)
            end = joined or planned.end_ticks
            is_free = joined or self._occupancy[planned.machine].is_free(planned.start_ticks, end)
            if is_free and end <= seen.end_by:
                self._add(planned._replace(end_ticks=end))
        return key in self.runs

    def _recall(self, facts: Sequence[CompleteOperation]) -> None:
        """Keep the history of the last replan, though a run may since have been seen to end sooner."""
        for fact in sorted(facts, key=lambda fact: self.old.position(fact.key)):
            joined = self._load_joined_by(fact)
            gaps = self._occupancy[fact.machine].gaps(fact.start_ticks, self.ends.of_unreported(fact))
            ends = [joined] if joined else [closes for opens, closes in gaps if opens == fact.start_ticks]
            if ends and self.lot_is_free(fact.key) <= fact.start_ticks:
                self._add_load([fact], max(ends), max(ends) > self.now)

    def _infer(self, key: OperationKey, seen: Sighting) -> None:
        """Make up times near the plan for a run, leaving room for the lot's other unreported runs."""
        planned, earliest = self.old.operations.get(key), self.lot_is_free(key)
        share = (seen.start_by - earliest) // seen.unreported
        wish = (planned.start_ticks, planned.end_ticks) if planned else (earliest, earliest)
        others = [machine.name for machine in self.old.machines_for(key)]
        for machine in [planned.machine, *others] if planned else others:
            run = run_of(key, self.old.plant.machine_named[machine], self.sizes[key.lot], earliest, earliest)
            run = with_likely_staff(self.old, run)
            if seen.end_by > seen.start_by:
                spans = list(self._spans_begun_by(run, min(wish[0], earliest + share), seen))
            else:
                gaps = self._occupancy[machine].gaps(earliest, seen.start_by)
                spans = [_trimmed(gap, wish, share) for gap in gaps]
            if self.old.is_oven(machine):
                spans += self._occupancy[machine].runs_within(earliest, seen.start_by)
            if spans:
                start, end = max(spans, key=lambda span: (wish[0] <= span[0] < wish[1], span[1] - span[0]))
                self.inferred.append(run._replace(setup_start_ticks=start, start_ticks=start, end_ticks=end))
                return self._add(self.inferred[-1])
        if any(self._cut_short(machine, earliest + share) for machine in others):
            return self._infer(key, seen)
        stage = self.old.machines_for(key)[0].stage
        message = (
            f"{name_of(self.old, key.lot)} cannot have passed {stage} before this, because no machine was "
            f"free there. Report its run at {stage} too."
        )
        raise InputError([fault(seen.report, "start", message)])

    def _spans_begun_by(self, run: CompleteOperation, wish: int, seen: Sighting) -> Iterator[Window]:
        """Times for a run of which only the first pieces have been seen further on. It may still be going."""
        for opens, closes in self._occupancy[run.machine].gaps(run.start_ticks, seen.end_by):
            if opens > seen.start_by:
                break
            start = max(opens, wish) if wish < closes else opens
            yield start, min(closes, self.ends.as_usual(run._replace(start_ticks=start)))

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
        due = in_loads(each for each in planned if each.key not in self.runs and each.start_ticks < self.now)
        while True:
            held_up, left = set(), []
            for load in due:
                holder = self.old.holder(load[0].key, load[0].machine)
                if holder in held_up or not self._begin(load):
                    held_up.add(holder)
                    left.append(load)
            if len(left) == len(due):
                return
            due = left

    def _begin(self, load: Load) -> bool:
        first = load[0]
        joined = self._load_joined_by(first)
        end = joined or max(map(self.ends.of_unreported, load))
        is_free = joined or self._occupancy[first.machine].is_free(first.setup_start_ticks, end)
        if not is_free or not all(map(self._can_have_begun, load)):
            return False
        if self.stock.lacking(load, first.start_ticks):
            return False
        self._add_load(load, end, end > self.now)
        self.stock.note(self.runs[run.key] for run in load if run.key in self.runs)
        return first.key in self.runs

    def _can_have_begun(self, run: CompleteOperation) -> bool:
        setup = self.old.setup_ticks(self.old.made_before[run.key], run)
        return self.past.could_run(run, self.readiness(run), setup) and not self.overruns.hold_up(run, "run")

    def _settle_staff(self) -> None:
        def with_staff(run: CompleteOperation, staff: tuple[str, ...]) -> CompleteOperation:
            run = run._replace(staff=staff)
            return run._replace(end_ticks=self.ends.of_running(run)) if self._is_going(run) else run

        guess = StaffGuess(self.old, self.past, with_staff)
        for run in guess.restaffed(self.runs.values()) if self.old.plant.skills else ():
            self._replace(run)

    def _let_overlaps_finish(self) -> None:
        """A run that is still going cannot end before it is through the last pieces that it is sent."""
        going = [key for key, run in self.runs.items() if run.end_ticks >= self.now]
        for key in sorted(going, key=self.old.position):
            run = self.runs[key]
            ends = [self.past.end_after_last_units(run, source) for source in self._overlapped_by(run)]
            if ends and max(ends) > run.end_ticks and self._is_going(run):
                self._replace(run._replace(end_ticks=max(ends)))

    def _is_going(self, run: CompleteOperation) -> bool:
        """Whether the run's end is only expected, and nothing that has begun rests on it."""
        run, report = self.runs[run.key], self.reports.get(run.key)
        is_open = run.end_ticks > self.now or (
            report and report.end_ticks is None and run.end_ticks == self.now
        )
        if not is_open or self.old.is_oven(run.machine) or run.machine in self.old.retired:
            return False
        holder = self.old.holder(run.key, run.machine)
        return run.end_ticks > self.now or not any(
            self.old.holder(key, other.machine) == holder or (run.key, False) in self.old.sources(key)
            for key, other in self.runs.items()
            if other.start_ticks == self.now and key != run.key
        )

    def _replace(self, run: CompleteOperation) -> None:
        if (known := self.runs[run.key]).end_ticks != run.end_ticks:
            self._occupancy[run.machine].remove(known.start_ticks, known.end_ticks)
        self._add(run)


def _trimmed(gap: Window, wish: Window, longest: int) -> Window:
    """The part of the gap that the wish covers or, if there is none, as much from its beginning."""
    if gap[0] < wish[1] and wish[0] < gap[1]:
        start, end = max(gap[0], wish[0]), min(gap[1], wish[1])
    else:
        start, end = gap[0], min(gap[1], gap[0] + wish[1] - wish[0])
    return start, min(end, start + longest)
