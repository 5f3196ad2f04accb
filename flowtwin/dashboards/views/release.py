"""Release the open schedule to the floor, take its files, and find earlier work again."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, on_click_of_any, one_of, refill
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.components.time_text import local_time
from flowtwin.dashboards.routes.downloads import download_link
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import FlowtwinError
from flowtwin.model.wording import when
from flowtwin.workspace.commands import Release, Reopen
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.versions import Entry
from flowtwin.workspace.workspace import Outcome, Workspace

_FILES = {
    "dispatch.html": "Print the sheets",
    "dispatch.xlsx": "Dispatch lists",
    "dates.xlsx": "Dates for the ERP",
    "schedule.xlsx": "Schedule",
    "schedule.csv": "Schedule as CSV",
    "schedule.json": "Schedule as JSON",
    "plant.xlsx": "Plant",
    "report.html": "Report",
}
_FILES_IN_HISTORY = {
    "Releases": ["dispatch.html", "dispatch.xlsx", "report.html"],
    "Schedules": [],
    "Plants": ["plant.xlsx"],
}
_MOST_ENTRIES = 8


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    parts, is_releasable = _parts(workspace, current)

    def part(name: str) -> html.Div:
        return html.Div(parts[name], id=name, className="stack")

    controls = blocks.row(
        dmc.TextInput(id="release-note", label="Note", placeholder="Such as the week or the reason", flex=1),
        dmc.Button("Release", id="release", disabled=not is_releasable),
    )
    form = blocks.columns(blocks.card(None, part("release-standing"), controls), part("release-files"))
    return blocks.stack(
        part("release-figures"), html.Div(form, hidden=current.forecast is None), part("release-history")
    )


def _follow(workspace: Workspace, current: Snapshot) -> None:
    parts, is_releasable = _parts(workspace, current)
    refill(parts)
    set_props("release", {"disabled": not is_releasable})


def _parts(workspace: Workspace, current: Snapshot) -> tuple[dict[str, Any], bool]:
    """All that changes with the workspace, by its ids, and whether there is something to release."""
    checked = current.forecast
    standing, is_releasable = _standing(workspace, current)
    return {
        "release-figures": checked and [key_figures(checked), problems(checked, actions=repairs(checked))],
        "release-standing": standing,
        "release-files": checked and _files(current),
        "release-history": [
            _history(workspace, title, _entries(workspace, title), current) for title in _FILES_IN_HISTORY
        ],
    }, is_releasable


def register(app: Dash, workspace: Workspace) -> None:
    def issued(outcome: Outcome) -> None:
        release = workspace.release_of(outcome.after) if outcome.command_id else None
        commands.and_stay(outcome, release and f"Release {release.id} is saved.")

    @on_click(
        app, "release", State("release-note", "value"), State("release-shown", "data", allow_optional=True)
    )
    def release(note: str | None, shown: dict[str, Any] | None) -> None:
        command = Release((note or "").strip(), seen=shown["revision"] if shown else None)
        commands.carry_out(workspace, command, issued, commands.shown_in(shown["effects"] if shown else None))

    @on_click_of_any(app, "issue-again", State("release-note", "value"))
    def issue_again(number: int, note: str | None) -> None:
        command = Release((note or "").strip() or f"Release {number} again", again=number)
        words = html.P("Its machines and sequences apply to the work that has not begun, under a new number.")
        commands.ask_first(
            workspace, command, f"Issue release {number} again?", "Issue it", words, then=issued
        )

    @on_click_of_any(app, "reopen")
    def reopen(which: str) -> None:
        _, plant_id, schedule_id = which.split()
        commands.carry_out(
            workspace, Reopen(int(schedule_id) or None, int(plant_id)), commands.and_see_overview
        )

    @on_click_of_any(app, "older")
    def show_older(title: str) -> None:
        entries = _entries(workspace, title)
        set_props(f"history-{title}", {"children": _table(workspace, title, entries, workspace.current())})


def _standing(workspace: Workspace, current: Snapshot) -> tuple[list[Any], bool]:
    released = workspace.release_of(current)
    if released and not current.has_moved_on:
        note = f"Released on {local_time(released.saved)}. {released.note}"
        return [html.H2(f"This is release {released.id}"), html.P(note, className="muted")], False
    title = html.H2(
        f"The floor has moved on since release {released.id}"
        if released
        else f"Release schedule {current.schedule_id}"
    )
    try:
        effects = workspace.preview(Release()).effects
    except FlowtwinError as error:
        return [title, html.P(str(error), className="muted")], False
    note = "The twin has passed it against the plant as it is now, and all that the floor has reported."
    shown = dcc.Store(
        id="release-shown", data={"revision": current.revision, "effects": commands.as_shown(effects)}
    )
    return [title, html.P(note, className="muted"), commands.effects_notice(effects), shown], True


def _files(current: Snapshot) -> html.Section:
    valid = current.planned.validation.valid
    links = [
        download_link(text, name, current.plant_id, current.schedule_id, button=True)
        for name, text in _FILES.items()
        if valid or not name.startswith(("dispatch.", "dates."))
    ]
    return blocks.card(
        "Download",
        blocks.row(*links),
        note="There is a dispatch sheet for each machine and crew, without finished work.",
    )


def _entries(workspace: Workspace, title: str) -> list[Entry]:
    versions = workspace.versions
    return {"Releases": versions.releases, "Schedules": versions.schedules, "Plants": versions.plants}[
        title
    ]()


def _history(workspace: Workspace, title: str, entries: list[Entry], current: Snapshot) -> html.Section:
    if not entries:
        return blocks.card(title, note="There are none yet.")
    more = len(entries) > _MOST_ENTRIES
    actions = [dmc.Button(f"Show all {len(entries):,}", id=one_of("older", title), variant="default")] * more
    table = html.Div(_table(workspace, title, entries[:_MOST_ENTRIES], current), id=f"history-{title}")
    return blocks.card(title, table, actions=actions)


def _table(workspace: Workspace, title: str, entries: list[Entry], current: Snapshot) -> html.Div:
    def cells(entry: Entry) -> list[Any]:
        is_open = entry.plant_id == current.plant_id and entry.schedule_id in (None, current.schedule_id)
        which = f"{title}{entry.id} {entry.plant_id} {entry.schedule_id or 0}"
        reopen = html.Button("Reopen", id=one_of("reopen", which), className="tool")
        button = html.Button("Issue again", id=one_of("issue-again", entry.id), className="tool")
        again = [button] if title == "Releases" and not is_open else []
        files = [
            download_link(_FILES[name], name, entry.plant_id, entry.schedule_id)
            for name in _FILES_IN_HISTORY[title]
        ]
        return [
            *(entry.id, local_time(entry.saved), entry.plant_name, entry.note, _end(workspace, entry)),
            blocks.row(*files, *again, blocks.badge("Open now") if is_open else reopen),
        ]

    headers = ["No.", "Saved", "Plant", "Note", "" if title == "Plants" else "Last order ends", ""]
    return blocks.table(headers, map(cells, entries), text_columns=4)


def _end(workspace: Workspace, entry: Entry) -> str:
    if entry.makespan_ticks is None:
        return ""
    return when(workspace.versions.clock_only(entry.plant_id), entry.makespan_ticks)


VIEW = View("release", "Release", layout, register, needs_schedule=False, follow=_follow)
