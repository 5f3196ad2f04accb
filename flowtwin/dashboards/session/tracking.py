"""Following the floor: take in its reports, and replan from what they say."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from flowtwin.dashboards.session import search_job
from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.rows import SECONDS_PER_UNIT, Downtime
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import date, duration, rough_duration
from flowtwin.scenarios.replanning import Projection, project
from flowtwin.scenarios.replanning.live.events import admitted, as_actuals, check_news
from flowtwin.scenarios.replanning.old_plan import OldPlan, old_plan_of
from flowtwin.scenarios.replanning.projection import furthest_now, latest_time


def record(session: Session, view_model: ViewModel, events: Sequence[Actual]) -> int:
    """On disk when it returns, all or none. Returns how many runs are now known."""
    old = _old_plan(view_model)
    news = admitted(old, events)
    return len(
        session.workspace.actuals.record(view_model.plant, news, lambda known: check_news(old, known, news))
    )


def reported(session: Session, view_model: ViewModel, until_ticks: int | None = None) -> tuple[Actual, ...]:
    return tuple(
        as_actuals(_old_plan(view_model), session.workspace.actuals.load(view_model.plant), until_ticks)
    )


@lru_cache(maxsize=2)
def projected(view_model: ViewModel, actuals: tuple[Actual, ...], only_actuals: bool) -> Projection:
    return project(view_model.plant, view_model.schedule, None, actuals, only_actuals=only_actuals)


def replan_after_breakdown(
    session: Session,
    current: Snapshot,
    machine: str,
    now: int,
    hours: float,
    request: search_job.SearchOptions,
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
    schedule, actuals = current.planned.schedule, reported(session, current.planned, now)
    if actuals and latest_time(reported(session, current.planned)) < now:
        # This moment is yet to come, so a run without an end is not overdue: the floor carries on till then.
        schedule, actuals = projected(current.planned, actuals, False).schedule, ()
    situation = search_job.ReplanInput(broken, schedule, now, actuals, False, cause)
    return search_job.start_replanning(session, current, situation, request)


@lru_cache(maxsize=2)
def _old_plan(view_model: ViewModel) -> OldPlan:
    return old_plan_of(view_model.plant, view_model.schedule)
