"""Limits on when a run may start: waits, overlap, other orders, materials, pins, and downtime after a pause.

Times are taken as the schedule states them, and from the held replay where it does not.
"""

from collections.abc import Iterator
from functools import partial

from flowtwin.model.plant import Plant
from flowtwin.model.wording import duration, moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Join, SimOperation
from flowtwin.twin.simulation.hours import end_by_shifts
from flowtwin.twin.simulation.overlap import earliest_start, first_batch_by_shifts
from flowtwin.twin.validation.materials import StockAudit


def limit_problems(decisions: Decisions, as_stated: bool = True) -> Iterator[Problem]:
    """The limits that the stated times break or, without `as_stated`, the times of the last replay."""
    limits = _Limits(decisions.plant, as_stated, decisions.now_ticks is not None)
    for operation in decisions.operations():
        if operation.begun == "run":
            continue
        if operation.arcs.min_wait or operation.arcs.max_wait is not None:
            yield from limits.waits(operation)
        if operation.overlaps:
            yield from limits.last_units(operation)
        if operation.joins and not operation.sources:
            yield from limits.after(operation)
        if operation.pinned_start is not None:
            yield from limits.pin(operation, operation.pinned_start)
        if operation.demands and operation is operation.load[0]:
            yield from limits.downtime(operation)
    if decisions.plant.uses:
        yield from StockAudit(decisions, limits.start, limits.trusted_end).problems()


def first_batch_through(source: SimOperation, start: int) -> int:
    """When a run with that start has its first batch through. Only a replay knows its pauses for people."""
    if source.timed and source.start == start and source.stated.end_ticks in (None, source.end):
        return source.transferred
    return first_batch_by_shifts(source, start, source.stated.end_ticks)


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

    def trusted_end(self, operation: SimOperation) -> int | None:
        """The earlier of a run's stated and true end, so that what follows is not blamed for a wrong one."""
        end, start = self.end(operation), self.start(operation)
        if end is None:
            return (
                None if start is None else end_by_shifts(operation.machine.hours, start, operation.run_ticks)
            )
        return min(end, operation.end) if operation.timed and operation.start == start else end

    def sent(self, source: SimOperation, target: SimOperation) -> int | None:
        """When the source has something to hand over: its lot, or its first transfer batch."""
        if not target.overlaps_with(source):
            return self.end(source)
        start = self.start(source)
        if start is None or not self.as_stated:
            return source.transferred if source.timed else None
        return first_batch_through(source, start)

    def starts(self, operation: SimOperation, start: int) -> str:
        return f"{operation.lot.name} starts on {operation.machine.name} at {self.at(start)}"

    def waits(self, operation: SimOperation) -> Iterator[Problem]:
        """A wait is too short after the source that came last, or too long after one that ended early."""
        arcs, start = operation.arcs, self.start(operation)
        sent = {
            each: ticks for each in operation.sources if (ticks := self.sent(each, operation)) is not None
        }
        ends = {each: ticks for each in operation.sources if (ticks := self.end(each)) is not None}
        if start is None or not sent:
            return

        def waited(source: SimOperation, since: int, what: str) -> str:
            after = f"{self.lasting(start - since)} after {what} on {source.machine.name}"
            return f"{self.starts(operation, start)}, {after}"

        last = max(sent, key=sent.__getitem__)
        if arcs.transport <= start - sent[last] < arcs.min_wait:
            what = "its first transfer batch" if operation.overlaps_with(last) else "its run"
            least = self.lasting(arcs.min_wait)
            message = f"{waited(last, sent[last], what)}, but it must wait {least} (min_wait)."
            yield operation.problem("min_wait", message, start)
        longest = arcs.max_wait
        if longest is not None and (overdue := [each for each in ends if start - ends[each] > longest]):
            before = min(overdue, key=lambda each: (each.begun == "run", ends[each]))
            allowed = f"may wait at most {self.lasting(longest)}" if longest else "may not wait at all"
            message = f"{waited(before, ends[before], 'its run')}, but it {allowed} (max_wait)."
            if before.begun == "run":
                message += " That run has begun, so the lot is at risk of scrap."
            elif before.planned_start is None:
                message += " The twin found no later start for that run that helps."
            yield operation.problem("max_wait", message, start)._replace(warning=before.begun == "run")

    def last_units(self, operation: SimOperation) -> Iterator[Problem]:
        """A run may not run out of pieces. One that starts before it has any is named for that instead."""
        start, lag = self.start(operation), operation.arcs.least_lag
        sent = (self.sent(source, operation) for source in operation.sources)
        if (
            start is None
            or not operation.is_measurable
            or any(ticks is not None and start < ticks + lag for ticks in sent)
        ):
            return
        ends = {
            join: end for join in operation.overlaps if (end := self.trusted_end(join.source)) is not None
        }

        def earliest(join: Join) -> int:
            return earliest_start(operation, join, ends[join])

        if ends and start < earliest(last := max(ends, key=earliest)):
            message = (
                f"{self.starts(operation, start)}, and would run out of pieces: the last come from "
                f"{last.source.machine.name} at {self.at(ends[last] + lag)}. It can start at "
                f"{self.at(earliest(last))}."
            )
            yield operation.problem("transfer", message, start)

    def after(self, operation: SimOperation) -> Iterator[Problem]:
        start, ends = self.start(operation), {last: self.end(last) or 0 for last, _ in operation.joins}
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
