"""The stated times of all setups and runs, against the people and tools that they share.

Every setup and run is put to the resources at its stated start. One that does not fit is named and left out,
so that it is not blamed on others as well.
"""

from collections.abc import Iterable
from fractions import Fraction

from simpy import Environment

from flowtwin.model.plant import Plant
from flowtwin.model.wording import listed, moment
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.events import Process, until
from flowtwin.twin.simulation.resources import Request, SharedResources
from flowtwin.twin.simulation.shared_work import SharedWork
from flowtwin.twin.simulation.work import carry_on

Ends = dict[tuple[SimOperation, bool], int]  # of a load's setup (True) or run, with its pauses for resources


class ResourceAudit(SharedResources):
    def __init__(self, plant: Plant, loads: Iterable[SimOperation], now: int | None) -> None:
        super().__init__(Environment())
        self.plant = plant
        self.ends: Ends = {}
        self.problems: dict[SimOperation, Problem] = {}
        self._refused: set[SharedWork] = set()
        self._first_pause: dict[SharedWork, tuple[str, str]] = {}
        for first in loads:
            if first.begun:
                self.env.process(carry_on(self, first, now or 0))
            if first.begun != "run" and first.planned_start is not None and first.planned_start >= (now or 0):
                self.env.process(self._as_stated(first, first.planned_start))
        self.env.run()

    def _as_stated(self, first: SimOperation, start: int) -> Process:
        setup_start = first.planned_setup_start
        if not first.begun and setup_start is not None and 0 <= setup_start < start:
            yield from self._attempt(SharedWork(first, True, first.setup_ticks, setup_start), start)
        yield from self._attempt(SharedWork(first, False, first.run_ticks, start), first.stated.end_ticks)
        self.return_tools(first)

    def _attempt(self, work: SharedWork, due: int | None) -> Process:
        yield until(self.env, work.planned)
        if not work.demands:
            return
        yield Request(self, work)
        if work in self._refused:
            return
        yield work.done if due is None else work.done | until(self.env, due)
        if work.done.triggered or (work.proceeding_since is not None and work.end == due):
            self.ends[work.operation, work.is_setup] = work.end
            return
        self._begun = [entry for entry in self._begun if entry[1] is not work]
        self._pause(work)
        self._ask_for_review()
        if due is not None and work in self._first_pause:
            self.ends[work.operation, work.is_setup] = due
            resource, why = self._first_pause[work]
            self._report(
                work, resource, f"and is to be over at {moment(self.plant, due)}, but it has to pause {why}"
            )

    def _do_put(self, event: Request) -> bool:
        work = event.work
        super()._do_put(event)
        if not event.triggered:
            if work.waiting_since:
                resource = work.waiting_since[0]
                self._report(work, resource, f"but {self._shortage(work, resource)}")
            self._refused.add(work)
            event.succeed()
        return True

    def _note_wait(self, work: SharedWork, resource: str | None) -> None:
        super()._note_wait(work, resource)
        if resource and work not in self._first_pause:
            why = f"at {moment(self.plant, int(self.env.now))}, when {self._shortage(work, resource)}"
            self._first_pause[work] = resource, why

    def _shortage(self, work: SharedWork, resource: str) -> str:
        capacity, amount, _ = next(demand for demand in work.demands if demand.capacity.name == resource)
        level = capacity.at(int(self.env.now))[0]
        working = (
            other.operation
            for _, other in self._begun
            if other.proceeding_since is not None and any(each.capacity is capacity for each in other.demands)
        )
        users = dict.fromkeys([*(holder[1] for holder in self._pools[capacity].holders), *working])
        names = listed(
            f"{each.lot.name} on {each.machine.name}" for each in users if each is not work.operation
        )
        there, needed = (f"{float(Fraction(parts, capacity.parts)):g}" for parts in (level, amount))
        if not level:
            return f"{resource} is not there"
        if level < amount or not names:
            return f"it needs {needed} of {resource}, and there is only {there}"
        if level == amount == capacity.parts:
            return f"{resource} is taken by {names}"
        return f"it needs {needed} of {resource}, and too much of the {there} is taken by {names}"

    def _report(self, work: SharedWork, resource: str, fault: str) -> None:
        first = work.operation
        what = f"the setup for {first.lot.name}" if work.is_setup else first.lot.name
        message = f"{what} starts on {first.machine.name} at {moment(self.plant, work.planned)}"
        message += f"{', ' if fault.startswith('but') else ' '}{fault}."
        self.problems.setdefault(first, first.problem("resource", message, work.planned, resource))
