"""Following the floor: take in its reports, and replan from what they say."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from flowtwin.dashboards import searching
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.jobs import Job
from flowtwin.dashboards.showing import Showing
from flowtwin.scenarios.replanning import Projection, project
from flowtwin.scenarios.replanning.events import admitted, as_actuals, check_news
from flowtwin.scenarios.replanning.old_plan import OldPlan, old_plan_of
from flowtwin.scenarios.replanning.projection import furthest_now, latest_time
from flowtwin.twin.actuals import Actual
from flowtwin.twin.errors import InputError
from flowtwin.twin.rows import SECONDS_PER_UNIT, Downtime
from flowtwin.twin.ticks import TICKS_PER_UNIT
from flowtwin.twin.wording import date, duration, rough_duration


def record(desk: Desk, showing: Showing, events: Sequence[Actual]) -> int:
    """On disk when it returns, all or none. Returns how many runs are now known."""
    old = _old_plan(showing)
    news = admitted(old, events)
    return len(desk.workspace.actuals.record(showing.plant, news, lambda known: check_news(old, known, news)))


def reported(desk: Desk, showing: Showing, until_ticks: int | None = None) -> tuple[Actual, ...]:
    return tuple(as_actuals(_old_plan(showing), desk.workspace.actuals.load(showing.plant), until_ticks))


@lru_cache(maxsize=2)
def projected(showing: Showing, actuals: tuple[Actual, ...], only_actuals: bool) -> Projection:
    return project(showing.plant, showing.schedule, None, actuals, only_actuals=only_actuals)


def replan_after_breakdown(
    desk: Desk, current: Current, machine: str, now: int, hours: float, request: searching.Request
) -> Job:
    """The downtime becomes part of the plant if the result is kept."""
    plant = current.plant
    if machine not in plant.machine_named:
        raise InputError("Choose the machine that is down.")
    ticks_an_hour = 3600 * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
    if not isinstance(hours, int | float) or not 1 <= hours * ticks_an_hour <= furthest_now(plant):
        raise InputError("Say for how many hours the machine is down, such as 2 or 0.5.")
    length = round(hours * ticks_an_hour)
    broken = replace(plant, downtime=(*plant.downtime, Downtime(machine, now, now + length)))
    since = date(plant, now) or duration(plant, now)
    cause = f"{machine} is down for {rough_duration(plant, length)} from {since}"
    schedule, actuals = current.planned.schedule, reported(desk, current.planned, now)
    if actuals and latest_time(reported(desk, current.planned)) < now:
        # This moment is yet to come, so a run without an end is not overdue: the floor carries on till then.
        schedule, actuals = projected(current.planned, actuals, False).schedule, ()
    situation = searching.Situation(broken, schedule, now, actuals, False, cause)
    return searching.start_replanning(desk, current, situation, request)


@lru_cache(maxsize=2)
def _old_plan(showing: Showing) -> OldPlan:
    return old_plan_of(showing.plant, showing.schedule)
