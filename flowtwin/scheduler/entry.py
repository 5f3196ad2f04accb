"""What the registry knows of a method without importing it."""

import pkgutil
from dataclasses import dataclass

from flowtwin.model.objective import Objective
from flowtwin.scheduler.features import Feature, Pairs, refused
from flowtwin.scheduler.params import Method


@dataclass(frozen=True)
class Entry:
    function: str  # "module:name"
    summary: str
    accepts: frozenset[Feature]
    objectives: tuple[str, ...] = ("makespan",)  # alone, or in a weighted sum
    has_parameters: bool = False
    starts_from: tuple[str, ...] = ()  # it improves the schedule of the first of these that accepts the plant
    not_together: Pairs = frozenset()  # features that it accepts, but not in one plant

    def refused(self, features: frozenset[Feature]) -> list[str]:
        """The names of those among the features that the method cannot honour."""
        return refused(features, self.accepts, self.not_together)

    def aims_at(self, objective: Objective) -> bool:
        return set(objective.terms) <= set(self.objectives)

    def load(self) -> Method:
        return pkgutil.resolve_name(self.function)
