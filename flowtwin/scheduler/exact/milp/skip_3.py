"""Naderi, Gohari and Yazdani's model 3: jobs take positions at each stage, and positions take machines."""

from collections.abc import Callable, Iterator
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.formulation import Formulation, Rows, Values, chosen


class StagePositions(Formulation):
    name = "milp-skip-3"

    def declare(self) -> None:
        self.takes = self.binaries("X")  # [job, stage, position]
        self.on = self.binaries("Y")  # [stage, position, machine]; the paper's (12) indexes it by job
        self.position_start = self.times("S")  # [stage, position]
        self.job_start = self.times("T")  # [job, stage]

    def size(self) -> int:
        # A row of (5) has a term for every job, so ten terms count as one constraint.
        return sum(
            jobs * (jobs * machines * max(1, jobs // 10) // 2 + 2 * jobs + 4)
            for jobs, machines in self.shop.counts()
        )

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_takes_one_position,
            self.position_has_one_job,
            self.position_takes_one_machine,
            self.job_follows_its_route,
            self.machine_does_one_position_at_a_time,
            self.job_starts_with_its_position,
            self.makespan_covers_every_job,
        ]

    def job_takes_one_position(self) -> Rows:
        """The paper's (1)."""
        for job, stage in self.shop.visits:
            yield fast_sum(self.takes[job, stage, at] for at in range(len(self.shop.visitors[stage]))) == 1

    def position_has_one_job(self) -> Rows:
        """The paper's (2)."""
        for stage, position in self._positions():
            yield fast_sum(self.takes[job, stage, position] for job in self.shop.visitors[stage]) == 1

    def position_takes_one_machine(self) -> Rows:
        """The paper's (3)."""
        for stage, position in self._positions():
            yield fast_sum(self.on[stage, position, machine] for machine in self.shop.machines[stage]) == 1

    def job_follows_its_route(self) -> Rows:
        """The paper's (4)."""
        for job, stage in self.shop.visits:
            if (before := self.shop.stage_before(job, stage)) is not None:
                yield self.job_start[job, stage] >= self.job_start[job, before] + self.shop.run(job, before)

    def machine_does_one_position_at_a_time(self) -> Rows:
        """The paper's (5), for each earlier position. As printed, it compares a position with a machine."""
        for stage, earlier in self._positions():
            end = self.position_start[stage, earlier] + self._run_at(stage, earlier)
            for later in range(earlier + 1, len(self.shop.visitors[stage])):
                for machine in self.shop.machines[stage]:
                    apart = 2 - self.on[stage, later, machine] - self.on[stage, earlier, machine]
                    yield self.position_start[stage, later] >= end - self.shop.big * apart

    def job_starts_with_its_position(self) -> Rows:
        """The paper's (6) and (7)."""
        for stage, position in self._positions():
            for job in self.shop.visitors[stage]:
                slack = self.shop.big * (1 - self.takes[job, stage, position])
                yield self.position_start[stage, position] >= self.job_start[job, stage] - slack
                yield self.position_start[stage, position] <= self.job_start[job, stage] + slack

    def makespan_covers_every_job(self) -> Rows:
        """The paper's (8), with the run at the job's own last stage; the printed stage index is unbound."""
        for job in self.shop.jobs:
            last = self.shop.route[job][-1]
            yield self.makespan >= self.job_start[job, last] + self.shop.run(job, last)

    def _positions(self) -> Iterator[tuple[int, int]]:
        return ((stage, at) for stage in self.shop.stages for at in range(len(self.shop.visitors[stage])))

    def _run_at(self, stage: int, position: int) -> Any:
        jobs = self.shop.visitors[stage]
        return fast_sum(self.shop.run(job, stage) * self.takes[job, stage, position] for job in jobs)

    def decisions(self, values: Values) -> list[Operation]:
        job_at = {(stage, position): job for job, stage, position in chosen(self.takes, values)}
        places = sorted(chosen(self.on, values))
        return [self.shop.operation(job_at[stage, position], stage, on) for stage, position, on in places]
