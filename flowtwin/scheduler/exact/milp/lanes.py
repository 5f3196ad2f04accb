"""Shirazi, Steinhaus, Agostinelli and Sodhi's model: each job stays in one lane of machines through the line.

A job is in one lane only, so its finishing times need no lane index, and (5) and (11) become one family.
"""

from collections.abc import Callable
from itertools import permutations
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import Rows, Values, chain, chosen


class Lanes(ByCompletions):
    name = "milp-lanes"

    def declare(self) -> None:
        super().declare()
        self.lanes = min(self.shop.machines, key=len)
        self.before = self.binaries("x")  # [job or None, next job or None, lane]

    def size(self) -> int:
        return sum(jobs * (jobs + 1) for jobs, _ in self.shop.counts()) + len(self.shop.jobs) * len(
            self.lanes
        )

    def restriction(self) -> str | None:
        plant = self.shop.plant
        if len(plant.stages) == 1 or (
            plant.settings.permutation and len(plant.machines) == len(plant.stages)
        ):
            return None
        return "keeps each lot in one lane of machines through all stages, which this plant does not require"

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.lane_has_at_most_one_first_job,
            self.job_is_entered_once,
            self.job_is_left_in_the_lane_that_entered_it,
            self.job_follows_its_route,
            self.job_waits_for_its_predecessor,
            self.makespan_covers_every_job,
        ]

    def lane_has_at_most_one_first_job(self) -> Rows:
        """The paper's (2), printed as "exactly one", which fails where there are more lanes than jobs."""
        for lane in self.lanes:
            yield self._leaving(None, lane) <= 1

    def job_is_entered_once(self) -> Rows:
        """The paper's (3), whose printed sum runs over the job's successors instead of its predecessors."""
        for job in self.shop.jobs:
            yield fast_sum(self._entering(job, lane) for lane in self.lanes) == 1

    def job_is_left_in_the_lane_that_entered_it(self) -> Rows:
        """The paper's (4)."""
        for job in self.shop.jobs:
            for lane in self.lanes:
                yield self._entering(job, lane) == self._leaving(job, lane)

    def job_waits_for_its_predecessor(self) -> Rows:
        """The paper's (8) and (9), in the sense of the paper's (17)."""
        shop = self.shop
        for previous, job in permutations(shop.jobs, 2):
            follows = fast_sum(self.before[previous, job, lane] for lane in self.lanes)
            for stage in shop.stages:
                slack = shop.big * (1 - follows)
                yield self.end[job, stage] >= self.end[previous, stage] + shop.run(job, stage) - slack
            if self.is_instant(shop.run(job, 0)):
                yield self.in_turn(previous, job, 0, follows)

    def _entering(self, job: int, lane: int) -> Any:
        return fast_sum(self.before[other, job, lane] for other in [None, *self.shop.jobs] if other != job)

    def _leaving(self, job: int | None, lane: int) -> Any:
        return fast_sum(self.before[job, other, lane] for other in [None, *self.shop.jobs] if other != job)

    def decisions(self, values: Values) -> list[Operation]:
        arcs = chosen(self.before, values)
        following = {job: later for job, later, _ in arcs}
        return [
            self.shop.operation(job, stage, lane)
            for previous, first, lane in arcs
            if previous is None
            for job in chain(first, following)
            for stage in self.shop.stages
        ]
