"""Zandieh, Jolai, Fatemi Ghomi and Mirabi's model: one tour through the jobs, which every machine follows.

Constraints (4) to (6) are missing from the text that we worked from, and follow its description of them.
"""

from collections.abc import Callable
from itertools import permutations

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import Rows, Values, chain, chosen


class OneTour(ByCompletions):
    name = "milp-flowshop"

    def declare(self) -> None:
        super().declare()
        self.follows = self.binaries("x")  # [job or None, next job or None]

    def size(self) -> int:
        return sum(jobs * (jobs + 1) for jobs, _ in self.shop.counts())

    def restriction(self) -> str | None:
        if self.shop.plant.settings.permutation or len(self.shop.stages) == 1:
            return None
        return "keeps the lots in one order through all stages, which this plant does not require"

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.job_follows_its_route,
            self.first_job_waits_for_its_setup,
            self.job_waits_for_its_predecessor_and_its_setup,
            self.job_has_one_successor_and_one_predecessor,
            self.makespan_covers_every_job,
        ]

    def first_job_waits_for_its_setup(self) -> Rows:
        """The paper's (3) after job 0."""
        for job, stage in self.shop.visits:
            taken = self.shop.setup(None, job, stage) + self.shop.run(job, stage)
            yield self.end[job, stage] >= taken * self.follows[None, job]

    def job_waits_for_its_predecessor_and_its_setup(self) -> Rows:
        """The paper's (3) and (4)."""
        shop = self.shop
        for previous, job in permutations(shop.jobs, 2):
            follows = self.follows[previous, job]
            for stage in shop.stages:
                taken = shop.setup(previous, job, stage) + shop.run(job, stage)
                yield self.end[job, stage] >= self.end[previous, stage] + taken - shop.big * (1 - follows)
            if self.is_instant(shop.run(job, 0)):
                yield self.in_turn(previous, job, 0, follows)

    def job_has_one_successor_and_one_predecessor(self) -> Rows:
        """The paper's (5) and (6), with job 0 closing the tour."""
        stops = [None, *self.shop.jobs]
        for job in stops:
            yield fast_sum(self.follows[job, other] for other in stops if other != job) == 1
            yield fast_sum(self.follows[other, job] for other in stops if other != job) == 1

    def decisions(self, values: Values) -> list[Operation]:
        following = dict(chosen(self.follows, values))
        jobs = chain(following[None], following)
        return [self.shop.operation(job, stage, 0) for job in jobs for stage in self.shop.stages]
