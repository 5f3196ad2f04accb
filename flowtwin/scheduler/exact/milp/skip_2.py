"""Naderi, Gohari and Yazdani's model 2: which job comes anywhere after which, with times for each machine."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.formulation import Formulation, Rows, Values, VariableFamily, chosen


class TimesByMachine(Formulation):
    name = "milp-skip-2"

    def declare(self) -> None:
        self.after = self.binaries("X")  # [job, stage, other job, machine]
        self.on = self.binaries("Y")  # [job, stage, machine]
        self.start = self.times("S")  # [job, stage, machine]
        self.end = self.times("C")  # [job, stage, machine]

    def size(self) -> int:
        return sum(jobs * ((jobs + 1) * machines + 2) for jobs, machines in self.shop.counts())

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_takes_one_machine,
            self.times_are_zero_on_other_machines,
            self.run_takes_its_time,
            self.job_follows_its_route,
            self.machine_does_one_job_at_a_time,
            self.makespan_covers_every_job,
        ]

    def job_takes_one_machine(self) -> Rows:
        """The paper's (1)."""
        for job, stage in self.shop.visits:
            yield self._at_stage(self.on, job, stage) == 1

    def times_are_zero_on_other_machines(self) -> Rows:
        """The paper's (2)."""
        for place in self._places():
            yield self.start[place] + self.end[place] <= 2 * self.shop.horizon * self.on[place]

    def run_takes_its_time(self) -> Rows:
        """The paper's (4)."""
        for place in self._places():
            slack = self.shop.big * (1 - self.on[place])
            yield self.end[place] >= self.start[place] + self.shop.run(*place) - slack

    def job_follows_its_route(self) -> Rows:
        """The paper's (5), and (3) by going straight to the next stage that the job visits."""
        for job, stage in self.shop.visits:
            if (before := self.shop.stage_before(job, stage)) is not None:
                yield self._at_stage(self.start, job, stage) >= self._at_stage(self.end, job, before)

    def machine_does_one_job_at_a_time(self) -> Rows:
        """The paper's (6) and (7)."""
        for stage in self.shop.stages:
            for job, other in combinations(self.shop.visitors[stage], 2):
                for machine in self.shop.machines[stage]:
                    after, big = self.after[job, stage, other, machine], self.shop.big
                    this, that = (job, stage, machine), (other, stage, machine)
                    yield self.start[this] >= self.end[that] - big * (1 - after)
                    yield self.start[that] >= self.end[this] - big * after

    def makespan_covers_every_job(self) -> Rows:
        """The paper's (8)."""
        for job in self.shop.jobs:
            yield self.makespan >= self._at_stage(self.end, job, self.shop.route[job][-1])

    def _places(self) -> Iterator[tuple[int, int, int]]:
        return ((job, stage, on) for job, stage in self.shop.visits for on in self.shop.machines[stage])

    def _at_stage(self, variables: VariableFamily, job: int, stage: int) -> Any:
        return fast_sum(variables[job, stage, machine] for machine in self.shop.machines[stage])

    def decisions(self, values: Values) -> list[Operation]:
        # By the middle of each run, which also orders a run of length 0 and one that starts with it.
        places = sorted(chosen(self.on, values), key=lambda at: values[self.start[at]] + values[self.end[at]])
        return [self.shop.operation(*place) for place in places]
