"""A search as a background job, whose result becomes the first schedule or a proposal."""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowtwin.dashboards.session.forecast import without_empty_history
from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.workspace.versions import StaleError
from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.model.wording import counted, date, duration, moment, rough_duration
from flowtwin.planning.plans import plan
from flowtwin.planning.replanning import Replan, replan, replan_choices
from flowtwin.planning.replanning.projection import furthest_now
from flowtwin.scheduler.params import Listener, Progress, SolveParams
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.request import all_cores
from flowtwin.scheduler.stopping import StopRule

KIND = "search"
MAX_SECONDS = 3600
OBJECTIVE_LABELS = {
    "tardiness": "Meet due dates",
    "late_orders": "Fewest late orders",
    "makespan": "Finish soonest",
    "setups": "Least setup time",
    "flow_time": "Shortest lead times",
    "earliness": "Least early stock",
}
FIGURE_LABELS = {
    "tardiness": "Weighted tardiness",
    "late_orders": "Late orders",
    "makespan": "Makespan",
    "setups": "Setup time",
    "flow_time": "Flow time",
    "earliness": "Earliness",
}


@dataclass(frozen=True)
class SearchOptions:
    method: str = "auto"
    objective: str | None = None  # see `usual_objective`
    seconds: float = 5
    now_ticks: int | None = None  # None is the latest report
    freeze_ticks: int = 0
    max_moves: int | None = None  # without a limit, a replan offers a few choices


class Choice(NamedTuple):
    run_id: int
    moved: int | None  # None for carrying on


class Curve(NamedTuple):
    objective: str
    points: list[tuple[float, float, float | None]]  # seconds, the best value so far, and its bound


class JobListener(Listener):
    """Reports a search to its job, whose `detail` becomes a Curve."""

    def __init__(self, job: Job, plant: Plant, objective: str) -> None:
        self._job, self._plant, self._objective = job, plant, objective
        self._improvements: list[tuple[float, float, float | None]] = []
        self._late: int | None = None
        self._lock = threading.Lock()

    def compiling(self) -> None:
        self._job.report(self._job.share, "Preparing the search. This happens once, and the clock waits.")

    def progress(self, progress: Progress) -> None:
        value, bound = progress.objective, None
        if self._objective == "makespan" and progress.makespan_ticks is not None:
            value, bound = to_units(progress.makespan_ticks), to_units(progress.lower_bound_ticks)
        if value is None:
            return self._job.report(progress.spent, "Looking for a first schedule…")
        with self._lock:
            # The searches for a replan's choices each begin again from carrying on.
            if not self._improvements or value <= self._improvements[-1][1]:
                self._late = progress.late_orders
                if not self._improvements or value < self._improvements[-1][1]:
                    self._improvements.append((progress.seconds, value, bound))
            value = self._improvements[-1][1]
            self._job.detail = Curve(self._objective, [*self._improvements, (progress.seconds, value, bound)])
        best = self._in_words(value, self._late)
        return self._job.report(progress.spent, f"Best so far: {best}, after {progress.seconds:.0f} s")

    def _in_words(self, value: float, late: int | None) -> str:
        lateness = f"{counted(late, 'order')} late" if late else "no order late"
        if self._objective == "late_orders" or (self._objective == "tardiness" and not value):
            return lateness
        label = FIGURE_LABELS.get(self._objective)
        amount = rough_duration(self._plant, value * TICKS_PER_UNIT)
        figure = f"{label.lower()} {amount}" if label else f"weighted sum {value:,.0f}"
        return f"{lateness}, {figure}" if late else figure


def spare_cores() -> int:
    """One core is left for the server and the browser."""
    return max(1, all_cores() - 1)


def usual_objective(current: Snapshot) -> str:
    """That of the open schedule, or the plant's setting. Otherwise promises come first, if there are any."""
    has_dates = any(order.due_ticks is not None for order in current.plant.orders)
    chosen = (current.plan and current.plan.objective) or current.plant.settings.objective
    return chosen or ("tardiness" if has_dates else "makespan")


def ticks_of_hours(plant: Plant, hours: object) -> int | None:
    """None unless it is a number of hours that a plan can hold."""
    if isinstance(hours, bool) or not isinstance(hours, int | float) or not 0 <= hours < math.inf:
        return None
    ticks = hours * 3600 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    return round(ticks) if ticks <= furthest_now(plant) else None


def start(session: Session, seen: int, options: SearchOptions) -> Job:
    """A replan if the floor has begun or has been given a schedule, and otherwise a plan."""
    current = session.current(seen)
    plant, view_model = current.plant, current.view_model
    is_limited = options.now_ticks is not None or options.freeze_ticks or options.max_moves is not None
    is_released = current.facts.released is not None and options.method == "auto"
    if view_model and (current.has_history or is_limited or is_released):
        return start_replanning(session, current, options, plant)
    fits = view_model and view_model.validation.valid and options.method == "auto"
    params = _params(
        session, current, options, view_model.replay.to_schedule() if view_model and fits else None
    )

    def work(job: Job) -> int | None:
        watched = _watched(params, options, job, plant)
        found = plan(plant, options.method, watched)
        session.show(plant, found.schedule, found.validation)
        note = f"Found by {options.method} for {params.objective}, in {watched.stop.elapsed:.0f} s"
        if view_model is None:
            with suppress(StaleError):
                session.adopt(seen, plant, found.schedule, note)
                return None
        return session.propose(seen, *session.save_beside(current, plant, [(found.schedule, note)]))

    return session.jobs.start(KIND, "Planning" if view_model is None else "Re-optimising", work)


def start_replanning(
    session: Session, current: Snapshot, options: SearchOptions, plant: Plant, cause: str = ""
) -> Job:
    """`plant` may differ from the open one, by a breakdown for instance."""
    schedule, known = current.planned.schedule, current.planned.schedule.now_ticks or 0
    now = known if options.now_ticks is None else options.now_ticks
    if now < known:
        raise InputError(
            f"Now cannot be {moment(plant, now)}: all that lies before {moment(plant, known)} has happened."
        )
    if current.planned.misfit:
        raise InputError(current.planned.misfit)
    params = _params(session, current, options, replace(schedule, now_ticks=0))

    def work(job: Job) -> int:
        given = plant, schedule, now, (), options.method, _watched(params, options, job, plant)
        only_actuals, freeze = current.facts.only_actuals and not cause, options.freeze_ticks
        if options.max_moves is None and options.method == "auto":
            results = replan_choices(*given, only_actuals=only_actuals, freeze_ticks=freeze)
        else:
            results = [
                replan(*given, only_actuals=only_actuals, freeze_ticks=freeze, max_moves=options.max_moves)
            ]
        opening = cause or f"Replanned at {date(plant, now) or duration(plant, now)}"
        return _propose(session, current, plant, results, opening)

    return session.jobs.start(KIND, "Replanning", work)


def choices_with(session: Session, run_id: int) -> list[Choice]:
    """Those of the replan that proposed this schedule: carrying on first, and the best last."""
    stored = session.workspace.results.load("choices", str(run_id))
    return [Choice(*pair) for pair in stored["choices"]] if stored else []


def findings_of(session: Session, run_id: int) -> dict[str, list[str]]:
    """What that replan had to assume, with all the names that the schedule's notes cut short."""
    return (session.workspace.results.load("choices", str(run_id)) or {}).get("findings", {})


def _propose(session: Session, current: Snapshot, plant: Plant, results: list[Replan], opening: str) -> int:
    best = results[-1]
    results = [
        each for each in results[:-1] if set(each.schedule.operations) != set(best.carry_on.operations)
    ] + [best]
    carry_on = replace(best.carry_on, objective=best.schedule.objective)
    noted = [(without_empty_history(carry_on), f"{opening}. Carrying on.")]
    for result in results:
        schedule = without_empty_history(result.schedule)
        noted.append((schedule, f"{opening}. {counted(result.moved, 'operation')} moved."))
    run_ids = session.save_beside(current, plant, noted)
    choices = list(zip(run_ids, [None, *(result.moved for result in results)], strict=True))
    session.workspace.results.save(
        "choices", str(run_ids[-1]), {"choices": choices, "findings": dict(best.findings)}
    )
    return session.propose(current.revision, run_ids[-1])


def _params(
    session: Session, current: Snapshot, options: SearchOptions, start: Schedule | None
) -> SolveParams:
    """Refuses at once what can be refused."""
    if not isinstance(options.seconds, int | float) or not 0 < options.seconds <= MAX_SECONDS:
        raise InputError(f"Give the search between 1 and {MAX_SECONDS:,} seconds.")
    objective = str(Objective.parse(options.objective or usual_objective(current)))
    seed = session.versions.run_count()  # so that asking again explores something else
    params = SolveParams(objective=objective, seed=seed, threads=spare_cores(), start=start)
    entry_for(current.plant, options.method, params)
    return params


def _watched(params: SolveParams, options: SearchOptions, job: Job, plant: Plant) -> SolveParams:
    stop = StopRule(options.seconds, cancelled=job.cancelled)
    return replace(params, stop=stop, listener=JobListener(job, plant, params.objective or "makespan"))
