"""Naderi, Gohari and Yazdani's model 1: which job directly follows which, on which machine."""

from collections.abc import Callable
from itertools import combinations, permutations
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import Rows, Values, chain, chosen


class DirectSuccessors(ByCompletions):
    name = "milp-skip-1"

    def declare(self) -> None:
        super().declare()
        self.follows = self.binaries("X")  # [job, stage, previous job or None, machine]

    def size(self) -> int:
        return sum(jobs * (3 * jobs // 2 + machines + 3) for jobs, machines in self.shop.counts())

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_has_one_predecessor,
            self.job_has_at_most_one_successor,
            self.machine_has_at_most_one_first_job,
            self.successor_is_on_the_same_machine,
            self.two_jobs_do_not_follow_each_other,
            self.job_follows_its_route,
            self.job_waits_for_its_predecessor,
            self.makespan_covers_every_job,
        ]

    def job_has_one_predecessor(self) -> Rows:
        """The paper's (1)."""
        for job, stage in self.shop.visits:
            yield fast_sum(self._entering(job, stage, machine) for machine in self.shop.machines[stage]) == 1

    def job_has_at_most_one_successor(self) -> Rows:
        """The paper's (2)."""
        for job, stage in self.shop.visits:
            yield fast_sum(self._leaving(job, stage, machine) for machine in self.shop.machines[stage]) <= 1

    def machine_has_at_most_one_first_job(self) -> Rows:
        """The paper's (3), printed as "exactly one", which fails with more machines than jobs."""
        for stage in self.shop.stages:
            for machine in self.shop.machines[stage]:
                yield self._leaving(None, stage, machine) <= 1

    def successor_is_on_the_same_machine(self) -> Rows:
        """The paper's (4)."""
        for job, stage in self.shop.visits:
            for machine in self.shop.machines[stage]:
                yield self._leaving(job, stage, machine) <= self._entering(job, stage, machine)

    def two_jobs_do_not_follow_each_other(self) -> Rows:
        """The paper's (5)."""
        for stage in self.shop.stages:
            for job, other in combinations(self.shop.visitors[stage], 2):
                yield self._anywhere(job, stage, other) + self._anywhere(other, stage, job) <= 1

    def job_waits_for_its_predecessor(self) -> Rows:
        """The paper's (8)."""
        for stage in self.shop.stages:
            for previous, job in permutations(self.shop.visitors[stage], 2):
                follows, run = self._anywhere(job, stage, previous), self.shop.run(job, stage)
                yield self.end[job, stage] >= self.end[previous, stage] + run - self.shop.big * (1 - follows)
                if self.is_instant(run):
                    yield self.in_turn(previous, job, stage, follows)

    def _entering(self, job: int, stage: int, machine: int) -> Any:
        others = [None, *self.shop.visitors[stage]]
        return fast_sum(self.follows[job, stage, other, machine] for other in others if other != job)

    def _leaving(self, job: int | None, stage: int, machine: int) -> Any:
        others = self.shop.visitors[stage]
        return fast_sum(self.follows[other, stage, job, machine] for other in others if other != job)

    def _anywhere(self, job: int, stage: int, previous: int) -> Any:
        return fast_sum(self.follows[job, stage, previous, machine] for machine in self.shop.machines[stage])

    def decisions(self, values: Values) -> list[Operation]:
        arcs = chosen(self.follows, values)
        return [
            self.shop.operation(job, stage, machine)
            for first, stage, previous, machine in arcs
            if previous is None
            for job in chain(first, {earlier: later for later, at, earlier, _ in arcs if at == stage})
        ]
