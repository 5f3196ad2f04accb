"""Release the open schedule to the floor, take its files, and find earlier work again."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import go_to, notify, on_click, on_click_of_any, one_of, redraw
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.components.time_text import local_time, when
from flowtwin.dashboards.routes.downloads import download_link
from flowtwin.dashboards.session import plant_changes
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.workspace.storage.versions import Entry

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


def layout(session: Session, current: Snapshot) -> html.Div:
    view_model = current.view_model
    return blocks.stack(
        view_model and key_figures(view_model),
        view_model and problems(view_model, actions=repairs(view_model)),
        view_model and blocks.columns(_release_form(session, current), _files(current)),
        *(_history(session, title, _entries(session, title), current) for title in _FILES_IN_HISTORY),
    )


def register(app: Dash, session: Session) -> None:
    @on_click(app, "release", State("release-note", "value"))
    def release(seen: int, note: str | None) -> None:
        notify(f"Release {session.release(seen, (note or '').strip())} is saved.")
        redraw()

    @on_click_of_any(app, "reopen")
    def reopen(seen: int, which: str) -> None:
        _, plant_id, run_id = which.split()
        remarks = plant_changes.reopen(session, seen, int(plant_id), int(run_id) or None)
        notify("\n".join(["Reopened. What was open before is still in the history.", *remarks]), "plain")
        go_to("/overview")

    @on_click_of_any(app, "older")
    def show_older(seen: int, title: str) -> None:
        entries = _entries(session, title)
        set_props(f"history-{title}", {"children": _table(session, title, entries, session.current())})


def _release_form(session: Session, current: Snapshot) -> html.Section:
    released = session.release_of(current)
    if released and not current.has_moved_on:
        note = f"Released on {local_time(released.saved)}. {released.note}"
        return blocks.card(
            f"This is release {released.id}", note=note, actions=[blocks.badge("Released", "good")]
        )
    valid = current.planned.validation.valid
    return blocks.card(
        f"The floor has moved on since release {released.id}"
        if released
        else f"Release schedule {current.run_id}",
        blocks.row(
            dmc.TextInput(
                id="release-note", label="Note", placeholder="Such as the week or the reason", flex=1
            ),
            dmc.Button("Release", id="release", disabled=not valid),
        ),
        note="The twin has passed it against the plant as it is now, and all that the floor has reported."
        if valid
        else "Only a schedule that the twin passes can be released.",
    )


def _files(current: Snapshot) -> html.Section:
    valid = current.planned.validation.valid
    links = [
        download_link(text, name, current.plant_id, current.run_id, button=True)
        for name, text in _FILES.items()
        if valid or not name.startswith(("dispatch.", "dates."))
    ]
    return blocks.card(
        "Download",
        blocks.row(*links),
        note="There is a dispatch sheet for each machine and crew, without finished work.",
    )


def _entries(session: Session, title: str) -> list[Entry]:
    versions = session.versions
    return {"Releases": versions.releases, "Schedules": versions.runs, "Plants": versions.plants}[title]()


def _history(session: Session, title: str, entries: list[Entry], current: Snapshot) -> html.Section:
    if not entries:
        return blocks.card(title, note="There are none yet.")
    more = len(entries) > _MOST_ENTRIES
    actions = [dmc.Button(f"Show all {len(entries):,}", id=one_of("older", title), variant="default")] * more
    table = html.Div(_table(session, title, entries[:_MOST_ENTRIES], current), id=f"history-{title}")
    return blocks.card(title, table, actions=actions)


def _table(session: Session, title: str, entries: list[Entry], current: Snapshot) -> html.Div:
    def cells(entry: Entry) -> list[Any]:
        is_open = entry.plant_id == current.plant_id and entry.run_id in (None, current.run_id)
        which = f"{title}{entry.id} {entry.plant_id} {entry.run_id or 0}"
        reopen = html.Button("Reopen", id=one_of("reopen", which), className="tool")
        files = [
            download_link(_FILES[name], name, entry.plant_id, entry.run_id)
            for name in _FILES_IN_HISTORY[title]
        ]
        return [
            *(entry.id, local_time(entry.saved), entry.plant_name, entry.note, _end(session, entry)),
            blocks.row(*files, blocks.badge("Open now") if is_open else reopen),
        ]

    headers = ["No.", "Saved", "Plant", "Note", "" if title == "Plants" else "Last order ends", ""]
    return blocks.table(headers, map(cells, entries), text_columns=4)


def _end(session: Session, entry: Entry) -> str:
    if entry.makespan_ticks is None:
        return ""
    return when(session.versions.clock_only(entry.plant_id), entry.makespan_ticks)


VIEW = View("release", "Release", layout, register, needs_schedule=False)
