"""Zandieh, Fatemi Ghomi and Moattar Husseini's model 1: a travelling salesman for each machine of a stage.

The paper has one job 0 for a whole stage. Here each machine has its own, so that machines may differ in when
they are ready and in what they made last.
"""

from collections.abc import Callable
from itertools import permutations
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import Rows, Values, chain, chosen


class MachineTours(ByCompletions):
    name = "milp-setup-1"

    def declare(self) -> None:
        super().declare()
        self.first = self.binaries("X0")  # [machine, job, stage]
        self.before = self.binaries("X")  # [job, next job, stage]

    def size(self) -> int:
        return sum(jobs * (jobs + machines + 3) for jobs, machines in self.shop.counts())

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.machine_has_at_most_one_first_job,
            self.job_has_at_most_one_successor,
            self.job_has_one_predecessor,
            self.first_setup_waits_until_the_machine_is_ready,
            self.setup_waits_for_the_previous_job,
            self.job_follows_its_route,
            self.makespan_covers_every_job,
        ]

    def machine_has_at_most_one_first_job(self) -> Rows:
        """The paper's (2), printed as "exactly one", although it can pay to leave a machine unused."""
        for stage in self.shop.stages:
            for machine in self.shop.machines[stage]:
                yield fast_sum(self.first[machine, job, stage] for job in self.shop.visitors[stage]) <= 1

    def job_has_at_most_one_successor(self) -> Rows:
        """The paper's (3), with the closing job N + 1 as its slack."""
        for job, stage in self.shop.visits:
            yield fast_sum(self.before[job, other, stage] for other in self._others(job, stage)) <= 1

    def job_has_one_predecessor(self) -> Rows:
        """The paper's (4)."""
        for job, stage in self.shop.visits:
            yield fast_sum(arc for arc, _ in self._ways_in(job, stage)) == 1

    def first_setup_waits_until_the_machine_is_ready(self) -> Rows:
        """The paper's (5), and (6) after job 0."""
        shop = self.shop
        for job, stage in shop.visits:
            for machine in shop.machines[stage]:
                end = (
                    shop.ready(stage, machine) + shop.setup(None, job, stage, machine) + shop.run(job, stage)
                )
                yield self.end[job, stage] >= end * self.first[machine, job, stage]

    def setup_waits_for_the_previous_job(self) -> Rows:
        """The paper's (6)."""
        for stage in self.shop.stages:
            for previous, job in permutations(self.shop.visitors[stage], 2):
                arc = self.before[previous, job, stage]
                taken = self.shop.setup(previous, job, stage) + self.shop.run(job, stage)
                yield self.end[job, stage] >= self.end[previous, stage] + taken - self.shop.big * (1 - arc)
                if self.is_instant(taken):
                    yield self.in_turn(previous, job, stage, arc)

    def time_taken(self, job: int, stage: int) -> Any:
        """The paper's (7), but the setup waits for the job itself, not for the previous job as printed."""
        return fast_sum(setup * arc for arc, setup in self._ways_in(job, stage)) + self.shop.run(job, stage)

    def _others(self, job: int, stage: int) -> list[int]:
        return [other for other in self.shop.visitors[stage] if other != job]

    def _ways_in(self, job: int, stage: int) -> list[tuple[Any, int]]:
        """Each choice of what comes before the job at the stage, with the setup that it needs."""
        shop = self.shop
        return [
            *((self.first[on, job, stage], shop.setup(None, job, stage, on)) for on in shop.machines[stage]),
            *(
                (self.before[other, job, stage], shop.setup(other, job, stage))
                for other in self._others(job, stage)
            ),
        ]

    def decisions(self, values: Values) -> list[Operation]:
        arcs = chosen(self.before, values)
        return [
            self.shop.operation(job, stage, machine)
            for machine, first, stage in chosen(self.first, values)
            for job in chain(first, {earlier: later for earlier, later, at in arcs if at == stage})
        ]
