"""A search as a background job, whose result becomes the first schedule or a proposal."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Downtime
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, rough_duration, when
from flowtwin.planning.editing.pins import without_impossible_pins
from flowtwin.planning.explaining import OrderExplanation, explain
from flowtwin.planning.plans import plan
from flowtwin.planning.replanning import replan, replan_choices
from flowtwin.planning.replanning.projection import furthest_now
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.stopping import StopRule
from flowtwin.workspace.commands.command import Candidate, Proposal
from flowtwin.workspace.commands.jumps import Moment, now_in
from flowtwin.workspace.commands.proposals import Propose
from flowtwin.workspace.job_runner import Job, spare_cores
from flowtwin.workspace.jobs.progress import JobListener
from flowtwin.workspace.state.forecast import without_empty_history
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

KIND = "search"
MAX_SECONDS = 3600


class Breakdown(NamedTuple):
    """A machine or a resource is down from now. The downtime joins the plant if the result is kept."""

    name: str
    hours: float


@dataclass(frozen=True)
class SearchOptions:
    method: str = "auto"
    objective: str | None = None  # by default the workspace's aim, which keeping the result then changes
    seconds: float = 5
    now: Moment = None  # by default the latest report
    freeze_hours: float = 0
    max_moves: int | None = None  # without a limit, a replan offers a few choices
    breakdown: Breakdown | None = None
    iterations: int | None = None  # in place of the seconds, for a result that can be repeated
    seed: int | None = None  # by default another each time, so that asking again explores something else


def start(workspace: Workspace, options: SearchOptions, author: str) -> Job:
    """Starts a replan if the floor has begun or has been given a schedule, and otherwise a plan.

    The job's outcome is the number of the proposal, or None if the result has become the first schedule.
    """
    state = workspace.current()
    now, freeze = now_in(state, options.now), ticks_of_hours(state.plant, options.freeze_hours)
    is_limited = now is not None or freeze or options.max_moves is not None or options.breakdown
    is_released = state.facts.released is not None and options.method == "auto"
    is_replan = state.forecast is not None and bool(state.has_history or is_limited or is_released)
    now = state.now_ticks if now is None else now
    plant, cause = _with_breakdown(state, options.breakdown, now) if options.breakdown else (state.plant, "")
    first = replace(state.fitted, now_ticks=0) if is_replan else _to_improve(state, options.method)
    params = _params(workspace, state, options, first)

    def work(job: Job) -> int | None:
        stop = (
            StopRule(options.seconds)
            if options.iterations is None
            else StopRule(iterations=options.iterations)
        )
        stop.cancelled = job.cancelled
        watched = replace(params, stop=stop, listener=JobListener(job, plant, params.objective or "makespan"))
        if is_replan:
            proposal = _replanned(state, plant, now, freeze, options, watched, cause)
        else:
            found = plan(plant, options.method, watched)
            state.checks.check(plant, *found)
            note = f"Found by {options.method} for {params.objective}, in {stop.elapsed:.0f} s"
            proposal = Proposal(state, plant, [Candidate(found.schedule, note)])
        outcome = workspace.carry_out(Propose(proposal), author)
        return workspace.history.trace(outcome.command_id or 0).after.proposal_id

    title = "Replanning" if is_replan else "Re-optimising" if state.forecast else "Planning"
    return workspace.jobs.start(KIND, title, author, work)


def explanation(state: Snapshot, order: str) -> OrderExplanation:
    """Why the order ends when it does, and what would bring it forward."""
    if not state.planned.is_sound:
        raise InputError("Only a schedule that the twin passes can be explained. Re-optimise first.")
    explained = explain(state.plant, state.planned.schedule, order)
    if not explained.orders:
        raise InputError(" ".join(explained.notes))
    return explained.orders[0]


def remedy(state: Snapshot, order: str, kind: str) -> Propose:
    """The command that puts one of an order's remedies beside the open schedule, to be kept or discarded."""
    found = next((each for each in explanation(state, order).remedies if each.kind == kind), None)
    if found is None:
        raise InputError(f"The floor has moved on, and this remedy no longer applies to {order}.")
    schedule = replace(found.schedule, objective=state.objective)
    return Propose(
        Proposal(state, found.plant, [Candidate(schedule, f"For order {order}: {found.description}")])
    )


def ticks_of_hours(plant: Plant, hours: object) -> int:
    """So many hours in ticks. Anything but a number of hours that a plan can hold is refused."""
    if not isinstance(hours, bool) and isinstance(hours, int | float) and 0 <= hours < math.inf:
        ticks = hours * 3600 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
        if ticks <= furthest_now(plant):
            return round(ticks)
    raise InputError(f"Give a number of hours, such as 2 or 0.5, and not {str(hours)[:40]}.")


def _to_improve(state: Snapshot, method: str) -> Schedule | None:
    checked = state.forecast
    return checked.replay.to_schedule() if checked and checked.validation.valid and method == "auto" else None


def _with_breakdown(state: Snapshot, breakdown: Breakdown, now: int) -> tuple[Plant, str]:
    plant, name = state.plant, breakdown.name
    if name not in plant.machine_named and name not in plant.resource_named:
        raise InputError("Choose the machine that is down.")
    if not (length := ticks_of_hours(plant, breakdown.hours or 0)):
        raise InputError("Say for how many hours the machine is down, such as 2 or 0.5.")
    is_machine = name in plant.machine_named
    downtime = Downtime(name if is_machine else None, now, now + length, None if is_machine else name)
    cause = f"{name} is down for {rough_duration(plant, length)} from {when(plant, now)}"
    return without_impossible_pins(replace(plant, downtime=(*plant.downtime, downtime))), cause


def _replanned(
    state: Snapshot,
    plant: Plant,
    now: int,
    freeze: int,
    options: SearchOptions,
    params: SolveParams,
    cause: str,
) -> Proposal:
    given, only_actuals = (plant, state.fitted, now, (), options.method, params), state.facts.only_actuals
    if options.max_moves is None and options.method == "auto":
        *others, best = replan_choices(*given, only_actuals=only_actuals, freeze_ticks=freeze)
    else:
        others = []
        best = replan(*given, only_actuals=only_actuals, freeze_ticks=freeze, max_moves=options.max_moves)
    opening = cause or f"Replanned at {when(plant, now)}"
    carry_on = without_empty_history(replace(best.carry_on, objective=best.schedule.objective))
    results = [each for each in others if set(each.schedule.operations) != set(carry_on.operations)] + [best]
    candidates = [
        Candidate(
            without_empty_history(each.schedule),
            f"{opening}. {counted(each.moved, 'operation')} moved.",
            each.moved,
        )
        for each in results
    ]
    return Proposal(
        state, plant, [Candidate(carry_on, f"{opening}. Carrying on."), *candidates], best.findings
    )


def _params(
    workspace: Workspace, state: Snapshot, options: SearchOptions, first: Schedule | None
) -> SolveParams:
    """The search's parameters. What can be refused is refused here, before the job starts."""
    if not isinstance(options.seconds, int | float) or not 0 < options.seconds <= MAX_SECONDS:
        raise InputError(f"Give the search between 1 and {MAX_SECONDS:,} seconds.")
    seed = workspace.versions.schedule_count() if options.seed is None else options.seed
    solve_params(iterations=options.iterations, seed=seed)
    objective = str(Objective.parse(options.objective or state.objective))
    params = SolveParams(objective=objective, seed=seed, threads=spare_cores(), start=first)
    entry_for(state.plant, options.method, params)
    return params
