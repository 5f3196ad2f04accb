"""A scenario: a name for some changes to the plant, and what they cost."""

from collections import Counter
from dataclasses import dataclass, field

from flowtwin.scenarios.studies.alternatives.changes import AddMachine, AddResource, Change, ScaleDemand


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: tuple[Change, ...] = ()
    cost: float | None = None
    by_request: bool = True  # False for one of many combinations, which may be pruned
    offer: bool = field(default=False, repr=False)  # it may be bought together with machines and resources

    @property
    def only_buys(self) -> bool:
        return all(isinstance(change, AddMachine | AddResource) for change in self.changes)

    @property
    def demand(self) -> tuple[ScaleDemand, ...]:
        """The scenario's changes to the demand. Results compare only where these are the same."""
        return tuple(each for each in self.changes if isinstance(each, ScaleDemand) and each.factor != 1)

    def builds_on(self, other: "Scenario") -> bool:
        return len(other.changes) < len(self.changes) and Counter(other.changes) <= Counter(self.changes)

    def no_dearer_than(self, other: "Scenario") -> bool:
        """Whether this costs no more than the other or, without prices, buys no more things."""
        if self.cost is not None and other.cost is not None:
            return self.cost <= other.cost
        unpriced = self.cost is other.cost is None and self.only_buys and other.only_buys
        return len(self.changes) <= len(other.changes) if unpriced else other.builds_on(self)


BASELINE = Scenario("As it is", cost=0)


def money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")
