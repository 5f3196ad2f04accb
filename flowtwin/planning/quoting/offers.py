"""The dates of a quote, each with the plant and the schedule that keep it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.planning.delays import Delay, time_and_date
from flowtwin.twin.validation import Validation, validate


@dataclass(frozen=True, repr=False)
class Offer:
    """A date that can be promised. To accept it, go on with its plant and its schedule."""

    end_ticks: int  # the date to promise
    plant: Plant  # with the new order, due at that date
    schedule: CompleteSchedule
    moved: int  # operations of other orders
    delays: tuple[Delay, ...]

    def __repr__(self) -> str:
        return f"<Offer: end {self.end}, {len(self.delays)} delayed>"

    @property
    def end(self) -> float:
        return to_units(self.end_ticks)

    @cached_property
    def validation(self) -> Validation:
        return validate(self.plant, self.schedule)


@dataclass(frozen=True)
class Quote:
    """The dates that a further order could be promised."""

    order: str
    product: str
    quantity: int
    standard: Offer  # makes no other order late, or later than it is; its `delays` say if that failed
    rush: Offer  # as early as can be, whoever pays
    safe: Offer | None  # the standard one with a date met 9 times in 10, if anything is left to chance

    @property
    def end(self) -> float:
        return self.standard.end

    @property
    def rush_end(self) -> float:
        return self.rush.end

    @property
    def safe_end(self) -> float | None:
        return self.safe.end if self.safe else None

    @property
    def delayed(self) -> list[str]:
        """The orders that would pay for the rush."""
        return [delay.order for delay in self.rush.delays]

    def to_json(self) -> dict[str, Any]:
        """The dates and who pays for them, with times in the plant's time unit."""
        plant = self.standard.plant
        return {
            "order": self.order,
            "product": self.product,
            "quantity": self.quantity,
            "time_unit": plant.settings.time_unit,
            **time_and_date(plant, "now", self.standard.schedule.now_ticks),
            **time_and_date(plant, "end", self.standard.end_ticks),
            **time_and_date(plant, "rush_end", self.rush.end_ticks),
            **time_and_date(plant, "safe_end", self.safe.end_ticks if self.safe else None),
            "delayed": self.delayed,
            "delays": [delay.to_json(plant) for delay in self.rush.delays],
            "standard_delayed": [delay.order for delay in self.standard.delays],
            "moved": self.standard.moved,
            "rush_moved": self.rush.moved,
        }
