"""Where the floor stands, and where it ends up if it carries on as planned."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from flowtwin.model.actuals import Actual
from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import listed, moment
from flowtwin.planning.orders import CarryOver, carry_over
from flowtwin.planning.replanning.carrying_on import carry_on
from flowtwin.planning.replanning.drift import Drift, drift_of
from flowtwin.planning.replanning.history.notes import findings_on
from flowtwin.planning.replanning.history.reports import reports_of
from flowtwin.planning.replanning.history.runs import History
from flowtwin.planning.replanning.history.setups import runs_with_setups, setups_under_way
from flowtwin.planning.replanning.lot_sizes import lots_from_now
from flowtwin.planning.replanning.old_plan import OldPlan, old_plan_of
from flowtwin.planning.subsets import without_orders
from flowtwin.scheduler.features import DATA_FEATURES, SHOP_FEATURES, Feature, refuse_features

MOST_YEARS = 20  # from the plant's time 0 to now
_FEATURES = (
    SHOP_FEATURES
    | DATA_FEATURES
    | {
        *(Feature.MATERIALS, Feature.OVERLAP, Feature.BRANCHES, Feature.UNLIMITED, Feature.SKILLS),
    }
)


@dataclass(frozen=True, repr=False)
class Projection:
    old: OldPlan
    schedule: CompleteSchedule  # history, and then the old decisions; its notes say what was assumed
    drift: Drift
    plant: Plant  # that the schedule is for
    findings: Mapping[str, Sequence[str]]  # the notes, with all of their names

    @property
    def planned_ticks(self) -> int:
        """The makespan of the old plan."""
        return max((operation.end_ticks for operation in self.old.operations.values()), default=0)


def project(
    plant: Plant,
    schedule: Schedule,
    now_ticks: int | None = None,
    actuals: Iterable[Actual] = (),
    *,
    only_actuals: bool = False,
) -> Projection:
    """Carry the schedule on from `now_ticks`, which defaults to the latest time in the actuals."""
    refuse_features(plant, _FEATURES, "Replanning")
    actuals = tuple(actuals)
    now = _checked_now(plant, schedule, actuals, now_ticks)
    old = old_plan_of(plant, schedule)
    # A log that is never emptied still has the orders that an earlier replan has archived.
    unknown = {each.order for each in actuals} - old.batches.keys()
    recent = {each.order for each in actuals if each.end_ticks is None or each.end_ticks > old.now}
    archived = set() if schedule.now_ticks is None else unknown - recent
    current = [each for each in actuals if each.order not in archived]
    history = History(old, reports_of(old, current, now, only_actuals), now, only_actuals)
    sizes = lots_from_now(history)
    runs, setups = list(runs_with_setups(history)), list(setups_under_way(history))
    carried_on = carry_on(plant, old, runs, setups, sizes, now)
    findings = findings_on(history, sizes, archived)
    notes = tuple(f"{title}: {listed(names)}." for title, names in findings.items())
    return Projection(old, replace(carried_on, notes=notes), drift_of(history), plant, findings)


def project_with_orders(
    plant: Plant,
    orders: Sequence[Order] | None,
    schedule: Schedule,
    now_ticks: int | None,
    actuals: Sequence[Actual],
    only_actuals: bool,
) -> tuple[Projection, CarryOver | None]:
    """Carry on with any new list of orders. Finished ones leave last, as they may have held up the others."""
    if orders is None:
        return project(plant, schedule, now_ticks, actuals, only_actuals=only_actuals), None

    def projected(orders: Iterable[Order]) -> Projection:
        wider = replace(plant, orders=tuple({order.name: order for order in orders}.values()))
        return project(wider, schedule, now_ticks, actuals, only_actuals=only_actuals)

    new = [order for order in orders if order.name not in plant.order_named]
    carried = carry_over(plant, orders, projected([*plant.orders, *new]).schedule, actuals=actuals)
    kept = carried.plant.order_named
    done = [order._replace(after=()) for order in carried.archived_orders]
    whole = projected([*done, *kept.values()])
    left = without_orders(whole.schedule, {run.order for run in carried.archived_operations})
    return replace(
        whole, plant=carried.plant, schedule=replace(left, plant=carried.plant.fingerprint)
    ), carried


def latest_time(actuals: Iterable[Actual]) -> int:
    return max((max(actual.start_ticks, actual.end_ticks or 0) for actual in actuals), default=0)


def furthest_now(plant: Plant) -> int:
    return MOST_YEARS * 366 * 86_400 * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]


def _checked_now(plant: Plant, schedule: Schedule, actuals: tuple[Actual, ...], now: int | None) -> int:
    earliest = schedule.now_ticks or 0
    if now is None:
        if not actuals:
            raise InputError("Say what time it is now, or give actuals.")
        now = max(earliest, latest_time(actuals))
    if now < earliest:
        since = "the plant starts" if schedule.now_ticks is None else "the schedule was last replanned"
        raise InputError(f"Now cannot be {moment(plant, now)}: {since} at {moment(plant, earliest)}.")
    return within_reach(plant, now)


def within_reach(plant: Plant, now: int) -> int:
    """The same time, unless it lies so far ahead that it must be mistyped."""
    if now > furthest_now(plant):
        raise InputError(
            f"Now is more than {MOST_YEARS} years after the plant's start. Check the date and unit."
        )
    return now
