"""What the registry knows of a method without importing it."""

import pkgutil
from dataclasses import dataclass

from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.params import Method, ObjectiveName


@dataclass(frozen=True)
class Entry:
    function: str  # "module:name"
    summary: str
    accepts: frozenset[Feature]
    objectives: tuple[ObjectiveName, ...] = ("makespan",)
    has_parameters: bool = False

    def load(self) -> Method:
        return pkgutil.resolve_name(self.function)
