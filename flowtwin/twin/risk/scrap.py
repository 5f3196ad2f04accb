"""Lots at risk of scrap: those that waited longer than their `max_wait` in a replication."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from flowtwin.twin.simulation.entities import SimOperation


class ScrapRisk(NamedTuple):
    order: str
    batch: int
    stage: str  # in front of which it waits
    step: int | None
    chance: float


@dataclass
class ScrapCount:
    """The waits that were too long, summed over replications."""

    replications: int = 0  # in which any lot waited too long
    lots: int = 0
    by_order: Counter[str] = field(default_factory=Counter)
    by_wait: Counter[tuple[str, int, str, int | None]] = field(default_factory=Counter)

    def note(self, limited: Iterable[SimOperation]) -> None:
        """Count which of the operations with a `max_wait` waited too long in the last replication."""
        overdue = [
            each
            for each in limited
            if any(each.start - source.end > (each.arcs.max_wait or 0) for source in each.sources)
        ]
        self.replications += bool(overdue)
        self.lots += len({each.lot for each in overdue})
        self.by_order.update({each.lot.order.name for each in overdue})
        self.by_wait.update(
            (each.lot.order.name, each.lot.batch, each.machine.stage, each.step) for each in overdue
        )

    def __add__(self, other: "ScrapCount") -> "ScrapCount":
        return ScrapCount(
            self.replications + other.replications,
            self.lots + other.lots,
            self.by_order + other.by_order,
            self.by_wait + other.by_wait,
        )
