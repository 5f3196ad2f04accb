"""The stated times of each operation, against the plant and the stated times of its neighbours."""

from collections.abc import Iterator

from flowtwin.model.wording import amount, counted, duration, listed, moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.validation.limits import first_batch_through
from flowtwin.twin.validation.resources import Ends


def timetable_problems(decisions: Decisions, paused_ends: Ends) -> Iterator[Problem]:
    check = _Timetable(decisions, paused_ends)
    for operation in decisions.operations():
        if operation.begun != "run" and operation.planned_start is not None:
            if operation is operation.load[0]:
                yield from check.start(operation, operation.planned_start)
                yield from check.run(operation, operation.planned_start)
            elif problem := check.lot_there(operation, operation.planned_start, operation.planned_start)[1]:
                yield problem


class _Timetable:
    def __init__(self, decisions: Decisions, paused_ends: Ends) -> None:
        self.paused_ends = paused_ends
        self.plant = decisions.plant
        self.now = decisions.now_ticks
        self.left_out = decisions.left_out

    def at(self, ticks: int) -> str:
        return moment(self.plant, ticks)

    def end_of(self, operation: SimOperation, start: int, is_setup: bool) -> int:
        if operation.demands and (end := self.paused_ends.get((operation.load[0], is_setup))) is not None:
            return end
        hours, length = operation.machine.hours, operation.setup_ticks if is_setup else operation.run_ticks
        return hours.end_of(start, length) if hours else start + length

    def trusted_end(self, operation: SimOperation | None) -> int | None:
        """The earlier of a run's stated and true end, so that what follows is not blamed for a wrong one."""
        if operation is None or operation.planned_start is None:
            return None
        stated = operation.stated.end_ticks
        if operation.begun == "run" or not operation.is_measurable:
            return stated
        due = self.end_of(operation, operation.planned_start, False)
        return due if stated is None or due < stated else stated

    def starts(self, operation: SimOperation, ticks: int) -> str:
        """How a message begins: with the run if `ticks` is its start, else with the setup."""
        what = (
            operation.lot.name if ticks == operation.planned_start else f"the setup for {operation.lot.name}"
        )
        return f"{what} starts on {operation.machine.name} at {self.at(ticks)}"

    def start(self, operation: SimOperation, start: int) -> Iterator[Problem]:
        """The problems with a run's start: machine and lot must both be there, and the setup done."""
        machine, setup_start = operation.machine, operation.planned_setup_start
        if setup_start is not None and setup_start > start:
            message = f"{self.starts(operation, start)}, before its own setup at {self.at(setup_start)}."
            yield operation.problem("setup", message)
            return
        first = start if setup_start is None or operation.begun else setup_start
        if self.now is not None and first < self.now:
            message = f"{self.starts(operation, first)}, but it had not begun by {self.at(self.now)}."
            yield operation.problem("before_now", message, first)
            return
        free, machine_problem = (
            (first, None) if operation.begun else self.machine_free(operation, first, start)
        )
        arrival, lot_problem = self.lot_there(operation, first if machine.attached else start, start)
        if machine_problem:
            yield machine_problem
        if lot_problem:
            yield lot_problem
        if operation.setup_ticks and not machine_problem:
            ready = max(free, arrival) if machine.attached and not lot_problem else free
            yield from self.setup(operation, max(ready, self.now or 0), start)

    def machine_free(self, operation: SimOperation, first: int, start: int) -> tuple[int, Problem | None]:
        before, ready = operation.before_on_machine, operation.machine.spec.ready_ticks
        end = self.trusted_end(before)
        if before and end is not None and first < end:
            early = start if start < end else first
            message = (
                f"{self.starts(operation, early)}, but {before.lot.name} runs there until {self.at(end)}."
            )
            return end, operation.problem("overlap", message, early)
        if first < ready:
            early = start if start < ready else first
            message = f"{self.starts(operation, early)}, but the machine is not ready until {self.at(ready)}."
            return ready, operation.problem("before_ready", message, early)
        return max(ready, end or 0), None

    def sent(self, source: SimOperation, target: SimOperation) -> int | None:
        """When the source has something to hand over: its lot, or its first transfer batch."""
        if source.planned_start is None or not target.overlaps_with(source):
            return self.trusted_end(source)
        return (
            first_batch_through(source, source.planned_start)
            if source.is_measurable
            else source.planned_start
        )

    def lot_there(self, operation: SimOperation, needed: int, start: int) -> tuple[int, Problem | None]:
        before = operation.before_in_route
        sent = self.trusted_end(before)
        for source, _ in operation.joins:
            if source.lot is operation.lot:
                ticks = self.sent(source, operation)
                if sent is None or (ticks is not None and ticks > sent):
                    before, sent = source, ticks
        if before and sent is None:
            return 0, None
        arrival = operation.lot.order.release_ticks if sent is None else sent + operation.arcs.transport
        if needed >= arrival:
            return arrival, None
        early = start if start < arrival else needed
        kind, cause = self.why_not_there(operation, before, arrival)
        rule = (
            "" if early == start else f" Setups at {operation.machine.stage} are attached: they need the lot."
        )
        return arrival, operation.problem(kind, f"{self.starts(operation, early)}, but {cause}.{rule}", early)

    def why_not_there(
        self, operation: SimOperation, before: SimOperation | None, arrival: int
    ) -> tuple[Kind, str]:
        if before is None:
            return "before_release", f"the order is not released until {self.at(arrival)}"
        transport, machine = operation.arcs.transport, before.machine.name
        until = f"until {self.at(arrival - transport)}"
        if transport:
            until += f" and takes {duration(self.plant, transport)} to get there"
        if operation.overlaps_with(before):
            units = min(before.lot.steps[before.position].transfer or 0, before.processed)
            return "transfer", f"its first transfer batch of {units:,} is not through {machine} {until}"
        if len(operation.sources) == 1:
            return "before_arrival", f"the lot runs on {machine} {until}"
        step = before.machine.stage if before.step is None else f"step {before.step}"
        return "before_arrival", f"it waits for {step}, which runs on {machine} {until}"

    def setup(self, operation: SimOperation, ready: int, start: int) -> Iterator[Problem]:
        stated, hours, length = operation.planned_setup_start, operation.machine.hours, operation.setup_ticks
        if operation.begun:
            end = operation.setup_end if operation.called else start
        elif stated is None or stated == start:
            end = hours.fit(ready, length)[1] if hours else ready + length
            if stated is not None and end <= start:
                end = self.end_of(operation, start, True)
        elif problem := self.outside_hours(operation, stated, length):
            if not self.may_follow_a_missing_lot(operation, ready, start):
                yield problem
            return
        else:
            end = self.end_of(operation, stated, True)
        if end > start and not self.may_follow_a_missing_lot(operation, ready, start):
            before = operation.before_on_machine
            source = before.lot.order.product if before else operation.machine.spec.initial_product
            setup = "the first setup" if source is None else f'the changeover from "{source}"'
            yield operation.problem(
                "setup", f"{self.starts(operation, start)}, but {setup} lasts until {self.at(end)}."
            )

    def may_follow_a_missing_lot(self, operation: SimOperation, free: int, start: int) -> bool:
        """Whether a missing lot fits before this one. The schedule may then have meant another setup."""
        machine, before = operation.machine.spec, operation.before_on_machine
        gap = start - min(free, self.trusted_end(before) or 0)
        for product, size in self.left_out.get(machine.stage, {}).items():
            mode = self.plant.network.route(product).steps_at[machine.stage][0].mode_on(machine)
            if mode and mode.run_ticks(size) <= gap:
                return True
        return False

    def run(self, operation: SimOperation, start: int) -> Iterator[Problem]:
        if not operation.is_measurable:
            return
        if operation.machine.hours and (problem := self.outside_hours(operation, start, operation.run_ticks)):
            yield problem
            return
        stated, due = operation.stated.end_ticks, self.end_of(operation, start, False)
        if stated is not None and stated != due:
            pauses = " and pauses between shifts" if due - start > operation.run_ticks else ""
            pauses = " with the pauses that it needs" if pauses and operation.demands else pauses
            run = "the run" if len(operation.load) == 1 else "the longest run of its load"
            yield operation.problem(
                "duration",
                f"{self.starts(operation, start)} and ends at {self.at(stated)}, but {run} takes "
                f"{duration(self.plant, operation.run_ticks)}{_why_so_long(operation)}{pauses}, "
                f"so it ends at {self.at(due)}.",
            )

    def outside_hours(self, operation: SimOperation, start: int, length: int) -> Problem | None:
        hours = operation.machine.hours
        if hours is None or start < 0 or (fits := hours.fit(start, length)[0]) == start:
            return None
        way_out = f"It first fits at {self.at(fits)}."
        down = hours.downtime_during(start, hours.end_of(start, length))
        if down is None or hours.staffed.next_staffed(start) > start:
            return operation.problem(
                "off_shift", f"{self.starts(operation, start)}, outside its shifts. {way_out}", start
            )
        message = (
            f"{self.starts(operation, start)} and takes {duration(self.plant, length)}, "
            f"but the machine is down from {self.at(down[0])} to {self.at(down[1])}. {way_out}"
        )
        return operation.problem("downtime", message, start)


def _why_so_long(operation: SimOperation) -> str:
    """What makes a run other than its time for each unit of the lot: a yield, whole cycles, or its staff."""
    mode, units, quantity = operation.mode, operation.processed, operation.lot.quantity
    if mode is None or len(operation.load) > 1:
        return ""
    reasons = [f"{units:,} units to get {quantity:,} good ones"] if units != quantity else []
    if cycle := mode.row.cycle:
        reasons.append(f"{counted(-(-units // cycle), 'whole cycle')} of {amount(cycle)}")
    if mode.factor != 1:
        reasons.append(f"{amount(mode.factor)} times as long with {listed(mode.staff)}")
    return f" ({', '.join(reasons)})" if reasons else ""
