"""What a user says about the floor, in files and flags, on the clock of a plant and its schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flowtwin.files.actuals_files import parse_moment
from flowtwin.files.findings import Notify
from flowtwin.files.order_files import read_orders
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.planning.orders import Pairing
from flowtwin.planning.replanning.history.reports import read_actuals_for
from flowtwin.planning.replanning.projection import latest_time, project
from flowtwin.planning.stock import begun_runs


@dataclass(frozen=True)
class FloorReader:
    """Reads orders, actuals and times. A number counts from the start of the plant as it was given."""

    pairing: Pairing
    notify: Notify | None = None
    settings: Mapping[str, Any] | None = None
    column_map: Any = None
    prefix: str = ""  # of an argument's name in messages

    @property
    def _plant(self) -> Plant:
        return replace(self.pairing.plant, settings=self.pairing.given.settings)

    def orders(self, source: Any) -> tuple[Order, ...]:
        orders = read_orders(source, self._plant, self.notify, self.settings, self.column_map)
        return tuple(self.pairing.conversion.row("orders", order) for order in orders)

    def actuals(self, source: Any) -> tuple[Actual, ...]:
        if source is None:
            return ()
        plant, schedule = self._plant, self.pairing.schedule
        actuals = read_actuals_for(source, plant, schedule, self.notify, self.settings, self.column_map)
        return self.pairing.conversion.runs(actuals)

    def now(self, text: object, actuals: tuple[Actual, ...] = ()) -> int:
        """The time in `text`, or else the latest of the actuals, the last replan and the plant's start."""
        if text is None:
            return max(latest_time(actuals), self.pairing.schedule.now_ticks or 0, self.pairing.offset_ticks)
        return self._moment("now", text)

    def plant(self, now: int, actuals: tuple[Actual, ...], only_actuals: bool) -> Plant:
        """The paired plant. If its start was held back, its opening stock depends on what ran until then."""
        pairing = self.pairing
        if pairing.offset_ticks <= 0 or not pairing.plant.uses:
            return pairing.plant
        planned = {row.order for row in pairing.schedule.operations}
        known = [each for each in actuals if each.order in planned]
        floor = project(pairing.plant, pairing.schedule, now, known, only_actuals=only_actuals)
        return pairing.with_history(begun_runs(floor.schedule.operations)).plant

    def release(self, text: object) -> int:
        """The time in `text`, before which a quoted order may not start."""
        return 0 if text is None else self._moment("release", text)

    def freeze(self, text: object, now: int) -> int:
        """How long the freeze lasts. `text` is a length of time, or the date until which it lasts."""
        if text is None:
            return 0
        undated = replace(self._plant, settings=self._plant.settings._replace(start=None))
        try:
            return parse_moment(text, undated, self.settings)
        except InputError:
            return self._moment("freeze", text) - now

    def _moment(self, name: str, text: object) -> int:
        try:
            return parse_moment(text, self._plant, self.settings) + self.pairing.offset_ticks
        except InputError as error:
            raise InputError(f"{self.prefix}{name}: {error}") from None
