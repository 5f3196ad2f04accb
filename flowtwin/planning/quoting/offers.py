"""The dates of a quote, each with the plant and the schedule that keep it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.materials import lead_time_ticks, net_requirements
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import amount_to_buy, iso_date
from flowtwin.planning.delays import Delay, time_and_date
from flowtwin.planning.supplies import awaited_by, on_or_at
from flowtwin.twin.replay import Shortage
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

    @cached_property
    def verdict(self) -> Validation:
        """The validation without the earliest makespan, which is half of the work."""
        return validate(self.plant, self.schedule, with_earliest=False)

    @cached_property
    def shortages(self) -> tuple[Shortage, ...]:
        """What has to be bought because of the new order, on top of what the plan lacks without it."""
        if not self.plant.uses:
            return ()
        order = self.plant.orders[-1]
        lots = {row.batch: row.quantity for row in self.schedule.operations if row.order == order.name}
        taken = net_requirements(self.plant, ((order.product, quantity) for quantity in lots.values()))
        return tuple(
            each._replace(quantity=min(each.quantity, taken[each.material]))
            for each in self.verdict.replay.shortages
            if taken.get(each.material, 0) > 0
        )

    @property
    def remarks(self) -> list[str]:
        """What the date owes to materials, in sentences."""
        plant, sentences = self.plant, []
        for material, quantity, _, arrives, _ in self.shortages:
            sentence = (
                f"{amount_to_buy(quantity)} of {material} would have to be bought, "
                f"and would arrive {on_or_at(plant, arrives)}."
            )
            if plant.network.route(material):
                sentence += f" The plant can make {material}, so an order for it might be sooner."
            sentences.append(sentence)
        for each in awaited_by(self.verdict.replay, plant.orders[-1].name) if plant.uses else ():
            if each.source != "purchase":
                sentences.append(f"The order waits for {each.in_words(plant)}.")
                bought = (self.schedule.now_ticks or 0) + lead_time_ticks(plant, each.material)
                if bought < each.arrives_ticks:
                    sentences[-1] += (
                        f" A further delivery, ordered now, could come {on_or_at(plant, bought)}."
                    )
        return sentences

    def shortages_to_json(self) -> list[dict[str, Any]]:
        """The shortages, with the keys that `validate` gives them."""

        def dates(each: Shortage) -> dict[str, str | None]:
            wanted, arrival = (iso_date(self.plant, ticks) for ticks in (each.date_ticks, each.arrives_ticks))
            return {"wanted_date": wanted, "arrival_date": arrival} if self.plant.clock else {}

        return [
            {
                "material": each.material,
                "quantity": int(each.quantity) if each.quantity.denominator == 1 else float(each.quantity),
                "date": to_units(each.date_ticks),
                "arrives": to_units(each.arrives_ticks),
                "orders": list(each.orders),
                **dates(each),
            }
            for each in self.shortages
        ]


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
    def shortages(self) -> tuple[Shortage, ...]:
        """What has to be bought for the order."""
        return self.standard.shortages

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
            **time_and_date(plant, "release", plant.order_named[self.order].release_ticks),
            **time_and_date(plant, "end", self.standard.end_ticks),
            **time_and_date(plant, "rush_end", self.rush.end_ticks),
            **time_and_date(plant, "safe_end", self.safe.end_ticks if self.safe else None),
            "delayed": self.delayed,
            "delays": [delay.to_json(plant) for delay in self.rush.delays],
            "standard_delayed": [delay.order for delay in self.standard.delays],
            "moved": self.standard.moved,
            "rush_moved": self.rush.moved,
            "shortages": self.standard.shortages_to_json(),
            "remarks": self.standard.remarks,
        }
