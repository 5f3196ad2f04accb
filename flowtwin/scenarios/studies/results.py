"""What a study found out about one scenario."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_units
from flowtwin.scenarios.studies.alternatives.changes import AddMachine, AddResource, changed
from flowtwin.scenarios.studies.alternatives.scenario import Scenario


@dataclass(frozen=True)
class Finding:
    """A schedule that the twin has passed, with the twin's figures."""

    schedule: CompleteSchedule
    late_orders: int
    tardiness_ticks: int  # weighted
    utilisation: float  # running, as a share of the makespan; the mean of all machines
    loads: dict[str, float]  # of the stages, then of the resources: at work, as a share of the time available
    named_bottleneck: str | None = None  # a resource may have the highest load, and yet hold nothing up
    objective_ticks: int | None = None  # None if the plant aims at the makespan
    objective_bound_ticks: int = 0
    by_makespan: bool = False  # the plant as it is leaves nothing of its objective to gain
    staffed_utilisation: float | None = None  # running, as a share of all staffed time; None in older studies

    @property
    def makespan_ticks(self) -> int:
        return self.schedule.makespan_ticks

    @property
    def value_ticks(self) -> int:
        """What scenarios are compared by."""
        return (
            self.makespan_ticks if self.objective_ticks is None or self.by_makespan else self.objective_ticks
        )

    @property
    def rank(self) -> tuple[int, int]:
        """The key by which findings are sorted. Lower is better."""
        return self.objective_ticks or 0, self.makespan_ticks

    @property
    def falls_short(self) -> bool:
        """Whether it misses an objective that the baseline meets in full. No makespan makes up for that."""
        return self.by_makespan and bool(self.objective_ticks)

    @property
    def gap_ticks(self) -> int:
        """The most that more search could save."""
        if self.objective_ticks is None and self.schedule.status == "optimal":
            return 0
        if self.objective_ticks is None or self.by_makespan:
            return self.makespan_ticks - (self.schedule.lower_bound_ticks or 0) + self.falls_short
        return self.objective_ticks - self.objective_bound_ticks

    @property
    def bottleneck(self) -> str:
        return self.named_bottleneck or max(self.loads, key=self.loads.__getitem__, default="none")


@dataclass(frozen=True, repr=False)
class Result:
    scenario: Scenario
    finding: Finding
    in_full: bool  # False after only a first look
    makespans_ticks: tuple[int, ...] = ()  # under breakdowns and spread, one for each replication
    objectives_ticks: tuple[int, ...] = ()  # likewise, where it is not the makespan that is compared

    def __repr__(self) -> str:
        return f"<Result {self.name!r}: makespan {self.makespan}>"

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def cost(self) -> float | None:
        return self.scenario.cost

    @property
    def schedule(self) -> Schedule:
        return self.finding.schedule

    @property
    def makespan(self) -> float:
        return to_units(self.makespan_ticks)

    @property
    def makespan_ticks(self) -> int:
        return self.finding.makespan_ticks

    @property
    def value(self) -> float:
        return to_units(self.value_ticks)

    @property
    def value_ticks(self) -> int:
        return self.finding.value_ticks

    @property
    def samples_ticks(self) -> tuple[int, ...]:
        return self.objectives_ticks or self.makespans_ticks

    @property
    def expected_ticks(self) -> float:
        """The mean of the replications if there are any, else the plan."""
        return fmean(self.samples_ticks or [self.value_ticks])

    def plant_from(self, plant: Plant) -> Plant:
        return changed(plant, self.scenario.changes)

    def added_to(self, plant: Plant) -> dict[str, int]:
        """New machines by stage, and more of a resource by its name."""
        models = [change.like for change in self.scenario.changes if isinstance(change, AddMachine)]
        resources = [change.resource for change in self.scenario.changes if isinstance(change, AddResource)]
        return dict(Counter([*(plant.machine_named[model].stage for model in models), *resources]))


class Pruned(NamedTuple):
    """A combination that was never searched."""

    scenario: Scenario
    lower_bound_ticks: int
    beaten_by: str | None  # a scenario that costs no more and reaches the bound; None if only unpromising


class Failure(NamedTuple):
    name: str
    error: str
