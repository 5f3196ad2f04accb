"""A schedule on a plant together with the twin's verdict: what every chart and view is drawn from."""

import json
import secrets
from dataclasses import dataclass, field
from functools import cached_property

from flowtwin.dashboards.figures.scene import scene_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay
from flowtwin.twin.validation import Validation


@dataclass(frozen=True, eq=False)
class ViewModel:
    plant: Plant
    schedule: Schedule
    validation: Validation
    key: str = field(default_factory=lambda: secrets.token_hex(8))  # by which the browser asks for the scene
    misfit: str | None = None  # why the floor's reports could not be fitted to the schedule

    @property
    def replay(self) -> Replay:
        return self.validation.replay

    @property
    def lower_bound_ticks(self) -> int | None:
        """A schedule's bound holds only for the plant that it was made for."""
        return self.schedule.lower_bound_ticks if self.schedule.plant == self.plant.fingerprint else None

    @cached_property
    def missing_orders(self) -> list[str]:
        known = {operation.order for operation in self.schedule.operations}
        return [order.name for order in self.plant.orders if order.name not in known]

    @property
    def only_lacks_orders(self) -> bool:
        """Nothing is wrong with the schedule, except that orders have been added since it was made."""
        missing, errors = set(self.missing_orders), self.validation.errors
        return bool(missing) and all(each.kind == "missing" and each.order in missing for each in errors)

    @cached_property
    def scene_json(self) -> str:
        return json.dumps(scene_of(self.validation), separators=(",", ":"))
