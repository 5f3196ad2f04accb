"""Who did the runs of history. The floor does not report that, so it is a guess from the plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import OperationKey
from flowtwin.planning.replanning.old_plan import OldPlan
from flowtwin.twin.hindsight import Hindsight

WithStaff = Callable[[CompleteOperation, tuple[str, ...]], CompleteOperation]  # whose pace may move the end

_MOST_TRIES = 200  # to make room for one run


def with_likely_staff(old: OldPlan, run: CompleteOperation) -> CompleteOperation:
    """The run with its planned staff if they can do it on that machine, or with the only ones who can."""
    if not old.plant.skills:
        return run
    planned, choices = old.operations.get(run.key), _choices(old, run)
    is_settled = planned and planned.machine == run.machine and (planned.begun or old.step(run.key) is None)
    if planned and (planned.staff in choices or is_settled):
        return run._replace(staff=planned.staff)
    return run._replace(staff=choices[0]) if len(choices) == 1 else run


def _choices(old: OldPlan, run: CompleteOperation) -> list[tuple[str, ...]]:
    """The staff that could do the run, the fastest first."""
    mode = old.plant.network.mode_of(run._replace(staff=()))
    ways = sorted(mode.staffed, key=lambda way: way.factor) if mode and mode.skills else ()
    return [way.staff for way in ways]


class StaffGuess:
    """Staffs the runs that were off plan so that nobody is wanted twice at once, if there is a way."""

    def __init__(self, old: OldPlan, past: Hindsight, with_staff: WithStaff) -> None:
        self._old, self._past, self._with_staff = old, past, with_staff
        self._booked: dict[OperationKey, CompleteOperation] = {}
        self._amounts: defaultdict[str, dict[OperationKey, Fraction]] = defaultdict(dict)  # by resource
        self._open: set[OperationKey] = set()  # whose staff may be changed to make room
        self._tries = 0

    def restaffed(self, runs: Iterable[CompleteOperation]) -> list[CompleteOperation]:
        """The runs that get other staff than they have."""
        given = {run.key: run for run in runs}
        off_plan = [run for run in given.values() if self._is_off_plan(run) and _choices(self._old, run)]
        self._open = {run.key for run in off_plan}
        for run in given.values() if off_plan else ():
            if run.key not in self._open:
                self._book(run)
        for run in sorted(off_plan, key=lambda run: (run.start_ticks, run.key.lot)):
            self._tries = _MOST_TRIES
            if not self._make_room([run], frozenset()):
                self._book(self._ways(run)[0])
        return [run for key, run in self._booked.items() if run != given[key]]

    def _is_off_plan(self, run: CompleteOperation) -> bool:
        """Whether the run left its planned place. Planned runs may share a person, as one of them pauses."""
        planned = self._old.operations.get(run.key)
        return not (
            planned
            and run.staff
            and (planned.machine, planned.start_ticks) == (run.machine, run.start_ticks)
            and run.end_ticks <= planned.end_ticks
        )

    def _ways(self, run: CompleteOperation) -> list[CompleteOperation]:
        """The run with each staff that can do it: those who were there first, and of those its own."""
        others = (self._with_staff(run, staff) for staff in _choices(self._old, run) if staff != run.staff)
        return sorted([*[run] * bool(run.staff), *others], key=self._is_away)

    def _is_away(self, run: CompleteOperation) -> bool:
        needs = self._past.needs(run, "run")
        return any(self._past.capacity(need.resource, run.start_ticks) < need.amount for need in needs)

    def _make_room(self, waiting: list[CompleteOperation], settled: frozenset[OperationKey]) -> bool:
        """Book the waiting runs and any that they displace, or else leave the books as they were."""
        if not waiting:
            return True
        run, *rest = waiting
        ways = [(way, self._rivals(way)) for way in self._ways(run)]
        for way, rivals in sorted(ways, key=lambda each: (self._is_away(each[0]), bool(each[1]))):
            self._tries -= 1
            if self._tries < 0 or not rivals.keys() <= self._open - settled:
                continue
            for rival in rivals.values():
                self._cancel(rival)
            self._book(way)
            if self._make_room([*rest, *rivals.values()], settled | {run.key}):
                return True
            self._cancel(way)
            for rival in rivals.values():
                self._book(rival)
        return False

    def _rivals(self, run: CompleteOperation) -> dict[OperationKey, CompleteOperation]:
        """The booked runs together with which this one wants more of its staff than there is."""
        holder, rivals = self._old.holder, dict[OperationKey, CompleteOperation]()
        for need in self._past.needs(run, "run"):
            amounts = self._amounts[need.resource] if need.resource in run.staff else {}
            others = [
                other
                for other in map(self._booked.__getitem__, amounts)
                if max(run.start_ticks, other.start_ticks) < min(run.end_ticks, other.end_ticks)
                if holder(other.key, other.machine) != holder(run.key, run.machine)
            ]
            for ticks, users in self._at_work_with(run, others):
                in_use = {holder(each.key, each.machine): amounts[each.key] for each in users}
                if users and need.amount + sum(in_use.values()) > self._past.capacity(need.resource, ticks):
                    rivals |= {each.key: each for each in users}
        return rivals

    @staticmethod
    def _at_work_with(
        run: CompleteOperation, others: list[CompleteOperation]
    ) -> Iterator[tuple[int, list[CompleteOperation]]]:
        for ticks in {max(run.start_ticks, other.start_ticks) for other in others}:
            yield ticks, [other for other in others if other.start_ticks <= ticks < other.end_ticks]

    def _book(self, run: CompleteOperation) -> None:
        self._booked[run.key] = run
        for need in self._past.needs(run, "run"):
            self._amounts[need.resource][run.key] = need.amount

    def _cancel(self, run: CompleteOperation) -> None:
        del self._booked[run.key]
        for need in self._past.needs(run, "run"):
            del self._amounts[need.resource][run.key]
