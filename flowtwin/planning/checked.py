"""A schedule together with the twin's verdict, from which every figure and chart is taken."""

import secrets
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay
from flowtwin.twin.replay.completing import completed
from flowtwin.twin.validation import Validation


class Lateness(NamedTuple):
    """How many orders end after their due date, of those that have one."""

    late: int = 0
    dated: int = 0
    unknown: int = 0  # they have a due date, but no end, because the schedule does not make them

    def __str__(self) -> str:
        if not self.dated:
            return "no order has a due date"
        if self.unknown == self.dated:
            return "none with a due date is planned yet"
        unknown = f", and {self.unknown:,} not planned" if self.unknown else ""
        return f"{f'{self.late:,}' if self.late else 'none'} of {self.dated:,} late{unknown}"


@dataclass(frozen=True, eq=False)
class CheckedSchedule:
    """A schedule on a plant, as the twin has replayed it."""

    plant: Plant
    schedule: Schedule
    validation: Validation
    key: str = field(default_factory=lambda: secrets.token_hex(8))  # by which a page can ask for it again
    misfit: str | None = None  # why the floor's reports could not be fitted to the schedule

    @property
    def replay(self) -> Replay:
        return self.validation.replay

    @property
    def lower_bound_ticks(self) -> int | None:
        """The schedule's bound, which holds only for the plant that it was made for."""
        return self.schedule.lower_bound_ticks if self.schedule.plant == self.plant.fingerprint else None

    @cached_property
    def operations(self) -> tuple[CompleteOperation, ...]:
        """The schedule's rows, with any blanks filled in by the twin."""
        return completed(self.plant, self.schedule).operations

    @cached_property
    def lateness(self) -> Lateness:
        ends = [order.end_ticks for order in self.replay.orders if order.due_ticks is not None]
        return Lateness(len(self.replay.late_orders), len(ends), ends.count(None))

    @cached_property
    def missing_orders(self) -> list[str]:
        known = {operation.order for operation in self.schedule.operations}
        return [order.name for order in self.plant.orders if order.name not in known]

    @property
    def only_lacks_orders(self) -> bool:
        """Whether nothing is wrong with the schedule, except that orders have been added since."""
        missing, errors = set(self.missing_orders), self.validation.errors
        return bool(missing) and all(each.kind == "missing" and each.order in missing for each in errors)

    @property
    def warnings(self) -> list[str]:
        """What a planner should know of. That the plant has been edited since the search is no news."""
        return [each.message for each in self.validation.warnings if each.kind != "different_plant"]

    @property
    def is_sound(self) -> bool:
        """Whether the twin passes all that the schedule has."""
        return self.validation.valid or self.only_lacks_orders
