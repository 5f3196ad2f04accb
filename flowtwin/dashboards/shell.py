"""The frame around every view: the menu, the heading, messages, and the watch for changes in other tabs."""

import secrets
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from flowtwin.dashboards.components import blocks, job_panel
from flowtwin.dashboards.components.callbacks import LEAVES_PAGE, SEEN, go_to, on_click, redraw
from flowtwin.dashboards.components.overview import not_planned_yet, plant_facts
from flowtwin.dashboards.components.repairs import PLAN
from flowtwin.dashboards.components.time_text import when
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.session import search_job
from flowtwin.workspace.jobs.runner import message_for
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.model.wording import counted

_WATCH_MILLISECONDS = 3000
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
        "The plant or the schedule has changed since this page was drawn.",
        actions=[dmc.Button("Show the latest", id="show-latest", size="xs", className=LEAVES_PAGE)],
    )
    main = [html.Header(id="heading"), html.Div(stale, id="stale", hidden=True), html.Div(id="page")]
    return dmc.MantineProvider(
        [
            _frame(html.Nav(id="menu"), main),
            dcc.Location(id="url", refresh=False),
            dcc.Interval(id="watch", interval=_WATCH_MILLISECONDS),
            *(dcc.Store(id=name) for name in ("seen", "redraw", "message", "paused-at")),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def still(session: Session, views: Sequence[View], path: str) -> html.Div | None:
    """The page as far as it needs no Dash. assets/app/shell.js takes it away once Dash has drawn its own."""
    view = _view_at(views, path)
    try:
        current = session.current()
        page = view.still(current.view_model) if view.still and current.view_model else None
        main = [html.Header(_heading(session, view, current)), page or html.P("Loading…", className="muted")]
    except Exception:  # Drawing the real page meets the same failure, and explains it.
        return None
    return html.Div(_frame(html.Nav(_menu(views, view, current)), main), id="still")


def register(app: Dash, session: Session, views: Sequence[View]) -> None:
    @app.callback(
        Output("menu", "children"),
        Output("heading", "children"),
        Output("page", "children"),
        Output("seen", "data"),
        Input("url", "pathname"),
        Input("redraw", "data"),
    )
    def draw(path: str | None, _: object) -> tuple[Any, ...]:
        view = _view_at(views, path)
        running = session.jobs.all_running()
        current = session.current()
        page = _page(session, current, view)
        if not all(job.running for job in running):
            redraw()  # the page may show neither that job's progress nor its result
        # A new key makes React start afresh, so that nothing of the last drawing lingers in a control.
        fresh = html.Div(
            [*job_panel.interruptions(session), page], key=secrets.token_hex(4), className="stack"
        )
        return _menu(views, view, current), _heading(session, view, current), fresh, current.revision

    app.clientside_callback(
        ClientsideFunction("flowtwin", "isUpToDate"),
        Output("stale", "hidden"),
        Input("watch", "n_intervals"),
        Input(SEEN.component_id, "data"),
    )
    app.clientside_callback(ClientsideFunction("flowtwin", "showMessage"), Input("message", "data"))
    on_click(app, "show-latest")(lambda seen: redraw())

    @on_click(app, PLAN)
    def plan_now(seen: int) -> None:
        is_first = session.current(seen).view_model is None
        search_job.start(session, seen, search_job.SearchOptions())
        go_to("/overview" if is_first else "/optimise")

    job_panel.register(app, session)


def _view_at(views: Sequence[View], path: str | None) -> View:
    return next((view for view in views if f"/{view.name}" == path), views[0])


def _frame(menu: html.Nav, main: list[Any]) -> html.Div:
    logo = html.Img(src="/assets/icons/logo.svg", alt="")
    brand = html.Div([logo, html.Span("flowtwin")], className="brand")
    theme = html.Button(
        [_icon("theme"), html.Span("Light or dark")], className="theme-switch", title="Light or dark"
    )
    return html.Div([html.Aside([brand, menu, theme]), html.Main(main)], className="shell")


def _page(session: Session, current: Snapshot, view: View) -> Any:
    if view.needs_schedule and current.view_model is None:
        return blocks.stack(job_panel.job_panel(session, search_job.KIND), _offer_to_plan(session))
    try:
        return view.layout(session, current)
    except Exception as error:
        return blocks.notice("bad", message_for(error))


def _offer_to_plan(session: Session) -> html.Section | None:
    if session.jobs.running(search_job.KIND):
        return None
    note = f"A first plan takes {search_job.SearchOptions().seconds:g} seconds. Re-optimise has more choices."
    actions = [upload_button("upload-schedule", "Upload a schedule"), dmc.Button("Plan it", id=PLAN)]
    return blocks.card("This plant has no schedule yet", note=note, actions=actions)


def _menu(views: Sequence[View], shown: View, current: Snapshot) -> list[dcc.Link]:
    def link(view: View) -> dcc.Link:
        waiting = view.name == "optimise" and current.proposal_id is not None
        classes = " ".join(["chosen"] * (view is shown) + ["waiting"] * waiting)
        return dcc.Link([_icon(view.name), html.Span(view.title)], href=f"/{view.name}", className=classes)

    return [link(view) for view in views]


def _heading(session: Session, view: View, current: Snapshot) -> list[Any]:
    facts = current.plant.settings.name, plant_facts(current.plant)
    words = html.Div([html.H1(view.title), html.P(" · ".join(filter(None, facts)), className="muted")])
    return [words, html.Div(_standing(session, current), id="standing", className="row")]


def _standing(session: Session, current: Snapshot) -> list[html.Span]:
    if current.view_model is None:
        return [blocks.badge("Not planned")]
    if current.view_model.only_lacks_orders:
        return [blocks.badge(not_planned_yet(current.view_model.missing_orders).rstrip("."), "warn")]
    if errors := current.view_model.validation.errors:
        return [blocks.badge(f"Twin: {counted(len(errors), 'problem')}", "bad")]
    release = session.release_of(current)
    released = blocks.badge(f"Release {release.id}", "good") if release else blocks.badge("Not released")
    now = current.view_model.schedule.now_ticks
    as_of = [blocks.badge(f"Now: {when(current.plant, now)}")] if now else []
    return [*as_of, blocks.badge("Twin: valid", "good"), released]


def _icon(name: str) -> html.I:
    return html.I(className="icon", style={"maskImage": f"url(/assets/icons/{name}.svg)"})
