"""How a workspace stands, as JSON. The routes, Python and the command line all give these same answers."""

from typing import Any

from flowtwin.model.errors import FlowtwinError
from flowtwin.workspace.commands import Keep, Reopen
from flowtwin.workspace.commands.proposals import Choice, choices_of
from flowtwin.workspace.jobs import risk
from flowtwin.workspace.state.order_status import dated, order_statuses
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.versions import Entry
from flowtwin.workspace.workspace import Workspace

Json = dict[str, Any]


def standing(workspace: Workspace, state: Snapshot) -> Json:
    """What time it is, which schedule is open, and whether the twin passes it and the floor has it."""
    checked, release = state.forecast, workspace.release_of(state)
    return {
        "time_unit": state.plant.settings.time_unit,
        **dated(state.plant, now=checked.schedule.now_ticks if checked else None),
        "schedule": state.schedule_id,
        "valid": checked is not None and checked.validation.valid,
        "release": release.id if release else None,
    }


def status(workspace: Workspace, state: Snapshot) -> Json:
    checked, latest = state.forecast, workspace.versions.latest_release(state.base.timeline_id)
    return {
        "name": state.plant.settings.name,
        "revision": state.revision,
        "plant": state.plant_id,
        **standing(workspace, state),
        "latest_release": latest.id if latest else None,
        "proposal": state.proposal_id,
        "objective": state.objective,
        "only_actuals": state.facts.only_actuals,
        **dated(state.plant, end=checked.validation.makespan_ticks if checked else None),
        "lateness": state.lateness._asdict(),
        "unplanned": state.unplanned,
        "problems": [each.to_json() for each in checked.validation.problems] if checked else [],
        "shortages": checked.validation.shortages_to_json() if checked else [],
        "jobs": jobs(workspace),
    }


def jobs(workspace: Workspace) -> list[Json]:
    """The jobs that are running in any process."""
    return [{"kind": kind, **note._asdict()} for kind, note in workspace.jobs.alive().items()]


def orders(workspace: Workspace, state: Snapshot) -> list[Json]:
    return [each.to_json(state.plant) for each in order_statuses(state, risk.chances(workspace, state))]


def history(workspace: Workspace, most: int | None = None) -> list[Json]:
    """The commands that have been carried out, the latest first, each with the effects that it had."""
    commands = workspace.history.latest(-1 if most is None else most)
    return [each.to_json() | {"effects": workspace.history.effects(each.id)} for each in commands]


def versions(workspace: Workspace) -> dict[str, list[Json]]:
    """All that can be reopened or issued again, the latest first."""

    def described(entry: Entry) -> Json:
        about = {"id": entry.id, "saved": entry.saved, "note": entry.note, "name": entry.plant_name}
        return about | {"plant": entry.plant_id, "schedule": entry.schedule_id}

    saved = workspace.versions
    lists = {"plants": saved.plants(), "schedules": saved.schedules(), "releases": saved.releases()}
    return {kind: [*map(described, entries)] for kind, entries in lists.items()}


def choices(workspace: Workspace, proposal_id: int | None) -> list[Json]:
    """The schedules of a proposal, each as it would stand if it were opened on today's plant and floor."""
    if proposal_id is None:
        return []
    command = Keep if workspace.current().proposal_id == proposal_id else Reopen
    return [_choice(workspace, each, command) for each in choices_of(workspace, proposal_id)]


def _choice(workspace: Workspace, choice: Choice, command: type[Keep | Reopen]) -> Json:
    try:
        outcome = workspace.preview(command(choice.schedule_id))
        checked, effects, error = outcome.after.planned, outcome.effects.to_json(), None
    except FlowtwinError as refusal:
        checked, effects, error = workspace.as_saved(choice.schedule_id), None, str(refusal)
    return {
        "schedule": choice.schedule_id,
        "moved": choice.moved,
        "valid": error is None and checked.validation.valid,
        "late_orders": [order.order for order in checked.replay.late_orders],
        **dated(checked.plant, end=checked.validation.makespan_ticks),
        "shortages": checked.validation.shortages_to_json(),
        "effects": effects,
        "error": error,
    }
