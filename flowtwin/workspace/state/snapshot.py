"""The workspace at one revision, as an immutable value. A command derives the next one from it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.objective import recognised
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule, StockChange
from flowtwin.planning.checked import CheckedSchedule, Lateness
from flowtwin.planning.stock import begun_runs, rolled
from flowtwin.planning.subsets import without_orders
from flowtwin.workspace.state.checks import Checks
from flowtwin.workspace.state.forecast import UNSAVED, Facts, SavedSchedule, has_history
from flowtwin.workspace.storage.actuals import Correction, in_time
from flowtwin.workspace.storage.history import Roll
from flowtwin.workspace.storage.time_base import TimeBase, converted, successor
from flowtwin.workspace.storage.versions import Basis


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """The open plant and schedule, and what the floor has reported. All times are in the plant's ticks."""

    revision: int
    plant_id: int
    plant: Plant
    saved: SavedSchedule | None
    facts: Facts
    proposal_id: int | None  # a schedule that waits to be kept or discarded
    checks: Checks
    rolls: tuple[Roll, ...] = ()  # of the stock, by the command that is being worked out

    @property
    def base(self) -> TimeBase:
        return self.facts.base

    @property
    def schedule_id(self) -> int | None:
        return self.saved.id if self.saved else None

    @property
    def plan(self) -> Schedule | None:
        """The open schedule as it was saved."""
        return self.saved.schedule if self.saved else None

    @cached_property
    def forecast(self) -> CheckedSchedule | None:
        """The open schedule brought up to date with the floor. Every figure comes from this."""
        return self.saved and self.checks.forecast(self.plant, self.saved, self.facts)

    @property
    def planned(self) -> CheckedSchedule:
        """The forecast, for a caller that cannot do without one."""
        if self.forecast is None:
            raise InputError("This plant has no schedule yet. Plan it first.")
        return self.forecast

    @property
    def fitted(self) -> Schedule:
        """The forecast's schedule, for a caller that builds on its history."""
        if self.planned.misfit:
            raise InputError(self.planned.misfit)
        return self.planned.schedule

    @property
    def now_ticks(self) -> int:
        return (self.forecast and self.forecast.schedule.now_ticks) or 0

    @property
    def objective(self) -> str:
        """The one aim of every plan, replan, remedy and study in the workspace."""
        return recognised(self.plan.objective if self.plan else None) or _usual_objective(self.plant)

    @property
    def lateness(self) -> Lateness:
        if self.forecast:
            return self.forecast.lateness
        dated = sum(order.due_ticks is not None for order in self.plant.orders)
        return Lateness(0, dated, dated)

    @property
    def has_history(self) -> bool:
        return bool(self.facts) or (has_history(self.plan) and has_history(self.planned.schedule))

    @property
    def runs(self) -> list[CompleteOperation]:
        """The runs that have begun."""
        return begun_runs(self.planned.operations) if self.plan and self.has_history else []

    @property
    def has_moved_on(self) -> bool:
        """Whether things have happened that the saved schedule does not know."""
        return self.plan is not None and self.planned.schedule.operations != self.plan.operations

    @property
    def unplanned(self) -> list[str]:
        return self.forecast.missing_orders if self.forecast else list(self.plant.order_named)

    @property
    def stated_ms(self) -> int | None:
        """The latest time of which a planner has said that it is now."""
        stated = (each.basis.stated_ms for each in (self.saved, self.facts.released) if each)
        return max((ms for ms in stated if ms is not None), default=None)

    def basis_of(self, schedule: Schedule) -> Basis:
        """What a schedule rests on that was worked out from this snapshot."""
        now, stated = schedule.now_ticks or 0, self.stated_ms
        if now > self.facts.now_with(stated):
            stated = self.base.ms(now)
        return Basis(self.facts.records, self.facts.only_actuals, stated if now else None)

    def with_plant(self, plant: Plant) -> "Snapshot":
        """The next version of the plant. Schedules and reports keep their dates."""
        if plant == self.plant:
            return self
        base = successor(self.base, self.plant, plant)
        if base != self.base and has_history(self.plan) and not self.has_history:  # it has been taken back
            return self.with_schedule(self.planned.schedule).with_plant(plant)

        def moved(saved: SavedSchedule | None) -> SavedSchedule | None:
            return saved and saved._replace(schedule=converted(saved.schedule, self.base, base, plant))

        saved, was, aim = moved(self.saved), _usual_objective(self.plant), _usual_objective(plant)
        is_set = plant.settings.objective not in (None, self.plant.settings.objective)
        if saved and aim != self.objective and (is_set or self.objective == was):
            saved = SavedSchedule(UNSAVED, replace(saved.schedule, objective=aim, status=None), saved.basis)
        facts = replace(self.facts, base=base, released=moved(self.facts.released))
        return replace(self, plant_id=UNSAVED, plant=plant, saved=saved, facts=facts)

    def with_stock_rolled(self, changes: Sequence[StockChange]) -> "Snapshot":
        """The next version of the plant, whose stock has changed only because runs have left or come back."""
        return self.with_plant(rolled(self.plant, changes)).noting(changes, self.base)

    def noting(self, changes: Sequence[StockChange], base: TimeBase) -> "Snapshot":
        """The snapshot, knowing that its stock has been rolled, which is no edit for effects and undoing."""
        rolls = (Roll.of(change, base) for change in changes)
        return replace(self, rolls=(*self.rolls, *rolls)) if changes else self

    def with_schedule(self, schedule: Schedule | None, objective: str | None = None) -> "Snapshot":
        """Another schedule, which must know all the facts. The aim stays, unless another is given."""
        if schedule is None or not (schedule.operations or schedule.now_ticks):
            return replace(self, saved=None)
        objective = objective or self.objective
        status = schedule.status if schedule.objective == objective else None
        schedule = replace(schedule, objective=objective, status=status)
        if schedule == self.plan:
            return self
        return replace(self, saved=SavedSchedule(UNSAVED, schedule, self.basis_of(schedule)))

    def with_corrections(self, corrections: Iterable[Correction]) -> "Snapshot":
        records = {record.key: record for record in self.facts.records}
        kept = (records | {each.key: each.after for each in corrections}).values()
        return replace(self, facts=replace(self.facts, records=in_time(filter(None, kept))))

    def without_archived(self, names: Collection[str]) -> "Snapshot":
        """The schedules and the reports without the orders that go to the archive."""
        if not names:
            return self

        def rest(saved: SavedSchedule | None) -> SavedSchedule | None:
            return saved and saved._replace(schedule=without_orders(saved.schedule, names))

        facts = self.facts
        ends = (facts.last_archived_ms, *(each.end_ms for each in facts.records if each.order in names))
        facts = replace(
            facts,
            records=tuple(record for record in facts.records if record.order not in names),
            released=rest(facts.released),
            last_archived_ms=max((ms for ms in ends if ms is not None), default=None),
        )
        saved = rest(self.saved)
        return replace(self, plant_id=UNSAVED, saved=saved and saved._replace(id=UNSAVED), facts=facts)


def _usual_objective(plant: Plant) -> str:
    """The plant's setting. Without one, promises come first, if there are any."""
    has_dates = any(order.due_ticks is not None for order in plant.orders)
    return recognised(plant.settings.objective) or ("tardiness" if has_dates else "makespan")
