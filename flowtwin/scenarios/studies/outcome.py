"""What a study found, and which scenario comes out best."""

from dataclasses import dataclass
from functools import cached_property

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies import comparison
from flowtwin.scenarios.studies.alternatives.changes import known
from flowtwin.scenarios.studies.results import Failure, Pruned, Result
from flowtwin.scenarios.studies.search.effort import Effort
from flowtwin.scenarios.studies.search.selection import front_of


@dataclass(frozen=True)
class StudyRecord:
    """All that a study found. The dashboard's workspace stores it, so its shape is a format."""

    baseline: Result
    scenarios: list[Result]  # best first
    pruned: list[Pruned]
    failed: list[Failure]
    over_budget: list[str]
    budget: float | None
    effort: Effort
    seed: int
    spread_ticks: int  # between two equal searches of the baseline
    finished: bool


@dataclass(frozen=True, repr=False)
class Outcome:
    plant: Plant  # as it is
    record: StudyRecord

    @property
    def objective(self) -> Objective:
        """What the scenarios are compared by: the plant's objective, unless none of it is left to gain."""
        finding = self.baseline.finding
        by_makespan = finding.by_makespan or finding.objective_ticks is None
        return Objective.parse(None if by_makespan else finding.schedule.objective)

    @property
    def baseline(self) -> Result:
        return self.record.baseline

    @property
    def scenarios(self) -> list[Result]:
        """The results of the scenarios, the best first."""
        return self.record.scenarios

    @cached_property
    def recommended(self) -> Result | None:
        """The scenario to choose, or None if no change is clearly better than none."""
        return comparison.choice(self.baseline, self.scenarios, self.noise_ticks)

    @cached_property
    def front(self) -> list[Result]:
        """The results that nothing as cheap matches, cheapest first."""
        results = {result.scenario: result for result in [self.baseline, *self.scenarios]}
        front = front_of({scenario: result.finding for scenario, result in results.items()})
        return [results[scenario] for scenario in reversed(front)]

    @property
    def noise_ticks(self) -> float:
        """The largest difference that may be the search's luck."""
        return max(self.record.spread_ticks, comparison.LEAST_NOISE * self.baseline.value_ticks)

    def result(self, name: str) -> Result:
        results = {result.name: result for result in [self.baseline, *self.scenarios]}
        return results[known(name, results, "scenario")]

    def plant_of(self, name: str) -> Plant:
        """The plant with that scenario's changes."""
        return self.result(name).plant_from(self.plant)
