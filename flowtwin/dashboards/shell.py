"""The frame around every view: the menu, the heading, messages, and the watch for changes made elsewhere."""

import secrets
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands, job_panel
from flowtwin.dashboards.components.callbacks import (
    LEAVES_PAGE,
    go_to,
    on_click,
    on_click_of_any,
    one_of,
    redraw,
    refill,
)
from flowtwin.dashboards.components.overview import not_planned_yet, plant_facts
from flowtwin.dashboards.components.repairs import PLAN
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.views.history import ask_to_undo
from flowtwin.dashboards.views.view import View
from flowtwin.model.wording import counted, when
from flowtwin.workspace.commands import Undo
from flowtwin.workspace.job_runner import message_for
from flowtwin.workspace.jobs import search
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

_WATCH_MILLISECONDS = 1500
_UNDONE_AT_ONCE = "move", "pin", "retime"  # the kinds of command that a planner tries out
_BLUES = "#e9f2fe #d3e3fb #a6c5f5 #76a5ef #4f8bea #387ae7 #1c64d1 #1a5cc0 #1450aa #064596"
_THEME = {
    "primaryColor": "blue",
    "primaryShade": 6,
    "colors": {"blue": _BLUES.split()},
    "defaultRadius": "md",
    "fontFamily": "var(--font)",
}


def layout() -> dmc.MantineProvider:
    stale = blocks.notice(
        "warn",
        "The plant, the schedule or the floor has changed since this page was drawn.",
        actions=[dmc.Button("Show the latest", id="show-latest", size="xs", className=LEAVES_PAGE)],
    )
    main = [html.Header(id="heading"), html.Div(stale, id="stale", hidden=True), html.Div(id="page")]
    return dmc.MantineProvider(
        [
            _frame(html.Nav(id="menu"), main),
            dcc.Location(id="url", refresh=False),
            dcc.Interval(id="watch", interval=_WATCH_MILLISECONDS),
            *(dcc.Store(id=name) for name in ("drawn", "latest", "redraw", "message", "paused-at")),
            commands.dialog(),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def still(workspace: Workspace, views: Sequence[View], path: str) -> html.Div | None:
    """The page as far as it needs no Dash. assets/app/shell.js takes it away once Dash has drawn its own."""
    view = _view_at(views, path)
    try:
        current = workspace.current()
        page = view.still(current.forecast) if view.still and current.forecast else None
        main = [
            html.Header(_heading(workspace, view, current)),
            page or html.P("Loading…", className="muted"),
        ]
    except Exception:  # Drawing the real page meets the same failure, and explains it.
        return None
    return html.Div(_frame(html.Nav(_menu(views, view, current)), main), id="still")


def register(app: Dash, workspace: Workspace, views: Sequence[View]) -> None:
    @app.callback(
        Output("menu", "children"),
        Output("heading", "children"),
        Output("page", "children"),
        Output("drawn", "data"),
        Output("stale", "hidden"),
        Input("url", "pathname"),
        Input("redraw", "data"),
    )
    def draw(path: str | None, _: object) -> tuple[Any, ...]:
        view = _view_at(views, path)
        running = workspace.jobs.all_running()
        current = workspace.current()
        page = _page(workspace, current, view)
        if not all(job.running for job in running):
            redraw()  # the page may show neither that job's progress nor its result
        # A new key makes React start afresh, so that nothing of the last drawing lingers in a control.
        fresh = html.Div(
            [*job_panel.interruptions(workspace), page], key=secrets.token_hex(4), className="stack"
        )
        return _menu(views, view, current), _heading(workspace, view, current), fresh, _drawn(current), True

    app.clientside_callback(
        ClientsideFunction("flowtwin", "watchRevision"), Input("watch", "n_intervals"), State("drawn", "data")
    )

    # The watch rests meanwhile, or each tick would cancel an answer that takes longer.
    @app.callback(
        Input("latest", "data"),
        State("url", "pathname"),
        State("drawn", "data"),
        running=[(Output("watch", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def follow(_: object, path: str | None, drawn: dict[str, Any]) -> None:
        view, current = _view_at(views, path), workspace.current()
        now = _drawn(current)
        if view.follow and now["frame"] != drawn["frame"]:
            redraw()
            return
        refill({"menu": _menu(views, view, current), "heading": _heading(workspace, view, current)})
        set_props("drawn", {"data": drawn | {"revision": current.revision}})
        if view.follow is None:
            set_props("stale", {"hidden": view.shows_only_the_plant and now["plant"] == drawn["plant"]})
        elif current.forecast or not view.needs_schedule:
            view.follow(workspace, current)
            _keep_scene(workspace, current)

    app.clientside_callback(ClientsideFunction("flowtwin", "showMessage"), Input("message", "data"))
    on_click(app, "show-latest")(lambda: redraw())

    @on_click(app, PLAN)
    def plan_now() -> None:
        is_first = workspace.current().forecast is None
        search.start(workspace, search.SearchOptions(), commands.author())
        go_to("/overview" if is_first else "/optimise")

    @on_click_of_any(app, "undo-last")
    def undo(command_id: int) -> None:
        past = workspace.history.get(command_id)
        if past.kind in _UNDONE_AT_ONCE:
            commands.carry_out(workspace, Undo(command_id))
        else:
            ask_to_undo(workspace, command_id)

    job_panel.register(app, workspace)
    commands.register(app, workspace)


def _drawn(current: Snapshot) -> dict[str, Any]:
    """What a page was drawn from. A page cannot follow a change of its `frame`, and is drawn anew."""
    frame = [current.base.timeline_id, current.forecast is None]
    return {"revision": current.revision, "plant": current.plant_id, "frame": frame}


def _view_at(views: Sequence[View], path: str | None) -> View:
    return next((view for view in views if f"/{view.name}" == path), views[0])


def _frame(menu: html.Nav, main: list[Any]) -> html.Div:
    logo = html.Img(src="/assets/icons/logo.svg", alt="")
    brand = html.Div([logo, html.Span("flowtwin")], className="brand")
    theme = html.Button(
        [_icon("theme"), html.Span("Light or dark")], className="theme-switch", title="Light or dark"
    )
    return html.Div([html.Aside([brand, menu, theme]), html.Main(main)], className="shell")


def _page(workspace: Workspace, current: Snapshot, view: View) -> Any:
    if view.needs_schedule and current.forecast is None:
        return blocks.stack(job_panel.job_panel(workspace, search.KIND), _offer_to_plan(workspace))
    try:
        return view.layout(workspace, current)
    except Exception as error:
        return blocks.notice("bad", message_for(error))
    finally:
        _keep_scene(workspace, current)


def _keep_scene(workspace: Workspace, current: Snapshot) -> None:
    """Keeps the open schedule's scene, which the browser is about to ask for, from being pushed out."""
    if current.forecast:
        workspace.checks.keep(current.forecast)


def _offer_to_plan(workspace: Workspace) -> html.Section | None:
    if workspace.jobs.running(search.KIND):
        return None
    note = f"A first plan takes {search.SearchOptions().seconds:g} seconds. Re-optimise has more choices."
    actions = [upload_button("upload-schedule", "Upload a schedule"), dmc.Button("Plan it", id=PLAN)]
    return blocks.card("This plant has no schedule yet", note=note, actions=actions)


def _menu(views: Sequence[View], shown: View, current: Snapshot) -> list[dcc.Link]:
    def link(view: View) -> dcc.Link:
        waiting = view.name == "optimise" and current.proposal_id is not None
        classes = " ".join(["chosen"] * (view is shown) + ["waiting"] * waiting)
        return dcc.Link([_icon(view.name), html.Span(view.title)], href=f"/{view.name}", className=classes)

    return [link(view) for view in views]


def _heading(workspace: Workspace, view: View, current: Snapshot) -> list[Any]:
    facts = current.plant.settings.name, plant_facts(current.plant)
    words = html.Div([html.H1(view.title), html.P(" · ".join(filter(None, facts)), className="muted")])
    standing = html.Div(_standing(workspace, current), id="standing", className="row")
    return [words, html.Div([standing, _undo_button(workspace)], className="row middle")]


def _undo_button(workspace: Workspace) -> html.Button | None:
    past = workspace.history.last_by(commands.author())
    return past and html.Button(
        "Undo", id=one_of("undo-last", past.id), title=past.note, className=f"tool {LEAVES_PAGE}"
    )


def _standing(workspace: Workspace, current: Snapshot) -> list[html.Span]:
    if current.forecast is None:
        return [blocks.badge("Not planned")]
    now = current.forecast.schedule.now_ticks
    as_of = [blocks.badge(f"Now: {when(current.plant, now)}")] if now else []
    if current.forecast.only_lacks_orders:
        return [*as_of, blocks.badge(not_planned_yet(current.forecast.missing_orders).rstrip("."), "warn")]
    if errors := current.forecast.validation.errors:
        return [*as_of, blocks.badge(f"Twin: {counted(len(errors), 'problem')}", "bad")]
    release = workspace.release_of(current)
    released = blocks.badge(f"Release {release.id}", "good") if release else blocks.badge("Not released")
    return [*as_of, blocks.badge("Twin: valid", "good"), released]


def _icon(name: str) -> html.I:
    return html.I(className="icon", style={"maskImage": f"url(/assets/icons/{name}.svg)"})
