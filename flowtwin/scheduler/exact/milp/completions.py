"""The part that most of the models have in common: a completion time for each job at each stage."""

from typing import Any

from flowtwin.scheduler.exact.milp.formulation import Formulation, Rows


class ByCompletions(Formulation):
    def declare(self) -> None:
        self.end = self.times("C")  # [job, stage]

    def time_taken(self, job: int, stage: int) -> Any:
        """The least time from the job's arrival at the stage to its completion there."""
        return self.shop.run(job, stage)

    def job_follows_its_route(self) -> Rows:
        """A job ends a stage after the one before. A skipped stage has no variable, not a run of 0."""
        for job, stage in self.shop.visits:
            before = self.shop.stage_before(job, stage)
            arrival = 0 if before is None else self.end[job, before]
            yield self.end[job, stage] >= arrival + self.time_taken(job, stage)

    def makespan_covers_every_job(self) -> Rows:
        for job in self.shop.jobs:
            yield self.makespan >= self.end[job, self.shop.route[job][-1]]
