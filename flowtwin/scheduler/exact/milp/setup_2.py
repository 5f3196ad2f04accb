"""Zandieh, Fatemi Ghomi and Moattar Husseini's model 2: jobs take positions on machines.

The paper says that this model can take unrelated machines, eligibility and maintenance, but prints no
constraints for them. Those are ours.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import permutations, product
from typing import Any, NamedTuple

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.formulation import Formulation, Rows, Values, chosen


class Slot(NamedTuple):
    stage: int
    machine: int
    position: int

    @property
    def previous(self) -> "Slot":
        return self._replace(position=self.position - 1)


class MachinePositions(Formulation):
    name = "milp-setup-2"

    def declare(self) -> None:
        self.takes = self.binaries("X")  # [job, *slot]
        self.pair = self.binaries("Y")  # [previous job, job, *slot]
        self.setup_start = self.times("e")  # [slot]
        self.setup = self.times("S")  # [slot]
        self.run = self.times("T")  # [slot]
        self.end = self.times("d")  # [slot]
        self.ends_before = self.binaries("A")  # [*slot, window, setup or run]
        self.begins_after = self.binaries("B")  # [*slot, window, setup or run]

    def size(self) -> int:
        counts = self.shop.counts()
        widest = max(machines for _, machines in counts)
        windows = len(self.shop.plant.downtime) * 6 * len(self.shop.jobs)
        return windows + sum(
            jobs**3 * machines * (3 + widest) + 6 * jobs * machines for jobs, machines in counts
        )

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_takes_one_position,
            self.position_has_at_most_one_job,
            self.positions_fill_from_the_front,
            self.run_is_that_of_the_job,
            self.setup_is_that_of_the_pair,
            self.pair_is_both_of_its_jobs,
            self.setup_waits_for_the_machine,
            self.run_follows_its_setup,
            self.setup_waits_for_the_job,
            self.work_avoids_maintenance,
            self.makespan_covers_every_job,
        ]

    def job_takes_one_position(self) -> Rows:
        """The paper's (13), on a machine that it may use."""
        for job, stage in self.shop.visits:
            yield fast_sum(self.takes[job, *slot] for slot in self._slots_for(job, stage)) == 1

    def position_has_at_most_one_job(self) -> Rows:
        """The paper's (15)."""
        for slot in self._slots():
            yield self._filled(slot) <= 1

    def positions_fill_from_the_front(self) -> Rows:
        """The paper's (16), summed over the jobs."""
        for slot in self._slots():
            if slot.position:
                yield self._filled(slot) <= self._filled(slot.previous)

    def run_is_that_of_the_job(self) -> Rows:
        """The paper's (17)."""
        for slot in self._slots():
            runs = (self.shop.run(job, *slot[:2]) * self.takes[job, *slot] for job in self._jobs(slot))
            yield self.run[slot] == fast_sum(runs)

    def setup_is_that_of_the_pair(self) -> Rows:
        """The paper's (18). Job 0 holds position 0, so (14), (20) and (22) leave the first setup linear."""
        for slot in self._slots():
            if slot.position:
                terms = [
                    setup * self.pair[previous, job, *slot] for previous, job, setup in self._pairs(slot)
                ]
            else:
                terms = [
                    self.shop.setup(None, job, *slot[:2]) * self.takes[job, *slot] for job in self._jobs(slot)
                ]
            yield self.setup[slot] == fast_sum(terms)

    def pair_is_both_of_its_jobs(self) -> Rows:
        """The paper's (19), (21) and (23)."""
        for slot in self._slots():
            for previous, job, _ in self._pairs(slot) if slot.position else ():
                pair = self.pair[previous, job, *slot]
                first, second = self.takes[previous, *slot.previous], self.takes[job, *slot]
                yield pair <= first
                yield pair <= second
                yield pair >= first + second - 1

    def setup_waits_for_the_machine(self) -> Rows:
        """The paper's (24) and (25), with the idle time w as slack."""
        for slot in self._slots():
            free = self.end[slot.previous] if slot.position else self.shop.ready(*slot[:2])
            yield self.setup_start[slot] >= free

    def run_follows_its_setup(self) -> Rows:
        """The paper's (26), as an inequality so that maintenance may come between the two."""
        for slot in self._slots():
            yield self.end[slot] >= self.setup_start[slot] + self.setup[slot] + self.run[slot]

    def setup_waits_for_the_job(self) -> Rows:
        """The paper's (27), whose printed indices do not match the two positions that it links."""
        for job, stage in self.shop.visits:
            if (before := self.shop.stage_before(job, stage)) is not None:
                for left, entered in product(self._slots_for(job, before), self._slots_for(job, stage)):
                    elsewhere = 2 - self.takes[job, *left] - self.takes[job, *entered]
                    yield self.end[left] <= self.setup_start[entered] + self.shop.big * elsewhere

    def work_avoids_maintenance(self) -> Rows:
        """A setup or run that takes any time ends before each window, or begins after it."""
        for slot in self._slots():
            setup = self.setup_start[slot], self.setup[slot]
            run = self.end[slot] - self.run[slot], self.run[slot]
            for window, (down, up) in enumerate(self.shop.downtime(*slot[:2])):
                for part, (begin, length) in enumerate([setup, run]):
                    before, after = (
                        self.ends_before[*slot, window, part],
                        self.begins_after[*slot, window, part],
                    )
                    yield begin + length <= down + self.shop.big * (1 - before)
                    yield begin >= up * after
                    yield length <= self.shop.big * (before + after)

    def makespan_covers_every_job(self) -> Rows:
        """The paper's (28), but not for empty positions: a machine that is ready late may stay unused."""
        for slot in self._slots():
            yield self.makespan >= self.end[slot] - self.shop.big * (1 - self._filled(slot))

    @cached_property
    def _users(self) -> list[list[list[int]]]:
        return [
            [self.shop.users(stage, on) for on in self.shop.machines[stage]] for stage in self.shop.stages
        ]

    def _jobs(self, slot: Slot) -> list[int]:
        return self._users[slot.stage][slot.machine]

    def _slots(self) -> Iterator[Slot]:
        for stage, machines in enumerate(self._users):
            for machine, jobs in enumerate(machines):
                yield from (Slot(stage, machine, position) for position in range(len(jobs)))

    def _slots_for(self, job: int, stage: int) -> list[Slot]:
        return [slot for slot in self._slots() if slot.stage == stage and job in self._jobs(slot)]

    def _pairs(self, slot: Slot) -> Iterator[tuple[int, int, int]]:
        """The pairs of jobs that need a setup in this position, each with its length."""
        for previous, job in permutations(self._jobs(slot), 2):
            if setup := self.shop.setup(previous, job, slot.stage, slot.machine):
                yield previous, job, setup

    def _filled(self, slot: Slot) -> Any:
        return fast_sum(self.takes[job, *slot] for job in self._jobs(slot))

    def decisions(self, values: Values) -> list[Operation]:
        places = sorted(chosen(self.takes, values), key=lambda place: place[1:])
        return [self.shop.operation(job, stage, machine) for job, stage, machine, _ in places]
