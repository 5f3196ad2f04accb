"""Limits on when a run may start: waits, other orders, pins, and downtime that a pause pushes it into.

Times are taken as the schedule states them, and from the held replay where it does not.
"""

from collections.abc import Iterator
from functools import partial

from flowtwin.model.plant import Plant
from flowtwin.model.wording import duration, moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation


def limit_problems(decisions: Decisions, as_stated: bool = True) -> Iterator[Problem]:
    """The limits that the stated times break or, without `as_stated`, the times of the last replay."""
    limits = _Limits(decisions.plant, as_stated, decisions.now_ticks is not None)
    for operation in decisions.operations():
        if operation.begun == "run":
            continue
        if operation.arcs.min_wait or operation.arcs.max_wait is not None:
            yield from limits.waits(operation)
        if operation.lot.after and not operation.before_in_route:
            yield from limits.after(operation)
        if operation.pinned_start is not None:
            yield from limits.pin(operation, operation.pinned_start)
        if operation.demands and operation is operation.load[0]:
            yield from limits.downtime(operation)


class _Limits:
    def __init__(self, plant: Plant, as_stated: bool, is_replan: bool) -> None:
        self.as_stated, self.is_replan = as_stated, is_replan
        self.at, self.lasting = partial(moment, plant), partial(duration, plant)

    def start(self, operation: SimOperation) -> int | None:
        if self.as_stated and operation.planned_start is not None:
            return operation.planned_start
        return operation.start if operation.timed else None

    def end(self, operation: SimOperation) -> int | None:
        if self.as_stated and operation.stated.end_ticks is not None:
            return operation.stated.end_ticks
        return operation.end if operation.timed and operation.start == self.start(operation) else None

    def starts(self, operation: SimOperation, start: int) -> str:
        return f"{operation.lot.name} starts on {operation.machine.name} at {self.at(start)}"

    def waits(self, operation: SimOperation) -> Iterator[Problem]:
        before, arcs = operation.before_in_route, operation.arcs
        start, end = self.start(operation), self.end(before) if before else None
        if before is None or start is None or end is None:
            return
        waited = f"{self.starts(operation, start)}, {self.lasting(start - end)} after its run"
        waited += f" on {before.machine.name}"
        if arcs.transport <= start - end < arcs.min_wait:
            message = f"{waited}, but it must wait {self.lasting(arcs.min_wait)} (min_wait)."
            yield operation.problem("min_wait", message, start)
        elif (longest := arcs.max_wait) is not None and start - end > longest:
            allowed = f"may wait at most {self.lasting(longest)}" if longest else "may not wait at all"
            message = f"{waited}, but it {allowed} (max_wait)."
            if before.begun == "run":
                message += " That run has begun, so the lot is at risk of scrap."
            elif before.planned_start is None:
                message += " The twin found no later start for that run that helps."
            yield operation.problem("max_wait", message, start)._replace(warning=before.begun == "run")

    def after(self, operation: SimOperation) -> Iterator[Problem]:
        start, ends = self.start(operation), {last: self.end(last) or 0 for last in operation.lot.after}
        last = max(ends, key=ends.__getitem__)
        if start is not None and start < ends[last]:
            message = (
                f"{self.starts(operation, start)}, but it comes after order {last.lot.order.name}, "
                f"which ends at {self.at(ends[last])}."
            )
            yield operation.problem("after", message, start)

    def pin(self, operation: SimOperation, pinned: int) -> Iterator[Problem]:
        start = self.start(operation)
        if start is None or start == pinned:
            return
        message = f"{self.starts(operation, start)}, but is pinned to {self.at(pinned)}."
        if self.is_replan and start > pinned:  # Waiting is always possible, but catching up is not.
            message += f" The pin is missed by {self.lasting(start - pinned)}."
            yield operation.problem("pin", message, start)._replace(warning=True, by_ticks=start - pinned)
        else:
            yield operation.problem("pin", message, start)._replace(warning=bool(operation.begun))

    def downtime(self, first: SimOperation) -> Iterator[Problem]:
        hours, start, end = first.machine.hours, self.start(first), self.end(first)
        if hours is None or start is None:
            return
        spans = [(first.lot.name, start, end, first.run_ticks)]
        on_plan = first.timed and (
            not self.as_stated or first.planned_setup_start in (None, first.setup_start)
        )
        if on_plan and not first.begun:
            spans.append(
                (f"the setup for {first.lot.name}", first.setup_start, first.setup_end, first.setup_ticks)
            )
        for what, begins, ends, length in spans:
            down = hours.downtime_during(begins, ends) if length and ends is not None else None
            if down and hours.fit(begins, length)[0] == begins:
                message = (
                    f"{what} starts on {first.machine.name} at {self.at(begins)} and, with its pauses, "
                    f"is not over when the machine goes down at {self.at(down[0])}."
                )
                yield first.problem("downtime", message, begins)
                return
