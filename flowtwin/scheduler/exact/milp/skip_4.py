"""Naderi, Gohari and Yazdani's model 4: one binary orders two jobs at a stage, one gives the machine."""

from collections.abc import Callable
from itertools import combinations

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import Rows, Values, chosen


class PairsByStage(ByCompletions):
    name = "milp-skip-4"

    def declare(self) -> None:
        super().declare()
        self.after = self.binaries("X")  # [job, stage, other job]
        self.on = self.binaries("Y")  # [job, stage, machine]

    def size(self) -> int:
        return sum(jobs * ((jobs - 1) * machines + 2) for jobs, machines in self.shop.counts())

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_takes_one_machine,
            self.job_follows_its_route,
            self.machine_does_one_job_at_a_time,
            self.makespan_covers_every_job,
        ]

    def job_takes_one_machine(self) -> Rows:
        """The paper's (1)."""
        for job, stage in self.shop.visits:
            yield fast_sum(self.on[job, stage, machine] for machine in self.shop.machines[stage]) == 1

    def machine_does_one_job_at_a_time(self) -> Rows:
        """The paper's (3) and (4)."""
        big = self.shop.big
        for stage in self.shop.stages:
            for job, other in combinations(self.shop.visitors[stage], 2):
                after, this, that = (
                    self.after[job, stage, other],
                    self.end[job, stage],
                    self.end[other, stage],
                )
                for machine in self.shop.machines[stage]:
                    apart = 2 - self.on[job, stage, machine] - self.on[other, stage, machine]
                    yield this >= that + self.shop.run(job, stage) - big * (1 - after + apart)
                    yield that >= this + self.shop.run(other, stage) - big * (after + apart)

    def decisions(self, values: Values) -> list[Operation]:
        def middle(place: tuple[int, int, int]) -> float:
            return values[self.end[place[:2]]] - self.shop.run(*place) / 2

        return [self.shop.operation(*place) for place in sorted(chosen(self.on, values), key=middle)]
