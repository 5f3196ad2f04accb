"""What the floor has reported, against the open schedule. The page follows as reports come in."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import go_to, on_click, on_upload, refill
from flowtwin.dashboards.components.fields import choice
from flowtwin.dashboards.components.search_options import (
    limit_states,
    limits_of,
    option_states,
    replan_limits,
    search_options,
)
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.imports.answers import remembered_map
from flowtwin.dashboards.views.floor.report import floor_report
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.wording import counted
from flowtwin.workspace.commands import ClearReports, Report, SetUnreported, Source, StartAfresh, Uploads
from flowtwin.workspace.jobs import search
from flowtwin.workspace.state.forecast import against_plan
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace

_UNREPORTED = {"planned": "Went as planned", "waiting": "Have not begun"}
_CLEAR = "All that the floor has reported about the open orders is taken back."
_AFRESH = (
    "These orders count as if nothing had been made yet. The reports, schedules and archive so far stay "
    "in the workspace, and come back if you reopen one of those schedules under Release."
)


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    return blocks.stack(html.Div(_report(current), id="floor-report"), _form(current))


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input("floor-unreported", "value"), prevent_initial_call=True)
    def choose_unreported(unreported: str) -> None:
        if unreported != _unreported(workspace.current()):
            commands.carry_out(workspace, SetUnreported(unreported == "waiting"), commands.announce)

    @on_upload(app, "floor-upload")
    def upload(files: Uploads) -> None:
        source = Source(files, column_map=remembered_map(workspace))

        def then(outcome: Outcome) -> None:
            commands.announce(outcome, f"Took in {counted(int(outcome.subject or 0), 'row')} of {source}.")

        commands.carry_out(workspace, Report(source), then)

    @on_click(app, "floor-replan", *option_states("floor"), *limit_states("floor"))
    def replan(objective: str, seconds: float, *limits: Any) -> None:
        options = search.SearchOptions("auto", objective, seconds, **limits_of(*limits))
        search.start(workspace, options, commands.author())
        go_to("/optimise")

    @on_click(app, "floor-clear")
    def clear() -> None:
        commands.ask_first(workspace, ClearReports(), "Clear the actuals?", "Clear them", html.P(_CLEAR))

    @on_click(app, "floor-afresh")
    def start_afresh() -> None:
        question = "Start afresh?", "Go ahead", html.P(_AFRESH)
        commands.ask_first(workspace, StartAfresh(), *question, then=commands.and_see_overview)


def _follow(workspace: Workspace, current: Snapshot) -> None:
    refill({"floor-report": _report(current)})
    set_props("floor-unreported", {"value": _unreported(current)})


def _report(current: Snapshot) -> Any:
    if not current.facts.actuals or current.saved is None:
        ways = "Upload a table of actuals, or have the floor post them to /api/actuals. To try it out, run "
        note = [ways, html.Code("flowtwin feed"), " beside the server."]
        return blocks.card("The floor has reported nothing yet", note=note)
    try:
        return floor_report(against_plan(current.plant, current.saved, current.facts))
    except InputError as error:
        return blocks.notice(
            "warn", html.B("The finish cannot be projected yet."), blocks.bullets(error.faults)
        )


def _form(current: Snapshot) -> html.Section:
    unreported = choice("floor-unreported", "Unreported runs", _UNREPORTED, _unreported(current), w=165)
    controls = *replan_limits("floor", current), unreported, *search_options("floor", current)
    return blocks.card(
        "Replan from here",
        blocks.row(*controls, dmc.Button("Replan", id="floor-replan")),
        note="What has begun stays. The rest is planned anew, for the plant as it is under Data.",
        actions=[
            dmc.Button("Start afresh", id="floor-afresh", variant="default"),
            dmc.Button("Clear actuals", id="floor-clear", variant="default"),
            upload_button("floor-upload", "Upload actuals"),
        ],
    )


def _unreported(current: Snapshot) -> str:
    return "waiting" if current.facts.only_actuals else "planned"


VIEW = View("floor", "Floor", layout, register, follow=_follow)
