"""A finished study."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies import comparison
from flowtwin.scenarios.studies.alternatives.changes import known
from flowtwin.scenarios.studies.report import sentences, tables
from flowtwin.scenarios.studies.results import Failure, Pruned, Result
from flowtwin.scenarios.studies.search.effort import Effort
from flowtwin.scenarios.studies.search.selection import front_of

if TYPE_CHECKING:
    import pandas as pd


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
class Study:
    plant: Plant  # as it is
    record: StudyRecord

    def __repr__(self) -> str:
        return f"<Study of {len(self.scenarios)} scenarios: {self.recommendation}>"

    @property
    def baseline(self) -> Result:
        return self.record.baseline

    @property
    def scenarios(self) -> list[Result]:
        """The shortest makespan first."""
        return self.record.scenarios

    @cached_property
    def recommended(self) -> Result | None:
        """None if no change is clearly better than none."""
        return comparison.choice(self.baseline, self.scenarios, self.noise_ticks)

    @property
    def recommendation(self) -> str:
        return sentences.recommendation(self)

    @property
    def notes(self) -> list[str]:
        """How far the figures can be trusted, and what was left out."""
        return list(sentences.notes(self))

    @cached_property
    def front(self) -> list[Result]:
        """Cheapest first, each with a shorter makespan than the one before."""
        results = {result.scenario: result for result in [self.baseline, *self.scenarios]}
        front = front_of({scenario: result.makespan_ticks for scenario, result in results.items()})
        return [results[scenario] for scenario in reversed(front)]

    @property
    def noise_ticks(self) -> float:
        """A difference in makespan up to this may be the search's luck."""
        return max(self.record.spread_ticks, comparison.LEAST_NOISE * self.baseline.makespan_ticks)

    def result(self, name: str) -> Result:
        results = {result.name: result for result in [self.baseline, *self.scenarios]}
        return results[known(name, results, "scenario")]

    def plant_of(self, name: str) -> Plant:
        """The plant with that scenario's changes."""
        return self.result(name).plant_from(self.plant)

    def to_json(self) -> dict[str, Any]:
        """Times are in the plant's time unit."""
        return tables.study_to_json(self)

    def to_frame(self) -> "pd.DataFrame":
        """The baseline, then one row for each scenario."""
        import pandas as pd

        headers, rows = tables.scenario_sheet(self)
        return pd.DataFrame(rows, columns=headers)

    def write(self, path: str | os.PathLike[str]) -> None:
        """As .json, .csv or .xlsx."""
        tables.write_study(self, path)
