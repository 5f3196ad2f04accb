"""What a study found out about one scenario."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_units
from flowtwin.scenarios.studies.alternatives.changes import AddMachine, changed
from flowtwin.scenarios.studies.alternatives.scenario import Scenario


@dataclass(frozen=True)
class Finding:
    """A schedule that the twin has passed, with the twin's figures."""

    schedule: Schedule
    late_orders: int
    tardiness_ticks: int  # weighted
    utilisation: float  # running, as a share of the makespan; the mean of all machines
    loads: dict[str, float]  # by stage: running or being set up, as a share of the time that was not down

    @property
    def makespan_ticks(self) -> int:
        return self.schedule.makespan_ticks or 0

    @property
    def gap_ticks(self) -> int:
        """The most that more search could save."""
        optimal = self.schedule.status == "optimal"
        return 0 if optimal else self.makespan_ticks - (self.schedule.lower_bound_ticks or 0)

    @property
    def bottleneck(self) -> str:
        return max(self.loads, key=self.loads.__getitem__)


@dataclass(frozen=True, repr=False)
class Result:
    scenario: Scenario
    finding: Finding
    in_full: bool  # False after only a first look
    makespans_ticks: tuple[int, ...] = ()  # under breakdowns and spread, one for each replication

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
    def expected_ticks(self) -> float:
        """The mean of the replications if there are any, else the plan."""
        return fmean(self.makespans_ticks or [self.makespan_ticks])

    def plant_from(self, plant: Plant) -> Plant:
        return changed(plant, self.scenario.changes)

    def added_to(self, plant: Plant) -> dict[str, int]:
        """New machines by stage."""
        models = [change.like for change in self.scenario.changes if isinstance(change, AddMachine)]
        return dict(Counter(plant.machine_named[model].stage for model in models))


class Pruned(NamedTuple):
    """A combination that was never searched."""

    scenario: Scenario
    lower_bound_ticks: int
    beaten_by: str | None  # a scenario that costs no more and reaches the bound; None if only unpromising


class Failure(NamedTuple):
    name: str
    error: str
