"""The stated times of each operation, against the plant and the stated times of its neighbours."""

from collections.abc import Iterator

from flowtwin.model.wording import duration, moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.entities import SimOperation


def timetable_problems(decisions: Decisions) -> Iterator[Problem]:
    check = _Timetable(decisions)
    for visit in decisions.visits():
        if visit.begun != "run" and visit.planned_start is not None:
            yield from check.start(visit, visit.planned_start)
            yield from check.run(visit, visit.planned_start)


def is_measurable(visit: SimOperation) -> bool:
    """False where another problem leaves open how long the run should take."""
    return visit.eligible and not visit.lot.size_in_doubt


def _end_of(visit: SimOperation, start: int, length: int) -> int:
    hours = visit.station.hours
    return hours.end_of(start, length) if hours else start + length


def _trusted_end(visit: SimOperation | None) -> int | None:
    """The earlier of its stated and its true end, so that a wrong duration is not blamed on what follows."""
    if visit is None or visit.planned_start is None:
        return None
    stated = visit.stated.end_ticks
    if visit.begun == "run" or not is_measurable(visit):
        return stated
    due = _end_of(visit, visit.planned_start, visit.run_ticks)
    return due if stated is None or due < stated else stated


class _Timetable:
    def __init__(self, decisions: Decisions) -> None:
        self.plant = decisions.plant
        self.now = decisions.now_ticks
        self.left_out = decisions.left_out

    def at(self, ticks: int) -> str:
        return moment(self.plant, ticks)

    def starts(self, visit: SimOperation, ticks: int) -> str:
        """How a message begins: with the run if `ticks` is its start, else with the setup."""
        what = visit.lot.name if ticks == visit.planned_start else f"the setup for {visit.lot.name}"
        return f"{what} starts on {visit.station.machine.name} at {self.at(ticks)}"

    def start(self, visit: SimOperation, start: int) -> Iterator[Problem]:
        """Machine and lot must both be there, and the setup done."""
        station, setup_start = visit.station, visit.planned_setup_start
        if setup_start is not None and setup_start > start:
            message = f"{self.starts(visit, start)}, before its own setup at {self.at(setup_start)}."
            yield visit.problem("setup", message)
            return
        first = start if setup_start is None or visit.begun else setup_start
        if self.now is not None and first < self.now:
            message = (
                f"{self.starts(visit, first)}, but it had not begun by the replan at {self.at(self.now)}."
            )
            yield visit.problem("before_now", message, first)
            return
        free, machine_problem = (first, None) if visit.begun else self.machine_free(visit, first, start)
        arrival, lot_problem = self.lot_there(visit, first if station.attached else start, start)
        if machine_problem:
            yield machine_problem
        if lot_problem:
            yield lot_problem
        if visit.setup_ticks and not machine_problem:
            ready = max(free, arrival) if station.attached and not lot_problem else free
            yield from self.setup(visit, max(ready, self.now or 0), start)

    def machine_free(self, visit: SimOperation, first: int, start: int) -> tuple[int, Problem | None]:
        before, ready = visit.before_on_machine, visit.station.machine.ready_ticks
        end = _trusted_end(before)
        if before and end is not None and first < end:
            early = start if start < end else first
            message = f"{self.starts(visit, early)}, but {before.lot.name} runs there until {self.at(end)}."
            return end, visit.problem("overlap", message, early)
        if first < ready:
            early = start if start < ready else first
            message = f"{self.starts(visit, early)}, but the machine is not ready until {self.at(ready)}."
            return ready, visit.problem("before_ready", message, early)
        return max(ready, end or 0), None

    def lot_there(self, visit: SimOperation, needed: int, start: int) -> tuple[int, Problem | None]:
        before, transport = visit.before_in_route, visit.station.transport_ticks
        end = _trusted_end(before)
        arrival = visit.lot.order.release_ticks if before is None else 0 if end is None else end + transport
        if needed >= arrival or (before and end is None):
            return arrival, None
        early = start if start < arrival else needed
        if before is None or end is None:
            cause = f"the order is not released until {self.at(arrival)}"
        else:
            cause = f"the lot runs on {before.station.machine.name} until {self.at(end)}"
            if transport:
                cause += f" and takes {duration(self.plant, transport)} to get there"
        rule = "" if early == start else f" Setups at {visit.station.stage} are attached: they need the lot."
        message = f"{self.starts(visit, early)}, but {cause}.{rule}"
        return arrival, visit.problem("before_arrival" if before else "before_release", message, early)

    def setup(self, visit: SimOperation, ready: int, start: int) -> Iterator[Problem]:
        stated, hours, length = visit.planned_setup_start, visit.station.hours, visit.setup_ticks
        if visit.begun:
            end = visit.setup_end if visit.called else start
        elif stated is None or stated == start:
            end = hours.fit(ready, length)[1] if hours else ready + length
            if stated is not None and end <= start:
                end = _end_of(visit, start, length)
        elif problem := self.outside_hours(visit, stated, length):
            if not self.may_follow_a_missing_lot(visit, ready, start):
                yield problem
            return
        else:
            end = _end_of(visit, stated, length)
        if end > start and not self.may_follow_a_missing_lot(visit, ready, start):
            before = visit.before_on_machine
            source = before.lot.order.product if before else visit.station.machine.initial_product
            setup = "the first setup" if source is None else f'the changeover from "{source}"'
            yield visit.problem(
                "setup", f"{self.starts(visit, start)}, but {setup} lasts until {self.at(end)}."
            )

    def may_follow_a_missing_lot(self, visit: SimOperation, free: int, start: int) -> bool:
        """Then the schedule may have had another setup in mind, and the missing lot is the only fault."""
        machine, before = visit.station.machine, visit.before_on_machine
        gap = start - min(free, _trusted_end(before) or 0)
        return any(
            self.plant.time_row(product, machine) and self.plant.run_ticks(product, machine, size) <= gap
            for product, size in self.left_out.get(machine.stage, {}).items()
        )

    def run(self, visit: SimOperation, start: int) -> Iterator[Problem]:
        if not is_measurable(visit):
            return
        if visit.station.hours and (problem := self.outside_hours(visit, start, visit.run_ticks)):
            yield problem
            return
        stated, due = visit.stated.end_ticks, _end_of(visit, start, visit.run_ticks)
        if stated is not None and stated != due:
            pauses = " and pauses between shifts" if due - start > visit.run_ticks else ""
            yield visit.problem(
                "duration",
                f"{self.starts(visit, start)} and ends at {self.at(stated)}, but the run takes "
                f"{duration(self.plant, visit.run_ticks)}{pauses}, so it ends at {self.at(due)}.",
            )

    def outside_hours(self, visit: SimOperation, start: int, length: int) -> Problem | None:
        hours = visit.station.hours
        if hours is None or start < 0 or (fits := hours.fit(start, length)[0]) == start:
            return None
        way_out = f"It first fits at {self.at(fits)}."
        down = hours.downtime_during(start, hours.end_of(start, length))
        if down is None or hours.staffed.next_staffed(start) > start:
            return visit.problem(
                "off_shift", f"{self.starts(visit, start)}, outside its shifts. {way_out}", start
            )
        message = (
            f"{self.starts(visit, start)} and takes {duration(self.plant, length)}, "
            f"but the machine is down from {self.at(down[0])} to {self.at(down[1])}. {way_out}"
        )
        return visit.problem("downtime", message, start)
